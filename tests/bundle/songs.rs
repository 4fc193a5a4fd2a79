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
