//! A sound in musical units, and the registers that follow from it.

pub const MIDDLE_C: f32 = 60.0;

/// The chip's algorithms, by their numbers. An arrow leads from a modulator to what it modulates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wiring {
    /// 1 → 2 → 4 ← 3
    Branch = 3,
    /// 1 → 2 and 3 → 4
    Pairs = 4,
    /// 1 → each of 2, 3 and 4
    Fan = 5,
    /// 1 → 2, beside plain 3 and 4
    PairAndSines = 6,
    /// Four plain operators
    Sines = 7,
}

impl Wiring {
    fn is_modulator(self, operator: usize) -> bool {
        match self {
            Self::Branch => operator < 3,
            Self::Pairs => operator.is_multiple_of(2),
            Self::Fan | Self::PairAndSines => operator == 0,
            Self::Sines => false,
        }
    }
}

/// Times are milliseconds at middle C. Those of falls are for 60 dB; a `fade` of 0 holds the level.
#[derive(Clone, Copy, Debug)]
pub struct Envelope {
    attack: u16,
    decay: u16,
    /// How far the decay falls before the fade takes over.
    drop_db: u8,
    fade: u16,
    release: u16,
}

/// Rises, and stays.
pub const fn held(attack: u16, release: u16) -> Envelope {
    accent(attack, 0, 0, release)
}

/// Rises, falls back by `drop_db`, and stays.
pub const fn accent(attack: u16, decay: u16, drop_db: u8, release: u16) -> Envelope {
    Envelope { attack, decay, drop_db, fade: 0, release }
}

/// Starts at once and dies away, damped or not.
pub const fn ring(fade: u16) -> Envelope {
    struck(0, 0, fade, if fade < 3000 { fade } else { 3000 })
}

/// Starts at once, falls quickly by `drop_db` and then slowly, until it is damped.
pub const fn struck(decay: u16, drop_db: u8, fade: u16, release: u16) -> Envelope {
    Envelope { attack: 0, decay, drop_db, fade, release }
}

/// Rises, and dies away.
pub const fn swell(attack: u16, fade: u16, release: u16) -> Envelope {
    Envelope { attack, decay: 0, drop_db: 0, fade, release }
}

#[derive(Clone, Copy, Debug)]
pub struct Operator {
    /// To the note's frequency.
    pub ratio: f32,
    /// The chip's total level, in steps of 0.75 dB down. A modulator at 37 swings the phase by a radian.
    level: u8,
    envelope: Envelope,
}

pub const fn op(ratio: f32, level: u8, envelope: Envelope) -> Operator {
    Operator { ratio, level, envelope }
}

/// A first operator that its own feedback turns into white noise.
pub const NOISE: Operator = op(13.0, 0, held(0, 3000));
pub const UNUSED: Operator = op(1.0, QUIETEST_LEVEL, held(0, 1));

#[derive(Clone, Copy, Debug)]
pub enum Motion {
    Still,
    Vibrato {
        cents: f32,
    },
    Tremolo {
        hz: f32,
        depth: f32,
    },
    /// Starts `semitones` off the pitch, and closes in on it with this time constant.
    Sweep {
        semitones: f32,
        seconds: f32,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Drum {
    /// As a key.
    pub pitch: u8,
    /// From -1, left, to 1.
    pub pan: f32,
    pub high_pass_hz: f32,
    /// Drums of one group are one instrument, such as the hi-hat, which makes one sound at a time.
    pub group: Option<u8>,
}

#[derive(Clone, Copy, Debug)]
pub struct Patch {
    pub name: &'static str,
    /// Brings it to the loudness of the others.
    pub trim_db: f32,
    pub wiring: Wiring,
    pub feedback: u8,
    pub operators: [Operator; 4],
    pub motion: Motion,
    pub drum: Option<Drum>,
}

pub const fn fm(
    name: &'static str,
    trim_db: f32,
    wiring: Wiring,
    feedback: u8,
    operators: [Operator; 4],
) -> Patch {
    Patch { name, trim_db, wiring, feedback, operators, motion: Motion::Still, drum: None }
}

const QUIETEST_LEVEL: u8 = 127;
/// Modulators lose this many steps of level at no velocity, and this many a semitone up the keyboard.
const SOFT_DULLING: f32 = 10.0;
const HIGH_DULLING: f32 = 0.3;
/// At the chip's rate 48, a fall of 60 dB and an attack take these milliseconds. Four rates halve them.
const REFERENCE_RATE: f32 = 48.0;
const REFERENCE_FALL: f32 = 36.0;
const REFERENCE_ATTACK: f32 = 4.0;
const KEY_CODE_OF_MIDDLE_C: u8 = 15;
/// Makes a fading sound half as long two octaves up, as strings and bars are.
const FADING_KEY_SCALE: u8 = 2;
const SUSTAIN_STEP_DB: u8 = 3;

impl Patch {
    pub const fn vibrato(self, cents: f32) -> Self {
        Self { motion: Motion::Vibrato { cents }, ..self }
    }

    pub const fn tremolo(self, hz: f32, depth: f32) -> Self {
        Self { motion: Motion::Tremolo { hz, depth }, ..self }
    }

    pub const fn sweep(self, semitones: f32, seconds: f32) -> Self {
        Self { motion: Motion::Sweep { semitones, seconds }, ..self }
    }

    /// Whether starting this ends `other`.
    pub fn chokes(&self, other: &Self) -> bool {
        let group = |patch: &Self| patch.drum.and_then(|drum| drum.group);
        group(self).is_some() && group(self) == group(other)
    }

    /// An operator's registers for a note that is `height` semitones above middle C.
    pub fn registers(&self, operator: usize, multiple: u8, height: f32, velocity: f32) -> [u8; 6] {
        let Operator { mut level, envelope, .. } = self.operators[operator];
        let is_noise = level == NOISE.level;
        if self.wiring.is_modulator(operator) && !is_noise && self.drum.is_none() {
            let dulling = (1.0 - velocity) * SOFT_DULLING + height.max(-12.0) * HIGH_DULLING;
            level = ((f32::from(level) + dulling).round() as u8).min(QUIETEST_LEVEL);
        }
        let key_scale = if envelope.fade > 0 && self.drum.is_none() { FADING_KEY_SCALE } else { 0 };
        let rate = |milliseconds: u16, reference: f32| {
            let scaling = f32::from(KEY_CODE_OF_MIDDLE_C >> (3 - key_scale));
            REFERENCE_RATE - 4.0 * (f32::from(milliseconds) / reference).log2() - scaling
        };
        let register = |rate: f32| (rate / 2.0).round().clamp(1.0, 31.0) as u8;
        let fall = |milliseconds: u16| {
            if milliseconds == 0 { 0 } else { register(rate(milliseconds, REFERENCE_FALL)) }
        };
        let release = ((rate(envelope.release, REFERENCE_FALL) - 2.0) / 4.0).round().clamp(1.0, 15.0) as u8;
        [
            multiple,
            level,
            key_scale << 6 | register(rate(envelope.attack, REFERENCE_ATTACK)),
            fall(envelope.decay),
            fall(envelope.fade),
            (envelope.drop_db / SUSTAIN_STEP_DB) << 4 | release,
        ]
    }
}
