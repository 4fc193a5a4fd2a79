//! One of the sixteen parts on the audio thread: a keyboard, its voices, and its place in the mix.

use std::ops::Range;

use bellows_core::{Block, Frame};

use crate::exchange::PartLane;
use crate::keyboard::{Controllers, Keyboard, VOICES};
use crate::mix::{self, DECLICK_SECONDS, GAIN_GLIDE_SECONDS, Ramp, frames_in};
use crate::seat::Seat;
use crate::{Event, KeyboardSettings, Voices};

pub const PARTS: usize = 16;

/// How many voices a part has, counted from 0. The first is the one that takes a whole arrangement.
pub const fn voices_of_part(part: usize) -> usize {
    if part == 0 { VOICES } else { VOICES / 2 }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PartSettings {
    pub keyboard: KeyboardSettings,
    /// Linear.
    pub level: f32,
    /// From -1 at the left to 1.
    pub pan: f32,
    /// One that does not exist means the first.
    pub bus: usize,
}

impl Default for PartSettings {
    fn default() -> Self {
        Self { keyboard: KeyboardSettings::default(), level: 1.0, pan: 0.0, bus: 0 }
    }
}

/// Without voices it is off, and does nothing.
pub struct Part {
    sample_rate: u32,
    keyboard: Keyboard,
    pub voices: Seat<Voices>,
    /// The gain of each side, from the first settings on.
    sides: Option<[Ramp; 2]>,
    bus: usize,
}

impl Part {
    pub fn new(sample_rate: u32) -> Self {
        Self { sample_rate, keyboard: Keyboard::new(sample_rate), voices: Seat::empty(), sides: None, bus: 0 }
    }

    pub fn take_delivery(&mut self, lane: &PartLane) {
        if self.voices.make_room(&lane.old)
            && let Some(delivery) = lane.receive()
        {
            if self.voices.current.is_none() && delivery.is_some() {
                self.keyboard.clear();
                self.sides = None;
            }
            self.voices.replace(delivery, frames_in(DECLICK_SECONDS, self.sample_rate));
        }
    }

    pub fn configure(&mut self, settings: &PartSettings, now: u64) {
        let Some(voices) = &mut self.voices.current else { return };
        self.keyboard.configure(&settings.keyboard, voices, now);
        let targets: Frame = mix::balance(settings.pan).map(|side| side * settings.level);
        let sides = self.sides.unwrap_or(targets.map(Ramp::steady));
        let frames = frames_in(GAIN_GLIDE_SECONDS, self.sample_rate);
        self.sides = Some([0, 1].map(|side| sides[side].towards(targets[side], frames)));
        self.bus = settings.bus;
    }

    /// Only the start of a note depends on the part's channel, so none sticks when that changes.
    pub fn hear(&mut self, event: Event, now: u64) {
        match event {
            Event::NoteOn { channel, velocity, .. }
                if velocity > 0.0 && !self.keyboard.listens_to(channel) => {}
            _ => self.play(event, now),
        }
    }

    pub fn play(&mut self, event: Event, now: u64) {
        if let Some(voices) = &mut self.voices.current {
            self.keyboard.handle(event, voices, now);
        }
    }

    pub fn adopt(&mut self, channel: u8, controllers: &Controllers) {
        self.keyboard.adopt(channel, controllers);
    }

    pub fn release(&mut self, channels: Range<u8>, now: u64) {
        if let Some(voices) = &mut self.voices.current {
            self.keyboard.release(channels, voices, now);
        }
    }

    pub fn render(&mut self, buses: &mut [Block], scratch: &mut [Block; 2], frames: usize, now: u64) {
        let Some(sides) = self.sides.as_mut().filter(|_| !self.voices.is_empty()) else { return };
        let (sound, fading) = scratch.split_at_mut(1);
        mix::clear(sound, frames);
        if let Some(voices) = &mut self.voices.current {
            self.keyboard.render(voices, &mut sound[0][..frames], now);
        }
        self.voices
            .render_leaving(sound, fading, frames, |voices, buses| voices.render(&mut buses[0][..frames]));
        let bus = if self.bus < buses.len() { self.bus } else { 0 };
        mix::add_scaled(&sound[0][..frames], &mut buses[bus], sides);
    }
}
