//! A formula that turns a few numbers into one, such as an envelope's level.

use std::sync::Arc;

use bellows_core::LoadError;

use super::heap::{Directory, Heap};
use super::instruction::{Program, WINDOW};
use super::machine::Machine;
use super::types::{Scalar, Slot, Type};
use super::{Fault, Library};

const MAX_STEPS: i64 = 100_000;
const MAX_ARRAY_BYTES: usize = 15 << 10;
const MAX_STACK: usize = 4 * WINDOW;

/// Holds no state, so voices can share one.
#[derive(Clone, Debug)]
pub struct Formula {
    program: Arc<Program>,
    variables: usize,
}

impl Formula {
    /// `variables` are doubles, and `text` must give a number.
    pub fn compile(library: &Library, text: &str, variables: &[&str]) -> Result<Self, LoadError> {
        let parameters: Vec<_> = variables.iter().map(|&name| (name, Type::Double)).collect();
        let program = library.compile(text, &parameters, Some(Type::Double))?;
        Ok(Self { program: Arc::new(program), variables: variables.len() })
    }

    /// Takes the variables' values in order. Fit for the audio thread.
    pub fn evaluate(&self, values: &[f64]) -> Result<f64, Fault> {
        if self.program.makes_arrays || self.program.stack_slots > 1 + WINDOW {
            self.run::<MAX_STACK, MAX_ARRAY_BYTES>(values)
        } else {
            self.run::<{ 1 + WINDOW }, 0>(values)
        }
    }

    /// The fault with its line and column. This allocates.
    pub fn explain(&self, fault: Fault) -> LoadError {
        self.program.explain(fault)
    }

    #[inline(never)]
    fn run<const STACK: usize, const BYTES: usize>(&self, values: &[f64]) -> Result<f64, Fault> {
        let heap = Heap { directory: &mut Directory::default(), bytes: &mut [0; BYTES] };
        let mut machine = Machine { stack: &mut [Slot::default(); STACK], heap, fuel: MAX_STEPS };
        machine.set_arguments(values.iter().take(self.variables).map(|value| value.slot()));
        machine.run(&self.program).map(|result| f64::read(&result))
    }
}
