//! The small values that a document is made of.

use std::ops::RangeInclusive;

use bellows_core::{ByteReader, LoadError, Place, unify_line_ends};

use super::layout::{FLAGS, FREQUENCY_SCALE, MILLIONTHS, WINDOW_BYTES};
use super::{MAX_NOTES, MAX_OBJECTS, MAX_TEXT_BYTES};

const FIRST_UTF8_VERSION: u8 = 6;
const SAMPLE_RATES: RangeInclusive<i32> = 100..=300_000;
const NATURAL_FREQUENCIES: RangeInclusive<f64> = 0.01..=1e6;

pub(super) struct Reader<'a> {
    pub bytes: ByteReader<'a>,
    /// The version of the whole file.
    pub version: u8,
    /// How many more notes and commands the file may hold.
    pub notes_left: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: ByteReader<'a>, version: u8) -> Self {
        Self { bytes, version, notes_left: MAX_NOTES }
    }

    /// An error about the `width` bytes just read.
    pub fn refuse(&self, width: usize, cause: impl Into<String>) -> LoadError {
        LoadError::new(cause).at(Place::Byte(self.bytes.position().saturating_sub(width)))
    }

    pub fn skip(&mut self, count: usize) -> Result<(), LoadError> {
        self.bytes.take(count).map(drop)
    }

    pub fn object_version(&mut self, latest: u8) -> Result<u8, LoadError> {
        match self.bytes.u8()? {
            version if (1..=latest).contains(&version) => Ok(version),
            version => Err(self.refuse(1, format!("version {version} is unknown; the latest is {latest}"))),
        }
    }

    /// The version and name that every object starts with.
    pub fn heading(&mut self, latest: u8) -> Result<(u8, String), LoadError> {
        let version = self.object_version(latest)?;
        self.skip(WINDOW_BYTES)?;
        Ok((version, self.text()?))
    }

    pub fn count(&mut self, what: &str, limit: usize) -> Result<usize, LoadError> {
        let count = self.bytes.i32()?;
        usize::try_from(count)
            .ok()
            .filter(|&count| count <= limit)
            .ok_or_else(|| self.refuse(4, format!("the number of {what} is {count}, outside 0 to {limit}")))
    }

    pub fn list<T>(
        &mut self,
        kind: &str,
        mut read: impl FnMut(&mut Self) -> Result<T, LoadError>,
    ) -> Result<Vec<T>, LoadError> {
        let count = self.count(&format!("{kind}s"), MAX_OBJECTS)?;
        (1..=count)
            .map(|number| read(self).map_err(|error| error.within(format!("{kind} {number}"))))
            .collect()
    }

    pub fn text(&mut self) -> Result<String, LoadError> {
        let length = self.count("bytes in a text", MAX_TEXT_BYTES)?;
        let encoding =
            if self.version >= FIRST_UTF8_VERSION { encoding_rs::UTF_8 } else { encoding_rs::MACINTOSH };
        Ok(unify_line_ends(&encoding.decode_with_bom_removal(self.bytes.take(length)?).0))
    }

    pub fn choice<T: Copy>(&mut self, what: &str, choices: [T; 2]) -> Result<T, LoadError> {
        let byte = self.bytes.u8()?;
        let choice = choices.get(usize::from(byte)).copied();
        choice.ok_or_else(|| self.refuse(1, format!("{what} is {byte}, and must be 0 or 1")))
    }

    pub fn flag(&mut self, what: &str) -> Result<bool, LoadError> {
        self.choice(what, FLAGS)
    }

    pub fn decimal(&mut self, scale: f64) -> Result<f64, LoadError> {
        Ok(f64::from(self.bytes.i32()?) / scale)
    }

    pub fn millionths(&mut self) -> Result<f64, LoadError> {
        self.decimal(MILLIONTHS)
    }

    pub fn sample_rate(&mut self) -> Result<u32, LoadError> {
        Ok(self.bytes.i32()?.clamp(*SAMPLE_RATES.start(), *SAMPLE_RATES.end()) as u32)
    }

    pub fn envelope_rate(&mut self) -> Result<u32, LoadError> {
        Ok(self.bytes.i32()?.clamp(1, *SAMPLE_RATES.end()) as u32)
    }

    pub fn frequency(&mut self) -> Result<f64, LoadError> {
        let hertz = i64::from_le_bytes(self.bytes.array()?) as f64 / FREQUENCY_SCALE;
        Ok(hertz.clamp(*NATURAL_FREQUENCIES.start(), *NATURAL_FREQUENCIES.end()))
    }

    /// Seven bits a byte, high group first, with the top bit set on all but the last.
    pub fn variable_length(&mut self) -> Result<u32, LoadError> {
        const LONGEST: usize = 5;
        let mut value = 0u64;
        for _ in 0..LONGEST {
            let byte = self.bytes.u8()?;
            value = value << 7 | u64::from(byte & 0x7f);
            if let (0, Ok(value)) = (byte & 0x80, u32::try_from(value)) {
                return Ok(value);
            }
        }
        Err(self.refuse(LONGEST, "a variable-length number has more than 32 bits"))
    }
}
