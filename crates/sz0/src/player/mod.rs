//! Plays a song: runs the machine a frame at a time, and jumps about in it.

mod stage;

use std::sync::Arc;

use bellows_core::{Block, MidiEvent, Song, SongSetup, Timeline};

use crate::bank::Bank;
use crate::music::Tune;
use crate::survey::Survey;
use crate::vm::Machine;
use stage::Stage;
pub use stage::voices_of;

/// Checkpoints lie this much work apart, or as far as keeps them within the memory below.
const CHECKPOINT_WORK: u64 = 20_000;
const CHECKPOINT_BYTES: usize = 32 << 20;
/// What a jump may spend on going further back than the nearest checkpoint.
const LEAD_IN_WORK: u64 = 200_000;
/// Checkpoints hold samples as far along as they are at the song's own speed. At another, a jump
/// replays this much, so that the notes it meets have begun in it.
const LEAD_IN_SECONDS: f64 = 20.0;
/// A frame this close before a jump's target counts as on it.
const ROUNDING_SECONDS: f64 = 1e-7;

pub struct Player {
    bank: Arc<Bank>,
    survey: Survey,
    machine: Machine,
    stage: Stage,
    /// Made with host value zero. The first is the song's start.
    checkpoints: Vec<Machine>,
    /// What one jump may spend.
    most_work: u64,
    host_value: u16,
    /// The song time of the loops that the last jump left out.
    looped_seconds: f64,
    /// The real time up to the next frame, until any of it is rendered.
    unheard_seconds: f64,
    is_stopped: bool,
}

impl Player {
    pub fn new(bank: Arc<Bank>, tune: &Tune, survey: Survey, setup: &SongSetup) -> Self {
        let mut player = Self {
            survey,
            machine: Machine::new(&bank, tune),
            stage: Stage::new(Arc::clone(&bank), setup),
            bank,
            checkpoints: Vec::new(),
            most_work: u64::MAX,
            host_value: 0,
            looped_seconds: 0.0,
            unheard_seconds: 0.0,
            is_stopped: false,
        };
        player.add_checkpoint();
        if setup.quick_jumps {
            player.prepare_jumps();
            player.restore(0);
        }
        player
    }

    fn prepare_jumps(&mut self) {
        let Survey { last_frame, last_seconds, findings, .. } = self.survey;
        let total = findings.work + self.stage.work_for(last_frame, last_seconds);
        let count = CHECKPOINT_BYTES / (self.machine.bytes() + self.stage.checkpoint_bytes());
        let spacing = (total / count.max(1) as u64).max(CHECKPOINT_WORK);
        let mut due = spacing;
        while self.machine.clock.frame < last_frame {
            self.run_silently(f64::INFINITY, 1.0);
            if self.work_of(&self.machine) >= due {
                due = self.work_of(&self.machine) + spacing;
                self.add_checkpoint();
            }
        }
        self.most_work = 2 * (spacing + LEAD_IN_WORK);
    }

    fn add_checkpoint(&mut self) {
        self.checkpoints.push(self.machine.clone());
        self.stage.cards().for_each(|card| card.add_checkpoint());
    }

    fn restore(&mut self, checkpoint: usize) {
        self.machine.become_like(&self.checkpoints[checkpoint]);
        self.stage.cards().for_each(|card| card.restore(checkpoint));
    }

    /// What it costs to get there from the start.
    fn work_of(&self, machine: &Machine) -> u64 {
        machine.findings.work + self.stage.work_for(machine.clock.frame, machine.clock.seconds())
    }

    fn is_over(&self) -> bool {
        self.machine.clock.frame > 0 && self.machine.is_over()
    }

    /// Runs a frame, and passes the time to the next or to `limit` if that comes first.
    fn run_silently(&mut self, limit: f64, speed: f64) {
        let from = self.machine.clock.seconds();
        self.machine.run_frame(&self.bank, self.host_value, &mut self.stage.ports(false));
        let seconds = self.machine.clock.frame_seconds.min(limit - from) / speed;
        self.machine.pass(&self.bank, seconds);
        self.stage.cards().for_each(|card| card.pass(seconds));
    }

    /// Runs from a checkpoint up to `time`. False if that takes more than `most_work`.
    fn replay(&mut self, checkpoint: usize, time: f64, speed: f64, most_work: u64) -> bool {
        self.restore(checkpoint);
        let limit = self.work_of(&self.machine).saturating_add(most_work);
        while self.machine.clock.seconds() < time - ROUNDING_SECONDS && !self.is_over() {
            if self.work_of(&self.machine) > limit {
                return false;
            }
            self.run_silently(time, speed);
        }
        true
    }

    fn checkpoint_for(&self, time: f64, speed: f64) -> usize {
        let before = |time: f64| self.checkpoints[1..].partition_point(|saved| saved.clock.seconds() <= time);
        let nearest = before(time);
        if speed == 1.0 {
            return nearest;
        }
        let least_work = self.work_of(&self.checkpoints[nearest]).saturating_sub(LEAD_IN_WORK);
        let affordable = self.checkpoints.partition_point(|saved| self.work_of(saved) < least_work);
        before(time - LEAD_IN_SECONDS).max(affordable)
    }

    /// Returns the song time that the machine's own clock leaves out.
    fn travel(&mut self, time: f64, speed: f64) -> f64 {
        // Another host value may take the song another way, which only a run from the start finds.
        let is_steered = self.survey.findings.reads_host_value && self.host_value != 0;
        if is_steered && self.replay(0, time, speed, self.most_work) {
            return 0.0;
        }
        let excess = time - ROUNDING_SECONDS - self.survey.last_seconds;
        let loop_seconds = self.survey.timeline.loop_seconds().filter(|_| excess > 0.0);
        let looped = loop_seconds.map_or(0.0, |length| (excess / length).ceil() * length);
        if self.replay(self.checkpoint_for(time - looped, speed), time - looped, speed, self.most_work) {
            looped
        } else {
            time - self.machine.clock.seconds()
        }
    }
}

impl Song for Player {
    fn timeline(&self) -> &Timeline {
        &self.survey.timeline
    }

    fn next_event(&self) -> Option<f64> {
        (!self.is_stopped && !self.is_over()).then(|| self.looped_seconds + self.machine.clock.seconds())
    }

    fn step(&mut self, speed: f64) {
        // An export renders nothing, yet samples must end, and a program may be waiting for that.
        if self.unheard_seconds > self.stage.frame_seconds() {
            self.machine.pass(&self.bank, self.unheard_seconds);
        }
        self.machine.run_frame(&self.bank, self.host_value, &mut self.stage.ports(true));
        self.stage.end_frame(&self.machine);
        self.unheard_seconds = self.machine.clock.frame_seconds / speed;
    }

    fn seek(&mut self, time: f64, speed: f64) {
        self.looped_seconds = self.travel(time, speed);
        (self.is_stopped, self.unheard_seconds) = (false, 0.0);
        self.stage.arrive(&mut self.machine);
    }

    fn stop(&mut self) {
        self.is_stopped = true;
        self.stage.stop(&mut self.machine);
    }

    fn route(&mut self, channel: usize, bus: Option<usize>) {
        self.stage.route(channel, bus);
    }

    fn render(&mut self, buses: &mut [Block], frames: usize) {
        self.unheard_seconds = 0.0;
        self.stage.render(&mut self.machine, buses, frames);
    }

    fn next_midi(&mut self) -> Option<MidiEvent> {
        self.stage.next_midi()
    }

    fn set_host_value(&mut self, value: u16) {
        self.host_value = value;
    }
}
