//! Which sample an instrument plays for a key.

use super::KEY_COUNT;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SamplePatch {
    /// The sample when there is no map. It may name one that the song lacks.
    pub sample: Option<u16>,
    /// A chip with a voice of its own plays samples instead.
    pub use_sample: bool,
    /// A sample chip plays wavetables instead.
    pub use_wave: bool,
    /// One less than the wavetable's length.
    pub wave_length: u8,
    /// An entry for each key.
    pub map: Option<Box<[SampleMapEntry; KEY_COUNT]>>,
}

impl SamplePatch {
    /// What plays for `key`, with or without a map.
    pub fn entry(&self, key: i32) -> SampleMapEntry {
        match &self.map {
            Some(map) => map[key.clamp(0, KEY_COUNT as i32 - 1) as usize],
            None => SampleMapEntry { sample: self.sample, key, dpcm_rate: None, dpcm_level: None },
        }
    }

    /// The map, which starts with no samples if there was none.
    pub fn map_mut(&mut self) -> &mut [SampleMapEntry; KEY_COUNT] {
        let unmapped = |key: usize| SampleMapEntry {
            sample: None,
            key: key as i32,
            dpcm_rate: Some(15),
            dpcm_level: None,
        };
        self.map.get_or_insert_with(|| Box::new(std::array::from_fn(unmapped)))
    }
}

impl Default for SamplePatch {
    fn default() -> Self {
        Self { sample: Some(0), use_sample: false, use_wave: false, wave_length: 31, map: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SampleMapEntry {
    pub sample: Option<u16>,
    /// The key at which the sample sounds.
    pub key: i32,
    /// The NES's DPCM rate, from 0 to 15.
    pub dpcm_rate: Option<u8>,
    /// What the NES's delta counter starts from, 0 to 127.
    pub dpcm_level: Option<u8>,
}
