//! Turns notes and controllers into calls on an instrument's voices.

mod channel;
mod channels;
mod event;
mod gesture;
mod settings;
mod voice;
mod voices;

use std::ops::Range;

use bellows_core::{Controls, Frame};

pub use self::channel::Controllers;
use self::channel::{ALL_NOTES_OFF, ALL_SOUND_OFF, BEND};
use self::channels::{CHANNELS, Channels};
pub use self::channels::{HOST_CHANNELS, SONG_CHANNELS};
pub use self::event::{Event, Expression, Keys};
pub use self::settings::{KeyboardSettings, PressureTarget};
use self::voice::{Contour, Hold, Voice};
pub use self::voices::{VOICES, Voices};

const KEYS: usize = 128;
/// How often vibrato, attack, release and glide reach the instrument, whatever the block size.
const CONTROL_HERTZ: u32 = 250;

/// All that the player's hands and feet have set. It outlives the voices, which come and go with files.
pub struct Keyboard {
    sample_rate: u32,
    settings: KeyboardSettings,
    channels: Channels,
    /// For each key that is down, the serial of its note; otherwise 0.
    down: Box<[[u32; KEYS]]>,
    serial: u32,
    /// The frame on which notes move on, while any is moving.
    next_step: Option<u64>,
}

impl Keyboard {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            sample_rate,
            settings: KeyboardSettings::default(),
            channels: Channels::default(),
            down: vec![[0; KEYS]; CHANNELS].into(),
            serial: 0,
            next_step: None,
        }
    }

    /// For a part that was switched off, and so will miss the ends of keys and pedals.
    pub fn clear(&mut self) {
        self.forget(Keys::default());
        (self.settings, self.channels, self.next_step) = Default::default();
    }

    pub fn configure(&mut self, settings: &KeyboardSettings, voices: &mut Voices, now: u64) {
        if *settings == self.settings {
            return;
        }
        let before = std::mem::replace(&mut self.settings, *settings);
        self.channels.configure(settings, &before);
        if (settings.mono, settings.mpe) != (before.mono, before.mpe) {
            self.release(HOST_CHANNELS, voices, now);
        }
        self.send_controls(voices, now);
    }

    /// Whether notes on this channel of the host's are for this part.
    pub fn listens_to(&self, channel: u8) -> bool {
        HOST_CHANNELS.contains(&channel)
            && self.settings.channel.is_none_or(|own| self.channels.reaches(own, channel))
    }

    pub fn handle(&mut self, event: Event, voices: &mut Voices, now: u64) {
        match event {
            Event::NoteOn { channel, key, velocity } if velocity > 0.0 => {
                self.press(channel, key, velocity.min(1.0), voices, now);
            }
            Event::NoteOn { channel, key, .. } => self.lift(Keys::one(channel, key), voices),
            Event::NoteOff(keys) => self.lift(keys, voices),
            Event::Choke(keys) => self.choke(keys, voices),
            Event::Expression { keys, kind, value } => {
                let latest = voices.matching(keys).filter(|voice| !voice.is_superseded);
                latest.for_each(|voice| voice.expressions.set(kind, value));
            }
            Event::Program { channel, program } => {
                if let Some(channel) = self.channels.all.get_mut(usize::from(channel))
                    && usize::from(program) < voices.instrument_count()
                {
                    channel.program = Some(program.into());
                }
            }
            Event::Controller { .. } | Event::Bend { .. } | Event::Pressure { .. } => {
                if let Some((channel, number, value)) = event.as_controller() {
                    self.control(channel, number, value, voices, now);
                }
            }
        }
        self.send_controls(voices, now);
    }

    /// Takes over controllers that were set before this part was listening.
    pub fn adopt(&mut self, channel: u8, controllers: &Controllers) {
        if let Some(channel) = self.channels.all.get_mut(usize::from(channel)) {
            channel.controllers = *controllers;
        }
    }

    /// Lets go of every key and pedal on these channels.
    pub fn release(&mut self, channels: Range<u8>, voices: &mut Voices, now: u64) {
        for channel in channels {
            self.channels.all[usize::from(channel)].controllers.pedal = false;
            self.forget(Keys::all_on(channel));
            voices.let_go(Keys::all_on(channel), |_| self.ending());
        }
        self.send_controls(voices, now);
    }

    /// Adds the frames from `now` on to `output`.
    pub fn render(&mut self, voices: &mut Voices, mut output: &mut [Frame], mut now: u64) {
        while !output.is_empty() {
            if self.next_step.take_if(|frame| *frame <= now).is_some() {
                let seconds = self.step_frames() as f32 / self.sample_rate as f32;
                voices.retain(|voice| voice.move_on(seconds, &self.settings));
                self.send_controls(voices, now);
            }
            let frames = self.next_step.map_or(usize::MAX, |frame| (frame - now) as usize).min(output.len());
            let (first, rest) = output.split_at_mut(frames);
            voices.render(first);
            (output, now) = (rest, now + frames as u64);
        }
    }

    fn step_frames(&self) -> u64 {
        self.sample_rate.div_ceil(CONTROL_HERTZ).into()
    }

    fn press(&mut self, channel: u8, key: u8, velocity: f32, voices: &mut Voices, now: u64) {
        let down = self.down.get_mut(usize::from(channel)).and_then(|keys| keys.get_mut(usize::from(key)));
        let (Some(down), Some(sounding_key)) = (down, self.settings.sounding_key(key)) else { return };
        self.serial = self.serial.wrapping_add(1).max(1);
        *down = self.serial;
        let wanted = self.channels.program(channel).unwrap_or(self.settings.instrument);
        let instrument = wanted.min(voices.instrument_count().saturating_sub(1));

        if !self.settings.mono {
            // Else a key repeated under the pedal would pile up voices.
            voices.let_go(Keys::one(channel, key), |_| self.ending());
        } else if let Some(voice) = voices.held_on(channel)
            && voice.instrument == instrument
            && voice.key != key
        {
            return voice.slide_to(key, &self.settings);
        } else {
            voices.cut(Keys::all_on(channel));
        }
        voices.matching(Keys::one(channel, key)).for_each(|voice| voice.is_superseded = true);
        let mut voice = Voice {
            hold: Hold::Key,
            channel,
            key,
            struck_key: key,
            instrument,
            start_frame: now,
            serial: self.serial,
            contour: Contour::new(&self.settings),
            ..Voice::default()
        };
        voice.controls = self.controls_of(&mut voice, now).0;
        voices.start(&voice, sounding_key, velocity, &self.settings);
    }

    fn lift(&mut self, keys: Keys, voices: &mut Voices) {
        self.forget(keys);
        if self.settings.mono {
            self.fall_back_to_held_keys(voices);
        }
        voices.let_go(keys, |voice| self.hold_without_key(voice));
    }

    fn choke(&mut self, keys: Keys, voices: &mut Voices) {
        self.forget(keys);
        voices.cut(keys);
    }

    fn forget(&mut self, keys: Keys) {
        for (channel, down) in (0..).zip(&mut self.down) {
            match keys.key {
                _ if keys.channel.is_some_and(|wanted| wanted != channel) => {}
                Some(key) => down.get_mut(usize::from(key)).into_iter().for_each(|serial| *serial = 0),
                None => down.fill(0),
            }
        }
    }

    fn fall_back_to_held_keys(&self, voices: &mut Voices) {
        for (channel, down) in (0..).zip(&self.down) {
            if let Some(voice) = voices.held_on(channel)
                && let Some((key, 1..)) = (0..).zip(down).max_by_key(|&(_, serial)| serial)
            {
                voice.slide_to(key, &self.settings);
            }
        }
    }

    fn control(&mut self, sender: u8, number: u8, value: f32, voices: &mut Voices, now: u64) {
        if usize::from(sender) >= CHANNELS {
            return;
        }
        let is_meant = self.channels.set(sender, number, value, now);
        for channel in 0..CHANNELS as u8 {
            match number {
                ..ALL_SOUND_OFF => break,
                _ if !is_meant || !self.channels.reaches(sender, channel) => {}
                ALL_SOUND_OFF => self.choke(Keys::all_on(channel), voices),
                ALL_NOTES_OFF..BEND => self.lift(Keys::all_on(channel), voices),
                _ => {}
            }
        }
        if number == ALL_SOUND_OFF && is_meant && self.listens_to(sender) {
            voices.cut_tails();
        }
        voices.let_go(Keys::default(), |voice| match voice.hold {
            Hold::Key => Hold::Key,
            _ => self.hold_without_key(voice),
        });
    }

    fn hold_without_key(&self, voice: &Voice) -> Hold {
        if self.channels.is_pedalled(voice.channel) { Hold::Pedal } else { self.ending() }
    }

    fn ending(&self) -> Hold {
        if self.settings.release > 0.0 { Hold::Fading } else { Hold::Released }
    }

    /// Steps are counted from the first movement, so that a phrase sounds alike wherever it is played.
    fn send_controls(&mut self, voices: &mut Voices, now: u64) {
        let mut any_moves = false;
        voices.control(|voice| {
            let (controls, moves) = self.controls_of(voice, now);
            any_moves |= moves;
            controls
        });
        self.next_step = self.next_step.or(any_moves.then_some(now + self.step_frames()));
    }

    /// Also tells whether they will change by themselves.
    fn controls_of(&self, voice: &mut Voice, now: u64) -> (Controls, bool) {
        let played = self.channels.gesture(voice, self.settings.bend_range).with(voice.expressions.gesture());
        let gesture =
            played.with(self.settings.pressure.gesture(played.pressure)).with(self.settings.gesture());
        let age = (now - voice.start_frame) as f64 / f64::from(self.sample_rate);
        (voice.controls_at(age, &gesture), voice.is_moving(&gesture))
    }
}
