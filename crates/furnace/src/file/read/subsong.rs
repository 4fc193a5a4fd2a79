//! A subsong's timing, orders and channel settings.

use super::reader::Reader;
use crate::file::layout::transfer::{Transfer, fields};
use crate::file::{Channel, Groove, MAX_EFFECTS, MAX_GROOVE_LENGTH, Result, Subsong, limits};

pub fn read(reader: &mut Reader, channel_count: usize) -> Result<Subsong> {
    if reader.version < 240 {
        return read_old(reader, channel_count);
    }
    reader.block("SNG2")?;
    let mut subsong = Subsong { tick_rate: read_tick_rate(reader)?, ..Subsong::new(0) };
    fields!(reader; subsong.arpeggio_speed, subsong.effect_divider);
    read_size(reader, &mut subsong)?;
    read_virtual_tempo(reader, &mut subsong)?;
    subsong.speeds = read_groove(reader)?;
    (subsong.name, subsong.comment) = (reader.text()?, reader.text()?);
    read_channels(reader, &mut subsong, channel_count)?;
    let colors = channel_count * size_of::<u32>();
    reader.skip(colors)?;
    Ok(subsong)
}

fn read_old(reader: &mut Reader, channel_count: usize) -> Result<Subsong> {
    reader.block("SONG")?;
    let (mut subsong, time_base) = read_old_timing(reader)?;
    read_virtual_tempo(reader, &mut subsong)?;
    (subsong.name, subsong.comment) = (reader.text()?, reader.text()?);
    read_channels(reader, &mut subsong, channel_count)?;
    finish_old_speeds(reader, &mut subsong, time_base)?;
    Ok(subsong)
}

/// Also gives the time base, for [`finish_old_speeds`].
pub fn read_old_timing(reader: &mut Reader) -> Result<(Subsong, u8)> {
    let [time_base, first_speed, second_speed, arpeggio_speed] = reader.array()?;
    let mut subsong = Subsong {
        speeds: Groove::new(&[first_speed.into(), second_speed.into()]),
        arpeggio_speed,
        tick_rate: read_tick_rate(reader)?,
        ..Subsong::new(0)
    };
    read_size(reader, &mut subsong)?;
    Ok((subsong, time_base))
}

/// Reads the list that replaced the two speeds, and folds the time base into it.
pub fn finish_old_speeds(reader: &mut Reader, subsong: &mut Subsong, time_base: u8) -> Result<()> {
    if reader.version >= 139 {
        subsong.speeds = read_groove(reader)?;
    }
    subsong.speeds.speeds = subsong.speeds.speeds.map(|speed| speed * (u16::from(time_base) + 1));
    Ok(())
}

/// Furnace plays anything slower at one tick a second.
fn read_tick_rate(reader: &mut Reader) -> Result<f32> {
    Ok(reader.float("tick rate", 0.0..=limits::TICK_RATE)?.max(1.0))
}

fn read_size(reader: &mut Reader, subsong: &mut Subsong) -> Result<()> {
    subsong.pattern_length = reader.count(2, "pattern length", 1..=limits::ROWS)?;
    subsong.order_count = reader.count(2, "number of orders", 1..=limits::ORDERS)?;
    fields!(reader; subsong.rows_per_beat, subsong.rows_per_bar);
    Ok(())
}

pub fn read_virtual_tempo(reader: &mut Reader, subsong: &mut Subsong) -> Result<()> {
    let (numerator, denominator) = (reader.i16()?, reader.i16()?);
    if reader.version >= 96 {
        subsong.virtual_tempo_numerator = numerator.max(1) as u16;
        subsong.virtual_tempo_denominator = denominator.max(1) as u16;
    }
    Ok(())
}

pub fn read_groove(reader: &mut Reader) -> Result<Groove> {
    let length = usize::from(reader.u8()?).clamp(1, MAX_GROOVE_LENGTH);
    let (mut groove, bytes) =
        (Groove { length, ..Groove::default() }, if reader.version < 240 { 1 } else { 2 });
    for speed in &mut groove.speeds {
        *speed = reader.number(0, bytes)? as u16;
    }
    Ok(groove)
}

pub fn read_channels(reader: &mut Reader, subsong: &mut Subsong, count: usize) -> Result<()> {
    reader.reserve(count * (size_of::<Channel>() + subsong.order_count))?;
    for _ in 0..count {
        subsong
            .channels
            .push(Channel { orders: reader.take(subsong.order_count)?.to_vec(), ..Channel::default() });
    }
    for channel in &mut subsong.channels {
        channel.effect_columns = reader.count(1, "number of effect columns", 1..=MAX_EFFECTS)?;
    }
    if reader.version < 39 {
        return Ok(());
    }
    // Whether each channel is hidden, and whether it is collapsed.
    reader.skip(2 * count)?;
    for channel in &mut subsong.channels {
        channel.name = reader.text()?;
    }
    for channel in &mut subsong.channels {
        channel.short_name = reader.text()?;
    }
    Ok(())
}
