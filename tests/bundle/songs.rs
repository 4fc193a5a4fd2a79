//! Songs whose sound is easy to measure.

use bellows_furnace::file::*;

pub const METRONOME_BEATS: usize = 4;
const ROWS_PER_BEAT: usize = 4;
const SET_SPEED: u8 = 0x0F;

/// A short square wave on each of four beats, each higher than the last, in a loop. Beats last 0.4 s,
/// but the last only 0.2 s. The second subsong has that on channel 0 too, an octave down, over a
/// drone on channel 1. Instrument 1 sounds an octave above instrument 0.
pub fn metronome() -> Vec<u8> {
    let mut module = Module::new(&[ChipId::Sn76489]);
    module.instruments = vec![Instrument::new("Plain", InstrumentType::Sn76489); 2];
    module.instruments[1].macros.set(MacroKind::Arpeggio, Macro::sequence(&[12; 255]));
    let mut second = beats(module.channel_count(), KEY_C4 + 12);
    *second.channels[1].pattern_mut(0).row_mut(0) = note(KEY_C4);
    module.subsongs = vec![beats(module.channel_count(), KEY_C4 + 24), second];
    write_song(&module)
}

/// No notes, and two instruments for the YM2612 that hold their level: a sine, and one lightly modulated.
pub fn fm_tones() -> Vec<u8> {
    use OperatorMacroKind::{
        AttackRate, Decay2Rate, DecayRate, Detune, Multiplier, ReleaseRate, SustainLevel, TotalLevel,
    };
    const SILENT: u8 = 127;
    let tone = |modulator_level: u8| {
        let mut instrument = Instrument::new("Tone", InstrumentType::Opn);
        (instrument.fm.algorithm, instrument.fm.feedback) = (0, 0);
        // Operators are stored in the order 1, 3, 2, 4.
        for (operator, level) in instrument.fm.operators.iter_mut().zip([SILENT, modulator_level, SILENT, 0])
        {
            let steady =
                [(AttackRate, 31), (DecayRate, 0), (Decay2Rate, 0), (SustainLevel, 0), (ReleaseRate, 15)];
            for (field, value) in
                steady.into_iter().chain([(Multiplier, 1), (Detune, 3), (TotalLevel, level)])
            {
                operator[field] = value;
            }
        }
        instrument
    };
    write_song(&Module { instruments: vec![tone(SILENT), tone(56)], ..Module::new(&[ChipId::Ym2612]) })
}

/// The number of a built-in chip instrument.
pub fn built_in(name: &str) -> usize {
    let bank = bellows_furnace::default_instruments();
    bank.info().instruments.iter().position(|instrument| instrument.name == name).unwrap()
}

/// One cycle in unsigned bytes.
pub fn sine_sample() -> Vec<u8> {
    (0..32_u8)
        .map(|frame| (128.5 + 127.0 * (std::f32::consts::TAU * f32::from(frame) / 32.0).sin()) as u8)
        .collect()
}

fn beats(channels: usize, lowest: u8) -> Subsong {
    let mut subsong = Subsong { pattern_length: METRONOME_BEATS * ROWS_PER_BEAT, ..Subsong::new(channels) };
    let pattern = subsong.channels[0].pattern_mut(0);
    for (beat, (interval, speed)) in [(0, 6), (4, 6), (7, 6), (12, 3)].into_iter().enumerate() {
        let row = pattern.row_mut(beat * ROWS_PER_BEAT);
        *row = note(lowest + interval);
        row.effects[0] = Some(Effect::new(SET_SPEED, speed));
        pattern.row_mut(beat * ROWS_PER_BEAT + 1).note = Some(Note::Off);
    }
    subsong
}

fn note(key: u8) -> Row {
    Row { note: Some(Note::Key(key)), instrument: Some(0), volume: Some(15), ..Row::EMPTY }
}
