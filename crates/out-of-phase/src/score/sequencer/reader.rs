//! The sequencer's place in one track, and what it has gathered there.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};

use bellows_core::LoadError;

use crate::file::{Command, Frame, Note, NoteIndex};
use crate::instrument::Accents;
use crate::score::cast::CastTrack;
use crate::score::lane::Lane;
use crate::score::note::{FixedNote, Reading};
use crate::score::phrase::{Draft, Interruption};
use crate::score::settings::{EffectSettings, TrackSettings};
use crate::score::sweep::Units;
use crate::score::{EffectControls, Tick};
use crate::synth::Random;

pub struct Reader<'a> {
    pub cast: &'a CastTrack<'a>,
    pub first_part: usize,
    sequences: HashMap<&'a str, usize>,
    /// The next frame, and its time.
    position: usize,
    pub due: Units,
    repeat_from: Option<usize>,
    pub redirect: Option<&'a str>,
    /// The tick at which a command ended the track for good.
    pub ended: Option<Tick>,
    random: Random,
    pub settings: TrackSettings,
    pub effects: EffectSettings,
    /// For each note that a tie leads to, the draft that waits for it.
    ties: HashMap<NoteIndex, usize>,

    pub drafts: Vec<Draft>,
    pub interruptions: Vec<(Tick, Interruption)>,
    pub accents: Lane<Accents>,
    pub controls: Lane<EffectControls>,
    pub notes: usize,
    pub last_read: Tick,
}

impl<'a> Reader<'a> {
    pub fn new(cast: &'a CastTrack<'a>, first_part: usize, seed: i32) -> Result<Self, LoadError> {
        let mut sequences = HashMap::new();
        for (index, frame) in cast.track.frames.iter().enumerate() {
            if let Frame::Command(Command::BeginSequence(name)) = frame
                && sequences.insert(name.as_str(), index).is_some()
            {
                return Err(LoadError::new(format!("two sequences are named {name:?}")));
            }
        }
        let mut random = Random::new(seed);
        random.draw();
        Ok(Self {
            cast,
            first_part,
            sequences,
            position: 0,
            due: 0,
            repeat_from: None,
            redirect: None,
            ended: None,
            random,
            settings: TrackSettings::new(&cast.track.defaults),
            effects: EffectSettings::default(),
            ties: HashMap::new(),
            drafts: Vec::new(),
            interruptions: Vec::new(),
            accents: Lane::default(),
            controls: Lane::default(),
            notes: 0,
            last_read: 0,
        })
    }

    pub fn is_finished(&self) -> bool {
        self.position >= self.cast.track.frames.len()
    }

    pub fn next_frame(&mut self, units: Units, tick: Tick) -> Option<(usize, &'a Frame)> {
        let frame = self.cast.track.frames.get(self.position).filter(|_| self.due <= units)?;
        self.position += 1;
        self.last_read = tick;
        Some((self.position - 1, frame))
    }

    pub fn read_chord(&mut self, frame: usize, notes: &[Note], reading: &Reading) {
        self.due += Units::from(notes.iter().map(|note| note.duration.units()).min().unwrap_or(0));
        for (index, note) in notes.iter().enumerate().filter(|(_, note)| !note.rest) {
            self.notes += 1;
            let tied = self.ties.remove(&NoteIndex { frame, note: index });
            let draft = match tied {
                Some(draft) => {
                    let fixed = self.fix(note, self.drafts[draft].part - self.first_part, reading);
                    self.drafts[draft].tied.push(fixed);
                    Some(draft)
                }
                None => self.begin_phrase(note, reading),
            };
            self.ties.extend(note.tie.zip(draft));
        }
    }

    fn begin_phrase(&mut self, note: &Note, reading: &Reading) -> Option<usize> {
        let zone = self.cast.zones.iter().position(|(zone, _)| zone.pitches.contains(&note.pitch))?;
        let first = self.fix(note, zone, reading);
        if reading.skipped > 0 && first.length <= 0 {
            return None;
        }
        let (part, interruptions_before) = (self.first_part + zone, self.interruptions.len());
        self.drafts.push(Draft { part, read: reading.tick, interruptions_before, first, tied: Vec::new() });
        Some(self.drafts.len() - 1)
    }

    fn fix(&self, note: &Note, zone: usize, reading: &Reading) -> FixedNote {
        FixedNote::new(note, &self.settings, self.cast.zones[zone].0.transposition, reading)
    }

    /// Makes `sequence` the one to repeat, if the track has it and still listens.
    pub fn choose_sequence(&mut self, sequence: &str) -> bool {
        let start = self.sequences.get(sequence).copied().filter(|_| self.ended.is_none());
        self.repeat_from = start.or(self.repeat_from);
        start.is_some()
    }

    /// Goes to the start of the chosen sequence, if there is one.
    pub fn repeat(&mut self, units: Units, tick: Tick) -> bool {
        let Some(start) = self.repeat_from.filter(|_| self.ended.is_none()) else { return false };
        (self.position, self.due) = (start, units);
        self.break_ties(tick);
        true
    }

    pub fn end(&mut self, tick: Tick) {
        self.position = self.cast.track.frames.len();
        self.ended.get_or_insert(tick);
        self.break_ties(tick);
    }

    fn break_ties(&mut self, tick: Tick) {
        self.ties.clear();
        self.interruptions.push((tick, Interruption::BreakTies));
    }

    pub fn ignore_next_command(&mut self, probability: f64) {
        let is_command = matches!(self.cast.track.frames.get(self.position), Some(Frame::Command(_)));
        if is_command && (probability >= 1.0 || self.random.draw() < probability) {
            self.position += 1;
        }
    }

    pub fn hash_future(&self, now: Units, hasher: &mut impl Hasher) {
        let wait = (!self.is_finished()).then_some(self.due - now);
        (self.position, wait, self.repeat_from, self.redirect, self.ended.is_some(), self.random)
            .hash(hasher);
        self.settings.hash_future(now, hasher);
        self.effects.hash_future(now, hasher);
    }
}
