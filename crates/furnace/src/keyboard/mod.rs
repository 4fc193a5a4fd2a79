//! Plays instruments from MIDI. Each voice has chips of its own, so that a note starts its macros on
//! its own sample, and notes share no envelope, LFO or noise.

mod brightness;
pub mod homes;

use std::sync::Arc;

use bellows_core::{
    Amplifier, Block, Controls, Frame, Instrument, InstrumentSetup, MAX_BLOCK, Note, SILENCE, Tilt,
};

use crate::command::{Command, Tone};
use crate::drivers::{self, Setup};
use crate::file::{Chip, KEY_C4, Module, Patchbay};
use crate::sequencer::conductor::{Conductor, usable_rate};
use crate::unit::Unit;
use crate::voice::macros;
use brightness::Brightness;
use homes::{Home, Homes};

const MIDI_C4: i32 = 60;
const WARM_UP_TICKS_IN_A_SECOND: u8 = 60;

pub struct Keyboard {
    parts: Vec<Option<Part>>,
    voices: Vec<KeyVoice>,
    sample_rate: f64,
    tick_rate: f64,
    /// A song's instruments keep its tick rate.
    has_song: bool,
}

/// How one instrument is played.
#[derive(Clone, Copy)]
struct Part {
    /// Its chip counts among a voice's units.
    home: Home,
    /// Releases the macros if any waits for that, and otherwise ends the note.
    key_up: Command,
    brightness: Brightness,
}

struct KeyVoice {
    units: Vec<Box<dyn Unit>>,
    amplifier: Amplifier,
    note: Option<Sounding>,
}

struct Sounding {
    part: Part,
    bend: f32,
    brightness: f32,
    tilt: Tilt,
    tick_rate: f64,
    frames: u64,
    ticks: u64,
    /// Commands wait for the next frame, as a tick may fall on it.
    needs_flush: bool,
}

impl Keyboard {
    pub fn new(song: &Module, has_song: bool, homes: &Homes, setup: &InstrumentSetup) -> Self {
        let module = Arc::new(Module {
            chips: homes
                .chips
                .iter()
                .map(|chip| Chip { pan: 0.0, front_rear: 0.0, ..chip.clone() })
                .collect(),
            patchbay: Patchbay::Automatic,
            tuning: song.tuning,
            master_volume: song.master_volume,
            compat: song.compat,
            instruments: song.instruments.iter().map(brightness::steerable).collect(),
            wavetables: song.wavetables.clone(),
            samples: song.samples.clone(),
            rhythm_rom: song.rhythm_rom.clone(),
            ..Module::new(&[])
        });
        let mut models: Vec<(usize, Box<dyn Unit>)> = Vec::new();
        let mut parts = Vec::new();
        for (instrument, home) in module.instruments.iter().zip(&homes.of_instruments) {
            parts.push(home.and_then(|Home { chip: position, channel }| {
                let build = drivers::builder(module.chips[position].id);
                let chip = models.iter().position(|model| model.0 == position).unwrap_or_else(|| {
                    let setup = Setup { module: &module, position, sample_rate: setup.sample_rate, buses: 1 };
                    models.push((position, warmed_up(build(&setup))));
                    models.len() - 1
                });
                let key_up =
                    if macros::has_release(instrument) { Command::NoteRelease } else { Command::NoteOff };
                let role = module.chips[position].id.channel(channel)?.role;
                let brightness = Brightness::of(instrument, role, module.wavetables.len());
                (channel < models[chip].1.channels()).then_some(Part {
                    home: Home { chip, channel },
                    key_up,
                    brightness,
                })
            }));
        }
        let voice = |_| KeyVoice {
            units: models.iter().map(|(_, model)| model.duplicate()).collect(),
            amplifier: Amplifier::new(setup.sample_rate),
            note: None,
        };
        let tick_rate = Conductor::new(song.subsongs.first().unwrap_or(&module.subsongs[0])).tick_rate();
        Self {
            parts,
            voices: (0..setup.voices).map(voice).collect(),
            sample_rate: setup.sample_rate.into(),
            tick_rate,
            has_song,
        }
    }
}

/// Straight after a reset, a noise register is nearly all zeros and an LFO stands at its extreme.
/// Notes start from a chip that has idled for a second, as one in a tracker has.
fn warmed_up(mut unit: Box<dyn Unit>) -> Box<dyn Unit> {
    let rate = f64::from(WARM_UP_TICKS_IN_A_SECOND);
    for _ in 0..WARM_UP_TICKS_IN_A_SECOND {
        unit.tick(rate);
        unit.skip(rate.recip());
    }
    unit.keep_as_initial();
    unit
}

impl Instrument for Keyboard {
    fn start(&mut self, voice: usize, note: Note, controls: &Controls) {
        let Some(voice) = self.voices.get_mut(voice) else { return };
        let Some(&Some(part)) = self.parts.get(note.instrument) else { return voice.amplifier.cut() };
        let (unit, channel) = (&mut voice.units[part.home.chip], part.home.channel);
        unit.reset();
        unit.silence();
        let tone = Tone::Key(i32::from(note.key) + i32::from(KEY_C4) - MIDI_C4);
        let full_volume = Command::Volume(unit.voice(channel).rules.max_volume);
        for command in [
            Command::Instrument(note.instrument as u16),
            full_volume,
            Command::Bend(controls.bend),
            Command::NoteOn(Some(tone)),
        ] {
            unit.command(channel, command);
        }
        part.brightness.commands(controls.brightness).for_each(|command| unit.command(channel, command));
        unit.tick(self.tick_rate);
        voice.amplifier.start(note.velocity, controls.gain);
        voice.note = Some(Sounding {
            part,
            bend: controls.bend,
            brightness: controls.brightness,
            tilt: Tilt::new(
                self.sample_rate as f32,
                note.key.into(),
                part.brightness.tilt(controls.brightness),
            ),
            tick_rate: self.tick_rate,
            frames: 0,
            ticks: 1,
            needs_flush: false,
        });
    }

    fn control(&mut self, voice: usize, controls: &Controls) {
        let Some(voice) = self.voices.get_mut(voice) else { return };
        voice.amplifier.set_gain(controls.gain);
        let Some(note) = &mut voice.note else { return };
        let (old_bend, old_brightness, knob) = (note.bend, note.brightness, note.part.brightness);
        (note.bend, note.brightness) = (controls.bend, controls.brightness);
        note.tilt.set(knob.tilt(controls.brightness));
        if controls.bend != old_bend {
            voice.send(Command::Bend(controls.bend));
        }
        if controls.brightness != old_brightness {
            knob.commands(controls.brightness).for_each(|command| voice.send(command));
        }
    }

    fn set_tick_rate(&mut self, hertz: f32) {
        if !self.has_song {
            self.tick_rate = usable_rate(hertz.into());
        }
    }

    fn release(&mut self, voice: usize) {
        if let Some(voice) = self.voices.get_mut(voice)
            && let Some(key_up) = voice.note.as_ref().map(|note| note.part.key_up)
        {
            voice.send(key_up);
            voice.amplifier.release(key_up == Command::NoteRelease);
        }
    }

    fn cut(&mut self, voice: usize) {
        if let Some(voice) = self.voices.get_mut(voice) {
            voice.amplifier.cut();
        }
    }

    fn is_sounding(&self, voice: usize) -> bool {
        self.voices.get(voice).is_some_and(|voice| voice.note.is_some())
    }

    fn render(&mut self, output: &mut [Frame]) {
        for voice in self.voices.iter_mut().filter(|voice| voice.note.is_some()) {
            voice.render(self.sample_rate, output);
        }
    }
}

impl KeyVoice {
    fn send(&mut self, command: Command) {
        if let Some(note) = &mut self.note {
            self.units[note.part.home.chip].command(note.part.home.channel, command);
            note.needs_flush = true;
        }
    }

    fn render(&mut self, sample_rate: f64, mut output: &mut [Frame]) {
        while let Some(note) = self.note.as_mut().filter(|_| !output.is_empty()) {
            let unit = &mut self.units[note.part.home.chip];
            let tick_rate = note.tick_rate;
            let frame_of = |tick: u64| (tick as f64 * sample_rate / tick_rate).round() as u64;
            let needs_flush = std::mem::take(&mut note.needs_flush);
            if note.frames >= frame_of(note.ticks) {
                unit.tick(tick_rate);
                note.ticks += 1;
            } else if needs_flush {
                unit.flush();
            }
            let to_tick = frame_of(note.ticks).saturating_sub(note.frames).max(1);
            let frames = output.len().min(MAX_BLOCK).min(to_tick as usize);
            let mut sound: [Block; 1] = [[SILENCE; MAX_BLOCK]];
            unit.render(&mut sound, frames);
            note.tilt.apply(&mut sound[0][..frames]);
            note.frames += frames as u64;
            let (now, later) = output.split_at_mut(frames);
            output = later;
            if !self.amplifier.add(&sound[0], now) {
                self.note = None;
            }
        }
    }
}
