//! Runs a song once without sound, to learn how long it is and where it repeats.

use std::collections::HashMap;

use bellows_core::{Mark, Timeline};

use crate::bank::Bank;
use crate::music::Tune;
use crate::vm::{Findings, Machine};

pub const LONGEST_SECONDS: f64 = 7200.0;
const BEATS_PER_WHOLE_NOTE: f64 = 4.0;
/// Remembering a state costs as much as this many instructions, and more for each thread and channel.
const WORK_PER_VISIT: u64 = 64;
const WORK_PER_PART: u64 = 8;

#[derive(Clone)]
pub struct Survey {
    pub timeline: Timeline,
    /// The last frame that was run.
    pub last_frame: u64,
    pub last_seconds: f64,
    /// False if the song neither ended nor came back to an earlier state.
    pub is_complete: bool,
    pub findings: Findings,
    /// What the survey itself cost.
    pub work: u64,
}

/// A frame in which a thread ran.
struct Visit {
    mark: Mark,
    outline: u64,
}

enum Outcome {
    Ends,
    /// The latest visit left the machine as this one did.
    ReturnsTo(usize),
    GoesOn,
}

impl Survey {
    /// The host value is zero throughout.
    pub fn new(bank: &Bank, tune: &Tune, most_work: u64) -> Self {
        let frames_per_beat = f64::from(bank.music.divisions) / BEATS_PER_WHOLE_NOTE;
        let mark_of = |machine: &Machine| Mark {
            seconds: machine.clock.seconds(),
            beat: machine.clock.frame as f64 / frames_per_beat,
        };
        let visit_work =
            WORK_PER_VISIT + WORK_PER_PART * (tune.threads.len() + bank.music.channels.len()) as u64;
        let mut machine = Machine::new(bank, tune);
        let (mut marks, mut visits, mut seen) = (Vec::new(), Vec::new(), HashMap::new());
        let (last, outcome) = loop {
            let (mark, pace) = (mark_of(&machine), machine.clock.frame_seconds);
            let has_run = machine.run_frame(bank, 0, &mut ());
            if machine.clock.frame_seconds != pace {
                marks.push(mark);
            }
            if machine.is_over() {
                break (mark, Outcome::Ends);
            }
            if has_run {
                let earlier = seen.insert(machine.fingerprint(bank), visits.len());
                visits.push(Visit { mark, outline: machine.outline() });
                if let Some(earlier) = earlier {
                    break (mark, Outcome::ReturnsTo(earlier));
                }
            }
            let work = machine.findings.work + visits.len() as u64 * visit_work;
            if machine.clock.frame > 1 && (mark.seconds >= LONGEST_SECONDS || work >= most_work) {
                break (mark, Outcome::GoesOn);
            }
            machine.pass(bank, machine.clock.frame_seconds);
        };
        marks.push(last);
        let timeline = match outcome {
            Outcome::Ends => Timeline::new(marks, last.seconds),
            Outcome::ReturnsTo(earlier) => {
                let (start, end) = first_pass(&visits, earlier);
                Timeline::new(marks, end).looping(end - start, visits[earlier].mark)
            }
            Outcome::GoesOn => {
                let (start, end) = likely_pass(&visits).unwrap_or((0.0, last.seconds));
                Timeline::new(marks, end).looping(end - start, last)
            }
        };
        Self {
            timeline,
            last_frame: machine.clock.frame - 1,
            last_seconds: last.seconds,
            is_complete: !matches!(outcome, Outcome::GoesOn),
            findings: machine.findings,
            work: machine.findings.work + visits.len() as u64 * visit_work,
        }
    }
}

/// The loop's start and end in seconds. Registers keep values from the introduction for a while, so
/// the music starts to repeat before the whole state does.
fn first_pass(visits: &[Visit], earlier: usize) -> (f64, f64) {
    const ROUNDING_SECONDS: f64 = 1e-6;
    let period = visits.len() - 1 - earlier;
    let span = |start: usize| (visits[start].mark.seconds, visits[start + period].mark.seconds);
    let length = |start: usize| span(start).1 - span(start).0;
    let repeats = |&start: &usize| {
        visits[start].outline == visits[start + period].outline
            && (length(start) - length(earlier)).abs() < ROUNDING_SECONDS
    };
    span((0..earlier).rev().take_while(repeats).last().unwrap_or(earlier))
}

/// For a song that never repeats exactly, as when it counts its passes: the first time that all its
/// threads are back where they have been.
fn likely_pass(visits: &[Visit]) -> Option<(f64, f64)> {
    let mut seen = HashMap::new();
    visits
        .iter()
        .find_map(|visit| Some((seen.insert(visit.outline, visit.mark.seconds)?, visit.mark.seconds)))
}
