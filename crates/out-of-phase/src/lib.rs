//! Out Of Phase: wave table and sample synthesis described in text.

pub mod assets;
pub mod file;
pub mod formula;
