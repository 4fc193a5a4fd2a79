//! An operator's envelope, as attenuation in steps of 3/32 dB.
//!
//! All of a chip's envelopes move on the ticks of one counter, whose low bits choose each step's size.

use crate::bit;

const SILENT: u16 = 0x3ff;
/// A falling envelope that gets this far is switched off.
const NEARLY_SILENT: u16 = 0x3f0;
/// Where an SSG-type envelope's ramp ends.
const SSG_END: u16 = 0x200;
const SSG_SPEED: u32 = 4;
/// The sustain level is compared without its low bits.
const SUSTAIN_WINDOW: u16 = 16;
const INSTANT_ATTACK: u8 = 62;
/// From this rate on, every tick makes a step.
const FAST: u8 = 48;

/// The counter runs from 1 to this and starts again.
pub const TICKS_PER_ROUND: u32 = 4095;

/// From 0, which stands still, to 63. Four more is twice as fast.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rate(u8);

impl Rate {
    /// From a five-bit register and what the key adds to it.
    #[inline]
    pub fn new(register: u8, key_scaling: u8) -> Self {
        Self(if register == 0 { 0 } else { (2 * register + key_scaling).min(63) })
    }

    /// Only ticks that are multiples of two to this power make steps.
    #[inline]
    fn spacing(self) -> u32 {
        u32::from(((FAST - 1) / 4).saturating_sub(self.0 / 4))
    }

    /// The sum of the steps of ticks 1 to `tick`.
    #[inline]
    fn distance(self, tick: u32) -> u32 {
        let (octave, quarters) = (self.0 / 4, self.0 % 4);
        match self.0 {
            0 => 0,
            1..FAST => {
                let odd_multiples = |power: u32| (tick >> power).div_ceil(2);
                let spacing = self.spacing();
                odd_multiples(spacing)
                    + u32::from(quarters / 2) * odd_multiples(spacing + 1)
                    + u32::from(quarters % 2) * odd_multiples(spacing + 2)
            }
            FAST..60 => {
                let doubled = [0, tick / 4, tick / 2, tick - (tick + 1) / 4][usize::from(quarters)];
                (tick + doubled) << (octave - FAST / 4)
            }
            _ => 8 * tick,
        }
    }
}

/// The SSG-type envelope's register: `on, inverted, alternate, hold`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ssg(pub u8);

impl Ssg {
    #[inline]
    fn is_on(self) -> bool {
        bit(self.0, 3)
    }

    #[inline]
    fn starts_inverted(self) -> bool {
        bit(self.0, 2)
    }

    #[inline]
    fn alternates(self) -> bool {
        bit(self.0, 1)
    }

    #[inline]
    fn holds(self) -> bool {
        bit(self.0, 0)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shape {
    /// Attack, decay, sustain and release.
    pub rates: [Rate; 4],
    pub sustain_level: u16,
    pub ssg: Ssg,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Attack,
    Decay,
    Sustain,
    Release,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Envelope {
    shape: Shape,
    stage: Stage,
    level: u16,
    is_keyed: bool,
    /// Whether an alternating SSG-type envelope is on its way back.
    has_turned: bool,
}

impl Default for Envelope {
    fn default() -> Self {
        Self {
            shape: Shape::default(),
            stage: Stage::Release,
            level: SILENT,
            is_keyed: false,
            has_turned: false,
        }
    }
}

impl Envelope {
    #[inline]
    pub fn set_shape(&mut self, shape: Shape) {
        self.shape = shape;
        self.has_turned &= shape.ssg.is_on();
        self.settle();
    }

    pub fn is_keyed(&self) -> bool {
        self.is_keyed
    }

    pub fn key_on(&mut self) {
        self.is_keyed = true;
        self.attack();
    }

    pub fn key_off(&mut self) {
        self.level = self.attenuation();
        (self.stage, self.is_keyed, self.has_turned) = (Stage::Release, false, false);
        self.settle();
    }

    /// Sets bits of the attenuation, which is how a CSM key-on applies the total level.
    pub fn merge_attenuation(&mut self, attenuation: u16) {
        self.level |= attenuation & SILENT;
        self.settle();
    }

    #[inline]
    pub fn attenuation(&self) -> u16 {
        let ssg = self.shape.ssg;
        let is_inverted = ssg.is_on() && self.is_keyed && ssg.starts_inverted() != self.has_turned;
        if is_inverted { SSG_END.wrapping_sub(self.level) & SILENT } else { self.level }
    }

    /// The least attenuation that it can reach by itself.
    #[inline]
    pub fn least_attenuation(&self) -> u16 {
        if self.stage == Stage::Attack || self.is_keyed && self.shape.ssg.is_on() { 0 } else { self.level }
    }

    /// Whether an SSG-type envelope is past its ramp, so that every sample calls for [`Self::repeat`].
    #[inline]
    pub fn is_repeating(&self) -> bool {
        self.shape.ssg.is_on() && self.level >= SSG_END && self.is_keyed && !self.shape.ssg.holds()
    }

    /// Turns an alternating envelope round once for each of `samples`. Any other restarts the phase
    /// instead, and returns false.
    pub fn turn(&mut self, samples: u32) -> bool {
        self.has_turned ^= self.shape.ssg.alternates() && samples % 2 == 1;
        self.shape.ssg.alternates()
    }

    /// Whether [`Self::repeat`] would change anything.
    pub fn awaits_repeat(&self) -> bool {
        self.stage != Stage::Attack || self.has_instant_attack()
    }

    pub fn repeat(&mut self) {
        self.attack();
    }

    /// The first tick after `tick` that can move it, if any can.
    #[inline]
    pub fn next_step(&self, tick: u32) -> Option<u32> {
        let rate = self.shape.rates[self.stage as usize];
        let is_stuck = match self.stage {
            Stage::Attack => self.has_instant_attack(),
            _ => self.level >= self.end(),
        };
        (rate.0 > 0 && !is_stuck).then(|| ((tick >> rate.spacing()) + 1) << rate.spacing())
    }

    /// The latest tick up to `last` that [`Self::step`] can reach from `tick` in one go.
    pub fn furthest_step(&self, tick: u32, next_step: u32, last: u32) -> u32 {
        let goal = match self.stage {
            Stage::Attack => return next_step,
            Stage::Decay if self.level < self.shape.sustain_level => self.shape.sustain_level.min(self.end()),
            _ => self.end(),
        };
        let mut reach = last;
        while reach > next_step && self.fall(tick, reach) >= u32::from(goal - self.level) {
            reach = reach.midpoint(next_step);
        }
        reach
    }

    /// Makes the steps of the ticks after `from` up to `to`.
    #[inline]
    pub fn step(&mut self, from: u32, to: u32) {
        if self.stage == Stage::Attack {
            let remaining = u32::from(self.level) + 1;
            self.level -= (remaining * self.distance(from, to)).div_ceil(16) as u16;
        } else {
            self.level += self.fall(from, to) as u16;
        }
        self.settle();
    }

    #[inline]
    fn distance(&self, from: u32, to: u32) -> u32 {
        let rate = self.shape.rates[self.stage as usize];
        rate.distance(to) - rate.distance(from)
    }

    #[inline]
    fn fall(&self, from: u32, to: u32) -> u32 {
        self.distance(from, to) * if self.shape.ssg.is_on() { SSG_SPEED } else { 1 }
    }

    #[inline]
    fn end(&self) -> u16 {
        if self.shape.ssg.is_on() { SSG_END } else { NEARLY_SILENT }
    }

    #[inline]
    fn has_instant_attack(&self) -> bool {
        self.shape.rates[Stage::Attack as usize].0 >= INSTANT_ATTACK
    }

    fn attack(&mut self) {
        self.stage = Stage::Attack;
        if self.has_instant_attack() {
            self.level = 0;
        }
        self.settle();
    }

    /// Makes the changes of stage that the level calls for.
    #[inline]
    fn settle(&mut self) {
        if self.stage == Stage::Attack && self.level == 0 {
            self.stage = Stage::Decay;
        }
        if self.stage == Stage::Decay && self.level.wrapping_sub(self.shape.sustain_level) < SUSTAIN_WINDOW {
            self.stage = Stage::Sustain;
        }
        if self.level < self.end() {
            return;
        }
        let ssg = self.shape.ssg;
        if ssg.is_on() && self.is_keyed {
            self.has_turned |= ssg.holds() && ssg.alternates();
            let ends_loud = ssg.starts_inverted() != ssg.alternates();
            if ends_loud || !ssg.holds() {
                return;
            }
        }
        if self.stage != Stage::Attack {
            (self.stage, self.level) = (Stage::Release, SILENT);
        }
    }
}
