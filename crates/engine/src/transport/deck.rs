//! One song, started, moved and stopped as the playhead demands.

use bellows_core::{Block, MidiEvent, Song};

use super::pace::Pace;
use super::playhead::{AGREEMENT_SECONDS, WOBBLE_SECONDS};
use super::tail::{self, Tail};
use super::{Playhead, SongSettings};
use crate::mix::{DECLICK_SECONDS, Ramp, frames_in};

/// Events beyond this many in one window of frames wait for the next, which bounds a block's work.
const EVENTS_PER_WINDOW: u32 = 1024;
const WINDOW_FRAMES: u64 = 256;
/// An event this close to the end of the last pass belongs to the next one.
const END_SLACK_SECONDS: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cue {
    /// The song has yet to be put where the playhead is.
    Lost,
    Stopped,
    /// The playhead is running towards the song's start.
    Waiting,
    Playing,
}

pub struct Deck {
    song: Box<dyn Song>,
    sample_rate: u32,
    settings: SongSettings,
    cue: Cue,
    /// The song stands at its start and has never played.
    is_fresh: bool,
    /// Between a `seek` and a `stop`.
    is_running: bool,
    tail: Option<Tail>,
    gain: Ramp,
    window_end: u64,
    events_left: u32,
}

impl Deck {
    pub fn new(song: Box<dyn Song>, sample_rate: u32) -> Self {
        Self {
            song,
            sample_rate,
            settings: SongSettings::default(),
            cue: Cue::Lost,
            is_fresh: true,
            is_running: false,
            tail: None,
            gain: Ramp::steady(1.0),
            window_end: 0,
            events_left: 0,
        }
    }

    pub fn is_sounding(&self) -> bool {
        self.is_running || self.tail.is_some()
    }

    pub fn route(&mut self, channel: usize, bus: Option<usize>) {
        self.song.route(channel, bus);
    }

    /// Makes the next start gentle, as it takes over from another song.
    pub fn fade_in(&mut self) {
        self.gain = Ramp::steady(0.0).towards(1.0, frames_in(DECLICK_SECONDS, self.sample_rate));
    }

    /// The song time, while the song plays.
    pub fn position(&self, playhead: &Playhead, now: u64) -> Option<f64> {
        (self.cue == Cue::Playing).then(|| self.pace(playhead).time_at(now))
    }

    /// The playhead started, stopped or jumped.
    pub fn lose_position(&mut self) {
        self.cue = Cue::Lost;
    }

    pub fn configure(&mut self, settings: SongSettings, playhead: &Playhead, now: u64) {
        if settings == self.settings {
            return;
        }
        let before = self.position(playhead, now);
        self.settings = settings;
        self.song.set_host_value(settings.host_value);
        let moved = before.zip(self.position(playhead, now)).map(|(before, after)| (after - before).abs());
        if !settings.enabled || moved.is_none_or(|seconds| seconds > WOBBLE_SECONDS) {
            self.lose_position();
        }
    }

    /// Carries out what is due on frame `now`. Returns how many frames may be rendered, at least one.
    /// `listener` is told the notes that the song plays.
    pub fn advance(&mut self, playhead: &Playhead, now: u64, listener: &mut impl FnMut(MidiEvent)) -> u64 {
        if self.cue == Cue::Lost {
            self.locate(playhead, now);
            self.report(listener);
        }
        let until_event = self.play_events(playhead, now, listener) - now;
        self.tail.map_or(until_event, |tail| until_event.min(tail.frames_to_decision()))
    }

    /// Fills the start of buses that are clear.
    pub fn render(&mut self, buses: &mut [Block], frames: usize) {
        if !self.is_sounding() {
            return;
        }
        self.song.render(buses, frames);
        self.gain.apply(buses, frames);
        if let Some(tail) = &mut self.tail
            && !tail.listen(buses, frames, &mut self.gain)
        {
            self.tail = None;
            self.gain = Ramp::steady(1.0);
        }
    }

    fn report(&mut self, listener: &mut impl FnMut(MidiEvent)) {
        std::iter::from_fn(|| self.song.next_midi()).for_each(listener);
    }

    fn pace<'a>(&'a self, playhead: &'a Playhead) -> Pace<'a> {
        Pace { playhead, settings: &self.settings, timeline: self.song.timeline() }
    }

    /// Where a looping song is cut off, if it is.
    fn cut_off(&self) -> Option<f64> {
        let timeline = self.song.timeline();
        Some(timeline.seconds() + f64::from(self.settings.loops?) * timeline.loop_seconds()?)
    }

    fn locate(&mut self, playhead: &Playhead, now: u64) {
        if !playhead.is_playing() || !self.settings.enabled {
            return self.stop(Cue::Stopped, tail::SHORT_SECONDS);
        }
        let timeline = self.song.timeline();
        let end = if timeline.loop_seconds().is_some() { self.cut_off() } else { Some(timeline.seconds()) };
        let pace = self.pace(playhead);
        let time = pace.time_at(now);
        // A host's loop comes round a fraction late, and its first note must still be struck.
        let just_before = time - AGREEMENT_SECONDS * pace.speed_at(time);
        if end.is_some_and(|end| time >= end - END_SLACK_SECONDS) {
            self.stop(Cue::Stopped, tail::SHORT_SECONDS);
        } else if pace.frame_of(0.0) > now {
            self.stop(Cue::Waiting, tail::SHORT_SECONDS);
        } else {
            self.start(just_before.max(0.0), playhead);
        }
    }

    fn start(&mut self, time: f64, playhead: &Playhead) {
        if self.is_fresh && time == 0.0 {
            // It starts from silence, so a fade would only blunt its first note.
            self.gain = Ramp::steady(1.0);
        } else {
            let speed = self.pace(playhead).speed_at(time);
            self.song.seek(time, speed);
        }
        self.cue = Cue::Playing;
        self.is_fresh = false;
        self.is_running = true;
        self.tail = None;
        self.gain = self.gain.towards(1.0, frames_in(DECLICK_SECONDS, self.sample_rate));
    }

    fn stop(&mut self, cue: Cue, tail_seconds: f64) {
        self.cue = cue;
        if std::mem::take(&mut self.is_running) {
            self.song.stop();
            self.tail = Some(Tail::new(tail_seconds, self.sample_rate));
        } else if self.tail.is_none() {
            self.gain = Ramp::steady(1.0);
        }
    }

    /// Returns the frame after `now` on which there is more to do.
    fn play_events(&mut self, playhead: &Playhead, now: u64, listener: &mut impl FnMut(MidiEvent)) -> u64 {
        if self.cue == Cue::Waiting {
            let due = self.pace(playhead).frame_of(0.0);
            if due > now {
                return due;
            }
            self.start(0.0, playhead);
            self.report(listener);
        }
        if now >= self.window_end {
            self.window_end = (now + 1).next_multiple_of(WINDOW_FRAMES);
            self.events_left = EVENTS_PER_WINDOW;
        }
        while self.cue == Cue::Playing {
            let (time, ending) = match (self.song.next_event(), self.cut_off()) {
                (None, _) => (self.song.timeline().seconds(), Some(tail::LONG_SECONDS)),
                (Some(time), Some(end)) if time >= end - END_SLACK_SECONDS => {
                    (end, Some(tail::SHORT_SECONDS))
                }
                (Some(time), _) => (time, None),
            };
            let due = self.pace(playhead).frame_of(time);
            if due > now {
                return due;
            } else if let Some(tail_seconds) = ending {
                self.stop(Cue::Stopped, tail_seconds);
            } else if self.events_left == 0 {
                return self.window_end;
            } else {
                self.events_left -= 1;
                let speed = self.pace(playhead).speed_at(time);
                self.song.step(speed);
            }
            self.report(listener);
        }
        u64::MAX
    }
}
