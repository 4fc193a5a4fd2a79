//! The codings of wave data.

const MIDDLE: i32 = 128;
/// One step of an 8-bit sample on the 16-bit scale.
const BYTE_STEP: f32 = 255.9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Unsigned8 = 0,
    Adpcm4 = 1,
    Adpcm3 = 2,
    Adpcm2 = 3,
    Signed16 = 4,
    ALaw = 6,
    MuLaw = 7,
}

impl Codec {
    pub const ALL: [Self; 7] =
        [Self::Unsigned8, Self::Adpcm4, Self::Adpcm3, Self::Adpcm2, Self::Signed16, Self::ALaw, Self::MuLaw];

    pub fn samples_in(self, bytes: usize) -> usize {
        match self {
            Self::Unsigned8 | Self::ALaw | Self::MuLaw => bytes,
            Self::Adpcm4 => bytes * 2,
            Self::Adpcm3 => bytes * 3,
            Self::Adpcm2 => bytes * 4,
            Self::Signed16 => bytes / 2,
        }
    }

    pub fn decode(self, data: &[u8]) -> Vec<i16> {
        let bytes = data.iter().copied();
        match self {
            Self::Unsigned8 => bytes.map(|byte| widen(byte.into())).collect(),
            Self::Adpcm4 => integrate(bytes.flat_map(|byte| [byte >> 4, byte & 15]), four_bit_change),
            Self::Adpcm3 => {
                integrate(bytes.flat_map(|byte| [byte >> 5, byte >> 2 & 7, byte << 1 & 7]), three_bit_change)
            }
            Self::Adpcm2 => {
                integrate(bytes.flat_map(|byte| [6, 4, 2, 0].map(|shift| byte >> shift & 3)), two_bit_change)
            }
            Self::Signed16 => data.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).collect(),
            Self::ALaw => bytes.map(a_law).collect(),
            Self::MuLaw => bytes.map(mu_law).collect(),
        }
    }
}

fn widen(byte: i32) -> i16 {
    ((byte - MIDDLE) as f32 * BYTE_STEP).round() as i16
}

/// `change` takes a code and a level, and gives the change of the sample and the next level.
fn integrate(codes: impl Iterator<Item = u8>, change: fn(u8, usize) -> (i32, usize)) -> Vec<i16> {
    let (mut sample, mut level) = (MIDDLE, 0);
    let decode = |code| {
        let difference;
        (difference, level) = change(code, level);
        sample = (sample + difference).clamp(0, u8::MAX.into());
        widen(sample)
    };
    codes.map(decode).collect()
}

fn adapted(level: usize, levels: usize, rises: bool, falls: bool) -> usize {
    (level + usize::from(rises)).saturating_sub(falls.into()).min(levels - 1)
}

fn four_bit_change(code: u8, level: usize) -> (i32, usize) {
    let (step, magnitude) = (1 << level, i32::from(code & 7));
    let size = step * magnitude + step / 2;
    (if code & 8 == 0 { -size } else { size }, adapted(level, 4, magnitude > 4, magnitude == 0))
}

fn three_bit_change(code: u8, level: usize) -> (i32, usize) {
    const STEPS: [i32; 5] = [1, 2, 4, 8, 10];
    let (step, magnitude) = (STEPS[level], i32::from(code & 3));
    let size = step * magnitude + step / 2;
    (if code & 4 == 0 { size } else { -size }, adapted(level, STEPS.len(), magnitude == 3, magnitude == 0))
}

fn two_bit_change(code: u8, level: usize) -> (i32, usize) {
    let (step, magnitude) = (1 << level, i32::from(code & 1));
    let size = step * magnitude + step / 2;
    (if code & 2 == 0 { size } else { -size }, adapted(level, 6, magnitude == 1, magnitude == 0))
}

/// G.711, but with the opposite sign.
fn a_law(byte: u8) -> i16 {
    const EVEN_BITS: u8 = 0x55;
    let code = byte ^ EVEN_BITS;
    let (segment, middle) = (code >> 4 & 7, i16::from(code & 15) * 16 + 8);
    let size = if segment == 0 { middle } else { (middle + 256) << (segment - 1) };
    if code & 0x80 == 0 { size } else { -size }
}

fn mu_law(byte: u8) -> i16 {
    const BIAS: i16 = 132;
    let code = !byte;
    let size = ((i16::from(code & 15) * 8 + BIAS) << (code >> 4 & 7)) - BIAS;
    if code & 0x80 == 0 { size } else { -size }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn adpcm_steps_adapt_and_clamp() {
        let steps = |codec: Codec, data: &[u8]| -> Vec<i32> {
            let samples = codec.decode(data);
            assert_eq!(samples.len(), codec.samples_in(data.len()));
            samples.iter().map(|&sample| (f32::from(sample) / BYTE_STEP).round() as i32).collect()
        };
        assert_eq!(steps(Codec::Adpcm4, &[0xff, 0xff, 0xf0, 0x10]), [7, 22, 52, 112, 127, 123, 117, 115]);
        assert_eq!(steps(Codec::Adpcm3, &[0b0110_1111, 0b0001_1100]), [3, 10, 0, 2, -5, -3]);
        assert_eq!(steps(Codec::Adpcm2, &[0b0101_1100, 0b1000_0000]), [1, 4, -2, 2, 0, 1, 1, 1]);
    }

    #[test]
    fn plain_and_companded_samples_span_the_scale() {
        assert_eq!(Codec::Unsigned8.decode(&[0, 128, 255]), [-32755, 0, 32499]);
        assert_eq!(Codec::Signed16.decode(&[1, 0x80]), [-32767]);
        assert_eq!(Codec::ALaw.decode(&[0x2a, 0xaa, 0x55, 0]), [32256, -32256, 8, 5504]);
        assert_eq!(Codec::MuLaw.decode(&[0x80, 0, 0xff, 0xfe]), [32124, -32124, 0, 8]);
    }
}
