//! Between nice-plug's types and the engine's.

use std::ops::Range;

use bellows_core::Block;
use bellows_engine::{Event, HostTime, Keys};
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

pub fn event(event: NoteEvent<()>) -> Option<(usize, Event)> {
    /// nice-plug scales a bend's 14 bits to 0..1, which puts their centre just above a half.
    const BEND_MAX: f32 = 16_383.0;
    let translated = match event {
        NoteEvent::NoteOn { channel, key, velocity, .. } => {
            Event::NoteOn { channel: channel.number().unwrap_or(0), key: key.number()?, velocity }
        }
        NoteEvent::NoteOff { channel, key, .. } => {
            Event::NoteOff(Keys { channel: channel.number(), key: key.number() })
        }
        NoteEvent::Choke { channel, key, .. } => {
            Event::Choke(Keys { channel: channel.number(), key: key.number() })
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
