//! [`Music`] to bytes.

use super::der::{self, construct, encode, encode_integer, encode_real, implicit};
use super::{BASE_OID, CARDS_ARC, DIVISIONS_OID, FORMAT_ARCS, kind};
use crate::music::{ChannelKind, DEFAULT_DIVISIONS, Entry, Instrument, Lfo, LineDesign, Music, Tune, Wave};

/// Unwrapped, unless the wrapper is needed to say how long a beat is.
pub fn write(music: &Music) -> Vec<u8> {
    let last_song = music.songs.keys().last().copied().unwrap_or(0);
    let songs = (0..=last_song).map(|number| music.songs.get(&number).map_or_else(null, song));
    let instruments = music.instruments.iter().map(|each| each.as_ref().map_or_else(null, instrument));
    let body = construct(
        der::SEQUENCE,
        [
            construct(der::SEQUENCE, songs),
            construct(der::RATIONAL, music.tempo_ratio.map(encode_integer)),
            construct(der::SEQUENCE, instruments),
            construct(der::SEQUENCE, music.channels.iter().copied().map(channel)),
            construct(der::SEQUENCE, music.short_calls.map(encode_integer)),
            construct(der::SEQUENCE, music.reals.iter().copied().map(encode_real)),
            encode(der::OCTETS, &music.program),
        ],
    );
    if music.divisions == DEFAULT_DIVISIONS {
        return body;
    }
    let format = encode(der::OID, &[&BASE_OID[..], &FORMAT_ARCS].concat());
    let metadata = construct(der::PAIRS, [encode(der::OID, &DIVISIONS_OID), encode_integer(music.divisions)]);
    construct(der::WRAPPER, [construct(der::SET, [format]), body, metadata])
}

fn null() -> Vec<u8> {
    encode(der::NULL, &[])
}

fn enumerated(value: u8) -> Vec<u8> {
    encode(der::ENUMERATED, &[value])
}

/// Nothing, if there is no name.
fn name(text: &str) -> Vec<u8> {
    let ascii = text.replace(|letter: char| !letter.is_ascii(), "?");
    if ascii.is_empty() { Vec::new() } else { encode(der::GRAPHIC, ascii.as_bytes()) }
}

fn song(song: &Tune) -> Vec<u8> {
    let thread = |&Entry { address, a }: &Entry| {
        let fields = [address].into_iter().chain((a != 0).then_some(a));
        construct(implicit(kind::THREAD), fields.map(encode_integer))
    };
    let head =
        [name(&song.name), encode_integer(song.tempo), song.next.map(encode_integer).unwrap_or_default()];
    construct(der::SEQUENCE, head.into_iter().chain(song.threads.iter().map(thread)))
}

fn instrument(instrument: &Instrument) -> Vec<u8> {
    match instrument {
        Instrument::Sampled { name: text, rate, wave: data } => {
            construct(implicit(kind::SAMPLED), [name(text), encode_real(*rate), wave(data)])
        }
        Instrument::DelayLine { name: text, wave, design } => delay_line(text, wave, design),
        Instrument::CopyOf(number) => construct(implicit(kind::COPY), [encode_integer(*number)]),
    }
}

fn wave(wave: &Wave) -> Vec<u8> {
    let point = |point: usize| encode_integer(point as i64);
    let (start, end) =
        (wave.loop_start.map_or_else(null, point), wave.loop_end.map(point).unwrap_or_default());
    [enumerated(wave.codec as u8), encode(der::OCTETS, &wave.data), start, end].concat()
}

fn delay_line(text: &str, data: &Wave, design: &LineDesign) -> Vec<u8> {
    let pair = |&(offset, amount): &(i32, f64)| [encode_integer(offset), encode_real(amount)];
    let lfo = |Lfo { target, shape, epsilon, depth }| {
        let fields =
            [enumerated(target as u8), enumerated(shape as u8), encode_real(epsilon), encode_real(depth)];
        construct(der::SEQUENCE, fields)
    };
    let options = |bits: u8| encode(der::BITS, &[bits.trailing_zeros() as u8, bits]);
    construct(
        implicit(kind::DELAY_LINE),
        [
            name(text),
            encode_real(design.rate),
            encode_real(design.multiplier),
            encode_integer(design.length_bits),
            wave(data),
            construct(der::PAIRS, design.feedback.iter().flat_map(pair)),
            encode_real(design.input_decay),
            design.lfo.map(lfo).unwrap_or_default(),
            design.usage.map(encode_integer).unwrap_or_default(),
            encode_real(design.filter),
            if design.options == 0 { Vec::new() } else { options(design.options) },
        ],
    )
}

fn channel(channel: ChannelKind) -> Vec<u8> {
    match channel {
        ChannelKind::Absent => null(),
        ChannelKind::Mono => construct(implicit(kind::MONO), []),
        ChannelKind::Panned(gains) => construct(implicit(kind::PANNED), gains.map(encode_real)),
        ChannelKind::Card { kind: card, clock_multiplier } => construct(
            implicit(if card.takes_midi() { kind::MIDI_CARD } else { kind::CARD }),
            [encode(der::RELATIVE_OID, &[CARDS_ARC, card as u8]), encode_real(clock_multiplier)],
        ),
    }
}
