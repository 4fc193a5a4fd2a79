//! Patterns: packed from format 157, and a plain table before.

use super::reader::Reader;
use crate::file::layout::row;
use crate::file::{Effect, KEY_C0, KEY_COUNT, Note, Pattern, Result, Row, Subsong};

/// Reads a pattern into the place that it names.
pub fn read(reader: &mut Reader, subsongs: &mut [Subsong]) -> Result<()> {
    let packed = reader.version >= 157 && !reader.is_at("PATR");
    reader.block(if packed { "PATN" } else { "PATR" })?;
    let (subsong_number, channel_number, number) = if packed {
        (reader.u8()?.into(), reader.u8()?.into(), reader.u16()?)
    } else {
        let (channel, number, subsong, _) = (reader.u16()?, reader.u16()?, reader.u16()?, reader.u16()?);
        (if reader.version >= 95 { subsong } else { 0 }, channel, number)
    };
    let missing =
        |name: &str, number: u16| reader.error(format!("it names {name} {number}, which cannot exist here"));
    let subsong =
        subsongs.get_mut(usize::from(subsong_number)).ok_or_else(|| missing("subsong", subsong_number))?;
    let channel = subsong
        .channels
        .get_mut(usize::from(channel_number))
        .ok_or_else(|| missing("channel", channel_number))?;
    let number = u8::try_from(number).map_err(|_| missing("pattern", number))?;

    let new_patterns = (usize::from(number) + 1).saturating_sub(channel.patterns.len());
    reader.reserve(subsong.pattern_length * size_of::<Row>() + new_patterns * size_of::<Pattern>())?;
    let mut rows = vec![Row::EMPTY; subsong.pattern_length];
    if packed {
        reader.text()?;
        read_packed_rows(reader, &mut rows, channel.effect_columns)?;
    } else {
        rows.iter_mut().try_for_each(|row| read_table_row(reader, row, channel.effect_columns))?;
        if reader.version >= 51 {
            reader.text()?;
        }
    }
    if let Some(last) = rows.iter().rposition(|row| *row != Row::EMPTY) {
        channel.pattern_mut(number).rows = rows[..=last].to_vec();
    }
    Ok(())
}

fn read_packed_rows(reader: &mut Reader, rows: &mut [Row], effect_columns: usize) -> Result<()> {
    let mut position = 0;
    while let Some(row) = rows.get_mut(position) {
        match reader.u8()? {
            row::END => break,
            skip if skip & row::SKIP != 0 => position += usize::from(skip & !row::SKIP) + 2,
            present => {
                *row = read_packed_row(reader, present)?;
                // Furnace keeps the effects of hidden columns, but does not play them.
                row.effects[effect_columns..].fill(None);
                position += 1;
            }
        }
    }
    Ok(())
}

fn read_packed_row(reader: &mut Reader, present: u8) -> Result<Row> {
    let byte_if = |reader: &mut Reader, stored: bool| stored.then(|| reader.u8()).transpose();
    let mut effect_bits = u16::from(present >> row::FIRST_EFFECT_SHIFT & 3);
    for (flag, shift) in row::EFFECT_MASKS.into_iter().zip([0, 8]) {
        effect_bits |= u16::from(byte_if(reader, present & flag != 0)?.unwrap_or(0)) << shift;
    }
    let note = match byte_if(reader, present & row::NOTE != 0)? {
        Some(row::NOTE_OFF) => Some(Note::Off),
        Some(row::RELEASE) => Some(Note::Release),
        Some(row::MACRO_RELEASE) => Some(Note::MacroRelease),
        Some(row::RAW) => Some(Note::Raw(reader.u32()?)),
        key => key.filter(|&key| usize::from(key) < KEY_COUNT).map(Note::Key),
    };
    let instrument = byte_if(reader, present & row::INSTRUMENT != 0)?;
    let volume = byte_if(reader, present & row::VOLUME != 0)?;
    let mut row = Row { note, instrument, volume, ..Row::EMPTY };
    for effect in &mut row.effects {
        let (code, value) = (byte_if(reader, effect_bits & 1 != 0)?, byte_if(reader, effect_bits & 2 != 0)?);
        *effect = code.map(|code| Effect { code, value });
        effect_bits >>= 2;
    }
    Ok(row)
}

fn read_table_row(reader: &mut Reader, row: &mut Row, effect_columns: usize) -> Result<()> {
    let cell = |reader: &mut Reader| reader.i16().map(|value| u8::try_from(value).ok());
    row.note = table_note(reader.i16()?, reader.i16()? as i8);
    (row.instrument, row.volume) = (cell(reader)?, cell(reader)?);
    for effect in &mut row.effects[..effect_columns] {
        let (code, value) = (cell(reader)?, cell(reader)?);
        *effect = code.map(|code| Effect { code, value });
    }
    Ok(())
}

/// C is usually semitone 12 of the octave below, since two zeros mean no note.
fn table_note(semitone: i16, octave: i8) -> Option<Note> {
    Some(match (semitone, octave) {
        (0, 0) => return None,
        (100, _) => Note::Off,
        (101, _) => Note::Release,
        (102, _) => Note::MacroRelease,
        _ => {
            let key = i32::from(KEY_C0) + 12 * i32::from(octave) + i32::from(semitone);
            if (0..KEY_COUNT as i32).contains(&key) { Note::Key(key as u8) } else { Note::OutOfRange }
        }
    })
}
