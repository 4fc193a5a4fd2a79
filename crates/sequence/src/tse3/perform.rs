//! Lays the phrases out in their parts, through the filters.

use bellows_core::{LoadError, Message};

use super::model::{Event, Part, Song, Track};
use crate::draft::{Draft, MOST_EVENTS};

/// Counts the events that filters drop too.
const MOST_VISITS: usize = 4 * MOST_EVENTS;

struct Performer {
    draft: Draft,
    visits: usize,
}

pub fn perform(Song { draft, phrases, tracks, solo }: Song) -> Result<Draft, LoadError> {
    let mut performer = Performer { draft, visits: 0 };
    for (_, track) in tracks.iter().enumerate().filter(|&(index, _)| solo.is_none_or(|solo| solo == index)) {
        track.params.events().for_each(|event| performer.send(track, 0, event));
        for (index, part) in track.parts.iter().enumerate() {
            let phrase = part.phrase.map_or(&[][..], |phrase| &phrases[phrase]);
            // Only in a track's first part does the library play what comes before the phrase's start.
            let earliest = if index == 0 { -part.start } else { 0 };
            performer.play(track, part, phrase, earliest).map_err(|cause| part.tag.error(cause))?;
        }
    }
    Ok(performer.draft)
}

impl Performer {
    fn play(
        &mut self,
        track: &Track,
        part: &Part,
        phrase: &[Event],
        mut earliest: i64,
    ) -> Result<(), String> {
        for event in part.params.events().filter_map(|event| part.filter.apply(event)) {
            self.send(track, part.start, event);
        }
        let before = |time: i64| phrase.partition_point(|event| event.time < time);
        let count = if part.repeat > 0 { before(part.repeat) } else { phrase.len() };
        let mut pass_start = 0;
        loop {
            for &event in &phrase[before(earliest)..count] {
                self.visits += 1;
                if self.visits > MOST_VISITS {
                    return Err(format!("the parts repeat past the limit of {MOST_VISITS} events"));
                }
                let filtered = part.filter.apply(event);
                if pass_start + filtered.map_or(0, |event| event.time) >= part.end - part.start {
                    return Ok(());
                } else if let Some(event) = filtered.filter(|event| part.params.lets_pass(event)) {
                    let (time, end) = (pass_start + event.time, pass_start + event.end);
                    self.send(track, part.start, Event { time, end, ..event });
                    self.draft.check_size()?;
                }
            }
            if part.repeat == 0 || before(0) == count {
                return Ok(());
            }
            (pass_start, earliest) = (pass_start + part.repeat, 0);
        }
    }

    fn send(&mut self, track: &Track, start: i64, event: Event) {
        let Some(event) = track.filter.apply(event).filter(|event| track.params.lets_pass(event)) else {
            return;
        };
        let [time, end] = [event.time, event.end].map(|time| (start + time).max(0) as u64);
        if let Message::NoteOn { key, velocity } = event.message {
            self.draft.note(time, end.saturating_sub(time), event.channel, key, velocity);
            self.draft.name_channel(event.channel, track.title);
        } else {
            self.draft.send(time, event.channel, event.message);
        }
    }
}
