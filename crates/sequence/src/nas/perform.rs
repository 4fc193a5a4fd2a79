//! Carries out the statements, each channel at a position of its own.

use bellows_core::{MIDI_CHANNELS, Message, Sign, controller};

use super::statement::{Gate, Note, Pattern, Program, Statement};
use super::{DEEPEST, Fault};
use crate::draft::Draft;

/// Statements carried out and letters of text copied, counting every expansion.
const MOST_WORK: usize = 20_000_000;
const SEMITONES_PER_OCTAVE: i32 = 12;
/// The octave of key 0.
const LOWEST_OCTAVE: i32 = -2;

#[derive(Clone, Copy)]
struct Channel {
    last_step: i32,
    octave: i32,
    velocity: u8,
    gate: Gate,
    is_percussion: bool,
}

/// What a pattern inherits, and cannot change for the statements after it.
#[derive(Clone, Copy)]
struct Context {
    channel: u8,
    channels: [Channel; MIDI_CHANNELS],
    sharps: i8,
    transposition: i32,
}

struct Performer<'a> {
    patterns: &'a [Pattern],
    draft: Draft,
    context: Context,
    positions: [u64; MIDI_CHANNELS],
    /// By how much the present channel moves on before its next step.
    pending_step: u64,
    /// The patterns whose children can be named, the first to be asked last.
    visible: Vec<usize>,
    expanding: Vec<usize>,
    work: usize,
}

pub fn perform(Program { patterns, draft }: Program) -> Result<Draft, Fault> {
    let channel =
        Channel { last_step: 0, octave: 2, velocity: 100, gate: Gate::Step(0), is_percussion: false };
    let song = patterns.len() - 1;
    let mut performer = Performer {
        patterns: &patterns,
        draft,
        context: Context { channel: 0, channels: [channel; MIDI_CHANNELS], sharps: 0, transposition: 0 },
        positions: [0; MIDI_CHANNELS],
        pending_step: 0,
        visible: vec![song],
        expanding: Vec::new(),
        work: 0,
    };
    performer.play(song)?;
    Ok(performer.draft)
}

impl Performer<'_> {
    fn play(&mut self, pattern: usize) -> Result<(), Fault> {
        for &(offset, ref statement) in &self.patterns[pattern].statements {
            let fault = |cause| Fault { offset, cause };
            if let Statement::Expand(path) = statement {
                self.move_on();
                let (context, visible) = (self.context, self.visible.len());
                let inner = self.enter(path).map_err(fault)?;
                self.play(inner)?;
                self.expanding.pop();
                self.visible.truncate(visible);
                self.context = context;
            } else {
                self.obey(statement).map_err(fault)?;
            }
            self.work += 1;
            if self.work > MOST_WORK {
                return Err(fault(format!("the patterns expand past the limit of {MOST_WORK} statements")));
            }
            self.draft.check_size().map_err(fault)?;
        }
        self.move_on();
        Ok(())
    }

    /// Finds a pattern, and makes its children and those of the patterns on the way visible.
    fn enter(&mut self, path: &str) -> Result<usize, String> {
        self.work += path.len() * self.visible.len();
        let mut found = None;
        for name in path.split(':') {
            let child = |&parent: &usize| self.patterns[parent].children.get(name).copied();
            let next = found.as_ref().map_or_else(|| self.visible.iter().rev().find_map(child), child);
            let next = next.ok_or_else(|| format!("there is no pattern named {path}"))?;
            self.visible.push(next);
            found = Some(next);
        }
        match found {
            Some(pattern) if self.expanding.contains(&pattern) => {
                Err(format!("the pattern {path} expands itself"))
            }
            Some(pattern) if self.expanding.len() < DEEPEST => {
                self.expanding.push(pattern);
                Ok(pattern)
            }
            _ => Err(format!("expansions nest more than {DEEPEST} deep")),
        }
    }

    fn move_on(&mut self) {
        let position = &mut self.positions[usize::from(self.context.channel)];
        *position += std::mem::take(&mut self.pending_step);
        self.draft.last_until(*position);
    }

    fn obey(&mut self, statement: &Statement) -> Result<(), String> {
        if matches!(statement, Statement::Step(_) | Statement::Channel(_) | Statement::Bank(_)) {
            self.move_on();
        }
        let number = self.context.channel;
        let (now, channel) =
            (self.positions[usize::from(number)], &mut self.context.channels[usize::from(number)]);
        match *statement {
            Statement::Step(ticks) => (self.pending_step, channel.last_step) = (ticks as u64, ticks),
            Statement::Note(note) => self.strike(note, now)?,
            Statement::Tempo(bpm) => self.draft.tempos.push((now, bpm)),
            Statement::Sign(ref sign) => {
                match sign {
                    Sign::Key { sharps, .. } => self.context.sharps = *sharps,
                    Sign::Marker(text) => self.work += text.len(),
                    _ => {}
                }
                self.draft.signs.push((now, sign.clone()));
            }
            Statement::Transpose(semitones) => self.context.transposition = semitones,
            Statement::Channel(number) => self.context.channel = number,
            Statement::Percussion(is_on) => channel.is_percussion = is_on,
            Statement::Velocity(velocity) => channel.velocity = velocity,
            Statement::Gate(gate) => channel.gate = gate,
            Statement::Bank(bank) => {
                for (half, value) in [(controller::BANK, bank >> 7), (controller::BANK_FINE, bank)] {
                    let value = value as u8 & Message::DATA_MAX;
                    self.draft.send(now, number, Message::Controller { number: half, value });
                }
            }
            Statement::Send(message) => self.draft.send(now, number, message),
            Statement::Expand(_) => {}
        }
        Ok(())
    }

    fn strike(&mut self, note: Note, now: u64) -> Result<(), String> {
        let Context { channel: number, sharps, transposition, .. } = self.context;
        let channel = &mut self.context.channels[usize::from(number)];
        let (sharps, transposition) = if channel.is_percussion { (0, 0) } else { (sharps, transposition) };
        channel.octave = note.octave.unwrap_or(channel.octave);
        let key = (channel.octave - LOWEST_OCTAVE) * SEMITONES_PER_OCTAVE
            + note.letter.semitones()
            + note.accidental.unwrap_or_else(|| note.letter.accidental_in(sharps))
            + transposition;
        if !(0..=Message::DATA_MAX.into()).contains(&key) {
            return Err(format!("this note would be key {key}, but keys run from 0 (C-2) to 127 (G8)"));
        }
        let length = note.gate.unwrap_or(match channel.gate {
            Gate::Ticks(ticks) => ticks,
            Gate::Step(more) => channel.last_step + more,
        });
        self.draft.note(
            now,
            length.max(0) as u64,
            number,
            key as u8,
            note.velocity.unwrap_or(channel.velocity),
        );
        Ok(())
    }
}
