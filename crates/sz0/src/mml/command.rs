//! A track's text as commands.

use super::assembler::Label;
use super::cursor::Cursor;
use super::source::{Fault, Spot};
use super::tuning::NOTES;

const WORD: i32 = u16::MAX as i32;
const BYTE: i32 = u8::MAX as i32;
/// A longer chain goes on as a command of its own, so that no command costs much to unroll.
const MOST_TIED: usize = 32;

pub struct Command {
    pub kind: Kind,
    pub spot: Spot,
}

pub enum Kind {
    Note(Pitch, Length),
    Rest(Length),
    Release(Length),
    Wait(Length),
    Tie(Length),
    DefaultLength(Length),
    Octave(i32),
    OctaveDown,
    OctaveUp,
    Transpose(i32),
    Set(Setting),
    /// `[`, `|` and `]`.
    Open,
    Bar,
    Close(usize),
    /// `|:`, `\` and `:|`.
    Repeat,
    Leave,
    EndRepeat(u8),
    /// `L`, `!!` and `!`.
    LoopStart,
    Entry,
    End,
    Push(u16),
    Raw(Vec<u8>),
    Define(Label),
    Address(Label),
}

/// What acts on the channel or the song at once.
#[derive(Clone, Copy)]
pub enum Setting {
    Tempo(u16),
    Volume(f64),
    Instrument(u8),
    FirstEnvelope(u8),
    SecondEnvelope(u8),
}

#[derive(Clone, Copy)]
pub enum Pitch {
    Letter { letter: char, sharps: i32, octaves: i32 },
    Number(i32),
}

/// Parts that are tied together: each is a number of frames unless it takes the default, and its dots.
pub struct Length(Vec<(Option<u32>, u32)>);

impl Length {
    pub fn frames(&self, default: u32) -> u32 {
        let dotted = |&(frames, dots): &(Option<u32>, u32)| {
            let frames = frames.unwrap_or(default);
            (0..=dots.min(u32::BITS - 1)).map(move |halvings| frames >> halvings)
        };
        self.0.iter().flat_map(dotted).fold(0, u32::saturating_add)
    }

    fn read(cursor: &mut Cursor, divisions: u32) -> Result<Self, Fault> {
        let mut parts = Vec::new();
        while parts.is_empty() || parts.len() < MOST_TIED && cursor.eat("^") {
            cursor.eat(",");
            cursor.skip_blanks();
            let frames = if cursor.eat("#=") {
                Some(cursor.integer(0..=WORD, "a number of frames")? as u32)
            } else if cursor.is_at_number() {
                Some(
                    divisions
                        / cursor.integer(1..=divisions as i32, "with these #DIVISIONS, a length")? as u32,
                )
            } else {
                None
            };
            parts.push((frames, cursor.take_while(|letter| letter == '.').len() as u32));
        }
        Ok(Self(parts))
    }
}

/// Reads no further than `!`, as anything may follow that.
pub fn read_all(cursor: &mut Cursor, divisions: u32) -> Result<Vec<Command>, Fault> {
    let mut commands: Vec<Command> = Vec::new();
    while !commands.last().is_some_and(|last| matches!(last.kind, Kind::End)) {
        let spot = cursor.skip_blanks();
        let Some(letter) = cursor.take() else { break };
        // A missing number would be looked for on the track's next line, far from the cause.
        commands.push(Command {
            kind: read(letter, spot, cursor, divisions).map_err(|fault| fault.near(spot))?,
            spot,
        });
    }
    Ok(commands)
}

fn read(letter: char, spot: Spot, cursor: &mut Cursor, divisions: u32) -> Result<Kind, Fault> {
    let length = |cursor: &mut Cursor| Length::read(cursor, divisions);
    let byte = |cursor: &mut Cursor, what| cursor.integer(0..=BYTE, what).map(|value| value as u8);
    Ok(match letter {
        'a'..='j' => {
            let signs = cursor.take_while(|sign| "+-'’".contains(sign));
            let count = |wanted: &str| signs.chars().filter(|&sign| wanted.contains(sign)).count() as i32;
            Kind::Note(
                Pitch::Letter { letter, sharps: count("+") - count("-"), octaves: count("'’") },
                length(cursor)?,
            )
        }
        'n' => Kind::Note(Pitch::Number(cursor.integer(-WORD..=WORD, "a note number")?), length(cursor)?),
        'r' => Kind::Rest(length(cursor)?),
        'k' => Kind::Release(length(cursor)?),
        'w' => Kind::Wait(length(cursor)?),
        '^' => Kind::Tie(length(cursor)?),
        'l' => Kind::DefaultLength(length(cursor)?),
        'o' => Kind::Octave(cursor.integer(0..=i32::from(NOTES) - 1, "an octave")?),
        '<' => Kind::OctaveDown,
        '>' => Kind::OctaveUp,
        'K' => Kind::Transpose(cursor.integer(-WORD..=WORD, "a transposition")?),
        't' => Kind::Set(Setting::Tempo(cursor.integer(0..=WORD, "a tempo")? as u16)),
        'v' => Kind::Set(Setting::Volume(cursor.real("a volume")?)),
        '@' if cursor.eat("v") => Kind::Set(Setting::FirstEnvelope(byte(cursor, "an envelope's number")?)),
        '@' if cursor.eat("u") => Kind::Set(Setting::SecondEnvelope(byte(cursor, "an envelope's number")?)),
        '@' => Kind::Set(Setting::Instrument(byte(cursor, "an instrument's number")?)),
        '[' => Kind::Open,
        '|' if cursor.eat(":") => Kind::Repeat,
        '|' => Kind::Bar,
        ']' => Kind::Close(cursor.integer(1..=WORD, "the number of passes")? as usize),
        '\\' => Kind::Leave,
        ':' if cursor.eat("|") => Kind::EndRepeat(cursor.integer(1..=BYTE, "the number of passes")? as u8),
        'L' => Kind::LoopStart,
        '!' if cursor.eat("!") => Kind::Entry,
        '!' => Kind::End,
        '%' if cursor.eat("%") => Kind::Raw(raw_code(cursor)?),
        '%' if cursor.eat(":") => Kind::Define(label(cursor)?),
        '%' if cursor.eat("=") => Kind::Address(label(cursor)?),
        '%' => Kind::Push(cursor.integer(i16::MIN.into()..=WORD, "a number to push")? as u16),
        '*' => return Err(spot.fault("a macro cannot use another macro")),
        _ => return Err(spot.fault(format!("`{}` is not a command in a track", letter.escape_debug()))),
    })
}

fn raw_code(cursor: &mut Cursor) -> Result<Vec<u8>, Fault> {
    let (spot, text) = (cursor.spot(), cursor.take_while(|letter| letter.is_ascii_hexdigit()));
    let digits: Vec<u8> =
        text.chars().filter_map(|digit| digit.to_digit(16)).map(|digit| digit as u8).collect();
    match digits.as_chunks() {
        (pairs, []) => Ok(pairs.iter().map(|[high, low]| high << 4 | low).collect()),
        _ => Err(spot.fault("raw code needs an even number of hexadecimal digits")),
    }
}

fn label(cursor: &mut Cursor) -> Result<Label, Fault> {
    if cursor.is_at_number() {
        return Ok(Label::Named(cursor.integer(0..=Label::LAST_NUMBER.into(), "a label's number")? as u16));
    }
    let spot = cursor.spot();
    match [(); 2].map(|()| cursor.take_if(|letter| letter.is_ascii_graphic())) {
        [Some(first), Some(second)] => Ok(Label::spelt([first as u8, second as u8])),
        _ => Err(spot.fault("a label is a number, or two ASCII characters")),
    }
}
