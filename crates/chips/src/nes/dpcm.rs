//! The 2A03's sample channel: each bit moves a 7-bit level up or down by two.
//!
//! ```text
//! 0  - loop - - rate (4 bits)    1  level    2  start / 64    3  (length - 1) / 16
//! ```

use super::NesRegion;
use crate::bit;
use crate::divider::DownCounter;
use crate::staircase::NEVER;

const NTSC_PERIODS: [u16; 16] = [428, 380, 340, 320, 286, 254, 226, 214, 190, 160, 142, 128, 106, 84, 72, 54];
const PAL_PERIODS: [u16; 16] = [398, 354, 316, 298, 276, 236, 210, 198, 176, 148, 132, 118, 98, 78, 66, 50];
const MEMORY_SIZE: u16 = 0x4000;
const HIGHEST_LEVEL: u8 = 127;
const BITS: u32 = u8::BITS;

#[derive(Clone, Debug, PartialEq)]
pub struct Dpcm {
    periods: &'static [u16; 16],
    period: u32,
    loops: bool,
    start: u16,
    length: u16,
    address: u16,
    bytes_left: u16,
    fetched: Option<u8>,
    /// The unplayed bits of the present byte, if there is one.
    playing: Option<u8>,
    bits_left: u32,
    counter: DownCounter,
    level: u8,
}

impl Dpcm {
    pub fn new(region: NesRegion) -> Self {
        let periods = if region == NesRegion::Pal { &PAL_PERIODS } else { &NTSC_PERIODS };
        Self {
            periods,
            period: periods[0].into(),
            loops: false,
            start: 0,
            length: 1,
            address: 0,
            bytes_left: 0,
            fetched: None,
            playing: None,
            bits_left: BITS,
            counter: DownCounter::default(),
            level: 0,
        }
    }

    pub fn write(&mut self, register: u8, value: u8) {
        match register {
            0 => (self.loops, self.period) = (bit(value, 6), self.periods[usize::from(value & 0x0f)].into()),
            1 => self.level = value & HIGHEST_LEVEL,
            2 => self.start = u16::from(value) * 64,
            _ => self.length = u16::from(value) * 16 + 1,
        }
    }

    pub fn enable(&mut self, enabled: bool) {
        if !enabled {
            (self.bytes_left, self.fetched) = (0, None);
        } else if self.bytes_left == 0 {
            self.rewind();
        }
    }

    #[inline]
    pub fn level(&self) -> f32 {
        self.level.into()
    }

    #[inline]
    pub fn steady_clocks(&self) -> u32 {
        if self.is_idle() { NEVER } else { self.counter.clocks_to(1, self.period) }
    }

    #[inline]
    pub fn advance(&mut self, clocks: u32, memory: &[u8]) {
        self.fetch(memory);
        let mut bits = self.counter.advance(clocks, self.period);
        while bits > 0 {
            if self.is_idle() {
                self.bits_left = BITS - (BITS - self.bits_left + bits) % BITS;
                return;
            }
            let count = bits.min(self.bits_left);
            self.play(count);
            bits -= count;
            self.bits_left -= count;
            if self.bits_left == 0 {
                (self.playing, self.bits_left) = (self.fetched.take(), BITS);
                self.fetch(memory);
            }
        }
    }

    #[inline]
    fn play(&mut self, count: u32) {
        const REACH: u8 = 2 * BITS as u8;
        let Some(mut byte) = self.playing else { return };
        if count == BITS && (REACH..=HIGHEST_LEVEL - REACH).contains(&self.level) {
            self.level = self.level + 4 * byte.count_ones() as u8 - REACH;
            return;
        }
        for _ in 0..count {
            let moved = (self.level + 4 * (byte & 1)).wrapping_sub(2);
            self.level = if moved <= HIGHEST_LEVEL { moved } else { self.level };
            byte >>= 1;
        }
        self.playing = Some(byte);
    }

    #[inline]
    fn fetch(&mut self, memory: &[u8]) {
        if self.bytes_left == 0 || self.fetched.is_some() {
            return;
        }
        self.fetched = Some(memory.get(usize::from(self.address)).copied().unwrap_or(0));
        self.address = (self.address + 1) % MEMORY_SIZE;
        self.bytes_left -= 1;
        if self.bytes_left == 0 && self.loops {
            self.rewind();
        }
    }

    fn rewind(&mut self) {
        (self.address, self.bytes_left) = (self.start, self.length);
    }

    #[inline]
    fn is_idle(&self) -> bool {
        self.playing.is_none() && self.fetched.is_none() && self.bytes_left == 0
    }
}
