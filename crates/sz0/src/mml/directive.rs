//! The lines that start with `#`.

use super::Compiler;
use super::cursor::Cursor;
use super::instrument::QUOTES;
use super::source::{Fault, Spot};
use super::tuning::Tuning;
use crate::cards::CardKind;

const WORD: i32 = u16::MAX as i32;

type Handler = fn(&mut Compiler, &mut Cursor, Spot) -> Result<(), Fault>;

const DIRECTIVES: [(&str, Handler); 15] = [
    ("CHDIR", change_folder),
    ("DEUTSCH", german),
    ("DIVISIONS", divisions),
    ("ENGLISH", english),
    ("GERMAN", german),
    ("INCLUDE", include),
    ("NEXT", next),
    ("NOTE-DURATION", note_durations),
    ("OMIT-STANDARD", |compiler, _, _| {
        compiler.omits_standard = true;
        Ok(())
    }),
    ("SCALE", scale),
    ("SONG", song),
    ("TEMPERAMENT", |compiler, cursor, spot| tune(compiler, Tuning::read_temperament(cursor)?, spot)),
    ("TEMPO", tempo),
    ("TEMPO-RATIO", tempo_ratio),
    ("TUNING", |compiler, cursor, spot| tune(compiler, Tuning::read_table(cursor)?, spot)),
];

fn handler_of(name: &str) -> Option<Handler> {
    DIRECTIVES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, handler)| handler)
}

fn card_of(name: &str) -> Option<CardKind> {
    CardKind::ALL.into_iter().find(|card| name.eq_ignore_ascii_case(&format!("EX-{}", card.name())))
}

pub fn is_known(name: &str) -> bool {
    handler_of(name).is_some() || card_of(name).is_some()
}

impl Compiler<'_> {
    pub(super) fn directive(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let (spot, name) = (cursor.spot(), cursor.word());
        if let Some(handler) = handler_of(&name) {
            return handler(self, cursor, spot);
        }
        let card = card_of(&name).ok_or_else(|| spot.fault(format!("there is no command #{name}")))?;
        if self.card.replace(card).is_some() {
            Err(spot.fault("a file can select only one sound card"))
        } else if self.songs.is_empty() {
            Ok(())
        } else {
            Err(spot.fault("the sound card must be selected before the second song"))
        }
    }
}

/// The rest of the line, up to a comment that stands apart. Quotes round it are dropped.
fn file_name(cursor: &mut Cursor) -> Result<(String, Spot), Fault> {
    let (spot, rest) = (cursor.skip_blanks(), cursor.take_while(|_| true).replace('\t', " "));
    let name = rest.split(" ;").next().unwrap_or_default().trim().trim_matches(QUOTES);
    if name.is_empty() { Err(spot.fault("expected a name")) } else { Ok((name.into(), spot)) }
}

fn include(compiler: &mut Compiler, cursor: &mut Cursor, _: Spot) -> Result<(), Fault> {
    let (name, spot) = file_name(cursor)?;
    compiler.include(&name, spot)
}

fn change_folder(compiler: &mut Compiler, cursor: &mut Cursor, _: Spot) -> Result<(), Fault> {
    let (name, spot) = file_name(cursor)?;
    compiler.files.change_folder(&name).map_err(|cause| spot.fault(cause))
}

fn english(compiler: &mut Compiler, _: &mut Cursor, spot: Spot) -> Result<(), Fault> {
    compiler.scale.set("c.d.ef.g.a.b", spot)
}

fn german(compiler: &mut Compiler, _: &mut Cursor, spot: Spot) -> Result<(), Fault> {
    compiler.scale.set("c.d.ef.g.abh", spot)
}

fn scale(compiler: &mut Compiler, cursor: &mut Cursor, _: Spot) -> Result<(), Fault> {
    let spot = cursor.skip_blanks();
    compiler.scale.set(&cursor.word(), spot)
}

fn tune(compiler: &mut Compiler, tuning: Tuning, spot: Spot) -> Result<(), Fault> {
    match compiler.tuning.replace(tuning) {
        None => Ok(()),
        Some(_) => Err(spot.fault("a file can have only one #TEMPERAMENT or #TUNING")),
    }
}

fn divisions(compiler: &mut Compiler, cursor: &mut Cursor, _: Spot) -> Result<(), Fault> {
    compiler.divisions = cursor.integer(1..=WORD, "the number of divisions")? as u32;
    Ok(())
}

fn note_durations(compiler: &mut Compiler, cursor: &mut Cursor, _: Spot) -> Result<(), Fault> {
    while !cursor.is_done() {
        if let Ok(frames @ 1..) = u8::try_from(cursor.integer(0..=WORD, "a number of frames")?) {
            compiler.assembler.length_call(frames);
        }
    }
    Ok(())
}

fn song(compiler: &mut Compiler, cursor: &mut Cursor, spot: Spot) -> Result<(), Fault> {
    compiler.end_song()?;
    let number = cursor.integer(0..=WORD, "the song's number")? as u16;
    compiler.draft.number = number;
    if compiler.songs.contains_key(&number) {
        Err(spot.fault(format!("song {number} is defined twice")))
    } else {
        Ok(())
    }
}

fn next(compiler: &mut Compiler, cursor: &mut Cursor, _: Spot) -> Result<(), Fault> {
    compiler.draft.next = Some(cursor.integer(0..=WORD, "the next song's number")? as u16);
    Ok(())
}

fn tempo(compiler: &mut Compiler, cursor: &mut Cursor, _: Spot) -> Result<(), Fault> {
    compiler.tempo = cursor.integer(1..=WORD, "the tempo")? as u16;
    Ok(())
}

fn tempo_ratio(compiler: &mut Compiler, cursor: &mut Cursor, _: Spot) -> Result<(), Fault> {
    let mut term = |what| cursor.integer(1..=i32::MAX, what).map(i32::unsigned_abs);
    let terms = [term("the ratio's numerator")?, term("the ratio's denominator")?];
    // DER wants a rational in its lowest terms.
    let [mut divisor, mut remainder] = terms;
    while remainder != 0 {
        (divisor, remainder) = (remainder, divisor % remainder);
    }
    compiler.tempo_ratio = terms.map(|term| term / divisor);
    Ok(())
}
