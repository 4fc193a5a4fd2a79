//! Presents a sequence as a song, with the General MIDI set as its instruments.

use std::path::Path;
use std::sync::Arc;

use bellows_core::{
    Annotation, Banks, Document, Info, Instrument, InstrumentSetup, LoadError, MIDI_CHANNELS, Message, Song,
    SongSetup, SubsongInfo,
};
use bellows_general_midi::{CHIP_NAME, Keyboard, State, instruments};

use crate::draft::{Draft, Sequence};
use crate::player::Player;

struct Loaded {
    info: Info,
    sequence: Arc<Sequence>,
    /// The MIDI channel of each of [`Info::channels`].
    channels: Vec<u8>,
}

pub fn document(format: &str, file_name: &str, mut draft: Draft) -> Result<Box<dyn Document>, LoadError> {
    if !draft.has_notes() {
        draft.warnings.push("The song has no notes.".to_owned());
    }
    let sequence = draft.arrange()?;
    let title = match draft.title.trim() {
        "" => Path::new(file_name).file_stem().unwrap_or_default().to_string_lossy().into_owned(),
        title => title.to_owned(),
    };
    let (channels, names) = channels_in_use(&sequence, &draft.channel_names).into_iter().unzip();
    let (seconds, bpm) = (sequence.timeline.seconds(), sequence.timeline.bpm());
    let info = Info {
        format: format.to_owned(),
        subsongs: vec![SubsongInfo { name: title.clone(), seconds, bpm }],
        title,
        author: draft.author.trim().to_owned(),
        chips: vec![CHIP_NAME.to_owned()],
        channels: names,
        instruments: instruments(),
        warnings: draft.warnings,
    };
    Ok(Box::new(Loaded { info, sequence: Arc::new(sequence), channels }))
}

/// A channel without a name in the file is called after the sound of its first note.
fn channels_in_use(sequence: &Sequence, given: &[String; MIDI_CHANNELS]) -> Vec<(u8, String)> {
    let mut state = State::new(sequence.banks);
    let mut sounds: [Option<&str>; MIDI_CHANNELS] = [None; MIDI_CHANNELS];
    for event in &sequence.events {
        let sound = sounds[usize::from(event.channel)].get_or_insert("");
        match event.message {
            _ if !sound.is_empty() => {}
            Message::NoteOn { .. } => *sound = state.instrument_name(event.channel),
            message => state.send(event.channel, message),
        }
    }
    let named = |(channel, (sound, given)): (u8, (Option<&str>, &String))| {
        let name = sound.map(|sound| if given.is_empty() { sound } else { given })?;
        Some((channel, format!("{} {}", channel + 1, if name.is_empty() { "Controllers" } else { name })))
    };
    (0..).zip(sounds.into_iter().zip(given)).filter_map(named).collect()
}

impl Document for Loaded {
    fn info(&self) -> &Info {
        &self.info
    }

    fn song(&self, subsong: usize, setup: &SongSetup) -> Result<Box<dyn Song>, LoadError> {
        if subsong > 0 {
            return Err(LoadError::new(format!("there is no subsong {subsong}")));
        }
        Ok(Box::new(Player::new(Arc::clone(&self.sequence), self.channels.clone(), setup)))
    }

    fn instrument(&self, setup: &InstrumentSetup) -> Result<Box<dyn Instrument>, LoadError> {
        Ok(Box::new(Keyboard::new(setup)))
    }

    fn annotations(&self, _subsong: usize) -> Vec<Annotation> {
        self.sequence.annotations.clone()
    }

    fn general_midi(&self) -> Option<Banks> {
        Some(self.sequence.banks)
    }
}
