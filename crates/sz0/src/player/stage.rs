//! Turns what the machine's channels say into audio and MIDI.

use std::sync::Arc;

use bellows_core::{Block, Frame, MAX_BLOCK, MidiEvent, MidiQueue, SongSetup};

use crate::bank::Bank;
use crate::cards::{Card, CardSetup};
use crate::music::{ChannelKind, LineDesign};
use crate::notes::{Finger, PLAIN_VELOCITY, loudness_of};
use crate::sound::{self, Line, limited};
use crate::vm::{Channel, LineState, Machine, Ports};

/// What a card adds to a run without sound, counted as the machine counts its work.
const CARD_WORK_PER_FRAME: u64 = 32;
const CARD_WORK_PER_SECOND: f64 = 10_000.0;
/// Delay lines are too large for checkpoints. A jump plays their notes again, up to so many cells in all.
const CATCH_UP_CELLS: u64 = 1 << 17;

/// How many of the song's channels, as the transport counts them, one of the file's is.
pub fn voices_of(channel: &ChannelKind) -> usize {
    match channel {
        ChannelKind::Absent => 0,
        ChannelKind::Mono | ChannelKind::Panned(_) => 1,
        ChannelKind::Card { kind, .. } => kind.model().voices,
    }
}

enum Outlet {
    Absent,
    Instruments(Strip),
    Card(Box<dyn Card>),
}

struct Strip {
    gains: Frame,
    bus: Option<usize>,
    finger: Finger,
    /// That of the last note which was noticed.
    serial: u32,
}

pub struct Stage {
    bank: Arc<Bank>,
    sample_rate: f64,
    /// One for each of the file's channels.
    outlets: Vec<Outlet>,
    card_count: u64,
    /// For each of the transport's channels, its outlet and its voice there.
    places: Vec<(usize, usize)>,
    /// One for each instrument; empty for those without a line.
    lines: Vec<Line>,
    midi: MidiQueue,
}

pub struct CardPorts<'a> {
    outlets: &'a mut [Outlet],
    midi: Option<&'a mut MidiQueue>,
}

impl Ports for CardPorts<'_> {
    fn write(&mut self, channel: usize, port: u16, value: u16) {
        if let Outlet::Card(card) = &mut self.outlets[channel] {
            card.write(port, value, self.midi.as_deref_mut());
        }
    }

    fn send(&mut self, channel: usize, byte: u8) {
        if let Outlet::Card(card) = &mut self.outlets[channel] {
            card.send(byte, self.midi.as_deref_mut());
        }
    }
}

impl Stage {
    pub fn new(bank: Arc<Bank>, setup: &SongSetup) -> Self {
        sound::prepare();
        let (mut outlets, mut places) = (Vec::new(), Vec::new());
        for (index, channel) in bank.music.channels.iter().enumerate() {
            let (first_track, voices) = (places.len(), voices_of(channel));
            let strip = |gains| {
                Outlet::Instruments(Strip {
                    gains,
                    bus: Some(0),
                    finger: Finger::new(first_track),
                    serial: 0,
                })
            };
            outlets.push(match *channel {
                ChannelKind::Absent => Outlet::Absent,
                ChannelKind::Mono => strip([1.0; 2]),
                ChannelKind::Panned(gains) => strip(gains.map(|gain| gain as f32)),
                ChannelKind::Card { kind, clock_multiplier } => {
                    Outlet::Card((kind.model().build)(&CardSetup {
                        song: *setup,
                        clock_multiplier,
                        voices,
                        first_track,
                    }))
                }
            });
            places.extend((0..voices).map(|voice| (index, voice)));
        }
        let designs = bank.sounds.iter().map(|sound| sound.as_ref()?.line.as_ref());
        Self {
            sample_rate: setup.sample_rate.into(),
            card_count: outlets.iter().filter(|outlet| matches!(outlet, Outlet::Card(_))).count() as u64,
            outlets,
            places,
            lines: designs.map(|design| Line::new(design.map_or(0, LineDesign::length))).collect(),
            midi: MidiQueue::default(),
            bank,
        }
    }

    pub fn cards(&mut self) -> impl Iterator<Item = &mut Box<dyn Card>> {
        self.outlets
            .iter_mut()
            .filter_map(|outlet| if let Outlet::Card(card) = outlet { Some(card) } else { None })
    }

    pub fn checkpoint_bytes(&mut self) -> usize {
        self.cards().map(|card| card.checkpoint_bytes()).sum()
    }

    pub fn work_for(&self, frames: u64, seconds: f64) -> u64 {
        self.card_count * (frames * CARD_WORK_PER_FRAME + (seconds * CARD_WORK_PER_SECOND) as u64)
    }

    /// The length of one frame of audio.
    pub fn frame_seconds(&self) -> f64 {
        self.sample_rate.recip()
    }

    pub fn ports(&mut self, is_heard: bool) -> CardPorts<'_> {
        CardPorts { outlets: &mut self.outlets, midi: is_heard.then_some(&mut self.midi) }
    }

    pub fn next_midi(&mut self) -> Option<MidiEvent> {
        self.midi.pop()
    }

    pub fn route(&mut self, channel: usize, bus: Option<usize>) {
        let Some(&(outlet, voice)) = self.places.get(channel) else { return };
        match &mut self.outlets[outlet] {
            Outlet::Absent => {}
            Outlet::Instruments(strip) => strip.bus = bus,
            Outlet::Card(card) => card.route(voice, bus),
        }
    }

    /// Notices the notes that the frame began and ended.
    pub fn end_frame(&mut self, machine: &Machine) {
        for (index, channel) in machine.channels.iter().enumerate() {
            match &mut self.outlets[index] {
                Outlet::Instruments(strip) if strip.serial != channel.note.serial => {
                    self.strike(machine, index);
                }
                Outlet::Instruments(strip) if !channel.playback.is_held => strip.finger.lift(&mut self.midi),
                Outlet::Card(card) => card.end_frame(&mut self.midi),
                _ => {}
            }
        }
    }

    /// Takes up the sound where a jump has left the machine.
    pub fn arrive(&mut self, machine: &mut Machine) {
        self.midi.release_all();
        let has_line = |channel: &Channel| {
            channel.is_playing()
                && self.bank.sound(channel.instrument).is_some_and(|sound| sound.line.is_some())
        };
        let cells = CATCH_UP_CELLS
            / machine.channels.iter().filter(|channel| has_line(channel)).count().max(1) as u64;
        for index in 0..self.outlets.len() {
            if let Outlet::Card(card) = &mut self.outlets[index] {
                card.arrive(&mut self.midi);
            } else {
                self.strike(machine, index);
                self.catch_up(machine, index, cells);
            }
        }
    }

    pub fn stop(&mut self, machine: &mut Machine) {
        self.midi.release_all();
        for (outlet, channel) in self.outlets.iter_mut().zip(&mut machine.channels) {
            channel.playback.is_held = false;
            if let Outlet::Card(card) = outlet {
                card.stop(&mut self.midi);
            }
        }
    }

    pub fn render(&mut self, machine: &mut Machine, buses: &mut [Block], frames: usize) {
        let mut levels = [0.0; MAX_BLOCK];
        for index in 0..self.outlets.len() {
            let amplitude = machine.channels[index].amplitude;
            match &mut self.outlets[index] {
                Outlet::Absent => {}
                Outlet::Card(card) => card.render(buses, frames, limited(amplitude)),
                &mut Outlet::Instruments(Strip { gains, bus, .. }) => {
                    let played = self.play(machine, index, &mut levels[..frames]);
                    let Some(bus) = bus.and_then(|bus| buses.get_mut(bus)) else { continue };
                    for (frame, level) in bus.iter_mut().zip(&levels[..played]) {
                        for (side, gain) in frame.iter_mut().zip(gains) {
                            *side += limited(level * amplitude * gain);
                        }
                    }
                }
            }
        }
    }

    fn strike(&mut self, machine: &Machine, index: usize) {
        let (channel, Outlet::Instruments(strip)) = (&machine.channels[index], &mut self.outlets[index])
        else {
            return;
        };
        strip.serial = channel.note.serial;
        strip.finger.lift(&mut self.midi);
        let Some(sound) = self.bank.sound(channel.instrument).filter(|_| channel.is_playing()) else {
            return;
        };
        if channel.playback.is_held {
            let is_shaped = machine.has_amplitude_envelope(index);
            let velocity = if is_shaped { PLAIN_VELOCITY } else { loudness_of(channel.amplitude.into()) };
            strip.finger.press(channel.note.hertz, velocity, &mut self.midi);
        }
        let slot = usize::from(channel.instrument) - 1;
        if let Some(design) = sound.line.as_ref().filter(|_| machine.lines[slot].channel == index) {
            self.lines[slot].restart(design, &machine.lines[slot].controls, self.sample_rate);
        }
    }

    /// Runs a line through the time that its note has lasted, as far as `cells` allow.
    fn catch_up(&mut self, machine: &mut Machine, index: usize, cells: u64) {
        let Channel { instrument, note, playback, .. } = machine.channels[index];
        if self.bank.sound(instrument).is_none_or(|sound| sound.line.is_none()) {
            return;
        }
        let slot = usize::from(instrument) - 1;
        let last_cell = self.lines[slot].cells_run + cells;
        for (is_held, seconds) in [(true, note.held_seconds), (false, note.seconds - note.held_seconds)] {
            machine.channels[index].playback.is_held = is_held;
            let mut frames = ((seconds * self.sample_rate).round() as usize).min(cells as usize);
            while frames > 0 && self.lines[slot].cells_run < last_cell {
                self.play(machine, index, &mut [0.0; MAX_BLOCK][..frames.min(MAX_BLOCK)]);
                frames = frames.saturating_sub(MAX_BLOCK);
            }
        }
        machine.channels[index].playback.is_held = playback.is_held;
    }

    /// Puts a channel's instrument into the start of `levels`, and returns how many it has filled.
    fn play(&mut self, machine: &mut Machine, index: usize, levels: &mut [f32]) -> usize {
        let channel = &mut machine.channels[index];
        let Some(sound) = self.bank.sound(channel.instrument).filter(|_| channel.is_playing()) else {
            return 0;
        };
        let Some(design) = &sound.line else {
            let played = channel.playback.play(sound, self.sample_rate, levels);
            if !channel.playback.goes_on(sound) {
                channel.finish();
            }
            return played;
        };
        let slot = usize::from(channel.instrument) - 1;
        let LineState { controls, channel: owner } = &machine.lines[slot];
        if *owner != index {
            return 0;
        }
        self.lines[slot].play(
            (design, &sound.sample),
            controls,
            &mut channel.playback,
            self.sample_rate,
            levels,
        );
        levels.len()
    }
}
