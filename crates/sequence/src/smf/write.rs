//! Writes one pass of any song: a track for tempo and text, and one for each channel that plays.

use bellows_core::{Annotation, Document, LoadError, Message, MidiEvent, Sign, Song, SongSetup, Timeline};
use midly::num::{u24, u28};
use midly::{
    Format, Header, MetaMessage, MidiMessage, PitchBend, Smf, Timing, Track, TrackEvent, TrackEventKind,
};

use super::MICROSECONDS_PER_MINUTE;

const TICKS_PER_BEAT: u16 = 960;
const SECONDS_PER_MINUTE: f64 = 60.0;
/// Nothing is rendered, so any rate serves.
const SETUP: SongSetup = SongSetup { sample_rate: 44_100, buses: 1, quick_jumps: false };
/// An event this close to the end of a looping song's pass belongs to the next one.
const END_SLACK_SECONDS: f64 = 1e-6;
/// Notes that come this little before the first beat are moved onto it. Earlier ones get a lead-in.
const UNNOTICED_BEATS: f64 = 0.125;
const MOST_STEPS: usize = 50_000_000;
const MOST_EVENTS: usize = 8_000_000;
const CLOCKS_PER_CLICK: u8 = 24;
const THIRTY_SECONDS_PER_BEAT: u8 = 8;
const RELEASE_VELOCITY: u8 = 64;

/// Events with their beats.
type Part<'a> = Vec<(f64, TrackEventKind<'a>)>;

pub fn export(document: &dyn Document, subsong: usize) -> Result<Vec<u8>, LoadError> {
    let (info, annotations) = (document.info(), document.annotations(subsong));
    let mut song = document.song(subsong, &SETUP)?;
    let played = record(&mut *song)?;
    let timeline = song.timeline();
    let start = -(-timeline.beat_at(0.0) - UNNOTICED_BEATS).ceil().max(0.0);
    let end = timeline.beat_at(timeline.seconds());

    let mut conductor = vec![(start, TrackEventKind::Meta(MetaMessage::TrackName(info.title.as_bytes())))];
    if !info.author.is_empty() {
        conductor.push((start, TrackEventKind::Meta(MetaMessage::Text(info.author.as_bytes()))));
    }
    conductor.extend(tempo_map(timeline, start, end));
    conductor.extend(annotations.iter().filter_map(|Annotation { seconds, sign }| {
        Some((timeline.beat_at(*seconds), TrackEventKind::Meta(meta_message(sign)?)))
    }));
    let named = |name| vec![(start, TrackEventKind::Meta(MetaMessage::TrackName(String::as_bytes(name))))];
    let mut parts: Vec<Part> = info.channels.iter().map(named).collect();
    for (seconds, MidiEvent { track, channel, message }) in played {
        if let Some(part) = parts.get_mut(usize::from(track)) {
            let kind = TrackEventKind::Midi { channel: channel.into(), message: channel_message(message) };
            part.push((timeline.beat_at(seconds), kind));
        }
    }
    let parts = std::iter::once(conductor).chain(parts.into_iter().filter(|part| part.len() > 1));
    let file = Smf {
        header: Header::new(Format::Parallel, Timing::Metrical(TICKS_PER_BEAT.into())),
        tracks: parts.map(|part| track(part, start, end)).collect::<Result<_, _>>()?,
    };
    let mut bytes = Vec::new();
    file.write_std(&mut bytes)
        .map_err(|error| LoadError::new(format!("it does not fit a MIDI file: {error}")))?;
    Ok(bytes)
}

/// What the song plays in its first pass, with song times.
fn record(song: &mut dyn Song) -> Result<Vec<(f64, MidiEvent)>, LoadError> {
    let end = song.timeline().seconds();
    let loops = song.timeline().loop_seconds().is_some();
    let mut played = Vec::new();
    for _ in 0..MOST_STEPS {
        let next = song.next_event().filter(|&seconds| !loops || seconds < end - END_SLACK_SECONDS);
        match next {
            Some(_) => song.step(1.0),
            None => song.stop(),
        }
        let seconds = next.unwrap_or_else(|| played.last().map_or(end, |&(last, _)| end.max(last)));
        played.extend(std::iter::from_fn(|| song.next_midi()).map(|event| (seconds, event)));
        if next.is_none() {
            return Ok(played);
        } else if played.len() > MOST_EVENTS {
            break;
        }
    }
    Err(LoadError::new(format!(
        "the song passes the export's limit of {MOST_STEPS} steps or {MOST_EVENTS} events"
    )))
}

fn tempo_map(timeline: &Timeline, start: f64, end: f64) -> Part<'static> {
    let inside = timeline.marks().iter().map(|mark| mark.beat).filter(|&beat| start < beat && beat < end);
    let beats: Vec<f64> =
        std::iter::once(start).chain(inside).chain([if end > start { end } else { start + 1.0 }]).collect();
    let tempo = |&[from, to]: &[f64; 2]| {
        let minutes = (timeline.seconds_at(to) - timeline.seconds_at(from)) / SECONDS_PER_MINUTE;
        let length = (minutes * MICROSECONDS_PER_MINUTE / (to - from)).round() as u32;
        (from, TrackEventKind::Meta(MetaMessage::Tempo(length.clamp(1, u24::max_value().into()).into())))
    };
    let mut tempos: Part = beats.array_windows().map(tempo).collect();
    tempos.dedup_by_key(|&mut (_, tempo)| tempo);
    tempos
}

fn track(mut part: Part, start: f64, end: f64) -> Result<Track, LoadError> {
    part.sort_by(|a, b| a.0.max(start).total_cmp(&b.0.max(start)));
    part.push((end, TrackEventKind::Meta(MetaMessage::EndOfTrack)));
    let mut last = 0;
    let event = |(beat, kind): (f64, _)| {
        let tick = (((beat - start) * f64::from(TICKS_PER_BEAT)).round() as u64).max(last);
        let delta = u32::try_from(tick - std::mem::replace(&mut last, tick)).ok().and_then(u28::try_from);
        Ok(TrackEvent {
            delta: delta.ok_or_else(|| LoadError::new("a pause is too long for a MIDI file"))?,
            kind,
        })
    };
    part.into_iter().map(event).collect()
}

/// `None` for what a MIDI file cannot say.
fn meta_message(sign: &Sign) -> Option<MetaMessage<'_>> {
    Some(match *sign {
        Sign::Marker(ref text) => MetaMessage::Marker(text.as_bytes()),
        Sign::Copyright(ref text) if !text.is_empty() => MetaMessage::Copyright(text.as_bytes()),
        Sign::Time { numerator, denominator } if denominator.is_power_of_two() => MetaMessage::TimeSignature(
            numerator,
            denominator.ilog2() as u8,
            CLOCKS_PER_CLICK,
            THIRTY_SECONDS_PER_BEAT,
        ),
        Sign::Key { sharps: sharps @ -7..=7, is_minor } => MetaMessage::KeySignature(sharps, is_minor),
        _ => return None,
    })
}

fn channel_message(message: Message) -> MidiMessage {
    match message {
        Message::NoteOff { key } => MidiMessage::NoteOff { key: key.into(), vel: RELEASE_VELOCITY.into() },
        Message::NoteOn { key, velocity } => MidiMessage::NoteOn { key: key.into(), vel: velocity.into() },
        Message::KeyPressure { key, pressure } => {
            MidiMessage::Aftertouch { key: key.into(), vel: pressure.into() }
        }
        Message::Controller { number, value } => {
            MidiMessage::Controller { controller: number.into(), value: value.into() }
        }
        Message::Program(program) => MidiMessage::ProgramChange { program: program.into() },
        Message::Pressure(pressure) => MidiMessage::ChannelAftertouch { vel: pressure.into() },
        Message::Bend(bits) => MidiMessage::PitchBend { bend: PitchBend(bits.into()) },
    }
}
