//! Turns notes and controllers into calls on an instrument's voices.

mod channel;
mod event;
mod voices;

use std::f64::consts::TAU;

use bellows_core::Controls;

use self::channel::{ALL_NOTES_OFF, ALL_SOUND_OFF, BEND, Channel};
pub use self::event::{Event, Keys};
use self::voices::{Hold, Voice};
pub use self::voices::{VOICES, Voices};

const CHANNELS: usize = 16;
const KEYS: usize = 128;
const VIBRATO_HERTZ: f64 = 5.5;
/// How often vibrato reaches the instrument, whatever the block size.
const CONTROL_HERTZ: u32 = 250;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct KeyboardSettings {
    /// An index into the document's instruments; past the end, the last one plays.
    pub instrument: usize,
    /// Semitones at full bend.
    pub bend_range: f32,
    /// One voice for each channel, with legato between overlapping keys.
    pub mono: bool,
}

impl Default for KeyboardSettings {
    fn default() -> Self {
        Self { instrument: 0, bend_range: 2.0, mono: false }
    }
}

/// All that the player's hands and feet have set. It outlives the voices, which come and go with files.
pub struct Keyboard {
    sample_rate: u32,
    settings: KeyboardSettings,
    channels: [Channel; CHANNELS],
    /// For each key that is down, the serial of its note; otherwise 0.
    down: Box<[[u64; KEYS]; CHANNELS]>,
    serial: u64,
}

impl Keyboard {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            sample_rate,
            settings: KeyboardSettings::default(),
            channels: [Channel::default(); _],
            down: Box::new([[0; _]; _]),
            serial: 0,
        }
    }

    pub fn configure(&mut self, settings: KeyboardSettings, voices: &mut Voices, now: u64) {
        let before = std::mem::replace(&mut self.settings, settings);
        if settings.instrument != before.instrument {
            self.channels.iter_mut().for_each(|channel| channel.program = None);
        }
        if settings.bend_range != before.bend_range {
            self.channels.iter_mut().for_each(|channel| channel.controllers.bend_range = None);
            self.send_controls(voices, now);
        }
        if settings.mono != before.mono {
            self.release_all(voices);
        }
    }

    pub fn handle(&mut self, event: Event, voices: &mut Voices, now: u64) {
        match event {
            Event::NoteOn { channel, key, velocity } if velocity > 0.0 => {
                self.press(channel, key, velocity.min(1.0), voices, now);
            }
            Event::NoteOn { channel, key, .. } => self.lift(Keys::one(channel, key), voices, now),
            Event::NoteOff(keys) => self.lift(keys, voices, now),
            Event::Choke(keys) => self.choke(keys, voices),
            Event::Controller { channel, number, value } if number < BEND => {
                self.control(channel, number, value.clamp(0.0, 1.0), voices, now);
            }
            Event::Controller { .. } => {}
            Event::Bend { channel, value } => {
                self.control(channel, BEND, value.clamp(-1.0, 1.0), voices, now);
            }
            Event::Program { channel, program } => {
                if let Some(channel) = self.channels.get_mut(usize::from(channel))
                    && usize::from(program) < voices.instrument_count()
                {
                    channel.program = Some(program.into());
                }
            }
        }
    }

    /// Lets go of every key and pedal.
    pub fn release_all(&mut self, voices: &mut Voices) {
        self.forget(Keys::default());
        self.channels.iter_mut().for_each(|channel| channel.controllers.pedal = false);
        voices.let_go(Keys::default(), |_| Hold::Released);
    }

    /// Moves vibrato on, if it is due on frame `now`. Returns how many frames may be rendered.
    pub fn advance(&self, voices: &mut Voices, now: u64) -> u64 {
        if self.channels.iter().all(|channel| channel.controllers.modulation == 0.0) {
            return u64::MAX;
        }
        let period = u64::from(self.sample_rate.div_ceil(CONTROL_HERTZ));
        if now.is_multiple_of(period) {
            self.send_controls(voices, now);
        }
        period - now % period
    }

    fn press(&mut self, channel: u8, key: u8, velocity: f32, voices: &mut Voices, now: u64) {
        let down = self.down.get_mut(usize::from(channel)).and_then(|keys| keys.get_mut(usize::from(key)));
        let Some(down) = down else { return };
        self.serial += 1;
        *down = self.serial;
        let wanted = self.channels[usize::from(channel)].program.unwrap_or(self.settings.instrument);
        let instrument = wanted.min(voices.instrument_count().saturating_sub(1));

        if !self.settings.mono {
            // Else a key repeated under the pedal would pile up voices.
            voices.let_go(Keys::one(channel, key), |_| Hold::Released);
        } else if let Some(voice) = voices.held_on(channel)
            && voice.instrument == instrument
            && voice.key != key
        {
            voice.key = key;
            return self.send_controls(voices, now);
        } else {
            voices.cut(Keys::all_on(channel));
        }
        let voice = Voice {
            hold: Hold::Key,
            channel,
            key,
            struck_key: key,
            instrument,
            start_frame: now,
            serial: self.serial,
            controls: Controls::default(),
        };
        voices.start(Voice { controls: self.controls_of(&voice, now), ..voice }, velocity);
    }

    fn lift(&mut self, keys: Keys, voices: &mut Voices, now: u64) {
        self.forget(keys);
        if self.settings.mono {
            self.fall_back_to_held_keys(voices, now);
        }
        voices.let_go(keys, |voice| self.hold_without_key(voice));
    }

    fn choke(&mut self, keys: Keys, voices: &mut Voices) {
        self.forget(keys);
        voices.cut(keys);
    }

    fn forget(&mut self, keys: Keys) {
        for (channel, down) in (0..).zip(&mut *self.down) {
            match keys.key {
                _ if keys.channel.is_some_and(|wanted| wanted != channel) => {}
                Some(key) => down.get_mut(usize::from(key)).into_iter().for_each(|serial| *serial = 0),
                None => down.fill(0),
            }
        }
    }

    fn fall_back_to_held_keys(&self, voices: &mut Voices, now: u64) {
        for (channel, down) in (0..).zip(&*self.down) {
            if let Some(voice) = voices.held_on(channel)
                && let Some((key, 1..)) = (0..).zip(down).max_by_key(|&(_, serial)| serial)
            {
                voice.key = key;
            }
        }
        self.send_controls(voices, now);
    }

    fn control(&mut self, channel: u8, number: u8, value: f32, voices: &mut Voices, now: u64) {
        let Some(state) = self.channels.get_mut(usize::from(channel)).filter(|_| !value.is_nan()) else {
            return;
        };
        let keys = Keys::all_on(channel);
        match (state.set(number, value, now), number) {
            (true, ALL_SOUND_OFF) => self.choke(keys, voices),
            (true, ALL_NOTES_OFF..BEND) => self.lift(keys, voices, now),
            _ => {}
        }
        voices.let_go(
            keys,
            |voice| if voice.hold == Hold::Key { Hold::Key } else { self.hold_without_key(voice) },
        );
        self.send_controls(voices, now);
    }

    fn hold_without_key(&self, voice: &Voice) -> Hold {
        if self.channels[usize::from(voice.channel)].controllers.pedal { Hold::Pedal } else { Hold::Released }
    }

    fn send_controls(&self, voices: &mut Voices, now: u64) {
        voices.control(|voice| self.controls_of(voice, now));
    }

    fn controls_of(&self, voice: &Voice, now: u64) -> Controls {
        let age = (now - voice.start_frame) as f64 / f64::from(self.sample_rate);
        let vibrato = (age * VIBRATO_HERTZ * TAU).sin() as f32;
        let controllers = &self.channels[usize::from(voice.channel)].controllers;
        let mut controls = controllers.controls(self.settings.bend_range, vibrato);
        controls.bend += f32::from(voice.key) - f32::from(voice.struck_key);
        controls
    }
}
