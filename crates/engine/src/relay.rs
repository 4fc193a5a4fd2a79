//! Passes a song's notes on, to the parts that play its channels and to the host's MIDI output.

use bellows_core::{MIDI_CHANNELS, Message, MidiEvent, MidiQueue, controller};

use crate::keyboard::{Controllers, SONG_CHANNELS};
use crate::part::Part;
use crate::{Event, MAX_CHANNELS};

/// Messages beyond this many in a block wait for the next.
const MESSAGES_PER_BLOCK: usize = 4096;
const PEDAL_UP: Message = Message::Controller { number: controller::PEDAL, value: 0 };

pub struct Relay {
    /// The part that plays each of the song's channels.
    players: [Option<u8>; MAX_CHANNELS],
    /// Kept here, as a part may take over in the middle of the song.
    controllers: [Controllers; MIDI_CHANNELS],
    is_sending: bool,
    outgoing: MidiQueue,
    /// The output's channels on which the pedal is down.
    pedals: [bool; MIDI_CHANNELS],
    /// Each message with its frame in the block.
    pub sent: Vec<(usize, [u8; 3])>,
}

impl Relay {
    pub fn new() -> Self {
        Self {
            players: [None; _],
            controllers: [Controllers::general_midi(); _],
            is_sending: false,
            outgoing: MidiQueue::default(),
            pedals: [false; _],
            sent: Vec::with_capacity(MESSAGES_PER_BLOCK),
        }
    }

    pub fn assign(&mut self, players: impl Iterator<Item = Option<u8>>, parts: &mut [Part], now: u64) {
        for (player, wanted) in self.players.iter_mut().zip(players) {
            if let Some(old) = std::mem::replace(player, wanted).filter(|&old| Some(old) != wanted)
                && let Some(part) = parts.get_mut(usize::from(old))
            {
                part.release(SONG_CHANNELS, now);
            }
        }
    }

    pub fn set_sending(&mut self, is_sending: bool) {
        if std::mem::replace(&mut self.is_sending, is_sending) && !is_sending {
            self.end_output();
        }
    }

    /// The song is gone, and cannot end its own notes.
    pub fn end_song(&mut self, parts: &mut [Part], now: u64) {
        self.end_output();
        self.controllers.fill(Controllers::general_midi());
        for part in parts {
            part.release(SONG_CHANNELS, now);
        }
    }

    pub fn pass(&mut self, event: MidiEvent, parts: &mut [Part], now: u64) {
        let Some(controllers) = self.controllers.get_mut(usize::from(event.channel)) else { return };
        if self.is_sending {
            self.outgoing.push(event);
            if let Message::Controller { number: controller::PEDAL, value } = event.message {
                self.pedals[usize::from(event.channel)] = value > 0;
            }
        }
        let channel = SONG_CHANNELS.start + event.channel;
        let played = Event::from_message(channel, event.message);
        if let Some((_, number, value)) = played.as_controller() {
            controllers.set(number, value);
        }
        // The part's own instrument is the point of this, so the song's programs are left out.
        if let Some(&Some(player)) = self.players.get(usize::from(event.track))
            && let Some(part) = parts.get_mut(usize::from(player))
            && !matches!(played, Event::Program { .. })
        {
            part.adopt(channel, controllers);
            part.play(played, now);
        }
    }

    /// Sends what is waiting on this frame of the block.
    pub fn send(&mut self, frame: usize) {
        while self.sent.len() < MESSAGES_PER_BLOCK
            && let Some(event) = self.outgoing.pop()
        {
            self.sent.push((frame, event.message.to_bytes(event.channel)));
        }
    }

    fn end_output(&mut self) {
        self.outgoing.release_all();
        for (channel, pedal) in (0..).zip(&mut self.pedals) {
            if std::mem::take(pedal) {
                self.outgoing.push(MidiEvent { track: 0, channel, message: PEDAL_UP });
            }
        }
    }
}
