//! SID3's envelope: a counter that moves in straight lines, heard through a curve after the attack.

use std::array;
use std::sync::LazyLock;

use super::fields::{ATTACK, DECAY, GATE, RELEASE, SUSTAIN, SUSTAIN_RATE};

const TOP: u32 = 0xff_0000;
/// A stage takes the square of its rate times so many microseconds.
const ATTACK_TIME: f32 = 100.0;
const DECAY_TIME: f32 = 225.0;
/// The curve is an exponential over this many natural units, moved to begin at zero.
const CURVE_SPAN: f32 = 4.0;
const CURVE_SHIFT: u32 = 12;

static CURVE: LazyLock<[f32; 4096]> = LazyLock::new(|| {
    let share = |step: usize| (step << CURVE_SHIFT) as f32 / TOP as f32;
    array::from_fn(|step| (CURVE_SPAN * share(step)).exp_m1() / CURVE_SPAN.exp_m1())
});

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Attack,
    Decay,
    Sustain,
    Release,
    Over,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Envelope {
    curve: &'static [f32; 4096],
    megahertz: f32,
    /// What a clock adds or takes in each stage.
    speeds: [u32; 5],
    sustain: u32,
    is_gated: bool,
    stage: Stage,
    counter: u32,
}

impl Envelope {
    pub fn new(clock_hz: u32) -> Self {
        let megahertz = clock_hz as f32 / 1e6;
        Self {
            curve: &CURVE,
            megahertz,
            speeds: [0; 5],
            sustain: 0,
            is_gated: false,
            stage: Stage::Over,
            counter: 0,
        }
    }

    pub fn configure(&mut self, registers: &[u8]) {
        let speed = |rate: u32, time: f32| match rate {
            0 => TOP,
            _ => (TOP as f32 / ((rate * rate) as f32 * time * self.megahertz)) as u32,
        };
        let fading = SUSTAIN_RATE.get(registers);
        self.speeds = [
            speed(ATTACK.get(registers), ATTACK_TIME),
            speed(DECAY.get(registers), DECAY_TIME),
            if fading == 0 { 0 } else { speed(256 - fading, ATTACK_TIME) },
            speed(RELEASE.get(registers), DECAY_TIME),
            0,
        ];
        let sustain = SUSTAIN.get(registers) << 16;
        if std::mem::replace(&mut self.sustain, sustain) != sustain && self.stage == Stage::Sustain {
            self.counter = sustain;
        }
    }

    /// The level stays where it is, though the counter's meaning changes.
    pub fn follow_gate(&mut self, registers: &[u8]) {
        let level = self.level();
        match (std::mem::replace(&mut self.is_gated, GATE.is_set(registers)), self.is_gated) {
            (false, true) => (self.stage, self.counter) = (Stage::Attack, (level * TOP as f32) as u32),
            (true, false) if !self.is_over() => {
                if self.stage == Stage::Attack {
                    self.counter = ((level * CURVE_SPAN.exp_m1()).ln_1p() / CURVE_SPAN * TOP as f32) as u32;
                }
                self.stage = Stage::Release;
            }
            _ => {}
        }
        self.counter = self.counter.min(TOP);
    }

    pub fn restart(&mut self) {
        (self.stage, self.counter) = (Stage::Attack, 0);
    }

    #[inline]
    pub fn is_over(&self) -> bool {
        self.stage == Stage::Over
    }

    #[inline]
    pub fn level(&self) -> f32 {
        match self.stage {
            Stage::Attack => self.counter as f32 * (1.0 / TOP as f32),
            _ => self.curve[(self.counter >> CURVE_SHIFT) as usize % self.curve.len()],
        }
    }

    #[inline]
    pub fn advance(&mut self, mut clocks: u32) {
        while clocks > 0 {
            let (goal, next) = match self.stage {
                Stage::Attack => (TOP, Stage::Decay),
                Stage::Decay => (self.sustain, Stage::Sustain),
                Stage::Sustain | Stage::Release => (0, Stage::Over),
                Stage::Over => return,
            };
            let (rises, speed) = (self.stage == Stage::Attack, self.speeds[self.stage as usize]);
            let distance = if rises { goal - self.counter } else { self.counter.saturating_sub(goal) };
            let moved = speed.saturating_mul(clocks);
            if moved < distance {
                self.counter = if rises { self.counter + moved } else { self.counter - moved };
                return;
            }
            clocks -= distance.div_ceil(speed.max(1));
            (self.counter, self.stage) = (goal, next);
        }
    }
}
