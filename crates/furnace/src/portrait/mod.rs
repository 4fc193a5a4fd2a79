//! Describes an instrument for drawing: algorithm, envelopes, macros and wave.

pub mod routing;

use bellows_core::{Curve, CurveKind, Portrait};

use crate::file::{ChannelRole, Instrument, Macro, MacroKind, MacroShape, Module, Operator};
use crate::voice::macros::Macros;
use routing::Layout;

/// An envelope or LFO is followed for this many steps, and released after two thirds of them.
const STEPS: usize = 96;
const RELEASE_STEP: usize = STEPS * 2 / 3;
const SAMPLE_POINTS: usize = 512;
/// An operator's envelope is sketched over this range, with this span for a step.
const RANGE_DECIBELS: f32 = 72.0;
const STEP_SECONDS: f32 = 1.0 / 60.0;
const DECIBELS_PER_LEVEL: f32 = 0.75;
const DECIBELS_PER_SUSTAIN_LEVEL: f32 = 3.0;
/// The fastest decay takes about 7 ms, each of the 15 rates below it twice as long, and an attack a twelfth.
const FASTEST_DECIBELS_PER_SECOND: f32 = 14_000.0;
const RATE_DOUBLINGS: f32 = 15.0;
const ATTACK_SPEED: f32 = 12.0;
const MAX_RELEASE_RATE: u8 = 15;

pub fn of(module: &Module, instrument: &Instrument, role: Option<ChannelRole>) -> Portrait {
    let layout = Layout::of(instrument);
    let envelopes = layout.iter().flat_map(|layout| {
        let operators = layout.places.iter().take(layout.routing.operators).zip(1..);
        operators.map(|(&place, number)| envelope(&instrument.fm.operators[place], number, layout.max_rate))
    });
    let macros = instrument.macros.iter().map(|(kind, source)| macro_curve(kind, source));
    let curves = envelopes.chain(wave(module, instrument, role)).chain(macros).collect();
    Portrait { routing: layout.map(|layout| layout.routing), curves }
}

fn envelope(operator: &Operator, number: usize, max_rate: u8) -> Curve {
    let fall = |rate: u8, max: u8| {
        let doublings = (f32::from(rate.min(max)) / f32::from(max) - 1.0) * RATE_DOUBLINGS;
        if rate == 0 { 0.0 } else { FASTEST_DECIBELS_PER_SECOND * STEP_SECONDS * doublings.exp2() }
    };
    let sustain = f32::from(operator.sustain_level) * DECIBELS_PER_SUSTAIN_LEVEL;
    let release = fall(operator.release_rate, MAX_RELEASE_RATE);
    // Chips with 15 rates have no second decay: they hold, or go on at the release rate.
    let second_decay = match (max_rate > MAX_RELEASE_RATE, operator.sustain) {
        (true, _) => fall(operator.decay2_rate, max_rate),
        (false, 0) => release,
        (false, _) => 0.0,
    };
    let (mut down, mut attacking) = (RANGE_DECIBELS, true);
    let levels = (0..STEPS).map(|step| {
        let level = 1.0 - (down + f32::from(operator.total_level) * DECIBELS_PER_LEVEL) / RANGE_DECIBELS;
        down = match down {
            _ if step >= RELEASE_STEP => down + release,
            _ if attacking => (down - fall(operator.attack_rate, max_rate) * ATTACK_SPEED).max(0.0),
            _ if down < sustain => (down + fall(operator.decay_rate, max_rate)).min(sustain),
            _ => down + second_decay,
        };
        attacking &= down > 0.0;
        level.max(0.0)
    });
    let name = format!("Operator {number}");
    Curve {
        name,
        kind: CurveKind::Envelope,
        levels: levels.collect(),
        loop_start: None,
        release: Some(RELEASE_STEP),
    }
}

fn macro_curve(kind: MacroKind, source: &Macro) -> Curve {
    let (values, loop_start, release) = match &source.shape {
        MacroShape::Sequence(sequence) => (sequence.values.clone(), sequence.loop_start, sequence.release),
        MacroShape::Adsr(_) => (performed(source), None, Some(RELEASE_STEP)),
        MacroShape::Lfo(_) => (performed(source), Some(0), None),
    };
    // A fixed arpeggio note differs from a relative one only in a high bit.
    let plain =
        values.iter().map(|&value| if kind == MacroKind::Arpeggio { i32::from(value as i16) } else { value });
    let name = match kind {
        MacroKind::VibratoDepth => "Vibrato depth".to_owned(),
        MacroKind::TremoloDepth => "Tremolo depth".to_owned(),
        MacroKind::PanLeft => "Pan".to_owned(),
        MacroKind::PanRight => "Pan right".to_owned(),
        MacroKind::PhaseReset => "Phase reset".to_owned(),
        _ => format!("{kind:?}").replace("Extra", "Extra "),
    };
    Curve { name, kind: CurveKind::Macro, levels: fitted(plain.collect()), loop_start, release }
}

fn performed(source: &Macro) -> Vec<i32> {
    let mut instrument = Instrument::default();
    instrument.macros.set(MacroKind::Duty, source.clone());
    let mut macros = Macros::default();
    macros.start(&instrument);
    let step = |step| {
        if step == RELEASE_STEP {
            macros.release();
        }
        macros.advance(&instrument, false);
        macros.latest(MacroKind::Duty).unwrap_or(0)
    };
    (0..STEPS).map(step).collect()
}

fn wave(module: &Module, instrument: &Instrument, role: Option<ChannelRole>) -> Option<Curve> {
    let (name, values) = if role == Some(ChannelRole::Pcm) || instrument.sample.use_sample {
        let mapped = instrument.sample.map.iter().flat_map(|map| map.iter()).find_map(|entry| entry.sample);
        let sample = module.samples.get(usize::from(mapped.or(instrument.sample.sample)?))?;
        let stretches = sample.pcm16.chunks(sample.frame_count().div_ceil(SAMPLE_POINTS).max(1));
        let peaks = stretches.filter_map(|frames| frames.iter().max_by_key(|frame| frame.unsigned_abs()));
        ("Sample", peaks.map(|&peak| peak.into()).collect())
    } else if role == Some(ChannelRole::Wave) {
        let first = match instrument.macros.get(MacroKind::Wave).map(|source| &source.shape) {
            Some(MacroShape::Sequence(sequence)) => *sequence.values.first()?,
            _ if instrument.wave_synth.enabled => instrument.wave_synth.waves[0],
            _ => 0,
        };
        ("Wavetable", module.wavetables.get(usize::try_from(first).ok()?)?.values.clone())
    } else {
        return None;
    };
    Some(Curve {
        name: name.to_owned(),
        kind: CurveKind::Wave,
        levels: fitted(values),
        loop_start: None,
        release: None,
    })
}

/// Scales values, and zero with them, into the range from 0 to 1.
fn fitted(values: Vec<i32>) -> Vec<f32> {
    let (low, high) = values.iter().fold((0, 1), |(low, high), &value| (value.min(low), value.max(high)));
    values.into_iter().map(|value| value.abs_diff(low) as f32 / high.abs_diff(low) as f32).collect()
}
