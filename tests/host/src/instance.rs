//! The main thread's side of a plugin: loading, state, parameters and the editor.

use std::ffi::{CStr, CString};
use std::path::Path;

use anyhow::{Context, Result};
use bellows_engine::lock;
use bellows_engine::project::Project;
use bellows_engine::project::preset::plugin_state;
use clack_extensions::audio_ports::PluginAudioPorts;
use clack_extensions::gui::{GuiApiType, GuiConfiguration, PluginGui, Window};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;

use crate::callbacks::Callbacks;
use crate::{MAX_FRAMES, Processor};

pub const STEREO: &CStr = c"bellows.stereo";
pub const MULTI: &CStr = c"bellows.multi";

/// A new value for a parameter, for [`Processor::automate`].
#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub(crate) id: ClapId,
    /// As the host would record it.
    pub value: f64,
}

pub struct Instance(PluginInstance<Callbacks>);

impl Instance {
    pub fn new(bundle: &Path, id: &CStr) -> Result<Self> {
        // SAFETY: loading a library runs its code, and the bundle is our own.
        #[expect(unsafe_code)]
        let entry = unsafe { PluginEntry::load(bundle) };
        let entry = entry.with_context(|| format!("cannot load {}", bundle.display()))?;
        let host = HostInfo::new("Bellows headless host", "Bellows", "", env!("CARGO_PKG_VERSION"))?;
        Ok(Self(PluginInstance::new(|()| Callbacks::default(), |_| (), &entry, id, &host)?))
    }

    pub fn activate(&mut self, sample_rate: u32) -> Result<Processor> {
        let outputs = self.extension::<PluginAudioPorts>()?.count(&self.0.plugin_handle(), false);
        let configuration = PluginAudioConfiguration {
            sample_rate: sample_rate.into(),
            min_frames_count: 1,
            max_frames_count: MAX_FRAMES as u32,
        };
        Ok(Processor::new(self.0.activate(|_, ()| (), configuration)?, sample_rate, outputs as usize))
    }

    pub fn deactivate(&mut self, processor: Processor) {
        self.0.deactivate(processor.into_stopped());
    }

    /// Announces a bounce; it takes effect on activation.
    pub fn go_offline(&mut self) -> Result<()> {
        Ok(self.extension::<PluginRender>()?.set(&self.0.plugin_handle(), RenderMode::Offline)?)
    }

    pub fn save(&mut self) -> Result<Vec<u8>> {
        let mut state = Vec::new();
        self.extension::<PluginState>()?.save(&self.0.plugin_handle(), &mut state)?;
        Ok(state)
    }

    pub fn restore(&mut self, mut state: &[u8]) -> Result<()> {
        self.extension::<PluginState>()?.load(&self.0.plugin_handle(), &mut state)?;
        self.0.call_on_main_thread_callback();
        Ok(())
    }

    /// Restores a state that holds `project` and leaves the parameters as they are.
    pub fn load(&mut self, project: &Project) -> Result<()> {
        // For CLAP, nice-plug puts the length first.
        let state = plugin_state(project);
        self.restore(&[&(state.len() as u64).to_le_bytes(), state.as_slice()].concat())
    }

    /// Each parameter's ID, name and present value as text.
    pub fn parameters(&mut self) -> Result<Vec<(u32, String, String)>> {
        let params = self.extension::<PluginParams>()?;
        let plugin = self.0.plugin_handle();
        let describe = |index| {
            let (mut buffer, mut text) = (ParamInfoBuffer::new(), [0; 64]);
            let info = params.get_info(&plugin, index, &mut buffer)?;
            let text = params
                .value_to_text(&plugin, info.id, params.get_value(&plugin, info.id)?, &mut text)
                .ok()?;
            Some((
                info.id.get(),
                String::from_utf8_lossy(info.name).into(),
                String::from_utf8_lossy(text).into(),
            ))
        };
        (0..params.count(&plugin))
            .map(describe)
            .collect::<Option<_>>()
            .context("a parameter has no description")
    }

    /// The change that a user makes by typing `text` into the parameter called `name`.
    pub fn change(&mut self, name: &str, text: &str) -> Result<Change> {
        let found = self.parameters()?.into_iter().find(|(_, own_name, _)| own_name == name);
        let id = found
            .and_then(|(id, ..)| ClapId::from_raw(id))
            .with_context(|| format!("no parameter {name}"))?;
        let params = self.extension::<PluginParams>()?;
        let value = params.text_to_value(&self.0.plugin_handle(), id, &CString::new(text)?);
        Ok(Change { id, value: value.with_context(|| format!("{name} cannot be {text}"))? })
    }

    /// Opens the editor inside an X11 window, which must outlive it.
    pub fn open_editor(&mut self, parent: u32, scale: f64) -> Result<()> {
        let gui = self.extension::<PluginGui>()?;
        let plugin = self.0.plugin_handle();
        gui.create(&plugin, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false })?;
        gui.set_scale(&plugin, scale)?;
        // SAFETY: an X11 window is a number, for which the server reports errors.
        #[expect(unsafe_code)]
        unsafe { gui.set_parent(&plugin, Window::from_x11_handle(parent.into())) }?;
        Ok(gui.show(&plugin)?)
    }

    /// One turn of the host's event loop.
    pub fn serve_editor(&mut self) -> Result<()> {
        self.0.call_on_main_thread_callback();
        if let Some(size) = self.0.access_shared_handler(|callbacks| lock(&callbacks.wanted_size).take()) {
            self.extension::<PluginGui>()?.set_size(&self.0.plugin_handle(), size)?;
        }
        Ok(())
    }

    pub fn close_editor(&mut self) -> Result<()> {
        let gui = self.extension::<PluginGui>()?;
        gui.hide(&self.0.plugin_handle())?;
        gui.destroy(&self.0.plugin_handle());
        Ok(())
    }

    fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&mut self) -> Result<E> {
        self.0.plugin_handle().get_extension().with_context(|| format!("no extension {:?}", E::IDENTIFIERS))
    }
}
