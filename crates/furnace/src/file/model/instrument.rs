//! An instrument, with the data of every chip.

use super::{
    C64Patch, Es5506Patch, EsfmPatch, FdsPatch, FmPatch, GameBoyPatch, KlattschPatch, MacroKind, MacroSet,
    MultiPcmPatch, N163Patch, OPERATOR_COUNT, OperatorMacroKind, SamplePatch, Sid2Patch, Sid3Patch,
    SnesPatch, SoundUnitPatch, WaveSynthPatch,
};

coded_enum! {
    /// The chip that an instrument was made for. A song may play it on any other.
    #[derive(Default)]
    InstrumentType {
        Sn76489 = 0,
        #[default]
        Opn = 1,
        GameBoy = 2, C64 = 3,
        /// A generic sample, which Furnace's source calls Amiga.
        Sample = 4,
        PcEngine = 5, Ay = 6, Ay8930 = 7, Tia = 8, Saa1099 = 9, Vic = 10, Pet = 11, Vrc6 = 12,
        Opll = 13, Opl = 14, Fds = 15, VirtualBoy = 16, N163 = 17, Scc = 18, Opz = 19, Pokey = 20,
        Beeper = 21, WonderSwan = 22, Lynx = 23, Vera = 24, X1010 = 25, Vrc6Saw = 26, Es5506 = 27,
        MultiPcm = 28, Snes = 29, SoundUnit = 30, NamcoWsg = 31, OplDrums = 32, Opm = 33, Nes = 34,
        Msm6258 = 35, Msm6295 = 36, AdpcmA = 37, AdpcmB = 38, SegaPcm = 39, QSound = 40,
        Ymz280b = 41, Rf5c68 = 42, Msm5232 = 43, T6w28 = 44, K007232 = 45, Ga20 = 46,
        PokemonMini = 47, Sm8521 = 48, Pv1000 = 49, K053260 = 50, Ted = 52, C140 = 53, C219 = 54,
        Esfm = 55, PowerNoise = 56, PowerNoiseSlope = 57, Dave = 58, Nds = 59, GbaDma = 60,
        GbaMinMod = 61, Bifurcator = 62, Sid2 = 63, Supervision = 64, Upd1771c = 65, Sid3 = 66,
        Klattsch = 67,
        /// A type from a newer Furnace or a fork.
        Unknown = 255,
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Instrument {
    pub name: String,
    pub kind: InstrumentType,
    pub macros: MacroSet<MacroKind>,
    /// In the order of [`FmPatch::operators`].
    pub operator_macros: [MacroSet<OperatorMacroKind>; OPERATOR_COUNT],
    pub fm: FmPatch,
    pub sample: SamplePatch,
    pub wave_synth: WaveSynthPatch,
    pub game_boy: GameBoyPatch,
    pub c64: C64Patch,
    pub n163: N163Patch,
    pub fds: FdsPatch,
    pub multi_pcm: MultiPcmPatch,
    pub sound_unit: SoundUnitPatch,
    pub es5506: Es5506Patch,
    pub snes: SnesPatch,
    pub esfm: EsfmPatch,
    pub sid2: Sid2Patch,
    pub sid3: Sid3Patch,
    pub klattsch: KlattschPatch,
    pub x1_010_bank_slot: i32,
    pub power_noise_octave: u8,
}

impl Instrument {
    pub fn new(name: &str, kind: InstrumentType) -> Self {
        Self { name: name.to_owned(), kind, ..Self::default() }
    }

    /// What a channel of this type plays when the song names no instrument, or a missing one.
    pub fn fallback(channel_type: InstrumentType) -> Self {
        use OperatorMacroKind::{
            AttackRate, DecayRate, KeyScaleLevel, KeyScaleRate, Multiplier, ReleaseRate, SustainLevel,
            TotalLevel,
        };
        const COLUMNS: [OperatorMacroKind; 8] = [
            AttackRate,
            DecayRate,
            SustainLevel,
            ReleaseRate,
            TotalLevel,
            Multiplier,
            KeyScaleLevel,
            KeyScaleRate,
        ];

        let mut instrument = Self::default();
        let fm = &mut instrument.fm;
        let operators: &[[u8; 8]] = match channel_type {
            InstrumentType::Opll => {
                (fm.feedback, fm.vibrato_depth, fm.operators[0].vibrato) = (7, 1, 1);
                (fm.operators[0].ssg_envelope, fm.operators[1].ssg_envelope) = (8, 8);
                &[[15, 5, 3, 3, 40, 5, 0, 0], [15, 1, 11, 6, 0, 1, 0, 0]]
            }
            InstrumentType::Opl | InstrumentType::OplDrums => {
                fm.feedback = 7;
                (fm.kick_frequency, fm.snare_hat_frequency, fm.tom_top_frequency) = (1600, 1696, 896);
                fm.fixed_drums = channel_type == InstrumentType::OplDrums;
                if fm.fixed_drums {
                    &[
                        [13, 8, 4, 8, 0, 1, 0, 0],
                        [15, 8, 5, 9, 0, 5, 0, 0],
                        [10, 10, 5, 5, 0, 1, 0, 1],
                        [12, 8, 10, 7, 0, 2, 0, 0],
                    ]
                } else {
                    &[[31, 2, 15, 7, 22, 3, 1, 0], [31, 3, 11, 12, 0, 1, 0, 0]]
                }
            }
            InstrumentType::Esfm => {
                fm.operators[2].sustain = 1;
                for (operator, fine_tune) in instrument.esfm.operators.iter_mut().zip([2, -3, 2, -3]) {
                    operator.fine_tune = fine_tune;
                }
                &[
                    [15, 3, 15, 3, 42, 5, 0, 0],
                    [15, 3, 15, 4, 18, 1, 0, 0],
                    [15, 2, 11, 1, 48, 1, 0, 0],
                    [15, 3, 15, 9, 0, 1, 0, 0],
                ]
            }
            _ => return instrument,
        };
        for (operator, values) in fm.operators.iter_mut().zip(operators) {
            COLUMNS.into_iter().zip(values).for_each(|(column, value)| operator[column] = *value);
        }
        Self { kind: channel_type, ..instrument }
    }
}
