//! A sound chip as a card.

use bellows_chips::Chip;
use bellows_core::{Block, Frame, MAX_BLOCK, MidiQueue, SILENCE, Sink, StepResampler};

use super::{Card, CardSetup};
use crate::notes::{Finger, PLAIN_VELOCITY};

/// Enough for every register that tells of a note.
const REMEMBERED_PORTS: usize = 0x260;
/// The clock stays within three octaves of its own, since work grows with it.
const FURTHEST_MULTIPLIER: f64 = 8.0;
/// Every envelope has settled by then.
const LONGEST_PASS_SECONDS: f64 = 10.0;
/// A stopped song cannot know how its program would have silenced the chip.
const FADE_SECONDS: f64 = 0.25;

/// The last value written to each port.
pub type Registers = [u16; REMEMBERED_PORTS];

/// How a chip sits on its card.
pub struct Board<C> {
    pub chip: fn(u32) -> C,
    pub clock_hz: u32,
    /// What the ports hold before they are written.
    pub idle: u16,
    pub write: fn(&mut C, u16, u16),
    /// The voice that each of the chip's levels belongs to.
    pub voice_of: fn(usize) -> usize,
    /// The cycles for each clock of a voice that is keyed on.
    pub pitch: fn(&Registers, usize) -> Option<f64>,
}

#[derive(Clone)]
struct State<C> {
    chip: C,
    registers: Registers,
}

struct ChipCard<C> {
    board: Board<C>,
    clock_hz: f64,
    state: State<C>,
    checkpoints: Vec<State<C>>,
    fingers: Vec<Finger>,
    mixer: Mixer,
    fade_frames: u32,
    /// Counts down once the song has stopped.
    frames_left: Option<u32>,
}

struct Mixer {
    /// The bus of each of the chip's levels.
    routes: Vec<Option<usize>>,
    buses: Vec<StepResampler>,
}

impl Sink for Mixer {
    #[inline]
    fn hold(&mut self, levels: &[Frame], clocks: u32) {
        for (bus, resampler) in self.buses.iter_mut().enumerate() {
            let routed = levels.iter().zip(&self.routes).filter(|&(_, &route)| route == Some(bus));
            resampler
                .hold(routed.fold(SILENCE, |sum, (level, _)| [sum[0] + level[0], sum[1] + level[1]]), clocks);
        }
    }
}

impl<C: Chip + Send + 'static> Board<C> {
    pub fn build(self, setup: &CardSetup) -> Box<dyn Card> {
        let multiplier = setup.clock_multiplier.clamp(FURTHEST_MULTIPLIER.recip(), FURTHEST_MULTIPLIER);
        let clock_hz = (f64::from(self.clock_hz) * multiplier).round();
        let resampler = StepResampler::new(clock_hz as u32, setup.song.sample_rate);
        Box::new(ChipCard {
            clock_hz,
            state: State { chip: (self.chip)(clock_hz as u32), registers: [self.idle; REMEMBERED_PORTS] },
            checkpoints: Vec::new(),
            fingers: (setup.first_track..).take(setup.voices).map(Finger::new).collect(),
            mixer: Mixer {
                routes: vec![Some(0); C::CHANNELS],
                buses: vec![resampler; setup.song.buses.max(1)],
            },
            fade_frames: (FADE_SECONDS * f64::from(setup.song.sample_rate)).ceil() as u32,
            frames_left: None,
            board: self,
        })
    }
}

impl<C: Chip + Send> Card for ChipCard<C> {
    fn write(&mut self, port: u16, value: u16, midi: Option<&mut MidiQueue>) {
        (self.board.write)(&mut self.state.chip, port, value);
        if let Some(register) = self.state.registers.get_mut(usize::from(port)) {
            *register = value;
        }
        // A key may come up and go down again within the frame.
        let Some(midi) = midi else { return };
        for (voice, finger) in self.fingers.iter_mut().enumerate() {
            if (self.board.pitch)(&self.state.registers, voice).is_none() {
                finger.lift(midi);
            }
        }
    }

    fn end_frame(&mut self, midi: &mut MidiQueue) {
        for (voice, finger) in self.fingers.iter_mut().enumerate() {
            if let Some(pitch) = (self.board.pitch)(&self.state.registers, voice) {
                finger.press(pitch * self.clock_hz, PLAIN_VELOCITY, midi);
            }
        }
    }

    fn add_checkpoint(&mut self) {
        self.checkpoints.push(self.state.clone());
    }

    fn checkpoint_bytes(&self) -> usize {
        size_of::<State<C>>()
    }

    fn restore(&mut self, checkpoint: usize) {
        self.state.clone_from(&self.checkpoints[checkpoint]);
    }

    fn pass(&mut self, seconds: f64) {
        self.state.chip.skip((seconds.min(LONGEST_PASS_SECONDS) * self.clock_hz).round() as u32);
    }

    fn arrive(&mut self, midi: &mut MidiQueue) {
        if self.frames_left.take().is_some() {
            self.mixer.buses.iter_mut().for_each(StepResampler::clear);
        }
        self.fingers.iter_mut().for_each(|finger| finger.lift(midi));
        self.end_frame(midi);
    }

    fn stop(&mut self, _: &mut MidiQueue) {
        self.frames_left.get_or_insert(self.fade_frames);
    }

    fn route(&mut self, voice: usize, bus: Option<usize>) {
        for (level, route) in self.mixer.routes.iter_mut().enumerate() {
            if (self.board.voice_of)(level) == voice {
                *route = bus;
            }
        }
    }

    fn render(&mut self, buses: &mut [Block], frames: usize, gain: f32) {
        let frames = self.frames_left.map_or(frames, |left| frames.min(left as usize));
        self.state.chip.run(self.mixer.buses[0].clocks_for(frames), &mut self.mixer);
        for (resampler, bus) in self.mixer.buses.iter_mut().zip(buses) {
            let mut sound = [SILENCE; MAX_BLOCK];
            resampler.add_to(&mut sound[..frames]);
            for ((done, frame), [left, right]) in (0..).zip(&mut bus[..frames]).zip(sound) {
                let fade =
                    self.frames_left.map_or(1.0, |left| (left - done) as f32 / self.fade_frames as f32);
                let gain = gain * fade;
                *frame = [frame[0] + left * gain, frame[1] + right * gain];
            }
        }
        self.frames_left = self.frames_left.map(|left| left - frames as u32);
    }
}
