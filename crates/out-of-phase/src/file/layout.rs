//! Facts of the binary format that reading and writing share.

use super::{DetuneUnit, Division, DurationMode, Note, NoteValue, Origin};

pub const LATEST_VERSION: u8 = 6;
pub const LATEST_TRACK_VERSION: u8 = 6;
pub const LATEST_NOTES_VERSION: u8 = 4;
pub const LATEST_SAMPLE_VERSION: u8 = 2;

// Decimals are stored as whole numbers of these.
pub const THOUSANDTHS: f64 = 1e3;
pub const MILLIONTHS: f64 = 1e6;
/// Frequencies are stored with 32 bits of fraction.
pub const FREQUENCY_SCALE: f64 = (1u64 << 32) as f64;

/// An editor window's position and size.
pub const WINDOW_BYTES: usize = 8;
/// The note with which the editor auditions a wave table.
pub const AUDITION_BYTES: usize = 20;

// What bytes of 0 and 1 mean.
pub const FLAGS: [bool; 2] = [false, true];
pub const ORIGINS: [Origin; 2] = [Origin::Start, Origin::End];
pub const DETUNE_UNITS: [DetuneUnit; 2] = [DetuneUnit::HalfSteps, DetuneUnit::Hertz];
pub const DURATION_MODES: [DurationMode; 2] = [DurationMode::Multiplicative, DurationMode::Additive];

/// Set in the first word of a command, and clear in that of a note.
pub const COMMAND_FLAG: u32 = 1 << 31;

/// Part of a note's first word, which picks one of `choices` counting from `first_code`.
pub struct Field<T: 'static> {
    pub name: &'static str,
    shift: u32,
    first_code: u32,
    choices: &'static [T],
}

impl<T: Copy + PartialEq> Field<T> {
    const fn new(name: &'static str, shift: u32, first_code: u32, choices: &'static [T]) -> Self {
        Self { name, shift, first_code, choices }
    }

    pub fn get(&self, word: u32) -> Option<T> {
        let mask = (self.first_code + self.choices.len() as u32).next_power_of_two() - 1;
        let code = (word >> self.shift & mask).checked_sub(self.first_code)?;
        self.choices.get(code as usize).copied()
    }

    pub fn bits(&self, value: T) -> u32 {
        let index = self.choices.iter().position(|&choice| choice == value).unwrap_or(0);
        (self.first_code + index as u32) << self.shift
    }
}

const NOTE_ORIGINS: &[Option<Origin>] = &[None, Some(Origin::Start), Some(Origin::End)];
const NOTE_VALUES: &[NoteValue] = &[
    NoteValue::SixtyFourth,
    NoteValue::ThirtySecond,
    NoteValue::Sixteenth,
    NoteValue::Eighth,
    NoteValue::Quarter,
    NoteValue::Half,
    NoteValue::Whole,
    NoteValue::Double,
    NoteValue::Quadruple,
];

pub const VALUE: Field<NoteValue> = Field::new("duration", 0, 1, NOTE_VALUES);
pub const DIVISION: Field<Division> =
    Field::new("division", 4, 0, &[Division::One, Division::Three, Division::Five, Division::Seven]);
pub const DOTTED: Field<bool> = Field::new("dot", 6, 0, &FLAGS);
pub const REST: Field<bool> = Field::new("rest flag", 9, 0, &FLAGS);
pub const RELEASE_1_ORIGIN: Field<Option<Origin>> = Field::new("release 1 origin", 10, 1, NOTE_ORIGINS);
pub const RELEASE_2_ORIGIN: Field<Option<Origin>> = Field::new("release 2 origin", 12, 1, NOTE_ORIGINS);
pub const RELEASE_3_ORIGIN: Field<Origin> =
    Field::new("release 3 origin", 14, 0, &[Origin::End, Origin::Start]);
pub const DISPLACEMENT_ORIGIN: Field<Option<Origin>> = Field::new("displacement origin", 15, 1, NOTE_ORIGINS);
pub const DETUNE_UNIT: Field<Option<DetuneUnit>> =
    Field::new("detuning mode", 19, 1, &[None, Some(DetuneUnit::HalfSteps), Some(DetuneUnit::Hertz)]);
pub const DURATION_MODE: Field<Option<DurationMode>> = Field::new(
    "duration adjustment mode",
    21,
    1,
    &[None, Some(DurationMode::Additive), Some(DurationMode::Multiplicative)],
);
pub const RETRIGGER: Field<bool> = Field::new("retrigger flag", 23, 0, &FLAGS);
pub const PORTAMENTO_UNIT: Field<DetuneUnit> = Field::new("portamento unit", 24, 0, &DETUNE_UNITS);
pub const PORTAMENTO_LEADS: Field<bool> = Field::new("portamento lead flag", 25, 0, &FLAGS);

/// One of the 16-bit values after a note's pitch.
pub enum NoteParameter<'a> {
    Decimal(&'a mut f64),
    FalsePitch(&'a mut Option<i16>),
}

pub const NO_FALSE_PITCH: i16 = -1;
/// A bit for each of [`note_parameters`].
pub const ALL_PARAMETERS: u32 = (1 << 22) - 1;
/// Notes without a mask of their own hold all but accents 5 to 8.
pub const EARLY_PARAMETERS: u32 = ALL_PARAMETERS & !(0b1111 << 12);

/// A note's parameters in the order of the file.
pub fn note_parameters(note: &mut Note) -> impl Iterator<Item = NoteParameter<'_>> {
    let before_false_pitch = [&mut note.portamento, &mut note.early_late, &mut note.duration_adjust]
        .into_iter()
        .chain(&mut note.release_points)
        .chain([&mut note.loudness, &mut note.stereo_position, &mut note.surround_position])
        .chain(&mut note.accents);
    let after_false_pitch = [
        &mut note.displacement_depth,
        &mut note.displacement_rate,
        &mut note.displacement_start,
        &mut note.hurry_up,
        &mut note.detune,
    ];
    before_false_pitch
        .map(NoteParameter::Decimal)
        .chain([NoteParameter::FalsePitch(&mut note.false_pitch)])
        .chain(after_false_pitch.map(NoteParameter::Decimal))
}
