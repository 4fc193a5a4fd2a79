//! Random register writes that make a note, for each family.

use fastrand::Rng;

pub type Writes = Vec<(u16, u8)>;
/// A patch and its key-on, a change while it is held, and its key-off.
pub type Note = [Writes; 3];

/// Detune and multiple, level, attack, decay, sustain and release, as OPN and OPM pack them.
fn four_rate_operator(rng: &mut Rng) -> [u8; 6] {
    [rng.u8(..) & 0x77, rng.u8(8..32), rng.u8(..) & 0x4f | 0x10, rng.u8(..16), rng.u8(..8), rng.u8(..) & 0x77]
}

pub fn opm_note(rng: &mut Rng, is_opz: bool) -> Note {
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

pub fn opn_note(rng: &mut Rng) -> Note {
    let mut patch = vec![(0xb0, rng.u8(..0x28)), (0xa4, rng.u8(0x12..0x26)), (0xa0, rng.u8(..))];
    for slot in (0..16).step_by(4) {
        patch.extend((0x30 + slot..).step_by(0x10).zip(four_rate_operator(rng)));
    }
    patch.push((0x28, 0xf0));
    [patch, vec![(0xa0, rng.u8(..))], vec![(0x28, 0)]]
}

pub fn opl_operator(rng: &mut Rng, slot: u16) -> Writes {
    let operator = [rng.u8(..) & 0xf7, rng.u8(..) & 0xcf, rng.u8(0x80..) & 0xf7, rng.u8(..) & 0x77];
    (0x20 + slot..).step_by(0x20).zip(operator).chain([(0xe0 + slot, rng.u8(..8))]).collect()
}

pub fn opl_note(rng: &mut Rng, is_opl3: bool) -> Note {
    let mut patch = if is_opl3 { vec![(0x105, 1), (0x104, rng.u8(..2))] } else { vec![(0x01, 0x20)] };
    for slot in [0, 3, 8, 11] {
        patch.extend(opl_operator(rng, slot));
    }
    let block = rng.u8(0x09..0x14);
    patch.extend([(0xbd, rng.u8(..) & 0xc0), (0xc0, 0x30 | rng.u8(..10)), (0xc3, 0x30 | rng.u8(..2))]);
    patch.extend([(0xa0, rng.u8(0x80..)), (0xb0, 0x20 | block)]);
    [patch, vec![(0xa0, rng.u8(0x80..))], vec![(0xb0, block)]]
}

/// It is never released, since ymfm has other rules for that than Nuked-OPLL, which we follow.
pub fn opll_note(rng: &mut Rng) -> Note {
    let masks = [0x77, 0x77, 0xff, 0xc3, 0xf7, 0xf7, 0x77, 0x77];
    let mut patch: Writes = (0..).zip(masks.map(|mask| rng.u8(..) & mask)).collect();
    patch[4..6].iter_mut().for_each(|attack| attack.1 |= 0x80);
    let block = rng.u8(5..10);
    patch.extend([(0x30, rng.u8(..2)), (0x10, rng.u8(0x80..)), (0x20, 0x10 | block)]);
    [patch, vec![(0x10, rng.u8(0x80..))], vec![(0x30, rng.u8(..3))]]
}
