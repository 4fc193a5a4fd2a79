//! The sample driver, and what single chips add to it.

mod common;

use bellows_core::Frame;
use bellows_furnace::file::{ChipId, Instrument, InstrumentType, LoopMode, Module, Note, Sample, Wavetable};
use common::{TICK, cents, hertz, peak, render, rms};

const CHIPS: [ChipId; 16] = [
    ChipId::Snes,
    ChipId::Amiga,
    ChipId::SegaPcm,
    ChipId::PcmDac,
    ChipId::Rf5c68,
    ChipId::Es5506,
    ChipId::QSound,
    ChipId::X1010,
    ChipId::C140,
    ChipId::C219,
    ChipId::Ga20,
    ChipId::K053260,
    ChipId::K007232,
    ChipId::Nds,
    ChipId::GbaDma,
    ChipId::GbaMinMod,
];
const SAMPLE_RATE: u32 = 8000;
/// Each half of the sample lasts about 15 ticks at C-4.
const HALF: usize = 2048;
const LOW: f32 = 250.0;
const HIGH: f32 = 500.0;

/// One instrument, whose sample is a low tone and then a high one.
fn song(chip: ChipId, channel: usize, text: &str) -> Module {
    let mut module = common::module(chip, &[(channel, text)]);
    let level = |at: usize| {
        let hertz = if at < HALF { LOW } else { HIGH };
        (20_000.0 * (std::f32::consts::TAU * hertz * at as f32 / SAMPLE_RATE as f32).sin()) as i16
    };
    module.samples = vec![Sample::from_pcm16("", SAMPLE_RATE, &(0..2 * HALF).map(level).collect::<Vec<_>>())];
    module.instruments = vec![Instrument::new("", InstrumentType::Sample)];
    module.wavetables = vec![Wavetable { values: (0..32).collect(), max: 31 }];
    module
}

/// Ten ticks from this one on.
fn from_tick(module: &Module, tick: usize) -> Vec<Frame> {
    render(module, tick + 10).split_off(tick * TICK)
}

/// Loose enough for the X1-010, whose rates are about 2 kHz apart.
#[track_caller]
fn assert_tone(module: &Module, tick: usize, tone: f32) {
    let heard = hertz(&from_tick(module, tick));
    assert!(cents(tone, heard).abs() < 50.0, "{:?} at tick {tick}: {heard} Hz", module.chips[0].id);
}

#[test]
fn c4_plays_a_sample_once_at_its_own_rate() {
    for chip in CHIPS {
        let module = song(chip, 0, "C-4,i00");
        assert_tone(&module, 2, LOW);
        assert_tone(&module, 18, HIGH);
        assert!(peak(&from_tick(&module, 40)) < 1e-4, "{chip:?}");
    }
}

#[test]
fn a_pitch_register_gives_the_hardwares_rate() {
    const NTSC: f32 = 3_579_545.0;
    for (chip, register, rate) in [
        (ChipId::SegaPcm, 80, 4e6 / 128.0 * 80.0 / 256.0),
        (ChipId::Rf5c68, 900, 8e6 / 384.0 * 900.0 / 2048.0),
        (ChipId::C140, 14_000, 8_192_000.0 / 192.0 * 14_000.0 / 65_536.0),
        (ChipId::C219, 14_000, 50_113_000.0 / 1136.0 * 14_000.0 / 65_536.0),
        (ChipId::Ga20, 256 - 100, NTSC / 4.0 / 100.0),
        (ChipId::K007232, 4096 - 100, NTSC / 4.0 / 100.0),
        (ChipId::K053260, 4096 - 400, NTSC / 400.0),
        (ChipId::Nds, 65_536 - 1900, 33_513_982.0 / 2.0 / 1900.0),
        (ChipId::GbaDma, 1900, 16_777_216.0 / 1900.0),
    ] {
        let mut module = song(chip, 0, "C-4,i00");
        module.subsongs[0].channels[0].pattern_mut(0).row_mut(0).note = Some(Note::Raw(register));
        let heard = hertz(&from_tick(&module, 1));
        assert!(cents(LOW * rate / SAMPLE_RATE as f32, heard).abs() < 3.0, "{chip:?}: {heard} Hz");
    }
}

#[test]
fn volumes_are_linear_but_for_the_ga20s() {
    for (chip, volume, share) in [
        (ChipId::SegaPcm, 40, 40.0 / 127.0),
        (ChipId::Rf5c68, 100, 100.0 / 255.0),
        (ChipId::C140, 100, 100.0 / 255.0),
        (ChipId::C219, 100, 100.0 / 255.0),
        (ChipId::K007232, 5, 5.0 / 15.0),
        (ChipId::K053260, 40, 40.0 / 127.0),
        (ChipId::Nds, 40, 40.0 / 127.0),
        (ChipId::GbaDma, 1, 0.5),
        (ChipId::Ga20, 10, 0.5 * 265.0 / 255.0),
    ] {
        let level = |text: &str| rms(&from_tick(&song(chip, 0, text), 2));
        let heard = level(&format!("C-4,i00,v{volume:02X}")) / level("C-4,i00");
        assert!((heard - share).abs() < 0.01, "{chip:?}: {heard}");
    }
}

#[test]
fn chips_with_other_voices_play_a_sample_on_their_last_channel() {
    for (chip, channel) in
        [(ChipId::Y8950, 9), (ChipId::Ymu759, 16), (ChipId::Dave, 5), (ChipId::ZxQuadTone, 4)]
    {
        // The YMU759 has two rates, and takes the higher for high notes.
        let module = song(chip, channel, if chip == ChipId::Ymu759 { "C-6,i00" } else { "C-4,i00" });
        assert_tone(&module, 2, LOW);
        assert_tone(&module, 18, HIGH);
    }
}

#[test]
fn four_notes_choose_the_supervisions_four_rates() {
    for (note, clocks) in [("C#4", 1024.0), ("D-4", 512.0)] {
        let module = song(ChipId::Supervision, 2, &format!("{note},i00"));
        assert_tone(&module, 2, LOW * 4e6 / clocks / SAMPLE_RATE as f32);
    }
}

#[test]
fn an_offset_counts_in_frames() {
    for chip in CHIPS.into_iter().filter(|&chip| chip != ChipId::X1010) {
        assert_tone(
            &song(chip, 0, if chip == ChipId::C140 { "C-4,i00,x9110" } else { "C-4,i00,x9108" }),
            2,
            HIGH,
        );
    }
}

#[test]
fn panning_silences_a_side() {
    let has_pan = |chip: &ChipId| ![ChipId::Amiga, ChipId::Ga20, ChipId::QSound].contains(chip);
    for chip in CHIPS.into_iter().filter(has_pan) {
        let mut module = song(chip, 0, "C-4,i00,x08F0");
        module.chips[0].flags.set("stereo", true);
        let sound = from_tick(&module, 2);
        let side = |side: usize| sound.iter().fold(0.0, |peak, frame| frame[side].abs().max(peak));
        assert!(side(1) < 1e-3 * side(0), "{chip:?}");
    }
}

#[test]
fn loops_turn_as_their_mode_says() {
    for (mode, tones) in [
        (LoopMode::Forward, [LOW, LOW]),
        (LoopMode::Backward, [HIGH, HIGH]),
        (LoopMode::PingPong, [HIGH, LOW]),
    ] {
        let mut module = song(ChipId::PcmDac, 0, "C-4,i00");
        (module.samples[0].loop_range, module.samples[0].loop_mode) = (Some(0..2 * HALF), mode);
        assert_tone(&module, 33, tones[0]);
        assert_tone(&module, 64, tones[1]);
    }
}

#[test]
fn a_reversed_sample_starts_from_its_end() {
    for chip in [ChipId::K053260, ChipId::Es5506] {
        assert_tone(&song(chip, 0, "C-4,i00,xDF01"), 2, HIGH);
    }
}

#[test]
fn a_sample_that_finds_no_room_is_silent() {
    for chip in [ChipId::Snes, ChipId::Rf5c68] {
        let mut module = song(chip, 0, "C-4,i00");
        module.samples.insert(0, Sample::from_pcm16("", SAMPLE_RATE, &vec![0; 120_000]));
        module.instruments[0].sample.sample = Some(1);
        assert_eq!(peak(&render(&module, 5)), 0.0, "{chip:?}");
    }
}

#[test]
fn a_wave_of_32_steps_sounds_at_c4() {
    for chip in [ChipId::Snes, ChipId::Amiga, ChipId::PcmDac, ChipId::GbaDma, ChipId::GbaMinMod] {
        let mut module = song(chip, 0, "C-4,i00");
        module.instruments[0].sample.use_wave = true;
        assert_tone(&module, 40, 261.6);
    }
}

#[test]
fn the_ds_has_pulses_of_which_the_last_is_flat() {
    let level = |text| {
        let mut module = song(ChipId::Nds, 8, text);
        module.instruments[0].kind = InstrumentType::Nds;
        rms(&from_tick(&module, 10))
    };
    // Without its mean, a pulse of an eighth has this share of a square's level.
    assert!((level("C-4,i00,x1200") / level("C-4,i00,x1203") - 0.661).abs() < 0.02);
    assert!(level("C-4,i00,x1207") < 1e-4);
}

#[test]
fn noise_needs_no_sample() {
    for (chip, text) in [(ChipId::Snes, "C-4,i00,x1101,x1D1F"), (ChipId::C219, "C-4,i00,x1101")] {
        let mut module = song(chip, 0, text);
        module.samples.clear();
        assert!(rms(&from_tick(&module, 40)) > 0.1, "{chip:?}");
    }
}

#[test]
fn echoes_outlast_the_sample() {
    for (chip, text) in [(ChipId::Snes, "C-4,i00,x1201,x1801,x190F"), (ChipId::QSound, "C-4,i00,x1180,x10E0")]
    {
        assert!(rms(&from_tick(&song(chip, 0, text), 34)) > 0.005, "{chip:?}");
    }
}

#[test]
fn filter_effects_turn_a_high_tone_down() {
    for (chip, text) in [(ChipId::Amiga, "C-6,i00,x1001"), (ChipId::Es5506, "C-6,i00,x3400")] {
        let [open, closed] = ["C-6,i00", text].map(|text| rms(&from_tick(&song(chip, 0, text), 0)));
        assert!((0.1..0.85).contains(&(closed / open)), "{chip:?}: {}", closed / open);
    }
}
