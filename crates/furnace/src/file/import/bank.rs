//! The frame that WOPL and WOPN share: banks of 128 melodic or percussion patches.

use bellows_core::ByteReader;

use super::read_name;
use crate::file::{Instrument, Result};

const PATCHES: usize = 128;

pub struct Layout {
    /// Chip settings, which instruments do not hold.
    pub settings_bytes: usize,
    pub has_bank_names: bool,
    /// Each patch ends with how long its notes sound.
    pub has_durations: bool,
}

/// Reads what follows a patch's name, and gives nothing if that is empty and the name is too.
pub type PatchReader = fn(&mut ByteReader, name: &str) -> Result<Vec<Instrument>>;

pub fn read(reader: &mut ByteReader, layout: &Layout, read_patch: PatchReader) -> Result<Vec<Instrument>> {
    let (melodic, percussion) = (u16::from_be_bytes(reader.array()?), u16::from_be_bytes(reader.array()?));
    reader.take(layout.settings_bytes)?;
    let mut banks = Vec::new();
    for (count, kind) in [(melodic, "Melodic"), (percussion, "Drum")] {
        for number in 0..count {
            let mut name = String::new();
            if layout.has_bank_names {
                name = read_name(reader)?;
                let _midi_bank = reader.u16()?;
            }
            banks.push(if name.is_empty() { format!("{kind} bank {number}") } else { name });
        }
    }
    let mut instruments = Vec::new();
    for bank in banks {
        for number in 0..PATCHES {
            let place = format!("{bank}, patch {number}");
            let patch = read_entry(reader, layout, read_patch, &place);
            instruments.extend(patch.map_err(|error| error.within(place))?);
        }
    }
    Ok(instruments)
}

fn read_entry(
    reader: &mut ByteReader,
    layout: &Layout,
    read_patch: PatchReader,
    place: &str,
) -> Result<Vec<Instrument>> {
    let name = read_name(reader)?;
    let mut instruments = read_patch(reader, &name)?;
    if layout.has_durations {
        reader.take(4)?;
    }
    if name.is_empty() {
        for instrument in &mut instruments {
            instrument.name = format!("{place} {}", instrument.name).trim_end().into();
        }
    }
    Ok(instruments)
}
