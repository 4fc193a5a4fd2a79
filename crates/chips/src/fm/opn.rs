//! The FM part of the OPN family. Channels 4 to 6 are at addresses 100 higher.
//!
//! ```text
//! 22      - - - - LFO on, rate (3 bits)          28      keys 4..1, - channel (3 bits)
//! 24, 25  timer A, upper 8 and lower 2 bits      A0, A4  pitch; see `pitch`
//! 27      channel 3 mode (2 bits) ... timer A on A8, AC  channel 3's other pitches
//! 30..9F  operators; see `registers`           B0, B4  wiring and output; see `registers`
//! ```

mod lfo;
mod lone_channel;
mod pitch;
mod registers;

use std::array;

use super::channel::{Channel, Pass, Workbench};
use super::envelope::TICKS_PER_ROUND;
use super::wave::Tables;
use super::{Accumulator, Waveform};
use crate::bit;
use crate::divider::DownCounter;
use lfo::Lfo;
pub use lone_channel::OpnChannel;
use pitch::Pitch;
use registers::ChannelRegisters;

/// The samples in an envelope tick.
const TICK: u32 = 3;
const ROUND: u32 = TICK * TICKS_PER_ROUND;
const CHANNELS_PER_PORT: usize = 3;
/// The channel whose operators can have pitches of their own and be keyed by timer A.
const SPECIAL: usize = 2;
const CSM_MODE: u8 = 2;
const TIMER_A_RANGE: u32 = 1024;
/// Registers list the operators in the order in which the chip computes them.
const OPERATOR_ORDER: [usize; 4] = [0, 2, 1, 3];
const SPECIAL_PITCH_ORDER: [usize; 3] = [2, 0, 1];

#[derive(Clone, Debug, PartialEq)]
pub struct Opn<const CHANNELS: usize> {
    channels: [Channel<TICK>; CHANNELS],
    registers: [ChannelRegisters; CHANNELS],
    /// Whether a channel's settings are older than its registers or the LFO.
    is_stale: [bool; CHANNELS],
    accumulator: Accumulator,
    special_mode: u8,
    special_pitches: [Pitch; 3],
    /// The upper bytes that wait for the lower one: of an ordinary pitch and of a special one.
    pitch_latches: [u8; 2],
    lfo: Lfo,
    timer_a_start: u32,
    timer_a: Option<DownCounter>,
    /// Samples since the envelope counter's round began.
    time: u32,
}

impl<const CHANNELS: usize> Opn<CHANNELS> {
    pub fn new(accumulator: Accumulator) -> Self {
        Tables::shared();
        Self {
            channels: array::repeat(Channel::default()),
            registers: array::repeat(ChannelRegisters::default()),
            is_stale: [true; CHANNELS],
            accumulator,
            special_mode: 0,
            special_pitches: Default::default(),
            pitch_latches: [0; 2],
            lfo: Lfo::default(),
            timer_a_start: 0,
            timer_a: None,
            time: 0,
        }
    }

    pub fn set_waveform(&mut self, waveform: Waveform) {
        for operator in self.channels.iter_mut().flat_map(|channel| &mut channel.operators) {
            operator.waveform = waveform;
        }
    }

    /// Whether a channel is sent to the left and to the right.
    pub fn sides(&self, channel: usize) -> [bool; 2] {
        self.registers[channel].sides()
    }

    pub fn write(&mut self, address: u16, value: u8) {
        match address {
            0x22 => {
                self.lfo.write(value);
                self.is_stale.fill(true);
            }
            0x24 => self.timer_a_start = self.timer_a_start & 3 | u32::from(value) << 2,
            0x25 => self.timer_a_start = self.timer_a_start & !3 | u32::from(value & 3),
            0x27 => self.write_mode(value),
            0x28 => self.write_keys(value),
            0xa8..=0xaa => {
                let operator = SPECIAL_PITCH_ORDER[usize::from(address & 3)];
                self.special_pitches[operator] = Pitch::new(self.pitch_latches[1], value);
                self.is_stale[SPECIAL] = true;
            }
            0xac..=0xae => self.pitch_latches[1] = value,
            0x30..=0xb7 | 0x130..=0x1b7 => self.write_channel(address, value),
            _ => {}
        }
    }

    /// Brings the operators up to date, and tells for how many samples they stay so.
    pub fn prepare(&mut self) -> u32 {
        self.refresh_all();
        let heard = self.registers.iter().map(|registers| self.lfo.steady_samples(registers.depths()));
        heard.fold(self.samples_to_event(), u32::min)
    }

    pub fn is_silent(&self) -> bool {
        self.channels.iter().all(Channel::is_silent)
    }

    /// Moves through at most a block of what was prepared. `put` gets each channel that is heard.
    pub fn render(&mut self, workbench: &mut Workbench, samples: u32, put: &mut dyn FnMut(usize, &[i16])) {
        let pass = Pass { time: self.time, samples: samples as usize, accumulator: self.accumulator };
        workbench.render(&mut self.channels, pass, put);
        self.pass(samples);
    }

    /// Phases miss the vibrato of the skipped time, and feedback starts again from rest.
    pub fn skip(&mut self, mut samples: u32) {
        while samples > 0 {
            self.refresh_all();
            let span = samples.min(self.samples_to_event());
            self.channels.iter_mut().for_each(|channel| channel.skip(self.time, span));
            self.pass(span);
            samples -= span;
        }
    }

    fn channel_at(port: usize, low_bits: usize) -> Option<usize> {
        let channel = port * CHANNELS_PER_PORT + low_bits;
        (low_bits < CHANNELS_PER_PORT && channel < CHANNELS).then_some(channel)
    }

    fn write_channel(&mut self, address: u16, value: u8) {
        let [register, port] = address.to_le_bytes().map(usize::from);
        let Some(channel) = Self::channel_at(port, register & 3) else { return };
        let registers = &mut self.registers[channel];
        match register & !3 {
            0x30..=0x9f => registers.operators[OPERATOR_ORDER[register >> 2 & 3]].write(register >> 4, value),
            0xa0 => registers.pitch = Pitch::new(self.pitch_latches[0], value),
            0xa4 => self.pitch_latches[0] = value,
            0xb0 => registers.wiring = value,
            0xb4 => registers.output = value,
            _ => {}
        }
        self.is_stale[channel] = true;
    }

    fn write_keys(&mut self, value: u8) {
        let Some(channel) = Self::channel_at(bit(value, 2).into(), usize::from(value & 3)) else { return };
        self.refresh(channel);
        for (operator, index) in self.channels[channel].operators.iter_mut().zip(0..) {
            // The chip takes in new keys just after the first operator's turn.
            operator.key(bit(value >> 4, index), (index == 0).into());
        }
    }

    fn write_mode(&mut self, value: u8) {
        self.special_mode = value >> 6;
        self.is_stale[SPECIAL] = true;
        if !bit(value, 0) {
            self.timer_a = None;
        } else if self.timer_a.is_none() {
            self.timer_a = Some(DownCounter::due_in(self.timer_a_period()));
            self.key_by_timer();
        }
    }

    fn timer_a_period(&self) -> u32 {
        TIMER_A_RANGE - self.timer_a_start
    }

    /// In CSM mode each load of timer A is a key-on too short for an attack.
    fn key_by_timer(&mut self) {
        if self.special_mode != CSM_MODE {
            return;
        }
        self.refresh(SPECIAL);
        for (operator, registers) in
            self.channels[SPECIAL].operators.iter_mut().zip(&self.registers[SPECIAL].operators)
        {
            let was_keyed = operator.envelope.is_keyed();
            operator.key(true, 0);
            operator.envelope.merge_attenuation(registers.total_level());
            operator.key(was_keyed, 0);
        }
    }

    fn samples_to_event(&self) -> u32 {
        let timer = self.timer_a.filter(|_| self.special_mode == CSM_MODE);
        timer.map_or(ROUND, |timer| timer.clocks_to(1, self.timer_a_period())).min(ROUND - self.time)
    }

    fn pass(&mut self, samples: u32) {
        self.time = (self.time + samples) % ROUND;
        for (is_stale, registers) in self.is_stale.iter_mut().zip(&self.registers) {
            *is_stale |= samples >= self.lfo.steady_samples(registers.depths());
        }
        self.lfo.advance(samples);
        let period = self.timer_a_period();
        if self.timer_a.as_mut().is_some_and(|timer| timer.advance(samples, period) > 0) {
            self.key_by_timer();
        }
    }

    fn refresh_all(&mut self) {
        (0..CHANNELS).for_each(|channel| self.refresh(channel));
    }

    fn refresh(&mut self, index: usize) {
        if !std::mem::take(&mut self.is_stale[index]) {
            return;
        }
        let (channel, registers) = (&mut self.channels[index], &self.registers[index]);
        let mode = if index == SPECIAL { self.special_mode } else { 0 };
        (channel.algorithm, channel.feedback) = (registers.algorithm(), registers.feedback());
        for (number, operator) in channel.operators.iter_mut().enumerate() {
            let pitch = self.special_pitches.get(number).filter(|_| mode != 0).unwrap_or(&registers.pitch);
            operator.set(registers.settings(number, *pitch, &self.lfo, mode != CSM_MODE));
        }
    }
}
