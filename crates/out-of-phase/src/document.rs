//! A loaded document or instrument file.

use std::sync::Arc;

use bellows_core::{
    Document, Info, Instrument, InstrumentInfo, InstrumentSetup, LoadError, Song, SongSetup, SubsongInfo,
    unify_line_ends,
};

use crate::assets::Assets;
use crate::file::{File, Settings, Source};
use crate::instrument::{Accents, DocumentSounds, Patch, Sounds, parse_instrument};
use crate::keyboard::{Keyboard, Playable};
use crate::score::{self, Cast, Output, Player, Score};
use crate::synth::{Rates, SharedChain, Voice};

const MOST_OVERSAMPLING: u8 = 16;

pub struct Loaded {
    info: Info,
    settings: Settings,
    playables: Vec<Playable>,
    texts: Vec<String>,
    score: Option<Arc<Score>>,
}

fn rates(settings: &Settings) -> Rates {
    Rates::new(settings.sample_rate, settings.envelope_rate.max(1).into(), 1)
}

/// Reads an instrument, and tries out what could otherwise fail only once it is played.
pub fn build_patch(
    text: &str,
    sounds: &mut dyn Sounds,
    settings: &Settings,
) -> Result<Arc<Patch>, LoadError> {
    let patch = Arc::new(parse_instrument(&unify_line_ends(text), sounds)?);
    Voice::new(&patch, rates(settings))?;
    SharedChain::new(&patch.track_effects, rates(settings))?;
    Ok(patch)
}

impl Loaded {
    /// Instruments without a piece.
    pub fn instruments(
        format: &str,
        title: &str,
        settings: Settings,
        patches: Vec<(Source, Arc<Patch>)>,
    ) -> Self {
        let instruments = patches
            .iter()
            .map(|(source, patch)| InstrumentInfo { name: source.name.clone(), kind: patch.kind() });
        let info = Info {
            format: format.into(),
            title: title.into(),
            instruments: instruments.collect(),
            ..Info::default()
        };
        let texts = patches.iter().map(|(source, _)| unify_line_ends(&source.text)).collect();
        let playables =
            patches.into_iter().map(|(_, patch)| Playable { patch, effect_accents: Accents::default() });
        Self { info, settings, playables: playables.collect(), texts, score: None }
    }

    pub fn document(title: &str, file: &File) -> Result<Self, LoadError> {
        if file.settings.oversampling > MOST_OVERSAMPLING {
            return Err(LoadError::new(format!("the oversampling passes the limit of {MOST_OVERSAMPLING}")));
        }
        let assets = Assets::new(file)?;
        file.algorithmic_samples.iter().try_for_each(|recipe| assets.sample(&recipe.name).map(drop))?;
        file.algorithmic_wave_tables
            .iter()
            .try_for_each(|recipe| assets.wave_table(&recipe.name).map(drop))?;
        let mut sounds = DocumentSounds(&assets);
        let patches = file.instruments.iter().map(|source| {
            build_patch(&source.text, &mut sounds, &file.settings)
                .map_err(|error| error.within(format!("instrument {:?}", source.name)))
        });
        let patches = patches.collect::<Result<Vec<_>, _>>()?;
        let listed = file.instruments.iter().cloned().zip(patches.iter().cloned()).collect();
        let mut loaded = Self::instruments("Out Of Phase document", title, file.settings.clone(), listed);

        let cast = Cast::new(file, &patches, &mut sounds, rates(&file.settings))?;
        if !cast.tracks.is_empty() {
            loaded.info.channels = cast.tracks.iter().map(|cast| cast.track.name.clone()).collect();
            loaded.add_piece(score::compile(&cast)?);
        }
        Ok(loaded)
    }

    fn add_piece(&mut self, score: Score) {
        let (seconds, bpm) = (score.timeline.seconds(), score.timeline.bpm());
        self.info.subsongs = vec![SubsongInfo { name: self.info.title.clone(), seconds, bpm }];
        self.info.warnings.extend(score.warning.clone());
        for (index, playable) in self.playables.iter_mut().enumerate() {
            playable.effect_accents = score.first_effect_accents(index).unwrap_or_default();
        }
        self.score = Some(Arc::new(score));
    }

    fn output(&self) -> Output {
        let Settings { stereo, volume_divisor, oversampling, .. } = self.settings;
        Output { volume: volume_divisor.recip() as f32, stereo, oversampling: oversampling.max(1).into() }
    }
}

impl Document for Loaded {
    fn info(&self) -> &Info {
        &self.info
    }

    fn song(&self, subsong: usize, setup: &SongSetup) -> Result<Box<dyn Song>, LoadError> {
        let score = self.score.as_ref().filter(|_| subsong == 0);
        let score = score.ok_or_else(|| LoadError::new(format!("there is no subsong {subsong}")))?;
        Ok(Box::new(Player::new(score, self.output(), setup)?))
    }

    fn instrument_text(&self, instrument: usize) -> Option<&str> {
        self.texts.get(instrument).map(String::as_str)
    }

    fn instrument(&self, setup: &InstrumentSetup) -> Result<Box<dyn Instrument>, LoadError> {
        let Settings { envelope_rate, beats_per_minute, .. } = self.settings;
        Ok(Box::new(Keyboard::new(
            &self.playables,
            self.output(),
            envelope_rate.into(),
            beats_per_minute,
            setup,
        )?))
    }
}
