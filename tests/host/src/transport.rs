//! The host's playhead.

use clack_host::events::event_types::{TransportEvent, TransportFlags};
use clack_host::events::{EventFlags, EventHeader};
use clack_host::utils::{BeatTime, SecondsTime};

const SECONDS_PER_MINUTE: f64 = 60.0;

#[derive(Clone, Copy, Debug)]
pub struct Transport {
    pub playing: bool,
    pub tempo: f64,
    /// Beats per minute gained each second. The plugin is told only the tempo at each block's start.
    pub acceleration: f64,
    pub beats: f64,
    pub seconds: f64,
    /// Blocks end where the loop does.
    pub loop_beats: Option<(f64, f64)>,
}

impl Default for Transport {
    fn default() -> Self {
        Self { playing: false, tempo: 120.0, acceleration: 0.0, beats: 0.0, seconds: 0.0, loop_beats: None }
    }
}

impl Transport {
    /// Moves to a time, as if the tempo had always been the present one.
    pub fn jump_to(&mut self, seconds: f64) {
        (self.seconds, self.beats) = (seconds, seconds * self.tempo / SECONDS_PER_MINUTE);
    }

    pub(crate) fn seconds_to_loop_end(&self) -> Option<f64> {
        let (_, end) = self.loop_beats.filter(|_| self.playing)?;
        Some((end - self.beats) * SECONDS_PER_MINUTE / self.tempo)
    }

    pub(crate) fn advance(&mut self, seconds: f64) {
        if !self.playing {
            return;
        }
        self.seconds += seconds;
        self.beats += seconds * (self.tempo + self.acceleration * seconds / 2.0) / SECONDS_PER_MINUTE;
        self.tempo += self.acceleration * seconds;
        if let Some((start, end)) = self.loop_beats.filter(|&(_, end)| self.beats >= end) {
            self.beats -= end - start;
            self.seconds -= (end - start) * SECONDS_PER_MINUTE / self.tempo;
        }
    }

    pub(crate) fn event(&self) -> TransportEvent {
        let mut flags = TransportFlags::HAS_TEMPO
            | TransportFlags::HAS_BEATS_TIMELINE
            | TransportFlags::HAS_SECONDS_TIMELINE;
        flags.set(TransportFlags::IS_PLAYING, self.playing);
        flags.set(TransportFlags::IS_LOOP_ACTIVE, self.loop_beats.is_some());
        let (loop_start, loop_end) = self.loop_beats.unwrap_or_default();
        let in_seconds = |beats: f64| SecondsTime::from_float(beats * SECONDS_PER_MINUTE / self.tempo);
        TransportEvent {
            header: EventHeader::new_core(0, EventFlags::empty()),
            flags,
            song_pos_beats: BeatTime::from_float(self.beats),
            song_pos_seconds: SecondsTime::from_float(self.seconds),
            tempo: self.tempo,
            tempo_inc: 0.0,
            loop_start_beats: BeatTime::from_float(loop_start),
            loop_end_beats: BeatTime::from_float(loop_end),
            loop_start_seconds: in_seconds(loop_start),
            loop_end_seconds: in_seconds(loop_end),
            bar_start: BeatTime::from_int(0),
            bar_number: 0,
            time_signature_numerator: 0,
            time_signature_denominator: 0,
        }
    }
}
