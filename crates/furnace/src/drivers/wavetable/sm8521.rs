//! Sharp SM8521: two waves and a noise.

use bellows_chips::{Chip, Sm8521};

use super::plain::{Board, Channel, Plain, active_bits};
use super::{NIBBLE, STEPS, packed, wave_rules};
use crate::drivers::setup::voices;
use crate::drivers::{Output, Setup, write_all};
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};

const CLOCK: f64 = 1e7;
const MAX_PERIOD: i32 = 0xfff;
/// The volume macro's top leaves a note one step short of full.
const RULES: Rules =
    Rules { macro_volume: 32, slide_factor: 8, ..wave_rules(31, VolumeCurve::Truncated, MAX_PERIOD) };

const ENABLE: u16 = 0x40;
const VOLUMES: [u16; 3] = [0x42, 0x44, 0x4a];
const PERIODS: [u16; 3] = [0x46, 0x48, 0x4c];
const WAVES: [u16; 2] = [0x60, 0x70];
const OUTPUT_ON: u8 = 0x80;
/// Gives both steps of a byte a sign.
const SIGNS: u8 = 0x88;

pub type Sm8521Driver = Plain<Sm8521Board>;

#[derive(Clone)]
pub struct Sm8521Board;

impl Board for Sm8521Board {
    type Chip = Sm8521;

    const HEIGHT: u8 = NIBBLE;

    fn new(setup: &Setup) -> (Self, Sm8521, Output, Vec<Voice>) {
        let clock = setup.clock(&[CLOCK]);
        let law = setup.tuning().period(clock.into(), STEPS as f64, MAX_PERIOD + 1);
        let voices = voices(Sm8521::CHANNELS, |_| (RULES, law));
        (Self, Sm8521::new(clock), Output { clock, gain: 1.0, stereo: false }, voices)
    }

    fn load_wave(&mut self, chip: &mut Sm8521, channel: u16, steps: &[u8]) {
        if let Some(&first) = WAVES.get(usize::from(channel)) {
            // Only a stopped channel takes a wave; the tick's end starts it again.
            chip.write(ENABLE, OUTPUT_ON);
            write_all(chip, first, packed(steps).map(|byte| byte ^ SIGNS));
        }
    }

    fn write(&mut self, chip: &mut Sm8521, voices: &[Voice], _: &[Channel]) {
        for voice in voices {
            chip.write(VOLUMES[voice.index], voice.output_volume as u8);
            if voice.pending.any() {
                write_all(chip, PERIODS[voice.index], voice.pitch_less_one(MAX_PERIOD).max(1).to_be_bytes());
            }
        }
        chip.write(ENABLE, OUTPUT_ON | active_bits(voices));
    }
}
