//! The meaning of the sync modes: frames to song time and back.

use bellows_core::Timeline;

use super::playhead::SECONDS_PER_MINUTE;
use super::{Playhead, SongSettings, SyncMode};

/// The stretch over which the song's tempo at a moment is measured.
const TEMPO_PROBE_SECONDS: f64 = 1.0 / 1024.0;

pub struct Pace<'a> {
    pub playhead: &'a Playhead,
    pub settings: &'a SongSettings,
    pub timeline: &'a Timeline,
}

impl Pace<'_> {
    pub fn time_at(&self, frame: u64) -> f64 {
        let SongSettings { rate, start_beat, .. } = *self.settings;
        let beat = (self.playhead.beats.at(frame) - start_beat) * rate;
        match self.mode() {
            SyncMode::Lock => self.timeline.seconds_at(beat),
            SyncMode::Scale => beat * self.prevailing_beat_seconds(),
            SyncMode::Original => (self.playhead.seconds.at(frame) - self.start_seconds()) * rate,
        }
    }

    pub fn frame_of(&self, time: f64) -> u64 {
        let SongSettings { rate, start_beat, .. } = *self.settings;
        let beat = match self.mode() {
            SyncMode::Lock => self.timeline.beat_at(time),
            SyncMode::Scale => time / self.prevailing_beat_seconds(),
            SyncMode::Original => return self.playhead.seconds.frame_of(time / rate + self.start_seconds()),
        };
        self.playhead.beats.frame_of(beat / rate + start_beat)
    }

    /// Song seconds per real second, just after `time`.
    pub fn speed_at(&self, time: f64) -> f64 {
        let beat_seconds = match self.mode() {
            SyncMode::Lock => {
                let beats = self.timeline.beat_at(time + TEMPO_PROBE_SECONDS) - self.timeline.beat_at(time);
                TEMPO_PROBE_SECONDS / beats
            }
            SyncMode::Scale => self.prevailing_beat_seconds(),
            SyncMode::Original => return self.settings.rate,
        };
        self.playhead.beats_per_second().unwrap_or_default() * beat_seconds * self.settings.rate
    }

    /// A host without a tempo offers nothing to follow.
    fn mode(&self) -> SyncMode {
        self.playhead.beats_per_second().map_or(SyncMode::Original, |_| self.settings.sync)
    }

    fn prevailing_beat_seconds(&self) -> f64 {
        SECONDS_PER_MINUTE / self.timeline.bpm()
    }

    fn start_seconds(&self) -> f64 {
        let beat_seconds = match self.playhead.beats_per_second() {
            Some(_) => self.playhead.first_beat_seconds,
            None => self.prevailing_beat_seconds(),
        };
        self.settings.start_beat * beat_seconds
    }
}
