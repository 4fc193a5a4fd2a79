//! A MIDI port with the General MIDI sound set behind it.

use bellows_core::{Block, MAX_BLOCK, Message, MidiEvent, MidiQueue, SILENCE};
use bellows_general_midi::{State, Synth};

use super::{Card, CardSetup, mt32};

const FIRST_STATUS: u8 = 0x80;
const FIRST_REAL_TIME: u8 = 0xF8;

/// Gathers bytes into channel messages, with running status. System messages are passed over.
#[derive(Clone, Copy, Default)]
struct Receiver {
    status: u8,
    first: Option<u8>,
    has_begun: bool,
}

impl Receiver {
    fn take(&mut self, byte: u8) -> Option<(u8, Message)> {
        match byte {
            FIRST_REAL_TIME.. => None,
            FIRST_STATUS.. => {
                (self.status, self.first) = (byte, None);
                None
            }
            _ => match (self.first.take(), Message::from_bytes([self.status, byte, 0])?) {
                (_, short @ (_, Message::Program(_) | Message::Pressure(_))) => Some(short),
                (Some(first), _) => Message::from_bytes([self.status, first, byte]),
                (None, _) => {
                    self.first = Some(byte);
                    None
                }
            },
        }
    }
}

pub struct MidiCard {
    is_mt32: bool,
    first_track: usize,
    receiver: Receiver,
    synth: Synth,
    /// Follows the messages during a jump.
    unheard: State,
    checkpoints: Vec<(Receiver, State)>,
    scratch: Vec<Block>,
}

impl MidiCard {
    pub fn new(setup: &CardSetup, is_mt32: bool) -> Self {
        Self {
            is_mt32,
            first_track: setup.first_track,
            receiver: Receiver::default(),
            synth: Synth::new(setup.song.sample_rate, setup.song.buses),
            unheard: State::default(),
            checkpoints: Vec::new(),
            scratch: vec![[SILENCE; MAX_BLOCK]; setup.song.buses.max(1)],
        }
    }

    fn event(&self, channel: u8, message: Message) -> MidiEvent {
        MidiEvent { track: (self.first_track + usize::from(channel)) as u16, channel, message }
    }

    fn deliver(&mut self, channel: u8, message: Message, midi: Option<&mut MidiQueue>) {
        let Some(midi) = midi else { return self.unheard.send(channel, message) };
        self.synth.send(channel, message);
        midi.push(self.event(channel, message));
    }
}

impl Card for MidiCard {
    /// Port 0 is the data port, as on an MPU-401.
    fn write(&mut self, port: u16, value: u16, midi: Option<&mut MidiQueue>) {
        if port == 0 {
            self.send(value as u8, midi);
        }
    }

    fn send(&mut self, byte: u8, mut midi: Option<&mut MidiQueue>) {
        let Some((channel, message)) = self.receiver.take(byte) else { return };
        if !self.is_mt32 {
            return self.deliver(channel, message, midi);
        }
        if !std::mem::replace(&mut self.receiver.has_begun, true) {
            mt32::preamble()
                .for_each(|(channel, message)| self.deliver(channel, message, midi.as_deref_mut()));
        }
        if let Some(message) = mt32::translate(channel, message) {
            self.deliver(channel, message, midi);
        }
    }

    fn add_checkpoint(&mut self) {
        self.checkpoints.push((self.receiver, self.unheard.clone()));
    }

    fn checkpoint_bytes(&self) -> usize {
        size_of::<(Receiver, State)>()
    }

    fn restore(&mut self, checkpoint: usize) {
        (self.receiver, self.unheard) = self.checkpoints[checkpoint].clone();
    }

    fn pass(&mut self, seconds: f64) {
        self.unheard.pass(seconds);
    }

    fn arrive(&mut self, midi: &mut MidiQueue) {
        self.unheard.recap(self.synth.state(), |channel, message| midi.push(self.event(channel, message)));
        self.synth.restore(&self.unheard);
    }

    fn stop(&mut self, midi: &mut MidiQueue) {
        // A receiver would hold the notes under a pedal that stayed down.
        let mut lifted = self.synth.state().clone();
        lifted.release_all();
        lifted.recap(self.synth.state(), |channel, message| midi.push(self.event(channel, message)));
        self.synth.release_all();
    }

    fn route(&mut self, voice: usize, bus: Option<usize>) {
        self.synth.route(voice, bus);
    }

    fn render(&mut self, buses: &mut [Block], frames: usize, gain: f32) {
        self.synth.render(&mut self.scratch, frames);
        for (bus, sound) in buses.iter_mut().zip(&mut self.scratch) {
            for (frame, heard) in bus[..frames].iter_mut().zip(sound) {
                let [left, right] = std::mem::take(heard);
                *frame = [frame[0] + left * gain, frame[1] + right * gain];
            }
        }
    }
}
