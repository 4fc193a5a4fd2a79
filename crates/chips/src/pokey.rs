//! Atari's POKEY: four dividers that toggle, or that take samples of running polynomial counters.
//!
//! ```text
//! 0, 2, 4, 6   divider
//! 1, 3, 5, 7   5 4 t d v v v v   no 5-bit gate; 4-bit noise; tone; direct output; volume
//! 8            9 f f j j h h s   9-bit noise; full clock for 1, 3; join 1+2, 3+4; high-pass 1, 2; slow
//! F            k - - - t - - -   in two-tone mode (t), 2 restarts 1, and without k also 1 restarts 2
//! ```

use std::array;

use bellows_core::Sink;

use crate::divider::DownCounter;
use crate::polynomial::{POLY_4, POLY_5, POLY_9, POLY_17};
use crate::{Chip, SAMPLE_UNIT, bit};

const CHANNELS: usize = 4;
const VOLUME_STEP: f32 = 160.0 * SAMPLE_UNIT;
/// The clocks in a tick of the 64 kHz and 15 kHz clocks.
const TICKS: [u32; 2] = [28, 114];
/// At the full clock, reloading takes this long for one divider and for a joined pair.
const RELOAD_CLOCKS: [u32; 2] = [4, 7];
/// As in Furnace, a tone that toggles at least this often is mute.
const MUTE_PERIOD: u32 = 112;

const DIRECT: u8 = 4;
const TONE: u8 = 5;
const SHORT_NOISE: u8 = 6;
const UNGATED: u8 = 7;
const NINE_BITS: u8 = 7;
const TWO_TONE: u8 = 3;
const BREAK: u8 = 7;

#[derive(Clone, Debug, Default, PartialEq)]
struct Channel {
    divider: u8,
    control: u8,
    period: u32,
    counter: DownCounter,
    high: bool,
    /// What the high-pass filter's latch makes of `high`.
    inverted: bool,
}

impl Channel {
    fn volume(&self) -> u8 {
        self.control & 0x0f
    }

    fn is_mute_tone(&self) -> bool {
        self.period <= MUTE_PERIOD && bit(self.control, TONE) && bit(self.control, UNGATED)
    }

    fn oscillates(&self) -> bool {
        self.volume() > 0 && !bit(self.control, DIRECT) && !self.is_mute_tone()
    }

    fn level(&self) -> f32 {
        let peak = f32::from(self.volume()) * VOLUME_STEP;
        match self.oscillates() {
            true if self.high == self.inverted => -peak,
            false if !bit(self.control, DIRECT) => 0.0,
            _ => peak,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Pokey {
    channels: [Channel; CHANNELS],
    mode: u8,
    serial_mode: u8,
    /// The position of the polynomial counters.
    time: u64,
}

impl Default for Pokey {
    fn default() -> Self {
        let channels = array::repeat(Channel { period: TICKS[0], ..Channel::default() });
        Self { channels, mode: 0, serial_mode: 0, time: 0 }
    }
}

impl Pokey {
    pub const MODE: u16 = 8;
    pub const SERIAL_MODE: u16 = 0xf;

    /// Whether `mode` joins this channel and its neighbour into one divider of 16 bits.
    pub fn is_joined(mode: u8, channel: usize) -> bool {
        bit(mode, if channel < 2 { 4 } else { 3 })
    }

    /// Whether `mode` has this channel count every clock.
    pub fn is_fast(mode: u8, channel: usize) -> bool {
        channel == 0 && bit(mode, 6) || channel == 2 && bit(mode, 5)
    }

    fn update_periods(&mut self) {
        for index in 0..CHANNELS {
            let is_pair = index % 2 == 1 && Self::is_joined(self.mode, index);
            let first = index - usize::from(is_pair);
            let dividers = self.channels[first..=index].iter().rev();
            let count = dividers.fold(0, |count, channel| count << 8 | u32::from(channel.divider));
            self.channels[index].period = if Self::is_fast(self.mode, first) {
                count + RELOAD_CLOCKS[usize::from(is_pair)]
            } else {
                (count + 1) * TICKS[usize::from(self.mode & 1)]
            };
        }
    }

    /// The channel whose high-pass filter this one clocks.
    fn filtered_by(&self, index: usize) -> Option<usize> {
        index.checked_sub(2).filter(|&filtered| bit(self.mode, 2 - filtered as u8))
    }

    fn restarted_by(&self, index: usize) -> Option<usize> {
        let restarts = index == 1 || index == 0 && !bit(self.serial_mode, BREAK);
        (restarts && bit(self.serial_mode, TWO_TONE)).then_some(index ^ 1)
    }

    fn is_heard(&self, index: usize) -> bool {
        let mut moved =
            [Some(index), self.filtered_by(index), self.restarted_by(index)].into_iter().flatten();
        !self.channels[index].is_mute_tone() && moved.any(|index| self.channels[index].oscillates())
    }

    fn fire(&mut self, index: usize) {
        if let Some(filtered) = self.filtered_by(index) {
            self.channels[filtered].inverted = self.channels[filtered].high;
        }
        if let Some(other) = self.restarted_by(index) {
            self.channels[other].counter = DownCounter::due_in(self.channels[other].period);
        }
        // The counters' bits reach each channel a clock after the one before.
        let time = self.time + (CHANNELS - index) as u64;
        let channel = &mut self.channels[index];
        channel.high = match channel.control {
            control if !bit(control, UNGATED) && POLY_5.at(time) => channel.high,
            control if bit(control, TONE) => !channel.high,
            control if bit(control, SHORT_NOISE) => !POLY_4.at(time),
            _ if bit(self.mode, NINE_BITS) => POLY_9.at(time),
            _ => POLY_17.at(time),
        };
    }

    /// Returns how often each divider ran out.
    fn count(&mut self, clocks: u32) -> [u32; CHANNELS] {
        self.time += u64::from(clocks);
        self.channels.each_mut().map(|channel| channel.counter.advance(clocks, channel.period))
    }
}

impl Chip for Pokey {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        match (address, self.channels.get_mut(usize::from(address / 2))) {
            (_, Some(channel)) if address.is_multiple_of(2) => channel.divider = value,
            (_, Some(channel)) => channel.control = value,
            (Self::MODE, _) => self.mode = value,
            (Self::SERIAL_MODE, _) => self.serial_mode = value,
            _ => {}
        }
        self.update_periods();
    }

    fn run(&mut self, mut clocks: u32, sink: &mut impl Sink) {
        let is_heard: [bool; CHANNELS] = array::from_fn(|index| self.is_heard(index));
        while clocks > 0 {
            let heard = self.channels.iter().zip(is_heard).filter(|&(_, is_heard)| is_heard);
            let span = heard.fold(clocks, |span, (channel, _)| span.min(channel.counter.clocks_to(1, 0)));
            sink.hold(&self.channels.each_ref().map(|channel| [channel.level(); 2]), span);
            for (index, times) in self.count(span).into_iter().enumerate() {
                if times > 0 && is_heard[index] {
                    self.fire(index);
                }
            }
            clocks -= span;
        }
    }

    /// Exact for plain tones. Any other channel is right again once its divider runs out.
    fn skip(&mut self, clocks: u32) {
        let counts = self.count(clocks);
        for (channel, times) in self.channels.iter_mut().zip(counts) {
            channel.high ^= channel.oscillates() && times % 2 == 1;
        }
    }
}
