//! Bytes to [`Music`].

use std::collections::BTreeMap;

use bellows_core::{ByteReader, LoadError};

use super::der::{self, Item};
use super::{BASE_OID, CARDS_ARC, DIVISIONS_OID, FORMAT_ARCS, constants, kind};
use crate::cards::CardKind;
use crate::codec::Codec;
use crate::music::{
    ChannelKind, DEFAULT_DIVISIONS, Entry, Instrument, Lfo, LfoShape, LfoTarget, LineDesign, MOST_CARDS,
    MOST_CHANNELS, MOST_FEEDBACK, MOST_INSTRUMENTS, MOST_PROGRAM_BYTES, MOST_SONGS, MOST_THREADS, Music,
    Tune, Wave, check_instrument,
};

const WORD: i64 = u16::MAX as i64;
const LARGE: i64 = i32::MAX as i64;

/// The unwrapped format has no signature, so its first fields serve as one. A file that is named as
/// this format need only start like it, and then gets a proper error.
pub fn is_recognised(bytes: &[u8], is_named_so: bool) -> bool {
    let recognise = || -> Result<bool, LoadError> {
        let mut reader = ByteReader::new(bytes);
        let (outer, _) = der::header(&mut reader)?;
        if is_named_so && matches!(outer, der::SEQUENCE | der::WRAPPER) {
            return Ok(true);
        }
        let (first, length) = der::header(&mut reader)?;
        let contents = reader.take(length)?;
        let format = der::encode(der::OID, &[&BASE_OID[..], &FORMAT_ARCS].concat());
        Ok(match (outer, first) {
            (der::WRAPPER, der::SET) => contents.windows(format.len()).any(|part| part == format),
            (der::SEQUENCE, der::SEQUENCE) => der::header(&mut reader)?.0 == der::RATIONAL,
            _ => false,
        })
    };
    recognise().unwrap_or(false)
}

pub fn read(bytes: &[u8]) -> Result<Music, LoadError> {
    let mut file = Item::file(bytes);
    let Some(mut wrapper) = file.optional(der::WRAPPER)? else { return unwrapped(&mut file) };
    wrapper.required(der::SET, "the set that names the format")?;
    let mut music = unwrapped(&mut wrapper)?;
    if let Some(mut metadata) = wrapper.optional(der::PAIRS)? {
        while let (Some(key), Some(value)) = (metadata.field()?, metadata.field()?) {
            if key.tag == der::OID && key.bytes() == DIVISIONS_OID {
                music.divisions = value.integer(1..=WORD, "the number of divisions")? as u32;
            }
        }
    }
    Ok(music)
}

/// A file that holds one instrument and nothing else.
pub fn read_instrument_file(bytes: &[u8]) -> Result<Instrument, LoadError> {
    let mut file = Item::file(bytes);
    let wrong = file.error("not an instrument in DER; a raw sample needs its format and frequency");
    if !(kind::SAMPLED..=kind::COPY).any(|kind| bytes.first() == Some(&(der::implicit(kind) as u8))) {
        return Err(wrong);
    }
    file.field()?.map(instrument).transpose()?.flatten().ok_or(wrong)
}

fn unwrapped(outer: &mut Item) -> Result<Music, LoadError> {
    let mut body = outer.required(der::SEQUENCE, "the sequence that holds the music")?;
    let mut warnings = Vec::new();
    let songs = songs(body.required(der::SEQUENCE, "the list of songs")?)?;
    let mut ratio = body.required(der::RATIONAL, "the tempo ratio")?;
    let mut term = |what| ratio.integer_field(1..=LARGE, what).map(|term| term as u32);
    let tempo_ratio = [term("the tempo ratio's numerator")?, term("the tempo ratio's denominator")?];
    let instruments = instruments(body.required(der::SEQUENCE, "the list of instruments")?, &mut warnings)?;
    let channels = channels(body.required(der::SEQUENCE, "the list of channels")?, &mut warnings)?;
    let short_calls = short_calls(body.required(der::SEQUENCE, "the short call addresses")?)?;
    let reals = constants::read(body.required(der::SEQUENCE, "the list of real constants")?)?;
    let program = body.required(der::OCTETS, "the program")?;
    if !(1..=MOST_PROGRAM_BYTES).contains(&program.bytes().len()) {
        return Err(program.error(format!("the program must have from 1 to {MOST_PROGRAM_BYTES} bytes")));
    }
    let (program, divisions) = (program.bytes().to_vec(), DEFAULT_DIVISIONS);
    Ok(Music { songs, tempo_ratio, divisions, instruments, channels, short_calls, reals, program, warnings })
}

fn name(item: &mut Item) -> Result<String, LoadError> {
    let string = if let Some(graphic) = item.optional(der::GRAPHIC)? {
        Some(graphic)
    } else {
        item.optional(der::TRON)?
    };
    let text = String::from_utf8_lossy(string.map_or(&[], |string| string.bytes()));
    Ok(text.replace(char::is_control, ""))
}

fn songs(mut list: Item) -> Result<BTreeMap<u16, Tune>, LoadError> {
    let mut songs = BTreeMap::new();
    for (number, item) in list.fields(1 << u16::BITS, "song numbers")?.into_iter().enumerate() {
        if item.tag == der::NULL {
            continue;
        }
        if songs.len() == MOST_SONGS {
            return Err(item.error(format!("there are more than {MOST_SONGS} songs")));
        }
        songs.insert(number as u16, song(item).map_err(|error| error.within(format!("song {number}")))?);
    }
    Ok(songs)
}

fn song(mut item: Item) -> Result<Tune, LoadError> {
    if item.tag != der::SEQUENCE {
        return Err(item.error("expected a song or null"));
    }
    let name = name(&mut item)?;
    let tempo = item.integer_field(1..=WORD, "the tempo")? as u16;
    let next =
        item.optional(der::INTEGER)?.map(|next| next.integer(0..=WORD, "the next song")).transpose()?;
    let thread = |mut thread: Item| {
        if thread.implicit_kind() != Some(kind::THREAD) {
            return Err(thread.error("expected a thread"));
        }
        let address = thread.integer_field(0..=WORD, "a thread's address")? as u16;
        let a = thread.optional(der::INTEGER)?.map(|a| a.integer(i16::MIN.into()..=WORD, "register A"));
        Ok(Entry { address, a: a.transpose()?.unwrap_or(0) as u16 })
    };
    let threads = item.fields(MOST_THREADS, "threads")?.into_iter().map(thread).collect::<Result<_, _>>()?;
    Ok(Tune { name, tempo, next: next.map(|next| next as u16), threads })
}

fn instruments(mut list: Item, warnings: &mut Vec<String>) -> Result<Vec<Option<Instrument>>, LoadError> {
    let mut instruments = Vec::new();
    for (index, item) in list.fields(MOST_INSTRUMENTS, "instruments")?.into_iter().enumerate() {
        let part = format!("instrument {}", index + 1);
        let instrument = instrument(item.clone()).map_err(|error| error.within(&part))?;
        if instrument.is_none() && item.tag != der::NULL {
            warnings.push(format!("{part} is of an unknown kind, and is silent"));
        }
        instruments.push(instrument);
        check_instrument(&instruments, index).map_err(|cause| item.error(cause).within(part))?;
    }
    Ok(instruments)
}

fn instrument(mut item: Item) -> Result<Option<Instrument>, LoadError> {
    Ok(Some(match item.implicit_kind() {
        Some(kind::SAMPLED) => {
            let (name, rate) = (name(&mut item)?, item.positive_field("the base frequency")?);
            Instrument::Sampled { name, rate, wave: wave(&mut item)? }
        }
        Some(kind::DELAY_LINE) => delay_line(&mut item)?,
        Some(kind::COPY) => Instrument::CopyOf(
            item.integer_field(1..=MOST_INSTRUMENTS as i64, "the instrument to copy")? as u8,
        ),
        _ => return Ok(None),
    }))
}

/// One of `choices`, each of which has the value that `number` gives.
fn choice<T: Copy>(item: &mut Item, choices: &[T], number: fn(T) -> u8, what: &str) -> Result<T, LoadError> {
    let field = item.required(der::ENUMERATED, &format!("the {what}"))?;
    let value = field.integer(0..=LARGE, &format!("the {what}"))?;
    let chosen = choices.iter().copied().find(|&choice| i64::from(number(choice)) == value);
    chosen.ok_or_else(|| field.error(format!("there is no {what} {value}")))
}

fn wave(item: &mut Item) -> Result<Wave, LoadError> {
    let codec = choice(item, &Codec::ALL, |codec| codec as u8, "codec")?;
    let data = item.required(der::OCTETS, "the wave data")?;
    item.optional(der::BITS)?;
    let point = |field: Item| field.integer(0..=LARGE, "a loop point").map(|point| point as usize);
    let loop_start = item.nullable(der::INTEGER)?.map(point).transpose()?;
    let loop_end = item.optional(der::INTEGER)?.map(point).transpose()?;
    Wave { codec, data: data.bytes().to_vec(), loop_start, loop_end }
        .checked()
        .map_err(|cause| data.error(cause))
}

fn delay_line(item: &mut Item) -> Result<Instrument, LoadError> {
    let name = name(item)?;
    let rate = item.positive_field("the delay line's sample rate")?;
    let multiplier = item.positive_field("the frequency multiplier")?;
    let length_bits = item.integer_field(2..=16, "the logarithm of the delay line's length")? as u8;
    let wave = wave(item)?;
    let mut pairs = item.required(der::PAIRS, "the list of feedback")?;
    let mut feedback = Vec::new();
    while !pairs.bytes().is_empty() {
        if feedback.len() == MOST_FEEDBACK {
            return Err(pairs.error(format!("there are more than {MOST_FEEDBACK} pairs of feedback")));
        }
        let offset = pairs.integer_field(-LARGE..=LARGE, "an offset of feedback")? as i32;
        feedback.push((offset, pairs.real_field("an amount of feedback")?));
    }
    let input_decay = item.real_field("the amplitude multiplier")?;
    let lfo = item.nullable(der::SEQUENCE)?.map(lfo).transpose()?;
    let usage = item.nullable(der::INTEGER)?.map(|usage| usage.integer(0..=LARGE, "the delay line's usage"));
    let usage = usage.transpose()?.map(|usage| usage as u32);
    let filter =
        item.nullable(der::REAL)?.map_or(Ok(0.0), |filter| filter.finite("the filter coefficient"))?;
    // A bit string's first byte counts its unused bits.
    let options = item.nullable(der::BITS)?.and_then(|bits| bits.bytes().get(1).copied()).unwrap_or(0);
    let design =
        LineDesign { rate, multiplier, length_bits, feedback, input_decay, lfo, usage, filter, options };
    Ok(Instrument::DelayLine { name, wave, design })
}

fn lfo(mut item: Item) -> Result<Lfo, LoadError> {
    Ok(Lfo {
        target: choice(&mut item, &LfoTarget::ALL, |target| target as u8, "LFO usage")?,
        shape: choice(&mut item, &LfoShape::ALL, |shape| shape as u8, "LFO shape")?,
        epsilon: item.real_field("the LFO's epsilon")?,
        depth: item.real_field("the LFO's depth")?,
    })
}

fn channels(mut list: Item, warnings: &mut Vec<String>) -> Result<Vec<ChannelKind>, LoadError> {
    let mut channels = Vec::new();
    for (number, item) in (1..).zip(list.fields(MOST_CHANNELS, "channels")?) {
        let channel = channel(item).map_err(|error| error.within(format!("channel {number}")))?;
        if channel.is_none() {
            warnings.push(format!("channel {number} is of an unknown kind or sound card, and is silent"));
        }
        channels.push(channel.unwrap_or(ChannelKind::Absent));
    }
    if channels.iter().filter(|channel| matches!(channel, ChannelKind::Card { .. })).count() > MOST_CARDS {
        return Err(list.error(format!("there are more than {MOST_CARDS} sound cards")));
    }
    Ok(channels)
}

fn channel(mut item: Item) -> Result<Option<ChannelKind>, LoadError> {
    Ok(match item.implicit_kind() {
        Some(kind::MONO) => Some(ChannelKind::Mono),
        Some(kind::PANNED | kind::STEREO_ONLY) => {
            Some(ChannelKind::Panned([item.real_field("the left gain")?, item.real_field("the right gain")?]))
        }
        Some(kind::CARD | kind::MIDI_CARD) => {
            let arcs = match item.optional(der::RELATIVE_OID)? {
                Some(relative) => Some(relative.bytes()),
                None => item.required(der::OID, "the sound card's OID")?.bytes().strip_prefix(&BASE_OID),
            };
            let multiplier = item.nullable(der::REAL)?.map(|real| real.positive("the frequency multiplier"));
            let clock_multiplier = multiplier.transpose()?.unwrap_or(1.0);
            let kind = CardKind::ALL.into_iter().find(|&kind| arcs == Some(&[CARDS_ARC, kind as u8]));
            kind.map(|kind| ChannelKind::Card { kind, clock_multiplier })
        }
        _ => (item.tag == der::NULL).then_some(ChannelKind::Absent),
    })
}

fn short_calls(mut list: Item) -> Result<[u16; 4], LoadError> {
    let mut given = Vec::new();
    while !list.bytes().is_empty() && given.len() < 4 {
        given.push(list.integer_field(0..=WORD, "a short call address")? as u16);
    }
    Ok(match given[..] {
        [] => [0; 4],
        [all] => [all; 4],
        [low, high] => [low, low, high, high],
        [first, second, high] => [first, second, high, high],
        [first, second, third, fourth, ..] => [first, second, third, fourth],
    })
}
