//! The signal's path: voices, then the effects of their track, their section and the score.

use bellows_core::{Frame, LoadError, SILENCE};

use super::ensemble::{Ensemble, Moment};
use super::{Group, Score, Tick};
use crate::synth::{Rates, Scratch, SharedChain, add, fade_out, finite};

/// What a document says about its output.
#[derive(Clone, Copy)]
pub struct Output {
    pub volume: f32,
    pub stereo: bool,
    pub oversampling: usize,
}

impl Output {
    pub fn finish(self, [left, right]: Frame) -> Frame {
        let frame = if self.stereo { [left, right] } else { [left.midpoint(right); 2] };
        frame.map(|value| finite(value * self.volume))
    }
}

/// Each bus has its own section and score effects, so that a stem is heard through them.
struct BusEffects {
    sections: Vec<SharedChain>,
    whole: SharedChain,
}

struct Channels {
    /// One for each part.
    ensembles: Vec<Ensemble>,
    /// One for each track.
    routes: Vec<Option<usize>>,
    scratch: Scratch,
    part: Vec<Frame>,
}

pub struct Desk {
    output: Output,
    channels: Channels,
    buses: Vec<BusEffects>,
    section: Vec<Frame>,
    sum: Vec<Frame>,
}

impl Desk {
    pub fn new(score: &Score, output: Output, rates: Rates, buses: usize) -> Result<Self, LoadError> {
        let chain = |group: &Group| SharedChain::new(&group.effects, rates);
        let bus = |_| {
            Ok(BusEffects {
                sections: score.sections.iter().map(chain).collect::<Result<_, _>>()?,
                whole: chain(&score.whole)?,
            })
        };
        let frames = || vec![SILENCE; rates.longest_tick];
        let ensembles = score.parts.iter().map(|part| Ensemble::new(part, score.parts.len(), rates));
        Ok(Self {
            output,
            channels: Channels {
                ensembles: ensembles.collect::<Result<_, _>>()?,
                routes: vec![Some(0); score.tracks.len()],
                scratch: Scratch::new(rates),
                part: frames(),
            },
            buses: (0..buses).map(bus).collect::<Result<_, LoadError>>()?,
            section: frames(),
            sum: frames(),
        })
    }

    pub fn route(&mut self, track: usize, bus: Option<usize>) {
        if let Some(route) = self.channels.routes.get_mut(track) {
            *route = bus;
        }
    }

    pub fn begin(&mut self, score: &Score, phrase: usize, offset: Tick, speed: f64) {
        self.channels.ensembles[score.phrases[phrase].part].begin(score, phrase, offset, speed);
    }

    pub fn resume(&mut self, score: &Score, phrase: usize, offset: Tick, now: Tick, speed: f64) {
        self.channels.ensembles[score.phrases[phrase].part].resume(score, phrase, offset, now, speed);
    }

    pub fn release(&mut self, score: &Score) {
        self.channels.ensembles.iter_mut().for_each(|ensemble| ensemble.release(score));
    }

    pub fn reset(&mut self) {
        self.channels.ensembles.iter_mut().for_each(Ensemble::reset);
        for bus in &mut self.buses {
            bus.sections.iter_mut().chain([&mut bus.whole]).for_each(SharedChain::reset);
        }
    }

    /// Overwrites each of `outputs` with one tick.
    pub fn mix<'a>(
        &mut self,
        score: &Score,
        now: Tick,
        speed: f64,
        playing: bool,
        outputs: impl Iterator<Item = &'a mut [Frame]>,
    ) {
        let moment = Moment { score, now, speed, playing };
        let run = |chain: &mut SharedChain, group: &Group, frames: &mut [Frame], driven: bool| {
            let active = driven || chain.is_ringing();
            if active {
                let (surroundings, enabled) = score.surroundings(&group.controls, now, speed);
                chain.run(frames, &surroundings, enabled, driven);
            }
            active
        };
        self.channels.pass_muted(moment);
        for (bus, (effects, output)) in self.buses.iter_mut().zip(outputs).enumerate() {
            output.fill(SILENCE);
            let sum = &mut self.sum[..output.len() * self.output.oversampling];
            sum.fill(SILENCE);
            let mut driven = self.channels.add(moment, bus, None, sum);
            for (index, (chain, group)) in effects.sections.iter_mut().zip(&score.sections).enumerate() {
                let section = &mut self.section[..sum.len()];
                section.fill(SILENCE);
                let fed = self.channels.add(moment, bus, Some(index), section);
                if run(chain, group, section, fed) {
                    add(sum, section);
                    driven = true;
                }
            }
            if run(&mut effects.whole, &score.whole, sum, driven) {
                for (frame, &value) in output.iter_mut().zip(sum.iter().step_by(self.output.oversampling)) {
                    *frame = self.output.finish(value);
                }
            }
        }
    }
}

impl Channels {
    /// Adds the tracks of one section that go to `bus`. Tells whether any of them can be sounding.
    fn add(&mut self, moment: Moment, bus: usize, section: Option<usize>, sum: &mut [Frame]) -> bool {
        let mut active = false;
        let tracks = moment.score.tracks.iter().zip(&self.routes);
        for (track, _) in tracks.filter(|(track, route)| track.section == section && **route == Some(bus)) {
            let ensembles = &mut self.ensembles[track.parts.clone()];
            let has_ended = moment.now > track.last_tick && ensembles.iter().all(Ensemble::is_silent);
            let driven = moment.playing && !has_ended;
            active |= moment.playing;
            for ensemble in ensembles {
                let part = &mut self.part[..sum.len()];
                if !ensemble.render(moment, track, driven, part, &mut self.scratch) {
                    continue;
                }
                // Out Of Phase drops a finished track, echoes and all, and pieces are made with that.
                if has_ended && moment.playing {
                    fade_out(part);
                    ensemble.reset();
                }
                add(sum, part);
                active = true;
            }
        }
        active
    }

    fn pass_muted(&mut self, moment: Moment) {
        for (track, _) in moment.score.tracks.iter().zip(&self.routes).filter(|(_, route)| route.is_none()) {
            self.ensembles[track.parts.clone()].iter_mut().for_each(|ensemble| ensemble.pass(moment, track));
        }
    }
}
