//! Gathers a chip's channels, which are rendered one after another, into samples for the sink.

use bellows_core::{Frame, SILENCE, Sink, mix_of, scaled, vectorized};

/// Up to `LENGTH` samples of `LEVELS` levels, which start silent. Levels are put in their order.
pub struct Block<const LEVELS: usize, const LENGTH: usize> {
    /// `None` for a sink that takes the mix.
    stems: Option<[[Frame; LEVELS]; LENGTH]>,
    mix: [Frame; LENGTH],
    len: usize,
    is_silent: bool,
}

impl<const LEVELS: usize, const LENGTH: usize> Block<LEVELS, LENGTH> {
    /// Lends an empty block that suits `sink`. It is too large to be returned.
    #[inline]
    pub fn with<S: Sink>(sink: &mut S, work: impl FnOnce(&mut Self, &mut S)) {
        let mut block = Self { stems: None, mix: [SILENCE; LENGTH], len: 0, is_silent: true };
        if !sink.takes_mix() {
            block.stems = Some([[SILENCE; LEVELS]; LENGTH]);
        }
        work(&mut block, sink);
    }

    /// Starts on as many of `samples` as fit, and tells how many that is.
    #[inline]
    pub fn open(&mut self, samples: u32) -> u32 {
        if !std::mem::replace(&mut self.is_silent, true) {
            self.mix[..self.len].fill(SILENCE);
            if let Some(stems) = &mut self.stems {
                stems[..self.len].fill([SILENCE; LEVELS]);
            }
        }
        self.len = LENGTH.min(samples as usize);
        self.len as u32
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len.min(LENGTH)
    }

    /// Sets one level throughout the block.
    #[inline(always)]
    pub fn put(&mut self, index: usize, levels: impl Iterator<Item = Frame>) {
        self.is_silent = false;
        let pairs = self.mix[..self.len].iter_mut().zip(levels);
        match &mut self.stems {
            None => {
                for (mix, level) in pairs {
                    *mix = mix_of(&[*mix, level]);
                }
            }
            Some(stems) => {
                for ((mix, level), row) in pairs.zip(stems) {
                    (*mix, row[index % LEVELS]) = (mix_of(&[*mix, level]), level);
                }
            }
        }
    }

    /// Sets one level to `samples` times `gain`.
    pub fn put_samples(&mut self, index: usize, samples: &[i16], gain: Frame) {
        vectorized(
            #[inline(always)]
            || self.put(index, samples.iter().map(move |&sample| scaled([sample.into(); 2], gain))),
        );
    }

    /// Sets all levels, a sample at a time.
    #[inline]
    pub fn put_rows(&mut self, mut row: impl FnMut(usize) -> [Frame; LEVELS]) {
        self.is_silent = false;
        for (index, mix) in self.mix[..self.len].iter_mut().enumerate() {
            let levels = row(index);
            *mix = mix_of(&levels);
            if let Some(stems) = &mut self.stems {
                stems[index] = levels;
            }
        }
    }

    /// Multiplies all by `unit`. Where the mix then clips, every level gives way in proportion.
    #[inline(always)]
    pub fn scale_and_clip(&mut self, unit: f32) {
        if self.is_silent {
            return;
        }
        let mix = &mut self.mix[..self.len];
        for (row, mix) in self.stems.iter_mut().flatten().zip(&*mix) {
            let gain = mix.map(|side| unit / (side * unit).abs().max(1.0));
            *row = row.map(|level| scaled(level, gain));
        }
        mix.as_flattened_mut().iter_mut().for_each(|side| *side = (*side * unit).clamp(-1.0, 1.0));
    }

    /// Reports the first `samples`, each for `clocks`.
    #[inline]
    pub fn send(&self, samples: usize, clocks: u32, sink: &mut impl Sink) {
        match &self.stems {
            _ if samples == 0 => {}
            _ if self.is_silent => sink.hold(&[SILENCE; LEVELS], samples as u32 * clocks),
            None => sink.hold_each(&self.mix[..samples], clocks),
            Some(stems) => stems[..samples].iter().for_each(|row| sink.hold(row, clocks)),
        }
    }

    /// One sample's levels. A mix is the first of them.
    #[inline]
    pub fn row(&self, index: usize) -> [Frame; LEVELS] {
        match &self.stems {
            Some(stems) => stems[index],
            None => std::array::from_fn(|level| if level == 0 { self.mix[index] } else { SILENCE }),
        }
    }
}
