//! Takes one chip's channels to the buses, through the song's volume, panning and patchbay.

use bellows_core::{Block, Frame, MAX_BLOCK, SILENCE, Sink, StepResampler, floored, mix_of};

use crate::drivers::{Output, Setup};
use crate::file::Connection;

/// Chip and master volumes multiply to no more than this, whatever a damaged file says.
const MOST_GAIN: f32 = 16.0;
/// Furnace's resampler takes this many decibels off at this frequency, and songs are mixed for it.
const TREBLE_LOSS: (f32, f32) = (1.87, 8600.0);

/// One bit for each level that the chip gives.
type Levels = u128;

#[derive(Clone)]
pub struct Mixer {
    /// One for each bus.
    lanes: Vec<Lane>,
    /// For each channel, its level and its bus.
    routes: Vec<(usize, Option<usize>)>,
    /// For each speaker, how much it takes of the chip's left and right.
    matrix: [Frame; 2],
    /// How much of its last output the treble filter keeps.
    inertia: f32,
}

#[derive(Clone)]
struct Lane {
    levels: Levels,
    resampler: StepResampler,
    softened: Frame,
}

impl Mixer {
    pub fn new(setup: &Setup, output: Output, level_of_channels: impl Iterator<Item = usize>) -> Self {
        let chip = setup.chip();
        let gain = chip.volume * setup.module.master_volume * (1.0 + chip.front_rear).clamp(0.0, 1.0);
        let sides = [1.0 - chip.pan, 1.0 + chip.pan].map(|side| {
            let side = side.clamp(0.0, 1.0) * gain;
            if side.is_nan() { 0.0 } else { side.clamp(-MOST_GAIN, MOST_GAIN) * output.gain }
        });
        let sockets = 1 + usize::from(output.stereo);
        let matrix = [0, 1].map(|speaker| {
            [0, 1].map(|output| {
                let connection = Connection { chip: setup.position, output, speaker };
                if setup.module.patchbay.connects(connection, sockets) { sides[speaker] } else { 0.0 }
            })
        });
        let lane = Lane {
            levels: 0,
            resampler: StepResampler::new(output.clock, setup.sample_rate),
            softened: SILENCE,
        };
        let routes = level_of_channels.map(|level| (level % Levels::BITS as usize, Some(0))).collect();
        let mut mixer = Self {
            lanes: vec![lane; setup.buses.max(1)],
            routes,
            matrix,
            inertia: treble_inertia(setup.sample_rate),
        };
        mixer.assign_levels();
        mixer
    }

    pub fn route(&mut self, channel: usize, bus: Option<usize>) {
        if let Some(route) = self.routes.get_mut(channel).filter(|route| route.1 != bus) {
            route.1 = bus;
            self.assign_levels();
        }
    }

    pub fn clear(&mut self) {
        for lane in &mut self.lanes {
            lane.resampler.clear();
            lane.softened = SILENCE;
        }
    }

    /// `run` advances the chip by so many clocks.
    pub fn render(&mut self, buses: &mut [Block], frames: usize, run: impl FnOnce(u32, &mut Self)) {
        let frames = frames.min(MAX_BLOCK);
        let clocks = self.lanes[0].resampler.clocks_for(frames);
        run(clocks, self);
        self.deliver(buses, frames, clocks);
    }

    fn deliver(&mut self, buses: &mut [Block], frames: usize, clocks: u32) {
        let (inertia, [to_left, to_right]) = (self.inertia, self.matrix);
        for (lane, bus) in self.lanes.iter_mut().zip(buses) {
            if lane.levels == 0 {
                lane.resampler.hold(SILENCE, clocks);
            }
            if lane.resampler.is_quiet() && lane.softened == SILENCE {
                lane.resampler.add_to(&mut bus[..frames]);
                continue;
            }
            let mut softened = lane.softened;
            lane.resampler.add_through(&mut bus[..frames], |sound| {
                let soften = |side: usize| sound[side] * (1.0 - inertia) + softened[side] * inertia;
                softened = floored([soften(0), soften(1)]);
                let [left, right] = softened;
                [left * to_left[0] + right * to_left[1], left * to_right[0] + right * to_right[1]]
            });
            lane.softened = softened;
        }
    }

    #[inline(never)]
    fn hold_apart(&mut self, levels: &[Frame], clocks: u32) {
        for lane in self.lanes.iter_mut().filter(|lane| lane.levels != 0) {
            let taken = levels.iter().zip(0..Levels::BITS).filter(|(_, index)| lane.levels >> index & 1 != 0);
            lane.resampler.hold(taken.fold(SILENCE, |sum, (&level, _)| mix_of(&[sum, level])), clocks);
        }
    }

    /// A level that channels share follows the first that is not muted. One that belongs to no
    /// channel, such as an echo, stays on the first bus.
    fn assign_levels(&mut self) {
        self.lanes.iter_mut().for_each(|lane| lane.levels = 0);
        let owned = self.routes.iter().fold(0, |owned: Levels, (level, _)| owned | 1 << level);
        self.lanes[0].levels = !owned;
        let mut unplaced = owned;
        for &(level, bus) in &self.routes {
            if let Some(lane) = bus.and_then(|bus| self.lanes.get_mut(bus)) {
                lane.levels |= unplaced & 1 << level;
                unplaced &= !(1 << level);
            }
        }
    }
}

/// The pole of the one-pole filter that has the treble loss.
fn treble_inertia(sample_rate: u32) -> f32 {
    let (decibels, hertz) = TREBLE_LOSS;
    let half_angle = (std::f32::consts::PI * hertz / sample_rate as f32).min(std::f32::consts::FRAC_PI_2);
    let loss_at_top = ((10_f32.powf(decibels / 10.0) - 1.0) / half_angle.sin().powi(2) + 1.0).sqrt();
    (loss_at_top - 1.0) / (loss_at_top + 1.0)
}

impl Sink for Mixer {
    #[inline]
    fn takes_mix(&self) -> bool {
        self.lanes[0].levels == Levels::MAX
    }

    #[inline(always)]
    fn hold(&mut self, levels: &[Frame], clocks: u32) {
        if self.takes_mix() {
            self.lanes[0].resampler.hold(mix_of(levels), clocks);
        } else {
            self.hold_apart(levels, clocks);
        }
    }

    fn hold_each(&mut self, mix: &[Frame], clocks: u32) {
        self.lanes[0].resampler.hold_each(mix, clocks);
    }
}
