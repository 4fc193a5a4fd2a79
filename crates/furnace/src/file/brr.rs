//! The SNES's sample coding: blocks of a header and 16 codes, predicted from two 15-bit frames.

use super::decode::{high_first, saturate, twos_complement};
use super::{Sample, SampleDepth};

pub const BLOCK_BYTES: usize = 9;
pub const BLOCK_FRAMES: usize = 16;
const LAST_BLOCK: u8 = 1;
const LARGEST_SHIFT: u8 = 12;
/// For each filter, the weights of the last two frames in 64ths.
const FILTERS: [[i32; 2]; 4] = [[0, 0], [60, 0], [122, -60], [115, -52]];
/// These remember one frame at most, so that a loop can return to them safely.
const SHORT_FILTERS: usize = 2;
/// A loop whose filters never settle is followed for this long.
const LONGEST_UNROLLING: usize = 1 << 16;

type Block = [u8; BLOCK_BYTES];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Predictor {
    newer: i32,
    older: i32,
}

impl Predictor {
    fn decode(&mut self, filter: usize, shift: u8, code: i32) -> i16 {
        let residue = if shift <= LARGEST_SHIFT { code << shift >> 1 } else { code >> 3 << 11 };
        let [newer, older] = FILTERS[filter];
        let frame = saturate(residue + ((self.newer * newer) >> 6) + ((self.older * older) >> 6)) << 1;
        *self = Self { newer: (frame >> 1).into(), older: self.newer };
        frame
    }

    fn decode_blocks(&mut self, blocks: &[Block], frames: &mut Vec<i16>) {
        for [header, codes @ ..] in blocks {
            let (shift, filter) = (header >> 4, usize::from(header >> 2 & 3));
            frames.extend(high_first(codes).map(|code| self.decode(filter, shift, twos_complement(code))));
        }
    }

    /// Furnace rounds by a bit from the middle of the remainder, which songs' noise floors depend on.
    fn code_for(self, filter: usize, shift: u8, frame: i16) -> i32 {
        let [newer, older] = FILTERS[filter];
        let prediction = ((self.newer * newer) >> 5) - ((self.older * -older) >> 5);
        let remainder = i32::from(saturate(i32::from(frame) - prediction));
        let code = (remainder >> shift) + if shift > 0 { remainder >> (shift / 2) & 1 } else { 0 };
        // Three frames at the very bottom would overflow the interpolation.
        code.clamp(if (filter, shift) == (0, LARGEST_SHIFT) { -7 } else { -8 }, 7)
    }

    /// Takes the filter and shift with the least error.
    fn encode(&mut self, frames: [i16; BLOCK_FRAMES], filters: usize) -> Block {
        let mut best = (i32::MAX, [0; BLOCK_BYTES], *self);
        for (filter, shift) in
            (0..filters).flat_map(|filter| (0..=LARGEST_SHIFT).map(move |shift| (filter, shift)))
        {
            let (mut error, mut block, mut predictor) = (0, [0; BLOCK_BYTES], *self);
            block[0] = shift << 4 | (filter as u8) << 2;
            let is_better = frames.iter().enumerate().all(|(at, &frame)| {
                let code = predictor.code_for(filter, shift, frame);
                block[1 + at / 2] = block[1 + at / 2] << 4 | code as u8 & 15;
                error += (i32::from(frame) - i32::from(predictor.decode(filter, shift, code))).abs();
                error < best.0
            });
            if is_better {
                best = (error, block, predictor);
            }
        }
        *self = best.2;
        best.1
    }
}

/// The blocks up to the one that is marked as the last.
fn blocks(data: &[u8]) -> &[Block] {
    let blocks = data.as_chunks().0;
    blocks.split_inclusive(|block: &Block| block[0] & LAST_BLOCK != 0).next().unwrap_or_default()
}

pub(super) fn decode(data: &[u8]) -> Vec<i16> {
    let mut frames = Vec::new();
    Predictor::default().decode_blocks(blocks(data), &mut frames);
    frames
}

/// A sample as it lies in the SNES's memory.
pub struct Brr {
    blocks: Vec<Block>,
    loop_block: Option<usize>,
    /// With any that lie behind the last.
    pub stored_blocks: usize,
}

impl Brr {
    /// A sample that does not fit is cut short, and loses its loop.
    pub fn of(sample: &Sample, most_blocks: usize) -> Self {
        let loop_block = sample.loop_range.as_ref().map(|range| range.start / BLOCK_FRAMES);
        if sample.depth == SampleDepth::Brr {
            let data = &sample.data[..sample.data.len().min(most_blocks * BLOCK_BYTES)];
            let loop_block = loop_block.filter(|_| data.len() == sample.data.len());
            return Self {
                blocks: blocks(data).to_vec(),
                loop_block,
                stored_blocks: data.len() / BLOCK_BYTES,
            };
        }
        let end = sample.loop_range.as_ref().map_or(sample.frame_count(), |range| range.end);
        let filters = if sample.brr_no_filter { SHORT_FILTERS } else { FILTERS.len() };
        let body = (0..end).step_by(BLOCK_FRAMES).map(|start| (start, if start == 0 { 1 } else { filters }));
        // The loop's first block comes again at the end, where the right frames precede it.
        let repeated = sample.loop_range.as_ref().map(|range| (range.start, SHORT_FILTERS));
        let mut predictor = Predictor::default();
        let encode = |(start, filters)| predictor.encode(block_frames(sample, start), filters);
        let blocks: Vec<Block> = body.chain(repeated).take(most_blocks).map(encode).collect();
        let loop_block =
            loop_block.filter(|_| blocks.len() > end.div_ceil(BLOCK_FRAMES)).map(|block| block + 1);
        Self { stored_blocks: blocks.len(), blocks, loop_block }
    }

    /// What the DSP plays, and where that loops. A loop is repeated until its filters have settled.
    pub fn frames(&self) -> (Vec<i16>, Option<usize>) {
        let (mut frames, mut predictor) = (Vec::new(), Predictor::default());
        let Some((intro, cycle)) =
            self.loop_block.filter(|&at| at < self.blocks.len()).map(|at| self.blocks.split_at(at))
        else {
            // The DSP falls silent as soon as it reads the last header.
            predictor.decode_blocks(&self.blocks[..self.blocks.len().saturating_sub(1)], &mut frames);
            return (frames, None);
        };
        predictor.decode_blocks(intro, &mut frames);
        let mut passes: Vec<(Predictor, usize)> = Vec::new();
        while passes.len() < 2 || frames.len() < LONGEST_UNROLLING {
            if let Some(&(_, start)) = passes.iter().find(|pass| pass.0 == predictor) {
                return (frames, Some(start));
            }
            passes.push((predictor, frames.len()));
            predictor.decode_blocks(cycle, &mut frames);
        }
        (frames, Some(passes[passes.len() / 2].1))
    }
}

/// The frames to be coded from `start` on, with the treble lifted if the sample asks, and headroom.
fn block_frames(sample: &Sample, start: usize) -> [i16; BLOCK_FRAMES] {
    let frame = |at: usize| {
        let index = match &sample.loop_range {
            Some(range) if start + at >= range.end => range.start + (start + at - range.start) % range.len(),
            _ => start + at,
        };
        sample.pcm16.get(index).copied().map_or(0, i32::from)
    };
    std::array::from_fn(|at| {
        let lifted = || (2048 * frame(at) - 370 * frame(at.saturating_sub(1)) - 374 * frame(at + 1)) / 1305;
        let level = saturate(if sample.brr_emphasis { lifted() } else { frame(at) });
        level - (level >> 3)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sine(frames: usize, cycle: f32) -> Sample {
        let level = |at: usize| (20_000.0 * (std::f32::consts::TAU * at as f32 / cycle).sin()) as i16;
        Sample {
            brr_emphasis: false,
            ..Sample::from_pcm16("", 8363, &(0..frames).map(level).collect::<Vec<_>>())
        }
    }

    #[test]
    fn a_sine_comes_back_at_seven_eighths_without_its_last_block() {
        let sample = sine(1024, 100.0);
        let (frames, loop_start) = Brr::of(&sample, 1000).frames();
        assert_eq!((frames.len(), loop_start), (1024 - BLOCK_FRAMES, None));
        for (decoded, original) in frames.iter().zip(&*sample.pcm16).skip(2 * BLOCK_FRAMES) {
            assert!((f32::from(*decoded) - f32::from(*original) * 0.875).abs() < 100.0);
        }
    }

    #[test]
    fn a_loop_keeps_its_length_and_phase() {
        let sample = Sample { loop_range: Some(64..192), ..sine(256, 64.0) };
        let (frames, Some(start)) = Brr::of(&sample, 1000).frames() else { panic!("no loop") };
        assert_eq!((frames.len() - start) % 128, 0);
        let error = |at: usize| (f32::from(frames[at]) - f32::from(sample.pcm16[at % 64]) * 0.875).abs();
        // One frame out of phase would come to 1100.
        let mean = (start..frames.len()).map(error).sum::<f32>() / (frames.len() - start) as f32;
        assert!(mean < 900.0, "{mean}");
    }

    #[test]
    fn coding_stops_where_memory_ends() {
        let brr = Brr::of(&Sample { loop_range: Some(0..1024), ..sine(1024, 100.0) }, 10);
        assert_eq!((brr.stored_blocks, brr.frames().1), (10, None));
    }
}
