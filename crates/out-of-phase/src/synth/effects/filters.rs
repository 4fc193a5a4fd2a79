//! Filters side by side.

use std::f64::consts::PI;

use bellows_core::{Frame, SILENCE};

use super::biquad::{CHUNK, Design, Parallel, Section};
use super::{Processor, Tick, targets};
use crate::instrument::{Filter, FilterKind};
use crate::synth::glide::Glide;
use crate::synth::one_pole::angle;

const PARAMETERS: usize = 4;
/// Designs divide by the gain or take its root.
const LEAST_GAIN: f64 = 1e-9;

struct Member {
    filter: Filter,
    sections: Vec<Section>,
    /// Frequency, width and gain, as last designed for.
    settings: Option<[f64; 3]>,
    scaling: f32,
    scaling_step: f32,
}

pub struct Bank {
    members: Vec<Member>,
    rate: f64,
    parallel: Parallel,
    /// Frames done in this tick.
    position: i32,
}

impl Bank {
    pub fn new(filters: &[Filter], rate: f64) -> Self {
        let members = filters.iter().map(|&filter| {
            let count = match filter.kind {
                FilterKind::Null => 0,
                FilterKind::LowpassWithBand { lowpasses, bandpasses } => lowpasses + bandpasses,
                FilterKind::ResonantLowpass { sections, last_only: false } => sections,
                _ => 1,
            };
            let sections = vec![Section::default(); count];
            Member { filter, sections, settings: None, scaling: 0.0, scaling_step: 0.0 }
        });
        Self { members: members.collect(), rate, parallel: Parallel::new(), position: 0 }
    }
}

impl Processor for Bank {
    fn reset(&mut self) {
        self.members.iter_mut().flat_map(|member| &mut member.sections).for_each(Section::clear);
    }

    fn update(&mut self, parameters: &[Glide], tick: &Tick) {
        self.position = 0;
        for (member, own @ [.., scaling]) in
            self.members.iter_mut().zip(parameters.as_chunks::<PARAMETERS>().0)
        {
            member.scaling = scaling.from as f32;
            member.scaling_step = ((scaling.to - scaling.from) / tick.frames as f64) as f32;
            let settings = targets(own);
            let changed = member.settings.replace(settings) != Some(settings);
            for (index, section) in member.sections.iter_mut().enumerate() {
                section.settle();
                if changed {
                    section.design = design(member.filter.kind, index, settings, self.rate);
                }
            }
        }
    }

    fn process(&mut self, frames: &mut [Frame]) {
        for chunk in frames.chunks_mut(CHUNK) {
            self.parallel.take(chunk);
            for member in &mut self.members {
                let (sides, first) = (member.filter.channel.sides(), self.position + 1);
                let (scaling, step) = (member.scaling, member.scaling_step);
                let scaled = |gain: f32| {
                    move |index| sides.map(|side| side * gain * (scaling + step * (first + index) as f32))
                };
                let FilterKind::LowpassWithBand { lowpasses, .. } = member.filter.kind else {
                    self.parallel.add_path(&mut member.sections, chunk, scaled(1.0));
                    continue;
                };
                // In Out Of Phase this kind erases the filters before it, and instruments are made with that.
                for frame in chunk.iter_mut() {
                    *frame = [0, 1].map(|side| if sides[side] == 0.0 { frame[side] } else { SILENCE[side] });
                }
                let band_gain = member.settings.map_or(0.0, |[.., gain]| gain as f32);
                let (low, band) = member.sections.split_at_mut(lowpasses);
                for (path, gain) in [(low, 1.0), (band, band_gain)] {
                    if !path.is_empty() {
                        self.parallel.add_path(path, chunk, scaled(gain));
                    }
                }
            }
            self.position += chunk.len() as i32;
        }
    }
}

fn design(kind: FilterKind, section: usize, [hertz, width_or_slope, gain]: [f64; 3], rate: f64) -> Design {
    let (at, width) = (angle(hertz, rate), angle(width_or_slope, rate));
    let positive_gain = gain.max(LEAST_GAIN);
    match kind {
        FilterKind::Null => Design::default(),
        FilterKind::Lowpass => Design::first_order_lowpass(at),
        FilterKind::Highpass => Design::first_order_highpass(at),
        FilterKind::Resonator => Design::all_pole(1.0, Design::resonance(at, width)),
        FilterKind::ResonatorUnityMidband => {
            let poles @ [_, middle, last] = Design::resonance(at, width);
            Design::all_pole((1.0 - last) * (1.0 - middle * middle / (4.0 * last)).sqrt(), poles)
        }
        FilterKind::ResonatorUnityNoise => {
            let poles @ [_, middle, last] = Design::resonance(at, width);
            let power = ((1.0 + last).powi(2) - middle * middle) * (1.0 - last) / (1.0 + last);
            Design::all_pole(power.sqrt(), poles)
        }
        FilterKind::Zero => Design::all_zero(Design::resonance(at, width), 1.0),
        FilterKind::ZeroUnityAtRest => {
            let zeros = Design::resonance(at, width);
            Design::all_zero(zeros, zeros.iter().sum())
        }
        FilterKind::LowpassWithBand { lowpasses, .. } if section >= lowpasses => Design::bandpass(at, width),
        FilterKind::ButterworthLowpass | FilterKind::LowpassWithBand { .. } => {
            Design::lowpass(at, Design::BUTTERWORTH_DAMPING)
        }
        FilterKind::ButterworthHighpass => Design::highpass(at),
        FilterKind::ButterworthBandpass => Design::bandpass(at, width),
        FilterKind::ButterworthBandreject => Design::peak(at, 0.0, (width / 2.0).tan()),
        FilterKind::OldPeak => {
            let spread = (angle(width_or_slope, rate / 2.0) / 2.0).tan();
            Design::peak(at, spread * gain, spread)
        }
        FilterKind::Peak => {
            let spread = (width / 2.0).tan();
            Design::peak(at, spread * positive_gain.sqrt(), spread / positive_gain.sqrt())
        }
        FilterKind::LowShelf => Design::shelf(at, width_or_slope, positive_gain, false),
        FilterKind::HighShelf => Design::shelf(at, width_or_slope, positive_gain, true),
        FilterKind::ResonantLowpass { sections, last_only } => {
            let section = if last_only { sections - 1 } else { section };
            let damping = 2.0 * (PI * (2 * section + 1) as f64 / (4 * sections) as f64).sin();
            Design::lowpass(at, damping / positive_gain)
        }
    }
}
