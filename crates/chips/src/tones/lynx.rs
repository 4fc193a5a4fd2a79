//! The sound of the Atari Lynx's Mikey: four shift registers with a choice of taps. A clock is 1 µs.

use bellows_core::Frame;

use crate::divider::DownCounter;
use crate::staircase::{NEVER, Staircase, amplify, run_and_skip};
use crate::wavetable::nibbles;
use crate::{Chip, SAMPLE_UNIT, bit};

const CHANNELS: usize = 4;
const GAIN: f32 = 4.0 * SAMPLE_UNIT;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Channel {
    counter: DownCounter,
    volume: i8,
    output: i8,
    feedback: u8,
    reload: u8,
    control: u8,
    bits: u16,
}

impl Channel {
    fn prescaler(self) -> u8 {
        self.control & 7
    }

    fn period(self) -> u32 {
        (u32::from(self.reload) + 1) << self.prescaler()
    }

    /// As in Furnace, a reload value of zero stops the timer.
    fn is_running(self) -> bool {
        bit(self.control, 3) && self.reload > 0
    }

    fn integrates(self) -> bool {
        bit(self.control, 5)
    }

    fn set_control(&mut self, value: u8) {
        let (before, remaining) = (self.prescaler(), self.counter.clocks_to(1, 1));
        self.control = value;
        if before != self.prescaler() {
            self.counter = DownCounter::due_in(remaining.div_ceil(1 << before) << self.prescaler());
        }
    }

    fn set_reload(&mut self, value: u8) {
        if std::mem::replace(&mut self.reload, value) == 0 {
            self.counter = DownCounter::due_in(self.period());
        }
    }
}

/// Which bits of the shift register the feedback and control registers select.
fn taps(feedback: u8, control: u8) -> u16 {
    u16::from(feedback & 0x3f | control & 0x80) | u16::from(feedback & 0xc0) << 4
}

#[inline]
fn shifted(bits: u16, taps: u16) -> u16 {
    bits << 1 | u16::from((bits & taps).count_ones().is_multiple_of(2))
}

#[derive(Clone, Debug, PartialEq)]
pub struct Lynx {
    channels: [Channel; CHANNELS],
    gains: [Frame; CHANNELS],
}

impl Lynx {
    pub const CLOCK_HZ: u32 = 1_000_000;
    /// The first channel's registers. Each next channel's are `STRIDE` higher.
    pub const VOLUME: u16 = 0x20;
    /// Taps 11, 10 and 5 to 0.
    pub const FEEDBACK: u16 = 0x21;
    pub const OUTPUT: u16 = 0x22;
    pub const SHIFT_LOW: u16 = 0x23;
    pub const RELOAD: u16 = 0x24;
    /// Tap 7, -, integrate, reload, count, prescaler (3 bits).
    pub const CONTROL: u16 = 0x25;
    /// In the upper half.
    pub const SHIFT_HIGH: u16 = 0x27;
    pub const STRIDE: u16 = 8;
    /// One for each channel, left above right.
    pub const BALANCE: u16 = 0x40;

    /// The shifts after which a register that starts empty repeats, at most 4095.
    pub fn cycle_length(feedback: u8, control: u8) -> u32 {
        let taps = taps(feedback, control);
        let mask = (1 << (u16::BITS - taps.leading_zeros())) - 1;
        let next = |&bits: &u16| Some(shifted(bits, taps) & mask).filter(|&bits| bits != 0);
        std::iter::successors(Some(0), next).count() as u32
    }
}

impl Default for Lynx {
    fn default() -> Self {
        Self { channels: [Channel::default(); CHANNELS], gains: [[15.0 * GAIN; 2]; CHANNELS] }
    }
}

impl Staircase<CHANNELS, CHANNELS> for Lynx {
    fn output(&self, source: usize) -> f32 {
        self.channels[source].output.into()
    }

    fn steady_clocks(&self, source: usize) -> u32 {
        let channel = self.channels[source];
        let has_settled = channel.volume == 0 && (channel.output == 0 || channel.integrates());
        if has_settled || !channel.is_running() { NEVER } else { channel.counter.clocks_to(1, 1) }
    }

    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        let channel = &mut self.channels[source];
        if !channel.is_running() {
            return;
        }
        let (taps, period) = (taps(channel.feedback, channel.control), channel.period());
        for _ in 0..channel.counter.advance(clocks, period) {
            channel.bits = shifted(channel.bits, taps);
            let step = if channel.bits & 1 == 1 { channel.volume } else { channel.volume.wrapping_neg() };
            channel.output = if channel.integrates() { channel.output.saturating_add(step) } else { step };
        }
    }

    fn mix(&self, outputs: &[f32; CHANNELS]) -> [Frame; CHANNELS] {
        amplify(outputs, &self.gains)
    }
}

impl Chip for Lynx {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        if let Some(gains) = self.gains.get_mut(usize::from(address.wrapping_sub(Self::BALANCE))) {
            *gains = nibbles(value).map(|side| f32::from(side) * GAIN);
        }
        let index = address.wrapping_sub(Self::VOLUME) / Self::STRIDE;
        let Some(channel) = self.channels.get_mut(usize::from(index)) else { return };
        match Self::VOLUME + address % Self::STRIDE {
            Self::VOLUME => channel.volume = value as i8,
            Self::FEEDBACK => channel.feedback = value,
            Self::OUTPUT => channel.output = value as i8,
            Self::SHIFT_LOW => channel.bits = channel.bits & 0xff00 | u16::from(value),
            Self::RELOAD => channel.set_reload(value),
            Self::CONTROL => channel.set_control(value),
            Self::SHIFT_HIGH => channel.bits = channel.bits & 0xff | u16::from(value & 0xf0) << 4,
            _ => {}
        }
    }

    run_and_skip!();
}
