//! The Yamaha chips against ymfm.

use bellows_chips::{Opl, OplModel, Opll, OpllModel, Opm, OpmModel, Ym2612, Ym2612Model};
use fastrand::Rng;
use ymfm_sys::ffi::{ChipType, create_chip};

use crate::compare::{Player, assert_agreement, ours};
use crate::notes::{opl_note, opll_note, opm_note, opn_note};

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
