//! Reads tracks, with their notes and ties.

use std::collections::HashSet;

use bellows_core::{LoadError, Place};

use super::layout::{self, DETUNE_UNITS, DURATION_MODES, Field, NoteParameter, ORIGINS};
use super::opcode::read_command;
use super::reader::Reader;
use super::{
    Command, Duration, Frame, MAX_NOTES, MAX_OBJECTS, Note, NoteIndex, PITCH_COUNT, Track, TrackDefaults,
};

/// Only the first version of note lists has this command, and it no longer does anything.
const DISPLACEMENT_MODE_OPCODE: u32 = 163;

pub(super) fn tracks(reader: &mut Reader, sections: usize) -> Result<Vec<Track>, LoadError> {
    let tracks = reader.list("track", |reader| track(reader, sections))?;
    for _ in &tracks {
        let shown_behind = reader.count("background tracks", MAX_OBJECTS)?;
        reader.skip(shown_behind * size_of::<i32>())?;
    }
    Ok(tracks)
}

fn track(reader: &mut Reader, sections: usize) -> Result<Track, LoadError> {
    let (version, name) = reader.heading(layout::LATEST_TRACK_VERSION)?;
    let defaults = defaults(reader, version)?;
    let included = reader.flag("the playback flag")?;
    let instrument = reader.text()?;
    if version <= 2 {
        let _post_process = (reader.bytes.u8()?, reader.text()?);
    }
    let notes_version = reader.object_version(layout::LATEST_NOTES_VERSION)?;
    let frames = (1..=reader.count("frames", MAX_NOTES)?)
        .map(|number| frame(reader, notes_version).map_err(|error| error.within(format!("frame {number}"))))
        .collect::<Result<_, _>>()?;
    let mut track =
        Track { name, instrument, multi_instrument: false, included, section: None, defaults, frames };
    ties(reader, notes_version, &mut track)?;
    if version >= 4 {
        track.section = match reader.bytes.i32()? {
            -1 => None,
            index if (index as usize) < sections => Some(index as usize),
            index => return Err(reader.refuse(4, format!("there is no section with index {index}"))),
        };
    }
    if version >= 5 {
        track.multi_instrument = reader.flag("the multi-instrument flag")?;
    }
    if version >= 6 {
        let _display_flags = reader.bytes.u32()?;
    }
    Ok(track)
}

fn defaults(reader: &mut Reader, version: u8) -> Result<TrackDefaults, LoadError> {
    let mut defaults = TrackDefaults { early_late: reader.millionths()?, ..TrackDefaults::default() };
    for (point, origin) in defaults.release_points.iter_mut().zip(&mut defaults.release_origins) {
        *point = reader.millionths()?;
        *origin = reader.choice("a release point's origin", ORIGINS)?;
    }
    defaults.loudness = reader.millionths()?;
    defaults.stereo_position = reader.millionths()?;
    defaults.surround_position = reader.millionths()?;
    for accent in &mut defaults.accents[..if version >= 3 { 8 } else { 4 }] {
        *accent = reader.millionths()?;
    }
    defaults.displacement_depth = reader.millionths()?;
    if version == 1 {
        let _displacement_mode = reader.bytes.u8()?;
    }
    defaults.displacement_rate = reader.millionths()?;
    defaults.displacement_start = reader.millionths()?;
    defaults.displacement_origin = reader.choice("the displacement origin", ORIGINS)?;
    defaults.hurry_up = reader.millionths()?;
    defaults.detune = reader.millionths()?;
    defaults.detune_unit = reader.choice("the detuning mode", DETUNE_UNITS)?;
    defaults.duration_adjust = reader.millionths()?;
    defaults.duration_mode = reader.choice("the duration mode", DURATION_MODES)?;
    Ok(defaults)
}

fn index(reader: &mut Reader, version: u8) -> Result<usize, LoadError> {
    Ok(if version >= 4 { reader.variable_length()? } else { reader.bytes.u32()? } as usize)
}

fn frame(reader: &mut Reader, version: u8) -> Result<Frame, LoadError> {
    let count = index(reader, version)?;
    reader.notes_left = reader.notes_left.checked_sub(count.max(1)).ok_or_else(|| {
        reader.bytes.error(format!("the document has more than the limit of {MAX_NOTES} notes and commands"))
    })?;
    let mut notes = Vec::new();
    for _ in 0..count {
        let word = reader.bytes.u32()?;
        if word & layout::COMMAND_FLAG == 0 {
            notes.push(note(reader, version, word)?);
        } else if count == 1 {
            return command(reader, version, word & !layout::COMMAND_FLAG).map(Frame::Command);
        } else {
            return Err(reader.refuse(4, "a command shares its frame with something else"));
        }
    }
    notes.shrink_to_fit();
    Ok(Frame::Chord(notes))
}

fn command(reader: &mut Reader, version: u8, opcode: u32) -> Result<Command, LoadError> {
    if version == 1 && opcode == DISPLACEMENT_MODE_OPCODE {
        reader.skip(1)?;
        return Ok(Command::Comment(String::new()));
    }
    read_command(opcode, reader)?.ok_or_else(|| reader.refuse(4, format!("command {opcode} is unknown")))
}

fn field<T: Copy + PartialEq>(reader: &Reader, word: u32, field: &Field<T>) -> Result<T, LoadError> {
    field.get(word).ok_or_else(|| reader.refuse(4, format!("a note's {} is not valid", field.name)))
}

fn pitch(reader: &Reader, pitch: i16) -> Result<i16, LoadError> {
    if (0..PITCH_COUNT).contains(&pitch) {
        Ok(pitch)
    } else {
        Err(reader.refuse(2, format!("pitch {pitch} is outside 0 to {}", PITCH_COUNT - 1)))
    }
}

fn note(reader: &mut Reader, version: u8, word: u32) -> Result<Note, LoadError> {
    let duration = Duration {
        value: field(reader, word, &layout::VALUE)?,
        division: field(reader, word, &layout::DIVISION)?,
        dotted: field(reader, word, &layout::DOTTED)?,
    };
    let mut note = Note {
        rest: field(reader, word, &layout::REST)?,
        release_origins: [
            field(reader, word, &layout::RELEASE_1_ORIGIN)?,
            field(reader, word, &layout::RELEASE_2_ORIGIN)?,
        ],
        release_3_origin: field(reader, word, &layout::RELEASE_3_ORIGIN)?,
        displacement_origin: field(reader, word, &layout::DISPLACEMENT_ORIGIN)?,
        detune_unit: field(reader, word, &layout::DETUNE_UNIT)?,
        duration_mode: field(reader, word, &layout::DURATION_MODE)?,
        retrigger_on_tie: field(reader, word, &layout::RETRIGGER)?,
        portamento_unit: field(reader, word, &layout::PORTAMENTO_UNIT)?,
        portamento_leads: field(reader, word, &layout::PORTAMENTO_LEADS)?,
        ..Note::new(0, duration)
    };
    let stored_pitch = reader.bytes.i16()?;
    note.pitch = pitch(reader, stored_pitch)?;
    let present = if version >= 4 { reader.bytes.u32()? } else { layout::EARLY_PARAMETERS };
    if present & !layout::ALL_PARAMETERS != 0 {
        return Err(reader.refuse(4, "a note has unknown parameters"));
    }
    for (_, parameter) in
        layout::note_parameters(&mut note).enumerate().filter(|(bit, _)| present >> bit & 1 == 1)
    {
        match (parameter, reader.bytes.i16()?) {
            (NoteParameter::Decimal(value), stored) => *value = f64::from(stored) / layout::THOUSANDTHS,
            (NoteParameter::FalsePitch(_), layout::NO_FALSE_PITCH) => {}
            (NoteParameter::FalsePitch(value), stored) => *value = Some(pitch(reader, stored)?),
        }
    }
    Ok(note)
}

fn ties(reader: &mut Reader, version: u8, track: &mut Track) -> Result<(), LoadError> {
    let mut targets = HashSet::new();
    for number in 1..=reader.count("ties", MAX_NOTES)? {
        let place = Place::Byte(reader.bytes.position());
        let refuse = |fault: &str| Err(LoadError::new(format!("tie {number} {fault}")).at(place));
        let source = NoteIndex { frame: index(reader, version)?, note: index(reader, version)? };
        let target = NoteIndex { frame: index(reader, version)?, note: index(reader, version)? };
        if target.frame <= source.frame || target.frame >= track.frames.len() {
            return refuse("does not lead to a later frame of its track");
        }
        let target_is_note = track.note(target).is_some();
        match track.note_mut(source) {
            Some(note) if target_is_note && targets.insert(target) => note.tie = Some(target),
            // Early editors left such ties behind, and they were never played.
            _ if version < 3 => {}
            _ => return refuse("does not join two notes, or leads to a note that is already tied"),
        }
    }
    Ok(())
}
