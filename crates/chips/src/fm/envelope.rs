//! An operator's envelope, as attenuation in steps of 3/32 dB.
//!
//! All of a chip's envelopes move on the ticks of one counter, whose low bits choose each step's size.

use std::ops::RangeInclusive;

use super::wave::OPLL_MUTED;
use crate::bit;

pub const SILENT: u16 = 0x3ff;
/// Where a release slows down to the reverb rate: 18 dB.
const REVERB_LEVEL: u16 = 0xc0;
/// Where an SSG-type envelope's ramp ends.
const SSG_END: u16 = 0x200;
const SSG_SPEED: u32 = 4;
/// From this rate on, every tick makes a step.
const FAST: u8 = 48;

/// The counter runs from 1 to this and starts again.
pub const TICKS_PER_ROUND: u32 = 4095;
/// Outside the OPN family the counter is wider, and its steps repeat after this many ticks.
pub const TICKS_PER_LONG_ROUND: u32 = 8192;

/// What differs between the families' envelope generators.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Generator {
    /// Also the OPM's.
    #[default]
    Opn,
    Opz,
    Opl,
    Opll,
}

impl Generator {
    /// How many of the attenuation's ten bits it lacks at the bottom.
    #[inline]
    fn coarseness(self) -> u32 {
        match self {
            Self::Opn | Self::Opz => 0,
            Self::Opl => 1,
            Self::Opll => 2,
        }
    }

    /// A falling envelope that gets as far as the first is switched off, and rests at the second.
    #[inline]
    fn end_and_rest(self) -> (u16, u16) {
        if self == Self::Opll { (0x1f0, 0x1fc) } else { (0x3f0, SILENT) }
    }

    /// The sustain level is compared without its low bits, so a decay can miss it.
    #[inline]
    fn sustain_window(self) -> u16 {
        match self {
            Self::Opn => 16,
            Self::Opz => SILENT,
            Self::Opl | Self::Opll => 32,
        }
    }

    #[inline]
    fn instant_attack(self) -> u8 {
        if self.coarseness() == 0 { 62 } else { 60 }
    }

    /// How often in a tick an attack moves, and by how many sixteenths of the way.
    #[inline]
    fn attack_strides(self, distance: u32) -> (u32, u32) {
        match (self, distance) {
            (Self::Opn | Self::Opz, _) => (1, distance),
            (Self::Opl, 1) => (1, 2),
            (Self::Opl, _) => (2, distance),
            (Self::Opll, _) => (4, distance),
        }
    }
}

/// From 0, which stands still, to 63. Four more is twice as fast.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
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
    #[inline(always)]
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
    /// Takes over from the release rate on the way down.
    pub reverb: Option<Rate>,
    /// Halves the envelope's range this often.
    pub shift: u8,
    pub generator: Generator,
}

impl Shape {
    /// From the four registers that OPN and OPM pack alike: key scale and attack rate, decay rate,
    /// sustain rate, and sustain level and release rate.
    #[inline]
    pub fn of_four_rates([attack, decay, sustain, release]: [u8; 4], key_code: u8) -> Self {
        let key_scaling = Self::key_scaling(attack, key_code);
        let rates =
            [attack, decay, sustain, release << 1 | 1].map(|rate| Rate::new(rate & 0x1f, key_scaling));
        Self { rates, sustain_level: Self::sustain_level(release >> 4), ..Self::default() }
    }

    #[inline]
    pub fn key_scaling(attack_register: u8, key_code: u8) -> u8 {
        key_code >> (3 - (attack_register >> 6))
    }

    /// Steps of 3 dB, but the last is 93 dB.
    #[inline]
    pub fn sustain_level(register: u8) -> u16 {
        32 * u16::from(if register == 15 { 31 } else { register })
    }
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
        self.level = self.upright(self.level);
        (self.stage, self.is_keyed, self.has_turned) = (Stage::Release, false, false);
        self.settle();
    }

    /// Sets bits of the attenuation, which is how a CSM key-on applies the total level.
    pub fn merge_attenuation(&mut self, attenuation: u16) {
        self.level |= attenuation & SILENT;
        self.settle();
    }

    #[inline]
    pub fn attenuation(&self, added: u16) -> u16 {
        self.sum(self.upright(self.level), added)
    }

    /// The OPLL's sum stops at 48 dB, where it is still heard until the envelope itself has ended.
    #[inline]
    fn sum(&self, level: u16, added: u16) -> u16 {
        let (_, rest) = self.shape.generator.end_and_rest();
        let level = level >> self.shape.shift;
        match self.shape.generator {
            Generator::Opll if level >= rest => OPLL_MUTED,
            _ => (level + added).min(rest),
        }
    }

    /// Whether it has been released and has fallen at least to `level`.
    pub fn has_faded_to(&self, level: u16) -> bool {
        self.stage == Stage::Release && self.level >= level
    }

    /// Whether nothing but a key-on can move it.
    #[inline]
    pub fn has_ended(&self) -> bool {
        !self.is_keyed && self.stage == Stage::Release && self.level >= self.shape.generator.end_and_rest().1
    }

    /// The tick, from `tick` on, at which a fast release has ended.
    pub fn end_of_release(&self, tick: u32) -> u32 {
        let remaining = u32::from(self.end().saturating_sub(self.level));
        (tick..tick + remaining).find(|&to| self.fall(tick, to) >= remaining).unwrap_or(tick + remaining)
    }

    #[inline]
    fn upright(&self, level: u16) -> u16 {
        let ssg = self.shape.ssg;
        let is_inverted = ssg.is_on() && self.is_keyed && ssg.starts_inverted() != self.has_turned;
        if is_inverted { SSG_END.wrapping_sub(level) & SILENT } else { level }
    }

    /// The least attenuation that it can reach by itself.
    #[inline]
    pub fn least_attenuation(&self, added: u16) -> u16 {
        let can_rise = self.stage == Stage::Attack || self.is_keyed && self.shape.ssg.is_on();
        self.sum(if can_rise { 0 } else { self.level }, added)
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
        let rate = self.rate();
        let is_stuck = match self.stage {
            Stage::Attack => self.has_instant_attack(),
            _ => self.level >= self.end(),
        };
        (rate.0 > 0 && !is_stuck).then(|| ((tick >> rate.spacing()) + 1) << rate.spacing())
    }

    /// The latest tick up to `last` that [`Self::step`] can reach from `tick` in one go.
    #[inline]
    pub fn furthest_step(&self, tick: u32, next_step: u32, last: u32) -> u32 {
        let goal = match self.stage {
            Stage::Attack => return next_step,
            Stage::Decay if self.level < self.shape.sustain_level => self.shape.sustain_level.min(self.end()),
            Stage::Release if self.shape.reverb.is_some() && self.level < REVERB_LEVEL => REVERB_LEVEL,
            _ => self.end(),
        };
        let mut reach = last;
        while reach > next_step && self.fall(tick, reach) >= u32::from(goal - self.level) {
            reach = reach.midpoint(next_step);
        }
        reach
    }

    /// Tells `stair` each tick within `steps` that can move it, and the attenuation until then. They
    /// run from the next step after `tick` to at most the furthest. Returns the last such tick.
    #[inline(always)]
    pub fn descend(
        &self,
        tick: u32,
        steps: RangeInclusive<u32>,
        added: u16,
        mut stair: impl FnMut(u32, u16),
    ) -> u32 {
        let (rate, mut at, mut level) = (self.rate(), *steps.start(), self.level);
        let (spacing, start) = (1 << rate.spacing(), rate.distance(tick));
        loop {
            stair(at, self.sum(self.upright(level), added));
            if at + spacing > *steps.end() {
                return at;
            }
            level = self.level + ((rate.distance(at) - start) * self.speed()) as u16;
            at += spacing;
        }
    }

    /// Makes the steps of the ticks after `from` up to `to`.
    #[inline]
    pub fn step(&mut self, from: u32, to: u32) {
        if self.stage == Stage::Attack {
            let generator = self.shape.generator;
            let (strides, sixteenths) = generator.attack_strides(self.distance(from, to));
            let mut level = u32::from(self.level) >> generator.coarseness();
            for _ in 0..strides {
                level = level.saturating_sub(((level + 1) * sixteenths).div_ceil(16));
            }
            self.level = (level << generator.coarseness()) as u16;
        } else {
            self.level += self.fall(from, to) as u16;
        }
        self.settle();
    }

    #[inline]
    fn rate(&self) -> Rate {
        match self.shape.reverb {
            Some(reverb) if self.has_faded_to(REVERB_LEVEL) => reverb,
            _ => self.shape.rates[self.stage as usize],
        }
    }

    #[inline]
    fn distance(&self, from: u32, to: u32) -> u32 {
        let rate = self.rate();
        rate.distance(to) - rate.distance(from)
    }

    #[inline]
    fn fall(&self, from: u32, to: u32) -> u32 {
        self.distance(from, to) * self.speed()
    }

    #[inline]
    fn speed(&self) -> u32 {
        if self.shape.ssg.is_on() { SSG_SPEED } else { 1 << self.shape.generator.coarseness() }
    }

    #[inline]
    fn end(&self) -> u16 {
        if self.shape.ssg.is_on() { SSG_END } else { self.shape.generator.end_and_rest().0 }
    }

    #[inline]
    fn has_instant_attack(&self) -> bool {
        self.shape.rates[Stage::Attack as usize].0 >= self.shape.generator.instant_attack()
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
        let past_sustain = self.level.wrapping_sub(self.shape.sustain_level);
        if self.stage == Stage::Decay && past_sustain < self.shape.generator.sustain_window() {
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
            (self.stage, self.level) = (Stage::Release, self.shape.generator.end_and_rest().1);
        }
    }
}
