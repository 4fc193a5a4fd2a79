//! Sample blocks: SMP2 from format 102, and SMPL before.

use std::ops::Range;

use super::reader::Reader;
use crate::file::{LoopMode, Result, Sample, SampleDepth, limits};

/// A frame is kept as 16 bits and as 8, beside the stored bytes.
const DECODED_FRAME_BYTES: usize = 3;

pub fn read(reader: &mut Reader) -> Result<Sample> {
    read_with_legacy_rate(reader).map(|(sample, _)| sample)
}

/// Also gives the rate at which the sample played in the legacy sample mode.
pub fn read_with_legacy_rate(reader: &mut Reader) -> Result<(Sample, u32)> {
    let is_old = reader.is_at("SMPL");
    reader.block(if is_old { "SMPL" } else { "SMP2" })?;
    let mut sample = Sample { name: reader.text()?, ..Sample::default() };
    let frames = reader.count(4, "length", 0..=limits::SAMPLE_FRAMES)?;
    sample.center_rate = reader.u32()?;
    let legacy_rate = sample.center_rate;
    let loop_points =
        if is_old { read_old(reader, &mut sample, frames) } else { read_new(reader, &mut sample, frames) }?;
    sample.loop_range = loop_range(loop_points, sample.frame_count());
    Ok((sample, legacy_rate))
}

/// A negative point means no loop, and any other unusable end means the sample's own.
fn loop_range([start, end]: [i32; 2], frames: usize) -> Option<Range<usize>> {
    let (start, end) = (usize::try_from(start).ok()?, usize::try_from(end).ok()?);
    let end = if (start + 1..=frames).contains(&end) { end } else { frames };
    (start < end).then_some(start..end)
}

fn read_new(reader: &mut Reader, sample: &mut Sample, frames: usize) -> Result<[i32; 2]> {
    let version = reader.version;
    sample.center_rate = reader.u32()?;
    let [depth, loop_mode, emphasis, options] = reader.array()?;
    sample.loop_mode = LoopMode::from_code(loop_mode).filter(|_| version >= 123).unwrap_or_default();
    sample.brr_emphasis = version < 129 || emphasis != 0;
    sample.dither = version >= 159 && options & 1 != 0;
    sample.brr_no_filter = version >= 213 && options & 2 != 0;
    let loop_points = [reader.i32()?, reader.i32()?];
    for chips in &mut sample.presence {
        *chips = reader.u32()?;
    }
    read_data(reader, sample, depth, frames)?;
    Ok(loop_points)
}

fn read_old(reader: &mut Reader, sample: &mut Sample, frames: usize) -> Result<[i32; 2]> {
    let (volume, pitch, [depth, _]) = (reader.i16()?, reader.u16()?, reader.array()?);
    let (center_rate, loop_start) = (reader.u16()?, reader.i32()?);
    if reader.version >= 38 {
        sample.center_rate = center_rate.into();
    }
    if reader.version >= 58 {
        read_data(reader, sample, depth, frames)?;
    } else {
        read_unrendered(reader, sample, depth == SampleDepth::Pcm8 as u8, frames, volume, pitch)?;
    }
    Ok([if reader.version >= 19 { loop_start } else { -1 }, frames as i32])
}

fn read_data(reader: &mut Reader, sample: &mut Sample, depth: u8, frames: usize) -> Result<()> {
    let Some(depth) = SampleDepth::from_code(depth) else {
        reader.warn(format!("samples in the unknown coding {depth} are silent"));
        return Ok(());
    };
    // Older formats stored these without their padding, which matters at the end of a file.
    let unpadded = match depth {
        SampleDepth::NesDpcm => frames.div_ceil(8),
        SampleDepth::AdpcmA | SampleDepth::AdpcmB => frames.div_ceil(2),
        _ => depth.byte_count(frames),
    };
    let (padded, available) = (depth.byte_count(frames), reader.rest().len());
    let stored = reader.take(available.clamp(unpadded, padded))?;
    reader.reserve(padded + frames * DECODED_FRAME_BYTES)?;
    let steady = if depth == SampleDepth::NesDpcm { 0xaa } else { 0x80 };
    sample.data = stored.iter().copied().chain(std::iter::repeat_n(steady, padded - stored.len())).collect();
    sample.depth = depth;
    sample.decode(frames);
    Ok(())
}

/// Before format 58 every sample was stored in 16 bits, with a volume and a pitch still to apply.
fn read_unrendered(
    reader: &mut Reader,
    sample: &mut Sample,
    eight_bit: bool,
    stored_frames: usize,
    volume: i16,
    pitch: u16,
) -> Result<()> {
    const FULL_VOLUME: f32 = 50.0;
    const UNCHANGED_PITCH: usize = 5;
    const HIGHEST_PITCH: usize = 10;
    let pitch = usize::from(pitch);
    if pitch > HIGHEST_PITCH {
        return Err(reader.error(format!("the pitch is {pitch}, outside the limits of 0 to {HIGHEST_PITCH}")));
    }
    // Each step down repeats every frame once more, and each step up skips one more.
    let (repeats, stride) =
        (UNCHANGED_PITCH.saturating_sub(pitch) + 1, pitch.saturating_sub(UNCHANGED_PITCH) + 1);
    let frames = (stored_frames * repeats / stride).min(limits::SAMPLE_FRAMES);
    let (stored, _) = reader.take(stored_frames * 2)?.as_chunks();
    reader.reserve(frames * (2 + DECODED_FRAME_BYTES))?;
    let gain = f32::from(volume) / FULL_VOLUME;
    let values = (0..frames).map(|frame| f32::from(i16::from_le_bytes(stored[frame * stride / repeats])));
    if eight_bit {
        sample.depth = SampleDepth::Pcm8;
        sample.data = values.map(|value| ((value - 128.0) * gain) as i8 as u8).collect();
    } else {
        sample.data = values.flat_map(|value| ((value * gain) as i16).to_le_bytes()).collect();
    }
    sample.decode(frames);
    Ok(())
}
