//! Plays a chip and judges its agreement with another.

use bellows_chips::Chip;
use bellows_core::{Frame, Sink};
use fastrand::Rng;

use crate::notes::Note;

const NOTES: usize = 40;
pub const WINDOW: usize = 2048;
const WINDOWS_PER_STEP: usize = 3;
const TOLERANCE_DB: f32 = 1.0;
/// Windows this far below the loudest are mostly rounding.
const FLOOR_DB: f32 = 30.0;
const LEAST_AGREEMENT: f32 = 0.95;

/// Makes writes, and returns the left side of so many samples.
pub type Player = Box<dyn FnMut(&[(u16, u8)], usize) -> Vec<f32>>;

struct Recorder(Vec<f32>, u32);

impl Sink for Recorder {
    fn hold(&mut self, levels: &[Frame], clocks: u32) {
        let sum = levels.iter().map(|level| level[0]).sum::<f32>() * 32_768.0;
        self.0.extend(std::iter::repeat_n(sum, (clocks / self.1) as usize));
    }
}

pub fn ours(mut chip: impl Chip + 'static, clocks_per_sample: u32) -> Player {
    Box::new(move |writes, samples| {
        for &(address, value) in writes {
            chip.write(address, value);
        }
        let mut recorder = Recorder(Vec::new(), clocks_per_sample);
        chip.run(samples as u32 * clocks_per_sample, &mut recorder);
        recorder.0
    })
}

/// The level of a window and of its slope, in decibels.
pub fn measure(window: &[f32]) -> [f32; 2] {
    let mean = window.iter().sum::<f32>() / WINDOW as f32;
    let level: f32 = window.iter().map(|sample| (sample - mean).powi(2)).sum();
    let slope: f32 = window.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
    [level, slope].map(|power| 10.0 * (power + 1.0).log10())
}

pub fn assert_agreement(name: &str, players: impl Fn() -> [Player; 2], note: impl Fn(&mut Rng) -> Note) {
    let (mut rng, mut windows) = (Rng::with_seed(1), Vec::new());
    for _ in 0..NOTES {
        let mut players = players();
        for writes in note(&mut rng) {
            let [own, other] = players.each_mut().map(|play| play(&writes, WINDOWS_PER_STEP * WINDOW));
            windows.extend(own.chunks(WINDOW).map(measure).zip(other.chunks(WINDOW).map(measure)));
        }
    }
    let loudest = windows.iter().map(|(_, other)| other[0]).fold(0.0, f32::max);
    windows.retain(|(own, other)| own[0].max(other[0]) > loudest - FLOOR_DB);
    let agrees =
        |(own, other): &&([f32; 2], [f32; 2])| (0..2).all(|at| (own[at] - other[at]).abs() <= TOLERANCE_DB);
    let agreement = windows.iter().filter(agrees).count() as f32 / windows.len() as f32;
    println!("{name}: {:.1} % of {} windows", 100.0 * agreement, windows.len());
    assert!(
        windows.len() > 3 * NOTES && agreement >= LEAST_AGREEMENT,
        "{name}: {agreement} of {}",
        windows.len()
    );
}
