//! Compiles one track's commands.

use std::mem::discriminant;

use super::assembler::{Assembler, Label};
use super::command::{Command, Kind, Pitch, Setting};
use super::driver::Driver;
use super::source::{Fault, Spot};
use super::tuning::{NOTES, Scale};
use crate::code::{op, register};

const LONGEST_WAIT: u32 = u8::MAX as u32;
const HIGHEST_SHIFTED_OCTAVE: i32 = 9;
const QUARTERS: u32 = 4;

pub struct Track<'a> {
    assembler: &'a mut Assembler,
    scale: &'a Scale,
    driver: Driver,
    octave: i32,
    transposition: i32,
    default_frames: u32,
    /// What register B is known to hold.
    note_frames: Option<u8>,
    /// Whether the last note is known to have been cut or released.
    has_ended_note: bool,
    has_taken_time: bool,
    entry: u16,
    loop_start: Option<u16>,
    /// The latest of each kind, for `!!` to make again.
    settings: Vec<Setting>,
}

impl<'a> Track<'a> {
    pub fn new(assembler: &'a mut Assembler, scale: &'a Scale, driver: Driver, divisions: u32) -> Self {
        Self {
            entry: assembler.here(),
            assembler,
            scale,
            driver,
            octave: 0,
            transposition: 0,
            default_frames: divisions / QUARTERS,
            note_frames: None,
            has_ended_note: false,
            has_taken_time: false,
            loop_start: None,
            settings: Vec::new(),
        }
    }

    /// Returns the address at which the thread starts.
    pub fn compile(mut self, mut commands: &[&Command]) -> Result<u16, Fault> {
        self.driver.begin(self.assembler);
        while let Some(command) = commands.split_off_first() {
            if matches!(command.kind, Kind::Repeat) {
                self.repeat(&mut commands, command.spot)?;
            } else {
                self.command(command)?;
            }
        }
        match self.loop_start {
            Some(address) => self.assembler.jump_to(address),
            None => self.assembler.emit(&[op::STOP]),
        }
        Ok(self.entry)
    }

    /// Takes the commands up to and with the `:|`.
    fn repeat(&mut self, commands: &mut &[&Command], spot: Spot) -> Result<(), Fault> {
        let end = commands.iter().enumerate().find_map(|(index, command)| match command.kind {
            Kind::EndRepeat(passes) => Some((index, passes)),
            _ => None,
        });
        let (length, passes) = end.ok_or_else(|| spot.fault("`|:` has no `:|`"))?;
        let body = &commands[..length];
        *commands = &commands[length + 1..];
        if passes == 1 {
            // The machine learns where a loop ends only by getting there, so it cannot leave a first pass.
            let mut played = body.iter().take_while(|command| !matches!(command.kind, Kind::Leave));
            return played.try_for_each(|command| self.command(command));
        }
        self.assembler.apply(&[(passes - 1).into()], &[op::REPEAT]);
        self.forget();
        for command in body {
            match command.kind {
                Kind::Leave => self.assembler.emit(&[op::LEAVE_REPEAT]),
                Kind::Entry => return Err(command.spot.fault("`!!` cannot stand between `|:` and `:|`")),
                _ => self.command(command)?,
            }
        }
        self.assembler.emit(&[op::END_REPEAT]);
        self.forget();
        self.assembler.check_size(spot)
    }

    fn command(&mut self, command: &Command) -> Result<(), Fault> {
        let spot = command.spot;
        match &command.kind {
            Kind::Note(pitch, length) => self.note(*pitch, length.frames(self.default_frames), spot)?,
            Kind::Rest(length) => self.end_note(op::CUT_NOTE, length.frames(self.default_frames), spot)?,
            Kind::Release(length) if !self.has_ended_note => {
                self.end_note(op::RELEASE_NOTE, length.frames(self.default_frames), spot)?;
            }
            Kind::Tie(_) if !self.has_taken_time => {
                return Err(spot.fault("`^` must follow a note, a rest or a wait"));
            }
            Kind::Release(length) | Kind::Wait(length) | Kind::Tie(length) => {
                self.wait(op::NOTHING, length.frames(self.default_frames), spot)?;
            }
            Kind::DefaultLength(length) => self.default_frames = length.frames(self.default_frames),
            Kind::Octave(octave) if octave * self.scale.octave >= NOTES.into() => {
                return Err(
                    spot.fault(format!("octave {octave} starts above note {}, the highest", NOTES - 1))
                );
            }
            Kind::Octave(octave) => self.octave = *octave,
            Kind::OctaveDown => self.octave = (self.octave - 1).max(0),
            Kind::OctaveUp => self.octave += i32::from(self.octave < HIGHEST_SHIFTED_OCTAVE),
            Kind::Transpose(steps) => self.transposition = *steps,
            Kind::Set(setting) => {
                self.settings.retain(|earlier| discriminant(earlier) != discriminant(setting));
                self.settings.push(*setting);
                self.set(*setting, spot)?;
            }
            Kind::LoopStart if self.loop_start.is_some() => {
                return Err(spot.fault("a track can have only one `L`"));
            }
            Kind::LoopStart => {
                self.loop_start = Some(self.assembler.here());
                self.forget();
            }
            Kind::Entry => self.enter_here(spot)?,
            Kind::Push(value) => self.assembler.push(*value),
            Kind::Raw(code) => {
                self.assembler.emit(code);
                self.has_ended_note = false;
            }
            Kind::Define(label) => {
                self.assembler.define(*label, spot)?;
                self.forget();
            }
            Kind::Address(label) => self.assembler.refer(*label, spot),
            Kind::Repeat => return Err(spot.fault("`|:` loops cannot be nested")),
            Kind::Leave => return Err(spot.fault("`\\` stands outside `|:` and `:|`")),
            Kind::EndRepeat(_) => return Err(spot.fault("`:|` has no `|:`")),
            Kind::Open | Kind::Bar | Kind::Close(_) | Kind::End => {}
        }
        self.assembler.check_size(spot)
    }

    /// For a place that can be reached in more than one way.
    fn forget(&mut self) {
        (self.note_frames, self.has_ended_note) = (None, false);
    }

    /// Starts the thread here, with the settings made so far. Code that comes from above passes them by.
    fn enter_here(&mut self, spot: Spot) -> Result<(), Fault> {
        self.assembler.jump_to(0);
        let entry = self.assembler.program.len();
        self.entry = entry as u16;
        self.driver.begin(self.assembler);
        self.settings.clone().into_iter().try_for_each(|setting| self.set(setting, spot))?;
        let after = self.assembler.here();
        self.assembler.program[entry - 2..entry].copy_from_slice(&after.to_le_bytes());
        self.forget();
        Ok(())
    }

    fn note(&mut self, pitch: Pitch, frames: u32, spot: Spot) -> Result<(), Fault> {
        let number = self.transposition
            + match pitch {
                Pitch::Number(number) => number,
                Pitch::Letter { letter, sharps, octaves } => {
                    self.scale.step_of(letter) + self.scale.octave * (self.octave + octaves) + sharps
                }
            };
        let note = u8::try_from(number).ok().filter(|&note| note < NOTES);
        let note =
            note.ok_or_else(|| spot.fault(format!("this is note {number}, outside 0 to {}", NOTES - 1)))?;
        let first_frames = frames.min(LONGEST_WAIT) as u8;
        if self.note_frames.replace(first_frames) != Some(first_frames) {
            match self.assembler.length_call(first_frames) {
                Some(call) => self.assembler.emit(&[call]),
                None => self.assembler.apply(&[first_frames.into()], &[op::POP_B]),
            }
        }
        self.driver.start_note(self.assembler, note, spot)?;
        self.has_ended_note = false;
        self.wait(op::NOTHING, frames - u32::from(first_frames), spot)
    }

    fn end_note(&mut self, opcode: u8, frames: u32, spot: Spot) -> Result<(), Fault> {
        self.driver.end_note(self.assembler);
        self.has_ended_note = true;
        self.wait(opcode, frames, spot)
    }

    /// Carries out one of the last sixteen opcodes, and then waits.
    fn wait(&mut self, mut opcode: u8, mut frames: u32, spot: Spot) -> Result<(), Fault> {
        self.has_taken_time = true;
        while frames > 0 || opcode != op::NOTHING {
            let part = frames.min(LONGEST_WAIT) as u8;
            if self.note_frames == Some(part) {
                self.assembler.emit(&[op::PUSH_B]);
            } else {
                self.assembler.push(part);
            }
            self.assembler.emit(&[opcode - op::WAITING]);
            self.assembler.check_size(spot)?;
            (opcode, frames) = (op::NOTHING, frames - u32::from(part));
        }
        Ok(())
    }

    fn set(&mut self, setting: Setting, spot: Spot) -> Result<(), Fault> {
        match setting {
            Setting::Tempo(tempo) => self.assembler.apply(&[tempo], &[op::WRITE_INTEGER, register::TEMPO]),
            Setting::Volume(volume) => self.driver.set_volume(self.assembler, volume, spot)?,
            Setting::Instrument(number) => self.driver.set_instrument(self.assembler, number, spot)?,
            Setting::FirstEnvelope(number) => self.select_envelope(register::FIRST_ENVELOPE, number),
            Setting::SecondEnvelope(number) => self.select_envelope(register::SECOND_ENVELOPE, number),
        }
        Ok(())
    }

    fn select_envelope(&mut self, register: u8, number: u8) {
        if number == 0 {
            self.assembler.push(number);
        } else {
            self.assembler.emit_with(op::PUSH_WORD, Label::Envelope(number));
        }
        self.assembler.emit(&[op::WRITE_INTEGER, register]);
    }
}
