//! SID3: the SID's way with notes, and a macro and an effect for nearly every register.

mod effects;
mod filters;

use bellows_chips::sid3::{Sid3, fields};
use bellows_chips::{Chip, Field};
use bellows_core::Sink;

use super::setup::voices;
use super::{Context, Driver, Output, Setup, sid};
use crate::command::{Command, Effect, Stage, Tone};
use crate::file::{MacroKind, OperatorMacroKind, Sid3Patch};
use crate::voice::Voice;
use crate::voice::pitch::PitchLaw;
use crate::voice::sample::SampleStream;
use crate::voice::wave_synth::WaveSynth;
use filters::Filter;

const CLOCK: f64 = 1e6;
const CHANNELS: usize = 7;
const FILTERS: usize = 4;
/// The phase has six bits more than the SID's.
const FREQUENCY_BASE: f64 = sid::FREQUENCY_BASE * 64.0;
const MAX_FREQUENCY: i32 = 0xff_ffff;
const MAX_WORD: i32 = 0xffff;
const NOISE_TAPS: i32 = (1 << 30) - 1;
const SPECIAL_WAVE_ON: u8 = 16;
/// Taps that give a tone, with what tunes it to the note.
const NOISE_TUNINGS: [(u32, f32); 3] =
    [(0x8_0000, 523.0 / 1675.0), (0x2040_0000, 523.0 / 208.0), (0x42, 523.0 / 1080.0)];
const RESETS: [Field; 3] = [fields::PHASE_RESET, fields::NOISE_RESET, fields::ENVELOPE_RESET];

const PLAIN_MACROS: [(MacroKind, Field); 13] = [
    (MacroKind::Algorithm, fields::SPECIAL_WAVE),
    (MacroKind::PanLeft, fields::PAN[0]),
    (MacroKind::PanRight, fields::PAN[1]),
    (MacroKind::TremoloDepth, fields::SYNC_SOURCE),
    (MacroKind::VibratoDepth, fields::RING_SOURCE),
    (MacroKind::Feedback, fields::PHASE_SOURCE),
    (MacroKind::PhaseReset, fields::PHASE_RESET),
    (MacroKind::Extra2, fields::ATTACK),
    (MacroKind::Extra3, fields::DECAY),
    (MacroKind::Extra4, fields::SUSTAIN),
    (MacroKind::Extra5, fields::SUSTAIN_RATE),
    (MacroKind::Extra6, fields::RELEASE),
    (MacroKind::Extra8, fields::MIX),
];

#[derive(Clone, Copy, Default)]
struct Channel {
    duty_slide: i32,
    /// Ticks until each of `RESETS`.
    resets_in: [Option<u8>; 3],
    has_own_noise_pitch: bool,
    noise_arpeggio: i32,
    filters: [Filter; FILTERS],
}

#[derive(Clone)]
pub struct Sid3Driver {
    chip: Sid3,
    clock: u32,
    tone_law: PitchLaw,
    channels: [Channel; CHANNELS],
    synth: WaveSynth,
    wavetable: i32,
    stream: SampleStream,
}

impl Driver for Sid3Driver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&[CLOCK]);
        let tone_law = setup.tuning().frequency(FREQUENCY_BASE / f64::from(clock), MAX_FREQUENCY);
        let mut rules = sid::rules(u8::MAX.into(), MAX_FREQUENCY);
        rules.looks_ahead = false;
        let mut chip = Sid3::new(clock);
        for channel in 0..CHANNELS {
            for side in fields::PAN {
                chip.set(channel, side, u8::MAX.into());
            }
        }
        let (synth, stream) = (WaveSynth::new(256, u8::MAX), SampleStream::new(clock));
        let driver =
            Self { chip, clock, tone_law, channels: Default::default(), synth, wavetable: 0, stream };
        (driver, voices(CHANNELS, |_| (rules, tone_law)))
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: 1.0, stereo: true }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, mut command: Command) {
        match command {
            Command::NoteOn(tone) => {
                if voice.index == Sid3::WAVE_CHANNEL {
                    command = Command::NoteOn(self.prepare_playback(cx, voice, tone));
                }
                self.load(voice, &cx.instrument(voice.instrument).sid3);
            }
            Command::Pan { left, right } => {
                for (side, (kind, value)) in
                    [(MacroKind::PanLeft, left), (MacroKind::PanRight, right)].into_iter().enumerate()
                {
                    if !voice.macros.is_running(kind) {
                        self.set(voice, fields::PAN[side], value);
                    }
                }
            }
            Command::SamplePosition(position) if voice.index == Sid3::WAVE_CHANNEL => {
                self.stream.position = position;
            }
            _ => {}
        }
        sid::obey(cx, voice, command);
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        stage == Stage::AfterNote && self.apply_effect(cx, voice, effect)
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        let (patch, macros) = (&cx.instrument(voice.instrument).sid3, &voice.macros);
        self.slide(voice, fields::PULSE_WIDTH, -self.channels[voice.index].duty_slide);
        for (ticks, reset) in self.channels[voice.index].resets_in.iter_mut().zip(RESETS) {
            self.chip.set(voice.index, reset, (*ticks == Some(0)).into());
            *ticks = ticks.and_then(|ticks| ticks.checked_sub(1));
        }
        for (kind, field) in PLAIN_MACROS {
            if let Some(value) = macros.fresh(kind) {
                self.set(voice, field, value);
            }
        }
        if let Some(value) = macros.fresh(MacroKind::Duty) {
            let relative = self.get(voice, fields::PULSE_WIDTH).wrapping_sub(value);
            self.set(voice, fields::PULSE_WIDTH, if patch.duty_macro_is_absolute { value } else { relative });
        }
        if let Some(wave) = macros.fresh(MacroKind::Wave) {
            self.set_wave(cx, voice, wave as u8);
        }
        if let Some(switches) = macros.fresh(MacroKind::Extra1) {
            self.set_bits(voice, &[fields::PHASE_MODULATION, fields::SYNC, fields::RING], switches);
        }
        if let Some(taps) = macros.fresh(MacroKind::Extra7) {
            self.set(voice, fields::NOISE_TAPS, taps & NOISE_TAPS);
        }
        for place in 0..FILTERS {
            self.slide(
                voice,
                filters::of(place, fields::CUTOFF),
                self.channels[voice.index].filters[place].slide,
            );
            for (kind, value) in macros.fresh_for_operator(place) {
                self.apply_operator_macro(voice, patch, place, kind, value);
            }
        }
        if voice.index == Sid3::WAVE_CHANNEL {
            if macros.fresh(MacroKind::PhaseReset).is_some() && voice.active {
                self.stream.restart();
            }
            if voice.active && self.synth.tick() {
                (Sid3::WAVETABLE..)
                    .zip(self.synth.output())
                    .for_each(|(address, &step)| self.chip.write(address, step));
            }
        }
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        for voice in voices {
            let (pending, instrument) = (voice.take_pending(), cx.instrument(voice.instrument));
            self.set(voice, fields::VOLUME, voice.output_volume);
            if pending.key_on {
                if voice.index == Sid3::WAVE_CHANNEL {
                    self.set(
                        voice,
                        fields::WAVES,
                        !instrument.sid3.use_wavetable || instrument.sample.use_sample,
                    );
                }
                self.set(voice, fields::GATE, false);
                self.set(voice, fields::GATE, true);
            }
            if pending.key_off {
                self.set(voice, fields::GATE, false);
            }
            if pending.any() {
                let frequency = voice.pitch().clamp(0, MAX_FREQUENCY);
                self.set(voice, fields::FREQUENCY, frequency);
                self.scale_filters(cx, voice, pending.key_on);
                if voice.index == Sid3::WAVE_CHANNEL {
                    self.stream.rate = (frequency as u32).min(self.clock);
                }
            }
            self.tune_noise(cx, voice);
        }
    }

    fn run(&mut self, cx: &Context, mut clocks: u32, sink: &mut impl Sink) {
        while clocks > 0 {
            let span = self.stream.clocks_to_next_frame().map_or(clocks, |next| next.min(clocks));
            self.chip.run(span, sink);
            self.feed(cx, span);
            clocks -= span;
        }
    }

    fn skip(&mut self, cx: &Context, clocks: u32) {
        self.chip.skip(clocks);
        self.feed(cx, clocks);
    }
}

impl Sid3Driver {
    fn load(&mut self, voice: &mut Voice, patch: &Sid3Patch) {
        let is_new = std::mem::take(&mut voice.instrument_changed);
        if is_new || patch.resets_duty {
            self.set(voice, fields::PULSE_WIDTH, patch.duty);
        }
        if !is_new {
            return;
        }
        for (field, value) in [
            (fields::WAVES, patch.waves.bits() | (u8::from(patch.special_wave_on) * SPECIAL_WAVE_ON)),
            (fields::SPECIAL_WAVE, patch.special_wave),
            (fields::ATTACK, patch.attack),
            (fields::DECAY, patch.decay),
            (fields::SUSTAIN, patch.sustain),
            (fields::SUSTAIN_RATE, patch.sustain_rate),
            (fields::RELEASE, patch.release),
            (fields::SYNC, patch.oscillator_sync.into()),
            (fields::RING, patch.ring_modulation.into()),
            (fields::PHASE_MODULATION, patch.phase_modulation.into()),
            (fields::ONE_BIT_NOISE, patch.one_bit_noise.into()),
            (fields::MIX, patch.mix_mode),
            (fields::RING_SOURCE, patch.ring_modulation_source),
            (fields::SYNC_SOURCE, patch.sync_source),
            (fields::PHASE_SOURCE, patch.phase_modulation_source),
            (fields::INVERSION, patch.inversion),
            (fields::FEEDBACK, if voice.index == Sid3::WAVE_CHANNEL { 0 } else { patch.feedback }),
        ] {
            self.set(voice, field, value);
        }
        self.channels[voice.index].has_own_noise_pitch = patch.separate_noise_pitch;
        self.load_filters(voice, patch);
    }

    /// Returns the note that sounds.
    fn prepare_playback(&mut self, cx: &Context, voice: &mut Voice, tone: Option<Tone>) -> Option<Tone> {
        let instrument = cx.instrument(voice.instrument);
        if instrument.sample.use_sample {
            let tone = self.stream.choice.choose(cx, voice, tone);
            voice.law = cx.tuning().frequency(self.stream.choice.rate_ratio(cx), MAX_FREQUENCY);
            if !cx.compat.broken_output_volume && instrument.macros.get(MacroKind::Volume).is_none() {
                voice.output_volume = voice.volume;
            }
            self.stream.restart();
            return tone;
        }
        self.stream.stop();
        self.stream.choice.forget(voice);
        voice.law = self.tone_law;
        if voice.instrument_changed {
            self.synth.choose(cx, self.wavetable);
            self.synth.start(cx, &instrument.wave_synth, true);
        }
        tone
    }

    /// Two of each operator's macros belong to the channel, and the others to a filter.
    fn apply_operator_macro(
        &mut self,
        voice: &Voice,
        patch: &Sid3Patch,
        place: usize,
        kind: OperatorMacroKind,
        value: i32,
    ) {
        match (kind, place) {
            (OperatorMacroKind::Tremolo, 0) => self.set(voice, fields::GATE, value),
            (OperatorMacroKind::Tremolo, 1) => self.set(voice, fields::NOISE_RESET, value),
            (OperatorMacroKind::Tremolo, 2) => self.set(voice, fields::ENVELOPE_RESET, value),
            (OperatorMacroKind::Tremolo, _) => self.channels[voice.index].noise_arpeggio = value,
            (OperatorMacroKind::AttackRate, 1) => self.set_noise_mode(voice, value),
            (OperatorMacroKind::AttackRate, 2) => self.set(voice, fields::INVERSION, value),
            (OperatorMacroKind::AttackRate, 3) => self.set(voice, fields::FEEDBACK, value),
            _ => self.apply_filter_macro(voice, &patch.filters[place], place, kind, value),
        }
    }

    fn set_wave(&mut self, cx: &Context, voice: &Voice, wave: u8) {
        if voice.index == Sid3::WAVE_CHANNEL && cx.instrument(voice.instrument).sid3.use_wavetable {
            self.wavetable = wave.into();
            self.synth.choose(cx, self.wavetable);
        } else {
            self.set(voice, fields::WAVES, wave);
        }
    }

    /// On the wave channel it chooses between wavetable and samples.
    fn set_noise_mode(&mut self, voice: &Voice, mode: i32) {
        self.set(
            voice,
            if voice.index == Sid3::WAVE_CHANNEL { fields::WAVES } else { fields::ONE_BIT_NOISE },
            mode & 1,
        );
    }

    fn tune_noise(&mut self, cx: &Context, voice: &Voice) {
        let channel = &self.channels[voice.index];
        let frequency = if channel.has_own_noise_pitch && cx.compat.linear_pitch {
            voice.second_pitch(channel.noise_arpeggio)
        } else {
            self.get(voice, fields::FREQUENCY)
        };
        let taps = self.chip.get(voice.index, fields::NOISE_TAPS);
        let tuning = NOISE_TUNINGS.iter().find(|tone| tone.0 == taps).map_or(1.0, |tone| tone.1);
        self.set(
            voice,
            fields::NOISE_FREQUENCY,
            ((frequency as f32 * tuning) as i32).clamp(0, MAX_FREQUENCY),
        );
    }

    /// Passes time for the sample, and gives the chip the frame that has come due.
    fn feed(&mut self, cx: &Context, clocks: u32) {
        let position = self.stream.position as usize;
        let frame = self.stream.choice.get(cx).and_then(|sample| sample.pcm16.get(position));
        if let (Some(_), Some(&frame)) = (self.stream.advance(cx, clocks), frame) {
            self.chip.set(Sid3::WAVE_CHANNEL, fields::STREAM, frame as u32);
        }
    }

    fn slide(&mut self, voice: &Voice, field: Field, amount: i32) {
        if amount != 0 {
            self.set(voice, field, (self.get(voice, field) + amount).clamp(0, MAX_WORD));
        }
    }

    /// Gives each of `switches` a bit, from the lowest.
    fn set_bits(&mut self, voice: &Voice, switches: &[Field], bits: i32) {
        (0..).zip(switches).for_each(|(bit, &switch): (u8, _)| self.set(voice, switch, bits >> bit));
    }

    fn get(&self, voice: &Voice, field: Field) -> i32 {
        self.chip.get(voice.index, field) as i32
    }

    fn set(&mut self, voice: &Voice, field: Field, value: impl Into<i32>) {
        self.chip.set(voice.index, field, value.into() as u32);
    }
}
