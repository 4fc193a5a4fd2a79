//! The compiler. Lines are read in turn; a song's tracks are gathered, and compiled when it ends.

mod assembler;
mod command;
mod cursor;
mod directive;
mod driver;
mod envelope;
mod files;
mod instrument;
mod link;
mod loops;
mod source;
mod track;
mod tuning;

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use bellows_core::{Companions, LoadError};

use crate::cards::CardKind;
use crate::music::{DEFAULT_DIVISIONS, Entry, Instrument, MOST_SONGS, Music, Tune};
use assembler::Assembler;
use cursor::Cursor;
use driver::Driver;
use files::Files;
use source::{Fault, Letter, Source, Spot};
use track::Track;
use tuning::{Scale, Tuning};

/// In all files, counting what macros and lines for several tracks multiply.
const MOST_LETTERS: usize = 2_000_000;
const DEFAULT_TEMPO: u16 = 120;
const DEFAULT_TEMPO_RATIO: [u32; 2] = [1, 60];

/// The format has no signature. This takes text whose lines nearly all have one of its forms, and
/// that defines an instrument or uses a `#` command.
pub fn is_recognised(text: &str) -> bool {
    const LINES_JUDGED: usize = 500;
    let is_telling = |line: &str| match line.strip_prefix('#') {
        // Note as Sequence has `#include` too, always with this extension.
        Some(command) if command.to_ascii_lowercase().contains(".nas") => false,
        Some(command) => directive::is_known(command.split(char::is_whitespace).next().unwrap_or_default()),
        None => line.starts_with('@') && line.contains('='),
    };
    let is_notes = |line: &str| {
        let tracks = line.split(char::is_whitespace).next().unwrap_or_default();
        line.starts_with('*') || tracks.chars().all(|letter| letter.is_ascii_uppercase())
    };
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(';'));
    let lines: Vec<&str> = lines.take(LINES_JUDGED).collect();
    let foreign = lines.iter().filter(|line| !is_telling(line) && !is_notes(line)).count();
    lines.iter().any(|line| is_telling(line)) && foreign * 4 <= lines.len()
}

pub fn compile(name: &str, text: &str, companions: &mut dyn Companions) -> Result<Music, LoadError> {
    let mut compiler = Compiler {
        files: Files::new(name, companions),
        source: Source::default(),
        letters_left: MOST_LETTERS,
        commands_left: loops::MOST_COMMANDS,
        macros: HashMap::new(),
        scale: Scale::default(),
        tuning: None,
        divisions: DEFAULT_DIVISIONS,
        tempo_ratio: DEFAULT_TEMPO_RATIO,
        card: None,
        omits_standard: false,
        instruments: Vec::new(),
        copies: Vec::new(),
        tempo: DEFAULT_TEMPO,
        draft: Draft::default(),
        songs: BTreeMap::new(),
        track_count: 0,
        assembler: Assembler::default(),
    };
    let music =
        compiler.read_file(None, text).and_then(|()| compiler.end_song()).and_then(|()| compiler.link());
    music.map_err(|fault| compiler.source.explain(fault))
}

/// The song that is being read.
#[derive(Default)]
struct Draft {
    number: u16,
    next: Option<u16>,
    /// By letter, with A as 0.
    tracks: BTreeMap<u8, Vec<Letter>>,
}

struct Compiler<'a> {
    files: Files<'a>,
    source: Source,
    letters_left: usize,
    commands_left: usize,
    macros: HashMap<char, Vec<char>>,

    scale: Scale,
    tuning: Option<Tuning>,
    divisions: u32,
    tempo_ratio: [u32; 2],
    card: Option<CardKind>,
    omits_standard: bool,
    instruments: Vec<Option<Instrument>>,
    /// The indices of instruments that copy others, which may be defined later.
    copies: Vec<(usize, Spot)>,

    tempo: u16,
    draft: Draft,
    songs: BTreeMap<u16, Tune>,
    /// Up to the highest letter of any song.
    track_count: u8,
    assembler: Assembler,
}

impl Compiler<'_> {
    fn read_file(&mut self, file: Option<&Rc<str>>, text: &str) -> Result<(), Fault> {
        for (number, line) in (1..).zip(text.lines()) {
            let start = self.source.add(file.cloned(), number, line);
            self.spend(line.chars().count() + 1, start)?;
            let letters = start.letters(line.trim_end());
            let mut cursor = Cursor::new(&letters);
            if !cursor.is_done() {
                self.read_line(&mut cursor)?;
            }
        }
        Ok(())
    }

    fn spend(&mut self, letters: usize, spot: Spot) -> Result<(), Fault> {
        self.letters_left = self.letters_left.checked_sub(letters).ok_or_else(|| {
            spot.fault(format!(
                "with its includes and macros, the text passes the limit of {MOST_LETTERS} characters"
            ))
        })?;
        Ok(())
    }

    fn read_line(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        if cursor.eat("#") {
            self.directive(cursor)?;
        } else if cursor.eat("*") {
            let name =
                cursor.take().ok_or_else(|| cursor.fault("expected the character that names the macro"))?;
            self.macros.insert(name, cursor.take_while(|letter| letter != ';').trim_end().chars().collect());
        } else if !cursor.eat("@") {
            self.add_to_tracks(cursor)?;
        } else if cursor.eat("vVuU") {
            envelope::define(cursor, &mut self.assembler)?;
        } else {
            self.define_instrument(cursor)?;
        }
        cursor.finish()
    }

    fn add_to_tracks(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let (spot, tracks) = (cursor.spot(), cursor.take_while(|letter| letter.is_ascii_uppercase()));
        if tracks.is_empty() {
            return Err(
                spot.fault("a line must start with track letters from A to Z, or with one of # @ * ;")
            );
        } else if cursor.peek().is_some_and(|letter| !letter.is_whitespace()) {
            return Err(cursor.fault("expected a space after the track letters"));
        }
        let mut notes = Vec::new();
        while let (spot, Some(value)) = (cursor.spot(), cursor.take_if(|letter| letter != ';')) {
            if value != '*' {
                notes.push(Letter { value, spot });
                continue;
            }
            let name = cursor.take().unwrap_or(' ');
            let text = self
                .macros
                .get(&name)
                .ok_or_else(|| spot.fault(format!("macro `*{name}` is not defined")))?;
            notes.extend(text.iter().map(|&value| Letter { value, spot }));
            self.spend(text.len(), spot)?;
        }
        // This blank keeps lines apart, and gives their ends a place for errors.
        notes.push(Letter { value: ' ', spot: cursor.spot() });
        self.spend(notes.len().saturating_mul(tracks.len() - 1), spot)?;
        for letter in tracks.bytes() {
            self.draft.tracks.entry(letter - b'A').or_default().extend(&notes);
        }
        Ok(())
    }

    fn include(&mut self, name: &str, spot: Spot) -> Result<(), Fault> {
        let (path, text) = self.files.open(name).map_err(|cause| spot.fault(cause))?;
        self.read_file(Some(&path.into()), &text)?;
        self.files.close();
        Ok(())
    }

    fn end_song(&mut self) -> Result<(), Fault> {
        let Draft { number, next, tracks } = std::mem::take(&mut self.draft);
        let mut threads = Vec::new();
        for (letter, text) in tracks {
            let mut cursor = Cursor::new(&text);
            if self.songs.len() == MOST_SONGS {
                return Err(cursor.fault(format!("there are more than {MOST_SONGS} songs")));
            }
            let commands = command::read_all(&mut cursor, self.divisions)?;
            let commands = loops::unroll(&commands, &mut self.commands_left)?;
            let driver = Driver::for_track(self.card, letter);
            let address =
                Track::new(&mut self.assembler, &self.scale, driver, self.divisions).compile(&commands)?;
            self.assembler.check_size(cursor.spot())?;
            threads.push(Entry { address, a: 0 });
            self.track_count = self.track_count.max(letter + 1);
        }
        if !threads.is_empty() {
            let next = next.filter(|&next| next != number);
            self.songs.insert(number, Tune { name: String::new(), tempo: self.tempo, next, threads });
        }
        Ok(())
    }
}
