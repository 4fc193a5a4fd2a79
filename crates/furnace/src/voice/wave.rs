//! A channel's wave, which the wave macro and effect choose and the wavetable synthesizer animates.

use super::Voice;
use super::wave_synth::WaveSynth;
use crate::command::Command;
use crate::drivers::{Context, Setup};
use crate::file::{MacroKind, WaveSynthPatch};

/// The effect that chooses a wave.
pub const SET_WAVE: u8 = 0x10;

#[derive(Clone, Debug)]
pub struct Wave {
    pub number: Option<i32>,
    synth: WaveSynth,
}

impl Wave {
    pub fn new(width: usize, height: u8) -> Self {
        Self { number: None, synth: WaveSynth::new(width, height) }
    }

    pub fn steps(&self) -> &[u8] {
        self.synth.output()
    }

    pub fn choose(&mut self, cx: &Context, number: i32) {
        self.number = Some(number);
        self.synth.choose(cx, number);
    }

    pub fn resize(&mut self, cx: &Context, width: usize) {
        self.synth.set_width(width);
        self.choose(cx, self.number.unwrap_or(0));
    }

    /// Takes up a note's patch. A channel that has chosen no wave gets the song's first.
    pub fn start(&mut self, cx: &Context, patch: &WaveSynthPatch, instrument_changed: bool) {
        if self.number.is_none() {
            self.choose(cx, 0);
        }
        self.synth.start(cx, patch, instrument_changed);
    }

    /// Passes a command to the voice, as wavetable channels do: a note also starts the synthesizer,
    /// and a volume that changes nothing is dropped. Tells whether the command counted.
    pub fn obey(&mut self, cx: &Context, voice: &mut Voice, command: Command) -> bool {
        if command == Command::Volume(voice.volume) {
            return false;
        }
        voice.obey(cx, command);
        if let Command::NoteOn(_) = command {
            let changed = std::mem::take(&mut voice.instrument_changed);
            self.start(cx, &cx.instrument(voice.instrument).wave_synth, changed);
        }
        true
    }

    /// Tells whether the wave macro chose a wave on this tick.
    pub fn follow_macro(&mut self, cx: &Context, voice: &Voice) -> bool {
        let number = voice.macros.fresh(MacroKind::Wave);
        let chosen = number.filter(|_| self.number != number || self.synth.needs_wave());
        chosen.map(|number| self.choose(cx, number)).is_some()
    }

    /// One tick of the synthesizer. Tells whether the chip must be given the steps.
    pub fn animate(&mut self, voice: &Voice) -> bool {
        voice.active && self.synth.tick()
    }

    /// Both of the above.
    pub fn tick(&mut self, cx: &Context, voice: &Voice) -> bool {
        self.follow_macro(cx, voice);
        self.animate(voice)
    }
}

/// Where loading a wave restarts it, the new one is rotated to about where the old one stood.
#[derive(Clone, Copy, Debug)]
pub struct Rotation {
    /// The clocks in a step, or zero while unknown.
    pub period: u32,
    is_wanted: bool,
    steps: u32,
    remainder: u32,
}

impl Rotation {
    pub fn new(setup: &Setup) -> Self {
        Self { period: 0, is_wanted: !setup.flags().bool("noAntiClick", false), steps: 0, remainder: 0 }
    }

    pub fn tick(&mut self, cx: &Context, clock: u32) {
        if self.is_wanted && self.period > 0 {
            let elapsed = self.remainder + (f64::from(clock) / cx.tick_rate.max(1.0)) as u32;
            self.steps = self.steps.wrapping_add(elapsed / self.period);
            self.remainder = elapsed % self.period;
        }
    }

    pub fn rewind(&mut self) {
        (self.steps, self.remainder) = (0, 0);
    }

    pub fn steps(self) -> usize {
        self.steps as usize
    }

    pub fn apply(self, wave: &[u8]) -> impl Iterator<Item = u8> {
        let (played, ahead) = wave.split_at(self.steps() % wave.len().max(1));
        ahead.iter().chain(played).copied()
    }
}
