//! The general effects, tick by tick, as Furnace's manual describes them.

use super::*;
use crate::file::{ChipId, Compat, DelayLimit, Groove, Instrument, InstrumentType, Macro, MacroKind, Note};
use crate::notation;
use crate::voice::Voice;
use crate::voice::pitch::{C0, OCTAVE, STEPS_PER_SEMITONE};

const C2: i32 = C0 + 2 * OCTAVE;

/// One AY channel at three ticks a row.
fn song(text: &str) -> Module {
    let mut module = Module::new(&[ChipId::Ay8910]);
    module.subsongs[0].speeds = Groove::new(&[3]);
    *module.subsongs[0].channels[0].pattern_mut(0) = notation::pattern(text).unwrap();
    module
}

fn with(text: &str, change: impl Fn(&mut Compat)) -> Module {
    let mut module = song(text);
    change(&mut module.compat);
    module
}

fn watch<T>(module: Module, ticks: usize, look: impl Fn(&Voice) -> T) -> Vec<T> {
    let survey = Survey::of(Score { module: &module, subsong: &module.subsongs[0] }).unwrap();
    let setup = SongSetup { sample_rate: 44_100, buses: 1, quick_jumps: false };
    let mut player = Player::new(Arc::new(module), 0, survey, &setup);
    let mut tick = |_| {
        player.step(1.0);
        look(player.units[0].voice(0))
    };
    (0..ticks).map(&mut tick).collect()
}

/// `steps` are 128ths of a semitone above C-2.
#[track_caller]
fn assert_pitches(module: Module, steps: &[i32]) {
    let seen = watch(module, steps.len(), |voice| (voice.pitch(), voice.law));
    let wanted =
        steps.iter().zip(&seen).map(|(steps, (_, law))| law.value(C2 * STEPS_PER_SEMITONE, *steps, 0.0));
    assert_eq!(seen.iter().map(|seen| seen.0).collect::<Vec<_>>(), wanted.collect::<Vec<_>>());
}

#[track_caller]
fn assert_semitones(module: Module, semitones: &[i32]) {
    assert_pitches(
        module,
        &semitones.iter().map(|semitones| semitones * STEPS_PER_SEMITONE).collect::<Vec<_>>(),
    );
}

/// A hexadecimal digit for each tick, or `-` while no note is on.
#[track_caller]
fn assert_volumes(module: Module, wanted: &str) {
    let digit = |voice: &Voice| if voice.active { format!("{:X}", voice.output_volume) } else { "-".into() };
    assert_eq!(watch(module, wanted.len(), digit).concat(), wanted);
}

/// An instrument whose volume falls from the top, which shows when a note is struck.
fn plucked(mut module: Module) -> Module {
    let mut instrument = Instrument::new("", InstrumentType::Ay);
    instrument.macros.set(MacroKind::Volume, Macro::sequence(&[15, 14, 13, 12, 11, 10, 9, 8, 7]));
    module.instruments.push(instrument);
    module
}

#[test]
fn arpeggios() {
    assert_semitones(song("C-2,x0047 . x0000"), &[0, 4, 7, 0, 4, 7, 0, 0]);
    assert_semitones(song("C-2,x0037,xE002"), &[0, 0, 3, 3, 7, 7, 0]);
    assert_semitones(with("C-2,x0047 C-2", |compat| compat.delayed_arpeggio = true), &[0, 4, 7, 0, 0, 4]);
    assert_semitones(with("C-2,x0047,xE002", |compat| compat.row_restarts_arpeggio = true), &[0, 0, 4, 4, 0]);
}

#[test]
fn slides_and_portamentos() {
    assert_semitones(song("C-2,x0120 x0100 x0240"), &[1, 2, 3, 3, 3, 3, 1, -1]);
    assert_semitones(song("C-2 E-2,x0320 . ."), &[0, 0, 0, 1, 2, 3, 4, 4]);
    assert_semitones(song("C-2,xE182 xE283"), &[1, 2, 2, 1, 0, -1, -1]);
    assert_semitones(song("C-2,xF120 xF240"), &[1, 1, 1, -1, -1]);
    assert_semitones(with("C-2,x0120", |compat| compat.no_slides_on_first_tick = true), &[0, 1, 2, 2, 3]);
    assert_semitones(with("C-2,x0120", |compat| compat.pitch_slide_speed = 8), &[2, 4]);
}

#[test]
fn period_pitch_slides_by_whole_periods() {
    let periods = watch(with("C-2,x0105", |compat| compat.linear_pitch = false), 3, Voice::pitch);
    // 1789772 Hz / 16 / 65.41 Hz is a period of 1710.
    assert_eq!(periods, [1705, 1700, 1695]);
}

#[test]
fn legatos_change_the_pitch_without_striking() {
    assert_semitones(song("C-2,xE813 xE902 xE6A1"), &[0, 3, 3, 1, 1, 1, 1, 1, 0]);
    assert_semitones(song("C-2,xEA01 D-2"), &[0, 0, 0, 2]);
    assert_volumes(plucked(song("C-2,i00 D-2,xEA01 E-2,xEA00")), "FEDCBAFED");
    assert_volumes(plucked(song("C-2,i00 D-2,x0301")), "FEDCBA");
}

#[test]
fn vibrato_and_fine_pitch() {
    assert_pitches(song("C-2,xE5C0"), &[64, 64]);
    assert_pitches(song("C-2,x048F"), &[83, 119, 83, 0, -83, -119, -83, 0]);
    assert_pitches(song("C-2,x048F,xE301"), &[83, 119, 83, 0, 0, 0, 0, 0]);
    assert_pitches(song("C-2,x048F,xE306,xE405"), &[39, 39, 39, -39, -39, -39, -39, 39]);
}

#[test]
fn volume_slides() {
    assert_volumes(song("C-2,v08,x0A04 x0A80 x0A00"), "76579BBB");
    assert_volumes(song("C-2,v04,xFA02 . xFA50"), "2000005AFF");
    assert_volumes(song("C-2,v08,xF380 xF4FF"), "899876");
    assert_volumes(song("C-2,v08,xF802 xF905"), "AAA555");
    assert_volumes(song("C-2,v02 v07,xD402 v06,xD380"), "22246766");
    assert_volumes(song("C-2,x048F,v08 x0504"), "888765");
}

#[test]
fn tremolo_dips_and_comes_back() {
    let volumes = watch(song("C-2,v0F,x0788"), 16, |voice| voice.output_volume);
    assert_eq!((volumes[7], volumes[15]), (7, 15));
    assert!(volumes[..8].is_sorted_by(|a, b| a >= b) && volumes[8..].is_sorted());
}

#[test]
fn cuts_delays_and_retriggers() {
    assert_volumes(song("C-2,xEC02 C-2,xED01 xDC01"), "FF--FFF00");
    assert_volumes(song("C-2,xEC04 ."), "FFFF--");
    assert_volumes(with("C-2,xEC04 .", |compat| compat.delay_limit = DelayLimit::BelowSpeed), "FFFFFF");
    assert_volumes(with("C-2 C-2", |compat| compat.one_tick_cut = true), "FF-FFF");
    assert_volumes(plucked(song("C-2,i00,x0C02 .")), "FEFEDC");
    assert_volumes(plucked(song("C-2,i00 xF500 xF600,xF700")), "FEDDDDFED");
}

#[test]
fn a_raw_note_sets_the_register() {
    let mut module = song("x0000 x0102");
    module.subsongs[0].channels[0].pattern_mut(0).row_mut(0).note = Some(Note::Raw(0x123));
    assert_eq!(watch(module, 5, Voice::pitch), [0x123, 0x123, 0x123, 0x125, 0x127]);
}
