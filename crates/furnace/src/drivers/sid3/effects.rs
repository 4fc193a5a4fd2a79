//! SID3's effects.

use bellows_chips::Field;
use bellows_chips::sid3::{Sid3, fields};

use super::filters::{PASSES, of};
use super::{CHANNELS, FILTERS, NOISE_TAPS, Sid3Driver};
use crate::command::Effect;
use crate::drivers::Context;
use crate::voice::Voice;

/// Effects give 12 bits of a pulse width or a cutoff.
const FINE: i32 = 16;
const MIX_MODES: i32 = 5;
const ENVELOPE: [Field; 5] =
    [fields::ATTACK, fields::DECAY, fields::SUSTAIN, fields::SUSTAIN_RATE, fields::RELEASE];

impl Sid3Driver {
    pub(super) fn apply_effect(&mut self, cx: &Context, voice: &mut Voice, effect: Effect) -> bool {
        let (code, value, channel) = (effect.code, i32::from(effect.value), &mut self.channels[voice.index]);
        let from = |first: u8| usize::from(code - first);
        let named = |field: Field| of(effect.x().into(), field);
        let long_value = i32::from(effect.long_value(code & 0xf0)) * FINE;
        match code {
            0x10..=0x4f => self.set(voice, of(from(0x10) / 16, fields::CUTOFF), long_value),
            0x50..=0x5f => self.set(voice, fields::PULSE_WIDTH, long_value),
            0x60 => self.set_wave(cx, voice, effect.value),
            0x61 => self.set(voice, fields::SPECIAL_WAVE, value % Sid3::SPECIAL_WAVES as i32),
            0x62 => self.set_bits(voice, &[fields::RING, fields::SYNC, fields::PHASE_MODULATION], value),
            0x63 if effect.y() > 0 => {
                self.set(voice, fields::PULSE_WIDTH, cx.instrument(voice.instrument).sid3.duty);
            }
            // Furnace reads the first digit and never acts on it.
            0x63 => {}
            0x64 => self.set(voice, fields::RING_SOURCE, value % (CHANNELS as i32 + 1)),
            0x65 => self.set(voice, fields::SYNC_SOURCE, value % CHANNELS as i32),
            0x66 => self.set(voice, fields::PHASE_SOURCE, value % CHANNELS as i32),
            0x67..=0x6b => self.set(voice, ENVELOPE[from(0x67)], value),
            0x6c => self.set(voice, fields::MIX, value % MIX_MODES),
            0x6d..=0x70 => {
                let mut taps = self.get(voice, fields::NOISE_TAPS).to_le_bytes();
                taps[from(0x6d)] = effect.value;
                self.set(voice, fields::NOISE_TAPS, i32::from_le_bytes(taps) & NOISE_TAPS);
            }
            0x71..=0x74 => self.set(voice, of(from(0x71), fields::RESONANCE), value),
            0x75 => self.set_noise_mode(voice, value),
            0x76..=0x79 => self.set(voice, of(from(0x76), fields::FILTER_VOLUME), value),
            0x7a..=0x7d => self.set(voice, of(from(0x7a), fields::DISTORTION), value),
            0x7e => self.set(voice, fields::FEEDBACK, value),
            0x7f => self.set(voice, fields::INVERSION, value),
            0xa0 => self.set_bits(voice, &PASSES.map(named), value),
            0xa1 => self.set_bits(voice, &[fields::FROM_ENVELOPE, fields::TO_OUTPUT].map(named), value),
            0xa2 => self.set(voice, named(fields::FILTER_INPUTS), value),
            0xa3 => self.set(voice, named(fields::FILTER_ON), value),
            0xa4..=0xad => {
                let slide = value * if code % 2 == 0 { FINE } else { -FINE };
                match (from(0xa4) / 2).checked_sub(1) {
                    None => channel.duty_slide = slide,
                    Some(filter) => channel.filters[filter].slide = slide,
                }
            }
            0xae..=0xb0 => channel.resets_in[from(0xae)] = Some(effect.value),
            0xb1 | 0xb2 => {
                let scaling = &mut channel.filters[usize::from(effect.x()) % FILTERS].scalings[from(0xb1)];
                (scaling.enabled, scaling.inverted, voice.pending.pitch) =
                    (value & 1 != 0, value & 2 != 0, true);
            }
            _ => return false,
        }
        true
    }
}
