//! The SID's envelope: a linear attack, and a decay and release that slow down as they fall.

use crate::divider::WrapCounter;

/// The clocks in a step at each rate: the datasheet's attack times over 256 steps, as measured on chips.
const PERIODS: [u32; 16] =
    [9, 32, 63, 95, 149, 220, 267, 313, 392, 977, 1954, 3126, 3907, 11_720, 19_532, 31_251];
const COUNTER_RANGE: u32 = (1 << 15) - 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Stage {
    Attack,
    Decay,
    #[default]
    Release,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Envelope {
    /// SID2 has neither the delay after a change to a faster rate, nor a sustain that can only fall.
    is_mended: bool,
    attack_decay: u8,
    sustain_release: u8,
    stage: Stage,
    counter: WrapCounter<COUNTER_RANGE>,
    periods_waited: u8,
    pub level: u8,
}

impl Envelope {
    pub fn new(is_mended: bool) -> Self {
        Self { is_mended, ..Self::default() }
    }

    pub fn set_gate(&mut self, is_open: bool) {
        if is_open == (self.stage == Stage::Release) {
            (self.stage, self.periods_waited) = (if is_open { Stage::Attack } else { Stage::Release }, 0);
            if self.is_mended {
                self.counter = WrapCounter::default();
            }
        }
    }

    pub fn set_attack_decay(&mut self, value: u8) {
        self.attack_decay = value;
        self.mend();
    }

    pub fn set_sustain_release(&mut self, value: u8) {
        let was_sustaining = self.is_sustaining();
        self.sustain_release = value;
        if self.is_mended && was_sustaining {
            self.level = self.sustain();
        }
        self.mend();
    }

    #[inline]
    pub fn advance(&mut self, mut clocks: u32) {
        loop {
            let period = self.period();
            let wait = self.counter.clocks_to_match(period);
            if clocks < wait || self.is_sustaining() || self.is_over() {
                self.counter.advance(clocks, period);
                return;
            }
            (self.counter, clocks) = (WrapCounter::default(), clocks - wait);
            self.step();
        }
    }

    pub fn is_over(&self) -> bool {
        self.level == 0 && self.stage != Stage::Attack
    }

    /// Moves on through `block`, and scales each sample by its level's gain.
    pub fn shape(&mut self, mut block: &mut [f32], clocks_per_sample: u32, gains: &[f32; 256]) {
        while !block.is_empty() {
            self.advance(clocks_per_sample);
            let mut further = block.len() as u32 - 1;
            if !self.is_sustaining() && !self.is_over() {
                further = further.min((self.counter.clocks_to_match(self.period()) - 1) / clocks_per_sample);
            }
            let (steady, rest) = block.split_at_mut(further as usize + 1);
            let gain = gains[usize::from(self.level)];
            for sample in steady {
                *sample *= gain;
            }
            self.advance(further * clocks_per_sample);
            block = rest;
        }
    }

    fn step(&mut self) {
        if self.stage == Stage::Attack {
            self.level = self.level.saturating_add(1);
            if self.level == u8::MAX {
                self.stage = Stage::Decay;
            }
            return;
        }
        let periods = match self.level {
            94.. => 1,
            55.. => 2,
            27.. => 4,
            15.. => 8,
            7.. => 16,
            _ => 30,
        };
        self.periods_waited += 1;
        if self.periods_waited >= periods {
            (self.level, self.periods_waited) = (self.level - 1, 0);
        }
    }

    fn mend(&mut self) {
        if self.is_mended {
            self.counter.hasten(self.period());
        }
    }

    #[inline]
    fn period(&self) -> u32 {
        let rate = match self.stage {
            Stage::Attack => self.attack_decay >> 4,
            Stage::Decay => self.attack_decay,
            Stage::Release => self.sustain_release,
        };
        PERIODS[usize::from(rate & 0x0f)]
    }

    fn sustain(&self) -> u8 {
        (self.sustain_release >> 4) * 0x11
    }

    #[inline]
    fn is_sustaining(&self) -> bool {
        self.stage == Stage::Decay && self.level == self.sustain()
    }
}
