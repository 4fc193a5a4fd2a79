//! The registers of a SID3 channel.

use crate::Field;

pub const GATE: Field = Field::bits(0, 0, 1);
pub const RING: Field = Field::bits(0, 1, 1);
pub const SYNC: Field = Field::bits(0, 2, 1);
pub const PHASE_MODULATION: Field = Field::bits(0, 3, 1);
/// The three resets act when set, and clear themselves.
pub const PHASE_RESET: Field = Field::bits(0, 4, 1);
pub const ENVELOPE_RESET: Field = Field::bits(0, 5, 1);
pub const NOISE_RESET: Field = Field::bits(0, 6, 1);
pub const ONE_BIT_NOISE: Field = Field::bits(0, 7, 1);
pub const ATTACK: Field = Field::byte(1);
pub const DECAY: Field = Field::byte(2);
pub const SUSTAIN: Field = Field::byte(3);
pub const SUSTAIN_RATE: Field = Field::byte(4);
pub const RELEASE: Field = Field::byte(5);
/// Triangle, saw, pulse, noise and the special wave. On the wave channel, any bit selects the stream.
pub const WAVES: Field = Field::byte(6);
pub const PULSE_WIDTH: Field = Field::big_endian(7, 2);
pub const SPECIAL_WAVE: Field = Field::byte(9);
pub const FREQUENCY: Field = Field::big_endian(10, 3);
pub const VOLUME: Field = Field::byte(13);
pub const MIX: Field = Field::byte(14);
/// A channel, or 7 for the channel itself.
pub const RING_SOURCE: Field = Field::byte(15);
pub const SYNC_SOURCE: Field = Field::byte(16);
pub const PHASE_SOURCE: Field = Field::byte(49);
pub const PAN: [Field; 2] = [Field::byte(50), Field::byte(51)];
pub const NOISE_FREQUENCY: Field = Field::big_endian(52, 3);
pub const NOISE_TAPS: Field = Field::big_endian(55, 4);
/// The wave channel's sample, with its sign.
pub const STREAM: Field = Field::big_endian(59, 2);
/// Bit 0 inverts the right side and bit 1 the left.
pub const INVERSION: Field = Field::bits(61, 0, 2);
pub const FEEDBACK: Field = Field::byte(62);

/// Those below are the first filter's. Each further filter's lie this far on.
pub const FILTER_REGISTERS: usize = 8;
pub const FILTER_MODE: Field = Field::byte(17);
pub const LOW_PASS: Field = Field::bits(17, 0, 1);
pub const HIGH_PASS: Field = Field::bits(17, 1, 1);
pub const BAND_PASS: Field = Field::bits(17, 2, 1);
pub const FILTER_ON: Field = Field::bits(17, 3, 1);
pub const FROM_ENVELOPE: Field = Field::bits(17, 4, 1);
pub const TO_OUTPUT: Field = Field::bits(17, 5, 1);
pub const CUTOFF: Field = Field::big_endian(18, 2);
pub const RESONANCE: Field = Field::byte(20);
pub const DISTORTION: Field = Field::byte(21);
/// A bit for each filter whose output this one takes.
pub const FILTER_INPUTS: Field = Field::bits(22, 0, 4);
pub const FILTER_VOLUME: Field = Field::byte(23);
