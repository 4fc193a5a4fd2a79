//! Patterns written as text, for songs that are made in code.
//!
//! Rows are separated by white space. A row is `.` when empty, and otherwise parts joined by commas:
//! a note (`C-4`, `F#2`, `off`, `rel`, `macro-rel`), `i` and an instrument, `v` and a volume, or
//! `x` and an effect's four digits. Numbers are hexadecimal, as in Furnace: `A-4,i01,v0C,x0437`.

use bellows_core::LoadError;

use crate::file::{Effect, KEY_C0, Note, Pattern, Row};

const NOTE_NAMES: [&str; 12] = ["C-", "C#", "D-", "D#", "E-", "F-", "F#", "G-", "G#", "A-", "A#", "B-"];

pub fn pattern(text: &str) -> Result<Pattern, LoadError> {
    let read = |(number, text)| {
        row(text).ok_or_else(|| LoadError::new(format!("row {number} cannot be read: {text}")))
    };
    Ok(Pattern { rows: text.split_whitespace().enumerate().map(read).collect::<Result<_, _>>()? })
}

fn row(text: &str) -> Option<Row> {
    let mut row = Row::EMPTY;
    let byte = |digits| u8::from_str_radix(digits, 16).ok();
    for part in text.split(',') {
        match part.split_at_checked(1)? {
            (".", "") => {}
            ("i", digits) => row.instrument = Some(byte(digits)?),
            ("v", digits) => row.volume = Some(byte(digits)?),
            ("x", digits) => {
                let (code, value) = digits.split_at_checked(2)?;
                *row.effects.iter_mut().find(|column| column.is_none())? =
                    Some(Effect::new(byte(code)?, byte(value)?));
            }
            _ => row.note = Some(note(part)?),
        }
    }
    Some(row)
}

fn note(text: &str) -> Option<Note> {
    Some(match text {
        "off" => Note::Off,
        "rel" => Note::Release,
        "macro-rel" => Note::MacroRelease,
        _ => {
            let (name, octave) = text.split_at_checked(2)?;
            let semitone = NOTE_NAMES.iter().position(|&known| known == name)? as u8;
            let octave = octave.parse::<u8>().ok().filter(|&octave| octave <= 9)?;
            Note::Key(KEY_C0 + octave * NOTE_NAMES.len() as u8 + semitone)
        }
    })
}
