//! The formula language, which `docs/out-of-phase-formulas.md` describes.
//!
//! Text becomes tokens, a typed tree, register code and last a row of instructions, each of which
//! holds the function that carries it out. A [`Library`] holds a document's functions and does the
//! work of load time. A [`Formula`] and a [`UserEffect`] run on the audio thread.

mod assemble;
mod chain;
mod compute;
mod effect;
mod fault;
mod generate;
mod handlers;
mod heap;
mod instruction;
mod library;
mod machine;
mod parser;
mod scalar;
mod source;
mod token;
mod tree;
mod types;
mod typing;

pub use compute::{Budget, evaluate};
pub use effect::{Argument, Clock, EffectSpec, StaticArgument, UserEffect, Workspace};
pub use fault::{Cause, Fault};
pub use library::Library;
pub use scalar::Formula;
pub use types::type_names;
