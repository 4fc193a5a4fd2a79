//! The Sound Unit's delay line of 8-bit frames.

use bellows_core::{Frame, SILENCE};

use crate::SAMPLE_UNIT;

const FRAMES_PER_STEP: usize = 64;
const MOST_STEPS: usize = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EchoSettings {
    /// From 0 to 63.
    pub delay: u8,
    /// In sixteenths.
    pub feedback: u8,
    /// The samples that it leaves out between two that it takes.
    pub coarseness: u8,
    pub volume: i8,
    pub swaps_sides: bool,
}

impl EchoSettings {
    /// What the delay line takes from the end of sample memory.
    pub fn bytes(self) -> usize {
        2 * FRAMES_PER_STEP * (1 + usize::from(self.delay) % MOST_STEPS)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Echo {
    settings: EchoSettings,
    line: [[i8; 2]; FRAMES_PER_STEP * MOST_STEPS],
    position: usize,
    wait: u8,
    output: Frame,
}

impl Echo {
    pub fn new(settings: EchoSettings) -> Self {
        Self { settings, line: [[0; 2]; _], position: 0, wait: 0, output: SILENCE }
    }

    #[inline]
    pub fn sample(&mut self, channels: &[Frame]) -> Frame {
        if let Some(wait) = self.wait.checked_sub(1) {
            self.wait = wait;
            return self.output;
        }
        let (settings, stored) = (self.settings, self.line[self.position]);
        self.line[self.position] = [0, 1].map(|side| {
            let input = channels.iter().map(|level| level[side]).sum::<f32>() * 128.0;
            let fed_back = i32::from(stored[side]) * i32::from(settings.feedback & 0x0f) / 16;
            (input as i8).saturating_add(fed_back as i8)
        });
        self.output = stored.map(|side| f32::from(side) * f32::from(settings.volume) * SAMPLE_UNIT);
        if settings.swaps_sides {
            self.output.reverse();
        }
        self.position = if self.position + 1 < settings.bytes() / 2 { self.position + 1 } else { 0 };
        self.wait = settings.coarseness;
        self.output
    }
}
