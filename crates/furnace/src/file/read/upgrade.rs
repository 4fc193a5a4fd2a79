//! Gives the songs of earlier formats today's meaning.

#[allow(clippy::enum_glob_use, reason = "the tables name most chips")]
use crate::file::ChipId::{self, *};
use crate::file::{Chip, InstrumentType, Module};

const OPN2: &[ChipId] = &[Ym2612, Ym2612Extended, Ym2612DualPcm, Ym2612DualPcmExtended, Ym2612Csm];
#[rustfmt::skip]
const OTHER_OPN: &[ChipId] = &[
    Ym2203, Ym2203Extended, Ym2608, Ym2608Extended, Ym2610, Ym2610Extended, Ym2610b, Ym2610bExtended,
];
#[rustfmt::skip]
const EXTENDED_OPN: &[ChipId] = &[
    Ym2612Extended, Ym2612DualPcmExtended, Ym2612Csm, Ym2203Extended, Ym2203Csm, Ym2608Extended, Ym2608Csm,
    Ym2610Extended, Ym2610Csm, Ym2610bExtended, Ym2610bCsm,
];
const OPM: &[ChipId] = &[Ym2151, Opz];
const OPLL: &[ChipId] = &[Opll, OpllDrums];
const OPL4: &[ChipId] = &[Opl4, Opl4Drums];
const SN: &[ChipId] = &[Sn76489, T6w28];
const SID: &[ChipId] = &[Sid6581, Sid8580];

/// The flag that restores what these chips did before each version. The newest is first, so
/// that an older row for the same key prevails.
const IMPLIED_FLAGS: &[(u16, &[ChipId], &str, u8)] = &[
    (244, &[N163], "posLatch", 0),
    (242, OPL4, "fmMixL", 7),
    (242, OPL4, "fmMixR", 7),
    (242, OPL4, "pcmMixL", 7),
    (242, OPL4, "pcmMixR", 7),
    (229, &[Vera], "chipType", 2),
    (223, &[Y8950, Y8950Drums], "compatYPitch", 1),
    (220, &[Snes], "antiClick", 0),
    (217, &[Vera], "chipType", 1),
    (213, &[Vera], "chipType", 0),
    (213, &[Tia], "oldPitch", 1),
    (195, SID, "macroRace", 1),
    (187, SID, "initResetTime", 1),
    (187, SID, "multiplyRel", 1),
    (186, SID, "no1EUpdate", 1),
    (176, OPM, "brokenPitch", 1),
    (165, &[N163], "lenCompensate", 1),
    (160, SID, "keyPriority", 0),
    (154, &[Nes], "dpcmMode", 0),
    (153, &[SegaPcm], "oldSlides", 1),
    (145, &[NamcoC30], "newNoise", 0),
    (134, &[Opl3, Opl3Drums], "compatPan", 1),
    (133, EXTENDED_OPN, "fbAllOps", 1),
    (128, SN, "noEasyNoise", 1),
    (125, EXTENDED_OPN, "noExtMacros", 1),
];

/// How much louder these chips became in each version.
const GAINS: &[(u16, &[ChipId], f32)] =
    &[(137, OPN2, 2.0), (137, SN, 1.5), (137, OPLL, 1.5), (137, &[X1010], 4.0), (59, &[Nes], 4.0)];

pub fn upgrade(module: &mut Module) {
    for chip in &mut module.chips {
        upgrade_chip(chip, module.version);
    }
    if module.version < 117 {
        split_instrument_types(module);
    }
    if module.version < 236 {
        widen_opm_fine_pitch(module);
    }
}

fn upgrade_chip(Chip { id, volume, flags, .. }: &mut Chip, version: u16) {
    let applies = |before: u16, chips: &[ChipId]| version < before && chips.contains(id);
    for &(before, chips, key, value) in IMPLIED_FLAGS {
        if applies(before, chips) {
            flags.set(key, value);
        }
    }
    for &(before, chips, gain) in GAINS {
        if applies(before, chips) {
            *volume /= gain;
        }
    }
    if applies(194, OPLL) && !flags.has("fixedAll") {
        flags.set("fixedAll", false);
    }
    // The choice of YM2612 began as a switch, and its default moved from the YM3438 to the original.
    if OPN2.contains(id) && !flags.has("chipType") && (version < 231 || flags.has("ladderEffect")) {
        flags.set("chipType", u8::from(flags.bool("ladderEffect", false)));
    }
}

/// OPM shared a type with OPN, and the NES with the SN76489. The more numerous chip decides.
fn split_instrument_types(module: &mut Module) {
    let count = |ids: &[ChipId]| module.chips.iter().filter(|chip| ids.contains(&chip.id)).count();
    let mostly_opm = count(OPM) > count(OPN2) + count(OTHER_OPN);
    let mostly_nes = count(&[Nes, Mmc5]) > count(&[Sn76489]);
    for instrument in &mut module.instruments {
        match instrument.kind {
            InstrumentType::Opn if mostly_opm => instrument.kind = InstrumentType::Opm,
            InstrumentType::Sn76489 if mostly_nes => instrument.kind = InstrumentType::Nes,
            _ => {}
        }
    }
}

/// E5xx reached twice as far on the YM2151 as on other chips.
fn widen_opm_fine_pitch(module: &mut Module) {
    const FINE_PITCH: u8 = 0xe5;
    const CENTER: i16 = 0x80;
    let on_opm: Vec<bool> = module.chip_channels().map(|(chip, _)| module.chips[chip].id == Ym2151).collect();
    let channels = module.subsongs.iter_mut().flat_map(|subsong| subsong.channels.iter_mut().zip(&on_opm));
    let patterns = channels.filter(|(_, on_opm)| **on_opm).flat_map(|(channel, _)| &mut channel.patterns);
    let effects =
        patterns.flat_map(|pattern| &mut pattern.rows).flat_map(|row| row.effects.iter_mut().flatten());
    for effect in effects.filter(|effect| effect.code == FINE_PITCH) {
        effect.value =
            effect.value.map(|value| (2 * i16::from(value) - CENTER).clamp(0, u8::MAX.into()) as u8);
    }
}
