//! What a document's texts say about who plays, and through which effects.

use std::collections::HashMap;
use std::sync::Arc;

use bellows_core::{LoadError, unify_line_ends};

use super::tuning::{Temperament, temperament};
use crate::file::{Command, File, Frame, PITCH_COUNT, Track};
use crate::instrument::{Patch, SharedEffects, Sounds, Zone, parse_effects, parse_groups, parse_zones};
use crate::synth::{Rates, SharedChain};

const ALL_TRACKS: &str = "*";

pub struct CastTrack<'a> {
    pub track: &'a Track,
    /// Each with the index of its instrument.
    pub zones: Vec<(Zone, usize)>,
}

pub struct Cast<'a> {
    pub file: &'a File,
    pub patches: &'a [Arc<Patch>],
    /// Those that are part of the piece.
    pub tracks: Vec<CastTrack<'a>>,
    /// The tracks that a command's target stands for.
    pub targets: HashMap<String, Vec<usize>>,
    pub sections: Vec<Arc<SharedEffects>>,
    pub score_effects: Arc<SharedEffects>,
    /// Those that commands load.
    pub temperaments: HashMap<&'a str, Temperament>,
}

impl<'a> Cast<'a> {
    /// `patches` are the file's instruments.
    pub fn new(
        file: &'a File,
        patches: &'a [Arc<Patch>],
        sounds: &mut dyn Sounds,
        rates: Rates,
    ) -> Result<Self, LoadError> {
        let tracks = file.tracks.iter().filter(|track| track.included).map(|track| {
            let zones =
                zones(file, track).map_err(|error| error.within(format!("track {:?}", track.name)))?;
            Ok(CastTrack { track, zones })
        });
        let tracks = tracks.collect::<Result<Vec<_>, LoadError>>()?;

        let mut targets: HashMap<String, Vec<usize>> = HashMap::new();
        let groups =
            parse_groups(&unify_line_ends(&file.sequencer)).map_err(|error| error.within("sequencer"))?;
        for (name, group) in groups {
            if !file.tracks.iter().any(|track| track.name == name) {
                return Err(LoadError::new(format!("there is no track {name:?}")).within("sequencer"));
            }
            targets.entry(group).or_default().extend(tracks.iter().position(|cast| cast.track.name == name));
        }
        for (index, cast) in tracks.iter().enumerate() {
            for target in [&cast.track.name, ALL_TRACKS] {
                targets.entry(target.into()).or_default().push(index);
            }
        }

        let mut temperaments = HashMap::new();
        for frame in tracks.iter().flat_map(|cast| &cast.track.frames) {
            if let Frame::Command(Command::LoadTuning { name, .. }) = frame
                && !temperaments.contains_key(name.as_str())
            {
                temperaments.insert(name.as_str(), temperament(name, sounds.functions())?);
            }
        }

        let mut effects = |text: &str, keyword| {
            let effects = Arc::new(parse_effects(&unify_line_ends(text), keyword, sounds)?);
            SharedChain::new(&effects, rates).map(|_| effects)
        };
        let sections = file.sections.iter().map(|section| {
            effects(&section.text, "sectioneffect")
                .map_err(|error| error.within(format!("section {:?}", section.name)))
        });
        let sections = sections.collect::<Result<_, _>>()?;
        let score_effects =
            effects(&file.score_effects, "scoreeffect").map_err(|error| error.within("score effects"))?;
        Ok(Self { file, patches, tracks, targets, sections, score_effects, temperaments })
    }
}

fn zones(file: &File, track: &Track) -> Result<Vec<(Zone, usize)>, LoadError> {
    let zones = if track.multi_instrument {
        parse_zones(&unify_line_ends(&track.instrument))?
    } else if track.instrument.is_empty() && track.frames.iter().flat_map(Frame::notes).all(|note| note.rest)
    {
        Vec::new()
    } else {
        vec![Zone { instrument: track.instrument.clone(), pitches: 0..=PITCH_COUNT, transposition: 0 }]
    };
    let resolved = zones.into_iter().map(|zone| {
        match file.instruments.iter().position(|instrument| instrument.name == zone.instrument) {
            Some(index) => Ok((zone, index)),
            None => Err(LoadError::new(format!("there is no instrument {:?}", zone.instrument))),
        }
    });
    resolved.collect()
}
