//! The registers of a Sound Unit channel.

use crate::Field;

pub const FREQUENCY: Field = Field::little_endian(0, 2);
/// With a sign, as is the pan.
pub const VOLUME: Field = Field::byte(2);
pub const PAN: Field = Field::byte(3);
/// Pulse, saw, sine, triangle, noise, periodic noise, and pulse XOR sine or triangle.
pub const WAVE: Field = Field::bits(4, 0, 3);
pub const PLAYS_SAMPLE: Field = Field::bits(4, 3, 1);
/// The next four together.
pub const CONTROL: Field = Field::bits(4, 4, 4);
/// By the next channel.
pub const RING: Field = Field::bits(4, 4, 1);
pub const LOW_PASS: Field = Field::bits(4, 5, 1);
pub const HIGH_PASS: Field = Field::bits(4, 6, 1);
pub const BAND_PASS: Field = Field::bits(4, 7, 1);
/// Acts when set, and clears itself.
pub const PHASE_RESET: Field = Field::bits(5, 0, 1);
pub const LOOPS: Field = Field::bits(5, 2, 1);
pub const TIMER_ON: Field = Field::bits(5, 3, 1);
pub const CUTOFF: Field = Field::little_endian(6, 2);
/// Bits 4 and 5 also choose the periodic noise.
pub const DUTY: Field = Field::byte(8);
pub const RESONANCE: Field = Field::byte(9);
pub const POSITION: Field = Field::little_endian(10, 2);
pub const END: Field = Field::little_endian(12, 2);
pub const LOOP_START: Field = Field::little_endian(14, 2);
/// The ticks from one reset of the phase to the next.
pub const TIMER: Field = Field::little_endian(30, 2);

#[derive(Clone, Copy)]
pub struct Sweep {
    pub on: Field,
    pub period: Field,
    pub amount: Field,
    pub bound: Field,
}

const fn sweep(index: usize) -> Sweep {
    let first = 16 + 4 * index;
    Sweep {
        on: Field::bits(5, 4 + index as u32, 1),
        period: Field::little_endian(first, 2),
        amount: Field::byte(first + 2),
        bound: Field::byte(first + 3),
    }
}

/// Of frequency, volume and cutoff.
pub const SWEEPS: [Sweep; 3] = [sweep(0), sweep(1), sweep(2)];
