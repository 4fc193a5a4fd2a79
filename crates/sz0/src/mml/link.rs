//! Adds what the tracks call, and puts the file together.

use std::mem::take;

use super::Compiler;
use super::assembler::{Assembler, FIRST_LENGTH_CALL, Label};
use super::driver;
use super::source::Fault;
use crate::code::{op, real};
use crate::music::{Music, check_instrument};

const PLAY_NOTE: Label = Label::spelt(*b"!N");
const SET_LENGTH: Label = Label::spelt(*b"!L");
/// Each group of short calls goes to its own label if the standard code is omitted, and else to the second.
const SHORT_CALLS: [(Label, Label); 4] = [
    (Label::spelt(*b"!0"), PLAY_NOTE),
    (Label::spelt(*b"!2"), PLAY_NOTE),
    (Label::spelt(*b"!4"), PLAY_NOTE),
    (Label::spelt(*b"!6"), SET_LENGTH),
];

impl Compiler<'_> {
    pub(super) fn link(&mut self) -> Result<Music, Fault> {
        for &(index, spot) in &self.copies {
            check_instrument(&self.instruments, index).map_err(|cause| spot.fault(cause))?;
        }
        let (mut assembler, tuning) = (take(&mut self.assembler), self.tuning.take().unwrap_or_default());
        driver::add_routines(&mut assembler, &tuning);
        if !self.omits_standard {
            add_standard_code(&mut assembler);
        } else if assembler.program.is_empty() {
            assembler.emit(&[op::STOP]);
        }
        assembler.check_size(assembler.last_spot)?;
        let missing_envelopes = assembler.resolve()?;
        let short_calls = self.short_calls(&assembler)?;

        let is_missing =
            |&&number: &&u8| self.instruments.get(usize::from(number) - 1).is_none_or(Option::is_none);
        let silent = assembler.instruments.range(1..).filter(is_missing);
        let warnings = silent
            .map(|number| format!("instrument {number} is not defined, so its notes are silent"))
            .chain(missing_envelopes.iter().map(|number| format!("envelope {number} is not defined")))
            .collect();
        let notes = assembler.notes.into_iter().flat_map(|(lowest, highest)| lowest..=highest);
        assembler.reals.extend(notes.map(|note| tuning.multiplier(note)));
        Ok(Music {
            songs: take(&mut self.songs),
            tempo_ratio: self.tempo_ratio,
            divisions: self.divisions,
            instruments: take(&mut self.instruments),
            channels: driver::channels(self.card, self.track_count),
            short_calls,
            reals: assembler.reals,
            program: assembler.program,
            warnings,
        })
    }

    fn short_calls(&self, assembler: &Assembler) -> Result<[u16; 4], Fault> {
        let mut addresses = [0; 4];
        for ((group, address), (own, standard)) in (0..).zip(&mut addresses).zip(SHORT_CALLS) {
            let is_used = if standard == SET_LENGTH {
                !assembler.lengths.is_empty()
            } else {
                let groups = assembler
                    .notes
                    .map(|(low, high)| low / op::SHORT_CALL_GROUP..=high / op::SHORT_CALL_GROUP);
                groups.is_some_and(|groups| groups.contains(&group))
            };
            match assembler.address_of(own).filter(|_| self.omits_standard).or(assembler.address_of(standard))
            {
                Some(found) => *address = found,
                None if is_used => {
                    let cause = format!("the notes need {own}, since the standard code is omitted");
                    return Err(assembler.last_spot.fault(cause));
                }
                None => {}
            }
        }
        Ok(addresses)
    }
}

/// A short call arrives with its opcode on the stack.
fn add_standard_code(assembler: &mut Assembler) {
    let lowest = assembler.notes.map_or(0, |(lowest, _)| lowest);
    let index_of_note_zero = (real::FIRST_CONSTANT + assembler.reals.len() as u8).wrapping_sub(lowest);
    assembler.place(PLAY_NOTE);
    assembler.emit(&[op::LOAD_X_INDEXED, index_of_note_zero]);
    driver::sound_and_return(assembler);

    let table = assembler.here().wrapping_sub(FIRST_LENGTH_CALL.into());
    assembler.emit(&assembler.lengths.clone());
    assembler.place(SET_LENGTH);
    assembler.apply(&[table], &[op::PEEK_BYTE, op::POP_B, op::RETURN]);
}
