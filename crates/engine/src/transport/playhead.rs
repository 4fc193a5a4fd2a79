//! Where the host is on any frame, from what it reports at the start of each block.

use std::ops::RangeInclusive;

pub const SECONDS_PER_MINUTE: f64 = 60.0;
/// A report this close to our own reckoning changes nothing, so a host's rounding is never heard.
pub const AGREEMENT_SECONDS: f64 = 0.000_25;
/// A report this close corrects the position without being a jump.
pub const WOBBLE_SECONDS: f64 = 0.02;
/// Keeps a position that is exactly on a frame from slipping to the next through rounding.
const FRAME_SLACK: f64 = 0.001;
const PLAUSIBLE_TEMPOS: RangeInclusive<f64> = 0.1..=10_000.0;
const FURTHEST_POSITION: f64 = 1e9;

/// What the host says about the first frame of a block.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct HostTime {
    pub playing: bool,
    /// Beats per minute.
    pub tempo: Option<f64>,
    pub beats: Option<f64>,
    pub seconds: Option<f64>,
    /// The start and end of the host's loop, while it is on.
    pub loop_beats: Option<(f64, f64)>,
}

impl HostTime {
    /// Without nonsense, and without beats if there is no tempo to carry them through the block.
    pub(crate) fn plausible(self) -> Self {
        let is_near = |position: &f64| position.abs() < FURTHEST_POSITION;
        let tempo = self.tempo.filter(|tempo| PLAUSIBLE_TEMPOS.contains(tempo));
        let beats = tempo.and(self.beats).filter(is_near);
        let loop_beats = beats.and(self.loop_beats).filter(|(start, end)| is_near(start) && start < end);
        Self { playing: self.playing, tempo, beats, seconds: self.seconds.filter(is_near), loop_beats }
    }
}

/// A position that moves steadily from a known frame. Nothing is summed, so nothing drifts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Anchor {
    frame: u64,
    position: f64,
    per_frame: f64,
}

impl Anchor {
    pub fn at(&self, frame: u64) -> f64 {
        self.position + (frame as f64 - self.frame as f64) * self.per_frame
    }

    /// The first frame that is at or past `position`, and not before the anchor.
    pub fn frame_of(&self, position: f64) -> u64 {
        self.frame.saturating_add(((position - self.position) / self.per_frame - FRAME_SLACK).ceil() as u64)
    }

    fn moved(self, frame: u64, position: f64) -> Self {
        Self { frame, position, ..self }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Playhead {
    sample_rate: f64,
    report: HostTime,
    report_frame: u64,
    /// Means nothing while there is no tempo.
    pub beats: Anchor,
    pub seconds: Anchor,
    /// The length of a beat when playback last started or jumped.
    pub first_beat_seconds: f64,
    /// When we went round the host's loop ahead of its report.
    wrapped_at: Option<u64>,
}

impl Playhead {
    pub fn new(sample_rate: u32) -> Self {
        Self { sample_rate: sample_rate.into(), ..Self::default() }
    }

    pub fn is_playing(&self) -> bool {
        self.report.playing
    }

    pub fn beats_per_second(&self) -> Option<f64> {
        self.report.tempo.map(|tempo| tempo / SECONDS_PER_MINUTE)
    }

    /// Takes the report for the block that starts at `now`. True if the host started, stopped or jumped.
    pub fn follow(&mut self, report: HostTime, now: u64) -> bool {
        let before = std::mem::replace(&mut self.report, report);
        let mut jumped = report.playing != before.playing;
        if report.playing {
            jumped |= report.tempo.is_some() != before.tempo.is_some();
            jumped = jumped || !self.correct(before.tempo, now);
            if jumped {
                self.locate(now);
            }
        }
        self.report_frame = now;
        self.wrapped_at = None;
        jumped
    }

    /// The frame on which the host's loop ends. Some hosts let that happen inside a block.
    pub fn loop_end(&self) -> Option<u64> {
        let (_, end) = self.report.loop_beats.filter(|_| self.is_playing())?;
        Some(self.beats.frame_of(end)).filter(|&frame| frame > self.wrapped_at.unwrap_or(self.report_frame))
    }

    /// Goes back by the length of the host's loop.
    pub fn wrap(&mut self, now: u64) {
        if let (Some((start, end)), Some(speed)) = (self.report.loop_beats, self.beats_per_second()) {
            self.beats = self.beats.moved(now, self.beats.at(now) - (end - start));
            self.seconds = self.seconds.moved(now, self.seconds.at(now) - (end - start) / speed);
            self.wrapped_at = Some(now);
        }
    }

    fn locate(&mut self, now: u64) {
        let HostTime { beats, seconds, .. } = self.report;
        self.first_beat_seconds = self.beats_per_second().map_or(0.0, f64::recip);
        let seconds = seconds.or(beats.map(|beats| beats * self.first_beat_seconds)).unwrap_or(0.0);
        self.seconds = Anchor { frame: now, position: seconds, per_frame: self.sample_rate.recip() };
        if let Some(speed) = self.beats_per_second() {
            self.anchor_beats(now, beats.unwrap_or(seconds * speed), speed);
        }
    }

    fn anchor_beats(&mut self, frame: u64, position: f64, beats_per_second: f64) {
        self.beats = Anchor { frame, position, per_frame: beats_per_second / self.sample_rate };
    }

    /// Moves the anchors to a report that is close to them. False if it is too far away.
    fn correct(&mut self, tempo_before: Option<f64>, now: u64) -> bool {
        let seconds_since = |frame: u64| (now - frame) as f64 / self.sample_rate;
        // A host that loops only between blocks is behind us by what we played of the new pass.
        let leeway = WOBBLE_SECONDS + self.wrapped_at.map_or(0.0, seconds_since);
        let block_seconds = seconds_since(self.report_frame);

        // Beats lead where there are any: a host's seconds leap when its tempo is edited.
        if let Some(seconds) = self.report.seconds
            && (self.report.beats.is_none() || self.wrapped_at.is_some())
        {
            let error = (seconds - self.seconds.at(now)).abs();
            if error > leeway {
                return false;
            } else if error > AGREEMENT_SECONDS {
                self.seconds = self.seconds.moved(now, seconds);
            }
        }

        let (Some(tempo), Some(tempo_before)) = (self.report.tempo, tempo_before) else { return true };
        let speed = tempo / SECONDS_PER_MINUTE;
        let beats = self.report.beats.unwrap_or(self.beats.at(now));
        let error = (beats - self.beats.at(now)).abs();
        // The tempo may have changed anywhere in the last block.
        let mut limit = leeway * speed + block_seconds * (tempo - tempo_before).abs() / SECONDS_PER_MINUTE;
        if let (Some((start, end)), None) = (self.report.loop_beats, self.wrapped_at) {
            limit = limit.min((end - start) / 2.0);
        }
        if tempo != tempo_before || error > AGREEMENT_SECONDS * speed {
            self.anchor_beats(now, beats, speed);
        }
        error <= limit
    }
}
