//! Parameters and state. Projects depend on every ID, range and list of choices here: add, never change.

mod part;
mod state;

use std::sync::{Arc, Mutex};

use bellows_engine::{PARTS, PartSettings, Session, Settings, SongSettings, SyncMode, Worker};
use nice_plug::prelude::*;

pub use self::part::{LAST_INSTRUMENT, PartParams};
use self::state::ProjectState;
pub use self::state::prepare_state;

const CENTS_PER_SEMITONE: f32 = 100.0;
const FURTHEST_START: f32 = 1024.0;

#[derive(Params)]
pub struct BellowsParams {
    #[id = "gain"]
    pub gain: FloatParam,
    #[id = "song"]
    pub song: BoolParam,
    #[id = "sync"]
    pub sync: EnumParam<SyncChoice>,
    #[id = "rate"]
    pub rate: EnumParam<Rate>,
    #[id = "start"]
    pub start: FloatParam,
    #[id = "loop"]
    pub looping: BoolParam,
    #[id = "host_value"]
    pub host_value: IntParam,
    #[id = "tuning"]
    pub tuning: FloatParam,
    #[id = "midi_output"]
    pub midi_output: BoolParam,
    /// With one of our own, a host goes on sending the ends of notes while the plugin is bypassed.
    #[id = "bypass"]
    pub bypass: BoolParam,
    /// Each part's IDs end in its number, as in `instrument_1`.
    #[nested(array, group = "Part")]
    pub parts: [PartParams; PARTS],
    /// Flipped by the editor: hosts mark a project as changed for a parameter, but not for state.
    #[id = "edited"]
    pub edited: BoolParam,

    #[nested]
    project: ProjectState,
    /// The editor's width and height in points, once it has been opened.
    #[persist = "window"]
    pub window: Mutex<Option<[f32; 2]>>,
    /// How much the editor is magnified, on top of the system's scale.
    #[persist = "zoom"]
    pub zoom: Mutex<f32>,
    /// Whether files are read again when they change on disk.
    #[persist = "watch"]
    pub watch: Arc<std::sync::atomic::AtomicBool>,
    /// The files last chosen in the editor, the latest first.
    #[persist = "recent"]
    pub recent: Mutex<Vec<String>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Enum)]
pub enum SyncChoice {
    #[id = "lock"]
    Lock,
    #[id = "scale"]
    Scale,
    #[id = "original"]
    Original,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Enum)]
pub enum Rate {
    #[id = "1/4"]
    #[name = "1/4 x"]
    Quarter,
    #[id = "1/3"]
    #[name = "1/3 x"]
    Third,
    #[id = "1/2"]
    #[name = "1/2 x"]
    Half,
    #[id = "2/3"]
    #[name = "2/3 x"]
    TwoThirds,
    #[id = "3/4"]
    #[name = "3/4 x"]
    ThreeQuarters,
    #[id = "1"]
    #[name = "1 x"]
    Whole,
    #[id = "4/3"]
    #[name = "4/3 x"]
    FourThirds,
    #[id = "3/2"]
    #[name = "3/2 x"]
    ThreeHalves,
    #[id = "2"]
    #[name = "2 x"]
    Double,
    #[id = "3"]
    #[name = "3 x"]
    Triple,
    #[id = "4"]
    #[name = "4 x"]
    Quadruple,
}

impl Rate {
    fn factor(self) -> f64 {
        match self {
            Self::Quarter => 1.0 / 4.0,
            Self::Third => 1.0 / 3.0,
            Self::Half => 1.0 / 2.0,
            Self::TwoThirds => 2.0 / 3.0,
            Self::ThreeQuarters => 3.0 / 4.0,
            Self::Whole => 1.0,
            Self::FourThirds => 4.0 / 3.0,
            Self::ThreeHalves => 3.0 / 2.0,
            Self::Double => 2.0,
            Self::Triple => 3.0,
            Self::Quadruple => 4.0,
        }
    }
}

impl Default for BellowsParams {
    fn default() -> Self {
        let worker = Worker::new(Session::new(bellows_furnace::default_instruments().into()));
        let start_range = FloatRange::Linear { min: -FURTHEST_START, max: FURTHEST_START };
        Self {
            gain: FloatParam::new("Gain", 0.0, FloatRange::Linear { min: -60.0, max: 12.0 })
                .with_unit(" dB")
                .with_step_size(0.1),
            song: BoolParam::new("Song", true),
            sync: EnumParam::new("Sync", SyncChoice::Lock),
            rate: EnumParam::new("Rate", Rate::Whole),
            start: FloatParam::new("Start", 0.0, start_range)
                .with_unit(" beats")
                .with_step_size(1.0 / 16.0)
                .with_value_to_string(Arc::new(|beats| (beats + 0.0).to_string())),
            looping: BoolParam::new("Loop", true),
            host_value: IntParam::new("Host value", 0, IntRange::Linear { min: 0, max: u16::MAX.into() }),
            tuning: part::linear("Tuning", -CENTS_PER_SEMITONE, CENTS_PER_SEMITONE, " cents"),
            midi_output: BoolParam::new("MIDI output", true),
            bypass: BoolParam::new("Bypass", false).make_bypass(),
            parts: std::array::from_fn(PartParams::new),
            edited: BoolParam::new("Edit marker", false).non_automatable().hide_in_generic_ui(),
            watch: Arc::clone(worker.watches_files()),
            recent: Mutex::default(),
            project: ProjectState::new(worker),
            window: Mutex::new(None),
            zoom: Mutex::new(1.0),
        }
    }
}

/// A parameter's value, or its default if the host sent something that is not a number.
fn number(param: &FloatParam) -> f32 {
    Some(param.value()).filter(|value| value.is_finite()).unwrap_or(param.default_plain_value())
}

impl BellowsParams {
    pub fn worker(&self) -> &Worker {
        &self.project.worker
    }

    pub fn session(&self) -> &Session {
        self.worker().session()
    }

    /// Reads the parameters only of the parts that are in use.
    pub fn settings(&self, uses_part: impl Fn(usize) -> bool) -> Settings {
        let (tuning, is_bypassed) = (number(&self.tuning) / CENTS_PER_SEMITONE, self.bypass.value());
        Settings {
            song: SongSettings {
                enabled: self.song.value() && !is_bypassed,
                sync: match self.sync.value() {
                    SyncChoice::Lock => SyncMode::Lock,
                    SyncChoice::Scale => SyncMode::Scale,
                    SyncChoice::Original => SyncMode::Original,
                },
                rate: self.rate.value().factor(),
                start_beat: number(&self.start).into(),
                loops: (!self.looping.value()).then_some(0),
                host_value: self.host_value.value() as u16,
            },
            parts: std::array::from_fn(|part| {
                if uses_part(part) { self.parts[part].settings(tuning) } else { PartSettings::default() }
            }),
            sends_midi: self.midi_output.value(),
            gain: if is_bypassed { 0.0 } else { util::db_to_gain(number(&self.gain)) },
        }
    }
}
