//! The OPM and its descendants: eight four-operator channels tuned in semitones.
//!
//! ```text
//! 00..07  a channel's level ramp period (not on the YM2151)   16, 17  as 18 and 19, for the OPZ's second LFO
//! 01      - - - - - - LFO reset -  (09 after the YM2151)      18      LFO rate
//! 08      - keys 4..1, channel (3 bits)                       19      vibrato or tremolo, its depth (7)
//! 0F      noise on - - noise rate (5)                         1B      - - LFO holds (2), LFO waves (2 + 2)
//! 20..FF  channels and operators; see `registers`
//! ```

mod lfo;
mod pitch;
mod registers;

use std::{array, slice};

use bellows_core::Frame;

use super::awake::Awake;
use super::channel::{Channel, Pass, Workbench};
use super::clocked::{Clocked, Family, Output};
use super::envelope::{SILENT, TICKS_PER_LONG_ROUND};
use super::operator::{Lane, ONE_SAMPLE_AHEAD};
use super::sway::Sway;
use super::wave::{DAMPING_SHIFT, Rounding};
use super::{Accumulator, BLOCK};
use crate::noise::{Feedback, Noise};
use crate::{SAMPLE_UNIT, bit};
use lfo::Lfo;
use registers::Registers;

const TICK: u32 = 3;
const ROUND: u32 = TICK * TICKS_PER_LONG_ROUND;
const CLOCKS_PER_SAMPLE: u32 = 64;
const CHANNELS: usize = 8;
const ALL_KEYS: u8 = 0x78;
/// Noise takes the place of the last operator of the last channel.
const NOISE_CHANNEL: usize = CHANNELS - 1;
const NOISE_FEEDBACK: Feedback = Feedback::white(17, 0, 3);
const NOISE_CLOCKS_PER_SAMPLE: u32 = 2;
const SLOWEST_NOISE: u32 = 32;
/// Ramping levels are brought up to date this often.
const RAMP_SAMPLES: u32 = 16;
/// A shifted envelope never falls silent, so the OPZ is checked this often for channels whose
/// envelopes have all fallen this far.
const TAIL_SAMPLES: u32 = 256;
const TAIL_END: u16 = 0x380;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OpmModel {
    Ym2151,
    /// OPP: adds level ramps.
    Ym2164,
    /// OPZ: also adds waveforms, fine and fixed frequencies, reverb and a second LFO, and has no noise.
    Ym2414,
}

impl OpmModel {
    pub const ALL: [Self; 3] = [Self::Ym2151, Self::Ym2164, Self::Ym2414];
}

pub type Opm = Clocked<Core, CHANNELS>;

impl Opm {
    /// The first call computes shared tables, so it belongs off the audio thread.
    pub fn new(model: OpmModel) -> Self {
        let mut channel = Channel::default();
        channel.is_prompt = model == OpmModel::Ym2414;
        let core = Core {
            model,
            channels: array::repeat(channel),
            registers: array::repeat(Registers::new(model)),
            awake: Awake::default(),
            is_stale: [true; CHANNELS],
            has_ended: [true; CHANNELS],
            lfos: array::repeat(Lfo::default()),
            noise: Noise::new(0, 1, NOISE_FEEDBACK, SLOWEST_NOISE),
            is_noise_on: false,
            time: 0,
        };
        Self::of(core, CLOCKS_PER_SAMPLE, Rounding::Opn)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Core {
    model: OpmModel,
    channels: [Channel<TICK>; CHANNELS],
    registers: [Registers; CHANNELS],
    awake: Awake,
    is_stale: [bool; CHANNELS],
    has_ended: [bool; CHANNELS],
    lfos: [Lfo; 2],
    noise: Noise,
    is_noise_on: bool,
    time: u32,
}

impl Core {
    fn write_keys(&mut self, value: u8) {
        let index = usize::from(value) % CHANNELS;
        self.has_ended[index] &= value & ALL_KEYS == 0;
        self.awake.wake(index);
        self.refresh(index);
        for (operator, place) in self.channels[index].operators.iter_mut().zip(3..) {
            operator
                .key(bit(value, place), if self.model == OpmModel::Ym2414 { ONE_SAMPLE_AHEAD } else { 0 });
        }
    }

    fn refresh(&mut self, index: usize) {
        self.is_stale[index] = false;
        let (channel, registers) = (&mut self.channels[index], &self.registers[index]);
        (channel.algorithm, channel.feedback) = (registers.algorithm(), registers.feedback());
        for (number, operator) in channel.operators.iter_mut().enumerate() {
            let mut settings = registers.settings(number);
            settings.shape.shift *= u8::from(!self.has_ended[index]);
            operator.set(settings);
            operator.waveform = registers.waveform(number);
        }
    }

    /// Whether its settings can change without a write.
    fn is_watched(&self, channel: usize) -> bool {
        self.registers[channel].is_ramping() || self.has_tail(channel)
    }

    fn has_tail(&self, channel: usize) -> bool {
        !self.has_ended[channel] && self.registers[channel].has_shifted_envelope()
    }

    fn follows_lfos(&self, channel: usize) -> bool {
        self.registers[channel].follows(&self.lfos)
    }

    /// Follows the LFOs through the coming samples.
    fn foresee(&self, mut samples: u32, sways: &mut [Sway; CHANNELS]) {
        let follows: [bool; CHANNELS] =
            array::from_fn(|index| index < self.awake.count() && self.follows_lfos(index));
        if follows == [false; CHANNELS] {
            return;
        }
        sways.iter_mut().zip(&self.channels).for_each(|(sway, channel)| sway.begin(&channel.operators));
        let mut lfos = self.lfos.clone();
        while samples > 0 {
            let span = lfos.iter().map(Lfo::steady_samples).fold(samples, u32::min);
            let wobbles = lfos.each_ref().map(Lfo::tremolo_and_vibrato);
            for index in (0..CHANNELS).filter(|&index| follows[index]) {
                sways[index].extend(self.registers[index].bearing(wobbles), span);
            }
            for lfo in &mut lfos {
                lfo.advance(span);
            }
            samples -= span;
        }
    }

    fn is_noise_heard(&self) -> bool {
        self.is_noise_on && self.channels[NOISE_CHANNEL].operators[3].least_attenuation() < SILENT
    }

    /// The noise's envelope is linear in amplitude, up to a quarter of an operator's.
    fn render_with_noise(&mut self, workbench: &mut Workbench, sway: &Sway, pass: Pass, output: &mut [i16]) {
        let (channel, mut lane) = (&mut self.channels[NOISE_CHANNEL], Lane::EMPTY);
        let mut replaced = std::mem::take(&mut channel.operators[3]);
        replaced.render(pass.time, pass.samples, &mut lane);
        sway.paint(3, &mut lane);
        let put = &mut |_, tones: &[i16]| output.copy_from_slice(tones);
        workbench.render_swayed(slice::from_mut(channel), slice::from_ref(sway), pass, put);
        channel.operators[3] = replaced;
        let mut noise = self.noise.clone();
        for (sample, damping) in output.iter_mut().zip(lane.dampings) {
            let amplitude = 2 * (SILENT - (damping >> DAMPING_SHIFT)) as i16;
            *sample += if noise.level() == 0.0 { amplitude } else { -amplitude };
            noise.advance(NOISE_CLOCKS_PER_SAMPLE);
        }
    }
}

impl Family<CHANNELS> for Core {
    fn write(&mut self, address: u16, value: u8) {
        let (model, channel) = (self.model, usize::from(address) % CHANNELS);
        let is_opz = model == OpmModel::Ym2414;
        match (address, model) {
            (0x01, OpmModel::Ym2151) | (0x09, OpmModel::Ym2164 | OpmModel::Ym2414) => {
                self.lfos.iter_mut().for_each(|lfo| lfo.hold(0, bit(value, 1)));
            }
            (0x00..=0x07, OpmModel::Ym2164 | OpmModel::Ym2414) | (0x20..=0xff, _) => {
                self.is_stale[channel] = true;
                self.awake.wake(channel);
                self.registers[channel].write(address as u8, value);
            }
            (0x08, _) => self.write_keys(value),
            (0x0f, _) => {
                self.is_noise_on = bit(value, 7) && !is_opz;
                self.noise.set(NOISE_FEEDBACK, SLOWEST_NOISE - u32::from(value & 0x1f));
            }
            (0x16, OpmModel::Ym2414) => self.lfos[1].set_rate(value, false),
            (0x17, OpmModel::Ym2414) => self.lfos[1].set_depth(value),
            (0x18, _) => self.lfos[0].set_rate(value, !is_opz),
            (0x19, _) => self.lfos[0].set_depth(value),
            (0x1b, _) => {
                for (lfo, number) in self.lfos.iter_mut().zip(0..) {
                    lfo.wave = value >> (2 * number) & 3;
                    lfo.hold(1, is_opz && bit(value, 4 + number));
                }
            }
            _ => {}
        }
    }

    fn prepare(&mut self, _: bool) -> u32 {
        let mut samples = ROUND - self.time;
        for index in 0..self.awake.count() {
            if self.is_stale[index] {
                self.refresh(index);
            }
            if self.registers[index].is_ramping() {
                samples = samples.min(RAMP_SAMPLES - self.time % RAMP_SAMPLES);
            } else if self.has_tail(index) {
                samples = samples.min(TAIL_SAMPLES - self.time % TAIL_SAMPLES);
            }
        }
        samples
    }

    /// Only `render` lets vibrato move the phases, so a channel that has it counts as heard.
    fn is_silent(&self) -> bool {
        (0..self.awake.count()).all(|index| self.channels[index].is_silent() && !self.follows_lfos(index))
            && !self.is_noise_heard()
    }

    fn render(&mut self, workbench: &mut Workbench, output: &mut Output<CHANNELS>) {
        let pass = Pass { time: self.time, samples: output.len(), accumulator: Accumulator::LOSSLESS };
        let mut sways = array::from_fn(|_| Sway::default());
        self.foresee(pass.samples as u32, &mut sways);
        let (has_noise, registers) = (self.is_noise_heard(), &self.registers);
        let tones = &mut self.channels[..if has_noise { NOISE_CHANNEL } else { self.awake.count() }];
        workbench.render_swayed(tones, &sways, pass, &mut |index, samples| {
            output.put_samples(index, samples, gain(&registers[index]));
        });
        if has_noise {
            let samples = &mut [0; BLOCK][..pass.samples];
            self.render_with_noise(workbench, &sways[NOISE_CHANNEL], pass, samples);
            output.put_samples(NOISE_CHANNEL, samples, gain(&self.registers[NOISE_CHANNEL]));
        }
        sways.iter().zip(&mut self.channels).for_each(|(sway, channel)| sway.end(&mut channel.operators));
    }

    fn skip(&mut self, samples: u32) {
        self.channels[..self.awake.count()].iter_mut().for_each(|channel| channel.skip(self.time, samples));
    }

    fn pass(&mut self, samples: u32) {
        self.time = (self.time + samples) % ROUND;
        if self.is_noise_on {
            self.noise.advance(samples * NOISE_CLOCKS_PER_SAMPLE);
        }
        self.lfos.iter_mut().for_each(|lfo| lfo.advance(samples));
        for index in 0..self.awake.count() {
            if self.time.is_multiple_of(RAMP_SAMPLES) && self.registers[index].is_ramping() {
                self.registers[index].ramp(RAMP_SAMPLES);
                self.is_stale[index] = true;
            }
            if self.time.is_multiple_of(TAIL_SAMPLES) && self.has_tail(index) {
                let operators = &self.channels[index].operators;
                self.has_ended[index] =
                    operators.iter().all(|operator| operator.envelope.has_faded_to(TAIL_END));
                self.is_stale[index] |= self.has_ended[index];
            }
        }
        let mut awake = self.awake;
        awake.lull(|index| {
            !self.is_stale[index] && !self.is_watched(index) && self.channels[index].falls_asleep()
        });
        self.awake = awake;
    }
}

fn gain(registers: &Registers) -> Frame {
    registers.sides().map(|is_on| f32::from(is_on) * SAMPLE_UNIT)
}
