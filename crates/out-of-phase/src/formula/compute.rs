//! The formulas that run at load time: constants, samples and wave tables.

use bellows_core::LoadError;

use super::heap::Handle;
use super::instruction::Program;
use super::machine::{Machine, Storage};
use super::types::{Element, Scalar, Slot, Type};
use super::{Cause, Fault, Library};
use crate::file::{AlgorithmicSample, AlgorithmicWaveTable, Sample, WaveTable};

const MAX_STEPS: u32 = 2_000_000_000;
const MAX_CONSTANT_STEPS: i64 = 10_000_000;
/// For the arrays of one formula. The system provides only the pages that are used.
const MAX_ARRAY_BYTES: usize = 256 << 20;
/// For the results of all of a document's formulas.
const MAX_RESULT_BYTES: usize = 512 << 20;
const SOUND: Type = Type::Array(Element::Single);

/// The work and memory that are left for a document's algorithmic samples and wave tables.
#[derive(Clone, Debug)]
pub struct Budget {
    step_limit: u32,
    steps: i64,
    bytes: usize,
}

impl Default for Budget {
    fn default() -> Self {
        Self::with_steps(MAX_STEPS)
    }
}

impl Budget {
    /// A smaller allowance of work than a document's, for callers that cannot wait for that.
    pub fn with_steps(steps: u32) -> Self {
        Self { step_limit: steps, steps: steps.into(), bytes: MAX_RESULT_BYTES }
    }

    fn run(&mut self, machine: &mut Machine, program: &Program) -> Result<Slot, LoadError> {
        let result = machine.run(program);
        self.steps = machine.fuel.max(0);
        result.map_err(|mut fault| {
            if let Cause::OutOfSteps { limit } = &mut fault.cause {
                *limit = self.step_limit;
            }
            program.explain(fault)
        })
    }

    fn keep(&mut self, points: usize) -> Result<(), LoadError> {
        self.bytes = self.bytes.checked_sub(points * size_of::<f32>()).ok_or_else(|| {
            LoadError::new(format!("the computed sounds pass the limit of {} MiB", MAX_RESULT_BYTES >> 20))
        })?;
        Ok(())
    }
}

/// The value of `formula` as text. `type_name` is a type of the language, such as `int`.
pub fn evaluate(type_name: &str, formula: &str) -> Result<String, LoadError> {
    let ty = Type::named(type_name).ok_or_else(|| {
        LoadError::new(format!(
            "{type_name:?} is not a type; expected bool, int, single, double or an array of one"
        ))
    })?;
    let program = Library::default().compile(formula, &[], Some(ty))?;
    let mut storage = storage_for(&program);
    let mut budget = Budget::default();
    let mut machine = storage.machine(budget.steps);
    let result = budget.run(&mut machine, &program)?;
    let Type::Array(element) = ty else { return Ok(ty.show(result)) };
    let show_element = |bytes: &[u8]| {
        let mut slot = Slot::default();
        slot[..bytes.len()].copy_from_slice(bytes);
        element.value_type().show(slot)
    };
    let elements = machine.heap.bytes_of(Handle::read(&result)).chunks_exact(element.size());
    Ok(format!("[{}]", elements.map(show_element).collect::<Vec<_>>().join(", ")))
}

fn storage_for(program: &Program) -> Storage {
    Storage::new(program.stack_slots, if program.makes_arrays { MAX_ARRAY_BYTES } else { 0 })
}

impl Library {
    /// The value of a formula that has no variables and gives a number, or a bool as 0 or 1.
    pub fn constant(&self, text: &str) -> Result<f64, LoadError> {
        let compile = |ty| self.compile(text, &[], Some(ty)).map(|program| (program, ty));
        let (program, ty) = compile(Type::Double).or_else(|error| compile(Type::Bool).or(Err(error)))?;
        let result = storage_for(&program).machine(MAX_CONSTANT_STEPS).run(&program);
        let slot = result.map_err(|fault| program.explain(fault))?;
        Ok(if ty == Type::Bool { i32::read(&slot).into() } else { f64::read(&slot) })
    }

    pub fn compute_sample(
        &self,
        recipe: &AlgorithmicSample,
        budget: &mut Budget,
    ) -> Result<Sample, LoadError> {
        let AlgorithmicSample { playback, stereo, .. } = *recipe;
        let int = |name, value: i32| ((name, Type::Int), value.slot());
        let [first, second, third] = playback.loops;
        let settings = [
            int("loopstart1", first.start),
            int("loopstart2", second.start),
            int("loopstart3", third.start),
            int("loopend1", first.end),
            int("loopend2", second.end),
            int("loopend3", third.end),
            int("origin", playback.origin),
            int("samplingrate", playback.sample_rate as i32),
            (("naturalfrequency", Type::Double), playback.natural_frequency.slot()),
        ];
        let arrays: &[&str] = if stereo { &["leftdata", "rightdata"] } else { &["data"] };
        let mut channels = self.compute_sounds(&recipe.formula, &settings, arrays, 0, budget)?;
        let data = match channels.as_slice() {
            [left, right] if left.len() != right.len() => {
                let (left, right) = (left.len(), right.len());
                return Err(LoadError::new(format!("leftdata has {left} frames, but rightdata has {right}")));
            }
            [left, right] => left.iter().zip(right).flat_map(|(&left, &right)| [left, right]).collect(),
            _ => channels.swap_remove(0),
        };
        Ok(Sample { name: recipe.name.clone(), playback, stereo, data })
    }

    pub fn compute_wave_table(
        &self,
        recipe: &AlgorithmicWaveTable,
        budget: &mut Budget,
    ) -> Result<WaveTable, LoadError> {
        let AlgorithmicWaveTable { frames, tables, .. } = *recipe;
        let int = |name, value: usize| ((name, Type::Int), (value as i32).slot());
        let settings = [int("frames", frames), int("tables", tables)];
        let length = frames.saturating_mul(tables);
        let data = self.compute_sounds(&recipe.formula, &settings, &["data"], length, budget)?.swap_remove(0);
        if data.len() != length {
            let found = data.len();
            return Err(LoadError::new(format!(
                "data has {found} elements instead of frames * tables, {length}"
            )));
        }
        Ok(WaveTable { name: recipe.name.clone(), frames, data })
    }

    /// Runs `text`, and gives what the variables named `arrays` then refer to.
    fn compute_sounds(
        &self,
        text: &str,
        settings: &[((&str, Type), Slot)],
        arrays: &[&str],
        initial_length: usize,
        budget: &mut Budget,
    ) -> Result<Vec<Vec<f32>>, LoadError> {
        let sounds =
            arrays.iter().enumerate().map(|(index, &name)| ((name, SOUND), Handle::lasting(index).slot()));
        let (parameters, values): (Vec<_>, Vec<_>) = sounds.chain(settings.iter().copied()).unzip();
        let program = self.compile(text, &parameters, None)?;
        let mut storage = Storage::new(program.stack_slots, MAX_ARRAY_BYTES);
        let mut machine = storage.machine(budget.steps);
        machine.reset(arrays.len());
        for array in (0..arrays.len()).map(Handle::lasting) {
            let sized = machine.heap.resize(array, initial_length.saturating_mul(size_of::<f32>()), &[]);
            sized.map_err(|cause| program.explain(Fault { cause, position: program.start }))?;
        }
        machine.set_arguments(values);
        budget.run(&mut machine, &program)?;
        (0..arrays.len())
            .map(|index| {
                let sound = machine.heap.sound(Handle::read(&machine.argument(index)));
                budget.keep(sound.len())?;
                Ok(sound.collect())
            })
            .collect()
    }
}
