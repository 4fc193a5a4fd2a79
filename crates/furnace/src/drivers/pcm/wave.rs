//! A wavetable that a sample chip plays as a short loop.

use bellows_chips::pcm::Tape;

use super::Waves;
use crate::drivers::Context;
use crate::file::{Instrument, MAX_WAVETABLE_LENGTH, MacroKind};
use crate::voice::Voice;
use crate::voice::wave_synth::WaveSynth;

const FIRST_WIDTH: usize = 32;

#[derive(Clone)]
pub struct Wave {
    form: Waves,
    synth: WaveSynth,
    number: Option<i32>,
    frames: [i16; MAX_WAVETABLE_LENGTH],
}

impl Wave {
    pub fn new(form: Waves) -> Self {
        let synth = WaveSynth::new(form.width.unwrap_or(FIRST_WIDTH), form.height);
        Self { form, synth, number: None, frames: [0; MAX_WAVETABLE_LENGTH] }
    }

    pub fn start(&mut self, cx: &Context, instrument: &Instrument, instrument_changed: bool) {
        self.synth.set_width(self.form.width.unwrap_or(usize::from(instrument.sample.wave_length) + 1));
        if self.number.is_none() || (instrument_changed && self.form.refits) {
            self.choose(cx, self.number.unwrap_or(0));
        }
        self.synth.start(cx, &instrument.wave_synth, instrument_changed);
        self.draw();
    }

    pub fn choose(&mut self, cx: &Context, number: i32) {
        self.number = Some(number);
        self.synth.choose(cx, number);
    }

    pub fn tick(&mut self, cx: &Context, voice: &Voice) {
        if let Some(number) = voice.macros.fresh(MacroKind::Wave)
            && (self.number != Some(number) || self.synth.needs_wave())
        {
            self.choose(cx, number);
        }
        if voice.active && self.synth.tick() {
            self.draw();
        }
    }

    pub fn tape(&self) -> Tape<'_> {
        Tape::new(&self.frames[..self.synth.output().len()], Some(0))
    }

    fn draw(&mut self) {
        let middle = (i16::from(self.form.height) + 1) / 2;
        for (frame, &step) in self.frames.iter_mut().zip(self.synth.output()) {
            *frame = (i16::from(step & self.form.height) - middle) * self.form.unit;
        }
    }
}
