//! The YMF262 against Nuked-OPL3.

use bellows_chips::{Opl, OplModel};
use fastrand::Rng;
use opl3_rs::Opl3Chip;

use crate::compare::{Player, assert_agreement, ours};
use crate::notes::{Note, opl_note, opl_operator};

const SAMPLE_RATE: u32 = 49_716;

fn players() -> [Player; 2] {
    let (own, mut other) = (Opl::new(OplModel::Ymf262), Opl3Chip::new(SAMPLE_RATE));
    let clocks_per_sample = own.clocks_per_sample();
    let nuked: Player = Box::new(move |writes, samples| {
        for &(address, value) in writes {
            other.write_register(address, value);
        }
        let left = |_| {
            let mut frame = [0; 2];
            other.generate(&mut frame).unwrap();
            f32::from(frame[0])
        };
        (0..samples).map(left).collect()
    });
    [ours(own, clocks_per_sample), nuked]
}

/// One drum alone. The chip mixes some a sample late, which we do not, so their sums can differ by 3 dB.
fn drum(rng: &mut Rng) -> Note {
    let mut patch = vec![(0x105, 1), (0xbd, 0x20)];
    for slot in 0x10..0x16 {
        patch.extend(opl_operator(rng, slot));
    }
    for channel in 6..9 {
        let settings = [rng.u8(0x80..), rng.u8(0x09..0x14), 0x30 | rng.u8(..10)];
        patch.extend((0xa0 + channel..).step_by(0x10).zip(settings));
    }
    patch.push((0xbd, 0x20 | 1 << rng.u8(..5)));
    [patch, vec![(0xa7, rng.u8(0x80..))], vec![(0xbd, 0x20)]]
}

#[test]
fn the_opl3_agrees_with_nuked_opl3() {
    assert_agreement("YMF262", players, |rng| opl_note(rng, true));
}

#[test]
fn its_drums_agree_with_nuked_opl3() {
    assert_agreement("YMF262 drums", players, drum);
}
