//! Reads a document's settings and its lists of objects.

use bellows_core::{ByteReader, LoadError, Place};

use super::layout::{AUDITION_BYTES, LATEST_SAMPLE_VERSION, LATEST_VERSION, WINDOW_BYTES};
use super::read_track::tracks;
use super::reader::Reader;
use super::{
    AlgorithmicSample, AlgorithmicWaveTable, File, Loop, Playback, Sample, Settings, Source, WaveTable,
};

pub const MAX_FILE_BYTES: usize = 256 << 20;
/// The longest name, formula or definition.
pub const MAX_TEXT_BYTES: usize = 4 << 20;
/// The most objects of each kind.
pub const MAX_OBJECTS: usize = 10_000;
/// The most notes and commands in all tracks together.
pub const MAX_NOTES: usize = 1_000_000;
const MAX_TABLE_FRAMES: usize = 1 << 16;

/// Whether `bytes` begin as an Out Of Phase document does.
pub fn recognises(bytes: &[u8]) -> bool {
    matches!(bytes, [b'S', b'y', b'n', b'1'..=b'3', ..])
}

pub fn read(bytes: &[u8]) -> Result<File, LoadError> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(LoadError::new(format!(
            "the document is over the limit of {} MiB",
            MAX_FILE_BYTES >> 20
        )));
    }
    let mut bytes = ByteReader::new(bytes);
    let version = version(&mut bytes)?;
    let reader = &mut Reader::new(bytes, version);
    let mut file = header(reader).map_err(|error| error.within("settings"))?;
    if version >= 4 {
        file.sections = reader.list("section", source)?;
    }
    if version >= 5 {
        file.sequencer = reader.text().map_err(|error| error.within("sequencer"))?;
        reader.skip(WINDOW_BYTES)?;
    }
    for list in if version == 1 { List::SYN1_ORDER } else { List::ORDER } {
        match list {
            List::Tracks => file.tracks = tracks(reader, file.sections.len())?,
            List::Functions => file.functions = reader.list("function module", source)?,
            List::Instruments => file.instruments = reader.list("instrument", source)?,
            List::Samples => file.samples = reader.list("sample", sample)?,
            List::WaveTables => file.wave_tables = reader.list("wave table", wave_table)?,
            List::AlgorithmicSamples => {
                file.algorithmic_samples = reader.list("algorithmic sample", algorithmic_sample)?;
            }
            List::AlgorithmicWaveTables => {
                file.algorithmic_wave_tables =
                    reader.list("algorithmic wave table", algorithmic_wave_table)?;
            }
        }
    }
    // Macintosh transfer programs pad files with zeros.
    if reader.bytes.rest().iter().any(|&byte| byte != 0) {
        return Err(reader.bytes.error("there is more data after the end of the document"));
    }
    Ok(file)
}

#[derive(Clone, Copy)]
enum List {
    Tracks,
    Functions,
    AlgorithmicSamples,
    AlgorithmicWaveTables,
    Instruments,
    WaveTables,
    Samples,
}

impl List {
    const ORDER: [Self; 7] = [
        Self::Tracks,
        Self::Functions,
        Self::AlgorithmicSamples,
        Self::AlgorithmicWaveTables,
        Self::Instruments,
        Self::WaveTables,
        Self::Samples,
    ];
    const SYN1_ORDER: [Self; 7] = [
        Self::Samples,
        Self::Functions,
        Self::AlgorithmicSamples,
        Self::WaveTables,
        Self::AlgorithmicWaveTables,
        Self::Instruments,
        Self::Tracks,
    ];
}

fn version(bytes: &mut ByteReader) -> Result<u8, LoadError> {
    match &bytes.array()? {
        b"Syn1" => Ok(1),
        b"Syn2" => Ok(2),
        b"Syn3" => match bytes.u8()? {
            version @ 3..=LATEST_VERSION => Ok(version),
            version => Err(LoadError::new(format!(
                "Syn3 version {version} is unknown; versions 3 to {LATEST_VERSION} are read"
            ))
            .at(Place::Byte(bytes.position() - 1))),
        },
        _ => {
            Err(LoadError::new("an Out Of Phase document starts with Syn1, Syn2 or Syn3").at(Place::Byte(0)))
        }
    }
}

fn header(reader: &mut Reader) -> Result<File, LoadError> {
    let version = reader.version;
    let _tab_size = reader.bytes.u8()?;
    let comment = reader.text()?;
    let stereo = reader.flag("the stereo flag")?;
    if version < 3 {
        let _surround = reader.bytes.u8()?;
    }
    let sample_rate = reader.sample_rate()?;
    let envelope_rate = reader.envelope_rate()?;
    let beats_per_minute = reader.millionths()?;
    let volume_divisor = reader.millionths()?;
    let [_output_bits, oversampling, _interpolate_waves] = reader.bytes.array()?;
    let scanning_gap_seconds = reader.millionths()?;
    let _buffer_seconds = reader.millionths()?;
    let _warn_of_clipping = reader.bytes.u8()?;
    if version < 3 {
        let _post_process = reader.bytes.u8()?;
    }
    let mut seed = None;
    if version >= 6 {
        let deterministic = reader.flag("the deterministic flag")?;
        seed = deterministic.then_some(reader.bytes.i32()?);
        if reader.bytes.u8()? != 0 {
            return Err(reader.refuse(1, "the document uses an extension that Out Of Phase never released"));
        }
    }
    let score_effects = reader.text()?;
    if version >= 3 {
        reader.skip(WINDOW_BYTES)?;
    }
    let settings = Settings {
        stereo,
        sample_rate,
        envelope_rate,
        beats_per_minute,
        volume_divisor,
        oversampling: oversampling.max(1),
        scanning_gap_seconds,
        seed,
    };
    Ok(File { version, comment, settings, score_effects, ..File::default() })
}

fn source(reader: &mut Reader) -> Result<Source, LoadError> {
    let (_, name) = reader.heading(1)?;
    Ok(Source { name, text: reader.text()? })
}

fn sample(reader: &mut Reader) -> Result<Sample, LoadError> {
    let (version, name) = reader.heading(LATEST_SAMPLE_VERSION)?;
    let _editing_formula = reader.text()?;
    let mut playback = playback(reader)?;
    let frames = reader.count("frames", MAX_FILE_BYTES)?;
    let stereo = is_stereo(reader)?;
    let width = bytes_per_point(reader)?;
    loop_directions(reader, version, &mut playback)?;
    let data = points(reader, frames << u8::from(stereo), width)?;
    Ok(Sample { name, playback, stereo, data })
}

fn algorithmic_sample(reader: &mut Reader) -> Result<AlgorithmicSample, LoadError> {
    let (version, name) = reader.heading(LATEST_SAMPLE_VERSION)?;
    let formula = reader.text()?;
    bytes_per_point(reader)?;
    let stereo = is_stereo(reader)?;
    let mut playback = playback(reader)?;
    loop_directions(reader, version, &mut playback)?;
    Ok(AlgorithmicSample { name, playback, stereo, formula })
}

fn wave_table(reader: &mut Reader) -> Result<WaveTable, LoadError> {
    let (_, name) = reader.heading(1)?;
    let _editing_formula = reader.text()?;
    reader.skip(AUDITION_BYTES)?;
    let tables = reader.count("tables", MAX_FILE_BYTES)?;
    let frames = table_frames(reader)?;
    let width = bytes_per_point(reader)?;
    Ok(WaveTable { name, frames, data: points(reader, tables.saturating_mul(frames), width)? })
}

fn algorithmic_wave_table(reader: &mut Reader) -> Result<AlgorithmicWaveTable, LoadError> {
    let (_, name) = reader.heading(1)?;
    let formula = reader.text()?;
    let frames = table_frames(reader)?;
    let tables = reader.count("tables", MAX_FILE_BYTES)?;
    bytes_per_point(reader)?;
    Ok(AlgorithmicWaveTable { name, frames, tables, formula })
}

fn playback(reader: &mut Reader) -> Result<Playback, LoadError> {
    let origin = reader.bytes.i32()?;
    let mut loops = [Loop::default(); 3];
    for span in &mut loops {
        span.start = reader.bytes.i32()?;
        span.end = reader.bytes.i32()?;
    }
    Ok(Playback { origin, loops, sample_rate: reader.sample_rate()?, natural_frequency: reader.frequency()? })
}

fn loop_directions(reader: &mut Reader, version: u8, playback: &mut Playback) -> Result<(), LoadError> {
    if version >= 2 {
        for span in &mut playback.loops {
            span.bidirectional = reader.flag("a loop's direction")?;
        }
    }
    Ok(())
}

fn is_stereo(reader: &mut Reader) -> Result<bool, LoadError> {
    match reader.bytes.u8()? {
        channels @ (1 | 2) => Ok(channels == 2),
        channels => Err(reader.refuse(1, format!("there are {channels} channels, and must be 1 or 2"))),
    }
}

fn bytes_per_point(reader: &mut Reader) -> Result<usize, LoadError> {
    match reader.bytes.u8()? {
        bits @ (8 | 16 | 24) => Ok(usize::from(bits / 8)),
        bits => Err(reader.refuse(1, format!("the data has {bits} bits, and must have 8, 16 or 24"))),
    }
}

fn table_frames(reader: &mut Reader) -> Result<usize, LoadError> {
    match reader.count("frames in a table", MAX_TABLE_FRAMES)? {
        frames if frames >= 2 && frames.is_power_of_two() => Ok(frames),
        frames => {
            Err(reader.refuse(4, format!("a table has {frames} frames, which is not 2, 4, 8 and so on")))
        }
    }
}

fn points(reader: &mut Reader, count: usize, width: usize) -> Result<Vec<f32>, LoadError> {
    let level = |point: &[u8]| {
        let mut word = [0; 4];
        word[4 - width..].copy_from_slice(point);
        i32::from_le_bytes(word) as f32 / -(i32::MIN as f32)
    };
    Ok(reader.bytes.take(count.saturating_mul(width))?.chunks_exact(width).map(level).collect())
}
