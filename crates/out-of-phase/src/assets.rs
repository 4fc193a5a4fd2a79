//! A document's functions, samples and wave tables, ready to play. Algorithmic ones are computed
//! when first asked for, so none of this is for the audio thread.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use bellows_core::LoadError;

use crate::file::{AlgorithmicSample, AlgorithmicWaveTable, File, Sample, WaveTable};
use crate::formula::{Budget, Library};

type Computed<T> = OnceLock<Result<Arc<T>, LoadError>>;

#[derive(Default)]
pub struct Assets {
    library: Library,
    samples: HashMap<String, (AlgorithmicSample, Computed<Sample>)>,
    wave_tables: HashMap<String, (AlgorithmicWaveTable, Computed<WaveTable>)>,
    budget: Mutex<Budget>,
}

impl Assets {
    /// Checks the document's functions. Of two objects with one name, the first counts, and a stored
    /// one comes before an algorithmic one.
    pub fn new(file: &File) -> Result<Self, LoadError> {
        let samples = file.algorithmic_samples.iter().rev();
        let wave_tables = file.algorithmic_wave_tables.iter().rev();
        Ok(Self {
            library: Library::new(file)?,
            samples: samples.map(|recipe| (recipe.name.clone(), (recipe.clone(), OnceLock::new()))).collect(),
            wave_tables: wave_tables
                .map(|recipe| (recipe.name.clone(), (recipe.clone(), OnceLock::new())))
                .collect(),
            budget: Mutex::default(),
        })
    }

    pub fn library(&self) -> &Library {
        &self.library
    }

    /// `None` if the document has no such sample. All of its data is finite.
    pub fn sample(&self, name: &str) -> Result<Option<Arc<Sample>>, LoadError> {
        if let Some(stored) = self.library.stored_sample(name) {
            return Ok(Some(Arc::clone(stored)));
        }
        let Some((recipe, computed)) = self.samples.get(name) else { return Ok(None) };
        self.once(computed, |budget| self.library.compute_sample(recipe, budget))
            .map_err(|error| error.within(format!("algorithmic sample {name:?}")))
    }

    /// `None` if the document has no such wave table. All of its data is finite; it may have no tables.
    pub fn wave_table(&self, name: &str) -> Result<Option<Arc<WaveTable>>, LoadError> {
        if let Some(stored) = self.library.stored_wave_table(name) {
            return Ok(Some(Arc::clone(stored)));
        }
        let Some((recipe, computed)) = self.wave_tables.get(name) else { return Ok(None) };
        self.once(computed, |budget| self.library.compute_wave_table(recipe, budget))
            .map_err(|error| error.within(format!("algorithmic wave table {name:?}")))
    }

    fn once<T>(
        &self,
        computed: &Computed<T>,
        compute: impl FnOnce(&mut Budget) -> Result<T, LoadError>,
    ) -> Result<Option<Arc<T>>, LoadError> {
        let budget = || self.budget.lock().unwrap_or_else(PoisonError::into_inner);
        computed.get_or_init(|| compute(&mut budget()).map(Arc::new)).clone().map(Some)
    }
}
