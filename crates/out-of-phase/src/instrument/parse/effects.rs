//! Effects other than filters and user effects.

use super::parameters::{FREQUENCY, INPUT_SCALING, OUTPUT_SCALING, Parameter, Spelling};
use super::{Parsed, Parser};
use crate::instrument::{
    Channel, Effect, EffectKind, PowerEstimate, Resampler, SharedEffects, Smoothing, Tap,
};

const MOST_DELAY_SECONDS: f64 = 60.0;
const MOST_LOWPASS_TAPS: usize = 4095;
const MOST_VOCODER_BANDS: usize = 256;
const MOST_VOCODER_SECTIONS: usize = 8;
const HIGHEST_RATE: f64 = 1e9;
/// The compressor looks ahead this many periods of its cutoff.
const PERIODS_AHEAD: f64 = 2.0;

const TAP_CHANNELS: [(&str, Channel); 3] =
    [("left", Channel::Left), ("right", Channel::Right), ("mono", Channel::Both)];
const TAP_SOURCE: Spelling = Spelling { words: &[], contour_stem: "source", accent_stem: "source" };
const TAP_TARGET: Spelling = Spelling { words: &[], contour_stem: "target", accent_stem: "target" };
const TAP_SCALE: Spelling = Spelling::plain(&["scale"]);
const TABLE_INDEX: Spelling =
    Spelling { words: &["wavetableindex", "index"], contour_stem: "index", accent_stem: "index" };
const OUTPUT_GAIN: Spelling = Spelling::plain(&["outputgain"]).with_accent_stem("output");
const COMPRESSOR: [Spelling; 9] = [
    INPUT_SCALING,
    OUTPUT_SCALING,
    Spelling::plain(&["normalpower"]),
    Spelling::plain(&["threshpower"]),
    Spelling::plain(&["ratio"]),
    Spelling::plain(&["filtercutoff"]),
    Spelling::plain(&["decayrate"]),
    Spelling::plain(&["attackrate"]),
    Spelling::plain(&["limitingexcess"]),
];

impl Parser<'_> {
    pub(super) fn shared_effect(&mut self, list: &mut SharedEffects) -> Parsed {
        if self.tokens.word("autoquiescence") {
            // Its numbers say when quiet effects may rest, which ours decide for themselves.
            self.tokens.skip_statement();
            list.always_on = true;
        } else if !self.tokens.other_spelling("suppressinitialsilence") {
            list.effects.extend(self.effect()?);
        }
        Ok(())
    }

    /// Gives `None` for an effect that leaves the sound alone.
    pub(super) fn effect<P: Parameter>(&mut self) -> Parsed<Option<Effect<P>>> {
        if ["disabled", "analyzer", "histogram"].iter().any(|word| self.tokens.word(word)) {
            self.tokens.skip_statement();
            return Ok(None);
        }
        if self.tokens.other_spelling("convolver") {
            return Err(self
                .tokens
                .refuse("the `convolver` effect is not supported; write `disabled` before it"));
        }
        let effect = if self.tokens.word("filter") {
            self.filters()
        } else if self.tokens.word("delayline") {
            self.delay()
        } else if self.tokens.word("nlproc") {
            self.shaper()
        } else if self.tokens.word("compressor") {
            self.compressor()
        } else if self.tokens.word("vocoder") {
            self.vocoder()
        } else if self.tokens.word("resampler") {
            self.resampler()
        } else if self.tokens.word("ideallowpass") {
            self.ideal_lowpass()
        } else {
            let named_parameters = self.tokens.sign(':');
            self.tokens.expect_word("usereffect")?;
            self.user_effect(named_parameters)
        };
        effect.map(Some)
    }

    fn delay<P: Parameter>(&mut self) -> Parsed<Effect<P>> {
        let mut seconds = 0.0;
        let mut taps = Vec::new();
        let mut parameters = Vec::new();
        // The first version of the language has no semicolons here.
        self.loose_list(|parser| {
            if parser.tokens.word("maxdelaytime") {
                seconds = parser.number_within(0.0, MOST_DELAY_SECONDS)?;
            } else {
                parser.tokens.expect_word("tap")?;
                let (tap, own) = parser.tap::<P>()?;
                taps.push(tap);
                parameters.extend(own);
            }
            parser.tokens.sign(';');
            Ok(())
        })?;
        Ok(Effect { kind: EffectKind::Delay { seconds, taps }, parameters })
    }

    fn tap<P: Parameter>(&mut self) -> Parsed<(Tap, [P; 4])> {
        let from = self.tokens.expect_choice(&TAP_CHANNELS)?;
        let source = self.unnamed(TAP_SOURCE)?;
        let interpolate = self.tokens.word("interpolate");
        self.tokens.expect_word("to")?;
        let to = self.tokens.expect_choice(&TAP_CHANNELS)?;
        let slots =
            [source, self.unnamed(TAP_TARGET)?, self.required(TAP_SCALE), self.optional(FREQUENCY, 0.0)];
        let mut smoothing = Smoothing::None;
        let parameters = self.attributes(slots, |parser| {
            let choices = [("lowpass", Smoothing::Lowpass), ("movingaveragelowpass", Smoothing::Average)];
            Ok(parser.tokens.choice(&choices).map(|choice| smoothing = choice).is_some())
        })?;
        Ok((Tap { from, to, interpolate, smoothing }, parameters))
    }

    fn shaper<P: Parameter>(&mut self) -> Parsed<Effect<P>> {
        self.tokens.expect_word("wavetable")?;
        let table = self.named(|sounds, name| sounds.wave_table(name))?;
        let slots = [INPUT_SCALING, OUTPUT_SCALING, TABLE_INDEX].map(|spelling| self.required(spelling));
        let mut clamp = false;
        let parameters = self.attributes(slots, |parser| {
            let found = parser.tokens.word("overflow");
            if found {
                clamp = parser.tokens.expect_choice(&[("wrap", false), ("clamp", true)])?;
            }
            Ok(found)
        })?;
        Ok(Effect { kind: EffectKind::Shaper { table, clamp }, parameters: parameters.into() })
    }

    fn compressor<P: Parameter>(&mut self) -> Parsed<Effect<P>> {
        self.tokens.expect_word("estimatepower")?;
        let simple = self.tokens.choice(&[
            ("absval", PowerEstimate::Magnitude),
            ("rms", PowerEstimate::RootMeanSquare),
            ("peak", PowerEstimate::Peak),
        ]);
        if simple.is_none() {
            self.tokens.expect_word("peaklookahead")?;
        }
        let mark = self.tokens.mark();
        let slots = COMPRESSOR.map(|spelling| self.required::<P>(spelling));
        let parameters = self.attributes(slots, |_| Ok(false))?;
        let [.., cutoff, _, _, _] = &parameters;
        let seconds = cutoff.resting_value().map(|hertz| PERIODS_AHEAD / hertz);
        let ahead = seconds.filter(|seconds| (0.0..=MOST_DELAY_SECONDS).contains(seconds));
        let Some(estimate) = simple.or(ahead.map(|seconds| PowerEstimate::PeakAhead { seconds })) else {
            let cause = if P::PER_VOICE {
                "`peaklookahead` is for the effects of a track, a section or the score"
            } else {
                "`peaklookahead` needs a plain number of at least 1/30 as its `filtercutoff`"
            };
            return Err(self.tokens.refuse_at(mark, cause));
        };
        Ok(Effect { kind: EffectKind::Compressor(estimate), parameters: parameters.into() })
    }

    fn vocoder<P: Parameter>(&mut self) -> Parsed<Effect<P>> {
        self.tokens.expect_word("wavetable")?;
        let table = self.named(|sounds, name| sounds.wave_table(name))?;
        self.tokens.expect_word("maxbandcount")?;
        let bands = self.whole_number(0, MOST_VOCODER_BANDS)?;
        self.tokens.expect_word("order")?;
        let sections = self.sections(1, MOST_VOCODER_SECTIONS)?;
        let slots = [TABLE_INDEX, OUTPUT_GAIN].map(|spelling| self.required(spelling));
        let mut cross_fade = true;
        let parameters = self.attributes(slots, |parser| {
            let found = parser.tokens.word("interpolate");
            if found {
                cross_fade = parser.on_or_off()?;
            }
            Ok(found)
        })?;
        Ok(Effect {
            kind: EffectKind::Vocoder { table, bands, sections, cross_fade },
            parameters: parameters.into(),
        })
    }

    fn resampler<P>(&mut self) -> Parsed<Effect<P>> {
        self.tokens.expect_word("rate")?;
        let resampler = Resampler {
            hertz: self.number_within(0.0, HIGHEST_RATE)?,
            interpolates_input: self.tokens.expect_choice(&[("truncate", false), ("interpolate", true)])?,
            slides_output: self.tokens.expect_choice(&[("square", false), ("triangle", true)])?,
        };
        Ok(Effect { kind: EffectKind::Resampler(resampler), parameters: Vec::new() })
    }

    fn ideal_lowpass<P>(&mut self) -> Parsed<Effect<P>> {
        self.tokens.expect_word("freq")?;
        let hertz = self.number_within(0.0, HIGHEST_RATE)?;
        self.tokens.expect_word("order")?;
        let taps = self.whole_number(1, MOST_LOWPASS_TAPS)?;
        if taps.is_multiple_of(2) {
            return Err(self.tokens.refuse("expected an odd order"));
        }
        let lowest_rate = if self.tokens.word("minsamplingrate") { self.number()? } else { 0.0 };
        Ok(Effect { kind: EffectKind::IdealLowpass { hertz, taps, lowest_rate }, parameters: Vec::new() })
    }
}
