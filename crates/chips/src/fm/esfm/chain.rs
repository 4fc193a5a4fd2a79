//! An ESFM channel: each operator can modulate the next and be heard as well.

use std::ops::Range;

use bellows_core::Frame;

use super::TICK;
use super::feedback::FeedbackLoop;
use crate::fm::operator::{Lane, ONE_SAMPLE_AHEAD, Operator, fall_asleep};
use crate::fm::rhythm::{CYMBAL_POINT, hi_hat_phase, metal, snare_phase};
use crate::fm::slot::{Lfo, Pitch, Slot};
use crate::fm::wave::{Rounding, Tables};
use crate::fm::{BLOCK, Waveform};
use crate::staircase::NEVER;
use crate::{SAMPLE_UNIT, bit};

const LAST: usize = 3;
/// Modulation inputs and output levels halve with each step down from this, at which they take the
/// upper 13 of a sample's 14 bits.
const FULL: u8 = 7;
/// A delay doubles this many samples with each step.
const DELAY_UNIT: u32 = 256;
const LONGEST_DELAY: u32 = DELAY_UNIT << 7;
const SNARE: u8 = 1;
const HI_HAT: u8 = 2;
const CYMBAL: u8 = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Registers([u8; 8]);

impl Registers {
    fn slot(self) -> Slot {
        Slot([self.0[0], self.0[1], self.0[2], self.0[3]])
    }

    fn delay(self) -> u32 {
        if self.0[5] >> 5 == 0 { 0 } else { DELAY_UNIT << (self.0[5] >> 5) }
    }

    /// How far the previous operator's 14-bit sample is shifted down to modulate, if it does.
    fn input_shift(self) -> Option<u8> {
        Some(self.0[6] >> 1 & 7).filter(|&input| input > 0).map(|input| FULL + 1 - input)
    }

    fn output_shift(self) -> Option<u8> {
        Some(self.0[7] >> 5)
            .filter(|&level| level > 0 && self.sides() != [false; 2])
            .map(|level| FULL + 1 - level)
    }

    fn sides(self) -> [bool; 2] {
        [bit(self.0[6], 4), bit(self.0[6], 5)]
    }

    fn noise_mode(self) -> u8 {
        self.0[7] >> 3 & 3
    }
}

/// Passes a key on to the envelope after a delay.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Gate {
    held_for: Option<u32>,
    delay: u32,
    /// A held note takes in the first shortening of its delay, and the first lengthening.
    has_changed: [bool; 2],
}

pub struct Scratch {
    lanes: [Lane; 4],
    /// The sample before the block, then the block.
    signal: [i16; BLOCK + 1],
    sides: [[i16; BLOCK]; 2],
}

impl Scratch {
    pub const EMPTY: Self = Self { lanes: [Lane::EMPTY; 4], signal: [0; BLOCK + 1], sides: [[0; BLOCK]; 2] };
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chain {
    pub is_stale: bool,
    operators: [Operator<TICK>; 4],
    registers: [Registers; 4],
    gates: [Gate; 4],
    feedback: FeedbackLoop,
    /// The second operator hears the first a sample late.
    last_first: i16,
    /// What `audible_operators` gave at the last `prepare`.
    audible: u8,
}

impl Chain {
    pub fn write(&mut self, operator: usize, register: usize, value: u8) {
        let (registers, gate) = (&mut self.registers[operator], &mut self.gates[operator]);
        let before = registers.delay();
        registers.0[register] = value;
        let delay = registers.delay();
        if delay != before && !std::mem::replace(&mut gate.has_changed[usize::from(delay > before)], true) {
            gate.delay = delay;
        }
        self.is_stale = true;
    }

    pub fn key(&mut self, operators: Range<usize>, on: bool) {
        self.is_stale = true;
        for operator in operators {
            let gate = &mut self.gates[operator];
            if gate.held_for.is_some() != on {
                *gate = Gate {
                    held_for: on.then_some(0),
                    delay: self.registers[operator].delay(),
                    ..Gate::default()
                };
            }
        }
    }

    /// Brings the operators up to date, and tells when the next delay ends.
    pub fn prepare(&mut self, lfo: Lfo, note_select: bool) -> u32 {
        let was_stale = std::mem::take(&mut self.is_stale);
        if was_stale {
            for (operator, registers) in self.operators.iter_mut().zip(self.registers) {
                let [.., low, high, routing, output] = registers.0;
                let (pitch, wobble) = (Pitch::new(high, low), lfo.wobble(bit(routing, 7), bit(routing, 6)));
                operator.set(registers.slot().settings(pitch, pitch.key_code(note_select), wobble));
                operator.waveform = Waveform::of_opl(output);
            }
        }
        if self.audible == 0 && self.gates.iter().all(|gate| gate.held_for.is_none()) && !was_stale {
            return NEVER;
        }
        let mut samples = NEVER;
        for (operator, gate) in self.operators.iter_mut().zip(self.gates) {
            let wait = gate.held_for.map_or(NEVER, |held_for| gate.delay.saturating_sub(held_for));
            operator.key(wait == 0, ONE_SAMPLE_AHEAD);
            samples = if wait == 0 { samples } else { samples.min(wait) };
        }
        self.audible = self.audible_operators();
        samples
    }

    pub fn is_silent(&self) -> bool {
        self.audible == 0
    }

    /// See [`Awake`](crate::fm::awake::Awake).
    pub fn falls_asleep(&mut self) -> bool {
        let sleeps =
            self.gates.iter().all(|gate| gate.held_for.is_none()) && fall_asleep(&mut self.operators);
        self.is_stale |= sleeps;
        sleeps
    }

    pub fn pass(&mut self, samples: u32, lfo_moved: bool) {
        for held_for in self.gates.iter_mut().filter_map(|gate| gate.held_for.as_mut()) {
            *held_for = (*held_for + samples).min(LONGEST_DELAY);
        }
        self.is_stale |= lfo_moved && self.registers.iter().any(|registers| registers.slot().follows_lfo());
    }

    pub fn skip(&mut self, time: u32, samples: u32) {
        self.operators.iter_mut().for_each(|operator| operator.skip(time, samples));
        (self.feedback, self.last_first) = (FeedbackLoop::default(), 0);
    }

    pub fn render(
        &mut self,
        time: u32,
        samples: usize,
        noise: impl Iterator<Item = bool>,
        scratch: &mut Scratch,
    ) -> impl Iterator<Item = Frame> {
        let (samples, audible) = (samples.min(BLOCK), self.audible);
        let Scratch { lanes, signal, sides } = scratch;
        let noise_mode = if bit(audible, LAST as u8) { self.registers[LAST].noise_mode() } else { 0 };
        let start = self.operators[0].phase;
        for ((operator, lane), number) in self.operators.iter_mut().zip(&mut *lanes).zip(0..) {
            if bit(audible, number) || noise_mode != 0 {
                operator.render(time, samples, lane);
            } else {
                operator.skip(time, samples as u32);
            }
        }
        make_noise(noise_mode, lanes, samples, noise);
        *sides = [[0; BLOCK]; 2];

        signal[0] = self.last_first;
        let first = &mut signal[1..=samples];
        match self.registers[0].input_shift() {
            _ if !bit(audible, 0) => first.fill(0),
            Some(shift) => self.feedback.render(&lanes[0], (start, self.operators[0].step), shift, first),
            None => {
                modulate(&lanes[0], None, first);
                self.feedback = FeedbackLoop::default();
            }
        }
        mix(self.registers[0], first, sides);
        self.last_first = signal[samples];

        let signal = &mut signal[..samples];
        let cymbal_input = (noise_mode == CYMBAL).then(|| self.cymbal_input(lanes, signal));
        for (number, registers) in self.registers.into_iter().enumerate().skip(1) {
            if !bit(audible, number as u8) {
                signal.fill(0);
                continue;
            }
            if let (LAST, Some(input)) = (number, &cymbal_input) {
                signal.copy_from_slice(&input[..samples]);
            }
            modulate(&lanes[number], registers.input_shift(), signal);
            mix(registers, signal, sides);
        }
        // Otherwise the next note would depend on where in a block the silence began.
        let audible = self.audible_operators();
        if !bit(audible, 0) {
            self.feedback = FeedbackLoop::default();
        }
        self.last_first *= i16::from(bit(audible, 1) && self.registers[1].input_shift().is_some());
        sides[0]
            .iter()
            .zip(&sides[1])
            .map(|(&left, &right)| [left, right].map(|side| f32::from(side) * SAMPLE_UNIT))
    }

    /// A bit for each operator that is heard or modulates one that is.
    fn audible_operators(&self) -> u8 {
        let (mut audible, mut is_wanted) = (0, false);
        for (operator, registers) in self.operators.iter().zip(self.registers).rev() {
            let is_audible = (is_wanted || registers.output_shift().is_some()) && !operator.is_silent();
            audible = audible << 1 | u8::from(is_audible);
            is_wanted = is_audible && registers.input_shift().is_some();
        }
        audible
    }

    /// The cymbal hears the two middle operators an octave up, both with the third's waveform, and
    /// at half their level.
    fn cymbal_input(&self, lanes: &[Lane; 4], first: &[i16]) -> [i16; BLOCK] {
        let mut signal = [0; BLOCK];
        let input = &mut signal[..first.len()];
        input.copy_from_slice(first);
        for (lane, registers) in lanes.iter().zip(self.registers).take(LAST).skip(1) {
            let doubled = Lane {
                phases: lane.phases.map(|phase| phase << 1),
                dampings: lane.dampings,
                waveform: lanes[2].waveform,
            };
            modulate(&doubled, registers.input_shift(), input);
        }
        signal.map(|sample| sample >> 1)
    }
}

fn make_noise(mode: u8, lanes: &mut [Lane; 4], samples: usize, noise: impl Iterator<Item = bool>) {
    let [.., third, last] = lanes;
    let phases = last.phases.iter_mut().zip(&third.phases).take(if mode == 0 { 0 } else { samples });
    for ((phase, &other), noise) in phases.zip(noise) {
        *phase = match mode {
            SNARE => snare_phase(*phase, noise),
            HI_HAT => hi_hat_phase(metal(*phase, other), noise),
            _ => metal(*phase, other) | CYMBAL_POINT,
        };
    }
}

/// Replaces an operator's input with its output.
fn modulate(lane: &Lane, input_shift: Option<u8>, signal: &mut [i16]) {
    let shift = input_shift.unwrap_or(0);
    let mask = if input_shift.is_some() { !0 } else { 0 };
    for (sample, phase) in signal.iter_mut().zip(&lane.phases) {
        *sample = (*sample >> shift & mask).wrapping_add_unsigned(*phase);
    }
    Tables::of(Rounding::Esfm).look_up(lane.waveform, &lane.dampings, signal);
}

fn mix(registers: Registers, signal: &[i16], sides: &mut [[i16; BLOCK]; 2]) {
    let Some(shift) = registers.output_shift() else { return };
    for (side, _) in sides.iter_mut().zip(registers.sides()).filter(|(_, is_on)| *is_on) {
        side.iter_mut().zip(signal).for_each(|(sum, sample)| *sum += sample >> shift);
    }
}
