//! What a plugin may ask of the host.

use std::sync::Mutex;

use bellows_engine::lock;
use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_host::prelude::*;

#[derive(Default)]
pub(crate) struct Callbacks {
    /// The size that the editor last asked for, until it is granted.
    pub wanted_size: Mutex<Option<GuiSize>>,
}

impl HostHandlers for Callbacks {
    type Shared<'a> = Self;
    type MainThread<'a> = ();
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Self) {
        builder.register::<HostGui>();
    }
}

/// The plugin is processed and called back whether it asks or not.
impl SharedHandler<'_> for Callbacks {
    fn request_restart(&self) {}
    fn request_process(&self) {}
    fn request_callback(&self) {}
}

impl HostGuiImpl for Callbacks {
    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        *lock(&self.wanted_size) = Some(size);
        Ok(())
    }

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn resize_hints_changed(&self) {}
    fn closed(&self, _was_destroyed: bool) {}
}
