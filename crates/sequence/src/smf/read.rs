//! Reads formats 0, 1 and 2, timed in beats or in frames.

use bellows_core::{LoadError, Message, Place, Sign, decode_text};
use midly::{Format, MetaMessage, MidiMessage, Timing, TrackEventKind};

use super::MICROSECONDS_PER_MINUTE;
use crate::draft::Draft;

/// A file that is timed in frames has no beats, so it gets those of the default tempo.
const BEATS_PER_SECOND: f64 = 2.0;
const FRAME_RATE_PLACE: usize = 12;

pub fn read(bytes: &[u8]) -> Result<Draft, LoadError> {
    let damaged = |cause: &str, unread: &[u8]| {
        let offset = unread.as_ptr().addr().saturating_sub(bytes.as_ptr().addr()).min(bytes.len());
        LoadError::new(format!("not a readable MIDI file: {cause}")).at(Place::Byte(offset))
    };
    // midly negates the frame rate of every header that it meets, and overflows on this one.
    let overflows = |header: &[u8]| header.starts_with(b"MThd") && header[FRAME_RATE_PLACE] as i8 == i8::MIN;
    if let Some(start) = bytes.windows(FRAME_RATE_PLACE + 1).position(overflows) {
        return Err(damaged("a header has 128 frames a second", &bytes[start..]));
    }
    let (header, mut tracks) = midly::parse(bytes).map_err(|error| damaged(&error.to_string(), bytes))?;
    let mut draft = Draft::default();
    draft.ticks_per_beat = match header.timing {
        Timing::Metrical(ticks) => ticks.as_int().into(),
        Timing::Timecode(rate, ticks) => f64::from(rate.as_f32()) * f64::from(ticks) / BEATS_PER_SECOND,
    };
    if draft.ticks_per_beat == 0.0 {
        return Err(damaged("its header divides time by zero", bytes));
    }
    let mut tick = 0;
    // What follows the stated tracks is often padding.
    let stated = tracks.size_hint().0;
    for number in 1..=stated {
        let within = |error: LoadError| error.within(format!("track {number}"));
        let unread = tracks.unread();
        let Some(track) = tracks.next() else {
            draft.warnings.push(format!("The file holds only {} of its {stated} tracks.", number - 1));
            break;
        };
        let mut events = track.map_err(|_| within(damaged("the track is cut short", unread)))?;
        if header.format != Format::Sequential {
            tick = 0;
        }
        let mut name = String::new();
        loop {
            let unread = events.unread();
            let Some(event) = events.next() else { break };
            let event = event.map_err(|error| within(damaged(&error.to_string(), unread)))?;
            tick += u64::from(event.delta.as_int());
            match event.kind {
                TrackEventKind::Midi { channel, message } => {
                    let message = channel_message(message);
                    draft.send(tick, channel.as_int(), message);
                    if matches!(message, Message::NoteOn { .. }) && stated > 1 {
                        draft.name_channel(channel.as_int(), &name);
                    }
                }
                TrackEventKind::Meta(MetaMessage::EndOfTrack) => break,
                TrackEventKind::Meta(MetaMessage::TrackName(text)) if name.is_empty() => name = text_of(text),
                TrackEventKind::Meta(MetaMessage::Tempo(length))
                    if length > 0 && matches!(header.timing, Timing::Metrical(_)) =>
                {
                    draft.tempos.push((tick, MICROSECONDS_PER_MINUTE / f64::from(length.as_int())));
                }
                TrackEventKind::Meta(meta) => draft.signs.extend(sign(meta).map(|sign| (tick, sign))),
                _ => {}
            }
            draft.check_size().map_err(|cause| within(LoadError::new(cause)))?;
        }
        draft.last_until(tick);
        if number == 1 {
            draft.title = name;
        }
    }
    Ok(draft)
}

fn text_of(bytes: &[u8]) -> String {
    let length = bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len());
    decode_text(&bytes[..length])
}

fn sign(meta: MetaMessage) -> Option<Sign> {
    Some(match meta {
        MetaMessage::Marker(text) => Sign::Marker(text_of(text)),
        MetaMessage::Copyright(text) => Sign::Copyright(text_of(text)),
        MetaMessage::TimeSignature(numerator, power, ..) => {
            Sign::Time { numerator, denominator: 1_u32.checked_shl(power.into())? }
        }
        MetaMessage::KeySignature(sharps, is_minor) => Sign::Key { sharps, is_minor },
        _ => return None,
    })
}

fn channel_message(message: MidiMessage) -> Message {
    match message {
        MidiMessage::NoteOn { key, vel } if vel > 0 => {
            Message::NoteOn { key: key.into(), velocity: vel.into() }
        }
        MidiMessage::NoteOn { key, .. } | MidiMessage::NoteOff { key, .. } => {
            Message::NoteOff { key: key.into() }
        }
        MidiMessage::Aftertouch { key, vel } => {
            Message::KeyPressure { key: key.into(), pressure: vel.into() }
        }
        MidiMessage::Controller { controller, value } => {
            Message::Controller { number: controller.into(), value: value.into() }
        }
        MidiMessage::ProgramChange { program } => Message::Program(program.into()),
        MidiMessage::ChannelAftertouch { vel } => Message::Pressure(vel.into()),
        MidiMessage::PitchBend { bend } => Message::Bend(bend.0.into()),
    }
}
