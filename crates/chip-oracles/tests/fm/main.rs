//! Plays seeded random notes on our chips and on other emulators. They differ in the timing of single
//! samples, so the sounds are compared in loudness and brightness, window by window.

mod compare;
mod notes;
#[cfg(feature = "nuked-opl3")]
mod nuked_opl3;
mod nuked_opn2;
mod ymfm;
