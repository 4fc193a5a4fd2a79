//! Between nice-plug's types and the engine's.

use std::ops::Range;

use bellows_core::{Block, MIDI_CHANNELS};
use bellows_engine::{Event, Expression, HostTime, Keys};
use nice_plug::prelude::{AuxiliaryBuffers, Buffer, NoteEvent, Transport};

/// Passes on only what the host said. nice-plug's methods would make up beats from seconds, and
/// those leap whenever the tempo changes.
pub fn time(transport: &Transport) -> HostTime {
    let counted = transport.pos_samples.map(|samples| samples as f64 / f64::from(transport.sample_rate));
    HostTime {
        playing: transport.playing,
        tempo: transport.tempo,
        beats: transport.pos_beats,
        seconds: transport.pos_seconds.or(counted),
        loop_beats: transport.loop_range_beats,
    }
}

const KEYS: usize = 128;

/// The ID of the last note on each key, as CLAP may name a note by that alone.
pub struct Notes(Box<[Option<i32>]>);

impl Default for Notes {
    fn default() -> Self {
        Self(vec![None; MIDI_CHANNELS * KEYS].into())
    }
}

impl Notes {
    pub fn event(&mut self, event: NoteEvent<()>) -> Option<(usize, Event)> {
        /// nice-plug scales a bend's 14 bits to 0..1, which puts their centre just above a half.
        const BEND_MAX: f32 = 16_383.0;
        let keys = |key: Option<u8>| self.keys(&event, key);
        let expression = |key, kind, value| Some(Event::Expression { keys: keys(key)?, kind, value });
        let translated = match event {
            NoteEvent::NoteOn { voice_id, channel, key, velocity, .. } => {
                let (channel, key) = (channel.number().unwrap_or(0), key.number()?);
                self.remember(voice_id.id(), usize::from(channel) * KEYS + usize::from(key));
                Event::NoteOn { channel, key, velocity }
            }
            NoteEvent::NoteOff { key, .. } => Event::NoteOff(keys(key.number())?),
            NoteEvent::Choke { key, .. } => Event::Choke(keys(key.number())?),
            NoteEvent::PolyTuning { key, tuning, .. } => {
                expression(key.number(), Expression::Tuning, tuning)?
            }
            NoteEvent::PolyVolume { key, gain, .. } => expression(key.number(), Expression::Volume, gain)?,
            NoteEvent::PolyPan { key, pan, .. } => expression(key.number(), Expression::Pan, pan)?,
            NoteEvent::PolyVibrato { key, vibrato, .. } => {
                expression(key.number(), Expression::Vibrato, vibrato)?
            }
            NoteEvent::PolyExpression { key, expression: swell, .. } => {
                expression(key.number(), Expression::Swell, swell)?
            }
            NoteEvent::PolyBrightness { key, brightness, .. } => {
                expression(key.number(), Expression::Brightness, brightness)?
            }
            NoteEvent::PolyPressure { key, pressure, .. } => {
                expression(key.number(), Expression::Pressure, pressure)?
            }
            NoteEvent::MidiChannelPressure { channel, pressure, .. } => {
                Event::Pressure { channel, value: pressure }
            }
            NoteEvent::MidiCC { channel, cc, value, .. } => Event::Controller { channel, number: cc, value },
            NoteEvent::MidiPitchBend { channel, value, .. } => {
                Event::bend(channel, (value * BEND_MAX).round() as u16)
            }
            NoteEvent::MidiProgramChange { channel, program, .. } => Event::Program { channel, program },
            _ => return None,
        };
        Some((event.timing() as usize, translated))
    }

    /// Hosts use an ID again once its note is over.
    fn remember(&mut self, id: Option<i32>, place: usize) {
        if let Some(old) = id.and_then(|id| self.place_of(id)) {
            self.0[old] = None;
        }
        if let Some(slot) = self.0.get_mut(place) {
            *slot = id;
        }
    }

    fn place_of(&self, id: i32) -> Option<usize> {
        self.0.iter().position(|&known| known == Some(id))
    }

    fn keys(&self, event: &NoteEvent<()>, key: Option<u8>) -> Option<Keys> {
        let channel = event.channel().and_then(|channel| channel.number());
        match event.voice_id().and_then(|voice| voice.id()) {
            Some(id) if key.is_none() || channel.is_none() => {
                self.place_of(id).map(|place| Keys::one((place / KEYS) as u8, (place % KEYS) as u8))
            }
            _ => Some(Keys { channel, key }),
        }
    }
}

/// Copies the start of each bus to `part` of its output.
pub fn write(buses: &[Block], main: &mut Buffer, auxiliary: &mut AuxiliaryBuffers, part: &Range<usize>) {
    let write_bus = |bus: &Block, output: &mut Buffer| {
        for (side, channel) in output.as_slice().iter_mut().take(2).enumerate() {
            for (sample, frame) in channel.get_mut(part.clone()).unwrap_or_default().iter_mut().zip(bus) {
                *sample = frame[side];
            }
        }
    };
    if let [first, others @ ..] = buses {
        write_bus(first, main);
        others.iter().zip(auxiliary.outputs.iter_mut()).for_each(|(bus, output)| write_bus(bus, output));
    }
}

pub fn silence(main: &mut Buffer, auxiliary: &mut AuxiliaryBuffers) {
    let clear = |output: &mut Buffer| output.as_slice().iter_mut().for_each(|channel| channel.fill(0.0));
    clear(main);
    auxiliary.outputs.iter_mut().for_each(clear);
}
