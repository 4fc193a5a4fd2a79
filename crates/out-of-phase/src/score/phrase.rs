//! The life of one voice: a note, the notes tied to it, and their releases.

use std::ops::Range;

use super::Tick;
use super::note::FixedNote;
use crate::instrument::RELEASES;
use crate::synth::{NoteValues, Portamento};

pub struct Phrase {
    pub part: usize,
    pub start: Tick,
    /// At the piece's own speed, the voice is over by now.
    pub end: Tick,
    /// From the start of the first note to the end of the last, without lead and release.
    pub written: Range<Tick>,
    pub note: NoteValues,
    /// In order of time.
    pub cues: Vec<Cue>,
    /// How many cues it takes to reach the last tie. Until then a silent voice may sound again.
    pub cues_to_last_tie: usize,
}

pub struct Cue {
    pub at: Tick,
    pub action: Action,
}

pub enum Action {
    Glide(Portamento),
    Tie { note: Box<NoteValues>, retrigger: bool },
    Release(usize),
}

/// What a command does to every voice of a track.
#[derive(Clone, Copy)]
pub enum Interruption {
    Release(usize),
    /// A jump: ties that have not found their note never will.
    BreakTies,
}

/// A phrase as the sequencer gathers it.
pub struct Draft {
    pub part: usize,
    /// The tick at which it was read.
    pub read: Tick,
    /// How many interruptions its track had had by then.
    pub interruptions_before: usize,
    pub first: FixedNote,
    pub tied: Vec<FixedNote>,
}

impl Draft {
    /// The voice begins `lead` ticks early if the score is read that far `ahead`, and is late if not.
    pub fn finish(mut self, lead: Tick, ahead: Tick, interruptions: &[(Tick, Interruption)]) -> Phrase {
        let start = (self.first.start - lead).max(self.read - ahead);
        self.tied.sort_by_key(|note| note.start);
        let mut writer = CueWriter { cues: Vec::new(), pending: [None; RELEASES], open: [true; RELEASES] };
        writer.schedule(&self.first, start + lead, start);
        let mut interruptions =
            interruptions[self.interruptions_before..].iter().filter(|(at, _)| *at > start).peekable();
        let mut previous = start;
        let mut cues_to_last_tie = 0;
        for note in &self.tied {
            let at = note.start.max(start + 1);
            while let Some(&(tick, interruption)) = interruptions.next_if(|(tick, _)| *tick < at) {
                writer.interrupt(tick, interruption);
            }
            writer.release_before(at);
            let glide_at = if note.portamento_leads { at - Tick::from(note.portamento.ticks) } else { at };
            writer.push(glide_at.max(previous + 1).min(at), Action::Glide(note.portamento));
            writer.push(at, Action::Tie { note: Box::new(note.values), retrigger: note.retrigger });
            cues_to_last_tie = writer.cues.len();
            writer.schedule(note, at, at);
            previous = at;
        }
        for &(tick, interruption) in interruptions {
            writer.interrupt(tick, interruption);
            if writer.open == [false; RELEASES] {
                break;
            }
        }
        writer.release_before(Tick::MAX);
        writer.cues.sort_by_key(|cue| cue.at);
        let last = self.tied.last().unwrap_or(&self.first);
        Phrase {
            written: self.first.start.max(start)..last.start + last.length,
            part: self.part,
            start,
            end: start,
            note: self.first.values,
            cues: writer.cues,
            cues_to_last_tie,
        }
    }
}

struct CueWriter {
    cues: Vec<Cue>,
    /// When each release falls, unless a tie comes first.
    pending: [Option<Tick>; RELEASES],
    /// Whether each release has yet to come for the present note.
    open: [bool; RELEASES],
}

impl CueWriter {
    fn push(&mut self, at: Tick, action: Action) {
        self.cues.push(Cue { at, action });
    }

    /// A release that would fall before `earliest` never comes.
    fn schedule(&mut self, note: &FixedNote, origin: Tick, earliest: Tick) {
        self.pending =
            note.releases.map(|ticks| ticks.map(|ticks| origin + ticks).filter(|&at| at >= earliest));
        self.open = [true; RELEASES];
    }

    fn release_before(&mut self, tick: Tick) {
        for release in 0..RELEASES {
            if let Some(at) = self.pending[release].take_if(|at| *at < tick) {
                self.open[release] = false;
                self.push(at, Action::Release(release));
            }
        }
    }

    fn interrupt(&mut self, tick: Tick, interruption: Interruption) {
        self.release_before(tick);
        for release in (0..RELEASES).filter(|&release| self.open[release]) {
            self.pending[release] = match interruption {
                Interruption::Release(chosen) if chosen == release => Some(tick),
                Interruption::Release(_) => self.pending[release],
                Interruption::BreakTies => self.pending[release].or(Some(tick)),
            };
        }
    }
}
