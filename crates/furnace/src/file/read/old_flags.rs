//! Chip flags before format 119, when each chip had one word of bits.

use crate::file::{ChipId, Flags};

#[derive(Clone, Copy)]
enum Field {
    /// The key, the bits, and the largest value that means anything.
    Number(&'static str, u32, u32),
    /// Left out when its bit is clear.
    Switch(&'static str, u32),
}

use Field::{Number, Switch};

const fn clock(mask: u32, largest: u32) -> Field {
    Number("clockSel", mask, largest)
}

const fn any(key: &'static str, mask: u32) -> Field {
    Number(key, mask, u32::MAX)
}

fn fields(chip: ChipId) -> Vec<Field> {
    use ChipId as C;
    let ay = [Switch("stereo", 0x40), Switch("halfClock", 0x80), any("stereoSep", 0xff00)];
    let prescale = Number("prescale", 0x60, 2);
    match chip {
        C::Sn76489 => vec![clock(0xff03, 6), Number("chipType", 0xcc, 9), Switch("noPhaseReset", 0x10)],
        C::GameBoy => vec![any("chipType", 3), Switch("noAntiClick", 8)],
        C::PcEngine => vec![clock(1, 1), any("chipType", 4), Switch("noAntiClick", 8)],
        C::Nes | C::Vrc6 | C::Fds | C::Mmc5 | C::Saa1099 | C::Opz => vec![clock(!0, 2)],
        C::Sid6581 | C::Sid8580 => vec![clock(0xf, 2)],
        C::Ay8910 => [&[clock(0xf, 14), any("chipType", 0x30)], &ay[..]].concat(),
        C::Ay8930 => [&[clock(0xf, 12)], &ay[..]].concat(),
        C::Amiga => {
            vec![clock(1, 1), any("chipType", 2), Switch("bypassLimits", 4), any("stereoSep", 0x7f00)]
        }
        C::Ym2151 | C::Opl4 | C::Opl4Drums => vec![clock(0xff, 2)],
        C::Ym2612 | C::Ym2612Extended | C::Ym2612DualPcm | C::Ym2612DualPcmExtended => {
            vec![clock(!0 >> 1, 4), Switch("ladderEffect", 1 << 31)]
        }
        C::Ym2610 | C::Ym2610Extended | C::Ym2610b | C::Ym2610bExtended => vec![clock(0xff, 1)],
        C::Ym2203 | C::Ym2203Extended => vec![clock(0x1f, 5), prescale],
        C::Ym2608 | C::Ym2608Extended => vec![clock(0x1f, 1), prescale],
        C::Opl | C::OplDrums | C::Opl2 | C::Opl2Drums | C::Y8950 | C::Y8950Drums | C::Ymz280b => {
            vec![clock(0xff, 5)]
        }
        C::Opl3 | C::Opl3Drums => vec![clock(0xff, 4)],
        C::Opll | C::OpllDrums => vec![clock(0xf, 3), Number("patchSet", !0xf, 3)],
        C::Vrc7 => vec![clock(0xf, 3)],
        C::Tia => vec![clock(1, 1), Number("mixingType", 6, 2)],
        C::Vic20 | C::ZxBeeper | C::ZxQuadTone => vec![clock(1, 1)],
        C::Snes => vec![any("volScaleL", 0x7f), any("volScaleR", 0x7f00)],
        C::N163 => vec![clock(0xf, 2), any("channels", 0x70), Switch("multiplex", 0x80)],
        C::PcSpeaker => vec![any("speakerType", 3)],
        C::Rf5c68 => vec![clock(0xf, 2), Number("chipType", !0xf, 1)],
        C::Scc | C::SccPlus => vec![clock(0x3f, 3)],
        C::Msm6295 => vec![clock(0x3f, 14), Switch("rateSel", 0x80)],
        C::Msm6258 => vec![clock(!0, 3)],
        C::X1010 => vec![clock(0xf, 1), Switch("stereo", 0x10)],
        C::QSound => vec![any("echoDelay", 0xfff), any("echoFeedback", 0xf_f000)],
        C::PcmDac => vec![any("rate", 0xffff), any("outDepth", 0xf_0000), Switch("stereo", 1 << 20)],
        C::SoundUnit => vec![
            clock(1, 1),
            Switch("echo", 4),
            Switch("swapEcho", 8),
            any("sampleMemSize", 0x10),
            Switch("pdm", 0x20),
            any("echoDelay", 0x3f00),
            any("echoFeedback", 0xf_0000),
            any("echoResolution", 0xf0_0000),
            any("echoVol", 0xff00_0000),
        ],
        _ => Vec::new(),
    }
}

/// Closes up the bits under a mask; some fields grew into whatever bits were free.
fn gather(word: u32, mask: u32) -> u32 {
    (0..u32::BITS).rev().filter(|bit| mask >> bit & 1 != 0).fold(0, |value, bit| value << 1 | word >> bit & 1)
}

pub fn unpack(chip: ChipId, word: u32) -> Flags {
    /// Stereo, 16 bits, 44100 Hz.
    const PCM_DAC_DEFAULT: u32 = 0x1f_0000 + 44_099;
    let word = if chip == ChipId::PcmDac && word == 0 { PCM_DAC_DEFAULT } else { word };
    let mut flags = Flags::default();
    for field in fields(chip) {
        match field {
            Number(key, mask, largest) if gather(word, mask) <= largest => flags.set(key, gather(word, mask)),
            Switch(key, bit) if word & bit != 0 => flags.set(key, true),
            _ => {}
        }
    }
    if chip == ChipId::PcmDac {
        flags.set("rate", flags.int("rate", 0) + 1);
    }
    flags
}
