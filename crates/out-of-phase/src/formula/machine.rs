//! Runs a program on memory that was set aside beforehand, for a limited number of steps.

use super::heap::{Directory, Handle, Heap, Work};
use super::instruction::{Instruction, Latest, Program, Register, Stop, WINDOW};
use super::tree::Literal;
use super::types::{Element, Scalar, Slot};
use super::{Cause, Fault};

/// What coming back to the machine costs, where plain instructions cost 1.
const STOP_STEPS: i64 = 4;
const ALLOCATION_STEPS: i64 = 50;
const BYTES_PER_STEP: usize = 4;

/// The memory that a machine borrows. `clone_from` between equal sizes does not allocate.
#[derive(Debug)]
pub struct Storage {
    stack: Vec<Slot>,
    directory: Box<Directory>,
    bytes: Vec<u8>,
}

impl Storage {
    pub fn new(stack_slots: usize, array_bytes: usize) -> Self {
        Self {
            stack: vec![Slot::default(); stack_slots],
            directory: Box::default(),
            bytes: vec![0; array_bytes],
        }
    }

    pub fn machine(&mut self, fuel: i64) -> Machine<'_> {
        Machine {
            stack: &mut self.stack,
            heap: Heap { directory: &mut self.directory, bytes: &mut self.bytes },
            fuel,
        }
    }

    pub fn peak_bytes(&self) -> usize {
        self.directory.peak
    }
}

impl Clone for Storage {
    fn clone(&self) -> Self {
        let mut copy = Self::new(self.stack.len(), self.bytes.len());
        copy.clone_from(self);
        copy
    }

    fn clone_from(&mut self, source: &Self) {
        self.stack.clone_from(&source.stack);
        self.directory.clone_from(&source.directory);
        self.bytes.resize(source.bytes.len(), 0);
        let used = ..source.directory.top;
        self.bytes[used].copy_from_slice(&source.bytes[used]);
    }
}

/// Each function's registers follow a link slot, which holds the caller's place until it takes
/// the result. The entry function's link is slot 0.
pub struct Machine<'a> {
    pub stack: &'a mut [Slot],
    pub heap: Heap<'a>,
    /// The steps that are left.
    pub fuel: i64,
}

impl Machine<'_> {
    /// Forgets everything, and makes `lasting` empty arrays.
    pub fn reset(&mut self, lasting: usize) {
        self.stack.fill(Slot::default());
        *self.heap.directory = Directory::with_lasting(lasting);
    }

    /// Sets the first arguments, and gives their number.
    pub fn set_arguments(&mut self, values: impl IntoIterator<Item = Slot>) -> usize {
        self.stack.iter_mut().skip(1).zip(values).map(|(slot, value)| *slot = value).count()
    }

    pub fn set_argument(&mut self, index: usize, value: Slot) {
        if let Some(slot) = self.stack.get_mut(1 + index) {
            *slot = value;
        }
    }

    /// After a run, the last value of a parameter.
    pub fn argument(&self, index: usize) -> Slot {
        self.stack.get(1 + index).copied().unwrap_or_default()
    }

    pub fn run(&mut self, program: &Program) -> Result<Slot, Fault> {
        let limit = self.fuel as u32;
        let (mut next, mut base) = (0, 1);
        loop {
            let start = program.annotations[next];
            let Some(registers) = self.stack.get_mut(base..).and_then(<[Slot]>::first_chunk_mut) else {
                return Err(Fault { cause: Cause::TooDeep, position: start.position });
            };
            let code = &program.code[next..];
            let stopped =
                program.code.len() - (code[0].handler)(code, registers, &mut self.heap, Latest::default());
            let annotation = &program.annotations[stopped];
            let fault = |cause| Fault { cause, position: annotation.position };
            self.fuel -= i64::from(annotation.steps_before - start.steps_before) + STOP_STEPS;
            if self.fuel < 0 {
                return Err(fault(Cause::OutOfSteps { limit }));
            }
            if let Stop::Jump(target) = annotation.stop {
                next = target as usize;
                continue;
            }
            let instruction = &program.code[stopped];
            next = stopped + 1;
            match annotation.stop {
                Stop::Call(entry) => {
                    let link = base + usize::from(instruction.target);
                    self.stack[link] = ((base as u64) << 32 | next as u64).to_le_bytes();
                    (next, base) = (entry as usize, link + 1);
                }
                Stop::Return => {
                    let result = self.stack[base + usize::from(instruction.sources[0])];
                    if base == 1 {
                        return Ok(result);
                    }
                    let link = u64::from_le_bytes(std::mem::replace(&mut self.stack[base - 1], result));
                    (next, base) = (link as u32 as usize, (link >> 32) as usize);
                }
                stop => self.serve(program, instruction, stop, base).map_err(fault)?,
            }
        }
    }

    /// Makes or resizes an array, or names a fault.
    #[inline(never)]
    fn serve(
        &mut self,
        program: &Program,
        instruction: &Instruction,
        stop: Stop,
        base: usize,
    ) -> Result<(), Cause> {
        let roots = &self.stack[..base + WINDOW];
        let register = |register: Register| &roots[base + usize::from(register)];
        let [first, second, _] = instruction.sources.map(register);
        let bytes = |length: &Slot, element: Element| match i32::read(length) {
            length @ ..0 => Err(Cause::NegativeLength(length)),
            length => Ok((length as usize).saturating_mul(element.size())),
        };
        let operand = Handle::read(first);
        let (array, work) = match stop {
            Stop::NewArray(element) => self.heap.allocate(bytes(first, element)?, roots)?,
            Stop::Resize(element) => (operand, self.heap.resize(operand, bytes(second, element)?, roots)?),
            Stop::Duplicate => self.heap.duplicate(operand, roots)?,
            Stop::Literal(index) => literal(&mut self.heap, &program.literals[index as usize], roots)?,
            Stop::BadIndex(element) => {
                let length = (self.heap.byte_length(operand) / element.size()) as u32;
                return Err(Cause::Index { index: i32::read(second), length });
            }
            Stop::Fail(cause) => return Err(cause),
            Stop::Jump(_) | Stop::Call(_) | Stop::Return => return Ok(()),
        };
        array.write(&mut self.stack[base + usize::from(instruction.target)]);
        self.fuel -= ALLOCATION_STEPS + (work / BYTES_PER_STEP) as i64;
        Ok(())
    }
}

fn literal(heap: &mut Heap, literal: &Literal, roots: &[Slot]) -> Result<(Handle, Work), Cause> {
    let (points, first, stride) = match literal {
        Literal::Text(text) => {
            let (array, work) = heap.allocate(text.len(), roots)?;
            heap.bytes_of_mut(array).copy_from_slice(text.as_bytes());
            return Ok((array, work));
        }
        Literal::Channel(sample, side) => (&sample.data, *side, 1 + usize::from(sample.stereo)),
        Literal::WaveTable(table) => (&table.data, 0, 1),
    };
    let (array, work) = heap.allocate(points.len() / stride * size_of::<f32>(), roots)?;
    Ok((heap.fill(array, points.iter().copied().skip(first).step_by(stride)), work))
}
