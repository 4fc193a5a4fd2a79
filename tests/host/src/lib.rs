//! A headless CLAP host. An [`Instance`] is a plugin as the main thread sees it; activating it gives
//! a [`Processor`], which may move to another thread and plays by its [`Transport`].

mod callbacks;
mod instance;
mod processor;
mod transport;

pub use clack_host::events::event_types::NoteExpressionType;
pub use instance::{Change, Instance, MULTI, STEREO};
pub use processor::{Audio, MAX_FRAMES, Processor};
pub use transport::Transport;
