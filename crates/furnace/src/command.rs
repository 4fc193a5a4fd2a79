//! What the sequencer and the keyboard can ask of a chip's channel.

/// What a note column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    /// Semitones from C-(-5).
    Key(i32),
    /// A value for the pitch register itself.
    Raw(i32),
}

impl Tone {
    pub fn is_raw(self) -> bool {
        matches!(self, Self::Raw(_))
    }

    pub fn number(self) -> i32 {
        let (Self::Key(number) | Self::Raw(number)) = self;
        number
    }

    #[must_use]
    pub fn plus(self, amount: i32) -> Self {
        match self {
            Self::Key(key) => Self::Key(key.saturating_add(amount)),
            Self::Raw(value) => Self::Raw(value.saturating_add(amount)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    Instrument(u16),
    /// Without a tone, the note is struck again at its present pitch.
    NoteOn(Option<Tone>),
    NoteOff,
    /// Releases the macros, and the envelope of a chip that has one.
    NoteRelease,
    MacroRelease,
    /// A note follows in this many ticks.
    NoteAhead(u16),
    /// Changes the note without striking it.
    Legato(Tone),
    /// A slide begins or ends. A portamento is one that heads for a written note.
    Slide {
        active: bool,
        portamento: bool,
    },
    Volume(i32),
    /// Fine pitch and vibrato, in the unit of the channel's base.
    Detune(i32),
    /// The keyboard's pitch offset in semitones.
    Bend(f32),
    Pan {
        left: u8,
        right: u8,
    },
    SamplePosition(u32),
    /// Acts on the macro with this number, as effects F5xx to F7xx count them.
    Macro(u8, MacroAction),
    Steer(crate::voice::macros::Steer),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MacroAction {
    Disable,
    Enable,
    Restart,
}

/// When, within a row, a chip is offered an effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Before any channel has played the row, even if the row is delayed.
    RowStart,
    BeforeNote,
    AfterNote,
}

/// An effect column whose empty value counts as zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effect {
    pub code: u8,
    pub value: u8,
}

impl Effect {
    pub fn all_in(row: &crate::file::Row) -> impl Iterator<Item = Self> {
        row.effects().map(|effect| Self { code: effect.code, value: effect.value.unwrap_or(0) })
    }

    /// The first digit of the value.
    pub fn x(self) -> u8 {
        self.value >> 4
    }

    /// The second digit of the value.
    pub fn y(self) -> u8 {
        self.value & 0xf
    }

    /// The value of an effect that spans the codes from `first_code`, such as 9xxx.
    pub fn long_value(self, first_code: u8) -> u16 {
        u16::from_be_bytes([self.code - first_code, self.value])
    }
}
