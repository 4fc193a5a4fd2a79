//! Joins the parts of a chip that keep different time, such as FM, samples and squares.

use bellows_core::{Frame, SILENCE, Sink};

const BLOCK: usize = 96;

/// Lays parts that work a sample at a time under one that counts clocks. The latter has the first of
/// the chip's `LEVELS` levels.
#[derive(Clone)]
pub struct Layer<const LEVELS: usize> {
    clocks_per_sample: u32,
    /// For the part that counts clocks.
    pub gain: Frame,
    /// The last sample, and the clocks for which it still stands.
    levels: [Frame; LEVELS],
    clocks_left: u32,
}

impl<const LEVELS: usize> Layer<LEVELS> {
    pub fn new(clocks_per_sample: u32, gain: f32) -> Self {
        Self { clocks_per_sample, gain: [gain; 2], levels: [SILENCE; LEVELS], clocks_left: 0 }
    }

    /// `below` advances the sampled parts by so many samples, and `above` the other by so many clocks.
    pub fn run<S: Sink>(
        &mut self,
        mut clocks: u32,
        sink: &mut S,
        mut below: impl FnMut(u32, &mut Rows<LEVELS>),
        mut above: impl FnMut(u32, &mut Overlay<S, LEVELS>),
    ) {
        let mut rows = [[SILENCE; LEVELS]; BLOCK];
        while clocks > 0 {
            let samples = self.samples_in(clocks).min(BLOCK as u32);
            let span = clocks.min(self.clocks_left + samples * self.clocks_per_sample);
            let rows = &mut rows[..samples as usize];
            below(samples, &mut Rows(rows));
            above(span, &mut Overlay { layer: self, rows: rows.iter(), sink });
            clocks -= span;
        }
    }

    /// Tells by how many samples the sampled parts are to be advanced.
    pub fn skip(&mut self, clocks: u32) -> u32 {
        let samples = self.samples_in(clocks);
        let begun = samples.wrapping_mul(self.clocks_per_sample);
        self.clocks_left = self.clocks_left.wrapping_add(begun).wrapping_sub(clocks);
        self.levels = [SILENCE; LEVELS];
        samples
    }

    fn samples_in(&self, clocks: u32) -> u32 {
        clocks.saturating_sub(self.clocks_left).div_ceil(self.clocks_per_sample)
    }
}

/// The levels of the coming samples.
pub struct Rows<'a, const LEVELS: usize>(&'a mut [[Frame; LEVELS]]);

impl<const LEVELS: usize> Rows<'_, LEVELS> {
    /// Takes the samples of a part whose levels begin at `first`.
    pub fn track(&mut self, first: usize, gain: Frame) -> Track<'_, LEVELS> {
        Track { rows: self.0.iter_mut(), first, gain }
    }
}

pub struct Track<'a, const LEVELS: usize> {
    rows: std::slice::IterMut<'a, [Frame; LEVELS]>,
    first: usize,
    gain: Frame,
}

impl<const LEVELS: usize> Sink for Track<'_, LEVELS> {
    #[inline]
    fn hold(&mut self, levels: &[Frame], samples: u32) {
        for row in self.rows.by_ref().take(samples as usize) {
            amplify(&mut row[self.first..], levels, self.gain);
        }
    }
}

pub struct Overlay<'a, S, const LEVELS: usize> {
    layer: &'a mut Layer<LEVELS>,
    rows: std::slice::Iter<'a, [Frame; LEVELS]>,
    sink: &'a mut S,
}

impl<S: Sink, const LEVELS: usize> Sink for Overlay<'_, S, LEVELS> {
    #[inline]
    fn hold(&mut self, levels: &[Frame], mut clocks: u32) {
        let layer = &mut *self.layer;
        while clocks > 0 {
            if layer.clocks_left == 0 {
                layer.levels = *self.rows.next().unwrap_or(&layer.levels);
                layer.clocks_left = layer.clocks_per_sample;
            }
            let span = clocks.min(layer.clocks_left);
            amplify(&mut layer.levels, levels, layer.gain);
            self.sink.hold(&layer.levels, span);
            (clocks, layer.clocks_left) = (clocks - span, layer.clocks_left - span);
        }
    }
}

#[inline]
fn amplify(slots: &mut [Frame], levels: &[Frame], gain: Frame) {
    for (slot, level) in slots.iter_mut().zip(levels) {
        *slot = [level[0] * gain[0], level[1] * gain[1]];
    }
}
