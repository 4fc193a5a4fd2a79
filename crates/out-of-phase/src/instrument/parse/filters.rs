//! Banks of filters.

use super::parameters::{FREQUENCY, OUTPUT_SCALING, Parameter, Spelling};
use super::{Parsed, Parser};
use crate::instrument::{Channel, Effect, EffectKind, Filter, FilterKind};

const MOST_SECTIONS: usize = 32;
const MOST_RESONANT_SECTIONS: usize = 3;

const BANDWIDTH: Spelling = Spelling::plain(&["bandwidth"]);
const SLOPE: Spelling = Spelling::plain(&["slope"]);
const GAIN: Spelling = Spelling::plain(&["gain"]);

const KINDS: [(&str, FilterKind); 13] = [
    ("null", FilterKind::Null),
    ("lowpass", FilterKind::Lowpass),
    ("highpass", FilterKind::Highpass),
    ("reson", FilterKind::Resonator),
    ("zero", FilterKind::Zero),
    ("butterworthlowpass", FilterKind::ButterworthLowpass),
    ("butterworthhighpass", FilterKind::ButterworthHighpass),
    ("butterworthbandpass", FilterKind::ButterworthBandpass),
    ("butterworthbandreject", FilterKind::ButterworthBandreject),
    ("parameqold", FilterKind::OldPeak),
    ("parameq2", FilterKind::Peak),
    ("lowshelfeq", FilterKind::LowShelf),
    ("highshelfeq", FilterKind::HighShelf),
];
const CHANNELS: [(&str, Channel); 4] =
    [("left", Channel::Left), ("right", Channel::Right), ("joint", Channel::Both), ("mono", Channel::Both)];

impl Parser<'_> {
    pub(super) fn filters<P: Parameter>(&mut self) -> Parsed<Effect<P>> {
        let mut filters = Vec::new();
        let mut parameters = Vec::new();
        self.list(|parser| {
            parser.tokens.expect_word("filter")?;
            let mut filter = Filter { kind: parser.filter_kind()?, channel: Channel::Both };
            let (width, has_gain) = parameters_of(filter.kind);
            let slots = [
                parser.required_if::<P>(filter.kind != FilterKind::Null, FREQUENCY),
                parser.required_if(width.is_some(), width.unwrap_or(BANDWIDTH)),
                parser.required_if(has_gain, GAIN),
                parser.optional(OUTPUT_SCALING, 1.0),
            ];
            parameters.extend(parser.attributes(slots, |parser| parser.filter_attribute(&mut filter))?);
            filters.push(filter);
            Ok(())
        })?;
        Ok(Effect { kind: EffectKind::Filters(filters), parameters })
    }

    fn filter_kind(&mut self) -> Parsed<FilterKind> {
        if self.tokens.word("resonantlowpass") {
            self.tokens.expect_word("order")?;
            Ok(FilterKind::LowpassWithBand { lowpasses: self.sections(0, MOST_SECTIONS)?, bandpasses: 0 })
        } else if self.tokens.word("resonantlowpass2") {
            self.tokens.expect_word("order")?;
            let sections = self.sections(1, MOST_RESONANT_SECTIONS)?;
            let last_only = self.tokens.choice(&[("broken", true), ("good", false)]).unwrap_or(false);
            Ok(FilterKind::ResonantLowpass { sections, last_only })
        } else {
            self.tokens.expect_choice(&KINDS)
        }
    }

    /// Reads an order, and gives the number of second-order sections that make it.
    pub(super) fn sections(&mut self, least: usize, most: usize) -> Parsed<usize> {
        let order = self.whole_number(2 * least, 2 * most)?;
        if order.is_multiple_of(2) {
            Ok(order / 2)
        } else {
            Err(self.tokens.refuse("expected an even order"))
        }
    }

    fn filter_attribute(&mut self, filter: &mut Filter) -> Parsed<bool> {
        if let Some(channel) = self.tokens.choice(&CHANNELS) {
            filter.channel = channel;
            return Ok(true);
        }
        filter.kind = match filter.kind {
            FilterKind::Resonator if self.tokens.word("unitymidbandgain") => {
                FilterKind::ResonatorUnityMidband
            }
            FilterKind::Resonator if self.tokens.word("unitynoisegain") => FilterKind::ResonatorUnityNoise,
            FilterKind::Zero if self.tokens.word("unityzerohertzgain") => FilterKind::ZeroUnityAtRest,
            FilterKind::LowpassWithBand { lowpasses, .. } if self.tokens.word("order") => {
                FilterKind::LowpassWithBand { lowpasses, bandpasses: self.sections(0, MOST_SECTIONS)? }
            }
            _ => return Ok(self.tokens.other_spelling("defaultscaling")),
        };
        Ok(true)
    }
}

/// How the filter's width is spelled if it has one, and whether it has a gain.
fn parameters_of(kind: FilterKind) -> (Option<Spelling>, bool) {
    use FilterKind as Kind;
    match kind {
        Kind::Null
        | Kind::Lowpass
        | Kind::Highpass
        | Kind::ButterworthLowpass
        | Kind::ButterworthHighpass => (None, false),
        Kind::ResonantLowpass { .. } => (None, true),
        Kind::LowShelf | Kind::HighShelf => (Some(SLOPE), true),
        Kind::OldPeak | Kind::Peak | Kind::LowpassWithBand { .. } => (Some(BANDWIDTH), true),
        _ => (Some(BANDWIDTH), false),
    }
}
