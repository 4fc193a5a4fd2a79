//! The two small lists that concern tracks: key ranges and groups.

use std::ops::RangeInclusive;

use super::Parsed;
use crate::file::{MIDDLE_C, PITCH_COUNT};
use crate::instrument::tokens::Tokens;

const LETTERS: [(&str, i16); 7] = [("C", 0), ("D", 2), ("E", 4), ("F", 5), ("G", 7), ("A", 9), ("B", 11)];
const HALF_STEPS_PER_OCTAVE: f64 = 12.0;

/// The pitches of a track that one instrument plays.
pub struct Zone {
    pub instrument: String,
    pub pitches: RangeInclusive<i16>,
    pub transposition: i16,
}

/// Entries such as `"bass" C -2 to B -1 as C -2;`.
pub fn parse_zones(text: &str) -> Parsed<Vec<Zone>> {
    let mut tokens = Tokens::new(text)?;
    let mut zones = Vec::new();
    while !tokens.at_end() {
        let instrument = tokens.expect_name()?;
        let lowest = pitch(&mut tokens)?;
        tokens.expect_word("to")?;
        let highest = pitch(&mut tokens)?;
        tokens.expect_word("as")?;
        zones.push(Zone {
            instrument,
            pitches: lowest..=highest,
            transposition: pitch(&mut tokens)? - lowest,
        });
        if !tokens.at_end() {
            tokens.expect_sign(';')?;
        }
    }
    Ok(zones)
}

fn pitch(tokens: &mut Tokens) -> Parsed<i16> {
    let letter = tokens.expect_choice(&LETTERS)?;
    let accidental = tokens.choice(&[("flat", -1), ("sharp", 1)]).unwrap_or(0);
    let sign = if tokens.sign('-') { -1.0 } else { 1.0 };
    let octave = sign * tokens.literal().ok_or_else(|| tokens.unexpected())?;
    let pitch = f64::from(MIDDLE_C + letter + accidental) + octave * HALF_STEPS_PER_OCTAVE;
    if octave.fract() != 0.0 || !(0.0..f64::from(PITCH_COUNT)).contains(&pitch) {
        return Err(tokens.refuse("expected an octave from -16 to 15"));
    }
    Ok(pitch as i16)
}

/// Entries such as `track "a" group "g";`, as pairs of track and group.
pub fn parse_groups(text: &str) -> Parsed<Vec<(String, String)>> {
    let mut tokens = Tokens::new(text)?;
    let mut memberships = Vec::new();
    while !tokens.at_end() {
        tokens.expect_word("track")?;
        let track = tokens.expect_name()?;
        tokens.expect_word("group")?;
        memberships.push((track, tokens.expect_name()?));
        tokens.expect_sign(';')?;
    }
    Ok(memberships)
}
