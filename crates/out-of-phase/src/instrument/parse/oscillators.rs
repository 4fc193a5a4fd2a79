//! Oscillators and the sounds that they name.

use std::sync::Arc;

use super::{Parsed, Parser};
use crate::instrument::tokens::Mark;
use crate::instrument::{
    Contour, Envelope, Grains, KeyMap, Network, Oscillator, Sounds, Source, Tables, Tuning,
};

const LARGEST_DIVISOR: f64 = i32::MAX as f64;
const MOST_DISPLACEMENT_SECONDS: f64 = 600.0;

#[derive(Clone, Copy)]
enum Type {
    Sampled,
    WaveTable,
    Pulse,
    Ramp,
    Grains,
    Network,
}

const TYPES: [(&str, Type); 6] = [
    ("sampled", Type::Sampled),
    ("wavetable", Type::WaveTable),
    ("pulse", Type::Pulse),
    ("ramp", Type::Ramp),
    ("fof", Type::Grains),
    ("phasemodulation", Type::Network),
];

/// An entry of a `samplelist`. Only the oscillator's type says what it names.
pub struct SoundName {
    name: String,
    mark: Mark,
    limit_hertz: f64,
}

pub struct TableParts {
    pub names: Vec<SoundName>,
    pub index: Contour,
    pub cross_fade: bool,
}

/// What a text says about an oscillator's source, in whatever order.
struct SourceParts {
    kind: Type,
    tables: TableParts,
    grain_rate: f64,
    grain_speed: Contour,
    grains_overlap: bool,
    grains_repeat: bool,
    network: Option<Network>,
}

impl Parser<'_> {
    pub(super) fn oscillator(&mut self) -> Parsed<Oscillator> {
        if !self.tokens.before_sign('(') && !self.tokens.before_sign(':') {
            self.tokens.sign('(');
            self.tokens.expect_name()?;
        }
        let mut oscillator = Oscillator {
            source: Source::Sine,
            loudness: 1.0,
            loudness_contour: self.new_contour(Envelope::default()),
            pitch_lfos: Vec::new(),
            tuning: Tuning::default(),
            pitch_contour: None,
            stereo_bias: 0.0,
            displacement: 0.0,
            effects: Vec::new(),
        };
        if !self.tokens.sign(':') {
            self.typed_oscillator(&mut oscillator)?;
        } else if self.tokens.word("sine") {
            self.list(|parser| parser.sine_element(&mut oscillator))?;
        } else {
            self.tokens.expect_word("usereffect")?;
            self.user_oscillator(&mut oscillator)?;
        }
        Ok(oscillator)
    }

    fn sine_element(&mut self, oscillator: &mut Oscillator) -> Parsed {
        if self.tokens.word("loudness") {
            oscillator.loudness_contour = self.whole_contour("")?;
        } else if self.tokens.word("pitch") {
            oscillator.pitch_contour = Some(self.whole_contour("")?);
        } else if !self.common_element(oscillator)? {
            return Err(self.tokens.unexpected());
        }
        Ok(())
    }

    /// Reads an element that every kind of oscillator has, if one is next.
    pub(super) fn common_element(&mut self, oscillator: &mut Oscillator) -> Parsed<bool> {
        if self.tokens.other_spelling("loudnessfactor") {
            oscillator.loudness *= self.number()?;
        } else if self.tokens.word("stereobias") {
            oscillator.stereo_bias = self.number()?;
        } else if self.tokens.other_spelling("surroundbias") {
            self.number()?;
        } else if self.tokens.word("displacement") {
            oscillator.displacement =
                self.number_within(-MOST_DISPLACEMENT_SECONDS, MOST_DISPLACEMENT_SECONDS)?;
        } else if self.tokens.word("effect") {
            oscillator.effects.extend(self.effect()?);
        } else {
            return self.tuning_element(&mut oscillator.tuning);
        }
        Ok(true)
    }

    pub(super) fn tuning_element(&mut self, tuning: &mut Tuning) -> Parsed<bool> {
        if self.tokens.word("freqmultiplier") {
            tuning.ratio *= self.number()?;
        } else if self.tokens.word("freqdivisor") {
            tuning.ratio /= self.number_within(1.0, LARGEST_DIVISOR)?;
        } else if self.tokens.word("freqadder") {
            tuning.offset_hertz = self.number()?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn typed_oscillator(&mut self, oscillator: &mut Oscillator) -> Parsed {
        let mut parts = SourceParts {
            kind: Type::Sampled,
            tables: self.new_table_parts(),
            grain_rate: 0.0,
            grain_speed: self.new_contour(Envelope::default()),
            grains_overlap: true,
            grains_repeat: false,
            network: None,
        };
        self.list(|parser| {
            if parser.source_element(&mut parts)?
                || parser.contour_part("loudness", &mut oscillator.loudness_contour)?
                || parser.common_element(oscillator)?
            {
                return Ok(());
            }
            if parser.tokens.word("loudness") {
                oscillator.loudness *= parser.number()?;
            } else if parser.tokens.other_spelling("makeoutput") {
                oscillator.loudness *= parser.tokens.expect_choice(&[("true", 1.0), ("false", 0.0)])?;
            } else {
                parser.tokens.expect_word("frequencylfo")?;
                oscillator.pitch_lfos.push(parser.pitch_lfo()?);
            }
            Ok(())
        })?;
        oscillator.source = self.source(parts)?;
        Ok(())
    }

    fn source_element(&mut self, parts: &mut SourceParts) -> Parsed<bool> {
        if self.tokens.word("fofsamprate") {
            parts.grain_rate = self.number()?;
        } else if self.tokens.word("fofcompress") {
            parts.grains_overlap = self.tokens.expect_choice(&[("overlap", true), ("discard", false)])?;
        } else if self.tokens.word("fofexpand") {
            parts.grains_repeat = self.tokens.expect_choice(&[("silence", false), ("loop", true)])?;
        } else if self.tokens.word("network") {
            parts.network = Some(self.network()?);
        } else if self.tokens.word("type") {
            parts.kind = self.tokens.expect_choice(&TYPES)?;
        } else if self.tokens.word("samplelist") {
            parts.tables.names = self.sound_names()?;
        } else if self.tokens.word("interpolate") {
            parts.tables.cross_fade = self.on_or_off()?;
        } else {
            return Ok(self.contour_part("index", &mut parts.tables.index)?
                || self.contour_part("fofsamprate", &mut parts.grain_speed)?);
        }
        Ok(true)
    }

    fn source(&mut self, parts: SourceParts) -> Parsed<Source> {
        Ok(match parts.kind {
            Type::Sampled => {
                Source::Sampled(self.key_map(parts.tables.names, |sounds, name| sounds.sample(name))?)
            }
            Type::WaveTable => Source::WaveTable(self.tables(parts.tables)?),
            Type::Pulse => Source::Pulse { width: parts.tables.index },
            Type::Ramp => Source::Ramp { peak: parts.tables.index },
            Type::Grains => Source::Grains(Grains {
                tables: self.tables(parts.tables)?,
                frames_per_second: parts.grain_rate,
                speed: parts.grain_speed,
                overlap: parts.grains_overlap,
                repeat: parts.grains_repeat,
            }),
            Type::Network => {
                let missing = || self.tokens.refuse("expected `network` in a `phasemodulation` oscillator");
                let mut network = parts.network.ok_or_else(missing)?;
                network.set_cross_fade(parts.tables.cross_fade);
                Source::Network(network)
            }
        })
    }

    pub(super) fn new_table_parts(&mut self) -> TableParts {
        TableParts { names: Vec::new(), index: self.new_contour(Envelope::default()), cross_fade: true }
    }

    pub(super) fn sound_names(&mut self) -> Parsed<Vec<SoundName>> {
        let mut names = Vec::new();
        self.list(|parser| {
            let name = parser.tokens.expect_name()?;
            names.push(SoundName { name, mark: parser.tokens.mark(), limit_hertz: parser.number()? });
            Ok(())
        })?;
        Ok(names)
    }

    pub(super) fn tables(&mut self, parts: TableParts) -> Parsed<Tables> {
        let map = self.key_map(parts.names, |sounds, name| sounds.wave_table(name))?;
        Ok(Tables { map, index: parts.index, cross_fade: parts.cross_fade })
    }

    fn key_map<T>(
        &mut self,
        names: Vec<SoundName>,
        find: fn(&mut dyn Sounds, &str) -> Parsed<Arc<T>>,
    ) -> Parsed<KeyMap<T>> {
        let entries = names.into_iter().map(|entry| match find(self.sounds, &entry.name) {
            Ok(sound) => Ok((entry.limit_hertz, sound)),
            Err(error) => Err(self.tokens.refuse_at(entry.mark, error.to_string())),
        });
        entries.collect::<Parsed<_>>().map(KeyMap)
    }
}
