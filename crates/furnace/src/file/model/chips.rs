//! Every chip that a song can name, and its channels.

use std::fmt;

#[allow(clippy::enum_glob_use, reason = "the table names nearly every type")]
use super::InstrumentType::{self, *};
use ChannelRole::{Fm, FmOperator, Noise, Pcm, Pulse, Wave};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChannelRole {
    Fm,
    /// One operator of an extended channel, or an OPL channel that can take four.
    FmOperator,
    Pulse,
    Wave,
    Noise,
    Pcm,
}

/// Displays as the channel's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChannelInfo {
    label: &'static str,
    number: Option<usize>,
    pub role: ChannelRole,
    /// The types made for this channel, the most natural first.
    pub instrument_types: &'static [InstrumentType],
}

impl ChannelInfo {
    /// The name without its number.
    pub fn label(self) -> &'static str {
        self.label
    }
}

impl fmt::Display for ChannelInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.label)?;
        self.number.map_or(Ok(()), |number| write!(f, " {number}"))
    }
}

/// A run of like channels.
#[derive(Clone, Copy)]
enum Run {
    Numbered { first: ChannelInfo, count: usize },
    Named(&'static [&'static str], ChannelRole, Types),
    Nested(&'static [Run]),
}

use Run::{Named, Nested};

type Types = &'static [InstrumentType];

const fn span(label: &'static str, first: usize, last: usize, role: ChannelRole, types: Types) -> Run {
    Run::Numbered {
        first: ChannelInfo { label, number: Some(first), role, instrument_types: types },
        count: last + 1 - first,
    }
}

const fn many(label: &'static str, count: usize, role: ChannelRole, types: Types) -> Run {
    span(label, 1, count, role, types)
}

const fn opn(first: usize, last: usize) -> Run {
    span("FM", first, last, Fm, &[Opn])
}

const fn opl(first: usize, last: usize) -> Run {
    span("FM", first, last, Fm, &[Opl])
}

const fn opl_pair(first: usize) -> Run {
    span("FM", first, first, FmOperator, &[Opl])
}

impl Run {
    fn count(self) -> usize {
        match self {
            Self::Numbered { count, .. } => count,
            Named(labels, ..) => labels.len(),
            Nested(runs) => runs.iter().map(|run| run.count()).sum(),
        }
    }

    fn channel(self, mut index: usize) -> Option<ChannelInfo> {
        match self {
            Self::Numbered { first, count } => (index < count)
                .then(|| ChannelInfo { number: first.number.map(|number| number + index), ..first }),
            Named(labels, role, instrument_types) => {
                labels.get(index).map(|&label| ChannelInfo { label, number: None, role, instrument_types })
            }
            Nested(runs) => runs.iter().find_map(|run| {
                let found = run.channel(index);
                index = index.saturating_sub(run.count());
                found
            }),
        }
    }
}

const OPN_SPLIT: Run = Nested(&[opn(1, 2), many("FM 3 operator", 4, FmOperator, &[Opn])]);
const OPNB_SPLIT: Run = Nested(&[opn(1, 1), many("FM 2 operator", 4, FmOperator, &[Opn]), opn(3, 4)]);
const CSM: Run = Named(&["CSM timer"], Noise, &[Opn]);
const DAC: Run = span("FM", 6, 6, Fm, &[Opn, Sample]);
const DUAL_PCM: Run =
    Nested(&[Named(&["FM 6/PCM 1"], Pcm, &[Opn, Sample]), span("PCM", 2, 2, Pcm, &[Sample])]);
const SSG: Run = many("PSG", 3, Pulse, &[Ay]);
const ADPCM_B: Run = Named(&["ADPCM-B"], Pcm, &[AdpcmB, Sample]);
const OPNA_REST: Run =
    Nested(&[SSG, Named(&["Kick", "Snare", "Cymbal", "Hi-hat", "Tom", "Rim"], Noise, &[AdpcmA]), ADPCM_B]);
const OPNB_REST: Run = Nested(&[SSG, many("ADPCM-A", 6, Pcm, &[AdpcmA, Sample]), ADPCM_B]);
const OPL_DRUMS: Run = Nested(&[
    Named(&["Kick"], Noise, &[Opl]),
    Named(&["Snare", "Tom", "Cymbal", "Hi-hat"], Noise, &[OplDrums, Opl]),
]);
const OPL3_PAIRS: Run = Nested(&[
    opl_pair(1),
    opl(2, 2),
    opl_pair(3),
    opl(4, 4),
    opl_pair(5),
    opl(6, 6),
    opl_pair(7),
    opl(8, 8),
    opl_pair(9),
    opl(10, 10),
    opl_pair(11),
    opl(12, 12),
]);
const OPL4_PCM: Run = many("PCM", 24, Pcm, &[MultiPcm, Sample]);
const NES_PULSES: Run = many("Pulse", 2, Pulse, &[Nes]);
const NES_REST: Run = Nested(&[Named(&["Noise"], Noise, &[Nes]), Named(&["DPCM"], Pcm, &[Nes, Sample])]);
const SID: Run = many("Voice", 3, Noise, &[C64]);
const PCM: Run = Named(&["PCM"], Pcm, &[Sample]);

macro_rules! chips {
    ($($code:literal $variant:ident $name:literal: $($run:expr),+;)*) => {
        coded_enum! {
            /// A chip in one of its channel layouts.
            ChipId { $($variant = $code,)* }
        }

        impl ChipId {
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            fn channels(self) -> Run {
                match self {
                    $(Self::$variant => const { Nested(&[$($run),+]) },)*
                }
            }
        }
    };
}

chips! {
    0x01 Ymu759 "Yamaha YMU759": opl(1, 16), PCM;
    0x03 Sn76489 "TI SN76489": many("Square", 3, Pulse, &[Sn76489]), Named(&["Noise"], Noise, &[Sn76489]);
    0x04 GameBoy "Game Boy": many("Pulse", 2, Pulse, &[GameBoy]), Named(&["Wave"], Wave, &[GameBoy]),
        Named(&["Noise"], Noise, &[GameBoy]);
    0x05 PcEngine "PC Engine": many("Wave", 6, Wave, &[PcEngine, Sample]);
    0x06 Nes "NES": NES_PULSES, Named(&["Triangle"], Wave, &[Nes]), NES_REST;
    0x07 Sid8580 "Commodore 64 (SID 8580)": SID;
    0x47 Sid6581 "Commodore 64 (SID 6581)": SID;
    0x80 Ay8910 "AY-3-8910": many("PSG", 3, Pulse, &[Ay, Sample]);
    0x81 Amiga "Amiga": many("PCM", 4, Pcm, &[Sample]);
    0x82 Ym2151 "Yamaha YM2151": many("FM", 8, Fm, &[Opm]);
    0x83 Ym2612 "Yamaha YM2612": opn(1, 5), DAC;
    0x84 Tia "Atari TIA": many("Voice", 2, Wave, &[Tia]);
    0x85 Vic20 "Commodore VIC-20": Named(&["Low", "Middle", "High"], Pulse, &[Vic]),
        Named(&["Noise"], Noise, &[Vic]);
    0x86 Pet "Commodore PET": Named(&["Wave"], Pulse, &[Pet]);
    0x87 Snes "SNES": many("PCM", 8, Pcm, &[Snes]);
    0x88 Vrc6 "Konami VRC6": many("Pulse", 2, Pulse, &[Vrc6, Sample]), Named(&["Saw"], Wave, &[Vrc6Saw]);
    0x89 Opll "Yamaha YM2413": many("FM", 9, Fm, &[Opll]);
    0x8a Fds "Famicom Disk System": Named(&["Wave"], Wave, &[Fds]);
    0x8b Mmc5 "MMC5": NES_PULSES, PCM;
    0x8c N163 "Namco 163": many("Wave", 8, Wave, &[N163]);
    0x8d Ym2203 "Yamaha YM2203": opn(1, 3), SSG;
    0x8e Ym2608 "Yamaha YM2608": opn(1, 6), OPNA_REST;
    0x8f Opl "Yamaha YM3526": opl(1, 9);
    0x90 Opl2 "Yamaha YM3812": opl(1, 9);
    0x91 Opl3 "Yamaha YMF262": OPL3_PAIRS, opl(13, 18);
    0x92 MultiPcm "MultiPCM": many("PCM", 28, Pcm, &[MultiPcm, Sample]);
    0x93 PcSpeaker "PC speaker": Named(&["Square"], Pulse, &[Beeper]);
    0x94 Pokey "POKEY": many("Voice", 4, Wave, &[Pokey]);
    0x95 Rf5c68 "Ricoh RF5C68": many("PCM", 8, Pcm, &[Rf5c68, Sample]);
    0x96 WonderSwan "WonderSwan": Named(&["Wave"], Wave, &[WonderSwan]),
        Named(&["Wave/PCM"], Pcm, &[WonderSwan, Sample]), Named(&["Wave/sweep"], Wave, &[WonderSwan]),
        Named(&["Wave/noise"], Noise, &[WonderSwan]);
    0x97 Saa1099 "Philips SAA1099": many("PSG", 6, Pulse, &[Saa1099]);
    0x98 Opz "Yamaha YM2414": many("FM", 8, Fm, &[Opz]);
    0x99 PokemonMini "Pokémon Mini": Named(&["Pulse"], Pulse, &[PokemonMini]);
    0x9a Ay8930 "Microchip AY8930": many("PSG", 3, Pulse, &[Ay8930, Sample]);
    0x9b SegaPcm "SegaPCM": many("PCM", 16, Pcm, &[SegaPcm, Sample]);
    0x9c VirtualBoy "Virtual Boy": many("Wave", 5, Wave, &[VirtualBoy]),
        Named(&["Noise"], Noise, &[VirtualBoy]);
    0x9d Vrc7 "Konami VRC7": many("FM", 6, Fm, &[Opll]);
    0x9e Ym2610b "Yamaha YM2610B": opn(1, 6), OPNB_REST;
    0x9f ZxBeeper "ZX Spectrum beeper": many("Voice", 6, Wave, &[Beeper]);
    0xa0 Ym2612Extended "Yamaha YM2612 (extended channel 3)": OPN_SPLIT, opn(4, 5), DAC;
    0xa1 Scc "Konami SCC": many("Wave", 5, Wave, &[Scc]);
    0xa2 OplDrums "Yamaha YM3526 (drums)": opl(1, 6), OPL_DRUMS;
    0xa3 Opl2Drums "Yamaha YM3812 (drums)": opl(1, 6), OPL_DRUMS;
    0xa4 Opl3Drums "Yamaha YMF262 (drums)": OPL3_PAIRS, opl(13, 15), OPL_DRUMS;
    0xa5 Ym2610 "Yamaha YM2610": opn(1, 4), OPNB_REST;
    0xa6 Ym2610Extended "Yamaha YM2610 (extended channel 2)": OPNB_SPLIT, OPNB_REST;
    0xa7 OpllDrums "Yamaha YM2413 (drums)": many("FM", 6, Fm, &[Opll]),
        Named(&["Kick", "Snare", "Tom", "Cymbal", "Hi-hat"], Noise, &[Opll]);
    0xa8 Lynx "Atari Lynx": many("Voice", 4, Wave, &[Lynx, Sample]);
    0xaa Msm6295 "OKI MSM6295": many("ADPCM", 4, Pcm, &[Msm6295, Sample]);
    0xab Msm6258 "OKI MSM6258": Named(&["ADPCM"], Pcm, &[Msm6258, Sample]);
    0xac Vera "VERA": many("PSG", 16, Pulse, &[Vera]), PCM;
    0xad BubbleSystem "Konami Bubble System WSG": many("Wave", 2, Wave, &[Scc]);
    0xae Opl4 "Yamaha YMF278B": OPL3_PAIRS, opl(13, 18), OPL4_PCM;
    0xaf Opl4Drums "Yamaha YMF278B (drums)": OPL3_PAIRS, opl(13, 15), OPL_DRUMS, OPL4_PCM;
    0xb0 X1010 "Seta X1-010": many("Wave", 16, Wave, &[X1010, Sample]);
    0xb1 Es5506 "Ensoniq ES5506": many("PCM", 32, Pcm, &[Es5506, Sample]);
    0xb2 Y8950 "Yamaha Y8950": opl(1, 9), ADPCM_B;
    0xb3 Y8950Drums "Yamaha Y8950 (drums)": opl(1, 6), OPL_DRUMS, ADPCM_B;
    0xb4 SccPlus "Konami SCC+": many("Wave", 5, Wave, &[Scc]);
    0xb5 SoundUnit "Sound Unit": many("Voice", 8, Noise, &[SoundUnit, Sample]);
    0xb6 Ym2203Extended "Yamaha YM2203 (extended channel 3)": OPN_SPLIT, SSG;
    0xb7 Ym2608Extended "Yamaha YM2608 (extended channel 3)": OPN_SPLIT, opn(4, 6), OPNA_REST;
    0xb8 Ymz280b "Yamaha YMZ280B": many("PCM", 8, Pcm, &[Ymz280b, Sample]);
    0xb9 NamcoWsg "Namco WSG": many("Wave", 3, Wave, &[NamcoWsg]);
    0xba NamcoC15 "Namco C15": many("Wave", 8, Wave, &[NamcoWsg]);
    0xbb NamcoC30 "Namco C30": many("Wave", 8, Wave, &[NamcoWsg]);
    0xbc Msm5232 "OKI MSM5232": many("Voice", 8, Pulse, &[Msm5232]);
    0xbd Ym2612DualPcmExtended "Yamaha YM2612 (DualPCM and CSM)": OPN_SPLIT, opn(4, 5), DUAL_PCM, CSM;
    0xbe Ym2612DualPcm "Yamaha YM2612 (DualPCM)": opn(1, 5), DUAL_PCM;
    0xbf T6w28 "T6W28": many("Square", 3, Pulse, &[T6w28]), Named(&["Noise"], Noise, &[T6w28]);
    0xc0 PcmDac "Generic PCM DAC": many("PCM", 128, Pcm, &[Sample]);
    0xc1 Ym2612Csm "Yamaha YM2612 (CSM)": OPN_SPLIT, opn(4, 5), DAC, CSM;
    0xc2 Ym2610Csm "Yamaha YM2610 (CSM)": OPNB_SPLIT, CSM, OPNB_REST;
    0xc3 Ym2203Csm "Yamaha YM2203 (CSM)": OPN_SPLIT, CSM, SSG;
    0xc4 Ym2608Csm "Yamaha YM2608 (CSM)": OPN_SPLIT, opn(4, 6), CSM, OPNA_REST;
    0xc5 Ym2610bCsm "Yamaha YM2610B (CSM)": OPN_SPLIT, opn(4, 6), CSM, OPNB_REST;
    0xc6 K007232 "Konami K007232": many("PCM", 2, Pcm, &[K007232, Sample]);
    0xc7 Ga20 "Irem GA20": many("PCM", 4, Pcm, &[Ga20, Sample]);
    0xc8 Sm8521 "Sharp SM8521": many("Wave", 2, Wave, &[Sm8521]), Named(&["Noise"], Noise, &[Sm8521]);
    0xca ZxQuadTone "ZX Spectrum beeper (QuadTone)": many("Pulse", 4, Pulse, &[PokemonMini]), PCM;
    0xcb Pv1000 "Casio PV-1000": many("Square", 3, Pulse, &[Pv1000]);
    0xcc K053260 "Konami K053260": many("PCM", 4, Pcm, &[K053260, Sample]);
    0xcd Ted "MOS TED": many("Square", 2, Pulse, &[Ted]);
    0xce C140 "Namco C140": many("PCM", 24, Pcm, &[C140, Sample]);
    0xcf C219 "Namco C219": many("PCM", 16, Pcm, &[C219, Sample]);
    0xd1 Esfm "ESS ESFM": many("FM", 18, Fm, &[Esfm]);
    0xd4 PowerNoise "PowerNoise": many("Noise", 3, Noise, &[PowerNoise]),
        Named(&["Slope"], Wave, &[PowerNoiseSlope]);
    0xd5 Dave "Dave": many("Tone", 3, Wave, &[Dave]), Named(&["Noise"], Noise, &[Dave]),
        Named(&["Left DAC", "Right DAC"], Pcm, &[Sample]);
    0xd6 Nds "Nintendo DS": many("PCM", 8, Pcm, &[Nds, Sample]), span("PCM/pulse", 9, 14, Pulse, &[Nds, Sample]),
        span("PCM/noise", 15, 16, Noise, &[Nds, Sample]);
    0xd7 GbaDma "Game Boy Advance (DMA)": many("PCM", 2, Pcm, &[GbaDma, Sample]);
    0xd8 GbaMinMod "Game Boy Advance (MinMod)": many("PCM", 16, Pcm, &[GbaMinMod, Sample]);
    0xd9 Bifurcator "Bifurcator": many("Voice", 4, Noise, &[Bifurcator]);
    0xde Ym2610bExtended "Yamaha YM2610B (extended channel 3)": OPN_SPLIT, opn(4, 6), OPNB_REST;
    0xe0 QSound "Capcom QSound": many("PCM", 16, Pcm, &[QSound, Sample]),
        many("ADPCM", 3, Noise, &[QSound, Sample]);
    0xe2 Sid6581Pcm "Commodore 64 (SID 6581 with PCM)": SID, PCM;
    0xe3 Supervision "Watara Supervision": many("Pulse", 2, Pulse, &[Supervision]),
        Named(&["PCM"], Pcm, &[Supervision, Sample]), Named(&["Noise"], Noise, &[Supervision]);
    0xe4 NamcoPolePosition "Namco Pole Position WSG": many("Wave", 8, Wave, &[NamcoWsg]);
    0xe5 Upd1771c "NEC µPD1771C": many("Square", 3, Pulse, &[Upd1771c]), Named(&["Noise"], Noise, &[Upd1771c]);
    0xe7 Klattsch "klattsch": many("Voice", 16, Noise, &[Klattsch]);
    0xf0 Sid2 "SID2": many("Voice", 3, Noise, &[Sid2]);
    0xf1 Nes5e01 "5E01": NES_PULSES, Named(&["Wave"], Wave, &[Nes]), NES_REST;
    0xf5 Sid3 "SID3": many("Voice", 6, Noise, &[Sid3]), Named(&["Wave"], Wave, &[Sid3]);
    0xfc Pong "Pong": Named(&["Square"], Pulse, &[Beeper]);
    0xfd Dummy "Dummy system": many("Voice", 128, Noise, &[Sn76489]);
}

impl ChipId {
    /// The channels of a newly added chip, which is all that files before format 240 can have.
    pub fn channel_count(self) -> usize {
        match self {
            Self::PcmDac | Self::Klattsch => 1,
            Self::Dummy => 8,
            _ => self.max_channels(),
        }
    }

    pub fn max_channels(self) -> usize {
        self.channels().count()
    }

    pub fn channel(self, index: usize) -> Option<ChannelInfo> {
        self.channels().channel(index)
    }

    /// The first channel made for this type of instrument.
    pub fn first_channel_for(self, kind: InstrumentType) -> Option<usize> {
        (0..self.channel_count()).find(|&index| {
            self.channel(index).is_some_and(|channel| channel.instrument_types.contains(&kind))
        })
    }
}
