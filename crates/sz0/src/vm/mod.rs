//! The virtual machine. It is plain state and makes no sound, so a copy is a checkpoint.

mod channel;
mod envelope;
mod instructions;
mod memory;
mod registers;
#[cfg(test)]
mod tests;
mod thread;

use std::hash::{DefaultHasher, Hash, Hasher};

pub use channel::Channel;
use memory::Memory;
use thread::Thread;

use crate::bank::Bank;
use crate::music::{NOMINAL_RATE, Tune};
use crate::sound::LineControls;

/// Work is counted in instructions. A thread that does this much in one frame is taken never to wait.
pub const THREAD_WORK: u64 = 50_000;
/// All threads together may do this much in a second of the song, and save up for a burst.
pub const WORK_PER_SECOND: u64 = 2_000_000;
const MOST_SAVED_WORK: u64 = 500_000;
const MOST_FRAMES_PER_SECOND: f64 = NOMINAL_RATE / 2.0;

/// Where a program's writes to sound cards go. Channels count from 0.
pub trait Ports {
    fn write(&mut self, channel: usize, port: u16, value: u16);
    fn send(&mut self, channel: usize, byte: u8);
}

/// For a run that nobody hears.
impl Ports for () {
    fn write(&mut self, _: usize, _: u16, _: u16) {}
    fn send(&mut self, _: usize, _: u8) {}
}

/// When the next frame is due.
#[derive(Clone, Copy, Debug, Default)]
pub struct Clock {
    pub frame: u64,
    /// The time from the last frame to the next.
    pub frame_seconds: f64,
    /// The frame and time since which that has held. Counting from there keeps rounding from adding up.
    since: (u64, f64),
}

impl Clock {
    pub fn seconds(&self) -> f64 {
        self.since.1 + (self.frame - self.since.0) as f64 * self.frame_seconds
    }

    fn advance(&mut self, frame_seconds: f64) {
        if frame_seconds != self.frame_seconds {
            (self.since, self.frame_seconds) = ((self.frame, self.seconds()), frame_seconds);
        }
        self.frame += 1;
    }
}

/// What a run has come across so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Findings {
    pub work: u64,
    /// A bit for each thread that was stopped for never waiting.
    pub runaways: u128,
    pub is_overworked: bool,
    pub reads_host_value: bool,
    /// Whether a thread has asked how far a sample has played.
    reads_playback: bool,
}

#[derive(Clone, Copy, Debug, Default)]
struct Globals {
    g: u16,
    z: f64,
    tempo: u16,
    accumulator: u16,
    saved_work: u64,
}

#[derive(Clone)]
pub struct Machine {
    pub clock: Clock,
    pub findings: Findings,
    pub channels: Vec<Channel>,
    /// For each instrument, from number 1.
    pub lines: Vec<LineState>,
    globals: Globals,
    threads: Vec<Thread>,
    memory: Memory,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct LineState {
    pub controls: LineControls,
    /// A line sounds on one channel at a time: the last to take it up.
    pub channel: usize,
}

/// A machine with all that its instructions reach.
struct Run<'a> {
    machine: &'a mut Machine,
    bank: &'a Bank,
    ports: &'a mut dyn Ports,
    host_value: u16,
}

impl Machine {
    pub fn new(bank: &Bank, tune: &Tune) -> Self {
        let channels: Vec<Channel> = bank.music.channels.iter().map(Channel::new).collect();
        let threads = tune.threads.iter().enumerate().map(|(index, entry)| {
            Thread::new(*entry, channels.get(index).is_some_and(Channel::exists).then_some(index))
        });
        let lines = bank.sounds.iter().map(|sound| {
            let design = sound.as_ref().and_then(|sound| sound.line.as_ref());
            LineState { controls: design.map(LineControls::new).unwrap_or_default(), channel: 0 }
        });
        Self {
            clock: Clock::default(),
            findings: Findings::default(),
            lines: lines.collect(),
            globals: Globals { tempo: tune.tempo, saved_work: MOST_SAVED_WORK, ..Globals::default() },
            threads: threads.collect(),
            channels,
            memory: Memory::new(&bank.music.program),
        }
    }

    /// A derived `clone_from` would allocate.
    pub fn become_like(&mut self, other: &Self) {
        (self.clock, self.findings, self.globals) = (other.clock, other.findings, other.globals);
        self.channels.copy_from_slice(&other.channels);
        self.lines.copy_from_slice(&other.lines);
        self.threads.copy_from_slice(&other.threads);
        self.memory.become_like(&other.memory);
    }

    pub fn bytes(&self) -> usize {
        let lists = size_of_val(&*self.channels) + size_of_val(&*self.lines) + size_of_val(&*self.threads);
        size_of::<Self>() + lists + self.memory.length()
    }

    /// Runs the frame that is due. Returns whether any thread did more than wait.
    pub fn run_frame(&mut self, bank: &Bank, host_value: u16, ports: &mut dyn Ports) -> bool {
        self.findings.work += (1 + self.threads.len() + self.channels.len()) as u64;
        let mut run = Run { machine: self, bank, ports, host_value };
        (0..run.machine.channels.len()).for_each(|channel| run.step_envelopes(channel));
        let mut has_run = false;
        for index in 0..run.machine.threads.len() {
            if run.machine.threads[index].is_ready() {
                run.resume(index);
                has_run = true;
            }
            run.machine.threads[index].wait = run.machine.threads[index].wait.saturating_sub(1);
        }
        // The original counts each output sample's tempo up to a limit, and a program may give it a start.
        let head_start = f64::from(std::mem::take(&mut self.globals.accumulator)) / NOMINAL_RATE;
        let seconds = (bank.tempo_ratio().recip() - head_start) / f64::from(self.globals.tempo.max(1));
        self.clock.advance(seconds.max(MOST_FRAMES_PER_SECOND.recip()));
        let earned = (self.clock.frame_seconds * WORK_PER_SECOND as f64) as u64;
        self.globals.saved_work = self.globals.saved_work.saturating_add(earned).min(MOST_SAVED_WORK);
        has_run
    }

    /// Moves the notes on as if so many seconds of them had been heard.
    pub fn pass(&mut self, bank: &Bank, seconds: f64) {
        self.channels.iter_mut().for_each(|channel| channel.pass(bank, seconds));
    }

    /// True when time stands still, or every thread has stopped and no envelope is on its way to an end.
    pub fn is_over(&self) -> bool {
        self.globals.tempo == 0
            || self.threads.iter().all(Thread::has_stopped)
                && !self.channels.iter().any(|channel| channel.is_fading(&self.memory))
    }

    pub fn has_amplitude_envelope(&self, channel: usize) -> bool {
        self.channels[channel].has_amplitude_envelope(&self.memory)
    }

    /// A hash of where the threads stand, which is the same on each pass of a loop.
    pub fn outline(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.threads.iter().for_each(|thread| thread.place().hash(&mut hasher));
        hasher.finish()
    }

    /// A hash of all that decides what follows.
    pub fn fingerprint(&self, bank: &Bank) -> u64 {
        let mut hasher = DefaultHasher::new();
        let Globals { g, z, tempo, saved_work, .. } = self.globals;
        (g, z.to_bits(), tempo, saved_work, self.memory.checksum()).hash(&mut hasher);
        self.threads.iter().for_each(|thread| thread.hash_into(&mut hasher));
        for channel in &self.channels {
            channel.hash_into(&mut hasher, bank, self.findings.reads_playback);
        }
        for LineState { controls, .. } in self.lines.iter().filter(|line| line.controls.usage > 0) {
            (controls.usage, controls.filter.to_bits(), controls.lfo_depth.to_bits()).hash(&mut hasher);
        }
        hasher.finish()
    }
}

impl Run<'_> {
    /// Runs a thread until it waits, stops, or has to be stopped.
    fn resume(&mut self, index: usize) {
        let mut thread = self.machine.threads[index];
        let (start, saved) = (self.machine.findings.work, self.machine.globals.saved_work);
        while thread.is_ready() && self.machine.findings.work - start < THREAD_WORK.min(saved) {
            self.machine.findings.work += 1;
            self.execute(&mut thread, index);
        }
        let Machine { findings, globals, threads, .. } = self.machine;
        globals.saved_work = saved.saturating_sub(findings.work - start);
        threads[index] = thread;
        if thread.is_ready() && saved >= THREAD_WORK {
            findings.runaways |= 1 << index;
            threads[index].stop();
        } else if thread.is_ready() {
            findings.is_overworked = true;
            threads.iter_mut().for_each(Thread::stop);
        }
    }
}
