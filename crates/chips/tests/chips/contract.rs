//! What every chip promises, on seeded random register streams.

use assert_no_alloc::assert_no_alloc;
use bellows_chips::{
    Ay, AyModel, Chip, GameBoy, GameBoyModel, Nes, NesRegion, Sn76489, SnModel, Ym2612, Ym2612Model,
};
use bellows_chips::{Esfm, Opl, OplModel, Opll, OpllModel, Opm, OpmModel};
use bellows_core::{Frame, MAX_BLOCK, SILENCE, Sink, StepResampler};
use fastrand::Rng;

use crate::trace::{Trace, with};

const CLOCK: u32 = 3_579_545;
const ROUNDS: usize = 300;

/// A write that is likely to matter to the chip.
type Writer = fn(&mut Rng) -> (u16, u8);

/// Favours the extremes, where periods are shortest and rates fastest.
fn value(rng: &mut Rng) -> u8 {
    match rng.u8(..8) {
        0 => rng.u8(..4),
        1 => rng.u8(252..),
        _ => rng.u8(..),
    }
}

fn fm_write(rng: &mut Rng) -> (u16, u8) {
    let port = 0x100 * rng.u16(..2);
    match rng.u8(..8) {
        0 | 1 => (0x28, rng.u8(..)),
        2 => (rng.u16(0x20..0x30), value(rng)),
        3 => (port + rng.u16(0x40..0x50), rng.u8(..24)),
        _ => (port + rng.u16(0x30..0xb8), value(rng)),
    }
}

/// Skipping may lose vibrato and feedback history, so this stream has neither.
fn exact_fm_write(rng: &mut Rng) -> (u16, u8) {
    match fm_write(rng) {
        (address, value) if address & 0xfc == 0xb0 => (address, value & 7),
        (address, value) if address & 0xfc == 0xb4 => (address, value & !7),
        other => other,
    }
}

fn opm_write<const IS_EXACT: bool>(rng: &mut Rng) -> (u16, u8) {
    match (rng.u8(..8), rng.u16(..0x100)) {
        (0, _) => (0x08, rng.u8(..)),
        (1, _) => (rng.u16(0x60..0x80), rng.u8(..) & 0x9f),
        (_, address @ 0x20..0x28) if IS_EXACT => (address, value(rng) & 0xc7),
        (_, address @ 0x38..0x40) if IS_EXACT => (address, value(rng) & 0x8f),
        (_, address) => (address, value(rng)),
    }
}

fn opl_write<const IS_EXACT: bool>(rng: &mut Rng) -> (u16, u8) {
    match (rng.u8(..16), rng.u16(..0x200)) {
        (0, _) => (rng.choice([0x01, 0xbd, 0x104, 0x105]).unwrap(), rng.u8(..)),
        (_, address) if IS_EXACT && address & 0xf0 == 0xc0 => (address, value(rng) & 0xf1),
        (_, address) => (address, value(rng)),
    }
}

/// Nearly all the built-in patches have feedback, and so has the bass drum.
fn opll_write<const IS_EXACT: bool>(rng: &mut Rng) -> (u16, u8) {
    match rng.u16(..0x39) {
        3 if IS_EXACT => (3, value(rng) & !7),
        0x0e if IS_EXACT => (0x0e, value(rng) & 0x2f),
        0x26 if IS_EXACT => (0x26, 0),
        address @ 0x30.. if IS_EXACT => (address, value(rng) & 0xf),
        address => (address, value(rng)),
    }
}

fn esfm_write<const IS_EXACT: bool>(rng: &mut Rng) -> (u16, u8) {
    match (rng.u8(..8), rng.u16(0x1e0..0x240)) {
        (0, _) => (rng.u16(0x24f..0x254), rng.u8(..)),
        (_, address) if IS_EXACT && address % 32 == 6 => (address, value(rng) & 0xf0),
        (_, address) => (address, value(rng)),
    }
}

#[derive(Clone)]
struct NesWithSamples(Nes, [u8; 0x3000]);

impl Chip for NesWithSamples {
    const CHANNELS: usize = Nes::CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        self.0.write(address, value);
    }

    fn run(&mut self, clocks: u32, sink: &mut impl Sink) {
        self.0.run_with_memory(clocks, &self.1, sink);
    }

    fn skip(&mut self, clocks: u32) {
        self.0.skip_with_memory(clocks, &self.1);
    }
}

macro_rules! for_every_chip {
    ($check:ident, $is_exact:literal) => {
        let rng = &mut Rng::with_seed(1);
        for model in SnModel::ALL {
            $check(Sn76489::new(model, CLOCK), |rng| (rng.u16(..9) / 8, value(rng)), rng);
        }
        for model in AyModel::ALL {
            $check(Ay::new(model, CLOCK), |rng| (rng.u16(..16), value(rng)), rng);
        }
        for region in NesRegion::ALL {
            let chip = NesWithSamples(Nes::new(region, CLOCK), std::array::from_fn(|_| rng.u8(..)));
            $check(chip, |rng| (rng.u16(0x4000..0x4018), value(rng)), rng);
        }
        for model in GameBoyModel::ALL {
            let chip = with(GameBoy::new(model, CLOCK), &[(0x26, 0x80)]);
            let writer: Writer = |rng| match rng.u16(0x10..0x40) {
                0x26 => (0x26, rng.u8(0x78..)),
                0x27 => (0x26, 0x80),
                address => (address, value(rng)),
            };
            $check(chip, writer, rng);
        }
        crate::wavetable_streams::for_every_wavetable_chip!($check);
        crate::tones::for_every_tone_chip!($check, $is_exact);
        crate::small_machines::for_every_small_machine!($check, $is_exact);
        crate::filtered_streams::for_every_filtered_chip!($check, $is_exact);
        for model in Ym2612Model::ALL {
            $check(Ym2612::new(model), if $is_exact { exact_fm_write } else { fm_write }, rng);
        }
        for model in OpmModel::ALL {
            $check(Opm::new(model), opm_write::<$is_exact>, rng);
        }
        for model in OplModel::ALL {
            $check(Opl::new(model), opl_write::<$is_exact>, rng);
        }
        for model in OpllModel::ALL {
            $check(Opll::new(model), opll_write::<$is_exact>, rng);
        }
        $check(Esfm::default(), esfm_write::<$is_exact>, rng);
    };
}

fn write_some<C: Chip>(mut chips: [&mut C; 2], writer: Writer, rng: &mut Rng) {
    for _ in 0..rng.u8(..12) {
        let (address, value) = writer(rng);
        for chip in &mut chips {
            chip.write(address, value);
        }
    }
}

#[test]
fn dividing_the_clocks_changes_nothing() {
    fn check<C: Chip>(mut whole: C, writer: Writer, rng: &mut Rng) {
        let (mut divided, mut stairs) = (whole.clone(), 0);
        for round in 0..ROUNDS {
            write_some([&mut whole, &mut divided], writer, rng);
            let mut clocks = rng.u32(..40_000);
            let expected = Trace::of(&mut whole, clocks);
            assert_eq!(expected.0.iter().map(|stair| stair.1).sum::<u32>(), clocks);
            assert!(expected.0.iter().all(|stair| stair.0.len() == C::CHANNELS));
            let (mut trace, longest) = (Trace::default(), 1 << rng.u8(4..14));
            while clocks > 0 {
                let span = rng.u32(..longest).min(clocks);
                divided.run(span, &mut trace);
                clocks -= span;
            }
            assert!(trace == expected, "{} in round {round}", std::any::type_name::<C>());
            stairs += trace.0.len();
        }
        assert!(stairs > 10 * ROUNDS, "the stream made little sound");
    }
    for_every_chip!(check, false);
}

#[test]
fn skipping_arrives_where_running_does() {
    fn check<C: Chip>(mut running: C, writer: Writer, rng: &mut Rng) {
        // The OPL4's are the longest.
        const TWO_FM_SAMPLES: u32 = 2 * 684;
        let mut skipping = running.clone();
        for round in 0..ROUNDS {
            write_some([&mut running, &mut skipping], writer, rng);
            let clocks = rng.u32(..100_000);
            running.run(clocks + TWO_FM_SAMPLES, &mut Mixer(None));
            skipping.skip(clocks);
            skipping.run(TWO_FM_SAMPLES, &mut Mixer(None));
            let is_same = Trace::of(&mut running, 5000) == Trace::of(&mut skipping, 5000);
            assert!(is_same, "{} in round {round}", std::any::type_name::<C>());
        }
    }
    for_every_chip!(check, true);
}

#[test]
fn any_write_gives_bounded_audio_without_allocation() {
    fn check<C: Chip>(mut chip: C, writer: Writer, rng: &mut Rng) {
        assert_eq!(Trace::of(&mut chip, 100_000).0, [(vec![SILENCE; C::CHANNELS], 100_000)]);
        let mut resampler = StepResampler::new(CLOCK, 48_000);
        assert_no_alloc(|| {
            for _ in 0..10 * ROUNDS {
                for _ in 0..10 {
                    let (address, value) =
                        if rng.bool() { writer(rng) } else { (rng.u16(..) >> rng.u8(..16), rng.u8(..)) };
                    chip.write(address, value);
                }
                let block = &mut [SILENCE; MAX_BLOCK][..rng.usize(..40)];
                chip.skip(rng.u32(..50_000));
                chip.run(resampler.clocks_for(block.len()), &mut Mixer(Some(&mut resampler)));
                resampler.add_to(block);
                assert!(block.as_flattened().iter().all(|sample| sample.abs() < 3.0));
            }
        });
    }
    for_every_chip!(check, false);
}

struct Mixer<'a>(Option<&'a mut StepResampler>);

impl Sink for Mixer<'_> {
    fn hold(&mut self, levels: &[Frame], clocks: u32) {
        if let Some(resampler) = &mut self.0 {
            resampler.hold([0, 1].map(|side| levels.iter().map(|level| level[side]).sum()), clocks);
        }
    }
}
