//! The audio thread's side: one song and the parts, mixed.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use bellows_core::{Block, MAX_BLOCK, SILENCE};
use no_denormals::no_denormals;

use crate::exchange::AUDITIONS;
use crate::guard::Guard;
use crate::keyboard::HOST_CHANNELS;
use crate::mix::{self, DECLICK_SECONDS, GAIN_GLIDE_SECONDS, Ramp, frames_in};
use crate::part::Part;
use crate::relay::Relay;
use crate::seat::Seat;
use crate::transport::{Deck, Playhead};
use crate::{Event, Exchange, HostTime, PARTS, PartSettings, SongSettings, Voices};

/// What stays fixed for the life of an engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub sample_rate: u32,
    /// Stereo outputs, at least one.
    pub buses: usize,
}

/// What may change with every block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub song: SongSettings,
    pub parts: [PartSettings; PARTS],
    /// Whether the song's notes go to [`Engine::midi_output`].
    pub sends_midi: bool,
    /// Linear.
    pub gain: f32,
}

impl Default for Settings {
    fn default() -> Self {
        Self { song: SongSettings::default(), parts: Default::default(), sends_midi: false, gain: 1.0 }
    }
}

/// Apart from `new` and dropping, everything here is fit for the audio thread.
pub struct Engine {
    sample_rate: u32,
    exchange: Arc<Exchange>,
    /// Frames rendered so far.
    now: u64,
    playhead: Playhead,
    song: Seat<Deck>,
    song_channels: usize,
    routes_revision: Option<u32>,
    relay: Relay,
    parts: Box<[Part]>,
    was_restarted: bool,
    gain: Ramp,
    guard: Option<Guard>,
    buses: Box<[Block]>,
    scratch: Box<[Block]>,
    part_scratch: Box<[Block; 2]>,
}

impl Engine {
    /// Silent until players are sent through `exchange`.
    pub fn new(layout: Layout, exchange: Arc<Exchange>) -> Self {
        // Keys that were clicked while nothing played must not sound now.
        while exchange.auditions.pop().is_some() {}
        let buses: Box<[Block]> = vec![[SILENCE; MAX_BLOCK]; layout.buses.max(1)].into();
        Self {
            sample_rate: layout.sample_rate,
            exchange,
            now: 0,
            playhead: Playhead::new(layout.sample_rate),
            song: Seat::empty(),
            song_channels: 0,
            routes_revision: None,
            relay: Relay::new(),
            parts: (0..PARTS).map(|_| Part::new(layout.sample_rate)).collect(),
            was_restarted: false,
            gain: Ramp::steady(1.0),
            guard: None,
            scratch: buses.clone(),
            part_scratch: Box::new([[SILENCE; MAX_BLOCK]; 2]),
            buses,
        }
    }

    /// From now on the output stays within 12 dB above full scale, as it must where someone listens.
    pub fn guard_output(&mut self) {
        self.guard = Some(Guard::new(self.sample_rate));
    }

    /// The host restarted its processing. That interrupts nothing, unless it turns out to have moved
    /// meanwhile: then keys are released, since their note-offs may never come.
    pub fn restart(&mut self) {
        self.was_restarted = true;
    }

    /// Gives up the players after one of them has panicked.
    pub fn abandon_players(&mut self) {
        self.song.abandon(&self.exchange.songs.old);
        for (part, lane) in self.parts.iter_mut().zip(&self.exchange.parts) {
            part.voices.abandon(&lane.old);
        }
        self.relay.end_song(&mut self.parts, self.now);
        self.exchange.has_fault.store(true, Ordering::Relaxed);
    }

    /// False for a part whose settings the next block will not look at.
    pub fn uses_part(&self, part: usize) -> bool {
        let found = self.parts.get(part).zip(self.exchange.parts.get(part));
        found.is_some_and(|(part, lane)| part.voices.current.is_some() || !lane.new.is_empty())
    }

    /// The MIDI messages that the song played in the last block, each with its frame.
    pub fn midi_output(&self) -> &[(usize, [u8; 3])] {
        &self.relay.sent
    }

    /// Renders one block of the host's. `events` come in order, each with its frame in the block.
    /// `output` is called with consecutive parts of the block: which frames, and the buses that start with them.
    pub fn process(
        &mut self,
        host: HostTime,
        settings: &Settings,
        frames: usize,
        events: impl Iterator<Item = (usize, Event)>,
        output: impl FnMut(Range<usize>, &[Block]),
    ) {
        // A filter that dies away would otherwise slow some processors down a hundredfold.
        // SAFETY: the mode is put back on leaving, and no code in here depends on numbers that small.
        #[expect(unsafe_code)]
        unsafe {
            no_denormals(|| self.process_block(host, settings, frames, events, output));
        }
    }

    fn process_block(
        &mut self,
        host: HostTime,
        settings: &Settings,
        frames: usize,
        events: impl Iterator<Item = (usize, Event)>,
        mut output: impl FnMut(Range<usize>, &[Block]),
    ) {
        let host = host.plausible();
        self.take_deliveries();
        self.follow(host, settings);
        self.play_auditions();
        self.relay.sent.clear();
        let mut events = events.peekable();
        let mut done = 0;
        loop {
            while let Some((_, event)) = events.next_if(|&(frame, _)| frame <= done || done == frames) {
                for part in &mut self.parts {
                    part.hear(event, self.now);
                }
            }
            if done == frames {
                break;
            }
            let until = events.peek().map_or(frames, |&(frame, _)| frame.min(frames));
            let length = self.advance().min((until - done).min(MAX_BLOCK) as u64) as usize;
            self.relay.send(done);
            self.render(length);
            output(done..done + length, &self.buses);
            done += length;
        }
        let song_time = self.song.current.as_ref().and_then(|deck| deck.position(&self.playhead, self.now));
        self.exchange.report(host.tempo, song_time);
        for (part, held) in self.parts.iter().zip(&self.exchange.held) {
            held.report(part.voices.current.iter().flat_map(Voices::held_keys));
        }
    }

    fn play_auditions(&mut self) {
        for (part, event) in std::iter::from_fn(|| self.exchange.auditions.pop()).take(AUDITIONS) {
            if let Some(part) = self.parts.get_mut(part) {
                part.play(event, self.now);
            }
        }
    }

    fn take_deliveries(&mut self) {
        let fade_frames = frames_in(DECLICK_SECONDS, self.sample_rate);
        let Exchange { songs, parts, .. } = &*self.exchange;
        if self.song.make_room(&songs.old)
            && let Some(delivery) = songs.receive()
        {
            self.relay.end_song(&mut self.parts, self.now);
            self.song_channels = delivery.as_ref().map_or(0, |&(_, channels)| channels);
            self.routes_revision = None;
            let mut deck = delivery.map(|(song, _)| Deck::new(song, self.sample_rate));
            let is_sounding = self.song.current.as_ref().is_some_and(Deck::is_sounding);
            if let Some(deck) = deck.as_mut().filter(|_| is_sounding) {
                deck.fade_in();
            }
            self.song.replace(deck, if is_sounding { fade_frames } else { 0 });
        }
        for (part, lane) in self.parts.iter_mut().zip(parts) {
            part.take_delivery(lane);
        }

        let revision = Some(self.exchange.routes_revision());
        if let Some(deck) = self.song.current.as_mut().filter(|_| revision != self.routes_revision) {
            self.routes_revision = revision;
            self.relay.assign(self.exchange.players(), &mut self.parts, self.now);
            for (channel, bus) in self.exchange.routes().take(self.song_channels).enumerate() {
                deck.route(channel, bus.map(|bus| if bus < self.buses.len() { bus } else { 0 }));
            }
        }
    }

    fn follow(&mut self, host: HostTime, settings: &Settings) {
        let was_playing = self.playhead.is_playing();
        let jumped = self.playhead.follow(host, self.now);
        if let Some(deck) = &mut self.song.current {
            if jumped {
                deck.lose_position();
            }
            deck.configure(settings.song, &self.playhead, self.now);
        }
        let was_restarted = std::mem::take(&mut self.was_restarted);
        // Not every host ends its notes and lifts its pedal when it stops.
        let may_miss_ends = was_playing && (!self.playhead.is_playing() || was_restarted && jumped);
        for (part, settings) in self.parts.iter_mut().zip(&settings.parts) {
            if may_miss_ends {
                part.release(HOST_CHANNELS, self.now);
            }
            part.configure(settings, self.now);
        }
        self.relay.set_sending(settings.sends_midi);
        self.gain = match self.now {
            0 => Ramp::steady(settings.gain),
            _ => self.gain.towards(settings.gain, frames_in(GAIN_GLIDE_SECONDS, self.sample_rate)),
        };
    }

    /// Does what is due on this frame. Returns how many frames may be rendered, at least one.
    fn advance(&mut self) -> u64 {
        let now = self.now;
        if self.playhead.loop_end().is_some_and(|end| end <= now) {
            self.playhead.wrap(now);
            self.song.current.iter_mut().for_each(Deck::lose_position);
        }
        let mut listener = |event| self.relay.pass(event, &mut self.parts, now);
        let limits = [
            self.playhead.loop_end().map(|end| end - now),
            self.song.current.as_mut().map(|deck| deck.advance(&self.playhead, now, &mut listener)),
        ];
        limits.into_iter().flatten().min().unwrap_or(u64::MAX).max(1)
    }

    fn render(&mut self, frames: usize) {
        let (buses, scratch) = (&mut *self.buses, &mut *self.scratch);
        mix::clear(buses, frames);
        if let Some(deck) = &mut self.song.current {
            deck.render(buses, frames);
        }
        self.song.render_leaving(buses, scratch, frames, |deck, buses| deck.render(buses, frames));
        for part in &mut self.parts {
            part.render(buses, &mut self.part_scratch, frames, self.now);
        }
        self.gain.apply(buses, frames);
        mix::remove_non_finite(buses, frames);
        if let Some(guard) = &mut self.guard {
            guard.limit(buses, frames);
        }
        self.now += frames as u64;
    }
}
