//! Gives sound to a [`State`].

use bellows_core::{Block, MIDI_CHANNELS, Message, SILENCE};

use crate::bus::Bus;
use crate::state::{Note, State, VOICES};
use crate::voice::Voice;

struct Playing {
    serial: u64,
    bus: usize,
    voice: Voice,
}

/// Only `new` allocates. The sound does not depend on how frames are divided among calls to `render`.
pub struct Synth {
    state: State,
    /// A voice for each of the state's notes that is heard.
    playing: Vec<Option<Playing>>,
    routes: [Option<usize>; MIDI_CHANNELS],
    buses: Vec<Bus>,
    /// Whether the voices lag behind the state.
    is_stale: bool,
}

impl Synth {
    pub fn new(sample_rate: u32, buses: usize) -> Self {
        Voice::prepare();
        Self {
            state: State::default(),
            playing: (0..VOICES).map(|_| None).collect(),
            routes: [Some(0); MIDI_CHANNELS],
            buses: (0..buses.max(1)).map(|_| Bus::new(sample_rate)).collect(),
            is_stale: false,
        }
    }

    /// Acts from the next frame rendered. Channels count from 0.
    pub fn send(&mut self, channel: u8, message: Message) {
        self.state.send(channel, message);
        self.is_stale = true;
    }

    /// Lifts every key and pedal.
    pub fn release_all(&mut self) {
        self.state.release_all();
        self.is_stale = true;
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    /// Goes on from `state`, each of whose notes sounds as far along as it is.
    pub fn restore(&mut self, state: &State) {
        for playing in self.playing.iter_mut().filter_map(Option::take) {
            self.buses[playing.bus].absorb(playing.voice.level());
        }
        self.state.clone_from(state);
        self.is_stale = true;
    }

    /// Sends a channel to a bus, or mutes it. All start on bus 0.
    pub fn route(&mut self, channel: usize, bus: Option<usize>) {
        if let Some(route) = self.routes.get_mut(channel) {
            *route = bus.filter(|&bus| bus < self.buses.len());
            self.is_stale = true;
        }
    }

    /// Adds the next `frames` frames to the start of each bus.
    pub fn render(&mut self, buses: &mut [Block], frames: usize) {
        if std::mem::take(&mut self.is_stale) {
            self.follow_state();
        }
        for samples in self.buses[0].pieces(frames) {
            for (slot, note) in self.playing.iter_mut().zip(&mut self.state.notes) {
                if let Some(playing) = slot
                    && !playing.voice.add_to(self.buses[playing.bus].piece(samples))
                {
                    (*slot, *note) = (None, None);
                }
            }
            self.buses.iter_mut().for_each(|bus| bus.finish_piece(samples));
            self.state.now += samples as u64;
        }
        for (index, bus) in self.buses.iter_mut().enumerate() {
            match buses.get_mut(index) {
                Some(output) => bus.add_to(&mut output[..frames]),
                None => bus.add_to(&mut [SILENCE; bellows_core::MAX_BLOCK][..frames]),
            }
        }
    }

    fn follow_state(&mut self) {
        let controls = self.state.channels.map(|channel| channel.controls());
        for (slot, note) in self.playing.iter_mut().zip(&self.state.notes) {
            let heard = note.and_then(|note| Some((note, self.routes[usize::from(note.channel)]?)));
            let wanted = heard.map(|(note, bus)| (note.serial, bus));
            if let Some(ended) = slot.take_if(|playing| Some((playing.serial, playing.bus)) != wanted) {
                self.buses[ended.bus].absorb(ended.voice.level());
            }
            let Some((Note { serial, channel, key, velocity, patch, start, release, .. }, bus)) = heard
            else {
                continue;
            };
            let controls = &controls[usize::from(channel)];
            let playing = slot.get_or_insert_with(|| {
                let mut voice =
                    Voice::new(patch, key, f32::from(velocity) / f32::from(Message::DATA_MAX), controls);
                let now = self.state.now;
                voice.skip(release.unwrap_or(now) - start);
                if let Some(release) = release {
                    voice.release();
                    voice.skip(now - release);
                }
                Playing { serial, bus, voice }
            });
            playing.voice.control(controls);
            if release.is_some() {
                playing.voice.release();
            }
        }
    }
}
