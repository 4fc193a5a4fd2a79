//! Patches of the SID and its fantasy successors.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SidWaves {
    pub triangle: bool,
    pub saw: bool,
    pub pulse: bool,
    pub noise: bool,
}

impl SidWaves {
    /// From the low four bits, triangle first.
    pub fn from_bits(bits: u8) -> Self {
        let [triangle, saw, pulse, noise] = [0, 1, 2, 3].map(|bit| bits >> bit & 1 != 0);
        Self { triangle, saw, pulse, noise }
    }

    pub fn bits(self) -> u8 {
        u8::from(self.triangle)
            | u8::from(self.saw) << 1
            | u8::from(self.pulse) << 2
            | u8::from(self.noise) << 3
    }
}

/// Serves SID2 as well, whose cutoff and resonance are wider.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct C64Patch {
    pub waves: SidWaves,
    pub attack: u8,
    pub decay: u8,
    pub sustain: u8,
    pub release: u8,
    pub duty: u16,
    pub ring_modulation: bool,
    pub oscillator_sync: bool,
    /// The voice passes through the filter.
    pub to_filter: bool,
    /// A note sets the filter from the fields below.
    pub sets_filter: bool,
    pub duty_macro_is_absolute: bool,
    pub cutoff_macro_is_absolute: bool,
    /// The test bit is not set before a note.
    pub no_test: bool,
    /// A note restores `duty`.
    pub resets_duty: bool,
    pub resonance: u8,
    pub cutoff: u16,
    pub low_pass: bool,
    pub band_pass: bool,
    pub high_pass: bool,
    pub voice3_off: bool,
}

impl Default for C64Patch {
    fn default() -> Self {
        Self {
            waves: SidWaves { saw: true, ..SidWaves::default() },
            attack: 0,
            decay: 8,
            sustain: 0,
            release: 0,
            duty: 2048,
            ring_modulation: false,
            oscillator_sync: false,
            to_filter: false,
            sets_filter: false,
            duty_macro_is_absolute: false,
            cutoff_macro_is_absolute: false,
            no_test: false,
            resets_duty: true,
            resonance: 0,
            cutoff: 0,
            low_pass: false,
            band_pass: false,
            high_pass: false,
            voice3_off: false,
        }
    }
}

/// What SID2 adds to the C64 patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sid2Patch {
    pub volume: u8,
    pub mix_mode: u8,
    pub noise_mode: u8,
}

impl Default for Sid2Patch {
    fn default() -> Self {
        Self { volume: 15, mix_mode: 0, noise_mode: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sid3Patch {
    pub waves: SidWaves,
    pub attack: u8,
    pub decay: u8,
    pub sustain: u8,
    pub sustain_rate: u8,
    pub release: u8,
    pub mix_mode: u8,
    pub duty: u16,
    pub duty_macro_is_absolute: bool,
    pub resets_duty: bool,
    pub ring_modulation: bool,
    pub oscillator_sync: bool,
    pub phase_modulation: bool,
    pub ring_modulation_source: u8,
    pub sync_source: u8,
    pub phase_modulation_source: u8,
    pub special_wave_on: bool,
    pub special_wave: u8,
    pub one_bit_noise: bool,
    pub separate_noise_pitch: bool,
    pub use_wavetable: bool,
    /// Bit 0 inverts the right side and bit 1 the left.
    pub inversion: u8,
    pub feedback: u8,
    pub filters: [Sid3Filter; 4],
}

impl Default for Sid3Patch {
    fn default() -> Self {
        let mut filters = [Sid3Filter::default(); 4];
        filters[0].mode = Sid3Filter::FROM_ENVELOPE | Sid3Filter::TO_OUTPUT;
        filters[0].output_volume = u8::MAX;
        Self {
            waves: SidWaves { saw: true, ..SidWaves::default() },
            attack: 0,
            decay: 64,
            sustain: 0,
            sustain_rate: 0,
            release: 0,
            mix_mode: 0,
            duty: 32768,
            duty_macro_is_absolute: true,
            resets_duty: false,
            ring_modulation: false,
            oscillator_sync: false,
            phase_modulation: false,
            ring_modulation_source: 0,
            sync_source: 0,
            phase_modulation_source: 0,
            special_wave_on: false,
            special_wave: 0,
            one_bit_noise: false,
            separate_noise_pitch: false,
            use_wavetable: false,
            inversion: 0,
            feedback: 0,
            filters,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sid3Filter {
    pub enabled: bool,
    /// A note sets the filter from these fields.
    pub set_on_note: bool,
    pub cutoff_macro_is_absolute: bool,
    pub cutoff: u16,
    pub resonance: u8,
    pub output_volume: u8,
    pub distortion: u8,
    /// Low, high and band pass in bits 0 to 2, and the two routing bits.
    pub mode: u8,
    /// A bit for each filter whose output feeds this one.
    pub inputs: u8,
    pub cutoff_scaling: KeyScaling,
    pub resonance_scaling: KeyScaling,
}

impl Sid3Filter {
    pub const FROM_ENVELOPE: u8 = 1 << 4;
    pub const TO_OUTPUT: u8 = 1 << 5;
}

/// Makes a filter setting follow the pitch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeyScaling {
    pub enabled: bool,
    /// The setting falls as the pitch rises.
    pub inverted: bool,
    pub only_on_note: bool,
    pub strength: u8,
    pub center_key: u8,
}
