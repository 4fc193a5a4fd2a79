//! WAV files as samples and wave tables.

use bellows_core::{ByteReader, LoadError};
use hound::{SampleFormat, WavReader};

use crate::file::{Loop, Playback, Sample, WaveTable};
use crate::instrument::MIDDLE_C_HERTZ;
use crate::synth::finite;

/// The length of a wave in the wave table files of most synthesizers.
const WAVE_FRAMES: usize = 2048;
const LONGEST_SINGLE_WAVE: usize = 65_536;
const RIFF_HEADER_BYTES: usize = 12;
const MIDDLE_C_KEY: f64 = 60.0;
const HALF_STEPS_PER_OCTAVE: f64 = 12.0;
const ALTERNATING_LOOP: u32 = 1;

pub fn sample(bytes: &[u8]) -> Result<Sample, LoadError> {
    let refuse = |error| LoadError::new(format!("not a WAV file that can be read: {error}"));
    let reader = WavReader::new(bytes).map_err(refuse)?;
    let spec = reader.spec();
    if spec.channels > 2 {
        return Err(LoadError::new(format!("expected one or two channels, found {}", spec.channels)));
    }
    let full_scale = f32::from(spec.bits_per_sample).exp2() / 2.0;
    let data: Result<Vec<f32>, _> = match spec.sample_format {
        SampleFormat::Float => reader.into_samples().map(|value| value.map(finite)).collect(),
        SampleFormat::Int => {
            reader.into_samples::<i32>().map(|value| Ok(value? as f32 / full_scale)).collect()
        }
    };
    let mut playback = Playback { sample_rate: spec.sample_rate, ..Playback::default() };
    if let Some(chunk) = sampler_chunk(bytes) {
        read_sampler_chunk(chunk, &mut playback).map_err(|error| error.within("smpl chunk"))?;
    }
    let mut sample =
        Sample { name: String::new(), playback, stereo: spec.channels == 2, data: data.map_err(refuse)? };
    continue_final_loop(&mut sample);
    Ok(sample)
}

/// A loop needs a frame after its end to interpolate towards.
fn continue_final_loop(sample: &mut Sample) {
    let channels = 1 + usize::from(sample.stereo);
    let frames = (sample.data.len() / channels) as i32;
    if let Some(last) =
        sample.playback.loops.iter().find(|span| span.end == frames && (0..frames).contains(&span.start))
    {
        let next = if last.bidirectional { frames - 1 } else { last.start } as usize;
        sample.data.extend_from_within(next * channels..(next + 1) * channels);
    }
}

fn sampler_chunk(bytes: &[u8]) -> Option<ByteReader<'_>> {
    let mut reader = ByteReader::new(bytes).at(RIFF_HEADER_BYTES).ok()?;
    loop {
        let (name, length) = (reader.array::<4>().ok()?, reader.u32().ok()? as usize);
        if &name == b"smpl" {
            return reader.section(length).ok();
        }
        reader.take(length.next_multiple_of(2)).ok()?;
    }
}

fn read_sampler_chunk(mut chunk: ByteReader, playback: &mut Playback) -> Result<(), LoadError> {
    let [_maker, _product, _period, key, fraction, _smpte_format, _smpte_offset, loops, _extra] =
        words(&mut chunk)?;
    let half_steps = f64::from(key) + f64::from(fraction) / (f64::from(u32::MAX) + 1.0) - MIDDLE_C_KEY;
    playback.natural_frequency = MIDDLE_C_HERTZ * (half_steps / HALF_STEPS_PER_OCTAVE).exp2();
    for span in playback.loops.iter_mut().take(loops as usize) {
        let [_name, kind, start, last, _fraction, _count] = words(&mut chunk)?;
        *span = Loop {
            start: start as i32,
            end: last.wrapping_add(1) as i32,
            bidirectional: kind == ALTERNATING_LOOP,
        };
    }
    Ok(())
}

fn words<const N: usize>(chunk: &mut ByteReader) -> Result<[u32; N], LoadError> {
    let mut words = [0; N];
    for word in &mut words {
        *word = chunk.u32()?;
    }
    Ok(words)
}

/// A row of waves of [`WAVE_FRAMES`], or else one period of any length.
pub fn wave_table(bytes: &[u8]) -> Result<WaveTable, LoadError> {
    let length = WavReader::new(bytes).map_or(0, |reader| reader.duration() as usize);
    let Sample { stereo, data, .. } = sample(bytes)?;
    let frames = data.chunks_exact(1 + usize::from(stereo)).take(length);
    let mono: Vec<f32> = frames.map(|frame| frame.iter().sum::<f32>() / frame.len() as f32).collect();
    let length = mono.len();
    if length > 0 && length.is_multiple_of(WAVE_FRAMES) {
        return Ok(WaveTable { name: String::new(), frames: WAVE_FRAMES, data: mono });
    }
    if !(2..=LONGEST_SINGLE_WAVE).contains(&length) {
        return Err(LoadError::new(format!(
            "expected one period of 2 to {LONGEST_SINGLE_WAVE} frames or waves of {WAVE_FRAMES} each, found {length} frames"
        )));
    }
    let frames = length.next_power_of_two().max(WAVE_FRAMES);
    let stretched = (0..frames).map(|frame| {
        let (whole, part) = (frame * length / frames, (frame * length % frames) as f32 / frames as f32);
        mono[whole] + part * (mono[(whole + 1) % length] - mono[whole])
    });
    Ok(WaveTable { name: String::new(), frames, data: stretched.collect() })
}
