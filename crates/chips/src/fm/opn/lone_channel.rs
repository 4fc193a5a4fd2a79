//! One OPN channel without a chip around it, for synthesizers with more voices than a chip has.

use super::{Opn, SPECIAL};
use crate::fm::channel::{Pass, Workbench};
use crate::fm::{Accumulator, BLOCK};

/// The third channel of a YMF276 in the mode that gives each operator its own pitch.
#[derive(Clone, Debug, PartialEq)]
pub struct OpnChannel(Opn<{ SPECIAL + 1 }>);

impl Default for OpnChannel {
    /// The first call computes shared tables, so it belongs off the audio thread.
    fn default() -> Self {
        let mut chip = Opn::new(Accumulator::LOSSLESS);
        chip.write(0x27, 0x40);
        Self(chip)
    }
}

impl OpnChannel {
    /// The most samples that [`Self::render`] fills.
    pub const BLOCK: usize = BLOCK;

    pub fn wire(&mut self, algorithm: u8, feedback: u8) {
        self.0.write(0xb2, feedback << 3 | algorithm);
    }

    /// Writes one of the four operators' registers 30, 40 and so on to 80.
    pub fn set_operator(&mut self, operator: usize, registers: [u8; 6]) {
        for (row, value) in (0..).zip(registers) {
            self.0.write([0x32, 0x3a, 0x36, 0x3e][operator % 4] + 0x10 * row, value);
        }
    }

    /// `number` is the F-number, of eleven bits.
    pub fn set_pitch(&mut self, operator: usize, block: u8, number: u16) {
        let [low, high] = number.to_le_bytes();
        let address = [0xa9, 0xaa, 0xa8, 0xa2][operator % 4];
        self.0.write(address + 4, block << 3 | high);
        self.0.write(address, low);
    }

    pub fn key(&mut self, on: bool) {
        self.0.write(0x28, if on { 0xf2 } else { 0x02 });
    }

    /// Whether it puts out zeros until it is next set or keyed.
    pub fn is_silent(&mut self) -> bool {
        self.0.refresh(SPECIAL);
        self.0.channels[SPECIAL].is_silent()
    }

    /// A carrier's full scale is 8192.
    pub fn render(&mut self, output: &mut [i16]) {
        let chip = &mut self.0;
        chip.refresh(SPECIAL);
        let mut workbench = Workbench::default();
        let (mut done, length) = (0, output.len().min(BLOCK));
        while done < length {
            let end = length.min(done + chip.samples_to_event() as usize);
            let pass = Pass { time: chip.time, samples: end - done, accumulator: chip.accumulator };
            let output = &mut output[done..end];
            output.fill(0);
            workbench.render(&mut chip.channels[SPECIAL..], pass, &mut |_, samples| {
                output.copy_from_slice(samples);
            });
            chip.pass((end - done) as u32);
            done = end;
        }
    }

    /// Advances quickly and without sound.
    pub fn skip(&mut self, samples: u32) {
        self.0.skip(samples);
    }
}
