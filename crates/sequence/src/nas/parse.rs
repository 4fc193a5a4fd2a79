//! The statements of the language, and the ranges of their values.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use bellows_core::{Banks, Message, Sign, controller};

use super::cursor::Cursor;
use super::statement::{Gate, Note, Pattern, Program, Statement};
use super::{DEEPEST, Fault};
use crate::draft::Draft;

const DEFAULT_RESOLUTION: f64 = 480.0;
const DATA: RangeInclusive<i32> = 0..=Message::DATA_MAX as i32;
const LONGEST_TICKS: i32 = 65_535;
const OCTAVES: RangeInclusive<i32> = -2..=8;
const CENTRE: i32 = 64;
const BEND_CENTRE: i32 = Message::BEND_CENTRE as i32;
const CENTS_PER_SEMITONE: i32 = 100;
/// The registered parameters.
const BEND_RANGE: u8 = 0;
const FINE_TUNING: u8 = 1;
const COARSE_TUNING: u8 = 2;
/// How many of the SoundFonts that a song asks for are named in its warning.
const NAMED_SYNTHS: usize = 16;
const KEYWORDS: &str = "bank channel chorus copyright detune end expand expression gatetime gt key marker off on \
    pan pattern percussion pitch program resolution reverb sense step sustain synth tempo time title transpose v \
    velocity volume";

struct Parser<'a> {
    cursor: Cursor<'a>,
    program: Program,
    /// The statements that may come only once.
    stated: BTreeSet<String>,
    synths: BTreeSet<&'a str>,
}

pub fn parse(text: &str) -> Result<Program, Fault> {
    let mut draft = Draft::default();
    (draft.ticks_per_beat, draft.banks) = (DEFAULT_RESOLUTION, Banks::Joined);
    let program = Program { patterns: Vec::new(), draft };
    let mut parser =
        Parser { cursor: Cursor::new(text), program, stated: BTreeSet::new(), synths: BTreeSet::new() };
    parser.pattern(parser.cursor, 0)?;
    let warning = |name: &&str| {
        format!(
            "The song was written for the SoundFont \"{name}\". The built-in sounds play unless one is chosen."
        )
    };
    parser.program.draft.warnings.extend(parser.synths.iter().take(NAMED_SYNTHS).map(warning));
    Ok(parser.program)
}

fn set(number: u8, value: i32) -> Message {
    Message::Controller { number, value: value as u8 }
}

fn select(parameter: u8) -> [Message; 2] {
    [set(controller::PARAMETER, 0), set(controller::PARAMETER_FINE, parameter.into())]
}

fn deselect() -> [Message; 2] {
    [controller::PARAMETER, controller::PARAMETER_FINE].map(|number| set(number, *DATA.end()))
}

fn detune(cents: i32) -> Vec<Message> {
    let fine = BEND_CENTRE + BEND_CENTRE * (cents % CENTS_PER_SEMITONE) / CENTS_PER_SEMITONE;
    [
        &select(FINE_TUNING)[..],
        &[set(controller::DATA, fine >> 7), set(controller::DATA_FINE, fine & DATA.end())],
        &select(COARSE_TUNING),
        &[set(controller::DATA, CENTRE + cents / CENTS_PER_SEMITONE)],
        &deselect(),
    ]
    .concat()
}

fn is_pattern_name(name: &str) -> bool {
    !(name.bytes().all(|letter| letter.is_ascii_digit())
        || KEYWORDS.split(' ').any(|keyword| keyword == name)
        || Cursor::new(name).take_pitch().is_some()
        || Cursor::new(name).take_key().is_some())
}

impl Parser<'_> {
    /// Reads up to the pattern's END, or at depth 0 to the end of the text. Returns its index.
    fn pattern(&mut self, opening: Cursor, depth: usize) -> Result<usize, Fault> {
        let mut pattern = Pattern::default();
        loop {
            while self.cursor.take_mark('\n') || self.cursor.take_mark(';') {}
            let start = self.cursor;
            if start.is_at_end() && depth > 0 {
                return Err(opening.fault("this PATTERN has no END"));
            } else if start.is_at_end() || depth > 0 && self.cursor.take_keyword("end") {
                self.program.patterns.push(pattern);
                return Ok(self.program.patterns.len() - 1);
            }
            let mut add = |statement| pattern.statements.push((start.offset(), statement));
            if start.is_at_number() {
                add(Statement::Step(self.cursor.integer("a step", 0..=LONGEST_TICKS)?));
                self.cursor.mark(':')?;
            } else if let Some(pitch) = self.cursor.take_pitch() {
                add(Statement::Note(self.note(start, pitch)?));
            } else {
                match self.cursor.word().as_str() {
                    "pattern" => self.child(&mut pattern, start, depth + 1)?,
                    "synth" => drop(self.synths.insert(self.cursor.string()?)),
                    keyword @ ("title" | "copyright" | "resolution") => {
                        self.heading(keyword, start, depth)?;
                    }
                    keyword => match self.statement(keyword)? {
                        Some(statement) => add(statement),
                        None => self.messages(keyword, start)?.into_iter().map(Statement::Send).for_each(add),
                    },
                }
            }
        }
    }

    fn child(&mut self, parent: &mut Pattern, start: Cursor, depth: usize) -> Result<(), Fault> {
        let at_name = self.cursor;
        let name = self.cursor.word();
        if !is_pattern_name(&name) {
            return Err(at_name.expected("a name for the pattern that is no number, note, key or keyword"));
        } else if parent.children.contains_key(&name) {
            return Err(at_name.fault(format!("there is already a pattern named {name} here")));
        } else if depth > DEEPEST {
            return Err(start.fault(format!("patterns nest more than {DEEPEST} deep")));
        }
        parent.children.insert(name, self.pattern(start, depth)?);
        Ok(())
    }

    fn heading(&mut self, keyword: &str, start: Cursor, depth: usize) -> Result<(), Fault> {
        let shown = keyword.to_ascii_uppercase();
        if depth > 0 {
            return Err(start.fault(format!("{shown} cannot stand inside a pattern")));
        } else if !self.stated.insert(keyword.to_owned()) {
            return Err(start.fault(format!("{shown} is given a second time")));
        }
        let draft = &mut self.program.draft;
        match keyword {
            "title" => self.cursor.string()?.clone_into(&mut draft.title),
            "copyright" => draft.signs.push((0, Sign::Copyright(self.cursor.string()?.to_owned()))),
            _ => draft.ticks_per_beat = self.cursor.integer(&shown, 1..=9600)?.into(),
        }
        Ok(())
    }

    fn note(&mut self, start: Cursor, mut note: Note) -> Result<Note, Fault> {
        if note.octave.is_some_and(|octave| !OCTAVES.contains(&octave)) {
            return Err(start.fault(format!(
                "an octave must be from {} to {}",
                OCTAVES.start(),
                OCTAVES.end()
            )));
        }
        let cursor = &mut self.cursor;
        for _ in 0..2 {
            if cursor.take_keyword("v") {
                cursor.mark('=')?;
                note.velocity = Some(cursor.integer("a velocity", DATA)? as u8);
            } else if cursor.take_keyword("gt") {
                cursor.mark('=')?;
                note.gate = Some(cursor.integer("a gate time", 0..=LONGEST_TICKS)?);
            }
        }
        Ok(note)
    }

    fn statement(&mut self, keyword: &str) -> Result<Option<Statement>, Fault> {
        let cursor = &mut self.cursor;
        Ok(Some(match keyword {
            "tempo" => Statement::Tempo(cursor.decimal("TEMPO", 30.0..=300.0)?),
            "time" => Statement::Sign(time_signature(cursor)?),
            "key" => Statement::Sign(key_signature(cursor)?),
            "marker" => Statement::Sign(Sign::Marker(cursor.string()?.to_owned())),
            "transpose" => Statement::Transpose(cursor.integer("TRANSPOSE", -64..=64)?),
            "channel" => Statement::Channel(cursor.integer("CHANNEL", 1..=16)? as u8 - 1),
            "percussion" => Statement::Percussion(cursor.switch()?),
            "velocity" => Statement::Velocity(cursor.integer("VELOCITY", DATA)? as u8),
            "gatetime" => Statement::Gate(gate(cursor)?),
            "bank" => Statement::Bank(cursor.integer("BANK", 0..=16_383)? as u16),
            "expand" => match cursor.path() {
                path if path.is_empty() => return Err(cursor.expected("the name of a pattern")),
                path => Statement::Expand(path),
            },
            _ => return Ok(None),
        }))
    }

    fn messages(&mut self, keyword: &str, start: Cursor) -> Result<Vec<Message>, Fault> {
        let cursor = &mut self.cursor;
        Ok(vec![match keyword {
            // Programs count from 1, but the language's own manual writes 0 for the first.
            "program" => Message::Program((cursor.integer("PROGRAM", 0..=128)? as u8).saturating_sub(1)),
            "volume" => set(controller::VOLUME, cursor.integer("VOLUME", DATA)?),
            "chorus" => set(controller::CHORUS, cursor.integer("CHORUS", DATA)?),
            "reverb" => set(controller::REVERB, cursor.integer("REVERB", DATA)?),
            "expression" => set(controller::EXPRESSION, cursor.integer("EXPRESSION", DATA)?),
            "pan" => {
                set(controller::PAN, (CENTRE + cursor.integer("PAN", -CENTRE..=CENTRE)?).min(*DATA.end()))
            }
            "sustain" => set(controller::PEDAL, if cursor.switch()? { *DATA.end() } else { 0 }),
            "pitch" if cursor.take_keyword("sense") => {
                let range = set(controller::DATA, cursor.integer("PITCH SENSE", 0..=24)?);
                return Ok([&select(BEND_RANGE)[..], &[range], &deselect()].concat());
            }
            "pitch" => {
                Message::Bend((BEND_CENTRE + cursor.integer("PITCH", -BEND_CENTRE..=BEND_CENTRE - 1)?) as u16)
            }
            "detune" => return Ok(detune(cursor.integer("DETUNE", -2400..=2400)?)),
            "end" => return Err(start.fault("this END has no PATTERN")),
            _ => return Err(start.expected("a step, a note, a statement or a macro")),
        }])
    }
}

fn time_signature(cursor: &mut Cursor) -> Result<Sign, Fault> {
    let numerator = cursor.integer("the numerator", 1..=u8::MAX.into())? as u8;
    cursor.mark('/')?;
    let start = *cursor;
    let denominator = cursor.integer("the denominator", 1..=LONGEST_TICKS)? as u32;
    if !denominator.is_power_of_two() {
        return Err(start.fault("the denominator of a time signature must be a power of two"));
    }
    Ok(Sign::Time { numerator, denominator })
}

fn key_signature(cursor: &mut Cursor) -> Result<Sign, Fault> {
    let start = *cursor;
    let (tonic, accidental, is_minor) =
        cursor.take_key().ok_or_else(|| start.expected("a key, such as Eb Major"))?;
    let sharps = tonic.signature(accidental, is_minor);
    Ok(Sign::Key {
        sharps: sharps.ok_or_else(|| start.fault("this key would need more than seven sharps or flats"))?,
        is_minor,
    })
}

fn gate(cursor: &mut Cursor) -> Result<Gate, Fault> {
    Ok(if !cursor.take_keyword("step") {
        Gate::Ticks(cursor.integer("GATETIME", 0..=LONGEST_TICKS)?)
    } else if cursor.is_at_number() {
        Gate::Step(cursor.integer("GATETIME STEP", -LONGEST_TICKS..=LONGEST_TICKS)?)
    } else {
        Gate::Step(0)
    })
}
