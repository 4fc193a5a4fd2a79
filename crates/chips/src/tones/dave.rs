//! The Enterprise's Dave: three tones and a noise, each of which can filter or modulate another.
//!
//! ```text
//! 0, 2, 4   period, low byte
//! 1, 3, 5   r h d d p p p p   ring; high pass; square or 4, 5 or 7 bits of distortion; period
//! 6         r h l s n n c c   ring; high pass; low pass; swap counters; length; clock
//! 7         - - - R L 2 1 0   right and left converter; hold a tone
//! 8 to F    four left volumes, then four right
//! 1F        bit 1 slows the chip by a third
//! ```

use std::array;

use bellows_core::{Frame, SILENCE, Sink};

use crate::divider::DownCounter;
use crate::polynomial::{DAVE_POLY_17, POLY_4, POLY_5, POLY_7, POLY_9, POLY_11, POLY_15};
use crate::staircase::NEVER;
use crate::{Chip, SAMPLE_UNIT, bit};

const VOICES: usize = 4;
const NOISE: usize = 3;
const TICK_CLOCKS: [u32; 2] = [32, 48];
/// The noise's own clock, of 31.25 kHz.
const NOISE_TICKS: u32 = 8;
const VOLUME_STEP: f32 = 128.0 * SAMPLE_UNIT;

const SWAP: u8 = 4;
const LOW_PASS: u8 = 5;
const HIGH_PASS: u8 = 6;
const RING: u8 = 7;
const FIRST_CONVERTER: u8 = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Voice {
    counter: DownCounter,
    low_byte: u8,
    control: u8,
    /// The level before ring modulation.
    latch: bool,
    is_high: bool,
    has_fallen: bool,
}

/// Four voices, then the left and the right converter.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dave {
    voices: [Voice; VOICES],
    volumes: [Frame; VOICES],
    control: u8,
    is_slow: bool,
    prescaler: DownCounter,
    ticks: u64,
    noise_position: u64,
    /// The last tick changed something that another voice has yet to see.
    is_unsettled: bool,
}

impl Dave {
    pub const NOISE_CONTROL: u16 = 6;
    pub const CONTROL: u16 = 7;
    /// The first volume of each side, which is also that side's converter.
    pub const VOLUMES: [u16; 2] = [8, 12];
    pub const SYSTEM: u16 = 0x1f;

    fn tick_clocks(&self) -> u32 {
        TICK_CLOCKS[usize::from(self.is_slow)]
    }

    fn noise_clock(&self) -> Option<usize> {
        usize::from(self.voices[NOISE].control & 3).checked_sub(1)
    }

    /// In ticks, while the voice's own counter runs.
    #[inline]
    fn period(&self, index: usize) -> Option<u32> {
        if index == NOISE {
            return self.noise_clock().is_none().then_some(NOISE_TICKS);
        }
        let Voice { low_byte, control, .. } = self.voices[index];
        (!bit(self.control, index as u8))
            .then_some((u32::from(control & 0x0f) << 8 | u32::from(low_byte)) + 1)
    }

    /// A bit for each voice that this one listens to.
    fn inputs(&self, index: usize) -> u8 {
        let taps =
            [(HIGH_PASS, 1), (RING, 2), (LOW_PASS, 3)].into_iter().take(2 + usize::from(index == NOISE));
        let taps = taps.filter(|&(switch, _)| bit(self.voices[index].control, switch));
        let clock = self.noise_clock().filter(|_| index == NOISE);
        taps.map(|(_, ahead)| (index + ahead) % VOICES).chain(clock).fold(0, |bits, input| bits | 1 << input)
    }

    /// A bit for each voice that is heard or shapes one that is, and one for each that shapes.
    fn needed(&self) -> (u8, u8) {
        let heard =
            (0..VOICES).fold(0, |bits, index| bits | u8::from(self.volumes[index] != SILENCE) << index);
        let inputs: [u8; VOICES] = array::from_fn(|index| self.inputs(index));
        let shaping = (0..VOICES).fold(0, |shaping, _| {
            members(heard | shaping).fold(shaping, |shaping, index| shaping | inputs[index])
        });
        (heard | shaping, shaping)
    }

    /// The counter of 7 bits, or the one whose length can be chosen.
    #[inline]
    fn swappable_bit(&self, is_for_noise: bool, position: u64) -> bool {
        let control = self.voices[NOISE].control;
        match control >> 2 & 3 {
            _ if is_for_noise == bit(control, SWAP) => POLY_7.at(position),
            0 => DAVE_POLY_17.at(position),
            1 => POLY_15.at(position),
            2 => POLY_11.at(position),
            _ => POLY_9.at(position),
        }
    }

    #[inline]
    fn latch_noise(&mut self) {
        self.voices[NOISE].latch = self.swappable_bit(true, self.noise_position);
    }

    #[inline]
    fn shift_noise(&mut self, steps: u32) {
        self.noise_position += u64::from(steps);
        if !bit(self.voices[NOISE].control, LOW_PASS) {
            self.latch_noise();
        }
    }

    /// Takes a voice through the last `ticks` as if it listened to no other.
    #[inline]
    fn count(&mut self, index: usize, ticks: u32) {
        let Some(period) = self.period(index) else { return };
        let reloads = self.voices[index].counter.advance(ticks, period);
        if reloads == 0 {
            return;
        }
        if index == NOISE {
            return self.shift_noise(reloads);
        }
        let Voice { counter, control, latch, .. } = self.voices[index];
        let time = self.ticks - 1 - u64::from(period - counter.clocks_to(1, period));
        self.voices[index].latch = match control >> 4 & 3 {
            0 => latch ^ (reloads % 2 == 1),
            1 => POLY_4.at(time),
            2 => POLY_5.at(time),
            _ => self.swappable_bit(false, time),
        };
    }

    /// Each voice sees those after it as they are on this tick, and the others as on the last.
    #[inline]
    fn settle(&mut self, needed: u8, shaping: u8) {
        if bit(needed, NOISE as u8) {
            if self.noise_clock().is_some_and(|clock| self.voices[clock].has_fallen) {
                self.shift_noise(1);
            }
            if bit(self.voices[NOISE].control, LOW_PASS) && self.voices[NOISE - 1].has_fallen {
                self.latch_noise();
            }
        }
        self.is_unsettled = false;
        for index in members(needed).rev() {
            let [filter, ring] = [1, 2].map(|ahead| self.voices[(index + ahead) % VOICES]);
            let voice = &mut self.voices[index];
            voice.latch &= !(bit(voice.control, HIGH_PASS) && filter.has_fallen);
            let is_high = voice.latch ^ (bit(voice.control, RING) && !ring.is_high);
            self.is_unsettled |= is_high != voice.is_high && bit(shaping, index as u8);
            (voice.has_fallen, voice.is_high) = (voice.is_high && !is_high, is_high);
        }
    }

    /// Brings voices that nothing has followed up to date.
    fn catch_up(&mut self, voices: u8, ticks: u32) {
        for index in members(voices).filter(|_| ticks > 0) {
            self.count(index, ticks);
            let voice = &mut self.voices[index];
            (voice.is_high, voice.has_fallen) = (voice.latch, false);
        }
    }

    #[inline]
    fn ticks_to_event(&self, needed: u8) -> u32 {
        if self.is_unsettled {
            return 1;
        }
        let running = members(needed).filter(|&index| self.period(index).is_some());
        running.map(|index| self.voices[index].counter.clocks_to(1, 1)).min().unwrap_or(NEVER)
    }

    /// The gains of the voices, then the levels of the converters.
    fn gains(&self) -> [Frame; Self::CHANNELS] {
        let mut gains = [SILENCE; Self::CHANNELS];
        for side in 0..2 {
            if bit(self.control, FIRST_CONVERTER + side as u8) {
                gains[VOICES + side][side] = self.volumes[0][side] * VOICES as f32;
            } else {
                (0..VOICES).for_each(|index| gains[index][side] = self.volumes[index][side]);
            }
        }
        gains
    }
}

#[inline]
fn members(voices: u8) -> impl DoubleEndedIterator<Item = usize> {
    (0..VOICES).filter(move |&index| bit(voices, index as u8))
}

impl Chip for Dave {
    const CHANNELS: usize = VOICES + 2;

    fn write(&mut self, address: u16, value: u8) {
        let index = usize::from(address);
        match address {
            0 | 2 | 4 => self.voices[index / 2].low_byte = value,
            1 | 3 | 5 => self.voices[index / 2].control = value,
            Self::NOISE_CONTROL => self.voices[NOISE].control = value,
            Self::CONTROL => {
                let held = std::mem::replace(&mut self.control, value);
                for tone in 0..NOISE {
                    self.voices[tone].latch &= !bit(value, tone as u8);
                    if let Some(period) = self.period(tone).filter(|_| bit(held, tone as u8)) {
                        self.voices[tone].counter = DownCounter::due_in(period);
                    }
                }
            }
            8..16 => self.volumes[index % VOICES][index / VOICES % 2] = f32::from(value & 0x3f) * VOLUME_STEP,
            Self::SYSTEM => self.is_slow = bit(value, 1),
            _ => {}
        }
        self.is_unsettled = true;
    }

    fn run(&mut self, mut clocks: u32, sink: &mut impl Sink) {
        let ((needed, shaping), gains, start) = (self.needed(), self.gains(), self.ticks);
        let tick_clocks = self.tick_clocks();
        while clocks > 0 {
            let due = self.ticks_to_event(needed).min(clocks / tick_clocks + 1);
            let span = self.prescaler.clocks_to(due, tick_clocks).min(clocks);
            let is_low = |index: usize| self.voices.get(index).is_some_and(|voice| !voice.is_high);
            let levels: [Frame; Self::CHANNELS] =
                array::from_fn(|index| if is_low(index) { SILENCE } else { gains[index] });
            sink.hold(&levels, span);
            clocks -= span;
            let ticks = self.prescaler.advance(span, tick_clocks);
            if ticks > 0 {
                self.ticks += u64::from(ticks);
                members(needed).for_each(|index| self.count(index, ticks));
                self.settle(needed, shaping);
            }
        }
        self.catch_up(!needed, (self.ticks - start) as u32);
    }

    /// Loses what the voices do to each other's phase.
    fn skip(&mut self, clocks: u32) {
        let ticks = self.prescaler.advance(clocks, self.tick_clocks());
        self.ticks += u64::from(ticks);
        self.catch_up(u8::MAX, ticks);
        self.is_unsettled = true;
    }
}
