//! The OPL line. The OPL3's second nine channels are at addresses 100 higher.
//!
//! ```text
//! 01   - - waveforms on (OPL2)       20..95  operators; see `slot`     C0  - - right, left, feedback (3), parallel
//! 08   - note select                 A0      F-number, lower 8 bits    E0  waveform
//! 104  four-operator pairs (6 bits)  B0      - - key, block (3), F-number (2)
//! 105  OPL3 mode                     BD      deep tremolo, deep vibrato, rhythm mode, drum keys (5)
//! ```

use std::array;

use bellows_core::{Frame, SILENCE};

use super::algorithm::{ONE_BESIDE_THREE, PAIR_BETWEEN_TWO, PAIR_IN_PARALLEL, PAIR_IN_SERIES, SECOND_ALONE};
use super::awake::Awake;
use super::channel::{Channel, Pass, Workbench};
use super::clocked::{Clocked, Family, Output};
use super::envelope::TICKS_PER_LONG_ROUND;
use super::operator::ONE_SAMPLE_AHEAD;
use super::rhythm::{self, BASS_DRUM, CYMBAL_POINT, KEY_BITS, RHYTHM_MODE_BIT, RhythmNoise};
use super::slot::{Lfo, Pitch, Slot};
use super::wave::Rounding;
use super::{Accumulator, Waveform};
use crate::{SAMPLE_UNIT, bit};

const TICK: u32 = 2;
const ROUND: u32 = TICK * TICKS_PER_LONG_ROUND;
const CHANNELS_PER_PORT: usize = 9;
const CHANNELS: usize = 2 * CHANNELS_PER_PORT;
const LEVELS: usize = CHANNELS + 2;
/// A four-operator channel takes the operators of the one that is this much higher.
const PARTNER: usize = 3;
/// The channels that can do so, in the order of their bits.
const LEADERS: [usize; 6] = [0, 1, 2, 9, 10, 11];
/// By the "parallel" bits of the leader and, above it, of its partner.
const FOUR_OPERATOR_ALGORITHMS: [u8; 4] = [0, ONE_BESIDE_THREE, 4, PAIR_BETWEEN_TWO];
/// The two channels that hold the hi-hat and snare drum, and the tom and cymbal.
const SMALL_DRUMS: std::ops::Range<usize> = BASS_DRUM + 1..BASS_DRUM + 3;
/// The operators have 13 bits, one less than the engine's.
const LEVEL_UNIT: f32 = SAMPLE_UNIT / 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OplModel {
    /// Also the FM part of the Y8950.
    Ym3526,
    Ym3812,
    Ymf262,
    /// An OPL3 for a faster clock, and the FM part of the OPL4.
    Ymf289,
}

impl OplModel {
    pub const ALL: [Self; 4] = [Self::Ym3526, Self::Ym3812, Self::Ymf262, Self::Ymf289];

    pub fn is_opl3(self) -> bool {
        matches!(self, Self::Ymf262 | Self::Ymf289)
    }
}

/// The levels are the 18 channels, then the cymbal and the hi-hat. The other drums, and four
/// operators, sound on the channel whose registers tune them.
pub type Opl = Clocked<Core, LEVELS>;

impl Opl {
    /// The levels of the hi-hat, snare drum, tom and cymbal.
    pub const DRUM_LEVELS: [usize; 4] = [CHANNELS + 1, BASS_DRUM + 1, BASS_DRUM + 2, CHANNELS];

    /// The first call computes shared tables, so it belongs off the audio thread.
    pub fn new(model: OplModel) -> Self {
        let mut channel = Channel::default();
        (channel.algorithm, channel.is_prompt, channel.rounding) = (PAIR_IN_SERIES, true, Rounding::Opl);
        let core = Core {
            model,
            channels: array::repeat(channel),
            registers: [Registers { wiring: 0x30, ..Registers::default() }; CHANNELS],
            awake: Awake::default(),
            is_stale: [true; CHANNELS],
            has_waveforms: model.is_opl3(),
            is_opl3_mode: false,
            note_select: false,
            pairs: 0,
            is_leader: [false; CHANNELS],
            rhythm: 0,
            lfo: Lfo::default(),
            noise: RhythmNoise::for_drums(2 * CHANNELS as u32),
            time: 0,
        };
        let clocks_per_sample = match model {
            OplModel::Ym3526 | OplModel::Ym3812 => 72,
            OplModel::Ymf262 => 288,
            OplModel::Ymf289 => 684,
        };
        Self::of(core, clocks_per_sample, Rounding::Opl)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Registers {
    slots: [Slot; 2],
    waveforms: [u8; 2],
    /// A0 and B0.
    pitch: [u8; 2],
    wiring: u8,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Core {
    model: OplModel,
    /// A leader holds its partner's operators as its third and fourth, and the partner two idle ones.
    channels: [Channel<TICK>; CHANNELS],
    registers: [Registers; CHANNELS],
    awake: Awake,
    is_stale: [bool; CHANNELS],
    has_waveforms: bool,
    is_opl3_mode: bool,
    note_select: bool,
    pairs: u8,
    is_leader: [bool; CHANNELS],
    rhythm: u8,
    lfo: Lfo,
    noise: RhythmNoise,
    time: u32,
}

impl Core {
    fn used_channels(&self) -> usize {
        if self.model.is_opl3() { CHANNELS } else { CHANNELS_PER_PORT }
    }

    fn is_partner(&self, channel: usize) -> bool {
        channel >= PARTNER && self.is_leader[channel - PARTNER]
    }

    fn is_drum(&self, channel: usize) -> bool {
        bit(self.rhythm, RHYTHM_MODE_BIT) && (BASS_DRUM..SMALL_DRUMS.end).contains(&channel)
    }

    fn pair_channels(&mut self) {
        for (leader, index) in LEADERS.into_iter().zip(0..) {
            let is_leader = self.is_opl3_mode && bit(self.pairs, index);
            if std::mem::replace(&mut self.is_leader[leader], is_leader) != is_leader {
                let (lower, upper) = self.channels.split_at_mut(leader + PARTNER);
                lower[leader].operators[2..].swap_with_slice(&mut upper[0].operators[..2]);
                self.refresh(leader);
                self.refresh(leader + PARTNER);
            }
        }
    }

    fn write_operator(&mut self, port: usize, register: usize, value: u8) {
        // Each group of eight addresses holds three first operators and three second ones.
        let (group, place) = (register >> 3 & 3, register & 7);
        if group < 3 && place < 6 {
            let channel = port * CHANNELS_PER_PORT + 3 * group + place % 3;
            let registers = &mut self.registers[channel];
            match registers.slots[place / 3].0.get_mut((register >> 5) - 1) {
                Some(field) => *field = value,
                None => registers.waveforms[place / 3] = value,
            }
            self.is_stale[channel] = true;
        }
    }

    fn write_pitch(&mut self, channel: usize, byte: usize, value: u8) {
        if self.is_partner(channel) {
            return;
        }
        let halves = if self.is_leader[channel] { 2 } else { 1 };
        for half in (channel..).step_by(PARTNER).take(halves) {
            self.registers[half].pitch[byte] = value;
            self.refresh(half);
        }
    }

    /// Sets and keys the two operators that a channel's registers govern.
    fn refresh(&mut self, index: usize) {
        self.is_stale[index] = false;
        let Registers { slots, waveforms, pitch: [low, high], wiring } = self.registers[index];
        let (owner, first) = if self.is_partner(index) { (index - PARTNER, 2) } else { (index, 0) };
        let pitch = Pitch::new(high, low);
        let wobble = self.lfo.wobble(bit(self.rhythm, 7), bit(self.rhythm, 6));
        let waveform_bits = if self.is_opl3_mode { 7 } else { 3 * u8::from(self.has_waveforms) };
        let is_drum = self.is_drum(index);
        for place in 0..2 {
            let operator = &mut self.channels[owner].operators[first + place];
            operator.set(slots[place].settings(pitch, pitch.key_code(self.note_select), wobble));
            operator.waveform = Waveform::of_opl(waveforms[place] & waveform_bits);
            operator.key(
                bit(high, 5) || is_drum && bit(self.rhythm, KEY_BITS[index - BASS_DRUM][place]),
                ONE_SAMPLE_AHEAD,
            );
            // The drums are made of each other's phases, so they never sleep.
            if is_drum || !operator.envelope.has_ended() {
                self.awake.wake(if is_drum { SMALL_DRUMS.end - 1 } else { owner });
            }
        }
        let is_parallel = |channel: usize| usize::from(self.registers[channel].wiring & 1);
        self.channels[index].feedback = wiring >> 1 & 7;
        self.channels[owner].algorithm = match (self.is_leader[owner], bit(wiring, 0)) {
            (true, _) => FOUR_OPERATOR_ALGORITHMS[is_parallel(owner) | is_parallel(owner + PARTNER) << 1],
            _ if is_drum && index != BASS_DRUM => PAIR_IN_PARALLEL,
            (false, false) => PAIR_IN_SERIES,
            (false, true) if is_drum => SECOND_ALONE,
            (false, true) => PAIR_IN_PARALLEL,
        };
    }

    /// Drums reach the mixer twice.
    fn gain(&self, channel: usize) -> Frame {
        let wiring = self.registers[if self.is_leader[channel] { channel + PARTNER } else { channel }].wiring;
        let unit = if self.is_drum(channel) { 2.0 * LEVEL_UNIT } else { LEVEL_UNIT };
        [4, 5].map(|side| if bit(wiring, side) || !self.is_opl3_mode { unit } else { 0.0 })
    }
}

impl Family<LEVELS> for Core {
    fn write(&mut self, address: u16, value: u8) {
        let [register, port] = address.to_le_bytes().map(usize::from);
        if port * CHANNELS_PER_PORT >= self.used_channels() {
            return;
        }
        let channel = port * CHANNELS_PER_PORT + register % 16;
        match (port, register) {
            (_, 0x20..=0x9f | 0xe0..=0xff) => return self.write_operator(port, register, value),
            (_, 0xa0..=0xa8 | 0xb0..=0xb8) => return self.write_pitch(channel, register >> 4 & 1, value),
            (_, 0xc0..=0xc8) => {
                (self.registers[channel].wiring, self.is_stale[channel]) = (value, true);
                return;
            }
            (0, 0x01) if self.model == OplModel::Ym3812 => self.has_waveforms = bit(value, 5),
            (0, 0x08) => self.note_select = bit(value, 6),
            (0, 0xbd) => {
                self.rhythm = value;
                (BASS_DRUM..SMALL_DRUMS.end).for_each(|channel| self.refresh(channel));
            }
            (1, 0x04) => self.pairs = value,
            (1, 0x05) => self.is_opl3_mode = bit(value, 0),
            _ => return,
        }
        self.pair_channels();
        self.is_stale.fill(true);
    }

    fn prepare(&mut self, heard: bool) -> u32 {
        for channel in 0..self.used_channels() {
            if self.is_stale[channel] {
                self.refresh(channel);
            }
        }
        self.lfo.steady_samples(heard).min(ROUND - self.time)
    }

    fn is_silent(&self) -> bool {
        self.channels[..self.awake.count()].iter().all(Channel::is_silent)
    }

    fn render(&mut self, workbench: &mut Workbench, output: &mut Output<LEVELS>) {
        let pass = Pass { time: self.time, samples: output.len(), accumulator: Accumulator::LOSSLESS };
        let (used, mut gains) = (self.awake.count(), [SILENCE; CHANNELS]);
        (0..used).for_each(|index| gains[index] = self.gain(index));
        let mut render_tones = |channels: &mut [Channel<TICK>], first: usize, output: &mut Output<LEVELS>| {
            workbench.render(channels, pass, &mut |index, samples| {
                output.put_samples(first + index, samples, gains[first + index]);
            });
        };
        if !self.is_drum(BASS_DRUM) || rhythm::is_silent(&self.channels[SMALL_DRUMS]) {
            return render_tones(&mut self.channels[..used], 0, output);
        }
        render_tones(&mut self.channels[..SMALL_DRUMS.start], 0, output);
        let small_drums = &mut self.channels[SMALL_DRUMS];
        let drums = rhythm::render(small_drums, (pass.time, pass.samples), self.noise, CYMBAL_POINT);
        let put_drums = |numbers: [usize; 2], output: &mut Output<LEVELS>| {
            for drum in numbers {
                output.put_samples(Opl::DRUM_LEVELS[drum], &drums[drum], gains[SMALL_DRUMS.start + drum / 2]);
            }
        };
        put_drums(rhythm::ON_THEIR_CHANNELS, output);
        render_tones(&mut self.channels[SMALL_DRUMS.end..used], SMALL_DRUMS.end, output);
        put_drums(rhythm::ON_LEVELS_OF_THEIR_OWN, output);
    }

    fn skip(&mut self, samples: u32) {
        self.channels[..self.awake.count()].iter_mut().for_each(|channel| channel.skip(self.time, samples));
    }

    fn pass(&mut self, samples: u32) {
        self.time = (self.time + samples) % ROUND;
        self.noise.advance(samples);
        let sleepless = if self.is_drum(BASS_DRUM) { SMALL_DRUMS.end } else { 0 };
        self.awake.lull(|index| index >= sleepless && self.channels[index].falls_asleep());
        if self.lfo.advance(samples) {
            for (is_stale, registers) in self.is_stale.iter_mut().zip(&self.registers) {
                *is_stale |= registers.slots.into_iter().any(Slot::follows_lfo);
            }
        }
    }
}
