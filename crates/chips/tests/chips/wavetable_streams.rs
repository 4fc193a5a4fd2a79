//! The part of the table in `contract` for the wavetable chips and the relatives of the AY and NES.

macro_rules! for_every_wavetable_chip {
    ($check:ident) => {{
        use bellows_chips as chips;
        let rng = &mut Rng::with_seed(1);
        for half_clock in [false, true] {
            // Short periods, so that there is much to compare.
            let writer: Writer = |rng| (rng.u16(..16), value(rng) >> (3 * rng.u8(..3)));
            $check(chips::Ay8930::new(half_clock, CLOCK), writer, rng);
        }
        let boy: Writer = |rng| match rng.u8(..6) {
            0 => (4 * rng.u16(..0x161), value(rng)),
            1 => (0x400 + 0x40 * rng.u16(..6), rng.u8(0x70..)),
            2 => (0x418 + 0x40 * rng.u16(..6), rng.u8(..5)),
            _ => (0x400 + 0x40 * rng.u16(..6) + 4 * rng.u16(..8), value(rng)),
        };
        $check(chips::VirtualBoy::default(), boy, rng);
        for model in chips::VeraModel::ALL {
            $check(chips::Vera::new(model), |rng| (rng.u16(..0x46), value(rng)), rng);
        }
        for model in chips::PcEngineModel::ALL {
            let writer: Writer = |rng| match rng.u16(..14) {
                address @ (1 | 5) => (address, rng.u8(..) | 0xcc),
                address @ ..10 => (address, value(rng)),
                _ => (6, rng.u8(..)),
            };
            $check(chips::PcEngine::new(model, CLOCK), writer, rng);
        }
        for speaker in [false, true] {
            let writer: Writer =
                |rng| (if rng.bool() { rng.u16(..0x40) } else { rng.u16(0x80..0x95) }, value(rng));
            $check(chips::WonderSwan::new(speaker), writer, rng);
        }
        for model in chips::SccModel::ALL {
            $check(chips::Scc::new(model, CLOCK), |rng| (rng.u16(0x60..0xb0), value(rng)), rng);
        }
        $check(chips::BubbleSystem::new(CLOCK), |rng| (rng.u16(..0x46), value(rng)), rng);
        let writer: Writer = |rng| match rng.u8(..8) {
            0 => (0x40, rng.u8(0x70..)),
            1..4 => (rng.u16(0x41..0x4e), value(rng) >> (4 * rng.u8(..2))),
            _ => (rng.u16(0x60..0x80), value(rng)),
        };
        $check(chips::Sm8521::new(CLOCK), writer, rng);
        let writer: Writer =
            |rng| (0x1000 * rng.u16(9..12) + rng.u16(..3), value(rng) & if rng.bool() { 0xf0 } else { 0xff });
        $check(chips::Vrc6::new(CLOCK), writer, rng);
        $check(chips::Fds::new(CLOCK), |rng| (rng.u16(0x4078..0x408b), value(rng)), rng);
        for takes_turns in [false, true] {
            $check(chips::N163::new(takes_turns), |rng| (rng.u16(..0x80), value(rng)), rng);
        }
        for model in chips::NamcoModel::ALL {
            $check(chips::Namco::new(model), |rng| (rng.u16(0xc0..0x140), value(rng)), rng);
        }
        $check(
            chips::Mmc5::default(),
            |rng| (0x5000 + rng.u16(..8) + 0x10 * u16::from(rng.bool()), value(rng)),
            rng,
        );
        let enhanced = chips::Nes::enhanced(chips::NesRegion::Ntsc, CLOCK);
        $check(enhanced, |rng| (rng.u16(0x4000..0x4018), value(rng)), rng);
    }};
}
pub(crate) use for_every_wavetable_chip;
