//! What each chunk means. Unknown chunks and names are passed over.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use bellows_core::{LoadError, MIDI_CHANNELS, Message, Sign};

use super::SIGNATURE;
use super::chunks::{Entry, Reader, Span};
use super::filter::{Filter, Params};
use super::model::{Event, Part, Song, Track};

const DEFAULT_PPQN: i32 = 96;
const FASTEST_BPM: i32 = 60_000;
const DATA: RangeInclusive<i32> = 0..=Message::DATA_MAX as i32;
const NOTE_ON: u8 = 9;

struct SongReader<'a> {
    reader: Reader<'a>,
    song: Song<'a>,
    phrase_titles: HashMap<&'a str, usize>,
}

pub fn read(text: &str) -> Result<Song<'_>, LoadError> {
    let mut reader = Reader::new(text);
    let first = reader.line()?;
    if first.text.trim_end() != SIGNATURE {
        return Err(first.error(format!("the first line must be {SIGNATURE}")));
    }
    reader.open(first)?;
    let mut file = SongReader { reader, song: Song::default(), phrase_titles: HashMap::new() };
    file.song.draft.ticks_per_beat = DEFAULT_PPQN.into();
    while let Some(entry) = file.reader.entry()? {
        match entry {
            Entry::Chunk(tag) if tag.text == "Header" => file.header()?,
            Entry::Chunk(tag) if tag.text == "Song" => file.song()?,
            Entry::Chunk(_) => file.reader.skip_chunk()?,
            Entry::Data(..) => {}
        }
    }
    Ok(file.song)
}

/// Reads a chunk with an Events chunk in it. Returns its Title, and its events unless it is off.
fn events<'a, T>(
    reader: &mut Reader<'a>,
    parse: impl Fn(i32, Span) -> Result<Option<T>, LoadError>,
) -> Result<(Option<Span<'a>>, Vec<T>), LoadError> {
    let (mut title, mut is_on, mut events) = (None, true, Vec::new());
    while let Some(entry) = reader.entry()? {
        match entry {
            Entry::Chunk(tag) if tag.text == "Events" => {
                while let Some((time, value)) = reader.data()? {
                    events.extend(parse(time.number("the event's time")?, value)?);
                }
            }
            Entry::Chunk(_) => reader.skip_chunk()?,
            Entry::Data(name, value) if name.text == "Title" => title = Some(value),
            Entry::Data(name, value) if name.text == "Status" => is_on = value.is_on(),
            Entry::Data(..) => {}
        }
    }
    Ok((title, if is_on { events } else { Vec::new() }))
}

/// The events of one of the song's own tracks.
fn timed<T>(
    reader: &mut Reader,
    parse: fn(Span) -> Result<T, LoadError>,
) -> Result<Vec<(u64, T)>, LoadError> {
    Ok(events(reader, |time, value| Ok(Some((time.max(0) as u64, parse(value)?))))?.1)
}

fn tempo(mut value: Span) -> Result<f64, LoadError> {
    Ok(value.take_number("a tempo", 1..=FASTEST_BPM)?.into())
}

fn time_signature(mut value: Span) -> Result<Sign, LoadError> {
    let numerator = value.take_number("the numerator", 1..=u8::MAX.into())? as u8;
    Ok(Sign::Time { numerator, denominator: value.take_field("the denominator", 1..=u8::MAX.into())? as u32 })
}

fn key_signature(mut value: Span) -> Result<Sign, LoadError> {
    // A key that came from a MIDI file may hold its flats as an unsigned byte.
    let sharps = value.take_number("the accidentals", i8::MIN.into()..=u8::MAX.into())? as i8;
    Ok(Sign::Key { sharps, is_minor: value.take_field("the type of key", 0..=u8::MAX.into())? != 0 })
}

fn phrase_event(time: i32, mut value: Span) -> Result<Option<Event>, LoadError> {
    let status = value.take_number("the status", 0..=15)? as u8;
    let first = value.take_field("the first data byte", DATA)? as u8;
    let second = value.take_field("the second data byte", DATA)? as u8;
    let channel = value.take_field("the channel", 0..=MIDI_CHANNELS as i32 - 1)? as u8;
    value.take_field("the port", i32::MIN..=i32::MAX)?;
    let end = match status {
        // The library does not read the end of a note that starts before its phrase.
        NOTE_ON if time < 0 => 0,
        NOTE_ON if value.take_mark('-') => value.number("the time of the note's end")?,
        _ => time,
    };
    let message = match status {
        NOTE_ON => Some(Message::NoteOn { key: first, velocity: second }),
        _ => Message::from_bytes([status << 4, first, second]).map(|(_, message)| message),
    };
    Ok(message.map(|message| Event { time: time.into(), end: end.into(), channel, message }))
}

impl<'a> SongReader<'a> {
    fn header(&mut self) -> Result<(), LoadError> {
        while let Some((name, mut value)) = self.reader.data()? {
            if name.text == "PPQN" {
                self.song.draft.ticks_per_beat = value.take_number("PPQN", 1..=i32::MAX)?.into();
            }
        }
        Ok(())
    }

    fn song(&mut self) -> Result<(), LoadError> {
        while let Some(entry) = self.reader.entry()? {
            let (reader, draft) = (&mut self.reader, &mut self.song.draft);
            match entry {
                Entry::Data(name, value) => match name.text {
                    "Title" => value.text.clone_into(&mut draft.title),
                    "Author" => value.text.clone_into(&mut draft.author),
                    "Copyright" => draft.signs.push((0, Sign::Copyright(value.text.trim().to_owned()))),
                    "SoloTrack" => {
                        let track = usize::try_from(value.number(name.text)?).ok();
                        self.song.solo = track.filter(|&track| track < self.song.tracks.len());
                    }
                    _ => {}
                },
                Entry::Chunk(tag) => match tag.text {
                    "TempoTrack" => draft.tempos.extend(timed(reader, tempo)?),
                    "TimeSigTrack" => draft.signs.extend(timed(reader, time_signature)?),
                    "KeySigTrack" => draft.signs.extend(timed(reader, key_signature)?),
                    "FlagTrack" => draft
                        .signs
                        .extend(timed(reader, |flag| Ok(Sign::Marker(flag.text.trim().to_owned())))?),
                    "Phrase" => self.phrase()?,
                    "Track" => self.track()?,
                    _ => reader.skip_chunk()?,
                },
            }
        }
        Ok(())
    }

    fn phrase(&mut self) -> Result<(), LoadError> {
        let (title, mut events) = events(&mut self.reader, phrase_event)?;
        if let Some(title) = title
            && self.phrase_titles.insert(title.text, self.song.phrases.len()).is_some()
        {
            return Err(title.error(format!("there is already a Phrase with the title \"{}\"", title.text)));
        }
        events.sort_by_key(|event| event.time);
        self.song.phrases.push(events);
        Ok(())
    }

    fn track(&mut self) -> Result<(), LoadError> {
        let mut track = Track::default();
        while let Some(entry) = self.reader.entry()? {
            match entry {
                Entry::Data(name, value) if name.text == "Title" => track.title = value.text,
                Entry::Data(..) => {}
                Entry::Chunk(tag) if tag.text == "Part" => track.parts.push(self.part(tag)?),
                Entry::Chunk(tag) => self.settings(tag, &mut track.filter, &mut track.params)?,
            }
        }
        track.parts.sort_by_key(|part| (part.start, part.end));
        if let Some([earlier, later]) =
            track.parts.array_windows().find(|[earlier, later]| later.start < earlier.end)
        {
            return Err(later.tag.error(format!(
                "this Part starts at {}, inside the Part from {} to {}",
                later.start, earlier.start, earlier.end
            )));
        }
        self.song.tracks.push(track);
        Ok(())
    }

    fn part(&mut self, tag: Span<'a>) -> Result<Part<'a>, LoadError> {
        let (filter, params) = Default::default();
        let one_beat = self.song.draft.ticks_per_beat as i64;
        let mut part = Part { tag, phrase: None, start: 0, end: one_beat, repeat: 0, filter, params };
        while let Some(entry) = self.reader.entry()? {
            match entry {
                Entry::Data(name, value) => match name.text {
                    "Phrase" => part.phrase = self.phrase_titles.get(value.text).copied(),
                    "Start" => part.start = value.number(name.text)?.max(0).into(),
                    "End" => part.end = value.number(name.text)?.into(),
                    "Repeat" => part.repeat = value.number(name.text)?.max(0).into(),
                    _ => {}
                },
                Entry::Chunk(tag) => self.settings(tag, &mut part.filter, &mut part.params)?,
            }
        }
        if part.end < part.start {
            return Err(
                tag.error(format!("this Part ends at {}, before it starts at {}", part.end, part.start))
            );
        }
        Ok(part)
    }

    fn settings(&mut self, tag: Span, filter: &mut Filter, params: &mut Params) -> Result<(), LoadError> {
        match tag.text {
            "MidiFilter" => filter.read(&mut self.reader),
            "MidiParams" => params.read(&mut self.reader),
            _ => self.reader.skip_chunk(),
        }
    }
}
