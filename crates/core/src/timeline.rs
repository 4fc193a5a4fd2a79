//! How a song's own seconds relate to its beats.

use std::collections::BTreeMap;

const SECONDS_PER_MINUTE: f64 = 60.0;
const TEMPO_OF_AN_EMPTY_SONG: f64 = 120.0;
/// Tempos that agree to a hundredth of a beat per minute count as one.
const TEMPO_CLASSES_PER_BPM: f64 = 100.0;

/// A moment of the song in both measures.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Mark {
    pub seconds: f64,
    pub beat: f64,
}

/// Marks joined by straight lines, of which the last stretch may repeat for ever.
#[derive(Clone, Debug, PartialEq)]
pub struct Timeline {
    marks: Vec<Mark>,
    repeat_from: Option<Mark>,
    seconds: f64,
    loop_seconds: Option<f64>,
    bpm: f64,
}

impl Timeline {
    /// A song that ends after `seconds`. Beat 0 is at its very start unless the first mark puts it
    /// later; marks that do not move forward in both measures are dropped.
    pub fn new(marks: impl IntoIterator<Item = Mark>, seconds: f64) -> Self {
        let mut marks = marks.into_iter().peekable();
        let mut last = marks.next_if(|mark| mark.beat == 0.0).unwrap_or_default();
        let mut rising = vec![last];
        for mark in marks {
            if mark.seconds > last.seconds && mark.beat > last.beat {
                rising.push(mark);
                last = mark;
            }
        }
        let bpm = prevailing_tempo(&rising, seconds);
        Self { marks: rising, repeat_from: None, seconds, loop_seconds: None, bpm }
    }

    /// Makes the song loop: each further pass takes `loop_seconds`, and the marks between
    /// `repeat_from` and the last one repeat.
    #[must_use]
    pub fn looping(self, loop_seconds: f64, repeat_from: Mark) -> Self {
        let last = self.last();
        let has_length = repeat_from.seconds < last.seconds && repeat_from.beat < last.beat;
        Self { loop_seconds: Some(loop_seconds), repeat_from: has_length.then_some(repeat_from), ..self }
    }

    /// States the prevailing tempo, for a song whose marks are rounded to ticks.
    #[must_use]
    pub fn with_bpm(self, bpm: f64) -> Self {
        Self { bpm, ..self }
    }

    /// The length of the first pass.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The length of each further pass, if the song loops.
    pub fn loop_seconds(&self) -> Option<f64> {
        self.loop_seconds
    }

    /// The tempo at which the first pass spends most time.
    pub fn bpm(&self) -> f64 {
        self.bpm
    }

    /// Where the tempo may change.
    pub fn marks(&self) -> &[Mark] {
        &self.marks
    }

    pub fn beat_at(&self, seconds: f64) -> f64 {
        self.convert(seconds, |mark| mark.seconds, |mark| mark.beat)
    }

    pub fn seconds_at(&self, beat: f64) -> f64 {
        self.convert(beat, |mark| mark.beat, |mark| mark.seconds)
    }

    fn last(&self) -> Mark {
        self.marks.last().copied().unwrap_or_default()
    }

    fn convert(&self, value: f64, from: fn(Mark) -> f64, to: fn(Mark) -> f64) -> f64 {
        let last = self.last();
        let (value, repeated) = match self.repeat_from {
            Some(first) if value >= from(last) => {
                let period = from(last) - from(first);
                let periods = ((value - from(first)) / period).floor();
                (value - periods * period, periods * (to(last) - to(first)))
            }
            _ => (value, 0.0),
        };
        let after = self.marks.partition_point(|&mark| from(mark) <= value);
        let (start, end) = if let Some(&[start, end]) = self.marks.get(after.wrapping_sub(1)..=after) {
            (start, end)
        } else {
            // Outside the marks the prevailing tempo goes on.
            let edge = if after == 0 { self.marks.first().copied().unwrap_or_default() } else { last };
            (edge, Mark { seconds: edge.seconds + SECONDS_PER_MINUTE, beat: edge.beat + self.bpm })
        };
        repeated + to(start) + (value - from(start)) * (to(end) - to(start)) / (from(end) - from(start))
    }
}

fn prevailing_tempo(marks: &[Mark], until: f64) -> f64 {
    let mut totals: BTreeMap<u64, Mark> = BTreeMap::new();
    for (start, end) in marks.iter().zip(&marks[1..]).take_while(|(start, _)| start.seconds < until) {
        let (seconds, beats) = (end.seconds - start.seconds, end.beat - start.beat);
        let class = (beats / seconds * SECONDS_PER_MINUTE * TEMPO_CLASSES_PER_BPM).round() as u64;
        let total = totals.entry(class).or_default();
        total.seconds += seconds;
        total.beat += beats;
    }
    let longest = totals.into_values().max_by(|a, b| a.seconds.total_cmp(&b.seconds));
    longest.map_or(TEMPO_OF_AN_EMPTY_SONG, |total| total.beat / total.seconds * SECONDS_PER_MINUTE)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slow_then_fast() -> Timeline {
        let marks = [(1.0, 1.0), (1.5, 2.0), (2.0, 3.0), (2.5, 4.0)];
        Timeline::new(marks.map(|(seconds, beat)| Mark { seconds, beat }), 2.5)
    }

    #[test]
    fn converts_both_ways_and_goes_on_at_the_prevailing_tempo() {
        let timeline = slow_then_fast();
        assert_eq!(timeline.bpm(), 120.0);
        for (seconds, beat) in [(-1.0, -2.0), (0.5, 0.5), (1.25, 1.5), (3.5, 6.0)] {
            assert_eq!(timeline.beat_at(seconds), beat);
            assert_eq!(timeline.seconds_at(beat), seconds);
        }
    }

    #[test]
    fn a_loop_repeats_its_tempo_changes() {
        let timeline = slow_then_fast().looping(2.5, Mark::default());
        assert_eq!(timeline.beat_at(250.5), 400.5);
        assert_eq!(timeline.seconds_at(402.0), 251.5);
    }
}
