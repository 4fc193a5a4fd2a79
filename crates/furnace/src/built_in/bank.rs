//! The instruments of a fresh instance: the demo's, then a few for each popular chip. Projects choose
//! them by number, so new ones go at the end.

use std::f32::consts::TAU;

use super::{demo, patches};
use crate::file::{
    ChipId, Instrument, InstrumentType, Lfo, LfoWave, Macro, MacroKind, MacroShape, Module, Sequence,
    Subsong, Wavetable,
};
use crate::keyboard::homes::settle;
use crate::voice::macros::OPERATOR_PLACES;

const WAVE_STEPS: usize = 32;
const WAVE_TOP: f32 = 31.0;
/// The harmonics of each wavetable, from mellow to bright, so that brightness sweeps through them.
const WAVE_HARMONICS: [u8; 6] = [1, 2, 3, 5, 8, 14];
const OPLL_VIOLIN: u8 = 1;
const OPLL_VIBRAPHONE: u8 = 12;

pub fn module() -> Module {
    let mut module = Module { title: "Built-in instruments".to_owned(), ..demo::module() };
    module.wavetables = WAVE_HARMONICS.map(soft_saw).to_vec();
    let additions = [
        (ChipId::Nes, 0, nes_lead()),
        (ChipId::Nes, 0, nes_chord()),
        (ChipId::Nes, 2, Instrument::new("NES triangle", InstrumentType::Nes)),
        (ChipId::GameBoy, 0, game_boy_pluck()),
        (ChipId::GameBoy, 2, wave("Game Boy wave", InstrumentType::GameBoy, &[15], 0)),
        (ChipId::Ay8910, 0, buzzer()),
        (ChipId::Sid8580, 0, sid_lead()),
        (
            ChipId::PcEngine,
            0,
            wave("PC Engine pad", InstrumentType::PcEngine, &[22, 26, 28, 29, 30, 27, 24, 20, 14, 0], 4),
        ),
        (ChipId::Ym2151, 0, brass()),
        (ChipId::Opl2, 0, organ()),
        (ChipId::Opll, 0, opll_preset("OPLL violin", OPLL_VIOLIN)),
        (ChipId::Opll, 0, opll_preset("OPLL vibraphone", OPLL_VIBRAPHONE)),
        (ChipId::Opz, 0, clavinet()),
        (ChipId::Vrc6, 2, wave("VRC6 saw bass", InstrumentType::Vrc6Saw, &[42, 38, 34, 31, 12, 0], 3)),
        (ChipId::Fds, 0, wave("FDS lead", InstrumentType::Fds, &[26, 32, 30, 28, 16, 8, 0], 3)),
        (
            ChipId::SccPlus,
            0,
            wave("SCC pluck", InstrumentType::Scc, &[15, 13, 11, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0], 12),
        ),
        (ChipId::Snes, 0, strings()),
    ];
    for (chip, channel, instrument) in additions {
        if module.chips.last().is_none_or(|last| last.id != chip) {
            module.chips.push(crate::file::Chip::new(chip));
            let channels = Subsong::new(chip.channel_count()).channels;
            module.subsongs[0].channels.extend(channels);
        }
        let (number, first) = (module.instruments.len() as u8, module.channel_count() - chip.channel_count());
        settle(&mut module, number, first + channel);
        module.instruments.push(instrument);
    }
    module
}

fn nes_lead() -> Instrument {
    let mut lead = Instrument::new("NES lead", InstrumentType::Nes);
    lead.macros.set(MacroKind::Volume, sequence(&[15, 14, 13, 12, 11, 5, 4, 3, 2, 1, 0], None, Some(4)));
    lead.macros.set(MacroKind::Duty, Macro::sequence(&[2, 1]));
    lead
}

fn nes_chord() -> Instrument {
    let mut chord = Instrument::new("NES major arpeggio", InstrumentType::Nes);
    chord.macros.set(MacroKind::Volume, Macro { speed: 3, ..Macro::sequence(&[13, 11, 10, 9, 8]) });
    chord.macros.set(MacroKind::Arpeggio, Macro { speed: 2, ..sequence(&[0, 4, 7], Some(0), None) });
    chord
}

fn game_boy_pluck() -> Instrument {
    let mut pluck = Instrument::new("Game Boy pluck", InstrumentType::GameBoy);
    pluck.game_boy.envelope.period = 3;
    pluck.macros.set(MacroKind::Duty, Macro::sequence(&[0, 1, 2]));
    pluck
}

/// The third wavetable, under a volume macro that holds at step `release`.
fn wave(name: &str, kind: InstrumentType, volumes: &[i32], release: usize) -> Instrument {
    let mut instrument = Instrument::new(name, kind);
    instrument.game_boy.software_envelope = true;
    let release = Some(release).filter(|release| release + 1 < volumes.len());
    instrument.macros.set(MacroKind::Volume, Macro { speed: 3, ..sequence(volumes, None, release) });
    instrument.macros.set(MacroKind::Wave, Macro::sequence(&[2]));
    instrument
}

/// A square cut by a sawtooth envelope at its own pitch.
fn buzzer() -> Instrument {
    const TONE_AND_ENVELOPE: i32 = 5;
    const FALLING_SAW: i32 = 8;
    let mut buzzer = Instrument::new("AY buzzer bass", InstrumentType::Ay);
    for (kind, value) in
        [(MacroKind::Wave, TONE_AND_ENVELOPE), (MacroKind::Extra2, FALLING_SAW), (MacroKind::Extra3, 1)]
    {
        buzzer.macros.set(kind, Macro::sequence(&[value]));
    }
    buzzer
}

fn sid_lead() -> Instrument {
    let mut lead = Instrument::new("SID pulse lead", InstrumentType::C64);
    let patch = &mut lead.c64;
    (patch.waves.saw, patch.waves.pulse) = (false, true);
    (patch.attack, patch.decay, patch.sustain, patch.release) = (0, 8, 11, 8);
    (patch.to_filter, patch.sets_filter, patch.low_pass) = (true, true, true);
    (patch.cutoff, patch.resonance, patch.duty_macro_is_absolute) = (900, 6, true);
    let sweep = Lfo { bottom: 600, top: 2000, speed: 4000, wave: LfoWave::Triangle, phase: 0 };
    lead.macros.set(MacroKind::Duty, Macro::new(MacroShape::Lfo(sweep)));
    lead
}

fn brass() -> Instrument {
    let operators = [
        [1, 4, 26, 0, 15, 6, 1, 0, 8],
        [1, 4, 12, 0, 20, 3, 1, 0, 9],
        [1, 2, 24, 0, 14, 6, 2, 0, 8],
        [1, 2, 14, 0, 19, 3, 1, 0, 9],
    ];
    Instrument { kind: InstrumentType::Opm, ..patches::fm("OPM brass", 4, 6, operators) }
}

fn organ() -> Instrument {
    let mut organ = Instrument::new("OPL organ", InstrumentType::Opl);
    (organ.fm.algorithm, organ.fm.feedback) = (0, 3);
    for (operator, (multiplier, level)) in organ.fm.operators.iter_mut().zip([(3, 30), (1, 2)]) {
        (operator.multiplier, operator.total_level, operator.sustain) = (multiplier, level, 1);
        (operator.attack_rate, operator.decay_rate, operator.sustain_level, operator.release_rate) =
            (13, 5, 1, 9);
    }
    organ
}

fn opll_preset(name: &str, preset: u8) -> Instrument {
    let mut instrument = Instrument::new(name, InstrumentType::Opll);
    (instrument.fm.opll_preset, instrument.fm.operators[1].total_level) = (preset, 0);
    instrument
}

/// Its modulators have the waves that only this chip offers.
fn clavinet() -> Instrument {
    let operators = [
        [3, 3, 30, 1, 31, 10, 4, 4, 9],
        [1, 3, 12, 1, 31, 8, 3, 5, 10],
        [1, 4, 26, 1, 31, 7, 3, 3, 9],
        [1, 2, 14, 1, 31, 8, 3, 5, 10],
    ];
    let mut clavinet =
        Instrument { kind: InstrumentType::Opz, ..patches::fm("OPZ clavinet", 4, 4, operators) };
    for (operator, waveform) in [(0, 4), (2, 2)] {
        clavinet.fm.operators[OPERATOR_PLACES[operator]].waveform = waveform;
    }
    clavinet
}

/// A bright wave under the chip's own slow envelope.
fn strings() -> Instrument {
    let mut strings = Instrument::new("SNES strings", InstrumentType::Snes);
    (strings.sample.use_wave, strings.snes.attack, strings.snes.sustain) = (true, 7, 7);
    strings
        .macros
        .set(MacroKind::Volume, Macro { speed: 2, ..sequence(&[56, 40, 28, 18, 10, 4, 0], None, Some(0)) });
    strings.macros.set(MacroKind::Wave, Macro::sequence(&[4]));
    strings
}

fn sequence(values: &[i32], loop_start: Option<usize>, release: Option<usize>) -> Macro {
    Macro::new(MacroShape::Sequence(Sequence { values: values.to_vec(), loop_start, release }))
}

fn soft_saw(harmonics: u8) -> Wavetable {
    let level = |step: usize| -> f32 {
        let angle = TAU * step as f32 / WAVE_STEPS as f32;
        (1..=harmonics).map(f32::from).map(|harmonic| (angle * harmonic).sin() / harmonic).sum()
    };
    let peak = (0..WAVE_STEPS).map(level).fold(0.0, f32::max);
    let values = (0..WAVE_STEPS).map(|step| ((level(step) / peak + 1.0) * WAVE_TOP / 2.0).round() as i32);
    Wavetable { values: values.collect(), max: WAVE_TOP as i32 }
}
