//! The score as the transport drives it. Each tick of the score is an event; the sound is made in ticks
//! of real time, so that a host's tempo moves the notes and leaves their envelopes alone.

use std::sync::Arc;

use bellows_core::{Block, Frame, LoadError, MidiEvent, SILENCE, Song, SongSetup, Timeline};

use super::desk::{Desk, Output};
use super::transcript::Transcript;
use super::{Score, Tick};
use crate::synth::{Rates, add, fade_out};

/// Events come this many ticks early, and then wait for the next tick of sound: half on average.
const ANTICIPATION: f64 = 0.5;
/// A jump to less than this before a tick is meant for that tick.
const ROUNDING_TICKS: f64 = 1e-6;

struct Bus {
    tick: Vec<Frame>,
    /// The sound from before a jump, fading.
    parting: Vec<Frame>,
}

pub struct Player {
    score: Arc<Score>,
    desk: Desk,
    transcript: Transcript,
    sample_rate: u64,
    /// The tick of the next event.
    next: Tick,
    speed: f64,
    playing: bool,
    /// The first phrase that has not begun, and how much later than written its pass is.
    cursor: (usize, Tick),
    buses: Vec<Bus>,
    /// What whole frames have left over of the ticks so far, times the tick rate.
    remainder: u64,
    /// The frames of this tick and of the parting sound that have not been given out.
    unread: std::ops::Range<usize>,
    unread_parting: std::ops::Range<usize>,
}

impl Player {
    pub fn new(score: &Arc<Score>, output: Output, setup: &SongSetup) -> Result<Self, LoadError> {
        let rates = Rates::new(setup.sample_rate, score.tick_rate, output.oversampling);
        let frames = || vec![SILENCE; rates.longest_tick / rates.oversampling];
        let mut player = Self {
            score: Arc::clone(score),
            desk: Desk::new(score, output, rates, setup.buses)?,
            transcript: Transcript::new(score),
            sample_rate: setup.sample_rate.into(),
            next: score.first_tick,
            speed: 1.0,
            playing: false,
            cursor: (0, 0),
            buses: (0..setup.buses).map(|_| Bus { tick: frames(), parting: frames() }).collect(),
            remainder: 0,
            unread: 0..0,
            unread_parting: 0..0,
        };
        player.restore_voices(score.first_tick);
        Ok(player)
    }

    fn make_tick(&mut self) {
        let (tick_rate, total) = (self.score.tick_rate as u64, self.remainder + self.sample_rate);
        let frames = (total / tick_rate) as usize;
        (self.remainder, self.unread) = (total % tick_rate, 0..frames);
        let now = self.next - 1;
        if self.playing {
            self.begin_phrases(now);
        }
        let buses = self.buses.iter_mut().map(|bus| &mut bus.tick[..frames]);
        self.desk.mix(&self.score, now, self.speed, self.playing, buses);
    }

    /// The index of the first phrase that repeats.
    fn first_repeating(&self) -> usize {
        let start = self.score.repeat.map_or(Tick::MAX, |repeat| repeat.start);
        self.score.phrases.partition_point(|phrase| phrase.start < start)
    }

    fn begin_phrases(&mut self, now: Tick) {
        loop {
            let (index, offset) = self.cursor;
            self.cursor = match (self.score.phrases.get(index), self.score.repeat) {
                (Some(phrase), _) if phrase.start + offset <= now => {
                    self.desk.begin(&self.score, index, offset, self.speed);
                    (index + 1, offset)
                }
                (None, Some(repeat)) if self.first_repeating() < index => {
                    (self.first_repeating(), offset + repeat.ticks)
                }
                _ => return,
            };
        }
    }

    /// Keeps a last tick of what is sounding, so that a jump makes no click.
    fn take_leave(&mut self) {
        let mut kept = 0;
        let longest = self.buses.first().map_or(0, |bus| bus.parting.len());
        while kept < longest {
            if self.unread.is_empty() {
                self.make_tick();
            }
            let count = self.unread.len().min(longest - kept);
            for bus in &mut self.buses {
                bus.parting[kept..][..count].copy_from_slice(&bus.tick[self.unread.start..][..count]);
            }
            (self.unread.start, kept) = (self.unread.start + count, kept + count);
        }
        self.buses.iter_mut().for_each(|bus| fade_out(&mut bus.parting));
        self.unread_parting = 0..longest;
    }

    /// Brings back the voices that began before `now` and sound into it.
    fn restore_voices(&mut self, now: Tick) {
        let score = &*self.score;
        let offset = score.offset_at(now);
        let repeating = self.first_repeating();
        let earlier_pass = score.repeat.map(|repeat| offset - repeat.ticks).filter(|&offset| offset >= 0);
        let passes =
            earlier_pass.into_iter().chain([offset]).map(|offset| (repeating..score.phrases.len(), offset));
        for (indices, offset) in [(0..repeating, 0)].into_iter().chain(passes) {
            for index in indices.take_while(|&index| score.phrases[index].start + offset < now) {
                self.desk.resume(score, index, offset, now, self.speed);
            }
        }
        self.cursor = (score.phrases.partition_point(|phrase| phrase.start + offset < now), offset);
    }
}

impl Song for Player {
    fn timeline(&self) -> &Timeline {
        &self.score.timeline
    }

    fn next_event(&self) -> Option<f64> {
        let goes_on = self.score.repeat.is_some() || self.next < self.score.last_tick;
        goes_on.then(|| self.score.seconds_at(self.next as f64 - ANTICIPATION).max(0.0))
    }

    fn step(&mut self, speed: f64) {
        self.transcript.tick(&self.score, self.next);
        (self.next, self.speed, self.playing) = (self.next + 1, speed, true);
    }

    fn seek(&mut self, time: f64, speed: f64) {
        if self.playing {
            self.take_leave();
        }
        let position = self.score.tick_at(time.max(0.0)) + ROUNDING_TICKS;
        let now = position.floor() as Tick;
        (self.next, self.speed, self.playing) = (now + 1, speed, true);
        self.transcript.release_all();
        self.transcript.tick(&self.score, now);
        self.desk.reset();
        self.restore_voices(now);
        self.remainder =
            (now - self.score.first_tick) as u64 * self.sample_rate % self.score.tick_rate as u64;
        self.make_tick();
        self.unread.start = ((position - now as f64) * self.unread.len() as f64).round() as usize;
    }

    fn stop(&mut self) {
        self.playing = false;
        self.desk.release(&self.score);
        self.transcript.release_all();
    }

    fn next_midi(&mut self) -> Option<MidiEvent> {
        self.transcript.queue.pop()
    }

    fn route(&mut self, channel: usize, bus: Option<usize>) {
        self.desk.route(channel, bus.filter(|&bus| bus < self.buses.len()));
    }

    fn render(&mut self, buses: &mut [Block], frames: usize) {
        let mut done = 0;
        while done < frames {
            if self.unread.is_empty() {
                self.make_tick();
            }
            let count = self.unread.len().min(frames - done);
            for (output, bus) in buses.iter_mut().zip(&self.buses) {
                add(&mut output[done..][..count], &bus.tick[self.unread.clone()]);
            }
            (self.unread.start, done) = (self.unread.start + count, done + count);
        }
        for (output, bus) in buses.iter_mut().zip(&self.buses) {
            add(&mut output[..frames], &bus.parting[self.unread_parting.clone()]);
        }
        self.unread_parting.start += self.unread_parting.len().min(frames);
    }
}
