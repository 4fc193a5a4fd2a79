//! Envelopes and LFOs.

use bellows_core::ACCENTS;

use super::oscillators::TableParts;
use super::{Parsed, Parser};
use crate::instrument::{
    Arithmetic, Contour, Envelope, Hold, Lfo, LfoWave, Modulation, PitchSlope, Point, Quantity, RELEASES,
    Scaled,
};

/// Whether the envelope waits, and whether an early release skips.
const HOLDS: [(&str, (bool, bool)); 4] = [
    ("sustainpoint", (true, true)),
    ("releasepoint", (false, true)),
    ("sustainpointnoskip", (true, false)),
    ("releasepointnoskip", (false, false)),
];
const MODULATIONS: [(&str, Modulation); 3] = [
    ("additive", Modulation::Additive),
    ("multiplicative", Modulation::Multiplicative),
    ("inversemult", Modulation::InverseMultiplicative),
];
const ARITHMETICS: [(&str, Arithmetic); 4] = [
    ("linear", Arithmetic::Linear),
    ("hertz", Arithmetic::Linear),
    ("exponential", Arithmetic::Octaves),
    ("halfsteps", Arithmetic::HalfSteps),
];

impl Parser<'_> {
    pub(super) fn new_contour(&mut self, envelope: Envelope) -> Contour {
        self.modulators.envelopes.push(envelope);
        Contour { envelope: self.modulators.envelopes.len() - 1, lfos: Vec::new() }
    }

    /// Reads `<stem>envelope` or `<stem>lfo` with what follows it, if one is next.
    pub(super) fn contour_part(&mut self, stem: &str, contour: &mut Contour) -> Parsed<bool> {
        Ok(self.envelope_part(stem, contour)? || self.lfo_part(stem, contour)?)
    }

    pub(super) fn envelope_part(&mut self, stem: &str, contour: &Contour) -> Parsed<bool> {
        let found = self.tokens.word(&format!("{stem}envelope"));
        if found {
            self.modulators.envelopes[contour.envelope] = self.envelope()?;
        }
        Ok(found)
    }

    pub(super) fn lfo_part(&mut self, stem: &str, contour: &mut Contour) -> Parsed<bool> {
        let found = self.tokens.word(&format!("{stem}lfo"));
        if found {
            self.check_length(contour.lfos.len())?;
            contour.lfos.push(self.lfo(Arithmetic::Linear)?);
        }
        Ok(found)
    }

    /// Reads `<stem>envelope` and any `<stem>lfo` after it.
    pub(super) fn whole_contour(&mut self, stem: &str) -> Parsed<Contour> {
        self.tokens.expect_word(&format!("{stem}envelope"))?;
        self.contour_after_keyword(stem)
    }

    pub(super) fn contour_after_keyword(&mut self, stem: &str) -> Parsed<Contour> {
        let envelope = self.envelope()?;
        let mut contour = self.new_contour(envelope);
        while self.lfo_part(stem, &mut contour)? {}
        Ok(contour)
    }

    fn envelope(&mut self) -> Parsed<Envelope> {
        if !self.tokens.before_sign('(') {
            // Looking for the parenthesis puts it into the error.
            self.tokens.sign('(');
            return self.number().map(Envelope::constant);
        }
        let mut envelope = Envelope { total_scaling: 1.0, ..Envelope::default() };
        self.list(|parser| {
            if parser.tokens.word("totalscaling") {
                envelope.total_scaling = parser.number()?;
            } else if parser.tokens.word("pitchcontrol") {
                envelope.pitch_control = Some(parser.pitch_slope()?);
            } else if parser.tokens.word("formula") {
                envelope.formula = parser.formula()?;
                if envelope.formula.is_none() {
                    return Err(parser.tokens.refuse("expected a formula in quotes after this"));
                }
            } else {
                parser.tokens.expect_word("points")?;
                parser.list(|parser| parser.point(&mut envelope))?;
            }
            Ok(())
        })?;
        Ok(envelope)
    }

    fn point(&mut self, envelope: &mut Envelope) -> Parsed {
        if self.tokens.word("origin") {
            envelope.origin = envelope.points.len();
            return Ok(());
        }
        self.check_length(envelope.points.len())?;
        let mut point = Point::default();
        self.tokens.expect_word("delay")?;
        (point.seconds.value, point.seconds.formula) = self.number_or_formula()?;
        point.relative = self.tokens.expect_choice(&[("level", false), ("scale", true)])?;
        (point.level.value, point.level.formula) = self.number_or_formula()?;
        loop {
            if let Some((waits, skips)) = self.tokens.choice(&HOLDS) {
                let release = self.whole_number(1, RELEASES)? - 1;
                envelope.holds[release] = Some(Hold { point: envelope.points.len(), waits, skips });
            } else if let Some(curve) = self.tokens.choice(&[("linear", false), ("exponential", true)]) {
                point.exponential = curve;
            } else if !self.scaling("amp", &mut point.level)? && !self.scaling("rate", &mut point.seconds)? {
                envelope.points.push(point);
                return Ok(());
            }
        }
    }

    fn scaling(&mut self, stem: &str, quantity: &mut Quantity) -> Parsed<bool> {
        if let Some(accent) = self.tokens.numbered_word(&format!("{stem}accent"), ACCENTS) {
            quantity.accent_weights[accent] = self.number()?;
        } else if self.tokens.word(&format!("{stem}freq")) {
            quantity.pitch_slope = Some(self.pitch_slope()?);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn pitch_slope(&mut self) -> Parsed<PitchSlope> {
        self.tokens.expect_word("slope")?;
        let slope = self.number()?;
        self.tokens.expect_word("center")?;
        let center = self.number()?;
        if center <= 0.0 {
            return Err(self.tokens.refuse("expected a frequency above 0"));
        }
        Ok(PitchSlope { slope, center })
    }

    /// An LFO that the note's vibrato depth and rate scale.
    pub(super) fn pitch_lfo(&mut self) -> Parsed<usize> {
        let index = self.lfo(Arithmetic::HalfSteps)?;
        let lfo = &self.modulators.lfos[index];
        self.modulators.envelopes[lfo.amplitude.envelope].scaled = Scaled::ByVibratoDepth;
        self.modulators.envelopes[lfo.frequency.envelope].scaled = Scaled::ByVibratoRate;
        Ok(index)
    }

    fn lfo(&mut self, arithmetic: Arithmetic) -> Parsed<usize> {
        let mut lfo = Lfo {
            wave: LfoWave::Sine,
            positive: false,
            modulation: Modulation::Additive,
            arithmetic,
            frequency: self.new_contour(Envelope::default()),
            amplitude: self.new_contour(Envelope::default()),
            sample_and_hold: None,
            lowpass: None,
        };
        let mut cross_fade = true;
        let mut looped = None;
        self.list(|parser| {
            if parser.contour_part("freq", &mut lfo.frequency)?
                || parser.contour_part("amp", &mut lfo.amplitude)?
            {
                return Ok(());
            }
            if parser.tokens.word("oscillator") {
                (lfo.wave, lfo.positive) = parser.lfo_wave(&mut looped)?;
            } else if parser.tokens.word("modulation") {
                lfo.modulation = parser.tokens.expect_choice(&MODULATIONS)?;
            } else if parser.tokens.word("sampleandhold") {
                lfo.sample_and_hold = Some(parser.whole_contour("freq")?);
            } else if parser.tokens.word("lowpassfilter") {
                lfo.lowpass = Some(parser.whole_contour("freq")?);
            } else if parser.tokens.word("loopenvelope") {
                let envelope = parser.looped_envelope(&mut looped);
                parser.modulators.envelopes[envelope] =
                    Envelope { scaled: Scaled::Detached, ..parser.envelope()? };
            } else if parser.tokens.word("interpolate") {
                cross_fade = parser.on_or_off()?;
            } else {
                lfo.arithmetic = parser.tokens.expect_choice(&ARITHMETICS)?;
            }
            Ok(())
        })?;
        if let LfoWave::Table(tables) = &mut lfo.wave {
            tables.cross_fade = cross_fade;
        }
        self.modulators.lfos.push(lfo);
        Ok(self.modulators.lfos.len() - 1)
    }

    /// The wave and its envelope may be named in either order.
    fn looped_envelope(&mut self, looped: &mut Option<usize>) -> usize {
        *looped.get_or_insert_with(|| self.new_contour(Envelope::default()).envelope)
    }

    fn lfo_wave(&mut self, looped: &mut Option<usize>) -> Parsed<(LfoWave, bool)> {
        for (prefix, positive) in [("sign", false), ("plus", true)] {
            let mut named = |shape: &str| self.tokens.word(&format!("{prefix}{shape}"));
            let wave = if named("sine") {
                LfoWave::Sine
            } else if named("triangle") {
                LfoWave::Triangle
            } else if named("square") {
                LfoWave::Square { edge: self.number()? }
            } else if named("ramp") {
                LfoWave::Ramp { turn: self.number()? }
            } else if named("linfuzz") {
                let seed = (self.number()? as i32).wrapping_add(1);
                LfoWave::Noise {
                    seed,
                    slides: self.tokens.expect_choice(&[("square", false), ("triangle", true)])?,
                }
            } else {
                continue;
            };
            return Ok((wave, positive));
        }
        let wave = if self.tokens.word("constant") {
            LfoWave::Constant
        } else if self.tokens.word("loopenvelope") {
            LfoWave::Looped { envelope: self.looped_envelope(looped) }
        } else {
            self.tokens.expect_word("wavetable")?;
            self.tokens.expect_word("samplelist")?;
            let names = self.sound_names()?;
            self.tokens.expect_word("envelope")?;
            let index = self.contour_after_keyword("index")?;
            LfoWave::Table(self.tables(TableParts { names, index, cross_fade: true })?)
        };
        Ok((wave, false))
    }
}
