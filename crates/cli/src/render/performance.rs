//! What is played on the keyboard: one note, or a MIDI file.

use std::path::Path;

use anyhow::{Result, anyhow, ensure};
use bellows_engine::{Event, Keys, MAX_FILE_BYTES, read_limited};
use midly::{Format, MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};

const DEFAULT_BEAT_SECONDS: f64 = 0.5;
const MICROSECONDS: f64 = 1e6;

/// Events in order, each with its time in seconds.
pub type Performance = Vec<(f64, Event)>;

pub fn one_note(key: u8, seconds: f64) -> Performance {
    vec![
        (0.0, Event::NoteOn { channel: 0, key, velocity: 1.0 }),
        (seconds, Event::NoteOff(Keys::one(0, key))),
    ]
}

pub fn read_midi(path: &Path) -> Result<Performance> {
    let bytes = read_limited(path, MAX_FILE_BYTES)?;
    let file = Smf::parse(&bytes).map_err(|error| anyhow!("not a readable MIDI file: {error}"))?;
    let mut ticked = Vec::new();
    let mut tick = 0;
    for track in &file.tracks {
        if file.header.format != Format::Sequential {
            tick = 0;
        }
        for event in track {
            tick += u64::from(event.delta.as_int());
            ticked.push((tick, event.kind));
        }
    }
    ticked.sort_by_key(|&(tick, _)| tick);

    let tick_seconds = |beat_seconds: f64| match file.header.timing {
        Timing::Metrical(ticks) => beat_seconds / f64::from(ticks.as_int()),
        Timing::Timecode(rate, ticks) => (f64::from(rate.as_f32()) * f64::from(ticks)).recip(),
    };
    ensure!(tick_seconds(1.0).is_finite(), "not a readable MIDI file: its header divides time by zero");
    let (mut tempo_tick, mut tempo_time, mut beat_seconds) = (0, 0.0, DEFAULT_BEAT_SECONDS);
    let mut performance = Performance::new();
    let mut time = 0.0;
    for (tick, kind) in ticked {
        time = tempo_time + (tick - tempo_tick) as f64 * tick_seconds(beat_seconds);
        match kind {
            TrackEventKind::Meta(MetaMessage::Tempo(length)) => {
                (tempo_tick, tempo_time, beat_seconds) =
                    (tick, time, f64::from(length.as_int()) / MICROSECONDS);
            }
            TrackEventKind::Midi { channel, message } => {
                performance.extend(event(channel.as_int(), message).map(|event| (time, event)));
            }
            _ => {}
        }
    }
    performance.push((time, Event::NoteOff(Keys::default())));
    Ok(performance)
}

fn event(channel: u8, message: MidiMessage) -> Option<Event> {
    let share = |value: midly::num::u7| f32::from(value.as_int()) / f32::from(Event::DATA_MAX);
    Some(match message {
        MidiMessage::NoteOn { key, vel } => {
            Event::NoteOn { channel, key: key.as_int(), velocity: share(vel) }
        }
        MidiMessage::NoteOff { key, .. } => Event::NoteOff(Keys::one(channel, key.as_int())),
        MidiMessage::Controller { controller, value } => {
            Event::Controller { channel, number: controller.as_int(), value: share(value) }
        }
        MidiMessage::PitchBend { bend } => Event::bend(channel, bend.0.as_int()),
        MidiMessage::ProgramChange { program } => Event::Program { channel, program: program.as_int() },
        MidiMessage::Aftertouch { .. } | MidiMessage::ChannelAftertouch { .. } => return None,
    })
}
