//! Konami's SCC and SCC+, and the Bubble System before them.

use bellows_chips::{BubbleSystem, Chip, Scc, SccModel};

use super::plain::{Board, Channel, Plain, active_bits};
use super::{NIBBLE, STEPS, wave_rules};
use crate::command::Stage;
use crate::drivers::registers::Registers;
use crate::drivers::setup::{NTSC, PAL, voices};
use crate::drivers::{Output, Setup, write_all};
use crate::file::ChipId;
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};

const MAX_PERIOD: i32 = 0xfff;
const RULES: Rules = wave_rules(NIBBLE, VolumeCurve::Truncated, MAX_PERIOD);

/// Furnace names half the SCC's clock.
const SCC_CLOCKS: [f64; 4] = [NTSC / 2.0, PAL * 2.0 / 5.0, 1.5e6, 2e6];
const SCC_CHANNELS: usize = 5;
const SCC_VOLUMES: u16 = 0x0a;
const SCC_ENABLE: u16 = 0x0f;

const BUBBLE_PITCHES: u16 = 0x40;
const BUBBLE_VOLUMES: u16 = 0x44;

pub type SccDriver = Plain<SccBoard>;
pub type BubbleSystemDriver = Plain<BubbleBoard>;

#[derive(Clone)]
pub struct SccBoard {
    model: SccModel,
    /// Any write of a period restarts the present step.
    registers: Registers<16>,
}

impl Board for SccBoard {
    type Chip = Scc;

    const HEIGHT: u8 = u8::MAX;
    const NOTICES_INSTRUMENTS: bool = false;

    fn new(setup: &Setup) -> (Self, Scc, Output, Vec<Voice>) {
        let model = if setup.chip().id == ChipId::Scc { SccModel::Scc } else { SccModel::SccPlus };
        let clock = 2 * setup.clock(&SCC_CLOCKS);
        let law = setup.tuning().period(clock.into(), STEPS as f64, MAX_PERIOD);
        let voices = voices(SCC_CHANNELS, |_| (Rules { off_stops_arpeggio: false, ..RULES }, law));
        let output = Output { clock, gain: 1.0, stereo: false };
        (Self { model, registers: Registers::default() }, Scc::new(model, clock), output, voices)
    }

    fn load_wave(&mut self, chip: &mut Scc, channel: u16, steps: &[u8]) {
        let first = (channel * STEPS as u16).min(self.model.first_register() - STEPS as u16);
        write_all(chip, first, steps.iter().map(|step| step.wrapping_add_signed(i8::MIN)));
    }

    fn write(&mut self, chip: &mut Scc, voices: &[Voice], _: &[Channel]) {
        for (voice, index) in voices.iter().zip(0..) {
            self.registers.set(SCC_VOLUMES + index, voice.output_volume as u8);
            if voice.pending.pitch {
                let [low, high] = voice.pitch_less_one(MAX_PERIOD).to_le_bytes();
                self.registers.set(2 * index, low);
                self.registers.set(2 * index + 1, high);
            }
        }
        self.registers.set(SCC_ENABLE, active_bits(voices));
        self.registers.flush(|register, value| chip.write(self.model.first_register() + register, value));
    }
}

#[derive(Clone)]
pub struct BubbleBoard;

impl Board for BubbleBoard {
    type Chip = BubbleSystem;

    const HEIGHT: u8 = NIBBLE;
    const WAVE_STAGE: Stage = Stage::AfterNote;
    const NOTICES_INSTRUMENTS: bool = false;

    fn new(setup: &Setup) -> (Self, BubbleSystem, Output, Vec<Voice>) {
        let clock = setup.clock(&[NTSC]);
        let law = setup.tuning().period(clock.into(), STEPS as f64, MAX_PERIOD);
        let voices = voices(BubbleSystem::CHANNELS, |_| (RULES, law));
        (Self, BubbleSystem::new(clock), Output { clock, gain: 1.0, stereo: false }, voices)
    }

    fn load_wave(&mut self, chip: &mut BubbleSystem, channel: u16, steps: &[u8]) {
        write_all(chip, channel * STEPS as u16, steps.iter().copied());
    }

    fn write(&mut self, chip: &mut BubbleSystem, voices: &[Voice], _: &[Channel]) {
        for (voice, index) in voices.iter().zip(0..) {
            chip.write(BUBBLE_VOLUMES + index, voice.heard_volume() as u8);
            if voice.pending.any() {
                write_all(
                    chip,
                    BUBBLE_PITCHES + 2 * index,
                    voice.pitch_counting_up(MAX_PERIOD, MAX_PERIOD + 1).to_le_bytes(),
                );
            }
        }
    }
}
