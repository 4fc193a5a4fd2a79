//! An operator: a phase and an envelope.
//!
//! `time` counts samples from the start of the envelope counter's round, and a tick ends every `TICK`
//! samples. No call reaches past the end of a round.

use bellows_core::vectorized;

use super::BLOCK;
use super::envelope::{Envelope, Shape};
use super::wave::{INAUDIBLE, Tables, Waveform};

/// The bits of the phase below those that address the waveform.
pub const PHASE_FRACTION: u32 = 10;
/// For a chip that advances the phase before it reads it.
pub const ONE_SAMPLE_AHEAD: i32 = -1;
/// Damping is filled in by whole vectors of this many values.
const VECTOR: usize = 16;

/// What a family derives from its registers and LFO.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Settings {
    /// The phase's advance in a sample, where a cycle is 2 to the 20th.
    pub step: u32,
    /// Added to the envelope's: total level and tremolo.
    pub attenuation: u16,
    pub shape: Shape,
}

/// An operator's course through a block.
pub struct Lane {
    pub phases: [u16; BLOCK],
    pub dampings: [u16; BLOCK + VECTOR],
    pub waveform: Waveform,
}

impl Lane {
    pub const EMPTY: Self =
        Self { phases: [0; BLOCK], dampings: [0; BLOCK + VECTOR], waveform: Waveform::Sine };

    /// Sets the samples from `start` to `end`, and perhaps some more. Returns `end`.
    #[inline(always)]
    fn damp(&mut self, mut start: usize, end: usize, attenuation: u16) -> usize {
        while start < end {
            self.dampings[start..start + VECTOR].fill(Tables::damping(attenuation));
            start += VECTOR;
        }
        end
    }

    /// The operator's sample at a place in the block.
    #[inline]
    pub fn sample(&self, tables: &Tables, index: usize, modulation: i32) -> i32 {
        let phase = i32::from(self.phases[index]) + modulation;
        tables.sample(tables.wave(self.waveform), phase, self.dampings[index])
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Operator<const TICK: u32> {
    pub envelope: Envelope,
    pub waveform: Waveform,
    pub phase: u32,
    pub step: u32,
    attenuation: u16,
}

impl<const TICK: u32> Operator<TICK> {
    pub fn set(&mut self, settings: Settings) {
        (self.step, self.attenuation) = (settings.step, settings.attenuation);
        self.envelope.set_shape(settings.shape);
    }

    /// A key-on starts the phase `lag` samples before zero.
    pub fn key(&mut self, on: bool, lag: i32) {
        if on && !self.envelope.is_keyed() {
            self.phase = self.step.wrapping_mul(lag.wrapping_neg() as u32);
            self.envelope.key_on();
        } else if !on && self.envelope.is_keyed() {
            self.envelope.key_off();
        }
    }

    /// Whether it puts out zeros until it is next set or keyed.
    #[inline]
    pub fn is_silent(&self) -> bool {
        self.least_attenuation() >= INAUDIBLE
    }

    #[inline]
    pub fn least_attenuation(&self) -> u16 {
        self.envelope.least_attenuation(self.attenuation)
    }

    /// Fills `output` with its samples, modulated by the sum of `inputs`. `lane` is scratch space,
    /// which `sway` may change before it is read.
    #[inline(always)]
    pub fn play<const INPUTS: usize>(
        &mut self,
        tables: &Tables,
        time: u32,
        inputs: [&[i16]; INPUTS],
        (lane, sway): (&mut Lane, impl FnOnce(&mut Lane)),
        output: &mut [i16],
    ) {
        let samples = output.len();
        if self.is_silent() {
            output.fill(0);
            return self.skip(time, samples as u32);
        }
        self.render(time, samples, lane);
        sway(lane);
        let inputs = inputs.map(|input| &input[..samples]);
        for (index, (slot, &phase)) in output.iter_mut().zip(&lane.phases[..samples]).enumerate() {
            let sum = inputs.iter().fold(0_i16, |sum, input| sum.wrapping_add(input[index]));
            *slot = (sum >> 1).wrapping_add_unsigned(phase);
        }
        tables.look_up(self.waveform, &lane.dampings, output);
    }

    pub fn render(&mut self, time: u32, samples: usize, lane: &mut Lane) {
        vectorized(
            #[inline(always)]
            || self.fill_lane(time, samples, lane),
        );
    }

    #[inline(always)]
    fn fill_lane(&mut self, time: u32, samples: usize, lane: &mut Lane) {
        lane.waveform = self.waveform;
        let (mut done, mut phases_done) = (0, 0);
        let last_tick = (time + samples as u32) / TICK;
        while done < samples {
            let now = (time + done as u32) / TICK;
            let due = self.envelope.next_step(now).filter(|&tick| tick <= last_tick);
            if self.envelope.is_repeating() {
                let restarts_phase = !self.envelope.turn(1);
                done = lane.damp(done, done + 1, self.envelope.attenuation(self.attenuation));
                if restarts_phase {
                    sweep(self.phase, self.step, &mut lane.phases[phases_done..done]);
                    (self.phase, phases_done) = (0, done);
                }
                if self.envelope.awaits_repeat() {
                    self.envelope.repeat();
                } else if let Some(tick) = due.filter(|tick| tick * TICK == time + done as u32) {
                    self.envelope.step(now, tick);
                }
            } else if let Some(due) = due {
                let reach = self.envelope.furthest_step(now, due, last_tick);
                let reached =
                    self.envelope.descend(now, due..=reach, self.attenuation, |tick, attenuation| {
                        done = lane.damp(done, (tick * TICK - time) as usize, attenuation);
                    });
                self.envelope.step(now, reached);
            } else {
                done = lane.damp(done, samples, self.envelope.attenuation(self.attenuation));
            }
        }
        self.phase = sweep(self.phase, self.step, &mut lane.phases[phases_done..samples]);
    }

    /// Ends in the same state as `render`, but crosses each straight stretch of the envelope at once.
    #[inline]
    pub fn skip(&mut self, time: u32, samples: u32) {
        if self.envelope.has_ended() {
            self.phase = self.phase.wrapping_add(self.step.wrapping_mul(samples));
        } else {
            self.follow_envelope(time, samples);
        }
    }

    fn follow_envelope(&mut self, mut time: u32, samples: u32) {
        let end = time + samples;
        while time < end {
            let repeats = self.envelope.is_repeating();
            let attacks = repeats && self.envelope.awaits_repeat();
            let due = self.envelope.next_step(time / TICK).filter(|tick| !attacks && tick * TICK <= end);
            let reach = due.map(|tick| self.envelope.furthest_step(time / TICK, tick, end / TICK));
            let until = if attacks { time + 1 } else { reach.map_or(end, |tick| tick * TICK) };
            self.phase = self.phase.wrapping_add(self.step.wrapping_mul(until - time));
            if repeats && !self.envelope.turn(until - time) {
                self.phase = 0;
            }
            if attacks {
                self.envelope.repeat();
            } else if let Some(tick) = reach {
                self.envelope.step(time / TICK, tick);
            }
            time = until;
        }
    }
}

/// Fills `phases` from `phase` on, and returns the one that follows them.
#[inline(always)]
pub fn sweep(mut phase: u32, step: u32, phases: &mut [u16]) -> u32 {
    for slot in phases {
        *slot = (phase >> PHASE_FRACTION) as u16;
        phase = phase.wrapping_add(step);
    }
    phase
}

/// Starts the phases over if all the envelopes have ended, and tells whether they have.
#[inline]
pub fn fall_asleep<const TICK: u32>(operators: &mut [Operator<TICK>]) -> bool {
    let have_ended = operators.iter().all(|operator| operator.envelope.has_ended());
    if have_ended {
        for operator in operators {
            operator.phase = 0;
        }
    }
    have_ended
}
