//! Furnace songs and instruments.

pub mod file;
