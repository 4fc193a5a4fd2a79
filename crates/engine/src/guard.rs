//! The last stage, which keeps a faulty or hostile file from hurting ears and speakers.

use bellows_core::Block;

use crate::mix::frames_in;

/// 12 dB above full scale. Nothing up to this is touched.
pub const CEILING: f32 = 4.0;
/// More than this is not remembered, so that the sound is back two seconds after any burst.
const WORST_EXCESS: f32 = 1000.0;
/// The time in which the remembered excess halves.
const RECOVERY_SECONDS: f64 = 0.2;

pub struct Guard {
    /// How many times too loud the sound has lately been; 1 at rest.
    excess: f32,
    recovery: f32,
}

impl Guard {
    pub fn new(sample_rate: u32) -> Self {
        let frames = frames_in(RECOVERY_SECONDS, sample_rate).max(1);
        Self { excess: 1.0, recovery: (-1.0 / frames as f32).exp2() }
    }

    /// Takes finite samples. The further they pass the ceiling the quieter they come out, so that
    /// runaway feedback ends in silence. All buses get one gain, and still add up to the mix.
    pub fn limit(&mut self, buses: &mut [Block], frames: usize) {
        let passes_ceiling = |bus: &Block| {
            bus[..frames].as_flattened().iter().fold(false, |any, sample| any | (sample.abs() > CEILING))
        };
        if self.excess == 1.0 && !buses.iter().any(passes_ceiling) {
            return;
        }
        for frame in 0..frames {
            let peak =
                buses.iter().flat_map(|bus| bus[frame]).fold(0.0, |peak, sample| sample.abs().max(peak));
            let excess = (self.excess * self.recovery).max(peak / CEILING).max(1.0);
            for bus in &mut *buses {
                bus[frame] = bus[frame].map(|sample| sample / excess / excess);
            }
            self.excess = excess.min(WORST_EXCESS);
        }
    }
}
