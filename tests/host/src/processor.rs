//! The audio thread's side of a plugin.

use anyhow::Result;
use bellows_core::{Frame, Message};
use clack_host::events::event_types::{
    MidiEvent, NoteExpressionEvent, NoteExpressionType, NoteOffEvent, NoteOnEvent, ParamValueEvent,
};
use clack_host::prelude::*;

use crate::callbacks::Callbacks;
use crate::{Change, Transport};

/// The largest block.
pub const MAX_FRAMES: usize = 4096;

pub type Audio = Vec<Frame>;

fn note_with(id: i32) -> Pckn {
    const ANY: i16 = -1;
    Pckn::from_raw(0, ANY, ANY, id)
}

fn as_midi(event: &UnknownEvent) -> Option<[u8; 3]> {
    if let Some(note) = event.as_event::<NoteOnEvent>() {
        let (key, velocity) =
            (note.pckn().raw_key() as u8, (note.velocity() * f64::from(Message::DATA_MAX)).round() as u8);
        Some(Message::NoteOn { key, velocity }.to_bytes(note.pckn().raw_channel() as u8))
    } else if let Some(note) = event.as_event::<NoteOffEvent>() {
        Some(Message::NoteOff { key: note.pckn().raw_key() as u8 }.to_bytes(note.pckn().raw_channel() as u8))
    } else {
        event.as_event::<MidiEvent>().map(MidiEvent::data)
    }
}

pub struct Processor {
    pub transport: Transport,
    /// The sizes of the blocks, used in turn.
    pub block_sizes: Vec<usize>,
    /// What came from the MIDI output, each with its frame.
    pub received: Vec<(usize, [u8; 3])>,
    plugin: PluginAudioProcessor<Callbacks>,
    sample_rate: f64,
    blocks_done: usize,
    /// Frames processed so far.
    now: usize,
    /// For the start of the next block.
    events: EventBuffer,
    /// In order of their frames.
    midi: Vec<(usize, [u8; 3])>,
    ports: AudioPorts,
    outputs: Vec<[Vec<f32>; 2]>,
}

impl Processor {
    pub(crate) fn new(
        plugin: StoppedPluginAudioProcessor<Callbacks>,
        sample_rate: u32,
        outputs: usize,
    ) -> Self {
        Self {
            transport: Transport::default(),
            block_sizes: vec![512],
            plugin: plugin.into(),
            sample_rate: sample_rate.into(),
            blocks_done: 0,
            now: 0,
            events: EventBuffer::new(),
            received: Vec::new(),
            midi: Vec::new(),
            ports: AudioPorts::with_capacity(2 * outputs, outputs),
            outputs: vec![[vec![0.0; MAX_FRAMES], vec![0.0; MAX_FRAMES]]; outputs],
        }
    }

    pub(crate) fn into_stopped(self) -> StoppedPluginAudioProcessor<Callbacks> {
        self.plugin.into_stopped()
    }

    /// Takes effect with the next block.
    pub fn automate(&mut self, change: Change) {
        self.events.push(&ParamValueEvent::new(0, change.id, Pckn::match_all(), change.value));
    }

    /// Starts a CLAP note with the next block. From then on it is named only by its ID.
    pub fn start_note(&mut self, id: i32, key: u8) {
        self.events.push(&NoteOnEvent::new(0, Pckn::from_raw(0, 0, key.into(), id), 1.0));
    }

    pub fn express(&mut self, id: i32, kind: NoteExpressionType, value: f64) {
        self.events.push(&NoteExpressionEvent::new(0, note_with(id), kind, value));
    }

    pub fn end_note(&mut self, id: i32) {
        self.events.push(&NoteOffEvent::new(0, note_with(id), 0.0));
    }

    /// Sends a MIDI message `frames` frames from now.
    pub fn send_midi(&mut self, frames: usize, message: [u8; 3]) {
        let frame = self.now + frames;
        self.midi.insert(self.midi.partition_point(|&(other, _)| other <= frame), (frame, message));
    }

    /// The next block starts processing again.
    pub fn stop_processing(&mut self) {
        self.plugin.ensure_processing_stopped();
    }

    /// Processes `frames` frames and returns what came from each output.
    pub fn record(&mut self, frames: usize) -> Result<Vec<Audio>> {
        let mut recording = vec![Audio::with_capacity(frames); self.outputs.len()];
        let end = self.now + frames;
        while self.now < end {
            let mut length = self.block_sizes[self.blocks_done % self.block_sizes.len()].min(end - self.now);
            if let Some(seconds) = self.transport.seconds_to_loop_end() {
                length = length.min((seconds * self.sample_rate).ceil().max(1.0) as usize);
            }
            self.process(length)?;
            for (audio, [left, right]) in recording.iter_mut().zip(&self.outputs) {
                audio.extend(left.iter().zip(right).take(length).map(|(&left, &right)| [left, right]));
            }
        }
        Ok(recording)
    }

    fn process(&mut self, frames: usize) -> Result<()> {
        let mut events = std::mem::replace(&mut self.events, EventBuffer::new());
        let mut sent = EventBuffer::new();
        let due = self.midi.partition_point(|&(frame, _)| frame < self.now + frames);
        for (frame, message) in self.midi.drain(..due) {
            events.push(&MidiEvent::new((frame - self.now) as u32, 0, message));
        }
        // A plugin must write every sample, whatever the buffer held.
        self.outputs.iter_mut().flatten().for_each(|side| side[..frames].fill(f32::NAN));
        let mut outputs =
            self.ports.with_output_buffers(self.outputs.iter_mut().map(|sides| AudioPortBuffer {
                latency: 0,
                channels: AudioPortBufferType::f32_output_only(
                    sides.iter_mut().map(|side| &mut side[..frames]),
                ),
            }));
        self.plugin.ensure_processing_started()?.process(
            &InputAudioBuffers::empty(),
            &mut outputs,
            &events.as_input(),
            &mut sent.as_output(),
            Some(self.now as u64),
            Some(&self.transport.event()),
        )?;
        let timed = |event: &UnknownEvent| Some((self.now + event.header().time() as usize, as_midi(event)?));
        self.received.extend(sent.iter().filter_map(timed));
        self.transport.advance(frames as f64 / self.sample_rate);
        self.now += frames;
        self.blocks_done += 1;
        Ok(())
    }
}
