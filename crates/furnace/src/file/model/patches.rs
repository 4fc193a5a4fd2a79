//! The parts of an instrument that belong to one chip or a few.

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GameBoyPatch {
    pub envelope: GameBoyEnvelope,
    /// The volume macro drives the level, in place of the hardware's envelope.
    pub software_envelope: bool,
    /// Every note sets the envelope, not only the first of this instrument.
    pub always_set_envelope: bool,
    /// Uses the 64-step waves of the Game Boy Advance.
    pub double_wave: bool,
    pub sequence: Vec<HardwareStep<GameBoyCommand>>,
}

impl Default for GameBoyPatch {
    fn default() -> Self {
        Self {
            envelope: GameBoyEnvelope { volume: 15, rises: false, period: 2, sound_length: 64 },
            software_envelope: false,
            always_set_envelope: false,
            double_wave: false,
            sequence: Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GameBoyEnvelope {
    pub volume: u8,
    pub rises: bool,
    pub period: u8,
    /// 64 and over is endless.
    pub sound_length: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GameBoyCommand {
    Envelope(GameBoyEnvelope),
    /// The value of the sweep register.
    Sweep(u8),
}

/// A step of the little program that Game Boy and Sound Unit instruments run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HardwareStep<Command> {
    Set(Command),
    /// Waits one tick more than this.
    Wait(u8),
    WaitForRelease,
    /// Goes to this step, which may lie past the end.
    Loop(u16),
    LoopUntilRelease(u16),
    /// A command that this version of the format lacks; it does nothing.
    Unknown,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SoundUnitPatch {
    /// The note sets the phase reset timer, and the timer's macro sets the frequency.
    pub switch_roles: bool,
    pub sequence: Vec<HardwareStep<SoundUnitSweep>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SoundUnitSweep {
    pub target: SweepTarget,
    pub bound: u8,
    pub amount: u8,
    pub period: u16,
}

coded_enum! {
    SweepTarget { Volume = 0, Frequency = 1, Cutoff = 2, }
}

coded_enum! {
    /// Those from `NoneDual` on use both waves.
    #[derive(Default)]
    WaveEffect {
        #[default]
        None = 0,
        Invert = 1, Add = 2, Subtract = 3, Average = 4, Phase = 5, Chorus = 6,
        NoneDual = 128, Wipe = 129, Fade = 130, PingPong = 131, Overlay = 132, NegativeOverlay = 133,
        Slide = 134, Mix = 135, PhaseModulation = 136,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaveSynthPatch {
    pub enabled: bool,
    /// Wavetable numbers, which the song may lack.
    pub waves: [i32; 2],
    pub effect: WaveEffect,
    /// Ticks between updates.
    pub rate_divider: u8,
    /// One less than the steps changed in each update.
    pub speed: u8,
    /// A new note does not restart it.
    pub global: bool,
    /// Amount, power, and two that no effect uses.
    pub parameters: [u8; 4],
}

impl Default for WaveSynthPatch {
    fn default() -> Self {
        Self {
            enabled: false,
            waves: [0; 2],
            effect: WaveEffect::None,
            rate_divider: 1,
            speed: 0,
            global: false,
            parameters: [0; 4],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct N163Patch {
    /// A wavetable number, or negative for none.
    pub wave: i32,
    pub position: u8,
    pub length: u8,
    /// Bit 0 loads the wave on a note, and bit 1 whenever it changes.
    pub mode: u8,
    /// Each channel takes its position and length from the lists below.
    pub per_channel: bool,
    pub channel_positions: [u8; 8],
    pub channel_lengths: [u8; 8],
}

impl Default for N163Patch {
    fn default() -> Self {
        Self {
            wave: -1,
            position: 0,
            length: 32,
            mode: 3,
            per_channel: false,
            channel_positions: [0, 32, 64, 96, 0, 32, 64, 96],
            channel_lengths: [32; 8],
        }
    }
}

/// Serves the Virtual Boy as well.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FdsPatch {
    pub modulation_speed: i32,
    pub modulation_depth: i32,
    /// FDS takes the table from the first wavetable; Virtual Boy loads the table at all.
    pub table_from_first_wave: bool,
    pub modulation_table: [i8; 32],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MultiPcmPatch {
    pub attack_rate: u8,
    pub decay_rate: u8,
    pub decay_level: u8,
    pub decay2_rate: u8,
    pub release_rate: u8,
    pub rate_correction: u8,
    pub lfo_rate: u8,
    pub vibrato_depth: u8,
    pub tremolo_depth: u8,
    pub damp: bool,
    pub pseudo_reverb: bool,
    pub lfo_reset: bool,
    pub level_direct: bool,
}

impl Default for MultiPcmPatch {
    fn default() -> Self {
        Self {
            attack_rate: 15,
            decay_rate: 15,
            decay_level: 0,
            decay2_rate: 0,
            release_rate: 15,
            rate_correction: 15,
            lfo_rate: 0,
            vibrato_depth: 0,
            tremolo_depth: 0,
            damp: false,
            pseudo_reverb: false,
            lfo_reset: false,
            level_direct: true,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Es5506Patch {
    /// The chip's two LP bits.
    pub filter_mode: u8,
    pub k1: u16,
    pub k2: u16,
    pub envelope_count: u16,
    pub left_volume_ramp: i8,
    pub right_volume_ramp: i8,
    pub k1_ramp: i8,
    pub k2_ramp: i8,
    pub k1_slow: bool,
    pub k2_slow: bool,
}

impl Default for Es5506Patch {
    fn default() -> Self {
        Self {
            filter_mode: 3,
            k1: u16::MAX,
            k2: u16::MAX,
            envelope_count: 0,
            left_volume_ramp: 0,
            right_volume_ramp: 0,
            k1_ramp: 0,
            k2_ramp: 0,
            k1_slow: false,
            k2_slow: false,
        }
    }
}

coded_enum! {
    #[derive(Default)]
    SnesGainMode {
        #[default]
        Direct = 0,
        LinearDecrease = 4, ExponentialDecrease = 5, LinearIncrease = 6, BentIncrease = 7,
    }
}

coded_enum! {
    /// What note off does. In all but `Cut`, a held note decays at `decay2`.
    #[derive(Default)]
    SnesRelease {
        #[default]
        Cut = 0,
        Linear = 1,
        Exponential = 2,
        /// The envelope's own sustain rate changes to `release`.
        SustainRate = 3,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SnesPatch {
    /// ADSR rather than gain.
    pub use_envelope: bool,
    pub release_mode: SnesRelease,
    pub gain_mode: SnesGainMode,
    pub gain: u8,
    pub attack: u8,
    pub decay: u8,
    pub sustain: u8,
    pub release: u8,
    pub decay2: u8,
}

impl Default for SnesPatch {
    fn default() -> Self {
        Self {
            use_envelope: true,
            release_mode: SnesRelease::Cut,
            gain_mode: SnesGainMode::Direct,
            gain: 127,
            attack: 15,
            decay: 7,
            sustain: 7,
            release: 0,
            decay2: 0,
        }
    }
}

/// A voice for the speech synthesizer. Each value is coded as its pattern effect is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KlattschPatch {
    pub transition: u8,
    pub voicing: u8,
    pub aspiration: u8,
    pub tilt: u8,
    pub effort: u8,
    pub vibrato: u8,
    pub tremolo: u8,
    pub gain: u8,
    pub bandwidth: u8,
    pub formant_shift: u8,
}

impl Default for KlattschPatch {
    fn default() -> Self {
        Self {
            transition: 2,
            voicing: 0xff,
            aspiration: 0,
            tilt: 0,
            effort: 0x80,
            vibrato: 0x50,
            tremolo: 0x50,
            gain: 0x38,
            bandwidth: 0,
            formant_shift: 0,
        }
    }
}
