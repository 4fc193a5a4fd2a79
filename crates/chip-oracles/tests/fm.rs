//! Plays seeded random notes on our chips and on ymfm. The two differ in the timing of single
//! samples, so the sounds are compared in loudness and brightness, window by window.

use bellows_chips::{Chip, Opl, OplModel, Opll, OpllModel, Opm, OpmModel, Ym2612, Ym2612Model};
use bellows_core::{Frame, Sink};
use fastrand::Rng;
use ymfm_sys::ffi::{ChipType, create_chip};

const NOTES: usize = 40;
const WINDOW: usize = 2048;
const WINDOWS_PER_STEP: usize = 3;
const TOLERANCE_DB: f32 = 1.0;
/// Windows this far below the loudest are mostly rounding.
const FLOOR_DB: f32 = 30.0;
const LEAST_AGREEMENT: f32 = 0.95;

type Writes = Vec<(u16, u8)>;
/// A patch and its key-on, a change while it is held, and its key-off.
type Note = [Writes; 3];
/// Makes writes, and returns the left side of so many samples.
type Player = Box<dyn FnMut(&[(u16, u8)], usize) -> Vec<f32>>;

struct Recorder(Vec<f32>, u32);

impl Sink for Recorder {
    fn hold(&mut self, levels: &[Frame], clocks: u32) {
        let sum = levels.iter().map(|level| level[0]).sum::<f32>() * 32_768.0;
        self.0.extend(std::iter::repeat_n(sum, (clocks / self.1) as usize));
    }
}

fn ours(mut chip: impl Chip + 'static, clocks_per_sample: u32) -> Player {
    Box::new(move |writes, samples| {
        for &(address, value) in writes {
            chip.write(address, value);
        }
        let mut recorder = Recorder(Vec::new(), clocks_per_sample);
        chip.run(samples as u32 * clocks_per_sample, &mut recorder);
        recorder.0
    })
}

/// `gains` bring the outputs to our scale.
fn ymfm(kind: ChipType, gains: &'static [f32]) -> Player {
    let mut chip = create_chip(kind, 3_579_545);
    Box::new(move |writes, samples| {
        for &(address, value) in writes {
            let port = 2 * u32::from(address >> 8);
            chip.pin_mut().write(port, address as u8);
            chip.pin_mut().write(port + 1, value);
            // It pairs the OPL3's channels only at the next sample.
            if address == 0x104 {
                chip.pin_mut().generate(&mut [0; 4]);
            }
        }
        let outputs = chip.channels() as usize;
        let mut sound = vec![0; samples * outputs];
        chip.pin_mut().generate(&mut sound);
        sound
            .chunks(outputs)
            .map(|frame| frame.iter().zip(gains).map(|(&out, gain)| out as f32 * gain).sum())
            .collect()
    })
}

/// The level of a window and of its slope, in decibels.
fn measure(window: &[f32]) -> [f32; 2] {
    let mean = window.iter().sum::<f32>() / WINDOW as f32;
    let level: f32 = window.iter().map(|sample| (sample - mean).powi(2)).sum();
    let slope: f32 = window.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
    [level, slope].map(|power| 10.0 * (power + 1.0).log10())
}

fn assert_agreement(name: &str, players: impl Fn() -> [Player; 2], note: impl Fn(&mut Rng) -> Note) {
    let (mut rng, mut windows) = (Rng::with_seed(1), Vec::new());
    for _ in 0..NOTES {
        let mut players = players();
        for writes in note(&mut rng) {
            let [own, other] = players.each_mut().map(|play| play(&writes, WINDOWS_PER_STEP * WINDOW));
            windows.extend(own.chunks(WINDOW).map(measure).zip(other.chunks(WINDOW).map(measure)));
        }
    }
    let loudest = windows.iter().map(|(_, other)| other[0]).fold(0.0, f32::max);
    windows.retain(|(own, other)| own[0].max(other[0]) > loudest - FLOOR_DB);
    let agrees =
        |(own, other): &&([f32; 2], [f32; 2])| (0..2).all(|at| (own[at] - other[at]).abs() <= TOLERANCE_DB);
    let agreement = windows.iter().filter(agrees).count() as f32 / windows.len() as f32;
    println!("{name}: {agreement} of {} windows", windows.len());
    assert!(
        windows.len() > 3 * NOTES && agreement >= LEAST_AGREEMENT,
        "{name}: {agreement} of {}",
        windows.len()
    );
}

/// Detune and multiple, level, attack, decay, sustain and release, as OPN and OPM pack them.
fn four_rate_operator(rng: &mut Rng) -> [u8; 6] {
    [rng.u8(..) & 0x77, rng.u8(8..32), rng.u8(..) & 0x4f | 0x10, rng.u8(..16), rng.u8(..8), rng.u8(..) & 0x77]
}

fn opm_note(rng: &mut Rng, is_opz: bool) -> Note {
    let mut patch = vec![(0x20, 0x40 | rng.u8(..0x28)), (0x28, rng.u8(0x20..0x50)), (0x30, rng.u8(..) | 1)];
    for slot in (0..32).step_by(8) {
        let mut operator = four_rate_operator(rng);
        // ymfm scales the OPM's envelope rates without the coarse detune, where we follow Nuked-OPM.
        if is_opz {
            operator[4] |= rng.u8(..4) << 6;
            patch.push((0x40 + slot, 0x80 | rng.u8(..)));
        }
        patch.extend((0x40 + slot..).step_by(0x20).zip(operator));
    }
    patch.push((0x08, 0x78));
    [patch, vec![(0x28, rng.u8(0x20..0x50))], vec![(0x08, 0)]]
}

fn opn_note(rng: &mut Rng) -> Note {
    let mut patch = vec![(0xb0, rng.u8(..0x28)), (0xa4, rng.u8(0x12..0x26)), (0xa0, rng.u8(..))];
    for slot in (0..16).step_by(4) {
        patch.extend((0x30 + slot..).step_by(0x10).zip(four_rate_operator(rng)));
    }
    patch.push((0x28, 0xf0));
    [patch, vec![(0xa0, rng.u8(..))], vec![(0x28, 0)]]
}

fn opl_note(rng: &mut Rng, is_opl3: bool) -> Note {
    let mut patch = if is_opl3 { vec![(0x105, 1), (0x104, rng.u8(..2))] } else { vec![(0x01, 0x20)] };
    for slot in [0, 3, 8, 11] {
        let operator = [rng.u8(..) & 0xf7, rng.u8(..) & 0xcf, rng.u8(0x80..) & 0xf7, rng.u8(..) & 0x77];
        patch.extend((0x20 + slot..).step_by(0x20).zip(operator).chain([(0xe0 + slot, rng.u8(..8))]));
    }
    let block = rng.u8(0x09..0x14);
    patch.extend([(0xbd, rng.u8(..) & 0xc0), (0xc0, 0x30 | rng.u8(..10)), (0xc3, 0x30 | rng.u8(..2))]);
    patch.extend([(0xa0, rng.u8(0x80..)), (0xb0, 0x20 | block)]);
    [patch, vec![(0xa0, rng.u8(0x80..))], vec![(0xb0, block)]]
}

/// It is never released, since ymfm has other rules for that than Nuked-OPLL, which we follow.
fn opll_note(rng: &mut Rng) -> Note {
    let masks = [0x77, 0x77, 0xff, 0xc3, 0xf7, 0xf7, 0x77, 0x77];
    let mut patch: Writes = (0..).zip(masks.map(|mask| rng.u8(..) & mask)).collect();
    patch[4..6].iter_mut().for_each(|attack| attack.1 |= 0x80);
    let block = rng.u8(5..10);
    patch.extend([(0x30, rng.u8(..2)), (0x10, rng.u8(0x80..)), (0x20, 0x10 | block)]);
    [patch, vec![(0x10, rng.u8(0x80..))], vec![(0x30, rng.u8(..3))]]
}

#[test]
fn the_opm_agrees_with_ymfm() {
    let players = || [ours(Opm::new(OpmModel::Ym2151), 64), ymfm(ChipType::Ym2151, &[1.0])];
    assert_agreement("YM2151", players, |rng| opm_note(rng, false));
}

#[test]
fn the_opz_agrees_with_ymfm() {
    let players = || [ours(Opm::new(OpmModel::Ym2414), 64), ymfm(ChipType::Ym2414, &[1.0])];
    // This version of ymfm keys the selected channel by a bit of its register 20.
    let note = |rng: &mut Rng| {
        let [mut on, change, mut off] = opm_note(rng, true);
        let wiring = on[0].1;
        on[0].1 &= !0x40;
        on.push((0x20, wiring));
        off.push((0x20, wiring & !0x40));
        [on, change, off]
    };
    assert_agreement("YM2414", players, note);
}

#[test]
fn the_opl_line_agrees_with_ymfm() {
    for (model, kind) in [
        (OplModel::Ym3526, ChipType::Ym3526),
        (OplModel::Ym3812, ChipType::Ym3812),
        (OplModel::Ymf262, ChipType::Ymf262),
    ] {
        let gains: &[f32] = if model.is_opl3() { &[0.5] } else { &[1.0] };
        let players = || [ours(Opl::new(model), Opl::new(model).clocks_per_sample()), ymfm(kind, gains)];
        assert_agreement(&format!("{model:?}"), players, |rng| opl_note(rng, model.is_opl3()));
    }
}

#[test]
fn the_opll_agrees_with_ymfm() {
    // ymfm multiplies the converter's steps by 128 / 9, and we by 25.
    let players = || [ours(Opll::new(OpllModel::Vrc7), 72), ymfm(ChipType::Ds1001, &[25.0 * 9.0 / 128.0])];
    assert_agreement("VRC7", players, opll_note);
}

#[test]
fn the_opn2_agrees_with_ymfm() {
    // ymfm multiplies the converter's steps by 128 / 6, and we by 24.
    let gains = &[24.0 * 6.0 / 128.0];
    let players =
        || [ours(Ym2612::new(Ym2612Model::Ym3438), Ym2612::CLOCKS_PER_SAMPLE), ymfm(ChipType::Ym3438, gains)];
    assert_agreement("YM3438", players, opn_note);
}
