//! Furnace's files, as plain data with today's meaning whatever version wrote them.

mod model;

pub use model::*;
