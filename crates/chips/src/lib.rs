//! Sound chips: registers in, samples out. They know nothing of songs.
//!
//! A chip is plain state without heap memory, so a clone is a checkpoint. It offers `write` for its
//! registers, `run` to advance by some cycles of its clock while it reports every channel's level to a
//! [`bellows_core::Sink`], and `skip` to advance quickly without sound.
