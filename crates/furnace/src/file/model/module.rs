//! A whole song file.

use bellows_core::RhythmRom;

use super::{ChipId, Compat, Flags, Groove, Instrument, Sample, Subsong, Wavetable};

/// The newest format that is known, and the one that is written.
pub const FORMAT_VERSION: u16 = 250;

#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    /// The format of the file. It is for display only, as everything is converted on load.
    pub version: u16,
    pub title: String,
    pub author: String,
    pub album: String,
    /// The author's name for the set of chips; often empty.
    pub system_name: String,
    pub comment: String,
    /// The frequency of A-4 in hertz.
    pub tuning: f32,
    pub master_volume: f32,
    /// At least one. Their channels follow each other in every subsong.
    pub chips: Vec<Chip>,
    pub patchbay: Patchbay,
    pub compat: Compat,
    /// What effect 09xx chooses from, when there are any.
    pub grooves: Vec<Groove>,
    /// At least one.
    pub subsongs: Vec<Subsong>,
    pub instruments: Vec<Instrument>,
    pub wavetables: Vec<Wavetable>,
    pub samples: Vec<Sample>,
    /// The user's own, and no part of the file. Without it the YM2608's drums are synthesised.
    pub rhythm_rom: Option<RhythmRom>,
    /// What the user should know about how the file was read.
    pub warnings: Vec<String>,
}

impl Module {
    /// An empty song for these chips.
    pub fn new(chips: &[ChipId]) -> Self {
        let chips: Vec<Chip> = chips.iter().copied().map(Chip::new).collect();
        let channel_count = chips.iter().map(|chip| chip.channel_count).sum();
        Self {
            version: FORMAT_VERSION,
            title: String::new(),
            author: String::new(),
            album: String::new(),
            system_name: String::new(),
            comment: String::new(),
            tuning: 440.0,
            master_volume: 1.0,
            chips,
            patchbay: Patchbay::Automatic,
            compat: Compat::default(),
            grooves: Vec::new(),
            subsongs: vec![Subsong::new(channel_count)],
            instruments: Vec::new(),
            wavetables: Vec::new(),
            samples: Vec::new(),
            rhythm_rom: None,
            warnings: Vec::new(),
        }
    }

    pub fn channel_count(&self) -> usize {
        self.chips.iter().map(|chip| chip.channel_count).sum()
    }

    /// For each channel of the song, the position of its chip and its position within that chip.
    pub fn chip_channels(&self) -> impl Iterator<Item = (usize, usize)> {
        let chips = self.chips.iter().enumerate();
        chips.flat_map(|(position, chip)| (0..chip.channel_count).map(move |channel| (position, channel)))
    }
}

impl Default for Module {
    fn default() -> Self {
        Self::new(&[ChipId::Ym2612, ChipId::Sn76489])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Chip {
    pub id: ChipId,
    /// The song's channels for this chip. Those past [`ChipId::max_channels`] make no sound.
    pub channel_count: usize,
    /// 1 is full level; a negative volume inverts the output.
    pub volume: f32,
    /// From -1 (left) to 1 (right).
    pub pan: f32,
    /// From -1 (rear) to 1 (front).
    pub front_rear: f32,
    pub flags: Flags,
}

impl Chip {
    pub fn new(id: ChipId) -> Self {
        Self {
            id,
            channel_count: id.channel_count(),
            volume: 1.0,
            pan: 0.0,
            front_rear: 0.0,
            flags: Flags::default(),
        }
    }
}

/// How chip outputs reach the speakers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Patchbay {
    /// A chip with one output feeds every speaker; otherwise output n feeds speaker n.
    #[default]
    Automatic,
    Manual(Vec<Connection>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Connection {
    /// A position in [`Module::chips`].
    pub chip: usize,
    pub output: usize,
    /// 0 is left and 1 is right.
    pub speaker: usize,
}

impl Patchbay {
    /// Whether `connection` is made, given how many outputs its chip has.
    pub fn connects(&self, connection: Connection, output_count: usize) -> bool {
        connection.output < output_count
            && match self {
                Self::Automatic => output_count == 1 || connection.output == connection.speaker,
                Self::Manual(connections) => connections.contains(&connection),
            }
    }
}
