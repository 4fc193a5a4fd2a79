//! klattsch: voices that sing a phoneme at the note's pitch, and glide from each sound to the next.

mod phonemes;
mod traits;

use bellows_chips::klattsch::{Cue, FORMANTS, Klattsch, Quality, SAMPLE_RATE, Speaker, VOICES};
use bellows_core::Sink;

use super::{obey_changes, stereo, tone_rules};
use crate::command::{Command, Effect, Stage};
use crate::drivers::setup::voices;
use crate::drivers::{Context, Driver, Output, Setup};
use crate::file::{InstrumentType, MacroKind};
use crate::voice::Voice;
use crate::voice::pitch::{C0, OCTAVE, PitchLaw, STEPS_PER_SEMITONE};
use crate::voice::rules::{Legato, Rules, VolumeCurve};
use phonemes::{Extras, Manner, Phoneme};
use traits::{Trait, Traits};

const FULL: u8 = 255;
const RULES: Rules =
    Rules { legato: Legato::Plain, ..tone_rules(FULL as i32, VolumeCurve::Truncated, 0xffff) };
const LEVEL: f32 = 0.26;
const A4: i32 = C0 + 4 * OCTAVE + 9;
const RESTING_PITCH: f32 = 120.0;
const RATE: f32 = SAMPLE_RATE as f32;
const RELEASE_SECONDS: f32 = 0.03;
/// A share of the row, of the silence or of the burst, and the most seconds that it may be.
const BURST: (f32, f32) = (0.3, 0.025);
const CLOSING: (f32, f32) = (0.4, 0.02);
const OPENING: (f32, f32) = (0.2, 0.005);

const SET_PHONEME: u8 = 0x10;
const SET_GLIDE: u8 = 0x11;
const FIRST_NUDGE: u8 = 0x12;
/// What the effects from there on set, and their units.
const NUDGES: [(Quality, f32); 2 * FORMANTS] = [
    (Quality::Frequency(0), 10.0),
    (Quality::Frequency(1), 16.0),
    (Quality::Frequency(2), 16.0),
    (Quality::Amplitude(0), 1.0 / FULL as f32),
    (Quality::Amplitude(1), 1.0 / FULL as f32),
    (Quality::Amplitude(2), 1.0 / FULL as f32),
];

#[derive(Clone, Copy)]
struct Channel {
    phoneme: Phoneme,
    traits: Traits,
    instruments_glide_ticks: u8,
    effects_glide_ticks: Option<u8>,
    pans: [u8; 2],
    is_speaking: bool,
    has_new_phoneme: bool,
    has_new_goal: bool,
    /// This tick's, which come after its phoneme.
    nudges: [Option<f32>; NUDGES.len()],
    /// A formant shift leaves alone what a nudge has set.
    is_nudged: [bool; NUDGES.len()],
}

#[derive(Clone)]
pub struct KlattschDriver {
    chip: Klattsch,
    extras: Extras,
    channels: [Channel; VOICES],
}

impl Driver for KlattschDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let channel = Channel {
            phoneme: Phoneme::FIRST,
            traits: Traits::default(),
            instruments_glide_ticks: 0,
            effects_glide_ticks: None,
            pans: [FULL; 2],
            is_speaking: false,
            has_new_phoneme: false,
            has_new_goal: false,
            nudges: [None; _],
            is_nudged: [false; _],
        };
        let count = setup.chip().channel_count.clamp(1, VOICES);
        let chip = Klattsch::new(count, channel.traits.sound(Phoneme::SILENCE, RESTING_PITCH));
        let driver =
            Self { chip, extras: phonemes::extras_of(setup.flags().text("bank")), channels: [channel; _] };
        (driver, voices(count, |_| (RULES, PitchLaw::steps(STEPS_PER_SEMITONE))))
    }

    fn output(&self) -> Output {
        stereo(SAMPLE_RATE)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let channel = &mut self.channels[voice.index];
        obey_changes(cx, voice, command);
        match command {
            Command::Pan { left, right } => channel.pans = [left, right],
            Command::NoteOn(_) => {
                let instrument = cx.instrument(voice.instrument);
                let patch = (instrument.kind == InstrumentType::Klattsch).then_some(&instrument.klattsch);
                channel.traits.load(patch);
                channel.instruments_glide_ticks = patch.map_or(0, |patch| patch.transition);
            }
            _ => {}
        }
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let (channel, nudge) =
            (&mut self.channels[voice.index], usize::from(effect.code.wrapping_sub(FIRST_NUDGE)));
        match (effect.code, Trait::of_effect(effect.code)) {
            _ if stage != Stage::BeforeNote => return false,
            (SET_PHONEME, _) => {
                if let Some(phoneme) = phonemes::numbered(effect.value, self.extras) {
                    (channel.phoneme, channel.has_new_phoneme) = (phoneme, true);
                }
            }
            (SET_GLIDE, _) => channel.effects_glide_ticks = Some(effect.value),
            (_, Some(kind)) => {
                let speaker = &mut self.chip.speakers[voice.index];
                channel.change(speaker, kind, |traits| traits.take_effect(kind, effect.value));
            }
            _ if nudge < NUDGES.len() => {
                channel.nudges[nudge] = Some(f32::from(effect.value) * NUDGES[nudge].1);
            }
            _ => return false,
        }
        true
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        let (channel, speaker) = (&mut self.channels[voice.index], &mut self.chip.speakers[voice.index]);
        for (pan, kind) in channel.pans.iter_mut().zip([MacroKind::PanLeft, MacroKind::PanRight]) {
            *pan = voice.macros.fresh(kind).map_or(*pan, |value| (value as u8) << 1);
        }
        for (source, kind, least, most) in traits::MACROS {
            if let Some(value) = voice.macros.fresh(source) {
                channel
                    .change(speaker, kind, |traits| traits.take_macro(kind, value.clamp(least, most) as u8));
            }
        }
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        for ((voice, channel), speaker) in
            voices.iter_mut().zip(&mut self.channels).zip(&mut self.chip.speakers)
        {
            let level = LEVEL * voice.output_volume.clamp(0, FULL.into()) as f32 / f32::from(FULL).powi(2);
            speaker.gains = channel.pans.map(|pan| level * f32::from(pan));
            channel.flush(cx, voice, speaker);
        }
    }

    fn run(&mut self, _: &Context, clocks: u32, sink: &mut impl Sink) {
        self.chip.run(clocks, sink);
    }

    fn skip(&mut self, _: &Context, clocks: u32) {
        self.chip.skip(clocks);
    }
}

impl Channel {
    fn change(&mut self, speaker: &mut Speaker, kind: Trait, change: impl FnOnce(&mut Traits)) {
        let old_scales = self.traits.scales();
        change(&mut self.traits);
        let (sound, scales) = (self.traits.sound(self.phoneme, 0.0), self.traits.scales());
        kind.qualities().iter().for_each(|&quality| speaker.adjust(quality, |_| sound[quality]));
        let [shift, width] = [0, 1].map(|index| scales[index] / old_scales[index]);
        for formant in (0..FORMANTS).filter(|_| self.is_speaking) {
            speaker.adjust(Quality::Bandwidth(formant), |hertz| hertz * width);
            if !self.is_nudged[formant] {
                speaker.adjust(Quality::Frequency(formant), |hertz| hertz * shift);
            }
        }
        self.has_new_goal = true;
    }

    fn flush(&mut self, cx: &Context, voice: &mut Voice, speaker: &mut Speaker) {
        let (pending, tick_seconds) =
            (voice.take_pending(), (cx.tick_rate as f32 * cx.pace.tempo).max(1.0).recip());
        let glide =
            f32::from(self.effects_glide_ticks.unwrap_or(self.instruments_glide_ticks)) * tick_seconds;
        let mut seconds = std::mem::take(&mut self.has_new_goal).then_some(glide);
        self.is_speaking = voice.active;
        if (std::mem::take(&mut self.has_new_phoneme) || pending.key_on) && voice.active {
            let row = f32::from(cx.pace.ticks_left.max(1)) * tick_seconds;
            seconds = Some(self.pronounce(speaker, hertz(cx, voice), glide, row));
        } else if pending.pitch && voice.active {
            speaker.adjust(Quality::Pitch, |_| hertz(cx, voice));
            seconds = Some(glide);
        }
        for (place, value) in std::mem::take(&mut self.nudges).into_iter().enumerate() {
            if let Some(value) = value {
                speaker.adjust(NUDGES[place].0, |_| value);
                (self.is_nudged[place], seconds) = (true, Some(glide));
            }
        }
        if pending.key_off && !voice.active {
            let sources = [Quality::Voicing, Quality::Aspiration];
            (0..FORMANTS)
                .map(Quality::Amplitude)
                .chain(sources)
                .for_each(|quality| speaker.goal[quality] = 0.0);
            (speaker.cue, seconds) = (None, Some(RELEASE_SECONDS));
        }
        if let Some(seconds) = seconds {
            speaker.glide(samples(seconds));
        }
    }

    /// Sets the goals of the phoneme, and returns the seconds to the first.
    fn pronounce(&mut self, speaker: &mut Speaker, pitch: f32, glide: f32, row: f32) -> f32 {
        let (goal, part) = (self.traits.sound(self.phoneme, pitch), |of: f32, (share, most): (f32, f32)| {
            (of * share).min(most)
        });
        self.is_nudged = [false; _];
        speaker.cue = None;
        match self.phoneme.manner {
            Manner::Stopped => {
                let burst = part(row, BURST);
                (0..FORMANTS).for_each(|formant| speaker.goal[Quality::Amplitude(formant)] = 0.0);
                speaker.cue =
                    Some(Cue { wait: samples(row - burst), samples: samples(part(burst, OPENING)), goal });
                return part(row - burst, CLOSING);
            }
            Manner::Gliding(frequencies) if glide > 0.0 => {
                let goal = self.traits.sound(Phoneme { frequencies, ..self.phoneme }, pitch);
                speaker.cue = Some(Cue { wait: samples(glide), samples: samples(glide), goal });
            }
            _ => {}
        }
        speaker.goal = goal;
        glide
    }
}

fn samples(seconds: f32) -> u32 {
    (seconds * RATE) as u32
}

/// A raw note is the frequency itself.
fn hertz(cx: &Context, voice: &Voice) -> f32 {
    let octaves = (voice.pitch() as f32 / STEPS_PER_SEMITONE as f32 - A4 as f32) / OCTAVE as f32;
    (if voice.note.is_raw() { voice.pitch() as f32 } else { cx.tuning().hertz as f32 * octaves.exp2() })
        .min(RATE)
}
