//! Presents any Furnace file as a song, or as instruments on the chips that suit them.

use std::path::Path;
use std::sync::Arc;

use bellows_core::{
    Annotation, Document, Info, Instrument as Voices, InstrumentInfo, InstrumentSetup, LoadError, Portrait,
    RhythmRom, Song, SongSetup, SoundSource, SubsongInfo,
};

use crate::file::{self, ChipId, File, Instrument, InstrumentType, Module, Wavetable};
use crate::keyboard::Keyboard;
use crate::keyboard::homes::{Homes, natural_chip, settle};
use crate::player::Player;
use crate::sequencer::conductor::Score;
use crate::sequencer::survey::{MAX_TICKS, Survey};

/// What all subsongs together may take to survey.
const MAX_TOTAL_TICKS: u32 = 8 * MAX_TICKS;
/// A lone instrument is turned down to leave room for chords.
const LONE_INSTRUMENT_VOLUME: f32 = 0.5;

#[derive(Clone)]
struct Furnace {
    module: Arc<Module>,
    surveys: Vec<Survey>,
    homes: Homes,
    info: Info,
}

/// Gives `None` for a file of another format.
pub fn load(name: &str, bytes: &[u8]) -> Option<Result<Box<dyn Document>, LoadError>> {
    let title = Path::new(name).file_stem().unwrap_or_default().to_string_lossy();
    if !file::recognises(bytes) {
        // Most patch formats have no signature, so the file's name decides.
        let imported = file::import(&Path::new(name).extension()?.to_string_lossy(), bytes)?;
        return Some(
            imported.map(|instruments| instrument_document(shelf(&title, instruments), "Imported patch")),
        );
    }
    Some(read(&title, bytes))
}

fn read(title: &str, bytes: &[u8]) -> Result<Box<dyn Document>, LoadError> {
    match file::read(bytes)? {
        File::Song(module) => song_document(module),
        File::Instrument { instrument, wavetables, samples, warnings } => {
            let module = Module { wavetables, samples, warnings, ..shelf(title, vec![instrument]) };
            Ok(instrument_document(module, "Furnace instrument"))
        }
        File::Wavetable(wavetable) => {
            Ok(instrument_document(wavetable_shelf(title, wavetable), "Furnace wavetable"))
        }
    }
}

/// A song that is already in memory.
pub fn song_document(module: Module) -> Result<Box<dyn Document>, LoadError> {
    let (mut surveys, mut ticks) = (Vec::new(), 0);
    for (number, subsong) in module.subsongs.iter().enumerate() {
        let survey = Survey::of(Score { module: &module, subsong })
            .map_err(|error| error.within(format!("subsong {number}")))?;
        ticks += survey.end.tick;
        if ticks > MAX_TOTAL_TICKS {
            return Err(LoadError::new(format!(
                "the subsongs are longer than the limit of {MAX_TOTAL_TICKS} ticks"
            )));
        }
        surveys.push(survey);
    }
    Ok(Box::new(Furnace::new(module, surveys, "Furnace song")))
}

/// A module's instruments without its songs.
pub fn instrument_document(module: Module, format: &str) -> Box<dyn Document> {
    Box::new(Furnace::new(module, Vec::new(), format))
}

/// The chips that make sound, which is all that a song can name.
pub fn playable_chips() -> impl Iterator<Item = ChipId> {
    ChipId::ALL.iter().copied()
}

/// A module that holds instruments from a file of their own.
fn shelf(title: &str, mut instruments: Vec<Instrument>) -> Module {
    if let [only] = instruments.as_mut_slice()
        && only.name.is_empty()
    {
        title.clone_into(&mut only.name);
    }
    let mut chips: Vec<ChipId> =
        instruments.iter().filter_map(|instrument| natural_chip(instrument.kind)).collect();
    chips.sort();
    chips.dedup();
    Module {
        title: title.to_owned(),
        master_volume: LONE_INSTRUMENT_VOLUME,
        instruments,
        ..Module::new(&chips)
    }
}

fn wavetable_shelf(title: &str, wavetable: Wavetable) -> Module {
    // Of all wave chips it has the most levels.
    let (chip, instrument) = (ChipId::SccPlus, Instrument::new(title, InstrumentType::Scc));
    let mut module = Module {
        title: title.to_owned(),
        master_volume: LONE_INSTRUMENT_VOLUME,
        instruments: vec![instrument],
        wavetables: vec![wavetable],
        ..Module::new(&[chip])
    };
    settle(&mut module, 0, 0);
    module
}

impl Furnace {
    fn new(module: Module, surveys: Vec<Survey>, format: &str) -> Self {
        let homes = Homes::of(&module);
        let instrument = |(number, instrument): (usize, &Instrument)| InstrumentInfo {
            name: if instrument.name.is_empty() {
                format!("Instrument {number}")
            } else {
                instrument.name.clone()
            },
            kind: homes.chip_of(number).map_or("unknown chip", ChipId::name).to_owned(),
        };
        let subsong = |(subsong, survey): (&file::Subsong, &Survey)| SubsongInfo {
            name: subsong.name.clone(),
            seconds: survey.stated_seconds,
            bpm: survey.timeline.bpm(),
        };
        let info = Info {
            format: format.to_owned(),
            title: module.title.clone(),
            author: module.author.clone(),
            chips: module.chips.iter().map(|chip| chip.id.name().to_owned()).collect(),
            channels: if surveys.is_empty() { Vec::new() } else { channel_names(&module) },
            instruments: module.instruments.iter().enumerate().map(instrument).collect(),
            subsongs: module.subsongs.iter().zip(&surveys).map(subsong).collect(),
            warnings: warnings(&module, &homes),
        };
        Self { module: Arc::new(module), surveys, homes, info }
    }
}

impl Document for Furnace {
    fn info(&self) -> &Info {
        &self.info
    }

    fn song(&self, subsong: usize, setup: &SongSetup) -> Result<Box<dyn Song>, LoadError> {
        let survey = self
            .surveys
            .get(subsong)
            .ok_or_else(|| LoadError::new(format!("there is no subsong {subsong}")))?;
        Ok(Box::new(Player::new(Arc::clone(&self.module), subsong, survey.clone(), setup)))
    }

    fn annotations(&self, subsong: usize) -> Vec<Annotation> {
        let found = self.module.subsongs.get(subsong).zip(self.surveys.get(subsong));
        found.map_or_else(Vec::new, |(subsong, survey)| {
            crate::transcript::annotations(Score { module: &self.module, subsong }, survey)
        })
    }

    fn instrument(&self, setup: &InstrumentSetup) -> Result<Box<dyn Voices>, LoadError> {
        Ok(Box::new(Keyboard::new(&self.module, !self.surveys.is_empty(), &self.homes, setup)))
    }

    fn sound_sources(&self, instrument: usize) -> Vec<SoundSource> {
        self.homes.sources(&self.module, instrument)
    }

    fn instrument_on(&self, setup: &InstrumentSetup, source: &str) -> Result<Box<dyn Voices>, LoadError> {
        let homes = self.homes.moved_to(&self.module, source);
        Ok(Box::new(Keyboard::new(&self.module, !self.surveys.is_empty(), &homes, setup)))
    }

    fn with_rhythm_rom(&self, rom: &RhythmRom) -> Option<Box<dyn Document>> {
        let mut fitted = self.clone();
        Arc::make_mut(&mut fitted.module).rhythm_rom = Some(rom.clone());
        Some(Box::new(fitted))
    }

    fn portrait(&self, instrument: usize) -> Portrait {
        let found = self.module.instruments.get(instrument);
        found
            .map(|found| crate::portrait::of(&self.module, found, self.homes.role_of(instrument)))
            .unwrap_or_default()
    }
}

fn channel_names(module: &Module) -> Vec<String> {
    let name = |(number, (chip, channel)): (usize, (usize, usize))| {
        let own = module.subsongs.first().and_then(|subsong| subsong.channels.get(number));
        match (own.filter(|own| !own.name.is_empty()), module.chips[chip].id.channel(channel)) {
            (Some(own), _) => own.name.clone(),
            (None, Some(info)) => info.to_string(),
            (None, None) => format!("Channel {}", number + 1),
        }
    };
    module.chip_channels().enumerate().map(name).collect()
}

fn warnings(module: &Module, homes: &Homes) -> Vec<String> {
    let mut warnings = module.warnings.clone();
    let homeless =
        module.instruments.iter().enumerate().filter(|&(number, _)| homes.chip_of(number).is_none());
    warnings.extend(
        homeless.map(|(number, _)| format!("Instrument {number} is for a chip that Bellows does not know.")),
    );
    warnings
}
