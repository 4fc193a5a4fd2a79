//! A control value's way from one tick to the next.

/// Exponential curves treat anything smaller as this.
pub const QUIETEST: f64 = 1.0 / 32768.0;
const LANES: usize = 4;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Shape {
    #[default]
    Linear,
    Geometric,
    Step,
}

/// A control's value for one tick, and how it is approached.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    pub value: f64,
    pub shape: Shape,
}

impl Reading {
    pub fn linear(value: f64) -> Self {
        Self { value, shape: Shape::Linear }
    }

    #[must_use]
    pub fn map(self, change: impl FnOnce(f64) -> f64) -> Self {
        Self { value: change(self.value), ..self }
    }
}

/// The default stands at its first reading from the start.
#[derive(Clone, Copy, Default)]
pub struct Glide {
    pub from: f64,
    pub to: f64,
    geometric: bool,
    begun: bool,
}

impl Glide {
    pub const FROM_ZERO: Self = Self { from: 0.0, to: 0.0, geometric: false, begun: true };

    pub fn follow(&mut self, reading: Reading) {
        let from = if self.begun && reading.shape != Shape::Step { self.to } else { reading.value };
        *self = Self { from, to: reading.value, geometric: reading.shape == Shape::Geometric, begun: true };
    }

    pub fn is_steady(&self) -> bool {
        self.from == self.to
    }

    /// One value for each frame of the tick.
    pub fn fill(&self, values: &mut [f32]) {
        let length = values.len() as f64;
        if self.is_steady() {
            values.fill(self.to as f32);
        } else if self.geometric {
            let from = self.from.abs().max(QUIETEST);
            let ratio = (self.to.abs().max(QUIETEST) / from).powf(length.recip());
            let mut value = if self.from < 0.0 { -from } else { from };
            let mut lanes = [0.0; LANES].map(|_: f32| {
                value *= ratio;
                value as f32
            });
            let stride = ratio.powi(LANES as i32) as f32;
            let (chunks, rest) = values.as_chunks_mut::<LANES>();
            for chunk in chunks {
                *chunk = lanes;
                lanes = lanes.map(|lane| lane * stride);
            }
            rest.copy_from_slice(&lanes[..rest.len()]);
        } else {
            let (from, step) = (self.from as f32, ((self.to - self.from) / length) as f32);
            for (value, count) in values.iter_mut().zip(1_i32..) {
                *value = from + step * count as f32;
            }
        }
    }
}
