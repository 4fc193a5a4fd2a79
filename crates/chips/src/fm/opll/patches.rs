//! The OPLL's patches, as the values that the user's registers would need to sound the same.
//!
//! ```text
//! 0, 1  as the first register of `slot`, for modulator and carrier    4, 5  attack and decay rates
//! 2     modulator's key scale level (2 bits), total level (6)         6, 7  sustain level and release rate
//! 3     carrier's key scale level (2) - half sines: carrier's, modulator's, feedback (3)
//! ```

use super::OpllModel;
use crate::bit;
use crate::fm::Waveform;
use crate::fm::slot::Slot;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Patch(pub [u8; 8]);

impl Patch {
    const fn of(registers: u64) -> Self {
        Self(registers.to_be_bytes())
    }

    /// An operator that is heard takes its level from a volume, in steps of 3 dB.
    pub fn slot(self, place: usize, volume: Option<u8>) -> Slot {
        // The OPL has the two bits of the key scale level the other way round.
        let key_scale = (self.0[2 + place] >> 6).reverse_bits();
        let level = volume.map_or(self.0[2] & 0x3f, |volume| 4 * volume);
        Slot([self.0[place], key_scale | level, self.0[4 + place], self.0[6 + place]])
    }

    /// In even steps of 3 dB.
    pub fn sustain_level(self, place: usize) -> u16 {
        32 * u16::from(self.0[6 + place] >> 4)
    }

    pub fn waveform(self, place: usize) -> Waveform {
        if bit(self.0[3], 3 + place as u8) { Waveform::SignedHalfSine } else { Waveform::Sine }
    }

    pub fn feedback(self) -> u8 {
        self.0[3] & 7
    }
}

/// `number` counts from 0.
pub fn built_in(model: OpllModel, number: u8) -> Patch {
    let set = match model {
        OpllModel::Ym2413 => &YM2413,
        OpllModel::Ymf281 => &YMF281,
        OpllModel::Ym2423 => &YM2423,
        OpllModel::Ym2413WithVrc7Patches | OpllModel::Vrc7 => &VRC7,
    };
    Patch::of(set[usize::from(number) % set.len()])
}

/// Bass drum; hi-hat and snare drum; tom and cymbal.
pub const DRUMS: [Patch; 3] =
    [Patch::of(0x0101_180f_dff8_6a6d), Patch::of(0x0101_0000_c8d8_a748), Patch::of(0x0501_0000_f8aa_5955)];

const YM2413: [u64; 15] = [
    0x7161_1e17_d078_0017,
    0x1341_1a0d_d8f7_2313,
    0x1301_9900_f2c4_1123,
    0x3161_0e07_a864_7027,
    0x3221_1e06_e076_0028,
    0x3122_1605_e071_0018,
    0x2161_1d07_8281_1007,
    0x2321_2d14_a272_0007,
    0x6161_1b06_6465_1017,
    0x4161_0b18_85f7_7107,
    0x1301_8311_fae4_1004,
    0x17c1_2407_f8f8_2212,
    0x6150_0c05_c2f5_2042,
    0x0101_5503_c995_0302,
    0x6141_8903_f1e4_4013,
];

const YMF281: [u64; 15] = [
    0x6221_1a07_ff67_0016,
    0x2010_4501_f683_8003,
    0x1301_9600_f2d3_1103,
    0x3161_0b0f_a864_7017,
    0x3221_1e06_e176_0028,
    0x2061_820e_9a61_2027,
    0x2161_1b07_8483_1007,
    0x3732_ca02_6664_4027,
    0x4161_0703_c577_5107,
    0x3601_5e07_f2f3_f0f3,
    0x2000_1806_f5e3_2013,
    0x1781_2407_f8f8_2203,
    0x3564_0000_fff3_70f5,
    0x0f31_0307_fce3_3ffc,
    0x2a21_0007_bf84_00f5,
];

const YM2423: [u64; 15] = [
    0x6161_1b07_9454_1005,
    0xb3b1_5204_f3f2_a0e9,
    0x6121_1185_f2f2_5075,
    0xb3b2_2807_f3f2_90b4,
    0x7231_9705_516f_7009,
    0x3330_1806_f7f4_5085,
    0x7131_1c07_5171_2026,
    0x71f4_1b07_733f_0006,
    0x7030_4d03_426f_2006,
    0x6020_1085_f3f3_2004,
    0x6161_1b07_c596_f0f6,
    0xf9f1_db00_f5f3_70f2,
    0x60a2_9103_94b1_e0f7,
    0x3030_1706_d3e1_b0eb,
    0x3136_0d05_f2f4_2099,
];

const VRC7: [u64; 15] = [
    0x0321_0506_e881_4227,
    0x1341_140d_d8f6_2312,
    0x1111_0808_fab2_2012,
    0x3161_0c07_a864_6127,
    0x3221_1e06_e176_0128,
    0x0201_0600_a3e2_f4f4,
    0x2161_1d07_8281_1107,
    0x2321_2217_a272_0117,
    0x3511_2500_4073_7201,
    0xb501_0f0f_a8a5_5102,
    0x17c1_2407_f8f8_2212,
    0x7123_1106_6574_1816,
    0x0102_d305_c995_0302,
    0x6163_0c00_94c0_33f6,
    0x2172_0d00_c1d5_5606,
];
