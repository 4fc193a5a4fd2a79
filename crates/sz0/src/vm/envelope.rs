//! Envelopes: lists in the program that write a register once a frame.

use super::Run;
use super::channel::Channel;
use super::memory::Memory;
use crate::code::envelope::{
    END, HEADER_BYTES, IGNORES_CUT, IGNORES_RELEASE, MULTIPLIES, NO_LOOP, RELATIVE, RESTARTS, RUNS_OUT,
    STARTS_ABSOLUTE, WRITES_PORT,
};
use crate::code::register;

#[derive(Clone, Copy, Debug, Default, Hash)]
pub struct Envelope {
    /// The address plus one, or zero for none.
    pub selection: u16,
    pub position: u8,
    pub is_on: bool,
    /// It has left its loop, and goes on to an element that ends it.
    is_running_out: bool,
}

#[derive(Clone, Copy)]
struct Header {
    flags: u8,
    register: u8,
    loop_start: u8,
    loop_end: u8,
}

impl Header {
    fn has(self, flag: u8) -> bool {
        self.flags & flag != 0
    }
}

impl Envelope {
    fn header(self, memory: &Memory) -> Option<Header> {
        let mut address = self.selection.checked_sub(1)?;
        let [flags, register, loop_start, loop_end] = std::array::from_fn(|_| memory.take_byte(&mut address));
        Some(Header { flags, register, loop_start, loop_end })
    }

    pub(super) fn select(&mut self, selection: u16, memory: &Memory) {
        let fits = usize::from(selection) + usize::from(HEADER_BYTES) <= memory.length();
        *self = Self { selection: if fits { selection } else { 0 }, is_on: self.is_on, ..Self::default() };
    }

    pub(super) fn release(&mut self, memory: &Memory) {
        if let Some(header) = self.header(memory).filter(|header| !header.has(IGNORES_RELEASE)) {
            self.is_on &= header.has(RUNS_OUT);
            self.is_running_out = true;
        }
    }

    pub(super) fn cut(&mut self, memory: &Memory) {
        self.is_on &= self.header(memory).is_none_or(|header| header.has(IGNORES_CUT));
    }

    /// Moves on, and gives the element to apply and whether it is relative.
    fn advance(&mut self, header: Header, memory: &Memory) -> Option<(u8, bool)> {
        if !self.is_running_out && self.position >= header.loop_end {
            if header.loop_start == NO_LOOP {
                self.is_on = false;
                return None;
            }
            self.position = header.loop_start;
        }
        let element = memory.byte(self.selection.wrapping_add(HEADER_BYTES - 1 + u16::from(self.position)));
        let is_relative = header.has(RELATIVE)
            && !header.has(WRITES_PORT)
            && !(self.position == 0 && header.has(STARTS_ABSOLUTE));
        self.position = self.position.wrapping_add(1);
        if self.is_running_out && (matches!(element, 0 | END) || self.position == 0) {
            self.is_on = false;
            if element == END && (!is_relative || register::is_integer(header.register)) {
                return None;
            }
        }
        Some((element, is_relative))
    }
}

impl Channel {
    fn running(&self, memory: &Memory) -> impl Iterator<Item = (Envelope, Header)> {
        self.envelopes.into_iter().filter(|it| it.is_on).filter_map(|it| Some((it, it.header(memory)?)))
    }

    /// Whether its note sounds under an envelope that will end by itself.
    pub(super) fn is_fading(&self, memory: &Memory) -> bool {
        self.is_sounding
            && self.running(memory).any(|(it, header)| it.is_running_out || header.loop_start == NO_LOOP)
    }

    pub(super) fn has_amplitude_envelope(&self, memory: &Memory) -> bool {
        self.running(memory).any(|(_, header)| header.register == register::AMPLITUDE)
    }
}

impl Run<'_> {
    pub(super) fn start_envelopes(&mut self, channel: usize) {
        for slot in 0..2 {
            let envelope = &mut self.machine.channels[channel].envelopes[slot];
            let Some(header) = envelope.header(&self.machine.memory) else { continue };
            (envelope.is_on, envelope.is_running_out) = (true, false);
            if header.has(RESTARTS) {
                envelope.position = 0;
                self.step_envelope(channel, slot);
            }
        }
    }

    pub(super) fn step_envelopes(&mut self, channel: usize) {
        for slot in 0..2 {
            if self.machine.channels[channel].envelopes[slot].is_on {
                self.step_envelope(channel, slot);
            }
        }
    }

    fn step_envelope(&mut self, channel: usize, slot: usize) {
        let envelope = &mut self.machine.channels[channel].envelopes[slot];
        let Some(header) = envelope.header(&self.machine.memory) else { return };
        let Some((element, is_relative)) = envelope.advance(header, &self.machine.memory) else { return };
        let (target, place) = (header.register, Some(channel));
        if header.has(WRITES_PORT) {
            let port = u16::from_le_bytes([target, header.flags & RELATIVE]);
            self.write_port(place, port, element.into());
        } else if register::is_integer(target) {
            let relative = self.integer(place, target).wrapping_add_signed((element as i8).into());
            self.set_integer(place, target, if is_relative { relative } else { element.into() });
        } else {
            let first_thread = self.machine.threads.first().copied().unwrap_or_default();
            let value = if !is_relative {
                self.real_value(element, &first_thread)
            } else if element & MULTIPLIES == 0 {
                self.real(place, target) + self.real_value(element, &first_thread)
            } else {
                self.real(place, target) * self.real_value(element & !MULTIPLIES, &first_thread)
            };
            self.set_real(place, target, value);
        }
    }
}
