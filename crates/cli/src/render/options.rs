//! The arguments of `bellows render`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use bellows_engine::{Event, SyncMode};
use clap::value_parser;

use crate::source::Reach;

/// A day, in seconds.
const LONGEST: f64 = 86_400.0;

#[derive(clap::Args)]
pub struct Options {
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The WAV file to write, or a folder for several
    #[arg(short, long)]
    pub output: PathBuf,
    /// Exactly this long, looping as the song does [default: one pass and its tail]
    #[arg(long, value_name = "S", value_parser = within(0.0..=LONGEST))]
    pub seconds: Option<f64>,
    /// Repeat a looping song this often after its first pass
    #[arg(long, value_name = "N")]
    pub loops: Option<u32>,
    /// The subsong, from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub subsong: usize,
    /// The number that a Super ZZ Zero song reads from its host
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub host_value: u16,
    /// The sample rate
    #[arg(long, value_name = "HZ", default_value_t = 44_100, value_parser = value_parser!(u32).range(8_000..=384_000))]
    pub rate: u32,
    /// The host's block size, which does not change the sound
    #[arg(long, value_name = "N", default_value_t = 4096, value_parser = value_parser!(u32).range(1..=1 << 20))]
    pub block: u32,
    /// Also write each channel to a file of its own
    #[arg(long, conflicts_with_all = ["note", "midi"])]
    pub stems: bool,
    /// The host's tempo; implies --sync lock
    #[arg(long, value_name = "B", value_parser = within(1.0..=1000.0))]
    pub bpm: Option<f64>,
    /// How the song follows the host [default: original without --bpm]
    #[arg(long)]
    sync: Option<Sync>,
    /// Jump to this host time first, as a DAW's playhead does
    #[arg(long, value_name = "S", default_value_t = 0.0, allow_negative_numbers = true)]
    #[arg(value_parser = within(-LONGEST..=LONGEST))]
    pub start: f64,
    /// Play this MIDI key at velocity 127 instead of the song [default for instrument files: 60]
    #[arg(long, value_name = "KEY", value_parser = value_parser!(u8).range(..=i64::from(Event::DATA_MAX)))]
    pub note: Option<u8>,
    /// How long the key is held
    #[arg(long, value_name = "S", default_value_t = 1.0, value_parser = within(0.0..=LONGEST))]
    pub hold: f64,
    /// The instrument to play instead of the song, from 0
    #[arg(long, value_name = "N")]
    pub instrument: Option<usize>,
    /// Play this MIDI file on the file's instruments instead of the song
    #[arg(long, value_name = "FILE.mid", conflicts_with_all = ["note", "hold"])]
    pub midi: Option<PathBuf>,
    /// Play MIDI, Note as Sequence and TSE3 songs on this SoundFont instead of the built-in sounds
    #[arg(long, value_name = "FILE.sf2", conflicts_with_all = ["note", "midi", "instrument"])]
    pub soundfont: Option<PathBuf>,
    /// Take the YM2608's drums from this image of its 8 KB rhythm ROM instead of the synthesised ones
    #[arg(long, value_name = "FILE")]
    pub rom: Option<PathBuf>,
    #[command(flatten)]
    pub reach: Reach,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Sync {
    /// Every song beat falls on a host beat
    Lock,
    /// The song's prevailing tempo becomes the host's
    Scale,
    /// The song keeps its own speed
    Original,
}

impl Options {
    pub fn sync_mode(&self) -> SyncMode {
        match (self.sync, self.bpm) {
            (Some(Sync::Lock), _) | (None, Some(_)) => SyncMode::Lock,
            (Some(Sync::Scale), _) => SyncMode::Scale,
            (Some(Sync::Original), _) | (None, None) => SyncMode::Original,
        }
    }
}

fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("expected a number from {} to {}", range.start(), range.end()))
    }
}
