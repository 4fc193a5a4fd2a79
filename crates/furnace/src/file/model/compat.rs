//! The switches by which old and imported songs keep the behaviour they were written for.

use super::Flags;

coded_enum! {
    /// What happens to the channels when the song loops.
    LoopReset {
        /// Everything is reset.
        Hard = 0,
        /// The sequencer's channel state is reset, and the chips are left alone.
        Soft = 1,
        Nothing = 2,
    }
}

coded_enum! {
    /// Which values of the cut and delay effects count, compared with the speed.
    DelayLimit {
        BelowSpeed = 0,
        UpToSpeed = 1,
        Unlimited = 2,
    }
}

coded_enum! {
    /// What 0Bxx and 0Dxx do on the same row.
    JumpRule {
        /// One gives the order and the other the row.
        Combine = 0,
        FirstWins = 1,
        /// As in DefleMask, 0Dxx prevails.
        NextPatternWins = 2,
    }
}

/// A value that can be kept in [`Flags`].
trait Setting: Copy {
    fn load(self, flags: &Flags, key: &str) -> Self;
    fn code(self) -> u8;
}

impl Setting for bool {
    fn load(self, flags: &Flags, key: &str) -> Self {
        flags.bool(key, self)
    }

    fn code(self) -> u8 {
        self.into()
    }
}

impl Setting for u8 {
    fn load(self, flags: &Flags, key: &str) -> Self {
        flags.int(key, self.into()) as Self
    }

    fn code(self) -> u8 {
        self
    }
}

macro_rules! enum_settings {
    ($($name:ty),*) => {$(
        impl Setting for $name {
            fn load(self, flags: &Flags, key: &str) -> Self {
                Self::from_code(self.code().load(flags, key)).unwrap_or(self)
            }

            fn code(self) -> u8 {
                self as u8
            }
        }
    )*};
}

enum_settings!(LoopReset, DelayLimit, JumpRule);

macro_rules! compat {
    ($($(#[$meta:meta])* $key:literal => $field:ident: $type:ty = $default:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct Compat {
            $($(#[$meta])* #[doc = concat!("\n\nStored as `", $key, "`.")] pub $field: $type,)*
        }

        impl Default for Compat {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl Compat {
            /// The defaults, changed by whichever of Furnace's keys are present.
            pub fn from_flags(flags: &Flags) -> Self {
                Self { $($field: Setting::load($default, flags, $key),)* }
            }

            /// The switches that differ from their defaults.
            pub fn to_flags(self) -> Flags {
                let (mut flags, defaults) = (Flags::default(), Self::default());
                $(if self.$field != defaults.$field {
                    flags.set($key, self.$field.code());
                })*
                flags
            }
        }
    };
}

compat! {
    /// Pitch is counted in 128ths of a semitone, not in the chip's periods or frequencies.
    "linearPitch" => linear_pitch: bool = true,
    /// Multiplies slide speeds under linear pitch.
    "pitchSlideSpeed" => pitch_slide_speed: u8 = 4,
    "loopModality" => loop_reset: LoopReset = LoopReset::Nothing,
    "delayBehavior" => delay_limit: DelayLimit = DelayLimit::Unlimited,
    "jumpTreatment" => jump_rule: JumpRule = JumpRule::Combine,
    /// Slides stop at the ends of DefleMask's note range.
    "limitSlides" => limit_slides: bool = false,
    /// NES and PC Engine noise notes rise evenly rather than repeating each octave.
    "properNoiseLayout" => proper_noise_layout: bool = true,
    /// The duty macro sets the level of the Game Boy's wave channel.
    "waveDutyIsVol" => wave_duty_is_volume: bool = false,
    "resetMacroOnPorta" => portamento_restarts_macros: bool = false,
    /// A volume slide that falls below zero wraps to full volume.
    "legacyVolumeSlides" => legacy_volume_slides: bool = false,
    /// The arpeggio effect starts one tick late.
    "compatibleArpeggio" => delayed_arpeggio: bool = false,
    "noteOffResetsSlides" => note_off_resets_slides: bool = true,
    "targetResetsSlides" => target_resets_slides: bool = true,
    /// 01xx and 02xx slide without counting as portamento, so arpeggios go on setting the pitch.
    "arpNonPorta" => arpeggio_inhibits_portamento: bool = false,
    /// The algorithm macro leaves operator levels as they were.
    "algMacroBehavior" => algorithm_macro_keeps_levels: bool = false,
    /// Concerns E1xy and E2xy.
    "brokenShortcutSlides" => broken_shortcut_slides: bool = false,
    "ignoreDuplicateSlides" => ignore_duplicate_slides: bool = false,
    "stopPortaOnNoteOff" => note_off_stops_portamento: bool = false,
    /// A new note does not restart the vibrato.
    "continuousVibrato" => continuous_vibrato: bool = false,
    /// The YM2612 leaves DAC mode when a sample ends.
    "brokenDACMode" => broken_dac_mode: bool = false,
    /// Notes are cut one tick before the next.
    "oneTickCut" => one_tick_cut: bool = false,
    "newInsTriggersInPorta" => new_instrument_triggers_in_portamento: bool = true,
    /// 0000 returns to the base note.
    "arp0Reset" => arpeggio_stop_resets_note: bool = true,
    /// The speed alternates by row and order number rather than by counting.
    "brokenSpeedSel" => broken_speed_selection: bool = false,
    "noSlidesOnFirstTick" => no_slides_on_first_tick: bool = false,
    "rowResetsArpPos" => row_restarts_arpeggio: bool = false,
    /// 0Dxx does nothing in the last order.
    "ignoreJumpAtEnd" => ignore_jump_at_end: bool = false,
    "buggyPortaAfterSlide" => buggy_portamento_after_slide: bool = false,
    /// An instrument change with no note sets the Game Boy's envelope.
    "gbInsAffectsEnvelope" => game_boy_instrument_sets_envelope: bool = true,
    /// The operator channels of an extended FM channel share its instrument and panning.
    "sharedExtStat" => extended_channel_shares_state: bool = true,
    "ignoreDACModeOutsideIntendedChannel" => dac_mode_only_on_its_channel: bool = false,
    /// E1xy and E2xy prevail over a slide of speed 0 on the same row.
    "e1e2AlsoTakePriority" => shortcut_slides_take_priority: bool = false,
    /// SegaPCM has macros, and independent volume and panning.
    "newSegaPCM" => new_sega_pcm: bool = true,
    /// Slides on block and F-number chips pause for a tick at each octave.
    "fbPortaPause" => slide_pauses_at_octave: bool = false,
    "snDutyReset" => sn_duty_macro_resets_phase: bool = false,
    "pitchMacroIsLinear" => pitch_macro_is_linear: bool = true,
    "oldOctaveBoundary" => old_octave_boundary: bool = false,
    /// The YM2612's DAC ignores volume.
    "noOPN2Vol" => no_dac_volume: bool = false,
    "newVolumeScaling" => new_volume_scaling: bool = true,
    /// The last value of the volume macro goes on applying.
    "volMacroLinger" => volume_macro_lingers: bool = true,
    "brokenOutVol" => broken_output_volume: bool = false,
    "brokenOutVol2" => broken_output_volume_2: bool = false,
    "e1e2StopOnSameNote" => shortcut_slides_stop_on_same_note: bool = false,
    /// A portamento starts from the arpeggio's note rather than the base note.
    "brokenPortaArp" => broken_portamento_after_arpeggio: bool = false,
    /// SN76489 periods under 8 become 1.
    "snNoLowPeriods" => sn_no_low_periods: bool = false,
    "disableSampleMacro" => disable_sample_macros: bool = false,
    /// The arpeggio macro replaces the base frequency, even under linear pitch.
    "oldArpStrategy" => old_arpeggio_strategy: bool = false,
    "brokenPortaLegato" => broken_portamento_in_legato: bool = false,
    /// Note off stops the macros of some FM chips.
    "brokenFMOff" => broken_fm_note_off: bool = false,
    /// The C64's early gate-off happens before portamento and legato notes too.
    "preNoteNoEffect" => pre_note_ignores_effects: bool = false,
    /// NES DPCM has no loop points, and no pitch or delta from the sample map.
    "oldDPCM" => old_dpcm: bool = false,
    "resetArpPhaseOnNewNote" => note_restarts_arpeggio: bool = false,
    "ceilVolumeScaling" => volume_scaling_rounds_up: bool = false,
    "oldAlwaysSetVolume" => old_always_set_volume: bool = false,
    /// 9xxx is one effect that counts in 256s, rather than 90xx to 92xx.
    "oldSampleOffset" => old_sample_offset: bool = false,
    /// Sample rates are measured against 8363 Hz rather than 8372 Hz.
    "oldCenterRate" => old_center_rate: bool = true,
    /// A volume slide stays active on reaching its limit.
    "noVolSlideReset" => volume_slide_survives_limit: bool = false,
}
