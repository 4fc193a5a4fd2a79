//! Two or four operators, wired by an algorithm.
//!
//! Each operator makes a whole block at a time, in loops that vectorise. Only feedback has to wait
//! for the sample before, so the first operators of several channels take turns in one loop.

use bellows_core::vectorized;

use super::BLOCK;
use super::algorithm::{Accumulator, Algorithm, PAIR_IN_SERIES};
use super::operator::{Lane, Operator, fall_asleep};
use super::sway::Sway;
use super::wave::{Rounding, Tables};

/// As many feedback loops as fit into the time that one waits for its tables.
const SIDE_BY_SIDE: usize = 4;
const HISTORY: usize = 2;
const FEEDBACK_RANGE: u32 = 10;
/// Chips compute and add up the operators in this order.
const ORDER: [usize; 4] = [0, 2, 1, 3];

/// An operator's last outputs before a block, and those in it.
type Signal = [i16; HISTORY + BLOCK];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Channel<const TICK: u32> {
    pub operators: [Operator<TICK>; 4],
    pub algorithm: u8,
    pub feedback: u8,
    /// Every operator hears the others without the delays of the OPN's pipeline.
    pub is_prompt: bool,
    pub rounding: Rounding,
    /// The last outputs of the first two operators.
    history: [[i16; HISTORY]; 2],
}

/// What rendering needs beside the channels.
pub struct Workbench {
    first_lanes: [Lane; SIDE_BY_SIDE],
    firsts: [Signal; SIDE_BY_SIDE],
    lane: Lane,
    others: [Signal; 3],
    output: [i16; BLOCK],
}

/// A stretch of at most [`BLOCK`] samples, and how a chip adds its carriers.
#[derive(Clone, Copy)]
pub struct Pass {
    pub time: u32,
    pub samples: usize,
    pub accumulator: Accumulator,
}

impl Default for Workbench {
    #[inline]
    fn default() -> Self {
        Self {
            first_lanes: [Lane::EMPTY; _],
            firsts: [[0; _]; _],
            lane: Lane::EMPTY,
            others: [[0; _]; _],
            output: [0; _],
        }
    }
}

impl Workbench {
    /// Moves the channels on, and gives `put` the number and samples of each that is heard, in order.
    pub fn render<const TICK: u32>(
        &mut self,
        channels: &mut [Channel<TICK>],
        pass: Pass,
        put: &mut dyn FnMut(usize, &[i16]),
    ) {
        self.render_swayed(channels, &[], pass, put);
    }

    /// Like `render`, with a sway for each of the first channels. The caller ends them.
    pub fn render_swayed<const TICK: u32>(
        &mut self,
        channels: &mut [Channel<TICK>],
        sways: &[Sway],
        pass: Pass,
        put: &mut dyn FnMut(usize, &[i16]),
    ) {
        let (mut group, mut count) = ([0; SIDE_BY_SIDE], 0);
        for index in 0..channels.len() {
            if channels[index].is_silent() {
                channels[index].skip(pass.time, pass.samples as u32);
            } else {
                (group[count], count) = (index, count + 1);
            }
            if count == SIDE_BY_SIDE || count > 0 && index + 1 == channels.len() {
                let group = &group[..std::mem::take(&mut count)];
                vectorized(
                    #[inline(always)]
                    || self.render_group(channels, sways, group, pass, put),
                );
            }
        }
    }

    #[inline(always)]
    fn render_group<const TICK: u32>(
        &mut self,
        channels: &mut [Channel<TICK>],
        sways: &[Sway],
        group: &[usize],
        pass: Pass,
        put: &mut dyn FnMut(usize, &[i16]),
    ) {
        let (tables, samples) = (Tables::of(channels[group[0]].rounding), pass.samples.min(BLOCK));
        // Those with feedback take the first places.
        let (mut places, mut depths, mut loops, mut plain) =
            ([0; SIDE_BY_SIDE], [0; SIDE_BY_SIDE], 0, SIDE_BY_SIDE);
        for (&index, place) in group.iter().zip(&mut places) {
            let channel = &mut channels[index];
            let has_loop = !channel.feedback.is_multiple_of(8) && !channel.operators[0].is_silent();
            (*place, loops, plain) =
                if has_loop { (loops, loops + 1, plain) } else { (plain - 1, loops, plain - 1) };
            let (lane, signal) = (&mut self.first_lanes[*place], &mut self.firsts[*place]);
            signal[..HISTORY].copy_from_slice(&channel.history[0]);
            if has_loop {
                depths[*place] = FEEDBACK_RANGE - u32::from(channel.feedback % 8);
                channel.operators[0].render(pass.time, samples, lane);
                painter(sways.get(index), 0)(lane);
            } else {
                let lane = (lane, painter(sways.get(index), 0));
                channel.operators[0].play(tables, pass.time, [], lane, &mut signal[HISTORY..][..samples]);
            }
        }
        match loops {
            0 => {}
            1 => self.feed_back::<1>(tables, depths, samples),
            2 => self.feed_back::<2>(tables, depths, samples),
            3 => self.feed_back::<3>(tables, depths, samples),
            _ => self.feed_back::<4>(tables, depths, samples),
        }
        for (&index, place) in group.iter().zip(places) {
            self.finish(&mut channels[index], sways.get(index), tables, place, Pass { samples, ..pass });
            put(index, &self.output[..samples]);
        }
    }

    #[inline(always)]
    fn feed_back<const LOOPS: usize>(
        &mut self,
        tables: &Tables,
        shifts: [u32; SIDE_BY_SIDE],
        samples: usize,
    ) {
        let waves: [_; LOOPS] = std::array::from_fn(|place| tables.wave(self.first_lanes[place].waveform));
        let mut lasts: [i32; LOOPS] = std::array::from_fn(|place| self.firsts[place][1].into());
        for index in 0..samples {
            for place in 0..LOOPS {
                let (lane, signal) = (&self.first_lanes[place], &mut self.firsts[place]);
                let phase = i32::from(lane.phases[index])
                    + ((lasts[place] + i32::from(signal[index])) >> shifts[place]);
                lasts[place] = tables.sample(waves[place], phase, lane.dampings[index]);
                signal[index + HISTORY] = lasts[place] as i16;
            }
        }
    }

    /// Plays the operators after the first, and adds up the carriers. OPN and OPM compute in a pipeline,
    /// so the third hears the first two a sample late, and the fourth the second.
    #[inline(always)]
    fn finish<const TICK: u32>(
        &mut self,
        channel: &mut Channel<TICK>,
        sway: Option<&Sway>,
        tables: &Tables,
        place: usize,
        pass: Pass,
    ) {
        const NOTHING: &Signal = &[0; _];
        let Algorithm { inputs, carriers } = Algorithm::numbered(channel.algorithm);
        let (first, samples) = (&self.firsts[place], pass.samples);
        self.others[0][..HISTORY].copy_from_slice(&channel.history[1]);
        for operator in 1..channel.used_operators().len() {
            let (before, own) = self.others.split_at_mut(operator - 1);
            let heard = |source: usize| {
                let is_late = !channel.is_prompt && matches!((operator, source), (2, _) | (3, 1));
                let signal = match source {
                    _ if inputs[operator - 1] >> source & 1 == 0 => NOTHING,
                    0 => first,
                    _ => &before[source - 1],
                };
                &signal[HISTORY - usize::from(is_late)..]
            };
            let (sources, output) = ([heard(0), heard(1), heard(2)], &mut own[0][HISTORY..][..samples]);
            let lane = (&mut self.lane, painter(sway, operator));
            channel.operators[operator].play(tables, pass.time, sources, lane, output);
        }
        let output = &mut self.output[..samples];
        output.fill(0);
        for operator in ORDER.into_iter().filter(|operator| carriers >> operator & 1 != 0) {
            let signal = if operator == 0 { first } else { &self.others[operator - 1] };
            for (sum, &sample) in output.iter_mut().zip(&signal[HISTORY..]) {
                *sum = pass.accumulator.add(*sum, sample);
            }
        }
        channel.history = [first, &self.others[0]].map(|signal| [signal[samples], signal[samples + 1]]);
        // Otherwise the next note would depend on where in a block the silence began.
        if channel.is_silent() {
            channel.forget_history();
        }
    }
}

#[inline(always)]
fn painter(sway: Option<&Sway>, operator: usize) -> impl FnOnce(&mut Lane) {
    #[inline(always)]
    move |lane| {
        if let Some(sway) = sway {
            sway.paint(operator, lane);
        }
    }
}

impl<const TICK: u32> Channel<TICK> {
    /// See [`Awake`](super::awake::Awake).
    pub fn falls_asleep(&mut self) -> bool {
        fall_asleep(self.used_operators())
    }

    /// Whether it puts out zeros until it is next set or keyed.
    #[inline]
    pub fn is_silent(&self) -> bool {
        let carriers = Algorithm::numbered(self.algorithm).carriers;
        (0..4).all(|index| carriers >> index & 1 == 0 || self.operators[index].is_silent())
    }

    /// For a chip that combines the operators in a way of its own.
    pub fn fill_lanes(&mut self, time: u32, samples: usize, lanes: &mut [Lane]) {
        for (operator, lane) in self.used_operators().iter_mut().zip(lanes) {
            operator.render(time, samples, lane);
        }
    }

    pub fn skip(&mut self, time: u32, samples: u32) {
        self.used_operators().iter_mut().for_each(|operator| operator.skip(time, samples));
        self.forget_history();
    }

    pub fn forget_history(&mut self) {
        self.history = Default::default();
    }

    #[inline]
    fn used_operators(&mut self) -> &mut [Operator<TICK>] {
        &mut self.operators[..if self.algorithm >= PAIR_IN_SERIES { 2 } else { 4 }]
    }
}
