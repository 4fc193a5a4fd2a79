//! The SNES's envelopes, and the timer that paces them and the noise.

const TOP: i32 = 0x7ff;
const FASTEST: u8 = 31;
const LINEAR_STEP: i32 = 32;
/// The step of a release, and of a bent line above its bend.
const SMALL_STEP: i32 = 8;
const BEND: i32 = 0x600;
const INSTANT_ATTACK_STEP: i32 = 0x400;

/// What moves the level. Rates go from 0, which stands still, to 31.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SnesEnvelope {
    /// The attack has 4 bits, decay and sustain level 3, and the sustain rate 5.
    Adsr {
        attack: u8,
        decay: u8,
        sustain_level: u8,
        sustain_rate: u8,
    },
    /// A level from 0 to 127.
    Direct(u8),
    LinearDecrease(u8),
    ExponentialDecrease(u8),
    LinearIncrease(u8),
    BentIncrease(u8),
}

impl Default for SnesEnvelope {
    fn default() -> Self {
        Self::Direct(0)
    }
}

/// Counts samples, round a cycle that every rate's period divides.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Timer(u32);

impl Timer {
    const CYCLE: u32 = 30_720;

    pub fn after(self, samples: u32) -> Self {
        Self((self.0 + samples % Self::CYCLE) % Self::CYCLE)
    }

    /// Periods halve with every third rate, from 2048 samples down to 1.
    pub fn samples_to_step(self, rate: u8) -> Option<u32> {
        let period = match u32::from(rate & FASTEST) {
            0 => return None,
            31 => 1,
            rate => [2560, 2048, 1536][rate as usize % 3] >> (rate / 3),
        };
        Some(period - self.0 % period)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Phase {
    Attack,
    Decay,
    Sustain,
    #[default]
    Release,
    QuickRelease,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Envelope {
    level: i32,
    phase: Phase,
}

impl Envelope {
    pub fn started() -> Self {
        Self { level: 0, phase: Phase::Attack }
    }

    pub fn release(&mut self, quickly: bool) {
        self.phase = if quickly { Phase::QuickRelease } else { Phase::Release };
    }

    pub fn has_ended(self) -> bool {
        self.level == 0 && matches!(self.phase, Phase::Release | Phase::QuickRelease)
    }

    /// Reports each level, as a fraction, with the samples for which it stands.
    #[inline]
    pub fn advance(
        &mut self,
        shape: SnesEnvelope,
        mut timer: Timer,
        mut samples: u32,
        mut hold: impl FnMut(f32, u32),
    ) {
        while samples > 0 {
            self.leave_finished_phase(shape);
            let (rate, next) = self.next(shape);
            let next = next.clamp(0, TOP);
            let due = timer.samples_to_step(rate).filter(|&due| due <= samples && next != self.level);
            let span = due.unwrap_or(samples);
            hold(self.level as f32 / (TOP + 1) as f32, span);
            if due.is_some() {
                self.level = next;
            }
            (timer, samples) = (timer.after(span), samples - span);
        }
    }

    fn leave_finished_phase(&mut self, shape: SnesEnvelope) {
        if self.phase == Phase::Attack && self.level > TOP - LINEAR_STEP {
            self.phase = Phase::Decay;
        }
        if let (Phase::Decay, SnesEnvelope::Adsr { sustain_level, .. }) = (self.phase, shape)
            && self.decayed() >> 8 == i32::from(sustain_level & 7)
        {
            self.phase = Phase::Sustain;
        }
    }

    /// The rate of the next step, and the level after it.
    fn next(self, shape: SnesEnvelope) -> (u8, i32) {
        let level = self.level;
        match (self.phase, shape) {
            (Phase::Release, _) => (FASTEST, level - SMALL_STEP),
            (Phase::QuickRelease, _) => (FASTEST, level - LINEAR_STEP),
            (Phase::Attack, SnesEnvelope::Adsr { attack, .. }) => match (attack & 15) * 2 + 1 {
                FASTEST => (FASTEST, level + INSTANT_ATTACK_STEP),
                rate => (rate, level + LINEAR_STEP),
            },
            (Phase::Decay, SnesEnvelope::Adsr { decay, .. }) => (16 + (decay & 7) * 2, self.decayed()),
            (_, SnesEnvelope::Adsr { sustain_rate: rate, .. } | SnesEnvelope::ExponentialDecrease(rate)) => {
                (rate, self.decayed())
            }
            (_, SnesEnvelope::Direct(level)) => (FASTEST, i32::from(level & 0x7f) << 4),
            (_, SnesEnvelope::LinearDecrease(rate)) => (rate, level - LINEAR_STEP),
            (_, SnesEnvelope::BentIncrease(rate)) if level >= BEND => (rate, level + SMALL_STEP),
            (_, SnesEnvelope::LinearIncrease(rate) | SnesEnvelope::BentIncrease(rate)) => {
                (rate, level + LINEAR_STEP)
            }
        }
    }

    fn decayed(self) -> i32 {
        self.level - 1 - ((self.level - 1) >> 8)
    }
}
