//! Pokémon Mini: one pulse of any width, at two volumes.

use bellows_chips::{Chip, PokemonMini};

use super::{mono, tone_rules};
use crate::command::Command;
use crate::drivers::setup::voices;
use crate::drivers::wavetable::run_and_skip;
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::VolumeCurve;

const CLOCK: f64 = 4e6;
const MAX_PERIOD: i32 = 0xffff;
const VOLUMES: [u8; 3] = [0, 1, 3];
const RUN: u8 = 4;

#[derive(Clone)]
pub struct PokemonMiniDriver {
    chip: PokemonMini,
    clock: u32,
    duty: u8,
}

impl Driver for PokemonMiniDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&[CLOCK]);
        let law = setup.tuning().period(clock.into(), 1.0, MAX_PERIOD);
        let voices = voices(1, |_| (tone_rules(2, VolumeCurve::Linear, MAX_PERIOD), law));
        (Self { chip: PokemonMini::new(clock), clock, duty: 0x80 }, voices)
    }

    fn output(&self) -> Output {
        mono(self.clock)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        // A note starts at the volume that the last one ended on.
        if matches!(command, Command::NoteOn(_)) {
            self.write_volume(voice);
        }
        let volume = voice.volume;
        voice.obey(cx, command);
        if voice.volume != volume {
            self.write_volume(voice);
        }
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        if voice.macros.fresh(MacroKind::Volume).is_some() {
            self.write_volume(voice);
        }
        self.duty = voice.macros.fresh(MacroKind::Duty).map_or(self.duty, |duty| duty as u8);
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices {
            voice.take_pending();
            let preset = u32::from(voice.pitch_less_one(MAX_PERIOD));
            let pivot = (preset * u32::from(self.duty)) >> u8::BITS;
            write_all(&mut self.chip, PokemonMini::PRESET, (pivot << u16::BITS | preset).to_le_bytes());
            self.chip.write(PokemonMini::CONTROL, if voice.active { RUN } else { 0 });
        }
    }

    run_and_skip!();
}

impl PokemonMiniDriver {
    fn write_volume(&mut self, voice: &Voice) {
        self.chip.write(PokemonMini::VOLUME, VOLUMES[voice.output_volume.clamp(0, 2) as usize]);
    }
}
