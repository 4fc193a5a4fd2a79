//! Samples and wave tables, stored or computed by a formula.

/// The frames from `start` up to, but without, `end`. Files may hold any values, in range or not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Loop {
    pub start: i32,
    pub end: i32,
    pub bidirectional: bool,
}

/// How a sample is played.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Playback {
    /// The frame that falls on the note's start.
    pub origin: i32,
    pub loops: [Loop; 3],
    pub sample_rate: u32,
    /// The pitch, in hertz, that is heard at `sample_rate`.
    pub natural_frequency: f64,
}

impl Default for Playback {
    fn default() -> Self {
        const MIDDLE_C_HERTZ: f64 = 261.625_565_300_598_6;
        Self {
            origin: 0,
            loops: [Loop::default(); 3],
            sample_rate: 44_100,
            natural_frequency: MIDDLE_C_HERTZ,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sample {
    pub name: String,
    pub playback: Playback,
    pub stereo: bool,
    /// Full scale is 1. Left and right alternate if `stereo`.
    pub data: Vec<f32>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct AlgorithmicSample {
    pub name: String,
    pub playback: Playback,
    pub stereo: bool,
    pub formula: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct WaveTable {
    pub name: String,
    /// The length of each table: a power of two from 2 to 65,536.
    pub frames: usize,
    /// Table after table. Full scale is 1.
    pub data: Vec<f32>,
}

impl WaveTable {
    pub fn tables(&self) -> usize {
        self.data.len().checked_div(self.frames).unwrap_or(0)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AlgorithmicWaveTable {
    pub name: String,
    /// The length of each table: a power of two from 2 to 65,536.
    pub frames: usize,
    pub tables: usize,
    pub formula: String,
}
