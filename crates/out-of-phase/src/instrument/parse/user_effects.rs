//! Effects and oscillators that name functions of the formula language.

use super::parameters::{Parameter, Spelling};
use super::{Parsed, Parser};
use crate::formula::{EffectSpec, StaticArgument, Workspace};
use crate::instrument::{Contour, Effect, EffectKind, Oscillator, Source, UserEffect, UserInput};

/// A value follows the parameter's name, and `accent1` or `lfo` follow the value.
const BARE: Spelling = Spelling { words: &[], contour_stem: "", accent_stem: "" };
const WORKSPACES: [(&str, Workspace); 4] = [
    ("intarray", Workspace::Int),
    ("integerarray", Workspace::Int),
    ("floatarray", Workspace::Float),
    ("doublearray", Workspace::Double),
];

struct Declarations<P> {
    spec: EffectSpec,
    oversampled: bool,
    parameters: Vec<(String, Option<P>)>,
    smoothed: Vec<String>,
    /// Each with whether it has been given its value.
    statics: Vec<(String, bool)>,
}

impl<P> Declarations<P> {
    fn new() -> Self {
        let spec = EffectSpec::default();
        Self { spec, oversampled: true, parameters: Vec::new(), smoothed: Vec::new(), statics: Vec::new() }
    }

    fn parameter(&mut self, name: &str) -> Option<&mut Option<P>> {
        self.parameters.iter_mut().find(|(known, _)| known == name).map(|(_, value)| value)
    }
}

impl Parser<'_> {
    /// The later form, after a colon, names its parameters; the earlier one counts them.
    pub(super) fn user_effect<P: Parameter>(&mut self, named_parameters: bool) -> Parsed<Effect<P>> {
        let mut declared = Declarations::new();
        self.list(|parser| {
            if named_parameters || !parser.tokens.word("param") {
                return parser.declaration(&mut declared);
            }
            let name = declared.parameters.len().to_string();
            if parser.tokens.word("smoothed") {
                declared.smoothed.push(name.clone());
            }
            declared.parameters.push((name, Some(parser.bare_parameter()?)));
            Ok(())
        })?;
        let effect = self.finish(&declared)?;
        let parameters = declared.parameters.into_iter().map(|(name, value)| self.given(&name, value));
        Ok(Effect {
            kind: EffectKind::User(Box::new(effect)),
            parameters: parameters.collect::<Parsed<_>>()?,
        })
    }

    pub(super) fn user_oscillator(&mut self, oscillator: &mut Oscillator) -> Parsed {
        let mut declared = Declarations::<Contour>::new();
        let (mut loudness, mut pitch) = (None, None);
        self.list(|parser| {
            if parser.tokens.word("loudnessparam") {
                loudness = Some(parser.tokens.expect_name()?);
            } else if parser.tokens.word("pitchparam") {
                pitch = Some(parser.tokens.expect_name()?);
            } else if !parser.common_element(oscillator)? {
                parser.declaration(&mut declared)?;
            }
            Ok(())
        })?;
        for (keyword, name) in [("loudnessparam", &loudness), ("pitchparam", &pitch)] {
            if name.as_ref().and_then(|name| declared.parameter(name)).is_none() {
                return Err(self
                    .tokens
                    .refuse(format!("expected `{keyword}` with one of the oscillator's `params`")));
            }
        }
        let effect = self.finish(&declared)?;
        let mut inputs = Vec::new();
        for (name, contour) in declared.parameters {
            inputs.push(if Some(&name) == pitch.as_ref() {
                oscillator.pitch_contour = contour;
                UserInput::Pitch
            } else if Some(&name) == loudness.as_ref() {
                oscillator.loudness_contour = self.given(&name, contour)?;
                UserInput::Loudness
            } else {
                UserInput::Own(self.given(&name, contour)?)
            });
        }
        oscillator.source = Source::User { effect: Box::new(effect), inputs };
        Ok(())
    }

    fn declaration<P: Parameter>(&mut self, declared: &mut Declarations<P>) -> Parsed {
        if self.tokens.word("workspaces") {
            while let Some(workspace) = self.tokens.choice(&WORKSPACES) {
                declared.spec.workspaces.push(workspace);
            }
        } else if self.tokens.word("params") {
            declared.parameters.extend(self.names()?.into_iter().map(|name| (name, None)));
        } else if self.tokens.word("smoothed") {
            declared.smoothed.extend(self.names()?);
        } else if self.tokens.word("initfunc") {
            declared.spec.init_function = Some(self.tokens.expect_name()?);
        } else if self.tokens.word("datafunc") {
            declared.spec.data_functions.extend(self.names()?);
        } else if self.tokens.word("oversamplingdisabled") {
            declared.oversampled = false;
        } else if self.tokens.word("static") {
            while let Some(name) = self.tokens.name() {
                self.tokens.expect_sign(':')?;
                let types = [("int", StaticArgument::Int(0)), ("double", StaticArgument::Double(0.0))];
                declared.spec.statics.push(self.tokens.expect_choice(&types)?);
                declared.statics.push((name, false));
            }
        } else {
            self.assignment(declared)?;
        }
        Ok(())
    }

    fn assignment<P: Parameter>(&mut self, declared: &mut Declarations<P>) -> Parsed {
        let name = self.tokens.expect_name()?;
        if let Some(parameter) = declared.parameter(&name) {
            *parameter = Some(self.bare_parameter()?);
            return Ok(());
        }
        let Some(index) = declared.statics.iter().position(|(known, _)| *known == name) else {
            return Err(self
                .tokens
                .refuse(format!("expected a name from `params` or `static`, found `{name}`")));
        };
        declared.statics[index].1 = true;
        match &mut declared.spec.statics[index] {
            StaticArgument::Int(value) => *value = self.number()? as i32,
            StaticArgument::Double(value) => *value = self.number()?,
        }
        Ok(())
    }

    fn bare_parameter<P: Parameter>(&mut self) -> Parsed<P> {
        let mut parameter = P::unnamed(self, BARE.contour_stem)?;
        while parameter.read_modifier(self, BARE)? {}
        Ok(parameter)
    }

    fn names(&mut self) -> Parsed<Vec<String>> {
        let mut names = Vec::new();
        while let Some(name) = self.tokens.name() {
            self.check_length(names.len())?;
            names.push(name);
        }
        Ok(names)
    }

    fn given<T>(&self, name: &str, value: Option<T>) -> Parsed<T> {
        value.ok_or_else(|| self.tokens.refuse(format!("expected a value for `{name}` before this")))
    }

    fn finish<P>(&self, declared: &Declarations<P>) -> Parsed<UserEffect> {
        for (name, is_given) in &declared.statics {
            self.given(name, is_given.then_some(()))?;
        }
        let smoothed = declared.parameters.iter().map(|(name, _)| declared.smoothed.contains(name)).collect();
        let spec = EffectSpec { smoothed, ..declared.spec.clone() };
        Ok(UserEffect::new(self.sounds.functions().clone(), spec, declared.oversampled))
    }
}
