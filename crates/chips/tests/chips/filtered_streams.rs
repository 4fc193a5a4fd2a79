//! The part of the table in `contract` for the chips with filters, and Atari's. Skipping loses what
//! filters hold, what sync and sweeps do to phases and some noise, so exact streams have none of that.

macro_rules! for_every_filtered_chip {
    ($check:ident, $is_exact:literal) => {{
        use bellows_chips as chips;
        fn masked(rng: &mut Rng, exact_mask: u8) -> u8 {
            value(rng) & if $is_exact { exact_mask } else { u8::MAX }
        }
        let rng = &mut Rng::with_seed(1);
        for model in chips::SidModel::ALL {
            let writer: Writer = |rng| match rng.u16(..0x20) {
                address @ (4 | 11 | 18) => (address, masked(rng, 0xfd)),
                address @ (0x15 | 0x18 | 0x1b) => (address, masked(rng, 0x7f)),
                0x17 => (0x17, masked(rng, 0xf0)),
                address => (address, value(rng)),
            };
            $check(chips::Sid::new(model, CLOCK), writer, rng);
        }
        let writer: Writer = |rng| {
            let offset = [0, 6, 13, 50, rng.u16(..64), rng.u16(..64)][rng.usize(..6)];
            let mask = match offset {
                0 => 0xf1,
                6 | 17 | 25 | 33 | 41 => 0xf7,
                62 => 0,
                _ => 0xff,
            };
            (64 * rng.u16(4..7) + offset, masked(rng, mask))
        };
        $check(chips::sid3::Sid3::new(CLOCK), writer, rng);
        let writer: Writer = |rng| match rng.u16(..0x100) {
            address if address % 32 == 4 => (address, masked(rng, 0x0b)),
            address if address % 32 == 5 => (address, masked(rng, 0x05)),
            address => (address, value(rng)),
        };
        $check(chips::sound_unit::SoundUnit::new(None), writer, rng);
        for mixing in chips::TiaMixing::ALL {
            $check(chips::Tia::new(mixing), |rng| (rng.u16(0x15..0x1b), value(rng)), rng);
        }
        let writer: Writer = |rng| match rng.u16(..0x10) {
            address @ 8.. => (address, masked(rng, if address == 8 { 0xf9 } else { 0 })),
            address if address % 2 == 1 => (address, masked(rng, 0x5f) ^ 0xa0),
            address => (address, value(rng)),
        };
        $check(chips::Pokey::default(), writer, rng);
    }};
}

pub(crate) use for_every_filtered_chip;
