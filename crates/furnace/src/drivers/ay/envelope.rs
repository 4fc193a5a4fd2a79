//! The settings of a hardware envelope. The AY has one, and the AY8930 one for each channel.

use bellows_chips::Chip;

use crate::drivers::write_all;

/// The slide counts in these parts of a period.
const SLIDE_PARTS: i32 = 8;
/// The addresses of each envelope's period and shape.
const ADDRESSES: [(u16, u16); 3] = [(11, super::ENVELOPE_SHAPE), (0x10, 0x14), (0x12, 0x15)];

#[derive(Clone, Copy)]
pub struct Envelope {
    pub shape: u8,
    pub shape_address: u16,
    pub slide: i32,
    period: u16,
    period_address: u16,
    slide_remainder: i32,
}

impl Envelope {
    pub fn all() -> [Self; 3] {
        ADDRESSES.map(|(period_address, shape_address)| Self {
            shape: 0,
            shape_address,
            slide: 0,
            period: 0,
            period_address,
            slide_remainder: 0,
        })
    }

    pub fn set_period(&mut self, chip: &mut impl Chip, period: u16) {
        self.period = period;
        write_all(chip, self.period_address, period.to_le_bytes());
    }

    /// `byte` counts from the lowest.
    pub fn set_period_byte(&mut self, chip: &mut impl Chip, byte: usize, value: u8) {
        let mut bytes = self.period.to_le_bytes();
        bytes[byte] = value;
        self.set_period(chip, u16::from_le_bytes(bytes));
    }

    pub fn tick(&mut self, chip: &mut impl Chip) {
        let parts = self.slide_remainder + self.slide;
        self.slide_remainder = parts % SLIDE_PARTS;
        let period = self.period.saturating_add_signed((parts / SLIDE_PARTS) as i16);
        if period != self.period {
            self.set_period(chip, period);
        }
    }
}
