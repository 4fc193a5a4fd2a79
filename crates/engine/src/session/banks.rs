//! The instruments that need no file. Each bank is made when it is first asked for.

use std::sync::{Arc, LazyLock};

use bellows_core::{Document, Info, Instrument, InstrumentSetup, LoadError, Song, SongSetup};

pub struct BuiltIn {
    pub chips: Arc<dyn Document>,
    pub out_of_phase: LazyLock<Arc<dyn Document>>,
    pub general_midi: LazyLock<Arc<dyn Document>>,
}

impl BuiltIn {
    pub fn new(chips: Arc<dyn Document>) -> Self {
        Self {
            chips,
            out_of_phase: LazyLock::new(|| bellows_out_of_phase::builtin_instruments().into()),
            general_midi: LazyLock::new(|| Arc::new(GeneralMidi::new())),
        }
    }
}

struct GeneralMidi(Info);

impl GeneralMidi {
    fn new() -> Self {
        Self(Info {
            format: "Built-in instruments".to_owned(),
            title: "General MIDI".to_owned(),
            chips: vec![bellows_general_midi::CHIP_NAME.to_owned()],
            instruments: bellows_general_midi::instruments(),
            ..Info::default()
        })
    }
}

impl Document for GeneralMidi {
    fn info(&self) -> &Info {
        &self.0
    }

    fn song(&self, subsong: usize, _: &SongSetup) -> Result<Box<dyn Song>, LoadError> {
        Err(LoadError::new(format!("there is no subsong {subsong}")))
    }

    fn instrument(&self, setup: &InstrumentSetup) -> Result<Box<dyn Instrument>, LoadError> {
        Ok(Box::new(bellows_general_midi::Keyboard::new(setup)))
    }
}
