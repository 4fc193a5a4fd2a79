//! The Sound Unit's sweeps, which rewrite a channel's own registers.
//!
//! ```text
//! amount for frequency and cutoff   u a a a a a a a   up
//! amount for volume                 b l u a a a a a   bounces rather than wraps; loops; up
//! ```

use super::fields::{CUTOFF, FREQUENCY, SWEEPS, VOLUME};
use crate::divider::DownCounter;
use crate::{Field, bit};

const MAX_VOLUME: i32 = 127;
const VOLUME_UP: u8 = 5;
const LONGEST_PERIOD: u32 = 1 << 16;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sweeps([DownCounter; 3]);

impl Sweeps {
    pub fn is_any_on(registers: &[u8]) -> bool {
        SWEEPS.iter().any(|sweep| sweep.on.is_set(registers))
    }

    /// The ticks until a sweep next acts.
    pub fn steady_ticks(&self, registers: &[u8]) -> u32 {
        let running = self.0.iter().zip(&SWEEPS).filter(|(_, sweep)| sweep.on.is_set(registers));
        running.fold(LONGEST_PERIOD, |ticks, (counter, _)| ticks.min(counter.clocks_to(1, 0)))
    }

    /// Tells whether a register has changed.
    pub fn advance(&mut self, ticks: u32, registers: &mut [u8; 32]) -> bool {
        let mut has_changed = false;
        for (index, (counter, sweep)) in self.0.iter_mut().zip(&SWEEPS).enumerate() {
            if !sweep.on.is_set(registers) {
                continue;
            }
            let period = Some(sweep.period.get(registers)).filter(|&period| period > 0);
            for _ in 0..counter.advance(ticks, period.unwrap_or(LONGEST_PERIOD)) {
                let before = *registers;
                let (amount, bound) = (sweep.amount.get(registers), sweep.bound.get(registers));
                let size = amount & 0x7f;
                let toward = |registers: &mut [u8], field: Field, up: u32, down: u32| {
                    field.set(registers, bounded(bit(amount as u8, 7), [down, up], bound));
                };
                let [frequency, cutoff] = [FREQUENCY, CUTOFF].map(|field| field.get(registers));
                match index {
                    0 => toward(
                        registers,
                        FREQUENCY,
                        frequency * (128 + size) / 128,
                        frequency * (255 - size) / 256,
                    ),
                    1 => sweep_volume(registers, amount as u8, bound as i32),
                    _ => toward(registers, CUTOFF, cutoff + size, cutoff * (2048 - size) / 2048),
                }
                if before == *registers {
                    break;
                }
                has_changed = true;
            }
        }
        has_changed
    }
}

/// The bound is compared with the high byte.
fn bounded(rises: bool, [down, up]: [u32; 2], bound: u32) -> u32 {
    match rises {
        true if up >> 8 > bound => bound << 8,
        true => up,
        false => down.max(bound << 8),
    }
}

fn sweep_volume(registers: &mut [u8], amount: u8, bound: i32) {
    let (size, rises) = (i32::from(amount & 0x1f), bit(amount, VOLUME_UP));
    let moved = i32::from(VOLUME.get(registers) as i8) + if rises { size } else { -size };
    let volume = match (bit(amount, 6), bit(amount, 7)) {
        (false, _) if rises && moved > MAX_VOLUME => MAX_VOLUME,
        (false, _) if rises => moved.min(bound),
        (false, _) => moved.max(bound),
        (true, true) if !(0..=MAX_VOLUME).contains(&moved) => {
            SWEEPS[1].amount.set(registers, (amount ^ 1 << VOLUME_UP).into());
            if rises { 2 * MAX_VOLUME + 1 - moved } else { -moved }
        }
        (true, _) => moved & MAX_VOLUME,
    };
    VOLUME.set(registers, volume as u32);
}
