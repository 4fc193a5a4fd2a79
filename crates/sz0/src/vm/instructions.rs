//! The instruction set. An instruction that lacks operands does nothing; its function then gives `None`.

use std::f64::consts::TAU;

use super::Run;
use super::channel::Channel;
use super::thread::Thread;
use crate::code::{op, port_list, real, register};

/// A card does far more for a write than the machine does for an instruction.
const WORK_PER_CARD_WRITE: u64 = 8;

impl Run<'_> {
    pub(super) fn execute(&mut self, thread: &mut Thread, index: usize) {
        const FIRST_WAITING: u8 = op::RETURN - op::WAITING;
        let Some(opcode) = self.machine.memory.get(thread.address) else { return thread.stop() };
        thread.address += 1;
        match opcode {
            ..op::ADD => {
                thread.push(opcode.into());
                let target = self.bank.music.short_calls[usize::from(opcode / op::SHORT_CALL_GROUP)];
                thread.return_address = std::mem::replace(&mut thread.address, target);
                None
            }
            op::ADD..op::PUSH_A => self.binary(thread, opcode),
            op::PUSH_A..op::BRANCH => self.move_register(thread, opcode),
            op::BRANCH..op::PUSH_0 => self.jump(thread, opcode),
            op::PUSH_0..op::READ_INTEGER | op::SWAP..=op::COPY_THIRD => self.stack(thread, opcode),
            op::READ_INTEGER..op::LOAD_X => self.special(thread, opcode, index),
            op::LOAD_X..op::STOP => self.arithmetic(thread, opcode),
            op::STOP => {
                thread.stop();
                None
            }
            op::SEND_BUFFER..FIRST_WAITING => self.transfer(thread, opcode),
            FIRST_WAITING..op::RETURN => {
                thread.wait = thread.pop().map_or(0, |[frames]| frames as u8);
                self.perform(thread, opcode + op::WAITING, index)
            }
            op::RETURN.. => self.perform(thread, opcode, index),
        };
    }

    fn operand(&self, thread: &mut Thread) -> u8 {
        self.machine.memory.take_byte(&mut thread.address)
    }

    fn binary(&self, thread: &mut Thread, opcode: u8) -> Option<()> {
        let [first, second] = thread.pop()?;
        thread.push(match opcode {
            op::ADD => first.wrapping_add(second),
            op::SUBTRACT => first.wrapping_sub(second),
            op::MULTIPLY => first.wrapping_mul(second),
            op::DIVIDE | op::DIVIDE_SIGNED | op::REMAINDER if second == 0 => 0,
            op::DIVIDE => first / second,
            op::DIVIDE_SIGNED => (first as i16).wrapping_div(second as i16) as u16,
            op::REMAINDER => first % second,
            op::SHIFT_LEFT => first.unbounded_shl(second.into()),
            op::SHIFT_RIGHT => first.unbounded_shr(second.into()),
            op::SHIFT_RIGHT_SIGNED => (first as i16).unbounded_shr(second.into()) as u16,
            op::AND => first & second,
            op::OR => first | second,
            op::XOR => first ^ second,
            op::MINIMUM => first.min(second),
            op::MAXIMUM => first.max(second),
            op::PEEK_BYTE => self.machine.memory.byte(first.wrapping_add(second)).into(),
            _ => self.machine.memory.take_word(&mut first.wrapping_mul(2).wrapping_add(second)),
        });
        Some(())
    }

    fn move_register(&mut self, thread: &mut Thread, opcode: u8) -> Option<()> {
        match opcode {
            op::PUSH_A => thread.push(thread.a),
            op::PUSH_B => thread.push(thread.b),
            op::PUSH_C => thread.push(thread.channel.map_or(0, |index| index as u16 + 1)),
            op::PUSH_G => thread.push(self.machine.globals.g),
            op::PUSH_I => thread.push(thread.stack[0]),
            op::PUSH_J => thread.push(thread.stack[1]),
            op::PUSH_N => thread.push(thread.repeats.into()),
            op::PUSH_R => thread.push(thread.return_address),
            op::POP_A => [thread.a] = thread.pop()?,
            op::POP_B => [thread.b] = thread.pop()?,
            op::POP_C => {
                let [number] = thread.pop()?;
                let index = usize::from(number as u8).checked_sub(1);
                thread.channel =
                    index.filter(|&index| self.machine.channels.get(index).is_some_and(Channel::exists));
            }
            op::POP_G => [self.machine.globals.g] = thread.pop()?,
            op::POP_I => [thread.stack[0]] = thread.pop()?,
            op::POP_J => [thread.stack[1]] = thread.pop()?,
            op::POP_N => [thread.repeats] = thread.pop()?.map(|count| count as u8),
            op::POP_R => [thread.return_address] = thread.pop()?,
            _ => {}
        }
        Some(())
    }

    fn jump(&self, thread: &mut Thread, opcode: u8) -> Option<()> {
        let (target, kind) = if opcode < op::JUMP {
            let distance = self.operand(thread) as i8;
            (thread.address.wrapping_add_signed(distance.into()), opcode + (op::JUMP - op::BRANCH))
        } else {
            (self.machine.memory.take_word(&mut thread.address), opcode)
        };
        match kind {
            op::CALL => thread.return_address = thread.address,
            op::CALL_BY_STACK => thread.push(thread.address),
            _ => {}
        }
        let is_taken = match kind {
            op::JUMP_IF_ZERO => thread.pop()? == [0],
            op::JUMP_IF_NONZERO => thread.pop()? != [0],
            op::JUMP_IF_LESS => thread.pop().map(|[first, second]| first < second)?,
            op::JUMP_IF_EQUAL => thread.pop().map(|[first, second]| first == second)?,
            op::JUMP_IF_UNEQUAL => thread.pop().map(|[first, second]| first != second)?,
            _ => true,
        };
        is_taken.then(|| thread.address = target)
    }

    fn stack(&self, thread: &mut Thread, opcode: u8) -> Option<()> {
        let value = match opcode {
            op::PUSH_0..op::PUSH_BYTE => (opcode - op::PUSH_0).into(),
            op::PUSH_BYTE => self.operand(thread).into(),
            op::PUSH_WORD => self.machine.memory.take_word(&mut thread.address),
            op::INCREMENT => thread.pop().map(|[value]| value.wrapping_add(1))?,
            op::DECREMENT => thread.pop().map(|[value]| value.wrapping_sub(1))?,
            op::SWAP => return thread.top(2).map(<[u16]>::reverse),
            op::DISCARD => return thread.pop::<1>().map(drop),
            _ => thread.top(usize::from(opcode - op::DUPLICATE) + 1)?[0],
        };
        thread.push(value);
        Some(())
    }

    fn special(&mut self, thread: &mut Thread, opcode: u8, index: usize) -> Option<()> {
        let (id, channel) = (self.operand(thread), thread.channel);
        let real_id = id & !register::THROUGH_Y;
        let real = if id == real_id { &mut thread.x } else { &mut thread.y };
        match opcode {
            op::READ_INTEGER if id == register::THREAD => thread.push(index as u16),
            op::READ_INTEGER => {
                self.watch(id);
                thread.push(self.integer(channel, id));
            }
            op::READ_REAL => {
                self.watch(real_id);
                *real = self.real(channel, real_id);
            }
            op::WRITE_REAL => self.set_real(channel, real_id, *real),
            // No feature has been given a number yet.
            op::FEATURE => thread.push(0),
            op::FEATURE_OF => thread.top(1)?[0] = 0,
            _ => {
                let [value] = thread.pop()?;
                let value = match opcode {
                    op::ADD_TO_INTEGER => self.integer(channel, id).wrapping_add(value),
                    op::SUBTRACT_FROM_INTEGER => self.integer(channel, id).wrapping_sub(value),
                    _ => value,
                };
                self.set_integer(channel, id, value);
            }
        }
        Some(())
    }

    fn arithmetic(&mut self, thread: &mut Thread, opcode: u8) -> Option<()> {
        let operand = self.operand(thread);
        let value = self.real_value(operand, thread);
        match opcode {
            op::LOAD_X => thread.x = value,
            op::LOAD_Y => thread.y = value,
            op::ADD_TO_X => thread.x += value,
            op::MULTIPLY_X => thread.x *= value,
            op::DIVIDE_X => thread.x /= value,
            op::RAISE_X => thread.x = thread.x.powf(value),
            op::REMAINDER_X => thread.x %= value,
            op::LIMIT_X => thread.x = thread.x.min(value),
            op::UNARY => self.unary(thread, operand),
            _ => {
                let [offset] = thread.pop()?;
                thread.x = self.real_value(operand.wrapping_add(offset as u8) & !real::NEGATED, thread);
            }
        }
        Some(())
    }

    /// The operand is `r r o i t f f f`: register, negate output, negate input, input in turns, function.
    fn unary(&mut self, thread: &mut Thread, operand: u8) {
        const COPY: u8 = 0;
        const EXCHANGE: u8 = 1;
        const FUNCTIONS: [fn(f64) -> f64; 5] = [f64::abs, f64::sqrt, f64::sin, f64::cos, f64::floor];
        let factor = |bit: u8, factor: f64| if operand >> bit & 1 == 0 { 1.0 } else { factor };
        let (chosen, function) = (usize::from(operand >> 6), operand & 7);
        let mut registers = [thread.x, thread.y, self.machine.globals.z];
        let Some(&value) = registers.get(chosen) else { return };
        let input = if function == COPY { thread.x } else { value } * factor(3, TAU) * factor(4, -1.0);
        let output = match function {
            COPY => input,
            EXCHANGE => std::mem::replace(&mut registers[0], input),
            _ => {
                FUNCTIONS.get(usize::from(function - EXCHANGE - 1)).map_or(input, |function| function(input))
            }
        };
        registers[chosen] = output * factor(5, -1.0);
        [thread.x, thread.y, self.machine.globals.z] = registers;
    }

    fn transfer(&mut self, thread: &mut Thread, opcode: u8) -> Option<()> {
        match opcode {
            op::SEND_BUFFER => {
                let [start, length] = thread.pop()?;
                for address in start..start.saturating_add(length) {
                    self.send(thread.channel, &[self.machine.memory.get(address)?.into()]);
                }
            }
            // Every card's ports are for writing only.
            op::READ_PORT => thread.top(1)?[0] = 0,
            op::POKE_BYTE | op::POKE_WORD => {
                let [value, address] = thread.pop()?;
                let bytes = if opcode == op::POKE_BYTE { 1 } else { 2 };
                self.machine.memory.store(address, &value.to_le_bytes()[..bytes]);
            }
            op::WRITE_PORTS => {
                let [base, list] = thread.pop()?;
                self.write_ports(thread.channel, base, list);
            }
            _ => {}
        }
        Some(())
    }

    fn perform(&mut self, thread: &mut Thread, opcode: u8, index: usize) -> Option<()> {
        match opcode {
            op::RETURN => thread.address = thread.return_address,
            op::RETURN_BY_STACK => [thread.address] = thread.pop()?,
            op::REPEAT => {
                thread.repeat_start = thread.address;
                [thread.repeats] = thread.pop()?.map(|count| count as u8);
            }
            op::LEAVE_REPEAT if thread.repeats == 0 => thread.address = thread.repeat_end,
            op::END_REPEAT => {
                thread.repeat_end = thread.address;
                thread.repeats = thread.repeats.checked_sub(1)?;
                thread.address = thread.repeat_start;
            }
            op::START_NOTE => {
                // The note's envelopes may read this thread's registers.
                self.machine.threads[index] = *thread;
                self.start_note(thread.channel?, thread.x);
            }
            op::RELEASE_NOTE => self.release_note(thread.channel?),
            op::CUT_NOTE => self.cut_note(thread.channel?),
            op::WRITE_PORT => {
                let [value, port] = thread.pop()?;
                self.write_port(thread.channel, port, value);
            }
            op::SEND_ONE => self.send(thread.channel, &thread.pop::<1>()?),
            op::SEND_TWO => self.send(thread.channel, &thread.pop::<2>()?),
            op::SEND_THREE => self.send(thread.channel, &thread.pop::<3>()?),
            _ => {}
        }
        Some(())
    }

    fn write_ports(&mut self, channel: Option<usize>, base: u16, mut address: u16) {
        let [flags, count] = self.machine.memory.take_word(&mut address).to_le_bytes();
        for implied_port in 0..count.into() {
            let memory = &self.machine.memory;
            let mut take = |wide: u8| {
                if flags & wide == 0 {
                    memory.take_byte(&mut address).into()
                } else {
                    memory.take_word(&mut address)
                }
            };
            let port =
                if flags & port_list::HAS_PORTS == 0 { implied_port } else { take(port_list::WIDE_PORTS) };
            let value = take(port_list::WIDE_VALUES);
            self.write_port(channel, base.wrapping_add(port), value);
        }
    }

    pub(super) fn write_port(&mut self, channel: Option<usize>, port: u16, value: u16) {
        self.machine.findings.work += WORK_PER_CARD_WRITE;
        if let Some(channel) = channel {
            self.ports.write(channel, port, value);
        }
    }

    fn send(&mut self, channel: Option<usize>, bytes: &[u16]) {
        self.machine.findings.work += WORK_PER_CARD_WRITE * bytes.len() as u64;
        if let Some(channel) = channel {
            for &byte in bytes {
                self.ports.send(channel, byte as u8);
            }
        }
    }
}
