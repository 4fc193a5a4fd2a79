//! VOPM's text banks. A patch is seven lines in any order, each a label, a colon and numbers.

use bellows_core::{ByteReader, LoadError, Place, decode_text};

use crate::file::OperatorMacroKind::{
    self, AttackRate, Decay2Rate, DecayRate, Detune, Detune2, Multiplier, RateScaling, ReleaseRate,
    SustainLevel, TotalLevel, Tremolo,
};
use crate::file::{FmPatch, Instrument, InstrumentType, Operator, Result};

/// The operators come first, in register order.
const LABELS: [&str; 7] = ["M1", "M2", "C1", "C2", "@", "CH", "LFO"];

const OPERATOR_COLUMNS: [(&str, OperatorMacroKind, u8); 11] = [
    ("AR", AttackRate, 31),
    ("D1R", DecayRate, 31),
    ("D2R", Decay2Rate, 31),
    ("RR", ReleaseRate, 31),
    ("D1L", SustainLevel, 15),
    ("TL", TotalLevel, 127),
    ("KS", RateScaling, 3),
    ("MUL", Multiplier, 15),
    ("DT1", Detune, 7),
    ("DT2", Detune2, 3),
    ("AMS-EN", Tremolo, u8::MAX),
];

struct Line<'a> {
    number: usize,
    whole: &'a str,
    unread: &'a str,
}

impl<'a> Line<'a> {
    fn word(&mut self) -> &'a str {
        let text = self.unread.trim_start();
        let word;
        (word, self.unread) = text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()));
        word
    }

    fn value(&mut self, name: &str, largest: u8) -> Result<u8> {
        let word = self.word();
        let digits = word.split_once("//").map_or(word, |(digits, _)| digits);
        digits.parse().ok().filter(|&value| value <= largest).ok_or_else(|| {
            let column = self.whole.chars().count() - self.unread.chars().count() - word.chars().count() + 1;
            let place = Place::Text { line: self.number, column, source_line: self.whole.to_owned() };
            LoadError::new(format!("{name} must be a number from 0 to {largest}")).at(place)
        })
    }
}

/// As in Furnace, a last patch that lacks some of its lines is left out.
pub fn read(reader: &mut ByteReader) -> Result<Vec<Instrument>> {
    let text = decode_text(reader.rest());
    let mut instruments = Vec::new();
    let (mut name, mut fm, mut seen) = (String::new(), FmPatch::default(), [false; LABELS.len()]);
    for (number, whole) in (1..).zip(text.lines()) {
        let Some((label, unread)) = whole.split_once(':') else { continue };
        let Some(kind) = LABELS.iter().position(|known| known.eq_ignore_ascii_case(label.trim())) else {
            continue;
        };
        let mut line = Line { number, whole, unread };
        match LABELS[kind] {
            "@" => {
                let (patch_number, title) = (line.word(), line.unread.trim());
                name = if title.is_empty() { format!("Patch {patch_number}") } else { title.to_owned() };
            }
            "CH" => read_channel(&mut line, &mut fm)?,
            // The LFO belongs to the chip, not to an instrument.
            "LFO" => {}
            _ => read_operator(&mut line, &mut fm.operators[kind])?,
        }
        seen[kind] = true;
        if !seen.contains(&false) {
            fm.four_operators = true;
            instruments.push(Instrument { fm, ..Instrument::new(&name, InstrumentType::Opm) });
            seen.fill(false);
        }
    }
    Ok(instruments)
}

fn read_channel(line: &mut Line, fm: &mut FmPatch) -> Result<()> {
    let _panning = line.word();
    (fm.feedback, fm.algorithm) = (line.value("FL", 7)?, line.value("CON", 7)?);
    (fm.tremolo_depth, fm.vibrato_depth) = (line.value("AMS", 4)?, line.value("PMS", 7)?);
    Ok(())
}

fn read_operator(line: &mut Line, operator: &mut Operator) -> Result<()> {
    /// Furnace's detune for each value of the register, which is a sign and a size.
    const DETUNES: [u8; 8] = [3, 4, 5, 6, 3, 2, 1, 0];
    for (name, kind, largest) in OPERATOR_COLUMNS {
        operator[kind] = line.value(name, largest)?;
    }
    operator.detune = DETUNES[usize::from(operator.detune)];
    operator.tremolo = operator.tremolo.min(1);
    Ok(())
}
