//! The records that make up an instrument from format 127, apart from its name and macros.

use super::transfer::{Transfer, bits, fields, transfer_each, unused};
use crate::file::{
    GameBoyCommand, GameBoyEnvelope, HardwareStep, Instrument, KEY_C0, OPERATOR_COUNT, Result,
    SampleMapEntry, SamplePatch, SnesRelease, SoundUnitSweep, SweepTarget,
};

pub type Feature = fn(&mut dyn Transfer, &mut Instrument) -> Result<()>;

pub const C64_CODE: [u8; 2] = *b"64";
/// Until format 187, this bit of the C64 record's first byte gave the volume macro to the filter.
pub const C64_VOLUME_IS_CUTOFF: u8 = 1 << 5;

pub const FEATURES: [([u8; 2], Feature); 19] = [
    (*b"FM", fm),
    (*b"LD", drums),
    (*b"EF", esfm),
    (*b"GB", game_boy),
    (*b"SM", sample),
    (*b"NE", dpcm_map),
    (*b"WS", wave_synth),
    (*b"SN", snes),
    (*b"N1", n163),
    (*b"FD", fds),
    (*b"MP", multi_pcm),
    (*b"SU", sound_unit),
    (*b"ES", es5506),
    (*b"X1", x1_010),
    (*b"PN", power_noise),
    (*b"KT", klattsch),
    (C64_CODE, c64),
    (*b"S2", sid2),
    (*b"S3", sid3),
];

fn fm(io: &mut dyn Transfer, Instrument { fm, .. }: &mut Instrument) -> Result<()> {
    let mut count = OPERATOR_COUNT as u8;
    let [first, second, third, fourth] = &mut fm.operators;
    bits!(io; fourth.enabled => 1, third.enabled => 1, second.enabled => 1, first.enabled => 1, count => 4);
    bits!(io; unused() => 1, fm.algorithm => 3, unused() => 1, fm.feedback => 3);
    bits!(io; fm.vibrato_depth2 => 3, fm.tremolo_depth => 2, fm.vibrato_depth => 3);
    bits!(io; fm.tremolo_depth2 => 2, fm.four_operators => 1, fm.opll_preset => 5);
    if io.version() >= 224 {
        bits!(io; unused() => 4, fm.block => 4);
    }
    for op in fm.operators.iter_mut().take(count.into()) {
        bits!(io; op.key_scale_rate => 1, op.detune => 3, op.multiplier => 4);
        bits!(io; op.sustain => 1, op.total_level => 7);
        bits!(io; op.rate_scaling => 2, op.vibrato => 1, op.attack_rate => 5);
        bits!(io; op.tremolo => 1, op.key_scale_level => 2, op.decay_rate => 5);
        bits!(io; op.envelope_type => 1, op.volume_response => 2, op.decay2_rate => 5);
        bits!(io; op.sustain_level => 4, op.release_rate => 4);
        bits!(io; op.vibrato_depth => 4, op.ssg_envelope => 4);
        bits!(io; op.tremolo_depth => 3, op.detune2 => 2, op.waveform => 3);
    }
    Ok(())
}

fn drums(io: &mut dyn Transfer, Instrument { fm, .. }: &mut Instrument) -> Result<()> {
    fields!(io; fm.fixed_drums, fm.kick_frequency, fm.snare_hat_frequency, fm.tom_top_frequency);
    Ok(())
}

fn esfm(io: &mut dyn Transfer, Instrument { esfm, .. }: &mut Instrument) -> Result<()> {
    bits!(io; unused() => 6, esfm.noise => 2);
    for op in &mut esfm.operators {
        bits!(io; op.delay => 3, op.output_level => 3, op.right => 1, op.left => 1);
        bits!(io; unused() => 4, op.fixed => 1, op.modulation_input => 3);
        fields!(io; op.coarse_tune, op.fine_tune);
    }
    Ok(())
}

fn game_boy(io: &mut dyn Transfer, instrument: &mut Instrument) -> Result<()> {
    let patch = &mut instrument.game_boy;
    bits!(io; patch.envelope.period => 3, patch.envelope.rises => 1, patch.envelope.volume => 4);
    fields!(io; patch.envelope.sound_length);
    bits!(io; unused() => 5, patch.double_wave => 1, patch.always_set_envelope => 1, patch.software_envelope => 1);
    patch.double_wave &= io.version() >= 196;
    game_boy_sequence(io, instrument)
}

/// A hardware sequence numbers the chip's own commands first, and these four after them.
fn flow_step<Command>(code: u8, argument: u16) -> HardwareStep<Command> {
    match code {
        0 => HardwareStep::Wait(argument as u8),
        1 => HardwareStep::WaitForRelease,
        2 => HardwareStep::Loop(argument),
        3 => HardwareStep::LoopUntilRelease(argument),
        _ => HardwareStep::Unknown,
    }
}

fn flow_code<Command>(step: &HardwareStep<Command>) -> (u8, u16) {
    match *step {
        HardwareStep::Wait(ticks) => (0, ticks.into()),
        HardwareStep::WaitForRelease => (1, 0),
        HardwareStep::Loop(position) => (2, position),
        HardwareStep::LoopUntilRelease(position) => (3, position),
        HardwareStep::Set(_) | HardwareStep::Unknown => (4, 0),
    }
}

fn step_count<Command: Clone>(io: &mut dyn Transfer, steps: &mut Vec<HardwareStep<Command>>) -> Result<()> {
    let count = io.number(steps.len().min(u8::MAX.into()) as u32, 1)?;
    steps.resize(count as usize, HardwareStep::Unknown);
    Ok(())
}

pub fn game_boy_sequence(io: &mut dyn Transfer, Instrument { game_boy, .. }: &mut Instrument) -> Result<()> {
    const ENVELOPE: u8 = 0;
    const SWEEP: u8 = 1;
    const FLOW: u8 = 2;
    step_count(io, &mut game_boy.sequence)?;
    for step in &mut game_boy.sequence {
        let mut envelope = GameBoyEnvelope { volume: 0, rises: false, period: 0, sound_length: 0 };
        let (mut code, mut argument) = match *step {
            HardwareStep::Set(GameBoyCommand::Envelope(present)) => {
                envelope = present;
                (ENVELOPE, 0)
            }
            HardwareStep::Set(GameBoyCommand::Sweep(register)) => (SWEEP, register.into()),
            _ => (FLOW + flow_code(step).0, flow_code(step).1),
        };
        fields!(io; code);
        *step = if code == ENVELOPE {
            bits!(io; envelope.sound_length => 8, envelope.volume => 4, envelope.rises => 1, envelope.period => 3);
            HardwareStep::Set(GameBoyCommand::Envelope(envelope))
        } else {
            fields!(io; argument);
            match code {
                SWEEP => HardwareStep::Set(GameBoyCommand::Sweep(argument as u8)),
                _ => flow_step(code - FLOW, argument),
            }
        };
    }
    Ok(())
}

fn sound_unit(io: &mut dyn Transfer, Instrument { sound_unit, .. }: &mut Instrument) -> Result<()> {
    const FLOW: u8 = SweepTarget::ALL.len() as u8;
    fields!(io; sound_unit.switch_roles);
    if io.version() < 185 {
        return Ok(());
    }
    step_count(io, &mut sound_unit.sequence)?;
    for step in &mut sound_unit.sequence {
        let (mut code, mut bound, mut amount, mut period) = match *step {
            HardwareStep::Set(sweep) => (sweep.target as u8, sweep.bound, sweep.amount, sweep.period),
            _ => (FLOW + flow_code(step).0, 0, flow_code(step).1 as u8, 0),
        };
        fields!(io; code, bound, amount, period);
        *step = match SweepTarget::from_code(code) {
            Some(target) => HardwareStep::Set(SoundUnitSweep { target, bound, amount, period }),
            None => flow_step(code - FLOW, amount.into()),
        };
    }
    Ok(())
}

/// The key at which a stored map begins, which is also what its own keys count from.
fn first_mapped_key(version: u16) -> u8 {
    if version < 246 { KEY_C0 } else { 0 }
}

/// The part of the map that a file of this version stores.
pub fn stored_map(patch: &mut SamplePatch, mapped: bool, version: u16) -> &mut [SampleMapEntry] {
    if mapped {
        &mut patch.map_mut()[first_mapped_key(version).into()..]
    } else {
        patch.map = None;
        &mut []
    }
}

fn sample(io: &mut dyn Transfer, Instrument { sample, .. }: &mut Instrument) -> Result<()> {
    let (version, mut mapped) = (io.version(), sample.map.is_some());
    fields!(io; sample.sample);
    bits!(io; unused() => 5, sample.use_wave => 1, sample.use_sample => 1, mapped => 1);
    fields!(io; sample.wave_length);
    for entry in stored_map(sample, mapped, version) {
        let mut key = entry.key as i16;
        fields!(io; key, entry.sample);
        if version >= 152 {
            entry.key = i32::from(key) + i32::from(first_mapped_key(version));
        }
    }
    Ok(())
}

fn dpcm_map(io: &mut dyn Transfer, Instrument { sample, .. }: &mut Instrument) -> Result<()> {
    const RATES: u8 = 16;
    let mut mapped = sample.map.is_some();
    fields!(io; mapped);
    for entry in stored_map(sample, mapped, io.version()) {
        fields!(io; entry.dpcm_rate, entry.dpcm_level);
        entry.dpcm_rate = entry.dpcm_rate.filter(|&rate| rate < RATES);
    }
    Ok(())
}

pub fn wave_synth(
    io: &mut dyn Transfer,
    Instrument { wave_synth: synth, .. }: &mut Instrument,
) -> Result<()> {
    transfer_each(io, &mut synth.waves)?;
    fields!(io; synth.rate_divider, synth.effect, synth.enabled, synth.global, synth.speed);
    transfer_each(io, &mut synth.parameters)
}

fn snes(io: &mut dyn Transfer, Instrument { snes, .. }: &mut Instrument) -> Result<()> {
    let mut sustains = snes.release_mode != SnesRelease::Cut;
    bits!(io; unused() => 1, snes.decay => 3, snes.attack => 4);
    bits!(io; snes.sustain => 3, snes.release => 5);
    bits!(io; unused() => 3, snes.use_envelope => 1, sustains => 1, snes.gain_mode => 3);
    fields!(io; snes.gain);
    if io.version() >= 131 {
        bits!(io; unused() => 1, snes.release_mode => 2, snes.decay2 => 5);
    } else if sustains {
        snes.release_mode = SnesRelease::Linear;
    }
    Ok(())
}

pub fn n163(io: &mut dyn Transfer, Instrument { n163, .. }: &mut Instrument) -> Result<()> {
    fields!(io; n163.wave, n163.position, n163.length, n163.mode);
    if io.version() >= 164 {
        fields!(io; n163.per_channel);
    }
    if n163.per_channel {
        transfer_each(io, &mut n163.channel_positions)?;
        transfer_each(io, &mut n163.channel_lengths)?;
    }
    Ok(())
}

fn fds(io: &mut dyn Transfer, Instrument { fds, .. }: &mut Instrument) -> Result<()> {
    fields!(io; fds.modulation_speed, fds.modulation_depth, fds.table_from_first_wave);
    transfer_each(io, &mut fds.modulation_table)
}

pub fn multi_pcm(io: &mut dyn Transfer, Instrument { multi_pcm: pcm, .. }: &mut Instrument) -> Result<()> {
    fields!(io; pcm.attack_rate, pcm.decay_rate, pcm.decay_level, pcm.decay2_rate, pcm.release_rate);
    fields!(io; pcm.rate_correction, pcm.lfo_rate, pcm.vibrato_depth, pcm.tremolo_depth);
    if io.version() >= 221 {
        bits!(io; unused() => 4, pcm.level_direct => 1, pcm.lfo_reset => 1, pcm.pseudo_reverb => 1, pcm.damp => 1);
    }
    Ok(())
}

pub fn es5506(io: &mut dyn Transfer, Instrument { es5506: patch, .. }: &mut Instrument) -> Result<()> {
    fields!(io; patch.filter_mode, patch.k1, patch.k2, patch.envelope_count);
    fields!(io; patch.left_volume_ramp, patch.right_volume_ramp);
    fields!(io; patch.k1_ramp, patch.k2_ramp, patch.k1_slow, patch.k2_slow);
    Ok(())
}

fn x1_010(io: &mut dyn Transfer, instrument: &mut Instrument) -> Result<()> {
    fields!(io; instrument.x1_010_bank_slot);
    Ok(())
}

fn power_noise(io: &mut dyn Transfer, instrument: &mut Instrument) -> Result<()> {
    fields!(io; instrument.power_noise_octave);
    Ok(())
}

/// The record grew without a change of version, so it may end after any field.
fn klattsch(io: &mut dyn Transfer, Instrument { klattsch: voice, .. }: &mut Instrument) -> Result<()> {
    let source = [
        &mut voice.transition,
        &mut voice.voicing,
        &mut voice.aspiration,
        &mut voice.tilt,
        &mut voice.effort,
    ];
    let color = [
        &mut voice.vibrato,
        &mut voice.tremolo,
        &mut voice.gain,
        &mut voice.bandwidth,
        &mut voice.formant_shift,
    ];
    for field in source.into_iter().chain(color) {
        if !io.is_exhausted() {
            fields!(io; *field);
        }
    }
    Ok(())
}

fn c64(io: &mut dyn Transfer, Instrument { c64, .. }: &mut Instrument) -> Result<()> {
    bits!(io; c64.duty_macro_is_absolute => 1, c64.sets_filter => 1, unused() => 1, c64.to_filter => 1,
        c64.waves => 4);
    bits!(io; c64.oscillator_sync => 1, c64.ring_modulation => 1, c64.no_test => 1,
        c64.cutoff_macro_is_absolute => 1, c64.voice3_off => 1, c64.band_pass => 1, c64.high_pass => 1,
        c64.low_pass => 1);
    bits!(io; c64.attack => 4, c64.decay => 4);
    bits!(io; c64.sustain => 4, c64.release => 4);
    bits!(io; unused() => 4, c64.duty => 12);
    let mut high_resonance = c64.resonance >> 4;
    bits!(io; c64.resonance => 4, c64.cutoff => 12);
    if io.version() >= 199 {
        bits!(io; unused() => 3, c64.resets_duty => 1, high_resonance => 4);
        c64.resonance |= high_resonance << 4;
        c64.resets_duty |= io.version() < 222;
    }
    Ok(())
}

fn sid2(io: &mut dyn Transfer, Instrument { sid2, .. }: &mut Instrument) -> Result<()> {
    bits!(io; sid2.noise_mode => 2, sid2.mix_mode => 2, sid2.volume => 4);
    Ok(())
}

fn sid3(io: &mut dyn Transfer, Instrument { sid3, .. }: &mut Instrument) -> Result<()> {
    bits!(io; sid3.duty_macro_is_absolute => 1, unused() => 3, sid3.waves => 4);
    fields!(io; sid3.attack, sid3.decay, sid3.sustain, sid3.sustain_rate, sid3.release, sid3.mix_mode, sid3.duty);
    bits!(io; sid3.phase_modulation => 1, sid3.special_wave_on => 1, sid3.one_bit_noise => 1,
        sid3.separate_noise_pitch => 1, sid3.use_wavetable => 1, sid3.resets_duty => 1,
        sid3.oscillator_sync => 1, sid3.ring_modulation => 1);
    fields!(io; sid3.phase_modulation_source, sid3.ring_modulation_source, sid3.sync_source);
    let mut count = sid3.filters.len() as u8;
    fields!(io; sid3.special_wave, sid3.inversion, sid3.feedback, count);
    for filter in sid3.filters.iter_mut().take(count.into()) {
        let (cutoff, resonance) = (&mut filter.cutoff_scaling, &mut filter.resonance_scaling);
        bits!(io; filter.enabled => 1, filter.set_on_note => 1, filter.cutoff_macro_is_absolute => 1,
            cutoff.enabled => 1, cutoff.inverted => 1, cutoff.only_on_note => 1,
            resonance.enabled => 1, resonance.inverted => 1);
        bits!(io; resonance.only_on_note => 1, unused() => 7);
        fields!(io; filter.cutoff, filter.resonance, filter.output_volume, filter.distortion);
        fields!(io; filter.mode, filter.inputs);
        fields!(io; cutoff.strength, cutoff.center_key, resonance.strength, resonance.center_key);
    }
    Ok(())
}
