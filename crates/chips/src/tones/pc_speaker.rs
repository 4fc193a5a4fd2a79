//! A channel of the 8253 timer in its square wave mode, and the speaker that it drives.

use std::f32::consts::TAU;

use bellows_core::{Frame, Sink};

use super::pulse_timer::PulseTimer;
use crate::divider::DownCounter;
use crate::filtered::{Filtered, Latch, run_and_skip_filtered};
use crate::staircase::Staircase;
use crate::state_variable::{Passes, StateVariable, Tuning};
use crate::wavetable::set_byte;
use crate::{Chip, bit};

const FILTER_HZ: u32 = 70_000;
const COUNT_BITS: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SpeakerModel {
    Unfiltered,
    Cone,
    Piezo,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Diaphragm {
    hertz: f32,
    damping: f32,
    passes: Passes,
    /// How many clocks of each pulse it is too slow to follow.
    lag: u32,
}

impl SpeakerModel {
    pub const ALL: [Self; 3] = [Self::Unfiltered, Self::Cone, Self::Piezo];

    fn diaphragm(self) -> Option<Diaphragm> {
        match self {
            Self::Unfiltered => None,
            Self::Cone => Some(Diaphragm { hertz: 1900.0, damping: 1.0, passes: [0.75, 0.75, 0.0], lag: 8 }),
            Self::Piezo => {
                Some(Diaphragm { hertz: 2375.0, damping: 0.06, passes: [0.0, 0.146, -0.06], lag: 32 })
            }
        }
    }
}

/// One square.
#[derive(Clone, Debug, PartialEq)]
pub struct PcSpeaker {
    timer: PulseTimer,
    count: u32,
    diaphragm: Option<Diaphragm>,
    tuning: Tuning,
    filter: StateVariable,
    latch: Latch<1>,
}

impl PcSpeaker {
    /// The clocks in a cycle, of which 0 is the most. It takes effect with the high byte, which follows.
    pub const COUNT: u16 = 0;
    /// Bit 0 runs the timer, and bit 1 starts its cycle again.
    pub const GATE: u16 = 2;

    pub fn new(model: SpeakerModel, clock_hz: u32) -> Self {
        let (latch, diaphragm) = (Latch::new(clock_hz / FILTER_HZ), model.diaphragm());
        let radians = TAU * latch.clocks_per_sample as f32 / clock_hz as f32;
        let tuning = diaphragm.map(|it| Tuning::new([it.hertz * radians; 2], it.damping)).unwrap_or_default();
        let timer = PulseTimer::new(clock_hz, 1.0);
        Self { timer, count: 0, diaphragm, tuning, filter: StateVariable::default(), latch }
    }
}

struct Area(f32);

impl Sink for Area {
    fn hold(&mut self, levels: &[Frame], clocks: u32) {
        self.0 += levels[0][0] * clocks as f32;
    }
}

impl Filtered<1> for PcSpeaker {
    fn latch(&mut self) -> &mut Latch<1> {
        &mut self.latch
    }

    fn render(&mut self, _: &[i8], block: &mut [[Frame; 1]]) {
        let Some(diaphragm) = self.diaphragm.filter(|_| self.timer.is_running) else { return };
        for [frame] in block {
            let (mut area, clocks) = (Area(0.0), self.latch.clocks_per_sample);
            self.timer.climb(clocks, &[], &mut area);
            let level = self.filter.filter(area.0 / clocks as f32, &self.tuning, &diaphragm.passes);
            *frame = [level.clamp(-1.0, 1.0); 2];
        }
    }

    fn pass(&mut self, samples: u32) {
        self.timer.leap(samples.saturating_mul(self.latch.clocks_per_sample), &[]);
        self.filter = StateVariable::default();
    }
}

impl Chip for PcSpeaker {
    const CHANNELS: usize = 1;

    fn write(&mut self, address: u16, value: u8) {
        let timer = &mut self.timer;
        if address < Self::GATE {
            set_byte(&mut self.count, address, value, COUNT_BITS);
        }
        if address == Self::COUNT + 1 {
            timer.period = if self.count == 0 { 1 << COUNT_BITS } else { self.count };
            timer.low_clocks = timer.period / 2 + self.diaphragm.map_or(0, |diaphragm| diaphragm.lag);
            timer.counter.hasten(timer.period);
        } else if address == Self::GATE {
            timer.is_running = bit(value, 0);
            if bit(value, 1) {
                timer.counter = DownCounter::due_in(timer.period);
            }
        }
    }

    run_and_skip_filtered!(diaphragm, timer);
}
