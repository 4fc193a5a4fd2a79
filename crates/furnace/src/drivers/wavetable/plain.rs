//! The driver of every chip whose channels are no more than a wave, a pitch and a volume.

use bellows_chips::Chip;

use super::{Balance, SET_NOISE, STEPS, run_and_skip};
use crate::command::{Command, Effect, Stage};
use crate::drivers::{Context, Driver, Output, Setup};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::wave::{SET_WAVE, Wave};

const MOST_CHANNELS: usize = 8;

/// What sets one such chip apart.
pub trait Board: Clone + Send + Sync + 'static {
    type Chip: Chip + Send + Sync;

    /// The highest step of a wave.
    const HEIGHT: u8;
    const WAVE_STAGE: Stage = Stage::BeforeNote;
    /// Whether a change of instrument restarts a wavetable synthesizer that is marked global.
    const NOTICES_INSTRUMENTS: bool = true;

    fn new(setup: &Setup) -> (Self, Self::Chip, Output, Vec<Voice>);

    fn has_noise(&self) -> bool {
        false
    }

    fn load_wave(&mut self, chip: &mut Self::Chip, channel: u16, steps: &[u8]);

    /// Brings all pitches and volumes up to date.
    fn write(&mut self, chip: &mut Self::Chip, voices: &[Voice], channels: &[Channel]);
}

#[derive(Clone)]
pub struct Channel {
    pub wave: Wave,
    pub balance: Balance,
    pub is_noise: bool,
}

#[derive(Clone)]
pub struct Plain<B: Board> {
    board: B,
    chip: B::Chip,
    output: Output,
    channels: [Channel; MOST_CHANNELS],
}

/// A bit for each voice that holds a note.
pub fn active_bits(voices: &[Voice]) -> u8 {
    voices.iter().map(|voice| u8::from(voice.active) << voice.index).sum()
}

impl<B: Board> Driver for Plain<B> {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (board, chip, output, voices) = B::new(setup);
        let channel = Channel { wave: Wave::new(STEPS, B::HEIGHT), balance: Balance::FULL, is_noise: false };
        (Self { board, chip, output, channels: std::array::repeat(channel) }, voices)
    }

    fn output(&self) -> Output {
        self.output
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let (channel, had_changed) = (&mut self.channels[voice.index], voice.instrument_changed);
        channel.wave.obey(cx, voice, command);
        channel.balance.obey(command);
        voice.instrument_changed &= had_changed || B::NOTICES_INSTRUMENTS;
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let channel = &mut self.channels[voice.index];
        match effect.code {
            _ if stage != B::WAVE_STAGE => return false,
            SET_WAVE => channel.wave.choose(cx, effect.value.into()),
            SET_NOISE if self.board.has_noise() => {
                (channel.is_noise, voice.pending.pitch) = (effect.value != 0, true);
            }
            _ => return false,
        }
        true
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        let channel = &mut self.channels[voice.index];
        channel.balance.follow_macros(voice);
        if let Some(noise) = voice.macros.fresh(MacroKind::Duty).filter(|_| self.board.has_noise()) {
            (channel.is_noise, voice.pending.pitch) = (noise != 0, true);
        }
        if channel.wave.tick(cx, voice) {
            self.board.load_wave(&mut self.chip, voice.index as u16, channel.wave.steps());
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        self.board.write(&mut self.chip, voices, &self.channels);
        for voice in voices {
            voice.take_pending();
        }
    }

    run_and_skip!();
}
