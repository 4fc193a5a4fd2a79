//! A ring of cells that a wave is poured into once a lap, and that feeds back into itself.

use super::sinc::{Filter, MOST_TAPS};
use super::{Playback, Sample};
use crate::music::{Lfo, LfoShape, LfoTarget, LineDesign};

/// Unheard cells take no time, so a line could ask for any amount of work. Beyond this it slows down.
const MOST_CELLS_PER_FRAME: u32 = 64;
const FAINTEST: f32 = 1e-12;
const STRONGEST: f32 = 1e6;

/// What a program can change. It belongs to the instrument and outlasts notes.
#[derive(Clone, Copy, Debug, Default)]
pub struct LineControls {
    /// How many cells are heard.
    pub usage: u32,
    pub filter: f32,
    pub lfo_depth: f32,
}

impl LineControls {
    pub fn new(design: &LineDesign) -> Self {
        Self {
            usage: design.usage.unwrap_or(design.length() as u32),
            filter: design.filter as f32,
            lfo_depth: design.lfo.map_or(0.0, |lfo| lfo.depth as f32),
        }
    }

    /// Applies the line's options as a note starts.
    pub fn tune(&mut self, design: &LineDesign, step: &mut f64) {
        if design.has(LineDesign::USAGE_FOLLOWS_PITCH) {
            self.usage = ((design.length() as f64 / *step).round() as u32).max(1);
        }
        if design.has(LineDesign::FIXED_STEP) {
            *step = 1.0;
        }
    }
}

/// Keeps feedback from overflowing, and from decaying into slow denormal numbers.
fn tamed(level: f32) -> f32 {
    if level.abs() >= FAINTEST { level.clamp(-STRONGEST, STRONGEST) } else { 0.0 }
}

#[derive(Clone, Copy, Default)]
struct Oscillator {
    x: f32,
    y: f32,
    value: f32,
}

impl Oscillator {
    fn step(&mut self, lfo: &Lfo, depth: f32) {
        let (epsilon, Self { x, y, .. }) = (lfo.epsilon as f32, *self);
        let turned_x = x - epsilon * y;
        let turned_y = y + epsilon * turned_x;
        let (x, y, value) = match lfo.shape {
            LfoShape::Sine => (turned_x, turned_y, turned_x),
            LfoShape::Rectified => (turned_x, turned_y, turned_x.abs()),
            LfoShape::RaisedSine => (turned_x, turned_y, turned_x + 1.0),
            LfoShape::InvertedRectified => (turned_x, turned_y, 1.0 - turned_x.abs()),
            LfoShape::HalfSine => (turned_x, turned_y, turned_x.max(0.0)),
            LfoShape::DoubleSine => (turned_x, turned_y, turned_x * turned_y),
            LfoShape::FastDecay => (x, y * epsilon, y),
            LfoShape::Saw => ((x + epsilon) % depth, y, x),
            LfoShape::Decay => (x, y * (1.0 - epsilon), y),
            LfoShape::Rise => (x, y * (1.0 - epsilon), 1.0 - y),
        };
        *self = Self { x: tamed(x), y: tamed(y), value };
    }
}

/// The sounding state of a line. It can serve any design that is no longer than it was made for.
pub struct Line {
    cells: Vec<f32>,
    next_cell: usize,
    input_gain: f32,
    filtered: f32,
    lfo: Oscillator,
    /// The latest outputs, twice over so that they can be read in one piece.
    history: [f32; 2 * MOST_TAPS],
    oldest: usize,
    /// How many outputs must be made before the next frame, and where that lies between two.
    owed: f64,
    cells_allowed: u32,
    /// Counts on through notes.
    pub cells_run: u64,
}

impl Line {
    pub fn new(length: usize) -> Self {
        Self {
            cells: vec![0.0; length],
            next_cell: usize::MAX,
            input_gain: 1.0,
            filtered: 0.0,
            lfo: Oscillator::default(),
            history: [0.0; 2 * MOST_TAPS],
            oldest: 0,
            owed: 0.0,
            cells_allowed: 0,
            cells_run: 0,
        }
    }

    pub fn restart(&mut self, design: &LineDesign, controls: &LineControls, sample_rate: f64) {
        let mut cells = std::mem::take(&mut self.cells);
        cells[..design.length()].fill(0.0);
        *self = Self {
            cells,
            lfo: Oscillator { y: controls.lfo_depth, ..Oscillator::default() },
            // Running ahead by half the filter leaves the note without delay.
            owed: (Filter::for_step(design.rate / sample_rate).taps / 2 + 1) as f64,
            cells_allowed: Self::most_cells_at_once(design),
            cells_run: self.cells_run,
            ..Self::new(0)
        };
    }

    /// Fills `output`.
    pub fn play(
        &mut self,
        (design, sample): (&LineDesign, &Sample),
        controls: &LineControls,
        playback: &mut Playback,
        sample_rate: f64,
        output: &mut [f32],
    ) {
        if controls.usage == 0 {
            return output.fill(0.0);
        }
        let step = design.rate / sample_rate;
        let filter = Filter::for_step(step);
        for level in output {
            self.cells_allowed =
                (self.cells_allowed + MOST_CELLS_PER_FRAME).min(Self::most_cells_at_once(design));
            while self.owed >= 1.0 && self.cells_allowed > 0 {
                self.cells_allowed -= 1;
                if let Some(heard) = self.run_cell(design, sample, controls, playback) {
                    self.history[self.oldest] = heard;
                    self.history[self.oldest + MOST_TAPS] = heard;
                    self.oldest = (self.oldest + 1) % MOST_TAPS;
                    self.owed -= 1.0;
                }
            }
            if self.owed >= 1.0 {
                self.owed = 0.0;
            }
            let window = &self.history[self.oldest + MOST_TAPS - filter.taps..][..filter.taps];
            *level = filter.apply(window, self.owed as f32);
            self.owed += step * self.rate_factor(design, LfoTarget::LineRate);
        }
    }

    fn most_cells_at_once(design: &LineDesign) -> u32 {
        (design.length() + 2 * MOST_TAPS) as u32
    }

    fn modulation(&self, design: &LineDesign, target: LfoTarget) -> Option<f32> {
        design.lfo.is_some_and(|lfo| lfo.target == target).then_some(self.lfo.value)
    }

    fn rate_factor(&self, design: &LineDesign, target: LfoTarget) -> f64 {
        self.modulation(design, target).map_or(1.0, |value| (1.0 + value).max(0.0).into())
    }

    /// Gives the output, unless the cell is one of those that are not heard.
    fn run_cell(
        &mut self,
        design: &LineDesign,
        sample: &Sample,
        controls: &LineControls,
        playback: &mut Playback,
    ) -> Option<f32> {
        self.cells_run += 1;
        if let Some(lfo) = &design.lfo {
            self.lfo.step(lfo, controls.lfo_depth);
        }
        if self.next_cell >= design.length() {
            self.begin_lap(design, sample, playback);
        }
        let cell = self.next_cell;
        self.next_cell += 1;
        let level = tamed(self.cells[cell]);
        self.cells[cell] = level * self.modulation(design, LfoTarget::Feedback).unwrap_or(0.0);
        for &(offset, amount) in &design.feedback {
            self.cells[cell.wrapping_add_signed(offset as isize) & (design.length() - 1)] +=
                level * amount as f32;
        }
        if cell >= controls.usage as usize {
            return None;
        }
        let level = level * self.modulation(design, LfoTarget::Amplitude).unwrap_or(1.0);
        let smoothing = self.modulation(design, LfoTarget::Filter).unwrap_or(controls.filter);
        self.filtered = tamed((1.0 - smoothing) * level + smoothing * self.filtered);
        if design.has(LineDesign::FEEDS_OUTPUT_BACK) {
            self.cells[cell] += self.filtered;
        }
        Some(self.filtered)
    }

    fn begin_lap(&mut self, design: &LineDesign, sample: &Sample, playback: &mut Playback) {
        let (step, gain) = (playback.step * self.rate_factor(design, LfoTarget::WaveStep), self.input_gain);
        if gain != 0.0 {
            let pour = |cell: usize, level: f32| self.cells[cell] += level * gain;
            sample.read(&mut playback.cursor, step, playback.is_held, design.length(), pour);
        }
        self.input_gain = tamed(gain * design.input_decay as f32);
        self.next_cell = 0;
    }
}
