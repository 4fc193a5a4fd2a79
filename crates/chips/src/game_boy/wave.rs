//! The oscillator of the Game Boy's wave channel.

use super::{GameBoyModel, PERIOD_RANGE};
use crate::bit;
use crate::divider::DownCounter;
use crate::staircase::NEVER;

const BANK: usize = 32;
const START_DELAY_CLOCKS: u32 = 6;
const VOLUME_QUARTERS: [u8; 4] = [0, 4, 2, 1];

#[derive(Clone, Debug, PartialEq)]
pub struct Wave {
    pub period: u16,
    /// One sample a byte. Only the Game Boy Advance has the second bank.
    pub memory: [u8; 2 * BANK],
    model: GameBoyModel,
    selected_bank: usize,
    /// The samples in a cycle: one bank or both.
    length: usize,
    volume_quarters: u8,
    counter: DownCounter,
    position: usize,
    /// The sample last read, which a new note plays first.
    sample: u8,
    shortest_audible_cycle: u32,
}

impl Wave {
    pub fn new(model: GameBoyModel, shortest_audible_cycle: u32) -> Self {
        Self {
            period: 0,
            memory: [0; 2 * BANK],
            model,
            selected_bank: 0,
            length: BANK,
            volume_quarters: 0,
            counter: DownCounter::default(),
            position: 0,
            sample: 0,
            shortest_audible_cycle,
        }
    }

    /// `- bank, both banks, - ...`
    pub fn select_banks(&mut self, value: u8) {
        if self.model == GameBoyModel::Agb {
            self.selected_bank = bit(value, 6).into();
            self.length = if bit(value, 5) { 2 * BANK } else { BANK };
        }
    }

    /// `three quarters, volume (2 bits), - ...`
    pub fn set_volume(&mut self, value: u8) {
        let is_three_quarters = self.model == GameBoyModel::Agb && bit(value, 7);
        self.volume_quarters =
            if is_three_quarters { 3 } else { VOLUME_QUARTERS[usize::from(value >> 5 & 3)] };
    }

    pub fn write_memory(&mut self, byte: usize, value: u8, is_playing: bool) {
        let first = match self.model {
            GameBoyModel::Agb => (1 - self.selected_bank) * BANK + 2 * byte,
            _ if !is_playing => 2 * byte,
            GameBoyModel::Dmg => return,
            // While it plays, the channel keeps the memory's address lines.
            GameBoyModel::CgbC | GameBoyModel::CgbE => self.position & !1,
        };
        self.memory[first..first + 2].copy_from_slice(&[value >> 4, value & 0x0f]);
    }

    pub fn restart(&mut self) {
        self.counter = DownCounter::due_in(self.step_clocks() + START_DELAY_CLOCKS);
        self.position = 0;
    }

    /// From 0 to 15.
    #[inline]
    pub fn level(&self) -> f32 {
        if self.is_ultrasonic() {
            let sum: u16 = (0..self.length).map(|position| u16::from(self.scaled(self.read(position)))).sum();
            return f32::from(sum) / self.length as f32;
        }
        self.scaled(self.sample).into()
    }

    #[inline]
    pub fn steady_clocks(&self) -> u32 {
        if self.volume_quarters == 0 || self.is_ultrasonic() {
            return NEVER;
        }
        let present = self.scaled(self.sample);
        (1..=self.length)
            .find(|steps| self.scaled(self.read(self.position + steps)) != present)
            .map_or(NEVER, |steps| self.counter.clocks_to(steps as u32, self.step_clocks()))
    }

    #[inline]
    pub fn advance(&mut self, clocks: u32) {
        let steps = self.counter.advance(clocks, self.step_clocks());
        if steps > 0 {
            self.position = (self.position + steps as usize) & (self.length - 1);
            self.sample = self.read(self.position);
        }
    }

    #[inline]
    fn read(&self, position: usize) -> u8 {
        let start = if self.length == BANK { self.selected_bank * BANK } else { 0 };
        self.memory[(start + (position & (self.length - 1))) % self.memory.len()]
    }

    #[inline]
    fn scaled(&self, sample: u8) -> u8 {
        sample * self.volume_quarters / 4
    }

    #[inline]
    fn is_ultrasonic(&self) -> bool {
        self.step_clocks() * (self.length as u32) < self.shortest_audible_cycle
    }

    #[inline]
    fn step_clocks(&self) -> u32 {
        2 * u32::from(PERIOD_RANGE - self.period)
    }
}
