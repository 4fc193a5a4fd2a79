//! A loaded file.

use std::sync::Arc;

use bellows_core::{
    Annotation, Banks, Document, Info, Instrument, InstrumentInfo, InstrumentSetup, LoadError, Sign, Song,
    SongSetup, SubsongInfo,
};

use crate::bank::Bank;
use crate::bgm;
use crate::keyboard::Keyboard;
use crate::music::{ChannelKind, Music};
use crate::player::{Player, voices_of};
use crate::survey::Survey;
use crate::vm::{THREAD_WORK, WORK_PER_SECOND};

/// Each song's survey may spend half of what is left of this, and at least the amount below.
const SURVEY_WORK: u64 = 100_000_000;
const LEAST_SURVEY_WORK: u64 = 500_000;

pub enum Origin {
    Text,
    Binary(Vec<u8>),
}

pub struct Loaded {
    info: Info,
    origin: Origin,
    bank: Arc<Bank>,
    surveys: Vec<Survey>,
}

impl Loaded {
    pub fn new(file_stem: &str, music: Music, origin: Origin) -> Result<Self, LoadError> {
        if music.songs.is_empty() && music.instruments.iter().all(Option::is_none) {
            return Err(LoadError::new("there is no song and no instrument in it"));
        }
        let bank = Arc::new(Bank::new(music));
        let first_name = bank.music.songs.values().next().map(|tune| tune.name.as_str());
        let mut info = Info {
            format: match origin {
                Origin::Text => "Super ZZ Zero MML".into(),
                Origin::Binary(_) => "Super ZZ Zero music".into(),
            },
            title: first_name.filter(|name| !name.is_empty()).unwrap_or(file_stem).into(),
            instruments: instruments(&bank),
            warnings: bank.music.warnings.clone(),
            ..Info::default()
        };
        list_channels(&bank.music, &mut info);
        let (mut surveys, mut work_left) = (Vec::new(), SURVEY_WORK);
        for (number, tune) in &bank.music.songs {
            let survey = Survey::new(&bank, tune, (work_left / 2).max(LEAST_SURVEY_WORK));
            work_left = work_left.saturating_sub(survey.work);
            let name = if tune.name.is_empty() { format!("Song {number}") } else { tune.name.clone() };
            info.subsongs.push(SubsongInfo {
                name,
                seconds: survey.timeline.seconds(),
                bpm: survey.timeline.bpm(),
            });
            info.warnings
                .extend(warnings(&survey).into_iter().map(|warning| format!("song {number}: {warning}")));
            surveys.push(survey);
        }
        Ok(Self { info, origin, bank, surveys })
    }
}

fn instruments(bank: &Bank) -> Vec<InstrumentInfo> {
    let numbered = (1..).zip(&bank.sounds).filter_map(|(number, sound)| Some((number, sound.as_ref()?)));
    numbered
        .map(|(number, sound)| InstrumentInfo {
            name: format!("@{number} {}", sound.name).trim_end().into(),
            kind: if sound.line.is_some() { "delay line" } else { "sample" }.into(),
        })
        .collect()
}

fn list_channels(music: &Music, info: &mut Info) {
    for (number, channel) in (1..).zip(&music.channels) {
        match (channel, voices_of(channel)) {
            (ChannelKind::Card { kind, .. }, voices) => {
                info.chips.push(kind.name().into());
                info.channels.extend((1..=voices).map(|voice| format!("{} {voice}", kind.name())));
            }
            (ChannelKind::Absent, _) => {}
            _ => info.channels.push(format!("Channel {number}")),
        }
    }
}

fn warnings(survey: &Survey) -> Vec<String> {
    let runaways = (0..u128::BITS).filter(|thread| survey.findings.runaways >> thread & 1 != 0);
    let mut warnings: Vec<String> = runaways
        .map(|thread| format!("thread {thread} never waits, and is stopped after {THREAD_WORK} instructions"))
        .collect();
    if survey.findings.is_overworked {
        warnings.push(format!(
            "it is stopped where it passes the limit of {WORK_PER_SECOND} instructions a second"
        ));
    }
    if !survey.is_complete {
        let seconds = survey.last_seconds;
        warnings.push(format!(
            "it neither ends nor repeats exactly within {seconds:.0} s, so its length and later jumps are approximate"
        ));
    }
    warnings
}

impl Document for Loaded {
    fn info(&self) -> &Info {
        &self.info
    }

    fn song(&self, subsong: usize, setup: &SongSetup) -> Result<Box<dyn Song>, LoadError> {
        let found = self.bank.music.songs.values().zip(&self.surveys).nth(subsong);
        let (tune, survey) = found.ok_or_else(|| LoadError::new(format!("there is no subsong {subsong}")))?;
        Ok(Box::new(Player::new(Arc::clone(&self.bank), tune, survey.clone(), setup)))
    }

    fn instrument(&self, setup: &InstrumentSetup) -> Result<Box<dyn Instrument>, LoadError> {
        Ok(Box::new(Keyboard::new(&self.bank, setup)))
    }

    fn annotations(&self, subsong: usize) -> Vec<Annotation> {
        let loop_start = |survey: &Survey| Some(survey.timeline.seconds() - survey.timeline.loop_seconds()?);
        let marker = |seconds| Annotation { seconds, sign: Sign::Marker("Loop".into()) };
        self.surveys.get(subsong).and_then(loop_start).map(marker).into_iter().collect()
    }

    fn general_midi(&self) -> Option<Banks> {
        let is_only_notes = |channel: &ChannelKind| match channel {
            ChannelKind::Card { kind, .. } => kind.takes_midi(),
            _ => *channel == ChannelKind::Absent,
        };
        self.bank.music.channels.iter().all(is_only_notes).then_some(Banks::Coarse)
    }

    fn export(&self, extension: &str) -> Option<Vec<u8>> {
        (extension == "bgm").then(|| match &self.origin {
            Origin::Text => bgm::write(&self.bank.music),
            Origin::Binary(bytes) => bytes.clone(),
        })
    }
}
