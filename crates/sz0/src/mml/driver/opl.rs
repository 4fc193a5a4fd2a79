//! Code that plays a two-operator channel of an OPL2 or OPL3.

use crate::cards::models::opl::{
    CHANNELS_PER_BANK, FINEST_PITCH, KEY, KEY_ON, NUMBER, NUMBER_BITS, SAMPLE_RATE, SECOND_BANK, offset,
};
use crate::code::{op, port_list};
use crate::mml::assembler::{Assembler, Label};
use crate::mml::source::{Fault, Spot};

/// Values and ports that turn on the OPL2's waveforms and the OPL3's second bank.
const ENABLES: [[u16; 2]; 2] = [[0x20, 0x001], [0x01, 0x105]];
const CONNECTION: u16 = 0xC0;
const BOTH_SPEAKERS: u16 = 0x30;
const CARRIER_LEVEL: u16 = 0x43;
const QUIETEST: f64 = 63.0;
const DECIBELS_PER_LEVEL: f64 = 0.75;
const LAST_BLOCK: u16 = 7;
const BYTE_BITS: u16 = 8;

/// The modulator's mode, level, attack and decay, sustain and release, and wave; then the carrier's
/// without the level, which is the volume.
const PATCH_PORTS: [u8; 9] = [0x20, 0x40, 0x60, 0x80, 0xE0, 0x23, 0x63, 0x83, 0xE3];
/// Values for those ports, and the feedback.
const PATCHES: [([u8; 9], u16); 8] = [
    ([0x21, 0x3F, 0xF0, 0x0F, 0, 0x21, 0xF0, 0x0A, 0], 0), // sine
    ([0x01, 0x1A, 0xF3, 0x55, 0, 0x21, 0xF2, 0xF7, 0], 3), // piano
    ([0x23, 0x22, 0xF0, 0x09, 0, 0x21, 0xE0, 0x09, 1], 2), // organ
    ([0x21, 0x12, 0xF6, 0x57, 0, 0x21, 0xF3, 0xF8, 0], 5), // bass
    ([0x21, 0x17, 0x74, 0x17, 0, 0x21, 0x91, 0x18, 0], 6), // brass
    ([0x61, 0x1D, 0x81, 0x14, 0, 0x61, 0x61, 0x16, 0], 7), // strings
    ([0x07, 0x1C, 0xF3, 0xF3, 0, 0x01, 0xF3, 0xF3, 0], 0), // bell
    ([0x22, 0x1B, 0xF0, 0x08, 0, 0x21, 0xF0, 0x09, 0], 6), // square lead
];

/// The channel, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Part(pub u8);

impl Part {
    fn port(self, register: u16) -> u16 {
        register + offset(self.0.into())
    }

    /// What to add to the ports of the first channel's operators. Channels come in threes, eight apart.
    fn operator_offset(self) -> u16 {
        let (bank, channel) =
            (usize::from(self.0) / CHANNELS_PER_BANK, usize::from(self.0) % CHANNELS_PER_BANK);
        bank as u16 * SECOND_BANK + (channel / 3 * 8 + channel % 3) as u16
    }

    pub fn begin(self, assembler: &mut Assembler) {
        for write in ENABLES {
            assembler.apply(&write, &[op::WRITE_PORT]);
        }
        self.load(assembler, 0);
    }

    pub fn set_patch(self, assembler: &mut Assembler, number: u8, spot: Spot) -> Result<(), Fault> {
        if usize::from(number) >= PATCHES.len() {
            return Err(spot.fault(format!("an OPL patch must be from 0 to {}", PATCHES.len() - 1)));
        }
        self.load(assembler, number.into());
        Ok(())
    }

    fn load(self, assembler: &mut Assembler, patch: usize) {
        assembler.push(self.operator_offset());
        assembler.emit_with(op::PUSH_WORD, Label::Patch(patch));
        assembler.emit(&[op::WRITE_PORTS]);
        assembler.apply(&[BOTH_SPEAKERS | PATCHES[patch].1 << 1, self.port(CONNECTION)], &[op::WRITE_PORT]);
    }

    pub fn set_volume(self, assembler: &mut Assembler, volume: f64) {
        let level = (-20.0 * volume.abs().log10() / DECIBELS_PER_LEVEL).clamp(0.0, QUIETEST).round();
        assembler.apply(&[level as u16, CARRIER_LEVEL + self.operator_offset()], &[op::WRITE_PORT]);
    }

    pub fn key_off(self, assembler: &mut Assembler) {
        self.write_key(assembler, 0);
    }

    /// Takes the note from the stack.
    pub fn key_on(self, assembler: &mut Assembler) {
        assembler.emit_with(op::PUSH_WORD, Label::Pitches);
        assembler.emit(&[op::PEEK_WORD, op::POP_I, op::PUSH_I]);
        assembler.apply(&[self.port(NUMBER)], &[op::WRITE_PORT]);
        self.write_key(assembler, KEY_ON);
    }

    fn write_key(self, assembler: &mut Assembler, key: u16) {
        assembler.apply(&[key], &[op::PUSH_I]);
        assembler.apply(&[BYTE_BITS], &[op::SHIFT_RIGHT, op::OR]);
        assembler.apply(&[self.port(KEY)], &[op::WRITE_PORT]);
    }
}

/// Each note's block and number, and the patches.
pub fn add_tables(assembler: &mut Assembler, pitches: &[f64]) {
    const LAST_NUMBER: u16 = (1 << NUMBER_BITS) - 1;
    assembler.place(Label::Pitches);
    for hertz in pitches {
        let number_in =
            |block: u16| (hertz / SAMPLE_RATE / FINEST_PITCH / f64::from(1 << block)).round() as u16;
        let block = (0..LAST_BLOCK).find(|&block| number_in(block) <= LAST_NUMBER).unwrap_or(LAST_BLOCK);
        assembler.emit(&(block << NUMBER_BITS | number_in(block).min(LAST_NUMBER)).to_le_bytes());
    }
    for (index, (values, _)) in PATCHES.iter().enumerate() {
        assembler.place(Label::Patch(index));
        assembler.emit(&[port_list::HAS_PORTS, PATCH_PORTS.len() as u8]);
        PATCH_PORTS.iter().zip(values).for_each(|(&port, &value)| assembler.emit(&[port, value]));
    }
}
