//! Turns what the sequencer gathered into a score. Each phrase is rehearsed without sound, to learn
//! when its voice begins and ends.

use std::sync::Arc;

use bellows_core::{LoadError, Mark, Timeline};

use super::Sequencer;
use super::repetition::Milestone;
use crate::score::performer::Performer;
use crate::score::phrase::Phrase;
use crate::score::{Group, Part, Repeat, Score, Tick, Track};
use crate::synth::{Rates, Voice};

/// A voice that nothing ends keeps the piece going for this long after its last release.
const ENDLESS_VOICE_SECONDS: f64 = 30.0;
const LONGEST_TAIL_SECONDS: f64 = 600.0;
/// A rehearsal's steps are this fraction of the time since the last cue, and so is its error.
const REHEARSAL_STEPS_PER_AGE: Tick = 16;

/// A file stores a tempo no more finely, so the rest is rounding.
const TEMPO_STEPS_PER_BPM: f64 = 1e6;

/// A phrase, and the tick until which it keeps the piece going.
struct Rehearsed(Phrase, Tick);

impl Sequencer<'_> {
    /// `cut_short` has the tick at which a limit stopped the reading, and that limit.
    pub(super) fn assemble(
        mut self,
        repetition: Option<[Milestone; 2]>,
        cut_short: Option<(Tick, String)>,
    ) -> Result<Score, LoadError> {
        self.beats.push((self.tick, self.beat()));
        let repeat = repetition.map(|[from, to]| Repeat {
            start: from.tick,
            ticks: to.tick - from.tick,
            seconds: (to.exact_tick - from.exact_tick) / self.tick_rate,
        });
        let rates = Rates::new(self.cast.file.settings.sample_rate, self.tick_rate, 1);
        let (mut phrases, mut tracks, mut parts) = (Vec::new(), Vec::new(), Vec::new());
        let (mut first_tick, mut last_tick) = (0, 0);
        for reader in self.readers {
            let mut performers = Vec::new();
            for &(_, instrument) in &reader.cast.zones {
                let patch = Arc::clone(&self.cast.patches[instrument]);
                performers.push(Performer::new(Voice::new(&patch, rates)?));
                parts.push(Part { instrument, patch, polyphony: 0 });
            }
            let mut track_end = reader.ended.unwrap_or(reader.last_read - 2 * self.gap);
            for draft in reader.drafts {
                let performer = &mut performers[draft.part - reader.first_part];
                let lead = performer.voice.start(&draft.first.values).into();
                let phrase = draft.finish(lead, 2 * self.gap, &reader.interruptions);
                first_tick = first_tick.min(phrase.start + Tick::from(performer.voice.ticks_before_sound()));
                track_end = track_end.max(phrase.start);
                let Rehearsed(phrase, end) = rehearse(phrase, performer, self.tick_rate);
                last_tick = last_tick.max(end);
                phrases.push(phrase);
            }
            last_tick = last_tick.max(track_end);
            let repeats = repeat.is_some_and(|repeat| reader.last_read >= repeat.start);
            tracks.push(Track {
                section: reader.cast.track.section,
                parts: reader.first_part..parts.len(),
                accents: reader.accents,
                controls: reader.controls,
                last_tick: if repeats { Tick::MAX } else { track_end },
            });
        }
        phrases.sort_by_key(|phrase| phrase.start);
        count_voices(&phrases, &mut parts);
        if let Some(repeat) = repeat {
            phrases.retain(|phrase| phrase.start < repeat.start + repeat.ticks);
        }
        let sections = self.cast.sections.iter().zip(self.sections);
        let mut score = Score {
            tick_rate: self.tick_rate,
            first_tick,
            last_tick: cut_short.as_ref().map_or(last_tick, |&(tick, _)| tick),
            repeat,
            opening_seconds: self.gap as f64 / self.tick_rate,
            phrases,
            tracks,
            parts,
            sections: sections
                .map(|(effects, state)| Group { effects: Arc::clone(effects), controls: state.lane })
                .collect(),
            whole: Group { effects: Arc::clone(&self.cast.score_effects), controls: self.whole.lane },
            tempo: self.tempo_lane,
            timeline: Timeline::new([], 0.0),
            warning: cut_short.map(|(_, limit)| format!("The piece is cut off at the limit of {limit}.")),
        };
        let timeline = timeline(&score, &self.beats, repetition);
        let bpm = (timeline.bpm() * TEMPO_STEPS_PER_BPM).round() / TEMPO_STEPS_PER_BPM;
        score.timeline = if bpm > 0.0 { timeline.with_bpm(bpm) } else { timeline };
        Ok(score)
    }
}

fn rehearse(mut phrase: Phrase, performer: &mut Performer, tick_rate: f64) -> Rehearsed {
    performer.start(&phrase, 1.0);
    let last_cue = phrase.cues.last().map_or(phrase.start, |cue| cue.at);
    let after_cues = |seconds: f64| last_cue + (seconds * tick_rate) as Tick;
    let mut now = phrase.start;
    while now == phrase.start || (!performer.is_over(&phrase) && now < after_cues(LONGEST_TAIL_SECONDS)) {
        if !performer.has_cues_left(&phrase) && performer.voice.is_stuck() {
            phrase.end = Tick::MAX;
            return Rehearsed(phrase, after_cues(ENDLESS_VOICE_SECONDS));
        }
        let next = if now >= last_cue {
            now + 1 + (now - last_cue) / REHEARSAL_STEPS_PER_AGE
        } else {
            (now + 1 + (now - phrase.start) / REHEARSAL_STEPS_PER_AGE).min(last_cue)
        };
        performer.skip(&phrase, now, next, 1.0, &phrase.note.surroundings);
        now = next;
    }
    phrase.end = now;
    Rehearsed(phrase, now)
}

fn count_voices(phrases: &[Phrase], parts: &mut [Part]) {
    let mut changes: Vec<(Tick, bool, usize)> = phrases
        .iter()
        .flat_map(|phrase| [(phrase.start, true, phrase.part), (phrase.end, false, phrase.part)])
        .collect();
    changes.sort_unstable();
    let mut sounding = vec![0; parts.len()];
    for (_, starts, part) in changes {
        sounding[part] = if starts { sounding[part] + 1 } else { sounding[part] - 1 };
        parts[part].polyphony = parts[part].polyphony.max(sounding[part]);
    }
}

/// `beats` has the beat of each tick at which the tempo changes, and of the last tick read.
fn timeline(score: &Score, beats: &[(Tick, f64)], repetition: Option<[Milestone; 2]>) -> Timeline {
    let mark =
        |tick: f64, beat: f64| Mark { seconds: (tick - score.first_tick as f64) / score.tick_rate, beat };
    let marks = beats.iter().map(|&(tick, beat)| mark(tick as f64, beat));
    let (Some([from, to]), Some(repeat)) = (repetition, score.repeat) else {
        let seconds = score.seconds_at(score.last_tick as f64);
        // The last tempo goes on through the last notes.
        let (tick, beat) = beats.last().copied().unwrap_or_default();
        let rest = (score.last_tick - tick).max(0) as f64;
        let beats_per_tick = score.tempo.at(tick) / super::SECONDS_PER_MINUTE / score.tick_rate;
        return Timeline::new(marks.chain([mark(tick as f64 + rest, beat + rest * beats_per_tick)]), seconds);
    };
    let [from, to] = [from, to].map(|milestone| mark(milestone.exact_tick, milestone.beat));
    Timeline::new(marks.take_while(|mark| mark.seconds < to.seconds).chain([to]), from.seconds)
        .looping(repeat.seconds, from)
}
