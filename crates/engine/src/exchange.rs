//! All that passes between the audio thread and the others, none of it through a lock.

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, AtomicU64, Ordering};

use atomic_float::AtomicF64;
use bellows_core::Song;
use crossbeam::queue::ArrayQueue;

use crate::transport::Deck;
use crate::{Event, PARTS, Voices};

/// How many of a song's channels can be muted or routed. Any others stay on the main output.
pub const MAX_CHANNELS: usize = 256;
const MUTED: u8 = u8::MAX;
const NO_PART: u8 = u8::MAX;
/// How many of the editor's events can wait for the next block.
pub(crate) const AUDITIONS: usize = 256;
/// Each delivery first empties the way back, so it holds at most the playing and the fading one.
const RETURNS: usize = 4;

/// The way to the audio thread for one kind of player, and the way back.
pub(crate) struct Lane<New, Old> {
    pub new: ArrayQueue<New>,
    pub old: ArrayQueue<Old>,
}

impl<New, Old> Lane<New, Old> {
    fn new() -> Self {
        Self { new: ArrayQueue::new(1), old: ArrayQueue::new(RETURNS) }
    }

    /// Takes the place of a delivery that is still waiting, as when the host does not process.
    fn send(&self, player: New) {
        self.collect();
        self.new.force_push(player);
    }

    pub fn receive(&self) -> Option<New> {
        // Looking is cheaper than trying, and nearly every block finds nothing.
        if self.new.is_empty() { None } else { self.new.pop() }
    }

    fn collect(&self) {
        while self.old.pop().is_some() {}
    }
}

/// A song, or none, with the number of its channels.
pub(crate) type SongDelivery = Option<(Box<dyn Song>, usize)>;

/// A part is off while it has no voices.
pub(crate) type PartLane = Lane<Option<Voices>, Voices>;

/// The notes of one part that a key or the pedal holds.
#[derive(Default)]
pub(crate) struct Held {
    count: AtomicU8,
    /// A bit for each key, the lower half first.
    keys: [AtomicU64; 2],
}

impl Held {
    pub fn report(&self, keys: impl Iterator<Item = u8>) {
        let (count, bits) = keys.fold((0_u8, 0), |(count, bits), key| {
            (count.saturating_add(1), bits | 1_u128.unbounded_shl(key.into()))
        });
        self.count.store(count, Ordering::Relaxed);
        self.keys[0].store(bits as u64, Ordering::Relaxed);
        self.keys[1].store((bits >> u64::BITS) as u64, Ordering::Relaxed);
    }
}

pub struct Exchange {
    pub(crate) songs: Lane<SongDelivery, Deck>,
    pub(crate) parts: [PartLane; PARTS],
    pub(crate) auditions: ArrayQueue<(usize, Event)>,
    pub(crate) held: [Held; PARTS],
    pub(crate) has_fault: AtomicBool,
    players: [AtomicU8; MAX_CHANNELS],
    routes: [AtomicU8; MAX_CHANNELS],
    routes_revision: AtomicU32,
    /// Not a number while unknown, as is the next.
    host_tempo: AtomicF64,
    song_time: AtomicF64,
}

impl Default for Exchange {
    fn default() -> Self {
        Self {
            songs: Lane::new(),
            parts: std::array::from_fn(|_| Lane::new()),
            auditions: ArrayQueue::new(AUDITIONS),
            held: Default::default(),
            has_fault: AtomicBool::new(false),
            players: [const { AtomicU8::new(NO_PART) }; _],
            routes: [const { AtomicU8::new(0) }; _],
            routes_revision: AtomicU32::new(0),
            host_tempo: AtomicF64::new(f64::NAN),
            song_time: AtomicF64::new(f64::NAN),
        }
    }
}

impl Exchange {
    /// The song must have been made for the engine's [`crate::Layout`].
    pub fn send_song(&self, song: Box<dyn Song>, channels: usize) {
        self.songs.send(Some((song, channels)));
    }

    pub fn remove_song(&self) {
        self.songs.send(None);
    }

    /// Gives a part its voices, or switches it off.
    pub fn send_part(&self, part: usize, voices: Option<Voices>) {
        if let Some(lane) = self.parts.get(part) {
            lane.send(voices);
        }
    }

    /// Plays an event on one part, whatever its channel, with the next block: for an on-screen keyboard.
    /// While the host does not process, the oldest give way, so the end of a note is never lost alone.
    pub fn audition(&self, part: usize, event: Event) {
        self.auditions.force_push((part, event));
    }

    /// How many of a part's notes a key or the pedal held after the last block.
    pub fn held_notes(&self, part: usize) -> usize {
        self.held.get(part).map_or(0, |held| held.count.load(Ordering::Relaxed).into())
    }

    /// Whether one of those notes is on this key.
    pub fn holds_key(&self, part: usize, key: u8) -> bool {
        let (word, bit) = (u32::from(key) / u64::BITS, u32::from(key) % u64::BITS);
        let word = self.held.get(part).and_then(|held| held.keys.get(word as usize));
        word.is_some_and(|word| word.load(Ordering::Relaxed) >> bit & 1 != 0)
    }

    /// True once after a player has panicked, and the engine has given all of them up.
    pub(crate) fn take_fault(&self) -> bool {
        self.has_fault.swap(false, Ordering::Relaxed)
    }

    /// Frees the players that the audio thread has finished with.
    pub fn collect(&self) {
        self.songs.collect();
        self.parts.iter().for_each(Lane::collect);
    }

    /// Gives each of the song's channels its bus, or mutes it. A bus that does not exist means the first.
    pub fn set_routes(&self, bus_of: impl Fn(usize) -> Option<usize>) {
        for (channel, route) in self.routes.iter().enumerate() {
            let code = |bus: usize| u8::try_from(bus).ok().filter(|&code| code != MUTED).unwrap_or(0);
            route.store(bus_of(channel).map_or(MUTED, code), Ordering::Relaxed);
        }
        self.routes_revision.fetch_add(1, Ordering::Release);
    }

    /// Names the part, if any, that plays the notes of each of the song's channels.
    pub fn set_players(&self, part_of: impl Fn(usize) -> Option<usize>) {
        for (channel, player) in self.players.iter().enumerate() {
            let part = part_of(channel).and_then(|part| u8::try_from(part).ok());
            player.store(part.unwrap_or(NO_PART), Ordering::Relaxed);
        }
        self.routes_revision.fetch_add(1, Ordering::Release);
    }

    pub fn host_tempo(&self) -> Option<f64> {
        Some(self.host_tempo.load(Ordering::Relaxed)).filter(|tempo| !tempo.is_nan())
    }

    /// The song time, while the song plays.
    pub fn song_time(&self) -> Option<f64> {
        Some(self.song_time.load(Ordering::Relaxed)).filter(|time| !time.is_nan())
    }

    pub(crate) fn routes_revision(&self) -> u32 {
        self.routes_revision.load(Ordering::Acquire)
    }

    pub(crate) fn routes(&self) -> impl Iterator<Item = Option<usize>> {
        let codes = self.routes.iter().map(|route| route.load(Ordering::Relaxed));
        codes.map(|code| (code != MUTED).then_some(code.into()))
    }

    pub(crate) fn players(&self) -> impl Iterator<Item = Option<u8>> {
        self.players.iter().map(|player| Some(player.load(Ordering::Relaxed)).filter(|&part| part != NO_PART))
    }

    pub(crate) fn report(&self, host_tempo: Option<f64>, song_time: Option<f64>) {
        self.host_tempo.store(host_tempo.unwrap_or(f64::NAN), Ordering::Relaxed);
        self.song_time.store(song_time.unwrap_or(f64::NAN), Ordering::Relaxed);
    }
}
