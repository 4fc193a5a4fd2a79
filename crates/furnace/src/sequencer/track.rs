//! One channel of the song, and what it does on every tick.

use super::conductor::Cue;
use super::level::Level;
use super::oscillators::Vibrato;
use super::pan::Pan;
use super::slide::Slide;
use super::{Line, Timer, codes};
use crate::command::{Command, Effect, Stage, Tone};
use crate::file::{Compat, Note, Row};
use crate::voice::rules::Rules;

/// Counts as raw, so arpeggios are ignored before the first note, and that note ends any slide.
const NO_NOTE: Tone = Tone::Raw(-1);

#[derive(Clone, Debug)]
pub struct Track {
    pub(super) instrument: Option<u8>,
    pub note: Tone,
    pub(super) previous_note: Tone,
    pub(super) key: Key,
    /// Notes change the pitch without being struck.
    pub(super) legato: bool,
    pub(super) fine_pitch: i32,
    pub(super) sample_offset: [u8; 4],
    pub(super) level: Level,
    pub(super) pan: Pan,
    pub(super) slide: Slide,
    pub(super) vibrato: Vibrato,
    pub(super) arpeggio: Arpeggio,
    /// Holds the ticks between strikes.
    pub(super) retrigger: Timer<u8>,
    /// Holds semitones.
    pub(super) quick_legato: Timer<i32>,
    /// Holds one of the three ways to end a note.
    pub(super) cut: Timer<Command>,
    pub(super) mute: Timer<()>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Key {
    Untouched,
    Down,
    Up,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Arpeggio {
    /// Semitones above the note for the second and third step.
    pub intervals: [u8; 2],
    pub next_step: usize,
    pub skips_a_tick: bool,
    pub returns_to_note: bool,
    wait: u8,
}

impl Track {
    pub fn new(number: usize, rules: &Rules, compat: &Compat) -> Self {
        Self {
            instrument: None,
            note: NO_NOTE,
            previous_note: NO_NOTE,
            key: Key::Untouched,
            legato: false,
            fine_pitch: 0,
            sample_offset: [0; 4],
            level: Level::new(rules.max_volume),
            pan: Pan::default(),
            slide: Slide::default(),
            vibrato: Vibrato::new(compat.linear_pitch, number as u64),
            arpeggio: Arpeggio::default(),
            retrigger: Timer::IDLE,
            quick_legato: Timer::IDLE,
            cut: Timer::IDLE,
            mute: Timer::IDLE,
        }
    }

    pub fn cue(&mut self, line: &mut Line, row: &Row, cue: Cue) {
        match cue {
            Cue::Begin => Effect::all_in(row).for_each(|effect| {
                line.unit.effect(line.channel, Stage::RowStart, effect);
            }),
            Cue::Play(ticks) => self.play(line, row, ticks),
            Cue::Prepare(ticks) => self.prepare(line, row, ticks),
        }
    }

    pub fn tick(&mut self, line: &mut Line, began_row: bool) {
        let slides = !(began_row && line.compat.no_slides_on_first_tick);
        if let Some(interval) = self.retrigger.tick() {
            self.retrigger = Timer::at(interval - 1, interval);
            line.send(Command::NoteOn(None));
        }
        if slides {
            self.level.tick(line);
        }
        self.pan.tick(line);
        if self.vibrato.wobble.is_on() {
            line.send(Command::Detune(self.fine_pitch + self.vibrato.next_offset()));
        }
        if let Some(semitones) = self.quick_legato.tick() {
            self.note = self.note.plus(semitones);
            line.send(Command::Legato(self.note));
        }
        if slides && self.key != Key::Untouched {
            self.move_slide(line);
        }
        if let Some(ending) = self.cut.tick() {
            self.cut_note(line, ending);
        }
        if self.mute.tick().is_some() {
            self.level.set(line, 0);
        }
        self.arpeggiate(line, began_row);
    }

    fn move_slide(&mut self, line: &mut Line) {
        if self.slide.advance(line, self.note) && line.compat.target_resets_slides {
            self.slide.stop();
            self.previous_note = std::mem::replace(&mut self.note, self.slide.target);
            line.send(Command::Legato(self.note));
        }
    }

    fn cut_note(&mut self, line: &mut Line, ending: Command) {
        if ending != Command::MacroRelease {
            self.previous_note = self.note;
            if self.slide.note_off(line) {
                self.key = Key::Up;
                line.send(Command::Slide { active: false, portamento: false });
            }
        }
        line.send(ending);
    }

    fn arpeggiate(&mut self, line: &mut Line, began_row: bool) {
        let arpeggio = &mut self.arpeggio;
        if std::mem::take(&mut arpeggio.returns_to_note) {
            line.send(Command::Legato(self.note));
        }
        if began_row && line.compat.row_restarts_arpeggio {
            arpeggio.next_step = 0;
        }
        if std::mem::take(&mut arpeggio.skips_a_tick) || arpeggio.intervals == [0; 2] || self.slide.speed > 0
        {
            return;
        }
        arpeggio.wait = arpeggio.wait.saturating_sub(1);
        if arpeggio.wait == 0 {
            let steps = [0, arpeggio.intervals[0], arpeggio.intervals[1]];
            line.send(Command::Legato(self.note.plus(steps[arpeggio.next_step].into())));
            arpeggio.next_step = (arpeggio.next_step + 1) % steps.len();
            arpeggio.wait = *line.arpeggio_speed;
        }
    }

    /// Some chips and some songs end a note shortly before the next.
    fn prepare(&mut self, line: &mut Line, row: &Row, ticks: u16) {
        let strikes = matches!(row.note, Some(Note::Key(_) | Note::Raw(_) | Note::OutOfRange));
        let looks_ahead = line.rules().looks_ahead;
        if !strikes || self.legato || !(looks_ahead || line.compat.one_tick_cut) {
            return;
        }
        let minds_ties = !(looks_ahead && line.compat.pre_note_ignores_effects);
        let ties =
            |code| matches!(code, codes::PORTAMENTO | codes::PORTAMENTO_AND_VOLUME_SLIDE | codes::LEGATO);
        let decisive = Effect::all_in(row).find(|effect| {
            effect.value > 0 && (effect.code == codes::DELAY || minds_ties && ties(effect.code))
        });
        let ticks = match decisive {
            Some(Effect { code: codes::DELAY, value }) => ticks.saturating_add(value.into()),
            Some(_) => return,
            None => ticks,
        };
        if looks_ahead {
            line.send(Command::NoteAhead(ticks));
        } else if self.cut.is_idle() {
            self.cut = Timer::at(ticks - 1, Command::NoteOff);
        }
    }
}
