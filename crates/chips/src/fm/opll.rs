//! The OPLL: nine two-operator channels that choose among fifteen built-in patches and one of the user's.
//!
//! ```text
//! 00..07  the user's patch; see `patches`       10  F-number, lower 8 bits
//! 0E      - - rhythm mode, drum keys (5 bits)   20  - - sustain, key, block (3), F-number (1)
//!                                               30  patch (4), volume (4)
//! ```

mod patches;

use std::array;

use super::Accumulator;
use super::algorithm::{PAIR_IN_PARALLEL, PAIR_IN_SERIES};
use super::channel::{Channel, Pass, Workbench};
use super::clocked::{Clocked, Family, Output};
use super::envelope::{Generator, TICKS_PER_LONG_ROUND};
use super::operator::ONE_SAMPLE_AHEAD;
use super::rhythm::{self, BASS_DRUM, KEY_BITS, OPLL_CYMBAL_POINT, RHYTHM_MODE_BIT, RhythmNoise};
use super::slot::{Lfo, Pitch};
use super::wave::Rounding;
use crate::{SAMPLE_UNIT, bit};
use patches::Patch;

const TICK: u32 = 4;
const ROUND: u32 = TICK * TICKS_PER_LONG_ROUND;
const CLOCKS_PER_SAMPLE: u32 = 72;
const CHANNELS: usize = 9;
const LEVELS: usize = CHANNELS + 2;
const CARRIER: usize = 1;
/// Release rates that are not the patch's: with the channel's sustain on, for a percussive tone, and
/// to silence a note before the next.
const SUSTAINED_RELEASE: u8 = 5;
const PERCUSSIVE_RELEASE: u8 = 7;
const DAMPING_RELEASE: u8 = 12;
/// The converter has 9 bits.
const DROPPED_BITS: u32 = 5;
const LEVEL_UNIT: f32 = 25.0 * SAMPLE_UNIT;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OpllModel {
    Ym2413,
    Ymf281,
    Ym2423,
    /// A YM2413 with the patches of the VRC7.
    Ym2413WithVrc7Patches,
    /// Six channels and no drums.
    Vrc7,
}

impl OpllModel {
    /// The first four are in the order of Furnace's patch sets.
    pub const ALL: [Self; 5] =
        [Self::Ym2413, Self::Ymf281, Self::Ym2423, Self::Ym2413WithVrc7Patches, Self::Vrc7];
}

/// The levels are the nine channels, then the cymbal and the hi-hat. The other drums sound on the
/// channel that holds their operators.
pub type Opll = Clocked<Core, LEVELS>;

impl Opll {
    /// The levels of the hi-hat, snare drum, tom and cymbal.
    const DRUM_LEVELS: [usize; 4] = [CHANNELS + 1, BASS_DRUM + 1, BASS_DRUM + 2, CHANNELS];

    /// The first call computes shared tables, so it belongs off the audio thread.
    pub fn new(model: OpllModel) -> Self {
        let mut channel = Channel::default();
        channel.rounding = Rounding::Opll;
        let mut core = Core {
            model,
            channels: array::repeat(channel),
            registers: [[0; 3]; CHANNELS],
            is_damping: [[false; 2]; CHANNELS],
            user_patch: Patch([0; 8]),
            rhythm: 0,
            lfo: Lfo::default(),
            noise: RhythmNoise::for_drums(2 * CHANNELS as u32),
            time: 0,
        };
        core.refresh_all();
        Self::of(core, CLOCKS_PER_SAMPLE, Rounding::Opll)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Core {
    model: OpllModel,
    channels: [Channel<TICK>; CHANNELS],
    registers: [[u8; 3]; CHANNELS],
    /// The operator is keyed, but waits for its last note to end.
    is_damping: [[bool; 2]; CHANNELS],
    user_patch: Patch,
    rhythm: u8,
    lfo: Lfo,
    noise: RhythmNoise,
    time: u32,
}

impl Core {
    fn is_drum(&self, channel: usize) -> bool {
        bit(self.rhythm, RHYTHM_MODE_BIT) && channel >= BASS_DRUM
    }

    fn refresh_all(&mut self) {
        (0..CHANNELS).for_each(|channel| self.refresh(channel));
    }

    fn refresh(&mut self, index: usize) {
        let [low, high, choice] = self.registers[index];
        let is_drum = self.is_drum(index);
        let is_two_drums = is_drum && index != BASS_DRUM;
        let tone = match (choice >> 4).checked_sub(1) {
            _ if is_drum => patches::DRUMS[index - BASS_DRUM],
            Some(number) => patches::built_in(self.model, number),
            None => self.user_patch,
        };
        let pitch = Pitch(u16::from_be_bytes([high & 0xf, low]) << 1);
        let mut wobble = self.lfo.wobble(true, true);
        // The attenuation has steps of 3/8 dB.
        wobble.tremolo &= !3;
        let channel = &mut self.channels[index];
        channel.algorithm = if is_two_drums { PAIR_IN_PARALLEL } else { PAIR_IN_SERIES };
        channel.feedback = tone.feedback();
        for (place, volume) in
            [is_two_drums.then_some(choice >> 4), Some(choice & 0xf)].into_iter().enumerate()
        {
            let is_keyed = bit(high, 4) || is_drum && bit(self.rhythm, KEY_BITS[index - BASS_DRUM][place]);
            let (slot, key_code) = (tone.slot(place, volume), pitch.key_code(false));
            let mut settings = slot.settings(pitch, key_code, wobble);
            (settings.shape.generator, settings.shape.sustain_level) =
                (Generator::Opll, tone.sustain_level(place));
            let release = match place {
                _ if is_keyed => Some(DAMPING_RELEASE),
                _ if volume.is_none() => Some(0),
                _ if bit(high, 5) => Some(SUSTAINED_RELEASE),
                CARRIER if !slot.sustains() => Some(PERCUSSIVE_RELEASE),
                _ => None,
            };
            if let Some(release) = release {
                settings.shape.rates[3] = slot.rate(release, key_code);
            }
            let operator = &mut channel.operators[place];
            operator.set(settings);
            operator.waveform = tone.waveform(place);
            self.is_damping[index][place] = is_keyed && !operator.envelope.is_keyed();
            if !is_keyed {
                operator.key(false, 0);
            }
        }
    }

    /// Starts the notes of a channel whose damping is over, and tells when the next will be.
    fn start_notes(&mut self, index: usize) -> u32 {
        let (mut samples, now) = (ROUND, self.time / TICK);
        for place in 0..2 {
            if !self.is_damping[index][place] {
                continue;
            }
            let channel = &mut self.channels[index];
            let end = channel.operators[place].envelope.end_of_release(now);
            if end > now {
                samples = samples.min(end * TICK - self.time);
                continue;
            }
            self.is_damping[index][place] = false;
            match (channel.algorithm, place) {
                (PAIR_IN_PARALLEL, _) => channel.operators[place].key(true, ONE_SAMPLE_AHEAD),
                // A modulator's phase starts a sample after its carrier's.
                (_, CARRIER) => {
                    channel.operators[place].key(true, ONE_SAMPLE_AHEAD);
                    channel.operators[0].phase = 0;
                }
                _ => channel.operators[place].envelope.key_on(),
            }
        }
        samples
    }

    /// The converter has a gap below zero, and the YM2413's sign also leaks between its turns.
    fn converter(&self) -> impl Fn(usize, &[i16], &mut Output<LEVELS>) + use<> {
        let (gap, has_drums) = (if self.model == OpllModel::Vrc7 { 1 } else { 3 }, self.is_drum(BASS_DRUM));
        move |level, samples, output| {
            let unit = if has_drums && level >= BASS_DRUM { 2.0 * LEVEL_UNIT } else { LEVEL_UNIT };
            let steps = |sample: i16| (sample >> DROPPED_BITS) - gap * i16::from(sample < 0);
            output.put(level, samples.iter().map(|&sample| [unit * f32::from(steps(sample)); 2]));
        }
    }
}

impl Family<LEVELS> for Core {
    fn write(&mut self, address: u16, value: u8) {
        let (row, column) = (usize::from(address >> 4), usize::from(address & 0xf));
        let channels = if self.model == OpllModel::Vrc7 { BASS_DRUM } else { CHANNELS };
        match (row, column) {
            (0, 0..8) => self.user_patch.0[column] = value,
            (0, 0xe) if channels == CHANNELS => self.rhythm = value,
            (1..=3, _) if column < channels => {
                self.registers[column][row - 1] = value;
                return self.refresh(column);
            }
            _ => return,
        }
        self.refresh_all();
    }

    fn prepare(&mut self, heard: bool) -> u32 {
        let steady = self.lfo.steady_samples(heard).min(ROUND - self.time);
        (0..CHANNELS).map(|channel| self.start_notes(channel)).fold(steady, u32::min)
    }

    fn is_silent(&self) -> bool {
        self.channels.iter().all(Channel::is_silent)
    }

    fn render(&mut self, workbench: &mut Workbench, output: &mut Output<LEVELS>) {
        let pass = Pass { time: self.time, samples: output.len(), accumulator: Accumulator::LOSSLESS };
        let has_drums = self.is_drum(BASS_DRUM) && !rhythm::is_silent(&self.channels[BASS_DRUM + 1..]);
        let convert = self.converter();
        let (tones, small_drums) =
            self.channels.split_at_mut(if has_drums { BASS_DRUM + 1 } else { CHANNELS });
        workbench.render(tones, pass, &mut |index, samples| convert(index, samples, output));
        if has_drums {
            let drums = rhythm::render(small_drums, (pass.time, pass.samples), self.noise, OPLL_CYMBAL_POINT);
            for drum in rhythm::ON_THEIR_CHANNELS.into_iter().chain(rhythm::ON_LEVELS_OF_THEIR_OWN) {
                convert(Opll::DRUM_LEVELS[drum], &drums[drum], output);
            }
        }
    }

    fn skip(&mut self, samples: u32) {
        self.channels.iter_mut().for_each(|channel| channel.skip(self.time, samples));
    }

    fn pass(&mut self, samples: u32) {
        self.time = (self.time + samples) % ROUND;
        self.noise.advance(samples);
        if self.lfo.advance(samples) {
            self.refresh_all();
        }
        // A write that comes now must find the notes that are due already begun.
        for channel in 0..CHANNELS {
            self.start_notes(channel);
        }
    }
}
