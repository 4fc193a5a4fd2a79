//! What the names in a text can refer to.

use std::sync::Arc;

use bellows_core::{ACCENTS, LoadError};

use super::{Accents, Sample};
use crate::assets::Assets;
use crate::file::WaveTable;
use crate::formula::Library;

const VARIABLES: usize = 2 * ACCENTS + 3;

#[rustfmt::skip]
pub const FORMULA_VARIABLES: [&str; VARIABLES] = [
    "accent1", "accent2", "accent3", "accent4", "accent5", "accent6", "accent7", "accent8",
    "trackaccent1", "trackaccent2", "trackaccent3", "trackaccent4",
    "trackaccent5", "trackaccent6", "trackaccent7", "trackaccent8",
    "t", "x", "bpm",
];

/// The values of [`FORMULA_VARIABLES`].
pub fn formula_values(accents: &Accents, effect_accents: &Accents, t_x_bpm: [f64; 3]) -> [f64; VARIABLES] {
    let mut values = accents.iter().chain(effect_accents).chain(&t_x_bpm);
    std::array::from_fn(|_| values.next().copied().unwrap_or_default())
}

pub trait Sounds {
    fn functions(&self) -> &Library;

    fn sample(&mut self, name: &str) -> Result<Arc<Sample>, LoadError>;

    /// The table has at least one wave.
    fn wave_table(&mut self, name: &str) -> Result<Arc<WaveTable>, LoadError>;
}

pub struct DocumentSounds<'a>(pub &'a Assets);

impl Sounds for DocumentSounds<'_> {
    fn functions(&self) -> &Library {
        self.0.library()
    }

    fn sample(&mut self, name: &str) -> Result<Arc<Sample>, LoadError> {
        let stored =
            self.0.sample(name)?.ok_or_else(|| LoadError::new(format!("there is no sample {name:?}")))?;
        Ok(Arc::new(Sample::new(stored)))
    }

    fn wave_table(&mut self, name: &str) -> Result<Arc<WaveTable>, LoadError> {
        let missing = || LoadError::new(format!("there is no wave table {name:?}"));
        let table = self.0.wave_table(name)?.ok_or_else(missing)?;
        if table.tables() > 0 {
            return Ok(table);
        }
        Ok(Arc::new(WaveTable { name: name.into(), frames: table.frames, data: vec![0.0; table.frames] }))
    }
}
