//! One chip of a song with its driver, voices and mixer, behind an interface that hides which.

use std::sync::Arc;

use bellows_core::Block;

use crate::command::{Command, Effect, Stage, Tone};
use crate::drivers::{Context, Driver, Pace, Setup, StandIns};
use crate::file::{Instrument, Module, Wavetable};
use crate::mixer::Mixer;
use crate::voice::Voice;

/// Channels count from the chip's first, and stay below `channels`. Only `duplicate` and
/// `add_checkpoint` allocate.
pub trait Unit: Send {
    fn channels(&self) -> usize;
    fn voice(&self, channel: usize) -> &Voice;
    fn command(&mut self, channel: usize, command: Command);
    /// See [`Driver::effect`].
    fn effect(&mut self, channel: usize, stage: Stage, effect: Effect) -> bool;
    /// See [`Voice::slide`].
    fn slide(&mut self, channel: usize, speed: i32, target: Tone) -> bool;
    fn set_pace(&mut self, pace: Pace);
    /// Steps the macros and brings the chip up to date.
    fn tick(&mut self, tick_rate: f64);
    /// Brings the chip up to date between ticks.
    fn flush(&mut self);

    fn route(&mut self, channel: usize, bus: Option<usize>);
    fn render(&mut self, buses: &mut [Block], frames: usize);
    fn skip(&mut self, seconds: f64);
    /// Drops the tail of what has been rendered.
    fn silence(&mut self);

    /// Makes the present state the one that `reset` returns to. It has no effect after `duplicate`.
    fn keep_as_initial(&mut self);
    fn reset(&mut self);
    /// Keeps the present state under the next number, from 0.
    fn add_checkpoint(&mut self);
    fn save(&mut self, checkpoint: usize);
    fn restore(&mut self, checkpoint: usize);
    fn checkpoint_bytes(&self) -> usize;
    fn duplicate(&self) -> Box<dyn Unit>;
}

#[derive(Clone)]
pub struct Rig<D> {
    shared: Arc<Shared<D>>,
    state: State<D>,
    checkpoints: Vec<State<D>>,
    mixer: Mixer,
    tick_rate: f64,
    pace: Pace,
}

struct Shared<D> {
    module: Arc<Module>,
    stand_ins: StandIns,
    channels: usize,
    initial: State<D>,
}

#[derive(Clone)]
struct State<D> {
    driver: D,
    voices: Vec<Voice>,
    /// What `skip` has rounded away, which would add up on a chip with a slow clock.
    spare_clocks: f64,
}

impl<D: Driver> State<D> {
    /// A derived `clone_from` would allocate.
    fn become_like(&mut self, other: &Self) {
        self.driver.clone_from(&other.driver);
        self.voices.clone_from_slice(&other.voices);
        self.spare_clocks = other.spare_clocks;
    }
}

impl<D: Driver> Rig<D> {
    pub fn build(setup: &Setup) -> Box<dyn Unit> {
        let (driver, voices) = D::new(setup);
        let chip = setup.chip();
        let channels = chip.channel_count.min(chip.id.max_channels()).min(voices.len());
        let mixer = Mixer::new(setup, driver.output(), (0..channels).map(|channel| driver.level_of(channel)));
        let natural = chip.id.channel(0).and_then(|channel| channel.instrument_types.first().copied());
        let stand_ins = StandIns {
            instrument: Instrument::fallback(natural.unwrap_or_default()),
            wavetable: Wavetable::default(),
        };
        let state = State { driver, voices, spare_clocks: 0.0 };
        let shared = Shared { module: Arc::clone(setup.module), stand_ins, channels, initial: state.clone() };
        Box::new(Self {
            shared: Arc::new(shared),
            state,
            checkpoints: Vec::new(),
            mixer,
            tick_rate: 1.0,
            pace: Pace::default(),
        })
    }

    fn parts(&mut self) -> (Context<'_>, &mut State<D>, &mut Mixer) {
        let Shared { module, stand_ins, .. } = &*self.shared;
        let cx =
            Context { module, compat: &module.compat, stand_ins, tick_rate: self.tick_rate, pace: self.pace };
        (cx, &mut self.state, &mut self.mixer)
    }

    fn channel(&mut self, channel: usize) -> (Context<'_>, &mut D, &mut Voice) {
        let (cx, State { driver, voices, .. }, _) = self.parts();
        let voice = &mut voices[driver.voice_of(channel)];
        (cx, driver, voice)
    }
}

impl<D: Driver> Unit for Rig<D> {
    fn channels(&self) -> usize {
        self.shared.channels
    }

    fn voice(&self, channel: usize) -> &Voice {
        &self.state.voices[self.state.driver.voice_of(channel)]
    }

    fn command(&mut self, channel: usize, command: Command) {
        let (cx, driver, voice) = self.channel(channel);
        driver.command(&cx, voice, command);
    }

    fn effect(&mut self, channel: usize, stage: Stage, effect: Effect) -> bool {
        let (cx, driver, voice) = self.channel(channel);
        driver.effect(&cx, voice, stage, effect)
    }

    fn slide(&mut self, channel: usize, speed: i32, target: Tone) -> bool {
        let (cx, _, voice) = self.channel(channel);
        voice.slide(&cx, speed, target)
    }

    fn set_pace(&mut self, pace: Pace) {
        self.pace = pace;
    }

    fn tick(&mut self, tick_rate: f64) {
        self.tick_rate = tick_rate;
        let (cx, State { driver, voices, .. }, _) = self.parts();
        driver.tick(&cx);
        for voice in &mut *voices {
            voice.advance(&cx);
            driver.tick_voice(&cx, voice);
        }
        driver.flush(&cx, voices);
    }

    fn flush(&mut self) {
        let (cx, State { driver, voices, .. }, _) = self.parts();
        driver.flush(&cx, voices);
    }

    fn route(&mut self, channel: usize, bus: Option<usize>) {
        self.mixer.route(channel, bus);
    }

    fn render(&mut self, buses: &mut [Block], frames: usize) {
        let (cx, state, mixer) = self.parts();
        mixer.render(buses, frames, |clocks, sink| state.driver.run(&cx, clocks, sink));
    }

    fn skip(&mut self, seconds: f64) {
        let (cx, State { driver, spare_clocks, .. }, _) = self.parts();
        let clocks = seconds * f64::from(driver.output().clock) + *spare_clocks;
        *spare_clocks = clocks - clocks.round();
        driver.skip(&cx, clocks.round() as u32);
    }

    fn silence(&mut self) {
        self.mixer.clear();
    }

    fn keep_as_initial(&mut self) {
        if let Some(shared) = Arc::get_mut(&mut self.shared) {
            shared.initial.become_like(&self.state);
        }
    }

    fn reset(&mut self) {
        self.state.become_like(&self.shared.initial);
    }

    fn add_checkpoint(&mut self) {
        self.checkpoints.push(self.state.clone());
    }

    fn save(&mut self, checkpoint: usize) {
        if let Some(saved) = self.checkpoints.get_mut(checkpoint) {
            saved.become_like(&self.state);
        }
    }

    fn restore(&mut self, checkpoint: usize) {
        if let Some(saved) = self.checkpoints.get(checkpoint) {
            self.state.become_like(saved);
        }
    }

    fn checkpoint_bytes(&self) -> usize {
        size_of::<State<D>>() + size_of_val(self.state.voices.as_slice())
    }

    fn duplicate(&self) -> Box<dyn Unit> {
        Box::new(self.clone())
    }
}
