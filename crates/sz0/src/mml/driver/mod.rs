//! The code by which a track plays: on instruments, or on a voice of the sound card.
//!
//! A card's note calls a subroutine of its voice, which keeps the sounding pitch in I, the stack's bottom.

mod midi;
mod opl;

use super::assembler::{Assembler, Label};
use super::source::{Fault, Spot};
use super::tuning::{NOTES, Tuning};
use crate::bank::LOWEST_C_HERTZ;
use crate::cards::CardKind;
use crate::code::{op, register};
use crate::music::ChannelKind;

const CARD_CHANNEL: u8 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Voice {
    Midi(midi::Part),
    Opl(opl::Part),
}

#[derive(Clone, Copy)]
pub enum Driver {
    /// In a file with a card, a thread does not start on its own channel, which is given here.
    Instruments(Option<u8>),
    Card(Voice),
    /// A card that only raw code can play.
    Ports(CardKind),
}

/// How many tracks, from A, belong to the card.
fn track_count(card: CardKind) -> u8 {
    match card {
        CardKind::Midi => 16,
        CardKind::Mt32 | CardKind::Opl2 => 9,
        CardKind::Opl3 | CardKind::Esfm => 18,
        CardKind::Saa1099 => 6,
        CardKind::Sn76496 => 4,
        CardKind::Sid => 3,
    }
}

/// One for each track letter, of which the card's share the first.
pub fn channels(card: Option<CardKind>, tracks: u8) -> Vec<ChannelKind> {
    let channel = |letter| match card {
        Some(kind) if letter == 0 => ChannelKind::Card { kind, clock_multiplier: 1.0 },
        Some(kind) if letter < track_count(kind) => ChannelKind::Absent,
        _ => ChannelKind::Mono,
    };
    (0..tracks.max(1)).map(channel).collect()
}

impl Driver {
    pub fn for_track(card: Option<CardKind>, letter: u8) -> Self {
        match card {
            None => Self::Instruments(None),
            Some(card) if letter >= track_count(card) => Self::Instruments(Some(letter + 1)),
            Some(card) if card.takes_midi() => Self::Card(Voice::Midi(midi::Part::new(card, letter))),
            Some(CardKind::Opl2 | CardKind::Opl3) => Self::Card(Voice::Opl(opl::Part(letter))),
            Some(card) => Self::Ports(card),
        }
    }

    pub fn begin(self, assembler: &mut Assembler) {
        match self {
            Self::Instruments(None) => {}
            Self::Instruments(Some(channel)) => assembler.apply(&[channel.into()], &[op::POP_C]),
            Self::Ports(_) => assembler.apply(&[CARD_CHANNEL.into()], &[op::POP_C]),
            Self::Card(voice) => {
                assembler.card_voices.insert(voice);
                assembler.apply(&[0, CARD_CHANNEL.into()], &[op::POP_C]);
                if let Voice::Opl(part) = voice {
                    part.begin(assembler);
                }
            }
        }
    }

    /// The note lasts as many frames as register B says.
    pub fn start_note(self, assembler: &mut Assembler, note: u8, spot: Spot) -> Result<(), Fault> {
        match self {
            Self::Instruments(_) => assembler.note(note, spot),
            Self::Ports(card) => Err(only_ports(card, spot)),
            Self::Card(voice) => {
                assembler.push(note);
                assembler.emit_with(op::CALL, Label::KeyOn(voice));
                Ok(())
            }
        }
    }

    /// What must come before a release or a cut.
    pub fn end_note(self, assembler: &mut Assembler) {
        if let Self::Card(voice) = self {
            assembler.emit_with(op::CALL, Label::KeyOff(voice));
        }
    }

    pub fn set_volume(self, assembler: &mut Assembler, volume: f64, spot: Spot) -> Result<(), Fault> {
        match self {
            Self::Card(Voice::Midi(part)) => part.set_volume(assembler, volume),
            Self::Card(Voice::Opl(part)) => part.set_volume(assembler, volume),
            Self::Instruments(_) | Self::Ports(_) => {
                let index = assembler.real(volume, spot)?;
                assembler.emit(&[
                    op::LOAD_Y,
                    index,
                    op::WRITE_REAL,
                    register::AMPLITUDE | register::THROUGH_Y,
                ]);
            }
        }
        Ok(())
    }

    pub fn set_instrument(self, assembler: &mut Assembler, number: u8, spot: Spot) -> Result<(), Fault> {
        match self {
            Self::Card(Voice::Midi(part)) => part.set_program(assembler, number, spot),
            Self::Card(Voice::Opl(part)) => part.set_patch(assembler, number, spot),
            Self::Ports(card) => Err(only_ports(card, spot)),
            Self::Instruments(_) => {
                assembler.instruments.insert(number);
                assembler.apply(&[number.into()], &[op::WRITE_INTEGER, register::INSTRUMENT]);
                Ok(())
            }
        }
    }
}

fn only_ports(card: CardKind, spot: Spot) -> Fault {
    spot.fault(format!(
        "this track belongs to the {} card, which is played by raw writes to its ports",
        card.name()
    ))
}

/// The end of every subroutine that plays a note.
pub fn sound_and_return(assembler: &mut Assembler) {
    assembler.emit(&[op::START_NOTE, op::PUSH_B, op::RETURN - op::WAITING]);
}

/// Adds the subroutines and tables for the card's voices that tracks have used.
pub fn add_routines(assembler: &mut Assembler, tuning: &Tuning) {
    let voices = std::mem::take(&mut assembler.card_voices);
    let hertz_of = |note| LOWEST_C_HERTZ * tuning.multiplier(note) / tuning.multiplier(0);
    let pitches: Vec<f64> = (0..NOTES).map(hertz_of).collect();
    let is_bent = match voices.first() {
        None => return,
        Some(Voice::Midi(part)) => part.add_table(assembler, &pitches),
        Some(Voice::Opl(_)) => {
            opl::add_tables(assembler, &pitches);
            false
        }
    };
    for voice in voices {
        let key_off = |assembler: &mut Assembler| match voice {
            Voice::Midi(part) => part.key_off(assembler),
            Voice::Opl(part) => part.key_off(assembler),
        };
        assembler.place(Label::KeyOff(voice));
        key_off(assembler);
        assembler.emit(&[op::RETURN]);

        assembler.place(Label::KeyOn(voice));
        key_off(assembler);
        match voice {
            Voice::Midi(part) => part.key_on(assembler, is_bent),
            Voice::Opl(part) => part.key_on(assembler),
        }
        sound_and_return(assembler);
    }
}
