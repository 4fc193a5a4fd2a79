//! The writes whose order matters: keys off, pitches, keys on.

use bellows_chips::Chip;

use super::{
    CHANNELS, MAX_PITCH, Opn, Role, SPLIT_CHANNEL, SUSTAIN_AND_RELEASE, TIMER_PERIODS, channel_offset,
    operator_offset,
};
use crate::drivers::fm::ALL_OPERATORS;
use crate::file::OPERATOR_COUNT;
use crate::voice::Voice;

const TIMER_HIGH: u16 = 0x24;
const TIMER_LOW: u16 = 0x25;
const MODE: u16 = 0x27;
const KEYS: u16 = 0x28;
const PITCH: u16 = 0xa0;
/// For operators 1 to 4 of the split channel.
const OPERATOR_PITCHES: [u16; OPERATOR_COUNT] = [0xa9, 0xaa, 0xa8, 0xa2];
/// A pitch's top is latched by this much higher a register.
const PITCH_TOP: u16 = 4;

const SPLIT_MODE: u8 = 0x40;
const TIMER_KEYS_MODE: u8 = 0x81;
const FASTEST_RELEASE: u8 = 0x0f;
/// How long Furnace lets the old note fall before a hard reset's key-on.
const HARD_RESET_SAMPLES: u32 = 112;

/// Key-ons that wait for an envelope to fall.
#[derive(Clone, Copy)]
pub struct HardReset {
    keys: [Option<u8>; CHANNELS],
    clocks_left: u32,
    clocks: u32,
}

impl HardReset {
    pub fn new(clocks_per_sample: u32) -> Self {
        Self { keys: [None; CHANNELS], clocks_left: 0, clocks: HARD_RESET_SAMPLES * clocks_per_sample }
    }

    fn postpone(&mut self, channel: usize, keys: u8) {
        (self.keys[channel], self.clocks_left) = (Some(keys), self.clocks);
    }
}

impl Opn {
    /// `roles` has an entry for each voice.
    pub fn flush(&mut self, chip: &mut impl Chip, voices: &mut [Voice], roles: &[Role]) {
        if std::mem::take(&mut self.split_changed) {
            chip.write(MODE, if self.is_split { SPLIT_MODE } else { 0 });
        }
        self.set_edited_patches();
        self.registers.flush(|address, value| chip.write(address, value));
        let mut split = SplitKeys::default();
        for (voice, &role) in voices.iter_mut().zip(roles) {
            match role {
                _ if !self.is_heard(role) => {}
                Role::Channel(channel) => self.flush_channel(chip, voice, channel),
                Role::Operator(operator) => self.flush_operator(chip, voice, operator, &mut split),
                Role::Timer => flush_timer(chip, voice, &mut split),
                Role::Other => {}
            }
        }
        self.flush_split_keys(chip, split);
    }

    /// Has `advance` move the chip on, pausing where a hard reset ends.
    pub fn advance<C: Chip>(&mut self, chip: &mut C, mut clocks: u32, mut advance: impl FnMut(&mut C, u32)) {
        let wait = self.hard_reset.clocks_left;
        self.hard_reset.clocks_left = wait.saturating_sub(clocks);
        if (1..=clocks).contains(&wait) {
            advance(chip, wait);
            clocks -= wait;
            self.registers.flush(|address, value| chip.write(address, value));
            for (channel, keys) in std::mem::take(&mut self.hard_reset.keys).into_iter().enumerate() {
                keys.inspect(|&keys| write_keys(chip, channel, keys));
            }
        }
        advance(chip, clocks);
    }

    fn flush_channel(&mut self, chip: &mut impl Chip, voice: &mut Voice, channel: usize) {
        let pending = voice.take_pending();
        let state = &mut self.channels[channel];
        let (keys, keys_changed) = (state.keyed_operators, std::mem::take(&mut state.keys_changed));
        if pending.key_on || pending.key_off {
            self.hard_reset.keys[channel] = None;
            write_keys(chip, channel, 0);
        }
        if pending.pitch {
            write_pitch(chip, PITCH + channel_offset(channel), voice);
        }
        if pending.key_on && state.hard_reset {
            (0..OPERATOR_COUNT).for_each(|place| self.hasten_release(chip, channel, place));
            self.hard_reset.postpone(channel, keys);
        } else if pending.key_on || keys_changed {
            write_keys(chip, channel, keys);
        }
    }

    fn flush_operator(
        &mut self,
        chip: &mut impl Chip,
        voice: &mut Voice,
        operator: usize,
        split: &mut SplitKeys,
    ) {
        let (pending, bit) = (voice.take_pending(), |set: bool| u8::from(set) << operator);
        if pending.pitch {
            write_pitch(chip, OPERATOR_PITCHES[operator], voice);
        }
        let resets = pending.key_on && self.operators[operator].hard_reset;
        if resets {
            self.hasten_release(chip, SPLIT_CHANNEL, operator);
        }
        split.held |= bit(voice.active && self.operators[operator].is_enabled);
        split.lifted |= bit(pending.key_on || pending.key_off);
        split.waiting |= bit(resets);
        split.strikes |= pending.key_on;
    }

    fn flush_split_keys(&mut self, chip: &mut impl Chip, split: SplitKeys) {
        // The timer can key only what is not keyed by hand.
        let flip = if split.timer_runs { ALL_OPERATORS } else { 0 };
        if split.lifted != 0 {
            self.hard_reset.keys[SPLIT_CHANNEL] = None;
            write_keys(chip, SPLIT_CHANNEL, split.held & !split.lifted ^ flip);
        }
        if split.strikes {
            write_keys(chip, SPLIT_CHANNEL, split.held & !split.waiting ^ flip);
        }
        if split.waiting != 0 {
            self.hard_reset.postpone(SPLIT_CHANNEL, split.held ^ flip);
        }
    }

    fn hasten_release(&mut self, chip: &mut impl Chip, channel: usize, place: usize) {
        let address = SUSTAIN_AND_RELEASE + operator_offset(channel, place);
        chip.write(address, FASTEST_RELEASE);
        self.registers.repeat(address);
    }
}

/// The split channel has one key register for all its voices; these have a bit for each operator.
#[derive(Clone, Copy, Default)]
struct SplitKeys {
    held: u8,
    lifted: u8,
    waiting: u8,
    strikes: bool,
    timer_runs: bool,
}

fn flush_timer(chip: &mut impl Chip, voice: &mut Voice, split: &mut SplitKeys) {
    let pending = voice.take_pending();
    if pending.pitch {
        let start = if voice.note.is_raw() {
            voice.pitch()
        } else {
            TIMER_PERIODS - voice.pitch().clamp(1, TIMER_PERIODS)
        };
        chip.write(TIMER_HIGH, (start >> 2) as u8);
        chip.write(TIMER_LOW, start as u8 & 3);
    }
    if pending.key_on || pending.key_off {
        chip.write(MODE, if pending.key_off { SPLIT_MODE } else { TIMER_KEYS_MODE });
        split.strikes = true;
    }
    split.timer_runs = voice.active;
}

fn write_pitch(chip: &mut impl Chip, register: u16, voice: &Voice) {
    let [low, top] = (voice.pitch().clamp(0, MAX_PITCH) as u16).to_le_bytes();
    chip.write(register + PITCH_TOP, top);
    chip.write(register, low);
}

fn write_keys(chip: &mut impl Chip, channel: usize, operators: u8) {
    chip.write(KEYS, operators << 4 | (channel / 3 * 4 + channel % 3) as u8);
}
