//! Bellows in a DAW: parameters, state and the process callback around the engine.

mod editor;
mod host;
mod params;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use bellows_engine::project::preset::{VST3_CLASS_ID, VST3_MULTI_CLASS_ID};
use bellows_engine::{Engine, Layout};
use nice_plug::prelude::*;
use nice_plug_egui::EguiEditor;

use crate::params::BellowsParams;

const STEREO: NonZeroU32 = new_nonzero_u32(2);
const AUXILIARY_NAMES: [&str; 16] = [
    "Out 1", "Out 2", "Out 3", "Out 4", "Out 5", "Out 6", "Out 7", "Out 8", "Out 9", "Out 10", "Out 11",
    "Out 12", "Out 13", "Out 14", "Out 15", "Out 16",
];

/// There are two plugins, as a host that leaves out an auxiliary output gets silence from nice-plug.
#[derive(Default)]
struct Bellows<const MULTI: bool> {
    params: Arc<BellowsParams>,
    engine: Option<Engine>,
    notes: host::Notes,
    /// Lets a test show that the allocation check can fail. Never set in a release build.
    allocates_on_purpose: bool,
}

impl<const MULTI: bool> Bellows<MULTI> {
    const BUSES: usize = 1 + Self::AUDIO_IO_LAYOUTS[0].aux_output_ports.len();
}

impl<const MULTI: bool> Plugin for Bellows<MULTI> {
    const NAME: &'static str = if MULTI { "Bellows Multi" } else { "Bellows" };
    const VENDOR: &'static str = "Bellows";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[AudioIOLayout {
        main_output_channels: Some(STEREO),
        aux_output_ports: if MULTI { &[STEREO; AUXILIARY_NAMES.len()] } else { &[] },
        names: PortNames {
            main_output: Some("Main"),
            aux_outputs: if MULTI { &AUXILIARY_NAMES } else { &[] },
            ..PortNames::const_default()
        },
        ..AudioIOLayout::const_default()
    }];
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;
    const MIDI_OUTPUT: MidiConfig = MidiConfig::MidiCCs;
    /// Several times a host's start-up burst, which is every controller on every channel.
    const INPUT_EVENT_CAPACITY: usize = 16_384;

    type Editor = EguiEditor<editor::Window>;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        editor::create(Self::NAME, Arc::clone(&self.params), Self::BUSES)
    }

    fn filter_state(state: &mut PluginState) {
        params::prepare_state(state);
    }

    fn activate(
        &mut self,
        _: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let layout = Layout { sample_rate: config.sample_rate.round() as u32, buses: Self::BUSES };
        self.engine = (layout.sample_rate > 0).then(|| self.params.session().activate(layout));
        self.engine.iter_mut().for_each(Engine::guard_output);
        self.allocates_on_purpose =
            cfg!(debug_assertions) && std::env::var_os("BELLOWS_TEST_ALLOCATE").is_some();
        self.engine.is_some()
    }

    fn deactivate(&mut self) {
        self.engine = None;
        self.params.session().deactivate();
    }

    fn reset(&mut self) {
        if let Some(engine) = &mut self.engine {
            engine.restart();
        }
    }

    fn process(
        &mut self,
        main: &mut Buffer,
        auxiliary: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(engine) = &mut self.engine else { return ProcessStatus::Error("not activated") };
        if self.allocates_on_purpose {
            drop(std::hint::black_box(Box::new(0)));
        }
        let time = host::time(context.transport());
        let settings = self.params.settings(|part| engine.uses_part(part));
        let events = std::iter::from_fn(|| context.next_event()).filter_map(|event| self.notes.event(event));
        let played = catch_unwind(AssertUnwindSafe(|| {
            engine.process(time, &settings, main.samples(), events, |part, buses| {
                host::write(buses, main, auxiliary, &part);
            });
        }));
        // A fault in a player must not take the host, and the user's work, down with it.
        if played.is_err() {
            engine.abandon_players();
            host::silence(main, auxiliary);
        }
        for &(frame, message) in engine.midi_output() {
            if let Ok(event) = NoteEvent::from_midi(frame as u32, &message) {
                // A host that takes no events has nothing that listens to them.
                context.try_send_event(event).ok();
            }
        }
        // A sleeping plugin would miss the transport's start, and an idle block costs next to nothing.
        ProcessStatus::KeepAlive
    }
}

impl<const MULTI: bool> ClapPlugin for Bellows<MULTI> {
    const CLAP_ID: &'static str = if MULTI { "bellows.multi" } else { "bellows.stereo" };
    const CLAP_DESCRIPTION: Option<&'static str> = Some("Plays tracker songs and their instruments");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::Instrument, ClapFeature::Synthesizer, ClapFeature::Stereo];
}

impl<const MULTI: bool> Vst3Plugin for Bellows<MULTI> {
    const VST3_CLASS_ID: [u8; 16] = if MULTI { VST3_MULTI_CLASS_ID } else { VST3_CLASS_ID };
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Instrument, Vst3SubCategory::Synth];
}

type Stereo = Bellows<false>;
type Multi = Bellows<true>;

nice_export_clap!(Stereo, Multi);
nice_export_vst3!(Stereo, Multi);

/// Reads the command line, and plays until the window is closed. False after a failure.
#[cfg(feature = "standalone")]
pub fn run_standalone() -> bool {
    nice_export_standalone::<Stereo>()
}
