//! One note on one FM channel, with the amplifier and the slow movements that a driver would add.

use std::array;
use std::f32::consts::TAU;

use bellows_chips::OpnChannel;
use bellows_core::{Controls, Frame, SILENCE, Tilt};

use crate::CHIP_RATE;
use crate::patch::{MIDDLE_C, Motion, Patch};

/// Pitch and gain are brought up to date every so many samples of a note.
const TICK: u64 = OpnChannel::BLOCK as u64;
/// Every envelope has settled by then, so a longer skip would only cost time.
const LONGEST_SKIP: u64 = 10 * CHIP_RATE as u64;
/// Leaves room for a full arrangement.
const SAMPLE_GAIN: f32 = 0.125 / 8192.0;
const VIBRATO_HZ: f32 = 5.5;
/// A patch's own vibrato grows for this long.
const VIBRATO_ONSET_SECONDS: f32 = 0.6;
const WHEEL_SEMITONES: f32 = 0.5;
/// An F-number of eleven bits is most exact from here to twice this.
const LEAST_EXACT_NUMBER: f32 = 1024.0;
const HIGHEST_NUMBER: f32 = 2047.0;
const HIGHEST_BLOCK: u32 = 7;
/// The F-number of 1 Hz in block 0.
const NUMBER_PER_HZ: f32 = (1 << 21) as f32 / CHIP_RATE as f32;
/// Leaves an octave of bend below the chip's highest pitch.
const HIGHEST_BASE_HZ: f32 = 3300.0;
const HIGHEST_MULTIPLE: f32 = 15.0;

#[derive(Clone)]
pub struct Voice {
    pub patch: &'static Patch,
    chip: OpnChannel,
    /// Each operator's frequency without bend, before its multiple.
    base_hz: [f32; 4],
    /// The semitones by which the chip is now bent.
    bend: f32,
    controls: Controls,
    tilt: Tilt<1>,
    loudness: Frame,
    gain: Frame,
    gain_step: Frame,
    /// The share by which the high-pass filter follows the input, and how far it has got.
    filter_rate: f32,
    filter_low: f32,
    last_sample: f32,
    age: u64,
}

impl Voice {
    /// Computes the chip's tables, which the audio thread must not be the first to need.
    pub fn prepare() {
        OpnChannel::default();
    }

    pub fn new(patch: &'static Patch, key: u8, velocity: f32, controls: &Controls) -> Self {
        let key = f32::from(patch.drum.map_or(key, |drum| drum.pitch));
        let hz = 440.0 * ((key - 69.0) / 12.0).exp2();
        let mut chip = OpnChannel::default();
        chip.wire(patch.wiring as u8, patch.feedback);
        let base_hz = array::from_fn(|index| {
            let operator_hz = hz * patch.operators[index].ratio;
            let whole = patch.operators[index].ratio.round().max(1.0);
            let multiple =
                (whole * (operator_hz / whole / HIGHEST_BASE_HZ).ceil()).clamp(1.0, HIGHEST_MULTIPLE);
            chip.set_operator(index, patch.registers(index, multiple as u8, key - MIDDLE_C, velocity));
            operator_hz / multiple
        });
        let level = SAMPLE_GAIN * velocity * velocity * 10.0_f32.powf(patch.trim_db / 20.0);
        let (pan, high_pass_hz) = patch.drum.map_or((0.0, 0.0), |drum| (drum.pan, drum.high_pass_hz));
        let mut voice = Self {
            patch,
            chip,
            base_hz,
            bend: f32::NAN,
            controls: *controls,
            tilt: Tilt::new(CHIP_RATE as f32, key, controls.brightness),
            loudness: [1.0 - pan, 1.0 + pan].map(|power| level * power.sqrt()),
            gain: SILENCE,
            gain_step: SILENCE,
            filter_rate: 1.0 - (-TAU * high_pass_hz / CHIP_RATE as f32).exp(),
            filter_low: 0.0,
            last_sample: 0.0,
            age: 0,
        };
        voice.gain = voice.move_on();
        voice.chip.key(true);
        voice
    }

    pub fn control(&mut self, controls: &Controls) {
        self.controls = *controls;
        self.tilt.set(controls.brightness);
    }

    /// A drum rings on regardless.
    pub fn release(&mut self) {
        if self.patch.drum.is_none() {
            self.chip.key(false);
        }
    }

    /// Advances without sound. What follows fades in.
    pub fn skip(&mut self, samples: u64) {
        if samples > 0 {
            self.chip.skip(samples.min(LONGEST_SKIP) as u32);
            self.age += samples;
            self.move_on();
            (self.gain, self.gain_step) = (SILENCE, SILENCE);
        }
    }

    /// The last output.
    pub fn level(&self) -> Frame {
        self.gain.map(|gain| gain * self.last_sample)
    }

    /// Adds samples at the chip's rate. False once the note has died away.
    pub fn add_to(&mut self, mut output: &mut [Frame]) -> bool {
        while !output.is_empty() {
            if self.age.is_multiple_of(TICK) {
                if self.chip.is_silent() {
                    return false;
                }
                let target = self.move_on();
                self.gain_step = array::from_fn(|side| (target[side] - self.gain[side]) / TICK as f32);
            }
            let length = output.len().min((TICK - self.age % TICK) as usize);
            let (now, later) = output.split_at_mut(length);
            self.amplify(now);
            self.age += length as u64;
            output = later;
        }
        true
    }

    fn amplify(&mut self, output: &mut [Frame]) {
        let mut samples = [0; OpnChannel::BLOCK];
        self.chip.render(&mut samples[..output.len()]);
        let (mut gain, mut low, mut sample) = (self.gain, self.filter_low, self.last_sample);
        for (frame, raw) in output.iter_mut().zip(samples) {
            sample = f32::from(raw);
            if self.filter_rate > 0.0 {
                low += (sample - low) * self.filter_rate;
                sample -= low;
            }
            [sample] = self.tilt.pass([sample]);
            gain = [gain[0] + self.gain_step[0], gain[1] + self.gain_step[1]];
            *frame = [frame[0] + sample * gain[0], frame[1] + sample * gain[1]];
        }
        // Less than a step of the chip's output, and on its way to being denormal.
        let is_negligible = low.abs() < f32::EPSILON;
        (self.gain, self.filter_low, self.last_sample) =
            (gain, if is_negligible { 0.0 } else { low }, sample);
    }

    /// Sets the pitch for the note's age, and returns the gain for it.
    fn move_on(&mut self) -> Frame {
        let seconds = self.age as f32 / CHIP_RATE as f32;
        let (mut bend, mut swell) = (self.controls.bend, 1.0);
        let mut vibrato = self.controls.accents[0] * WHEEL_SEMITONES;
        match self.patch.motion {
            Motion::Still => {}
            Motion::Vibrato { cents } => {
                vibrato += cents / 100.0 * (seconds / VIBRATO_ONSET_SECONDS).min(1.0);
            }
            Motion::Tremolo { hz, depth } => swell -= depth * (TAU / 2.0 * hz * seconds).sin().powi(2),
            Motion::Sweep { semitones, seconds: length } => bend += semitones * (-seconds / length).exp(),
        }
        if vibrato != 0.0 {
            bend += vibrato * (TAU * VIBRATO_HZ * seconds).sin();
        }
        if bend != self.bend {
            self.tune(bend);
        }
        array::from_fn(|side| self.loudness[side] * self.controls.gain[side] * swell)
    }

    fn tune(&mut self, bend: f32) {
        self.bend = bend;
        let number_per_hz = NUMBER_PER_HZ * (bend / 12.0).exp2();
        for (operator, hz) in self.base_hz.into_iter().enumerate() {
            let number = hz * number_per_hz;
            let block = ((number / LEAST_EXACT_NUMBER) as u32).max(1).ilog2().min(HIGHEST_BLOCK);
            let number = (number / (1 << block) as f32).round().min(HIGHEST_NUMBER);
            self.chip.set_pitch(operator, block as u8, number as u16);
        }
    }
}
