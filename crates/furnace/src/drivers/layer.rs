//! Joins the parts of a chip that keep different time, such as FM, samples and squares.

use std::ops::Range;

use bellows_core::{Frame, SILENCE, Sink, mix_of, scaled};

const BLOCK: usize = 96;
/// Fewer samples than this go to the sink one at a time.
const SHORTEST_RUN: u32 = 4;

/// Lays parts that work a sample at a time under one that counts clocks. The latter has the first of
/// the chip's `LEVELS` levels.
#[derive(Clone)]
pub struct Layer<const LEVELS: usize> {
    clocks_per_sample: u32,
    /// For the part that counts clocks.
    pub gain: Frame,
    /// The last sample, and the clocks for which it still stands. A mix is in the last level.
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
        let mut stems = if sink.takes_mix() { None } else { Some([[SILENCE; LEVELS]; BLOCK]) };
        while clocks > 0 {
            let samples = self.samples_in(clocks).min(BLOCK as u32);
            let span = clocks.min(self.clocks_left + samples * self.clocks_per_sample);
            let mut rows = Rows { mix: [SILENCE; BLOCK], stems: stems.as_mut() };
            below(samples, &mut rows);
            above(span, &mut Overlay { layer: self, rows: &rows, next: 0, sink });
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

/// The coming samples: all their levels, or for a sink that takes it, their mix.
pub struct Rows<'a, const LEVELS: usize> {
    mix: [Frame; BLOCK],
    stems: Option<&'a mut [[Frame; LEVELS]; BLOCK]>,
}

impl<'a, const LEVELS: usize> Rows<'a, LEVELS> {
    /// Takes the samples of a part whose levels begin at `first`.
    pub fn track(&mut self, first: usize, gain: Frame) -> Track<'_, 'a, LEVELS> {
        Track { rows: self, next: 0, first, gain }
    }
}

pub struct Track<'a, 'b, const LEVELS: usize> {
    rows: &'a mut Rows<'b, LEVELS>,
    next: usize,
    first: usize,
    gain: Frame,
}

impl<const LEVELS: usize> Track<'_, '_, LEVELS> {
    fn take(&mut self, samples: usize) -> Range<usize> {
        let end = BLOCK.min(self.next + samples);
        std::mem::replace(&mut self.next, end)..end
    }
}

impl<const LEVELS: usize> Sink for Track<'_, '_, LEVELS> {
    fn hold(&mut self, levels: &[Frame], samples: u32) {
        let places = self.take(samples as usize);
        if let Some(stems) = &mut self.rows.stems {
            stems[places].iter_mut().for_each(|row| amplify(&mut row[self.first..], levels, self.gain));
        } else {
            let level = scaled(mix_of(levels), self.gain);
            self.rows.mix[places].iter_mut().for_each(|mix| *mix = mix_of(&[*mix, level]));
        }
    }

    fn takes_mix(&self) -> bool {
        self.rows.stems.is_none()
    }

    /// One clock of a sampled part is one sample.
    fn hold_each(&mut self, samples: &[Frame], _: u32) {
        let (places, gain) = (self.take(samples.len()), self.gain);
        for (mix, &sample) in self.rows.mix[places].iter_mut().zip(samples) {
            *mix = mix_of(&[*mix, scaled(sample, gain)]);
        }
    }
}

pub struct Overlay<'a, S, const LEVELS: usize> {
    layer: &'a mut Layer<LEVELS>,
    rows: &'a Rows<'a, LEVELS>,
    next: usize,
    sink: &'a mut S,
}

impl<S: Sink, const LEVELS: usize> Sink for Overlay<'_, S, LEVELS> {
    #[inline]
    fn hold(&mut self, levels: &[Frame], mut clocks: u32) {
        let own = scaled(mix_of(levels), self.layer.gain);
        while clocks > 0 {
            let period = self.layer.clocks_per_sample;
            if clocks >= SHORTEST_RUN * period && self.is_between_mixed_samples() {
                clocks -= self.lay_over(std::iter::repeat_n(own, (clocks / period) as usize));
                continue;
            }
            let layer = &mut *self.layer;
            if layer.clocks_left == 0 {
                match &self.rows.stems {
                    Some(stems) => layer.levels = stems[self.next % BLOCK],
                    None => layer.levels[LEVELS - 1] = self.rows.mix[self.next % BLOCK],
                }
                (layer.clocks_left, self.next) = (layer.clocks_per_sample, self.next + 1);
            }
            let span = clocks.min(layer.clocks_left);
            if self.rows.stems.is_some() {
                amplify(&mut layer.levels, levels, layer.gain);
                self.sink.hold(&layer.levels, span);
            } else {
                self.sink.hold(&[own, layer.levels[LEVELS - 1]], span);
            }
            (clocks, layer.clocks_left) = (clocks - span, layer.clocks_left - span);
        }
    }

    fn takes_mix(&self) -> bool {
        self.rows.stems.is_none()
    }

    fn hold_each(&mut self, mix: &[Frame], clocks: u32) {
        if clocks == self.layer.clocks_per_sample && self.is_between_mixed_samples() {
            let gain = self.layer.gain;
            self.lay_over(mix.iter().map(|&sample| scaled(sample, gain)));
        } else {
            mix.chunks(1).for_each(|sample| self.hold(sample, clocks));
        }
    }
}

impl<S: Sink, const LEVELS: usize> Overlay<'_, S, LEVELS> {
    #[inline]
    fn is_between_mixed_samples(&self) -> bool {
        self.layer.clocks_left == 0 && self.rows.stems.is_none()
    }

    /// Adds one level to each of the coming samples, and returns their clocks.
    fn lay_over(&mut self, levels: impl ExactSizeIterator<Item = Frame>) -> u32 {
        let (mut sums, samples) = ([SILENCE; BLOCK], levels.len().min(BLOCK));
        for ((sum, own), &below) in sums.iter_mut().zip(levels).zip(self.rows.mix.iter().skip(self.next)) {
            *sum = mix_of(&[own, below]);
        }
        self.sink.hold_each(&sums[..samples], self.layer.clocks_per_sample);
        self.next += samples;
        samples as u32 * self.layer.clocks_per_sample
    }
}

#[inline]
fn amplify(slots: &mut [Frame], levels: &[Frame], gain: Frame) {
    for (slot, level) in slots.iter_mut().zip(levels) {
        *slot = scaled(*level, gain);
    }
}
