//! The YM3438 against renuked, a port of Nuked-OPN2.
//!
//! Version 0.1.0 has two faults: envelopes slower than rate 48 run at a wrong speed, and an operator
//! more than 46 dB down turns loud again. So these notes are fast, loud and held, and the other channels
//! are switched off, which the YM2612's converter would not hide. ymfm checks the rest.

use bellows_chips::{Ym2612, Ym2612Model};
use fastrand::Rng;
use renuked::opn2::{Config, State};

use crate::compare::{Player, WINDOW, assert_agreement, measure, ours};
use crate::notes::{Note, Writes};

const CYCLES_PER_SAMPLE: usize = 24;
/// A write is lost unless the chip is clocked before the next.
const ADDRESS_CYCLES: usize = 2;
const SETTLING_SAMPLES: usize = 256;
/// From the sum of a sample's cycles to our scale.
const GAIN: f32 = 8.0;

fn renuked() -> Player {
    let mut chip = State::new(Config::empty());
    Box::new(move |writes, samples| {
        let run = |chip: &mut State, cycles| (0..cycles).map(|_| f32::from(chip.clock().0)).sum::<f32>();
        for &(address, value) in writes {
            let port = 2 * (address >> 8);
            chip.write(port, address as u8);
            run(&mut chip, ADDRESS_CYCLES);
            chip.write(port + 1, value);
            run(&mut chip, CYCLES_PER_SAMPLE - ADDRESS_CYCLES);
        }
        (0..samples).map(|_| GAIN * run(&mut chip, CYCLES_PER_SAMPLE)).collect()
    })
}

fn players() -> [Player; 2] {
    [ours(Ym2612::new(Ym2612Model::Ym3438), Ym2612::CLOCKS_PER_SAMPLE), renuked()].map(|mut play| {
        // renuked plays on between the writes, with half a patch.
        Box::new(move |writes: &[(u16, u8)], samples| {
            play(writes, SETTLING_SAMPLES);
            play(&[], samples)
        }) as Player
    })
}

fn all_channels_off() -> Writes {
    [0xb4, 0xb5, 0xb6, 0x1b4, 0x1b5, 0x1b6].map(|address| (address, 0)).to_vec()
}

/// On any channel, with the LFO, and on the third with a pitch for each operator.
fn note_with_fast_envelopes(rng: &mut Rng) -> Note {
    let (port, place) = (rng.u8(..2), rng.u8(..3));
    let (channel, key) = (u16::from(port) << 8 | u16::from(place), port << 2 | place);
    let mut patch = all_channels_off();
    patch.extend([(0x27, 0x40), (0xb0 + channel, rng.u8(..0x28)), (0xb4 + channel, rng.u8(0xc0..) & 0xe7)]);
    for slot in (channel..channel + 16).step_by(4) {
        let [attack, decay] = [(); 2].map(|()| rng.u8(24..32) | rng.u8(..) & 0xc0);
        let operator = [rng.u8(..) & 0x77, rng.u8(8..32), attack, decay, 0, rng.u8(..) & 0x3f | 0x0c];
        patch.extend((0x30 + slot..).step_by(0x10).zip(operator));
    }
    let pitches = |rng: &mut Rng| -> Writes {
        let one_pitch = |low: u16| [(low + 4, rng.u8(0x12..0x26)), (low, rng.u8(..))];
        [0xa8, 0xa9, 0xaa, 0xa0 + channel].into_iter().flat_map(one_pitch).collect()
    };
    patch.extend(pitches(rng));
    patch.extend([(0x22, rng.u8(..16)), (0x28, 0xf0 | key)]);
    [patch, pitches(rng), vec![(0xb0 + channel, rng.u8(..0x28))]]
}

#[test]
fn the_opn2_agrees_with_renuked() {
    assert_agreement("YM3438", players, note_with_fast_envelopes);
}

/// When a new version fails this, see which of its faults are gone.
#[test]
fn renuked_is_loud_without_a_note() {
    let pitch = [(0xa4, 0x24), (0xa0, 0)];
    let [own, other] = players().map(|mut play| measure(&play(&pitch, WINDOW))[0]);
    assert!(own == 0.0 && other > 60.0, "ours is at {own} dB, and renuked at {other} dB");
}
