//! What a file holds, whether it was text or binary.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::cards::CardKind;
use crate::codec::Codec;

/// The output rate that programs are told of, so that a song is the same at every real rate.
pub const NOMINAL_RATE: f64 = 44_100.0;
pub const DEFAULT_DIVISIONS: u32 = 64;

pub const MOST_SONGS: usize = 256;
pub const MOST_THREADS: usize = 127;
pub const MOST_INSTRUMENTS: usize = 255;
pub const MOST_CHANNELS: usize = 64;
pub const MOST_CARDS: usize = 8;
pub const MOST_REALS: usize = 112;
pub const MOST_PROGRAM_BYTES: usize = 0xFFFE;
pub const MOST_FEEDBACK: usize = 8;
const MOST_WAVE_BYTES: usize = (8 << 20) - 1;
const MOST_SAMPLES: usize = 64 << 20;

#[derive(Clone, Debug, PartialEq)]
pub struct Music {
    pub songs: BTreeMap<u16, Tune>,
    /// Frames a second at tempo 1, as numerator and denominator.
    pub tempo_ratio: [u32; 2],
    /// Frames in a whole note.
    pub divisions: u32,
    /// The first is number 1.
    pub instruments: Vec<Option<Instrument>>,
    /// The first is number 1.
    pub channels: Vec<ChannelKind>,
    /// For each 32 opcodes from 00.
    pub short_calls: [u16; 4],
    pub reals: Vec<f64>,
    pub program: Vec<u8>,
    pub warnings: Vec<String>,
}

/// One song of the file.
#[derive(Clone, Debug, PartialEq)]
pub struct Tune {
    pub name: String,
    pub tempo: u16,
    pub next: Option<u16>,
    pub threads: Vec<Entry>,
}

/// How a thread starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    pub address: u16,
    pub a: u16,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChannelKind {
    Absent,
    Mono,
    Panned([f64; 2]),
    Card { kind: CardKind, clock_multiplier: f64 },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Instrument {
    /// `rate` is the samples a second at which multiplier 1 plays the wave.
    Sampled {
        name: String,
        rate: f64,
        wave: Wave,
    },
    DelayLine {
        name: String,
        wave: Wave,
        design: LineDesign,
    },
    /// A second line like that of the instrument with this number.
    CopyOf(u8),
}

impl Instrument {
    pub fn wave(&self) -> Option<&Wave> {
        match self {
            Self::Sampled { wave, .. } | Self::DelayLine { wave, .. } => Some(wave),
            Self::CopyOf(_) => None,
        }
    }
}

/// Checks the instrument at `index` against those before it.
pub fn check_instrument(instruments: &[Option<Instrument>], index: usize) -> Result<(), String> {
    if let Some(Some(Instrument::CopyOf(number))) = instruments.get(index) {
        let original = instruments[..index].get(usize::from(*number).wrapping_sub(1));
        if !matches!(original, Some(Some(Instrument::DelayLine { .. }))) {
            return Err(format!(
                "only a delay-line instrument with a lower number can be copied, and {number} is not one"
            ));
        }
    }
    let samples: usize = instruments.iter().flatten().filter_map(Instrument::wave).map(Wave::length).sum();
    if samples > MOST_SAMPLES {
        return Err(format!("the instruments pass the limit of {MOST_SAMPLES} samples in all"));
    }
    Ok(())
}

#[derive(Clone, Debug, PartialEq)]
pub struct Wave {
    pub codec: Codec,
    pub data: Vec<u8>,
    pub loop_start: Option<usize>,
    pub loop_end: Option<usize>,
}

impl Wave {
    /// In samples.
    pub fn length(&self) -> usize {
        self.codec.samples_in(self.data.len())
    }

    pub fn looped(&self) -> Option<Range<usize>> {
        Some(self.loop_start?..self.loop_end.unwrap_or(self.length()))
    }

    pub fn checked(self) -> Result<Self, String> {
        let (bytes, length) = (self.data.len(), self.length());
        if !(1..=MOST_WAVE_BYTES).contains(&bytes) {
            Err(format!("wave data must have from 1 to {MOST_WAVE_BYTES} bytes, and this has {bytes}"))
        } else if self.codec == Codec::Signed16 && !bytes.is_multiple_of(2) {
            Err(format!("16-bit wave data cannot have an odd number of bytes ({bytes})"))
        } else if let Some(Range { start, end }) = self.looped().filter(|it| it.is_empty() || it.end > length)
        {
            Err(format!("the loop from {start} to {end} does not lie within the {length} samples"))
        } else {
            Ok(self)
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct LineDesign {
    /// Cells a second.
    pub rate: f64,
    /// The wave's samples for each cell at multiplier 1.
    pub multiplier: f64,
    pub length_bits: u8,
    /// Offsets and amounts.
    pub feedback: Vec<(i32, f64)>,
    /// Multiplies the gain of the wave after each lap.
    pub input_decay: f64,
    pub lfo: Option<Lfo>,
    /// How many cells are heard.
    pub usage: Option<u32>,
    pub filter: f64,
    pub options: u8,
}

impl LineDesign {
    pub const FIXED_STEP: u8 = 0x80;
    pub const USAGE_FOLLOWS_PITCH: u8 = 0x40;
    pub const FEEDS_OUTPUT_BACK: u8 = 0x20;

    pub fn length(&self) -> usize {
        1 << self.length_bits
    }

    pub fn has(&self, option: u8) -> bool {
        self.options & option != 0
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lfo {
    pub target: LfoTarget,
    pub shape: LfoShape,
    pub epsilon: f64,
    pub depth: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LfoTarget {
    Amplitude = 1,
    Feedback,
    LineRate,
    WaveStep,
    Filter,
}

impl LfoTarget {
    pub const ALL: [Self; 5] =
        [Self::Amplitude, Self::Feedback, Self::LineRate, Self::WaveStep, Self::Filter];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LfoShape {
    Sine,
    Rectified,
    RaisedSine,
    InvertedRectified,
    HalfSine,
    DoubleSine,
    FastDecay,
    Saw,
    Decay,
    Rise,
}

impl LfoShape {
    pub const ALL: [Self; 10] = [
        Self::Sine,
        Self::Rectified,
        Self::RaisedSine,
        Self::InvertedRectified,
        Self::HalfSine,
        Self::DoubleSine,
        Self::FastDecay,
        Self::Saw,
        Self::Decay,
        Self::Rise,
    ];
}
