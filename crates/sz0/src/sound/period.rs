//! Finds a wave's pitch, which a file does not state and MIDI needs, by the YIN method.

/// The most samples worth giving: twice the longest period.
pub const SPAN: usize = 4096;
/// A shift counts as a period when it leaves this share of the usual difference.
const THRESHOLD: f32 = 0.1;

/// In samples.
pub fn find(wave: &[f32]) -> Option<f64> {
    let half = wave.len() / 2;
    let difference =
        |lag: usize| -> f32 { wave[..half].iter().zip(&wave[lag..]).map(|(a, b)| (a - b) * (a - b)).sum() };
    let (mut before, mut here, mut total) = (0.0, difference(half.min(1)), 0.0);
    for lag in 1..half {
        let after = difference(lag + 1);
        total += here;
        if here < before && here <= after && here * (lag as f32) < THRESHOLD * total {
            let vertex = (before - after) / (2.0 * (before - 2.0 * here + after));
            return Some(lag as f64 + f64::from(vertex));
        }
        (before, here) = (here, after);
    }
    None
}
