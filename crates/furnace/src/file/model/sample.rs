//! A recorded sound.

use std::ops::Range;
use std::sync::Arc;

coded_enum! {
    /// How a sample's bytes are coded.
    SampleDepth {
        OneBit = 0, NesDpcm = 1, YmzAdpcm = 3, QSoundAdpcm = 4, AdpcmA = 5, AdpcmB = 6,
        K053260Adpcm = 7, Pcm8 = 8, Brr = 9, Vox = 10, MuLaw = 11, C219 = 12, ImaAdpcm = 13,
        Pcm12 = 14, Pcm4 = 15, Pcm16 = 16,
    }
}

coded_enum! {
    #[derive(Default)]
    LoopMode {
        #[default]
        Forward = 0,
        Backward = 1,
        PingPong = 2,
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sample {
    pub name: String,
    /// Frames a second at C-4.
    pub center_rate: u32,
    /// In frames; never empty, and within the sample.
    pub loop_range: Option<Range<usize>>,
    pub loop_mode: LoopMode,
    pub depth: SampleDepth,
    /// BRR is coded with a treble lift that offsets the SNES's interpolation.
    pub brr_emphasis: bool,
    pub brr_no_filter: bool,
    /// Whether `pcm8` is dithered.
    pub dither: bool,
    /// For each of a chip's four memories, a bit for each chip position that holds this sample.
    pub presence: [u32; 4],
    /// The bytes as stored, in the coding of `depth`.
    pub data: Arc<[u8]>,
    /// One value for each frame.
    pub pcm16: Arc<[i16]>,
    /// One value for each frame.
    pub pcm8: Arc<[i8]>,
}

impl Sample {
    /// A 16-bit sample that plays once.
    pub fn from_pcm16(name: &str, center_rate: u32, frames: &[i16]) -> Self {
        Self {
            name: name.to_owned(),
            center_rate,
            loop_range: None,
            loop_mode: LoopMode::Forward,
            depth: SampleDepth::Pcm16,
            brr_emphasis: true,
            brr_no_filter: false,
            dither: false,
            presence: [u32::MAX; 4],
            data: frames.iter().flat_map(|frame| frame.to_le_bytes()).collect(),
            pcm16: frames.into(),
            pcm8: frames.iter().map(|frame| (frame >> 8) as i8).collect(),
        }
    }

    pub fn frame_count(&self) -> usize {
        self.pcm16.len()
    }

    /// Whether the chip at this position in the song holds the sample in this memory.
    pub fn is_present(&self, chip: usize, memory: usize) -> bool {
        self.presence.get(memory).is_some_and(|chips| chip < u32::BITS as usize && chips >> chip & 1 != 0)
    }

    /// The sample as NES DPCM, padded to the hardware's lengths of 16n + 1 bytes. Allocates.
    pub fn dpcm(&self) -> Arc<[u8]> {
        /// Up and down in turn, which holds the level.
        const PADDING: u8 = 0xaa;
        if self.depth == SampleDepth::NesDpcm {
            return Arc::clone(&self.data);
        }
        let mut bytes = vec![PADDING; SampleDepth::NesDpcm.byte_count(self.frame_count())];
        let mut level = 63;
        for (byte, frames) in bytes.iter_mut().zip(self.pcm16.chunks(8)) {
            for (bit, frame) in frames.iter().enumerate() {
                let rises = (frame >> 9) + 64 > level;
                *byte = *byte & !(1 << bit) | u8::from(rises) << bit;
                level = (level + if rises { 1 } else { -1 }).clamp(0, 127);
            }
        }
        bytes.into()
    }
}

impl Default for Sample {
    fn default() -> Self {
        Self::from_pcm16("", 8363, &[])
    }
}

impl SampleDepth {
    /// The bytes that store this many frames, with padding.
    pub fn byte_count(self, frames: usize) -> usize {
        match self {
            Self::OneBit => frames.div_ceil(8),
            Self::NesDpcm => (frames.saturating_sub(1) / 8).next_multiple_of(16) + 1,
            Self::YmzAdpcm | Self::QSoundAdpcm | Self::K053260Adpcm | Self::Vox | Self::Pcm4 => {
                frames.div_ceil(2)
            }
            Self::AdpcmA | Self::AdpcmB => frames.div_ceil(2).next_multiple_of(256),
            Self::Pcm8 | Self::MuLaw | Self::C219 => frames,
            Self::Brr => frames.div_ceil(16) * 9,
            Self::ImaAdpcm => frames.div_ceil(2) + 4,
            Self::Pcm12 => (frames * 3).div_ceil(2),
            Self::Pcm16 => frames * 2,
        }
    }
}
