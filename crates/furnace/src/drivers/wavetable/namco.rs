//! Namco's WSG, C15 and C30, and the generator of Pole Position.

use bellows_chips::{Chip, Namco, NamcoModel};

use super::plain::{Board, Channel, Plain};
use super::{NIBBLE, STEPS, wave_rules};
use crate::drivers::setup::voices;
use crate::drivers::{Output, Setup, write_all};
use crate::file::ChipId;
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};

const CLOCK: f64 = 3_072_000.0;
const FREQUENCY_BASE: f64 = (1 << 22) as f64;
const SLIDE_FACTOR: i32 = 8;
const WAVES: u8 = 8;
/// A noise's note keeps only the frequency's bits from here up.
const NOISE_SHIFT: u32 = 9;

/// Each channel has eight registers from here.
const FIRST_REGISTER: u16 = 0x100;
const LEFT: u16 = 0;
const FREQUENCY: u16 = 1;
const NOISE_RATE: u16 = 3;
const RIGHT: u16 = 4;

pub type NamcoDriver = Plain<NamcoBoard>;

#[derive(Clone)]
pub struct NamcoBoard {
    model: NamcoModel,
    /// The song's first waves stand in a ROM, from which the channels choose.
    has_rom: bool,
    scales_noise: bool,
    frequencies: [u32; Namco::CHANNELS],
}

impl Board for NamcoBoard {
    type Chip = Namco;

    const HEIGHT: u8 = NIBBLE;

    fn new(setup: &Setup) -> (Self, Namco, Output, Vec<Voice>) {
        let model = match setup.chip().id {
            ChipId::NamcoWsg => NamcoModel::Wsg,
            ChipId::NamcoPolePosition => NamcoModel::PolePosition,
            ChipId::NamcoC15 => NamcoModel::C15,
            _ => NamcoModel::C30,
        };
        let (clock, max) = (setup.clock(&[CLOCK]), (1 << model.frequency_bits()) - 1);
        let rules = Rules { slide_factor: SLIDE_FACTOR, ..wave_rules(NIBBLE, VolumeCurve::Linear, max) };
        let law = setup.tuning().frequency(FREQUENCY_BASE / f64::from(clock), max);
        let has_rom = model != NamcoModel::C30 && setup.flags().bool("romMode", false);
        let mut chip = Namco::new(model);
        if has_rom {
            write_all(&mut chip, 0, setup.wave_rom(WAVES.into(), STEPS, NIBBLE));
        }
        let scales_noise = setup.flags().bool("newNoise", true);
        let board = Self { model, has_rom, scales_noise, frequencies: [0; Namco::CHANNELS] };
        let output = Output { clock, gain: 1.0, stereo: model.is_stereo() };
        (board, chip, output, voices(model.channels(), |_| (rules, law)))
    }

    fn has_noise(&self) -> bool {
        self.model == NamcoModel::C30
    }

    fn load_wave(&mut self, chip: &mut Namco, channel: u16, steps: &[u8]) {
        if !self.has_rom {
            write_all(chip, channel * STEPS as u16, steps.iter().copied());
        }
    }

    fn write(&mut self, chip: &mut Namco, voices: &[Voice], channels: &[Channel]) {
        for ((voice, channel), frequency) in voices.iter().zip(channels).zip(&mut self.frequencies) {
            let (first, volume) = (FIRST_REGISTER + 8 * voice.index as u16, voice.heard_volume());
            let [left, right] = channel.balance.scaled(volume, NIBBLE.into()).0;
            let next_is_noise = channels[(voice.index + 1) % channels.len()].is_noise;
            chip.write(first + LEFT, if self.model.is_stereo() { left } else { volume as u8 });
            chip.write(first + RIGHT, u8::from(next_is_noise) << 7 | right);
            if voice.pending.any() {
                *frequency = voice.pitch().clamp(0, voice.rules.max_raw) as u32;
            }
            if channel.is_noise && self.scales_noise {
                chip.write(first + NOISE_RATE, (*frequency >> NOISE_SHIFT).min(u8::MAX.into()) as u8);
            } else {
                let wave =
                    if self.has_rom { channel.wave.number.unwrap_or(0) as u8 } else { voice.index as u8 };
                let [_, high, middle, low] = frequency.to_be_bytes();
                write_all(chip, first + FREQUENCY, [(wave % WAVES) << 4 | high, middle, low]);
            }
        }
    }
}
