//! A stereo float WAV file, written a buffer at a time: a writer that takes single samples would
//! cost more than the simpler chips do.

use std::io::{self, Seek, Write};

use anyhow::{Context, Result};
use bellows_core::Frame;

use crate::output::{Output, cannot_write};

const FRAME_BYTES: u32 = size_of::<Frame>() as u32;
const HEADER_BYTES: u32 = 58;
const BUFFER_BYTES: usize = 1 << 16;
/// The format counts bytes in 32 bits.
pub const MAX_FRAMES: u64 = ((u32::MAX - HEADER_BYTES) / FRAME_BYTES) as u64;

pub struct Wav {
    output: Output,
    sample_rate: u32,
    buffer: Vec<u8>,
}

impl Wav {
    pub fn new(output: Output, sample_rate: u32) -> Self {
        Self { output, sample_rate, buffer: header(sample_rate, 0) }
    }

    pub fn push(&mut self, audio: &[Frame]) {
        self.buffer.extend(audio.as_flattened().iter().flat_map(|sample| sample.to_le_bytes()));
    }

    pub fn write_if_full(&mut self) -> Result<()> {
        if self.buffer.len() >= BUFFER_BYTES {
            self.output.file().write_all(&self.buffer).with_context(|| cannot_write(self.output.path()))?;
            self.buffer.clear();
        }
        Ok(())
    }

    /// Keeps the first `frames` frames, at most [`MAX_FRAMES`].
    pub fn close(mut self, frames: u64) -> Result<Output> {
        self.complete(frames as u32).with_context(|| cannot_write(self.output.path()))?;
        Ok(self.output)
    }

    fn complete(&mut self, frames: u32) -> io::Result<()> {
        let file = self.output.file();
        file.write_all(&self.buffer)?;
        file.set_len((HEADER_BYTES + frames * FRAME_BYTES).into())?;
        file.rewind()?;
        file.write_all(&header(self.sample_rate, frames))
    }
}

fn header(sample_rate: u32, frames: u32) -> Vec<u8> {
    const IEEE_FLOAT: u16 = 3;
    const CHANNELS: u16 = 2;
    const BITS: u16 = 32;
    const EXTENSION_BYTES: u16 = 0;
    let chunk = |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body].concat();
    let format: [&[u8]; _] = [
        &IEEE_FLOAT.to_le_bytes(),
        &CHANNELS.to_le_bytes(),
        &sample_rate.to_le_bytes(),
        &(sample_rate * FRAME_BYTES).to_le_bytes(),
        &(FRAME_BYTES as u16).to_le_bytes(),
        &BITS.to_le_bytes(),
        &EXTENSION_BYTES.to_le_bytes(),
    ];
    let data_bytes = frames * FRAME_BYTES;
    let form: [&[u8]; _] = [
        b"WAVE",
        &chunk(b"fmt ", &format.concat()),
        &chunk(b"fact", &frames.to_le_bytes()),
        b"data",
        &data_bytes.to_le_bytes(),
    ];
    let form = form.concat();
    [b"RIFF".as_slice(), &(form.len() as u32 + data_bytes).to_le_bytes(), &form].concat()
}
