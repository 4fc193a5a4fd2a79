//! What a sample sounds like on a chip that takes only its own kind of ADPCM.

use super::decode::{adpcm_a, adpcm_b, high_first, oki, ymz280b};
use super::{Sample, SampleDepth};

/// Each gives the frames of all the bytes that the chip would hold, padding included. They allocate.
impl Sample {
    pub fn as_adpcm_a(&self) -> Vec<i16> {
        self.recoded(SampleDepth::AdpcmA, adpcm_a())
    }

    pub fn as_adpcm_b(&self) -> Vec<i16> {
        self.recoded(SampleDepth::AdpcmB, adpcm_b())
    }

    pub fn as_oki_adpcm(&self) -> Vec<i16> {
        self.recoded(SampleDepth::Vox, oki())
    }

    pub fn as_ymz280b_adpcm(&self) -> Vec<i16> {
        self.recoded(SampleDepth::YmzAdpcm, ymz280b())
    }

    fn recoded(&self, depth: SampleDepth, mut decoder: impl FnMut(u8) -> i16 + Clone) -> Vec<i16> {
        /// Up and down in turn by the least step.
        const PADDING: [u8; 2] = [8, 0];
        let length = 2 * depth.byte_count(self.frame_count());
        if self.depth == depth {
            return high_first(&self.data)
                .chain(PADDING.into_iter().cycle())
                .take(length)
                .map(decoder)
                .collect();
        }
        let nearest = |wanted: i16| {
            let code = (0..16).min_by_key(|&code| decoder.clone()(code).abs_diff(wanted));
            decoder(code.unwrap_or(0))
        };
        self.pcm16.iter().copied().chain(std::iter::repeat(0)).take(length).map(nearest).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_coding_follows_a_loud_sine_and_is_padded_with_silence() {
        let frames: Vec<i16> = (0..1001).map(|at| (32_000.0 * (at as f32 / 9.0).sin()) as i16).collect();
        let sample = Sample::from_pcm16("", 8363, &frames);
        let codings =
            [sample.as_adpcm_a(), sample.as_adpcm_b(), sample.as_oki_adpcm(), sample.as_ymz280b_adpcm()];
        for (heard, length) in codings.iter().zip([1024, 1024, 1002, 1002]) {
            assert_eq!(heard.len(), length);
            let error = heard.iter().zip(&frames).skip(20).map(|(heard, &frame)| heard.abs_diff(frame)).max();
            assert!((1..2500).contains(&error.unwrap()), "{error:?}");
        }
        assert!(codings[1][1023].abs() < 1000);
    }
}
