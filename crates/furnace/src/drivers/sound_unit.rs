//! tildearrow's Sound Unit: eight channels with filters, sweeps and a small sample memory.

use std::sync::Arc;

use bellows_chips::sound_unit::{EchoSettings, SoundUnit, fields};
use bellows_chips::{Chip, Field};
use bellows_core::Sink;

use super::pcm::PanLaw;
use super::setup::voices;
use super::sid::FREQUENCY_BASE;
use super::{Context, Driver, Output, Setup};
use crate::command::{Command, Effect, Stage, Tone};
use crate::file::{InstrumentType, MacroKind, SoundUnitSweep, SweepTarget};
use crate::voice::Voice;
use crate::voice::hardware_sequence::HardwareSequence;
use crate::voice::rules::{Rules, VolumeCurve};
use crate::voice::sample::SampleChoice;

const CLOCKS: [f64; 2] = [1_236_000.0, 1_190_000.0];
const MEMORY_SIZES: [usize; 2] = [1 << 13, 1 << 16];
const CHANNELS: usize = 8;
const MAX_VOLUME: i32 = 127;
const SAMPLE_MACRO_VOLUME: i32 = 64;
const MAX_FREQUENCY: i32 = 0xffff;
const TIMER_DIVIDER: f64 = 2.0;
/// Samples take this share of a wave's frequency.
const SAMPLE_FACTOR: f64 = 0.25;
/// In period pitch, slides gain speed with each multiple of this in the frequency.
const SLIDE_SPAN: i32 = 512;
const PAN: PanLaw = PanLaw::Position { first: -127, span: 254, last: 127, centre: 0 };

/// Slides count the duty in 32nds, and effects the cutoff in fours.
const DUTY_SHIFT: u32 = 5;
const MAX_FINE_DUTY: i32 = 0xfff;
const CUTOFF_STEP: i32 = 4;
const MAX_CUTOFF: i32 = 0x3fff;
const OPEN_CUTOFF: i32 = 0xfff * CUTOFF_STEP;
const FIRST_CUTOFF_CODE: u8 = 0x40;

#[derive(Clone, Copy, Default)]
struct Channel {
    choice: SampleChoice,
    plays_sample: bool,
    sample_offset: u32,
    switches_roles: bool,
    /// Its effect is heard only once something else writes the register.
    control: u8,
    timer: i32,
    fine_duty: i32,
    duty_slide: i32,
    cutoff: i32,
    /// What the cutoff macro scales.
    base_cutoff: i32,
    cutoff_slide: i32,
    sequence: HardwareSequence,
}

#[derive(Clone)]
pub struct SoundUnitDriver {
    chip: SoundUnit,
    clock: u32,
    memory: Arc<[i8]>,
    sample_starts: Arc<[usize]>,
    channels: [Channel; CHANNELS],
}

impl Driver for SoundUnitDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (flags, clock) = (setup.flags(), setup.clock(&CLOCKS));
        let echo = flags.bool("echo", false).then(|| EchoSettings {
            delay: flags.int("echoDelay", 0) as u8,
            feedback: flags.int("echoFeedback", 0) as u8,
            coarseness: flags.int("echoResolution", 0) as u8 & 0x0f,
            volume: flags.int("echoVol", 0) as i8,
            swaps_sides: flags.bool("swapEcho", false),
        });
        let room = setup.choice("sampleMemSize", &MEMORY_SIZES) - echo.map_or(0, EchoSettings::bytes);
        let mut memory = Vec::new();
        let sample_starts = setup.module.samples.iter().map(|sample| {
            let start = memory.len();
            if start == room || !sample.is_present(setup.position, 0) {
                return 0;
            }
            memory.extend(sample.pcm8.iter().take(room - start));
            start
        });
        let sample_starts = sample_starts.collect();
        memory.resize(room, 0);

        // The multiplexed output bypasses the echo.
        let mut chip = SoundUnit::new(echo.filter(|_| !flags.bool("pdm", false)));
        let fine_duty = MAX_FINE_DUTY / 2;
        (0..CHANNELS).for_each(|channel| chip.set(channel, fields::DUTY, fine_duty as u32 >> DUTY_SHIFT));
        let channel = Channel {
            fine_duty: fine_duty + 1,
            cutoff: MAX_CUTOFF,
            base_cutoff: OPEN_CUTOFF,
            ..Channel::default()
        };
        let rules = Rules {
            slides_from_macro_volume: true,
            off_stops_arpeggio: true,
            ..Rules::with_volume(MAX_VOLUME, VolumeCurve::Linear)
        };
        let law = setup.tuning().frequency(FREQUENCY_BASE / f64::from(clock), MAX_FREQUENCY);
        let driver =
            Self { chip, clock, memory: memory.into(), sample_starts, channels: [channel; CHANNELS] };
        (driver, voices(CHANNELS, |_| (rules, law)))
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: 1.0, stereo: true }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, mut command: Command) {
        let channel = &mut self.channels[voice.index];
        match command {
            Command::NoteOn(tone) => command = Command::NoteOn(self.prepare_note(cx, voice, tone)),
            Command::NoteRelease | Command::MacroRelease => channel.sequence.released = true,
            Command::Volume(volume) if volume == voice.volume => return,
            Command::Volume(volume) if voice.active && !voice.macros.is_running(MacroKind::Volume) => {
                self.set(voice, fields::VOLUME, volume);
            }
            Command::Pan { left, right } => self.set(voice, fields::PAN, PAN.of_command(left, right)[0]),
            Command::SamplePosition(offset) => (channel.sample_offset, voice.pending.key_on) = (offset, true),
            _ => {}
        }
        voice.obey(cx, command);
        scale_slides(voice);
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let (channel, value) = (&mut self.channels[voice.index], i32::from(effect.value));
        let with_byte =
            |word: i32, is_high: bool| if is_high { word & 0xff | value << 8 } else { word & 0xff00 | value };
        match effect.code {
            _ if stage != Stage::AfterNote => return false,
            0x10 => self.set_wave(voice, value),
            0x12 => self.set_duty(voice, (value & 0x7f) << DUTY_SHIFT),
            0x13 => self.set(voice, fields::RESONANCE, value),
            0x14 => channel.control = effect.y(),
            code @ 0x15..=0x1a => {
                let period = fields::SWEEPS[usize::from(code - 0x15) / 2].period;
                self.set(voice, period, with_byte(self.chip.get(voice.index, period) as i32, code % 2 == 0));
            }
            code @ 0x1b..=0x1d => self.set(voice, fields::SWEEPS[usize::from(code - 0x1b)].bound, value),
            code @ (0x1e | 0x1f) => {
                let timer = with_byte(channel.timer, code == 0x1f);
                self.set_timer(voice, fields::TIMER, timer);
            }
            code @ 0x20..=0x22 => self.start_sweep(voice, fields::SWEEPS[usize::from(code - 0x20)], value),
            0x23 => channel.duty_slide = value,
            0x24 => channel.duty_slide = -value,
            0x25 => channel.cutoff_slide = value * CUTOFF_STEP,
            0x26 => channel.cutoff_slide = -value * CUTOFF_STEP,
            0x40..=0x4f => {
                let cutoff = i32::from(effect.long_value(FIRST_CUTOFF_CODE)) * CUTOFF_STEP;
                channel.base_cutoff = cutoff;
                if !voice.macros.is_running(MacroKind::Extra1) {
                    self.set_cutoff(voice, cutoff);
                }
            }
            _ => return false,
        }
        true
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        let (instrument, mut channel) = (cx.instrument(voice.instrument), self.channels[voice.index]);
        if channel.duty_slide != 0 {
            self.set_duty(voice, (channel.fine_duty - channel.duty_slide).clamp(0, MAX_FINE_DUTY));
        }
        if channel.cutoff_slide != 0 {
            self.set_cutoff(voice, (channel.cutoff + channel.cutoff_slide).clamp(0, MAX_CUTOFF));
        }
        for &kind in MacroKind::ALL {
            let Some(value) = voice.macros.fresh(kind) else { continue };
            match kind {
                MacroKind::Volume => {
                    let full = if instrument.kind == InstrumentType::Sample {
                        SAMPLE_MACRO_VOLUME
                    } else {
                        MAX_VOLUME + 1
                    };
                    voice.output_volume =
                        voice.volume * value.clamp(-MAX_VOLUME, full.min(MAX_VOLUME)) / full;
                    self.set(voice, fields::VOLUME, voice.output_volume);
                }
                MacroKind::Duty => self.set_duty(voice, (value & 0xff) << DUTY_SHIFT),
                MacroKind::Wave => self.set_wave(voice, value),
                MacroKind::PhaseReset => self.set(voice, fields::PHASE_RESET, (value != 0).into()),
                MacroKind::PanLeft => self.set(voice, fields::PAN, value),
                MacroKind::Extra1 => {
                    self.set_cutoff(voice, (value & MAX_CUTOFF) * channel.base_cutoff / OPEN_CUTOFF);
                }
                MacroKind::Extra2 => self.set(voice, fields::RESONANCE, value),
                MacroKind::Extra3 => {
                    self.channels[voice.index].control = value as u8;
                    self.write_control(voice);
                }
                MacroKind::Extra4 => self.set_timer(voice, roles(&channel)[1], value & 0xffff),
                _ => {}
            }
        }
        if voice.active {
            channel.sequence.tick(&instrument.sound_unit.sequence, |sweep| self.load_sweep(voice, sweep));
            self.channels[voice.index].sequence = channel.sequence;
        }
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        for voice in voices {
            let (pending, channel) = (voice.take_pending(), self.channels[voice.index]);
            if pending.any() {
                self.set(voice, roles(&channel)[0], voice.pitch().clamp(0, MAX_FREQUENCY));
                scale_slides(voice);
            }
            if pending.key_on && channel.plays_sample {
                self.start_sample(cx, voice);
            }
            if pending.key_off {
                self.set(voice, fields::VOLUME, 0);
            }
        }
    }

    fn run(&mut self, _: &Context, clocks: u32, sink: &mut impl Sink) {
        self.chip.run_with_memory(clocks, &self.memory, sink);
    }

    fn skip(&mut self, _: &Context, clocks: u32) {
        self.chip.skip(clocks);
    }
}

/// The registers that the note and the timer's macro set.
fn roles(channel: &Channel) -> [Field; 2] {
    if channel.switches_roles {
        [fields::TIMER, fields::FREQUENCY]
    } else {
        [fields::FREQUENCY, fields::TIMER]
    }
}

fn scale_slides(voice: &mut Voice) {
    voice.rules.slide_factor = 1 + voice.arpeggiated_base().clamp(0, MAX_FREQUENCY) / SLIDE_SPAN;
}

impl SoundUnitDriver {
    /// Returns the note that sounds.
    fn prepare_note(&mut self, cx: &Context, voice: &mut Voice, mut tone: Option<Tone>) -> Option<Tone> {
        let (instrument, channel) = (cx.instrument(voice.instrument), &mut self.channels[voice.index]);
        let plays_sample = instrument.kind == InstrumentType::Sample || instrument.sample.use_sample;
        let leaves_samples = std::mem::replace(&mut channel.plays_sample, plays_sample) && !plays_sample;
        (channel.switches_roles, channel.sequence) =
            (instrument.sound_unit.switch_roles, HardwareSequence::default());
        let mut factor = 1.0;
        if plays_sample {
            tone = tone.and_then(|tone| channel.choice.choose(cx, voice, Some(tone)));
            factor = SAMPLE_FACTOR * channel.choice.rate_ratio(cx);
        } else {
            channel.choice.forget(voice);
        }
        let clock = f64::from(self.clock);
        voice.law = if channel.switches_roles {
            cx.tuning().period(clock, TIMER_DIVIDER * factor, MAX_FREQUENCY)
        } else {
            cx.tuning().frequency(FREQUENCY_BASE * factor / clock, MAX_FREQUENCY)
        };
        if leaves_samples {
            self.write_control(voice);
        }
        self.set(voice, fields::VOLUME, voice.volume);
        tone
    }

    fn start_sample(&mut self, cx: &Context, voice: &Voice) {
        let channel = &mut self.channels[voice.index];
        let Some((sample, number)) = channel.choice.get(cx).zip(channel.choice.number) else { return };
        let (start, last) = (self.sample_starts[usize::from(number)], self.memory.len().saturating_sub(1));
        let offset = std::mem::take(&mut channel.sample_offset) as usize;
        let range = sample.loop_range.clone().unwrap_or(0..sample.frame_count());
        for (field, frame) in
            [(fields::POSITION, offset), (fields::END, range.end), (fields::LOOP_START, range.start)]
        {
            self.set(voice, field, (start + frame).min(last) as i32);
        }
        self.set(voice, fields::LOOPS, sample.loop_range.is_some().into());
        self.write_control(voice);
    }

    fn load_sweep(&mut self, voice: &Voice, sweep: SoundUnitSweep) {
        let [frequency, volume, cutoff] = fields::SWEEPS;
        let target = match sweep.target {
            SweepTarget::Frequency => frequency,
            SweepTarget::Volume => volume,
            SweepTarget::Cutoff => cutoff,
        };
        self.set(voice, target.period, sweep.period.into());
        self.set(voice, target.bound, sweep.bound.into());
        self.start_sweep(voice, target, sweep.amount.into());
    }

    fn start_sweep(&mut self, voice: &Voice, sweep: fields::Sweep, amount: i32) {
        self.set(voice, sweep.amount, amount);
        self.set(voice, sweep.on, (amount > 0).into());
    }

    fn set_timer(&mut self, voice: &Voice, field: Field, timer: i32) {
        self.channels[voice.index].timer = timer;
        self.set(voice, field, timer);
        self.set(voice, fields::TIMER_ON, (timer > 0).into());
    }

    fn set_duty(&mut self, voice: &Voice, fine_duty: i32) {
        self.channels[voice.index].fine_duty = fine_duty;
        self.set(voice, fields::DUTY, fine_duty >> DUTY_SHIFT);
    }

    fn set_cutoff(&mut self, voice: &Voice, cutoff: i32) {
        self.channels[voice.index].cutoff = cutoff;
        self.set(voice, fields::CUTOFF, cutoff);
    }

    fn set_wave(&mut self, voice: &Voice, wave: i32) {
        self.set(voice, fields::WAVE, wave);
        self.write_control(voice);
    }

    fn write_control(&mut self, voice: &Voice) {
        let Channel { control, plays_sample, .. } = self.channels[voice.index];
        self.set(voice, fields::CONTROL, control.into());
        self.set(voice, fields::PLAYS_SAMPLE, plays_sample.into());
    }

    fn set(&mut self, voice: &Voice, field: Field, value: i32) {
        self.chip.set(voice.index, field, value as u32);
    }
}
