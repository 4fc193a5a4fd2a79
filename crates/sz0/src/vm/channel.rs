//! A channel's registers, and the life of its note.

use std::hash::{Hash, Hasher};

use super::Run;
use super::envelope::Envelope;
use crate::bank::Bank;
use crate::music::ChannelKind;
use crate::sound::{Cursor, Playback};

const EXISTS: u8 = 0x01;
const SOUNDING: u8 = 0x02;
const HELD: u8 = 0x04;
const CARD: u8 = 0x08;
const ENVELOPE_ON: [u8; 2] = [0x40, 0x80];
/// Clearing this many cells of a line costs as much as an instruction.
const CELLS_PER_WORK: usize = 64;

#[derive(Clone, Copy, Debug, Default)]
pub struct Channel {
    /// The flags that a program cannot change.
    fixed_flags: u8,
    pub is_sounding: bool,
    pub instrument: u8,
    pub amplitude: f32,
    pub playback: Playback,
    pub(super) envelopes: [Envelope; 2],
    pub note: Strike,
}

/// What is known of a channel's latest note besides its registers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Strike {
    /// Changes with each note.
    pub serial: u32,
    pub hertz: f64,
    /// The time that has been passed without sound, in all and while it was held.
    pub seconds: f64,
    pub held_seconds: f64,
}

impl Channel {
    pub(super) fn new(kind: &ChannelKind) -> Self {
        let fixed_flags = match kind {
            ChannelKind::Mono | ChannelKind::Panned(_) => EXISTS,
            ChannelKind::Card { .. } => EXISTS | CARD,
            ChannelKind::Absent => 0,
        };
        let playback = Playback { step: 1.0, ..Playback::default() };
        Self { fixed_flags, amplitude: 1.0, playback, ..Self::default() }
    }

    pub fn exists(&self) -> bool {
        self.fixed_flags & EXISTS != 0
    }

    pub fn is_card(&self) -> bool {
        self.fixed_flags & CARD != 0
    }

    /// Whether an instrument is to be heard on it.
    pub fn is_playing(&self) -> bool {
        self.is_sounding && !self.is_card()
    }

    /// The sample has run out.
    pub fn finish(&mut self) {
        (self.is_sounding, self.playback.is_held) = (false, false);
    }

    pub(super) fn flags(&self) -> u8 {
        let states =
            [self.is_sounding, self.playback.is_held, self.envelopes[0].is_on, self.envelopes[1].is_on];
        let masks = [SOUNDING, HELD, ENVELOPE_ON[0], ENVELOPE_ON[1]];
        masks
            .into_iter()
            .zip(states)
            .filter(|&(_, is_set)| is_set)
            .fold(self.fixed_flags, |all, (mask, _)| all | mask)
    }

    pub(super) fn set_flags(&mut self, flags: u8) {
        (self.is_sounding, self.playback.is_held) = (flags & SOUNDING != 0, flags & HELD != 0);
        for (envelope, mask) in self.envelopes.iter_mut().zip(ENVELOPE_ON) {
            envelope.is_on = flags & mask != 0;
        }
    }

    pub(super) fn pass(&mut self, bank: &Bank, seconds: f64) {
        let Some(sound) = bank.sound(self.instrument).filter(|_| self.is_playing()) else { return };
        self.note.seconds += seconds;
        if self.playback.is_held {
            self.note.held_seconds += seconds;
        }
        if sound.line.is_none() {
            self.playback.skip(sound, seconds);
            if !self.playback.goes_on(sound) {
                self.finish();
            }
        }
    }

    /// The phase of a held loop never repeats, and is left out unless the program looks at it.
    pub(super) fn hash_into(&self, hasher: &mut impl Hasher, bank: &Bank, is_watched: bool) {
        let is_endless =
            self.playback.is_held && bank.sound(self.instrument).is_some_and(|it| it.sample.loops());
        let position =
            (is_watched || self.is_sounding && !is_endless).then_some(self.playback.cursor.position);
        let reals = (self.amplitude.to_bits(), self.playback.step.to_bits(), position.map(f64::to_bits));
        (self.flags(), self.instrument, self.envelopes, reals).hash(hasher);
    }
}

impl Run<'_> {
    pub(super) fn start_note(&mut self, index: usize, multiplier: f64) {
        let channel = &mut self.machine.channels[index];
        if !channel.is_card() {
            let Some(sound) = self.bank.sound(channel.instrument) else { return };
            if multiplier > 0.0 {
                channel.playback.set_step(sound.unit_step * multiplier);
            }
            channel.playback.cursor = Cursor::default();
            let hertz = sound.unit_hertz * channel.playback.step / sound.unit_step;
            channel.note = Strike { serial: channel.note.serial.wrapping_add(1), hertz, ..Strike::default() };
            if let Some(design) = &sound.line {
                let line = &mut self.machine.lines[usize::from(channel.instrument) - 1];
                line.channel = index;
                line.controls.tune(design, &mut channel.playback.step);
                self.machine.findings.work += (design.length() / CELLS_PER_WORK) as u64;
            }
        }
        channel.set_flags(SOUNDING | HELD);
        self.start_envelopes(index);
    }

    pub(super) fn release_note(&mut self, index: usize) {
        let channel = &mut self.machine.channels[index];
        channel.playback.is_held = false;
        channel.envelopes.iter_mut().for_each(|envelope| envelope.release(&self.machine.memory));
    }

    pub(super) fn cut_note(&mut self, index: usize) {
        let channel = &mut self.machine.channels[index];
        channel.finish();
        channel.envelopes.iter_mut().for_each(|envelope| envelope.cut(&self.machine.memory));
    }
}
