//! All the channels that reach one part: the host's sixteen with their MPE zones, then the song's.

use std::ops::Range;

use bellows_core::MIDI_CHANNELS;

use super::KeyboardSettings;
use super::channel::{Channel, DATA_ENTRY};
use super::gesture::Gesture;
use super::voice::{Hold, Voice};

pub const HOST_CHANNELS: Range<u8> = 0..MIDI_CHANNELS as u8;
pub const SONG_CHANNELS: Range<u8> = HOST_CHANNELS.end..2 * HOST_CHANNELS.end;
pub const CHANNELS: usize = SONG_CHANNELS.end as usize;

const LOWER_MASTER: u8 = 0;
const UPPER_MASTER: u8 = 15;
const MOST_MEMBERS: u8 = 15;
const MEMBER_BEND_RANGE: f32 = 48.0;

#[derive(Default)]
pub struct Channels {
    pub all: [Channel; CHANNELS],
    /// There is a whole lower zone, unless the track has said otherwise.
    mpe: bool,
}

impl Channels {
    /// A setting that is moved counts again, in place of what the track has sent.
    pub fn configure(&mut self, settings: &KeyboardSettings, before: &KeyboardSettings) {
        self.mpe = settings.mpe;
        for channel in &mut self.all[..MIDI_CHANNELS] {
            channel.program.take_if(|_| settings.instrument != before.instrument);
            channel.controllers.bend_range.take_if(|_| settings.bend_range != before.bend_range);
            channel.controllers.zone_members.take_if(|_| settings.mpe != before.mpe);
        }
    }

    /// The master channel of the MPE zone that this one is a member of.
    pub fn master_of(&self, channel: u8) -> Option<u8> {
        let members = |master| self.get(master).controllers.zone_members.map(|count| count.min(MOST_MEMBERS));
        let lower = members(LOWER_MASTER).unwrap_or(if self.mpe { MOST_MEMBERS } else { 0 });
        let upper = members(UPPER_MASTER).unwrap_or(0);
        if (UPPER_MASTER - upper..UPPER_MASTER).contains(&channel) {
            Some(UPPER_MASTER)
        } else {
            let is_upper_master = channel == UPPER_MASTER && upper > 0;
            ((1..=lower).contains(&channel) && !is_upper_master).then_some(LOWER_MASTER)
        }
    }

    /// Whether what is sent on `sender` is meant for the notes of `channel`.
    pub fn reaches(&self, sender: u8, channel: u8) -> bool {
        sender == channel || self.master_of(channel) == Some(sender)
    }

    /// See [`Channel::set`]. The members of a zone share one bend range.
    pub fn set(&mut self, channel: u8, number: u8, value: f32, now: u64) -> bool {
        let is_meant = self.all[usize::from(channel)].set(number, value, now);
        if let Some(master) = self.master_of(channel).filter(|_| number == DATA_ENTRY) {
            let range = self.get(channel).controllers.bend_range;
            for member in HOST_CHANNELS {
                if self.master_of(member) == Some(master) {
                    self.all[usize::from(member)].controllers.bend_range = range;
                }
            }
        }
        is_meant
    }

    pub fn is_pedalled(&self, channel: u8) -> bool {
        self.with_master(channel).any(|channel| channel.controllers.pedal)
    }

    pub fn program(&self, channel: u8) -> Option<usize> {
        self.with_master(channel).find_map(|channel| channel.program)
    }

    /// A member of a zone leaves its note alone once the key is up, as it goes on to the next.
    pub fn gesture(&self, voice: &mut Voice, bend_range: f32) -> Gesture {
        let own = &self.get(voice.channel).controllers;
        let Some(master) = self.master_of(voice.channel) else { return own.gesture(bend_range) };
        if voice.hold == Hold::Key {
            voice.from_channel = own.gesture(MEMBER_BEND_RANGE);
        }
        voice.from_channel.with(self.get(master).controllers.gesture(bend_range))
    }

    fn get(&self, channel: u8) -> &Channel {
        &self.all[usize::from(channel)]
    }

    fn with_master(&self, channel: u8) -> impl Iterator<Item = &Channel> {
        [Some(channel), self.master_of(channel)].into_iter().flatten().map(|channel| self.get(channel))
    }
}
