//! Effects and oscillators that a document's own functions compute, block by block.

use std::sync::Arc;

use bellows_core::LoadError;

use super::heap::{Handle, Heap, MAX_ARRAYS};
use super::instruction::Program;
use super::machine::{Machine, Storage};
use super::types::{Element, Scalar, Slot, Type};
use super::{Cause, Fault, Library};

const MAX_START_STEPS: i64 = 50_000_000;
const MAX_STEPS_PER_CALL: i64 = 2_000_000;
/// About what one processor core does in the time of a frame.
const MAX_STEPS_PER_FRAME: i64 = 20_000;
const MAX_BYTES: usize = 64 << 20;
/// Room for the arrays of a data function that makes or resizes any.
const SCRATCH_BYTES: usize = 2 << 20;
/// Delay lines that follow the tempo are longest when it is slow, so memory is measured at both ends.
const REHEARSAL_TEMPOS: [f64; 2] = [20.0, 400.0];
const CHANNELS: usize = 2;

/// An array that starts empty and lasts from call to call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Workspace {
    Int,
    Float,
    Double,
}

/// A constant for the init function.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StaticArgument {
    Int(i32),
    Double(f64),
}

/// What a `usereffect` says about its functions.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct EffectSpec {
    /// Called with `t`, `bpm`, the rate, the largest count, the workspaces and the statics.
    pub init_function: Option<String>,
    /// The first whose signature fits is called with `t`, `bpm`, the rate, left, right, the count,
    /// the workspaces and the parameters.
    pub data_functions: Vec<String>,
    pub workspaces: Vec<Workspace>,
    pub statics: Vec<StaticArgument>,
    /// For each parameter, whether it is an array with a value for each frame instead of a double.
    pub smoothed: Vec<bool>,
}

/// The value of a parameter during one call.
#[derive(Clone, Copy, Debug)]
pub enum Argument<'a> {
    /// Fills the whole array of a smoothed parameter.
    Value(f64),
    /// A value for each frame. A parameter that is not smoothed takes the last.
    Frames(&'a [f32]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clock {
    pub seconds: f64,
    pub beats_per_minute: f64,
}

#[derive(Debug)]
struct Code {
    spec: EffectSpec,
    init: Option<Program>,
    data: Program,
    sample_rate: f64,
    max_frames: usize,
}

/// One running effect. `clone` makes another, with its own memory; `clone_from` between such
/// copies, [`start`](Self::start) and [`process`](Self::process) are fit for the audio thread.
#[derive(Debug)]
pub struct UserEffect {
    code: Arc<Code>,
    storage: Storage,
    fault: Option<Fault>,
}

impl Clone for UserEffect {
    fn clone(&self) -> Self {
        Self { code: Arc::clone(&self.code), storage: self.storage.clone(), fault: self.fault }
    }

    fn clone_from(&mut self, source: &Self) {
        self.code.clone_from(&source.code);
        self.storage.clone_from(&source.storage);
        self.fault = source.fault;
    }
}

impl UserEffect {
    /// Compiles the functions, reserves the memory that they turn out to need, and starts the effect.
    pub fn new(
        library: &Library,
        spec: &EffectSpec,
        sample_rate: f64,
        max_frames: usize,
        clock: Clock,
    ) -> Result<Self, LoadError> {
        if CHANNELS + spec.workspaces.len() + spec.smoothed.len() > MAX_ARRAYS / 2 {
            return Err(LoadError::new("the effect has too many workspaces and parameters"));
        }
        let init = spec.init_function.as_ref().map(|name| library.entry(&[name], &spec.init_signature()));
        let data = library.entry(&spec.data_functions, &spec.data_signature())?;
        let code = Code { spec: spec.clone(), init: init.transpose()?, data, sample_rate, max_frames };
        let stack_slots = code.data.stack_slots.max(code.init.as_ref().map_or(0, |init| init.stack_slots));
        let scratch = if code.data.makes_arrays { SCRATCH_BYTES } else { 0 };

        let mut effect =
            Self { code: Arc::new(code), storage: Storage::new(stack_slots, MAX_BYTES), fault: None };
        effect.start(clock).map_err(|fault| effect.explain(fault))?;
        let mut peak = effect.storage.peak_bytes();
        for beats_per_minute in REHEARSAL_TEMPOS {
            if effect.start(Clock { beats_per_minute, ..clock }).is_ok() {
                peak = peak.max(effect.storage.peak_bytes());
            }
        }
        // Growing an array may need its old and new places at once.
        effect.storage = Storage::new(stack_slots, (2 * peak + scratch).min(MAX_BYTES));
        effect.start(clock).map_err(|fault| effect.explain(fault))?;
        Ok(effect)
    }

    /// Empties the workspaces and calls the init function, as for a new note.
    pub fn start(&mut self, clock: Clock) -> Result<(), Fault> {
        self.fault = self.code.start(self.storage.machine(MAX_START_STEPS), clock).err();
        self.fault.map_or(Ok(()), Err)
    }

    /// Calls the data function on up to `max_frames` frames. What is not finite comes out as 0.
    /// From a fault until the next `start`, the sound is left alone and that fault is returned.
    pub fn process<'a>(
        &mut self,
        clock: Clock,
        left: &mut [f32],
        right: &mut [f32],
        arguments: impl IntoIterator<Item = Argument<'a>>,
    ) -> Result<(), Fault> {
        if self.fault.is_none() {
            let frames = left.len().min(right.len()).min(self.code.max_frames);
            let machine = self.storage.machine(MAX_STEPS_PER_CALL + MAX_STEPS_PER_FRAME * frames as i64);
            let channels = [&mut left[..frames], &mut right[..frames]];
            self.fault = self.code.process(machine, clock, channels, arguments.into_iter()).err();
        }
        self.fault.map_or(Ok(()), Err)
    }

    /// The fault with its module, line and column. This allocates.
    pub fn explain(&self, fault: Fault) -> LoadError {
        self.code.data.explain(fault)
    }
}

impl EffectSpec {
    fn workspace_types(&self) -> impl Iterator<Item = Type> {
        self.workspaces.iter().map(|workspace| match workspace {
            Workspace::Int => Type::Array(Element::Int),
            Workspace::Float => Type::Array(Element::Single),
            Workspace::Double => Type::Array(Element::Double),
        })
    }

    fn init_signature(&self) -> Vec<Type> {
        let statics = self.statics.iter().map(|argument| match argument {
            StaticArgument::Int(_) => Type::Int,
            StaticArgument::Double(_) => Type::Double,
        });
        [Type::Double; 3]
            .into_iter()
            .chain([Type::Int])
            .chain(self.workspace_types())
            .chain(statics)
            .collect()
    }

    fn data_signature(&self) -> Vec<Type> {
        let sound = Type::Array(Element::Single);
        let parameters = self.smoothed.iter().map(|&smoothed| if smoothed { sound } else { Type::Double });
        let fixed = [Type::Double, Type::Double, Type::Double, sound, sound, Type::Int];
        fixed.into_iter().chain(self.workspace_types()).chain(parameters).collect()
    }
}

/// The lasting arrays are the channels, then the workspaces, then one for each parameter.
impl Code {
    fn workspaces(&self) -> impl Iterator<Item = Slot> {
        (0..self.spec.workspaces.len()).map(|index| Handle::lasting(CHANNELS + index).slot())
    }

    fn parameter_array(&self, index: usize) -> Handle {
        Handle::lasting(CHANNELS + self.spec.workspaces.len() + index)
    }

    fn timing(&self, clock: Clock) -> [Slot; 3] {
        [clock.seconds, clock.beats_per_minute, self.sample_rate].map(Scalar::slot)
    }

    /// Gives a channel or parameter array its length, which the last call may have changed.
    fn prepare(&self, heap: &mut Heap, array: Handle) -> Result<(), Fault> {
        let resized = heap.resize(array, self.max_frames * size_of::<f32>(), &[]);
        resized.map(drop).map_err(|cause| Fault { cause, position: self.data.start })
    }

    fn start(&self, mut machine: Machine, clock: Clock) -> Result<(), Fault> {
        machine.reset(CHANNELS + self.spec.workspaces.len() + self.spec.smoothed.len());
        let smoothed = self.spec.smoothed.iter().enumerate().filter(|(_, smoothed)| **smoothed);
        for array in
            (0..CHANNELS).map(Handle::lasting).chain(smoothed.map(|(index, _)| self.parameter_array(index)))
        {
            self.prepare(&mut machine.heap, array)?;
        }
        let Some(init) = &self.init else { return Ok(()) };
        let statics = self.spec.statics.iter().map(|argument| match *argument {
            StaticArgument::Int(value) => value.slot(),
            StaticArgument::Double(value) => value.slot(),
        });
        let fixed = self.timing(clock).into_iter().chain([(self.max_frames as i32).slot()]);
        machine.set_arguments(fixed.chain(self.workspaces()).chain(statics));
        machine.run(init).map(drop)
    }

    fn process<'a>(
        &self,
        mut machine: Machine,
        clock: Clock,
        channels: [&mut [f32]; CHANNELS],
        mut arguments: impl Iterator<Item = Argument<'a>>,
    ) -> Result<(), Fault> {
        let frames = channels[0].len();
        let arrays = [0, 1].map(Handle::lasting);
        for (array, channel) in arrays.into_iter().zip(&channels) {
            self.prepare(&mut machine.heap, array)?;
            machine.heap.fill(array, channel.iter().copied());
        }
        let fixed =
            self.timing(clock).into_iter().chain(arrays.map(Handle::slot)).chain([(frames as i32).slot()]);
        let first_parameter = machine.set_arguments(fixed.chain(self.workspaces()));
        for (index, &smoothed) in self.spec.smoothed.iter().enumerate() {
            let array = self.parameter_array(index);
            if smoothed {
                self.prepare(&mut machine.heap, array)?;
            }
            let slot = match (arguments.next().unwrap_or(Argument::Value(0.0)), smoothed) {
                (Argument::Value(value), false) => value.slot(),
                (Argument::Frames(values), false) => f64::from(values.last().copied().unwrap_or(0.0)).slot(),
                (Argument::Value(value), true) => {
                    machine.heap.fill(array, std::iter::repeat(value as f32)).slot()
                }
                (Argument::Frames(values), true) => machine.heap.fill(array, values.iter().copied()).slot(),
            };
            machine.set_argument(first_parameter + index, slot);
        }
        machine.run(&self.data)?;
        if arrays.iter().any(|&array| machine.heap.sound(array).len() < frames) {
            return Err(Fault { cause: Cause::ShortenedSound, position: self.data.start });
        }
        for (array, channel) in arrays.into_iter().zip(channels) {
            channel.iter_mut().zip(machine.heap.sound(array)).for_each(|(point, level)| *point = level);
        }
        Ok(())
    }
}
