//! The special registers and the real values. Those that do not exist read zero and ignore writes.

use super::Run;
use super::thread::Thread;
use crate::code::{real, register};
use crate::music::NOMINAL_RATE;
use crate::sound::LineControls;

/// The furthest that the resample offset may move a sample, which keeps its position finite.
const FURTHEST_OFFSET: f64 = 16_777_216.0;
/// An amplitude that keeps being multiplied down comes to rest, so that the song can be seen to repeat.
const FAINTEST_AMPLITUDE: f64 = 1e-9;

impl Run<'_> {
    /// The controls and length of the line that a channel's instrument has.
    fn line(&mut self, channel: usize) -> Option<(&mut LineControls, f64)> {
        let number = self.machine.channels[channel].instrument;
        let length = self.bank.sound(number)?.line.as_ref()?.length();
        Some((&mut self.machine.lines[usize::from(number) - 1].controls, length as f64))
    }

    /// Notes that a thread's course may depend on what it reads here.
    pub(super) fn watch(&mut self, id: u8) {
        let findings = &mut self.machine.findings;
        findings.reads_host_value |= id == register::HOST_VALUE;
        findings.reads_playback |= matches!(id, register::OFFSET | register::RESAMPLE_OFFSET);
    }

    pub(super) fn integer(&mut self, channel: Option<usize>, id: u8) -> u16 {
        match (id, channel) {
            (register::TEMPO, _) => self.machine.globals.tempo,
            (register::TEMPO_ACCUMULATOR, _) => self.machine.globals.accumulator,
            (register::HOST_VALUE, _) => self.host_value,
            (register::LINE_USAGE, Some(index)) => self.line(index).map_or(0, |(line, _)| line.usage as u16),
            (_, Some(index)) => {
                let channel = &self.machine.channels[index];
                match id {
                    register::INSTRUMENT => channel.instrument.into(),
                    register::OFFSET => channel.playback.cursor.position as u64 as u16,
                    register::FLAGS => channel.flags().into(),
                    register::FIRST_ENVELOPE => channel.envelopes[0].selection,
                    register::FIRST_POSITION => channel.envelopes[0].position.into(),
                    register::SECOND_ENVELOPE => channel.envelopes[1].selection,
                    register::SECOND_POSITION => channel.envelopes[1].position.into(),
                    _ => 0,
                }
            }
            (_, None) => 0,
        }
    }

    pub(super) fn set_integer(&mut self, channel: Option<usize>, id: u8, value: u16) {
        match (id, channel) {
            (register::TEMPO, _) => {
                let fastest = (NOMINAL_RATE / self.bank.tempo_ratio() / 2.0) as u16;
                self.machine.globals.tempo = value.min(fastest.max(1));
            }
            (register::TEMPO_ACCUMULATOR, _) => self.machine.globals.accumulator = value,
            (register::INSTRUMENT, Some(index)) => self.select_instrument(index, value),
            (register::LINE_USAGE, Some(index)) => {
                if let Some((line, _)) = self.line(index) {
                    line.usage = value.into();
                }
            }
            (_, Some(index)) => {
                let (channel, memory) = (&mut self.machine.channels[index], &self.machine.memory);
                let position = &mut channel.playback.cursor.position;
                match id {
                    register::OFFSET => *position = f64::from(value) + position.fract(),
                    register::FLAGS => channel.set_flags(value as u8),
                    register::FIRST_ENVELOPE => channel.envelopes[0].select(value, memory),
                    register::FIRST_POSITION => channel.envelopes[0].position = value as u8,
                    register::SECOND_ENVELOPE => channel.envelopes[1].select(value, memory),
                    register::SECOND_POSITION => channel.envelopes[1].position = value as u8,
                    _ => {}
                }
            }
            (_, None) => {}
        }
    }

    fn select_instrument(&mut self, index: usize, value: u16) {
        let number = u8::try_from(value).ok().filter(|&number| self.bank.sound(number).is_some());
        let channel = &mut self.machine.channels[index];
        channel.instrument = number.unwrap_or(0);
        if let Some(number) = number.filter(|_| channel.is_playing()) {
            self.machine.lines[usize::from(number) - 1].channel = index;
        }
    }

    pub(super) fn real(&mut self, channel: Option<usize>, id: u8) -> f64 {
        let Some(index) = channel else { return 0.0 };
        let channel = &self.machine.channels[index];
        match id {
            register::MULTIPLIER => {
                channel.playback.step
                    / self.bank.sound(channel.instrument).map_or(1.0, |sound| sound.unit_step)
            }
            register::AMPLITUDE => channel.amplitude.into(),
            register::STEP => channel.playback.step,
            register::RESAMPLE_OFFSET => channel.playback.cursor.position.fract(),
            register::LINE_SHARE => {
                self.line(index).map_or(0.0, |(line, length)| f64::from(line.usage) / length)
            }
            register::LINE_FILTER => self.line(index).map_or(0.0, |(line, _)| line.filter.into()),
            register::LFO_DEPTH => self.line(index).map_or(0.0, |(line, _)| line.lfo_depth.into()),
            _ => 0.0,
        }
    }

    pub(super) fn set_real(&mut self, channel: Option<usize>, id: u8, value: f64) {
        let Some(index) = channel else { return };
        let value = if value.is_nan() { 0.0 } else { value.clamp(f32::MIN.into(), f32::MAX.into()) };
        let channel = &mut self.machine.channels[index];
        match id {
            register::MULTIPLIER => {
                if let Some(sound) = self.bank.sound(channel.instrument) {
                    channel.playback.set_step(value * sound.unit_step);
                }
            }
            register::AMPLITUDE => {
                channel.amplitude = if value.abs() < FAINTEST_AMPLITUDE { 0.0 } else { value as f32 };
            }
            register::STEP => channel.playback.set_step(value),
            register::RESAMPLE_OFFSET => {
                let position = &mut channel.playback.cursor.position;
                *position = (position.floor() + value.min(FURTHEST_OFFSET)).max(0.0);
            }
            _ => match (id, self.line(index)) {
                (register::LINE_SHARE, Some((line, length))) => {
                    line.usage = (value.clamp(0.0, 1.0) * length) as u32;
                }
                (register::LINE_FILTER, Some((line, _))) => line.filter = value as f32,
                (register::LFO_DEPTH, Some((line, _))) => line.lfo_depth = value as f32,
                _ => {}
            },
        }
    }

    pub(super) fn real_value(&self, operand: u8, thread: &Thread) -> f64 {
        let value = match operand & !real::NEGATED {
            index @ ..real::X => real::BUILT_IN[usize::from(index)],
            real::X => thread.x,
            real::Y => thread.y,
            real::Z => self.machine.globals.z,
            real::A => thread.a.into(),
            real::B => thread.b.into(),
            real::G => self.machine.globals.g.into(),
            real::N => thread.repeats.into(),
            index @ real::FIRST_CONSTANT.. => {
                self.bank.music.reals.get(usize::from(index - real::FIRST_CONSTANT)).copied().unwrap_or(0.0)
            }
            _ => 0.0,
        };
        if operand & real::NEGATED == 0 { value } else { -value }
    }
}
