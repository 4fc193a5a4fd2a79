//! What the 2A03's channels share: the length counter and the envelope.

use crate::bit;

/// Half frames, by the upper five bits of a channel's last register.
const LENGTHS: [u8; 32] = [
    10, 254, 20, 2, 40, 4, 80, 6, 160, 8, 60, 10, 14, 12, 26, 14, 12, 16, 24, 18, 48, 20, 96, 22, 192, 24,
    72, 26, 16, 28, 32, 30,
];
const FULL_VOLUME: u8 = 15;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Length {
    pub halted: bool,
    enabled: bool,
    remaining: u8,
}

impl Length {
    pub fn enable(&mut self, enabled: bool) {
        self.enabled = enabled;
        if !enabled {
            self.remaining = 0;
        }
    }

    pub fn load(&mut self, register: u8) {
        if self.enabled {
            self.remaining = LENGTHS[usize::from(register >> 3)];
        }
    }

    pub fn tick(&mut self) {
        if !self.halted {
            self.remaining = self.remaining.saturating_sub(1);
        }
    }

    #[inline]
    pub fn is_running(&self) -> bool {
        self.remaining > 0
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Envelope {
    /// `- - loop, constant, volume or period (4 bits)`
    pub control: u8,
    pub restarts: bool,
    wait: u8,
    decay: u8,
}

impl Envelope {
    pub fn tick(&mut self) {
        if !self.restarts && self.wait > 0 {
            self.wait -= 1;
            return;
        }
        let loops = self.decay == 0 && bit(self.control, 5);
        self.decay = if self.restarts || loops { FULL_VOLUME } else { self.decay.saturating_sub(1) };
        self.wait = self.control & 0x0f;
        self.restarts = false;
    }

    #[inline]
    pub fn volume(&self) -> u8 {
        if bit(self.control, 4) { self.control & 0x0f } else { self.decay }
    }
}
