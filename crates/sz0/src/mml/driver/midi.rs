//! Code that plays a MIDI channel.

use bellows_core::{Message, controller};

use crate::cards::{CardKind, MT32_BEND_RANGE};
use crate::code::op;
use crate::mml::assembler::{Assembler, Label};
use crate::mml::source::{Fault, Spot};
use crate::notes::{PLAIN_VELOCITY, key_of, loudness_of};

const GENERAL_BEND_RANGE: u8 = 2;
const DATA_BYTES: u16 = 2;
/// The table has the data of a note-on and of a bend for each note.
const RECORD_BYTES: u16 = 2 * DATA_BYTES;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Part {
    channel: u8,
    bend_range: u8,
}

impl Part {
    pub fn new(card: CardKind, letter: u8) -> Self {
        if card == CardKind::Mt32 {
            Self { channel: letter + 1, bend_range: MT32_BEND_RANGE }
        } else {
            Self { channel: letter, bend_range: GENERAL_BEND_RANGE }
        }
    }

    fn bytes(self, message: Message) -> [u16; 3] {
        message.to_bytes(self.channel).map(u16::from)
    }

    pub fn set_volume(self, assembler: &mut Assembler, volume: f64) {
        let message = Message::Controller { number: controller::VOLUME, value: loudness_of(volume) };
        assembler.apply(&self.bytes(message), &[op::SEND_THREE]);
    }

    pub fn set_program(self, assembler: &mut Assembler, number: u8, spot: Spot) -> Result<(), Fault> {
        if number > Message::DATA_MAX {
            return Err(spot.fault(format!("a MIDI program must be from 0 to {}", Message::DATA_MAX)));
        }
        assembler.apply(&self.bytes(Message::Program(number))[..2], &[op::SEND_TWO]);
        Ok(())
    }

    /// Returns whether any note lies between the keys.
    pub fn add_table(self, assembler: &mut Assembler, pitches: &[f64]) -> bool {
        let centre = f64::from(Message::BEND_CENTRE);
        let mut is_bent = false;
        assembler.place(Label::Pitches);
        for exact in pitches.iter().map(|&hertz| key_of(hertz).clamp(0.0, Message::DATA_MAX.into())) {
            let key = exact.round();
            let bend = (centre * (1.0 + (exact - key) / f64::from(self.bend_range))).round() as u16;
            is_bent |= bend != Message::BEND_CENTRE;
            for message in [Message::NoteOn { key: key as u8, velocity: PLAIN_VELOCITY }, Message::Bend(bend)]
            {
                assembler.emit(&message.to_bytes(self.channel)[1..]);
            }
        }
        is_bent
    }

    pub fn key_off(self, assembler: &mut Assembler) {
        let [status, ..] = self.bytes(Message::NoteOff { key: 0 });
        assembler.apply(&[status], &[op::PUSH_I, op::PUSH_0, op::SEND_THREE]);
    }

    /// Takes the note from the stack.
    pub fn key_on(self, assembler: &mut Assembler, is_bent: bool) {
        assembler.apply(&[RECORD_BYTES], &[op::MULTIPLY]);
        assembler.emit_with(op::PUSH_WORD, Label::Pitches);
        assembler.emit(&[op::ADD, op::DUPLICATE, op::PUSH_0, op::PEEK_BYTE, op::POP_I]);
        if is_bent {
            assembler.emit(&[op::DUPLICATE]);
            assembler.apply(&[DATA_BYTES], &[op::ADD]);
            self.send_from_table(assembler, Message::Bend(0));
        }
        self.send_from_table(assembler, Message::NoteOn { key: 0, velocity: PLAIN_VELOCITY });
    }

    /// Sends a message of this kind, with the data at the address on the stack.
    fn send_from_table(self, assembler: &mut Assembler, kind: Message) {
        assembler.apply(&[DATA_BYTES, self.bytes(kind)[0]], &[op::SEND_ONE, op::SEND_BUFFER]);
    }
}
