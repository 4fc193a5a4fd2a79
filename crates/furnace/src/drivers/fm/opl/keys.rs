//! The writes whose order matters: keys off, pairs, operators, pitches, keys on.

use super::{OplFm, PAIRED_TRACKS, RHYTHM, SUSTAIN_AND_RELEASE, channel_offset};
use crate::drivers::Context;
use crate::drivers::fm::bus::Bus;
use crate::drivers::fm::slots::{drum_key, packed};
use crate::voice::Voice;

const PITCH_LOW: u16 = 0xa0;
const KEY_AND_PITCH: u16 = 0xb0;
const PAIRS: u16 = 0x104;
const KEY_ON: u8 = 0x20;
/// A hard reset waits this long, less a sample for each operator that it resets.
const HARD_RESET_SAMPLES: u32 = 128;

impl OplFm {
    pub fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        let live = self.live_tracks().min(voices.len());
        let voices = &mut voices[..live];
        self.bus.begin();
        self.lift_keys(voices);
        for voice in &*voices {
            self.set_operators(cx, voice);
        }
        self.registers.flush(|address, value| self.bus.write(address, value));

        let mut reset_operators = 0;
        for voice in &*voices {
            let resets = self.resets(voice);
            for (place, offset) in self.operators(voice.index).filter(|_| resets) {
                let [.., release] = packed(&self.tracks[voice.index].patch.operators[place]);
                self.bus.hasten_release(SUSTAIN_AND_RELEASE + offset, release);
                reset_operators += 1;
            }
        }
        let drum_keys = voices.iter_mut().fold(0, |keys, voice| keys | self.strike(voice));
        if drum_keys != 0 {
            self.rhythm |= drum_keys;
            self.bus.write_in_turn(RHYTHM, self.rhythm);
        }
        self.bus.end(HARD_RESET_SAMPLES.saturating_sub(reset_operators) * self.clocks_per_sample);
    }

    fn resets(&self, voice: &Voice) -> bool {
        voice.pending.key_on && self.tracks[voice.index].hard_reset && self.drum(voice.index).is_none()
    }

    /// A pair that is about to part stays whole until its key is off, and a new one is whole by then.
    fn lift_keys(&mut self, voices: &[Voice]) {
        let pairs =
            (0..PAIRED_TRACKS / 2).fold(0, |pairs, pair| pairs | u8::from(self.is_pair(2 * pair)) << pair);
        let old_pairs = std::mem::replace(&mut self.pairs, pairs);
        if pairs != old_pairs {
            self.bus.write(PAIRS, pairs | old_pairs);
        }
        let mut drum_keys = 0;
        for voice in voices.iter().filter(|voice| voice.pending.key_on || voice.pending.key_off) {
            let address = KEY_AND_PITCH + channel_offset(self.channel(voice.index));
            match self.drum(voice.index) {
                Some(drum) => drum_keys |= drum_key(drum),
                None => self.bus.write(address, self.tracks[voice.index].pitch_top),
            }
        }
        if pairs != old_pairs {
            self.bus.write(PAIRS, pairs);
        }
        if drum_keys != 0 {
            self.write_rhythm(drum_keys, false);
        }
    }

    /// Writes a track's pitch and key, or returns its key if it is a drum's.
    fn strike(&mut self, voice: &mut Voice) -> u8 {
        let waits_for_reset = self.resets(voice);
        let (drum, offset) = (self.drum(voice.index), channel_offset(self.channel(voice.index)));
        let (pending, state) = (voice.take_pending(), &mut self.tracks[voice.index]);
        let retunes = std::mem::take(&mut state.pitch_due) || pending.pitch;
        // Half of a new pitch must not reach the old note long before the other.
        let write = if pending.key_on && drum.is_none() { Bus::write_in_turn } else { Bus::write };
        if retunes {
            let fixed = state.fixed_pitch.filter(|_| !voice.note.is_raw());
            let [top, low] = fixed.unwrap_or_else(|| voice.in_octaves(voice.pitch())).to_be_bytes();
            state.pitch_top = top & !KEY_ON;
            write(&mut self.bus, PITCH_LOW + offset, low);
        }
        if retunes || pending.key_on && !waits_for_reset {
            let is_keyed = voice.active && drum.is_none() && !waits_for_reset;
            write(&mut self.bus, KEY_AND_PITCH + offset, state.pitch_top | if is_keyed { KEY_ON } else { 0 });
        }
        if waits_for_reset {
            self.bus.write_after_reset(KEY_AND_PITCH + offset, state.pitch_top | KEY_ON);
        }
        drum.filter(|_| pending.key_on).map_or(0, drum_key)
    }
}
