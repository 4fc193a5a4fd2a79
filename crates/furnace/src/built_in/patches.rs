//! The demo song's instruments.

use crate::file::{
    ARPEGGIO_FIXED_BIT, Instrument, InstrumentType, Macro, MacroKind, MacroShape, OPERATOR_COUNT,
    OperatorMacroKind, Sequence,
};
use crate::voice::macros::OPERATOR_PLACES;

const COLUMNS: [OperatorMacroKind; 9] = [
    OperatorMacroKind::Multiplier,
    OperatorMacroKind::Detune,
    OperatorMacroKind::TotalLevel,
    OperatorMacroKind::RateScaling,
    OperatorMacroKind::AttackRate,
    OperatorMacroKind::DecayRate,
    OperatorMacroKind::SustainLevel,
    OperatorMacroKind::Decay2Rate,
    OperatorMacroKind::ReleaseRate,
];

pub fn all() -> Vec<Instrument> {
    vec![electric_piano(), bass(), reed(), kick(), bells(), hi_hat(), snare()]
}

fn electric_piano() -> Instrument {
    let operators = [
        [1, 5, 36, 1, 31, 7, 3, 3, 6],
        [1, 4, 12, 1, 31, 7, 2, 5, 7],
        [14, 1, 54, 2, 31, 13, 8, 8, 7],
        [1, 2, 14, 1, 31, 8, 3, 5, 7],
    ];
    fm("Electric piano", 4, 3, operators)
}

fn bass() -> Instrument {
    let operators = [
        [1, 3, 34, 1, 31, 12, 4, 4, 8],
        [3, 4, 46, 1, 31, 14, 6, 4, 8],
        [1, 3, 30, 1, 31, 9, 2, 3, 8],
        [1, 3, 6, 1, 31, 6, 1, 4, 10],
    ];
    fm("Round bass", 2, 5, operators)
}

fn reed() -> Instrument {
    let operators = [
        [1, 4, 29, 0, 22, 5, 1, 0, 6],
        [1, 4, 15, 0, 18, 4, 1, 1, 8],
        [2, 1, 35, 0, 20, 4, 1, 0, 6],
        [1, 1, 17, 0, 17, 4, 1, 1, 8],
    ];
    fm("Bellows reed", 4, 5, operators)
}

fn kick() -> Instrument {
    let operators = [
        [2, 3, 30, 0, 31, 24, 15, 0, 15],
        [1, 3, 4, 0, 31, 16, 15, 0, 10],
        [1, 3, 127, 0, 31, 0, 0, 0, 15],
        [1, 3, 10, 0, 31, 16, 15, 0, 10],
    ];
    let mut kick = fm("Kick", 4, 6, operators);
    kick.macros.set(MacroKind::Arpeggio, Macro::sequence(&[19, 10, 4, 0, -2, -4, -5]));
    kick
}

fn bells() -> Instrument {
    square("Square bells", &[13, 12, 11, 10, 9, 8, 8, 7, 7, 6, 6, 5, 5, 4, 4, 3, 3, 2, 2, 1, 1, 0])
}

fn hi_hat() -> Instrument {
    noise("Hi-hat", &[11, 8, 5, 2, 0], &[96])
}

fn snare() -> Instrument {
    noise("Snare", &[15, 14, 12, 11, 9, 8, 7, 6, 4, 3, 2, 1, 0], &[70, 79, 90])
}

/// Each row is one of operators 1 to 4, in the order of `COLUMNS`.
pub fn fm(
    name: &str,
    algorithm: u8,
    feedback: u8,
    operators: [[u8; COLUMNS.len()]; OPERATOR_COUNT],
) -> Instrument {
    let mut instrument = Instrument::new(name, InstrumentType::Opn);
    (instrument.fm.algorithm, instrument.fm.feedback) = (algorithm, feedback);
    for (place, values) in OPERATOR_PLACES.into_iter().zip(operators) {
        COLUMNS
            .into_iter()
            .zip(values)
            .for_each(|(column, value)| instrument.fm.operators[place][column] = value);
    }
    instrument
}

fn square(name: &str, volumes: &[i32]) -> Instrument {
    let mut instrument = Instrument::new(name, InstrumentType::Sn76489);
    instrument.macros.set(MacroKind::Volume, Macro::sequence(volumes));
    instrument
}

/// `notes` count from C-0, whatever key is played.
fn noise(name: &str, volumes: &[i32], notes: &[i32]) -> Instrument {
    let mut instrument = square(name, volumes);
    let values = notes.iter().map(|note| note | ARPEGGIO_FIXED_BIT).collect();
    let sequence = Sequence { values, loop_start: Some(notes.len() - 1), release: None };
    instrument.macros.set(MacroKind::Arpeggio, Macro::new(MacroShape::Sequence(sequence)));
    instrument
}
