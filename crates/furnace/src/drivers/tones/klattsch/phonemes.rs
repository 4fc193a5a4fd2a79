//! The synthesizer's phonemes, in the order of their numbers. The values are those that klattsch has:
//! English after Klatt (1980), and Japanese after Mokhtari and Tanaka (2000) or by .hecko.

use bellows_chips::klattsch::FORMANTS;

#[derive(Clone, Copy)]
pub struct Phoneme {
    pub frequencies: [u16; FORMANTS],
    pub bandwidths: [u16; FORMANTS],
    /// These and the voicing are percentages.
    pub amplitudes: [u8; FORMANTS],
    pub voicing: u8,
    pub manner: Manner,
}

#[derive(Clone, Copy)]
pub enum Manner {
    Held,
    /// Goes on to these frequencies.
    Gliding([u16; FORMANTS]),
    /// Silence, then a burst.
    Stopped,
}

/// What follows the English phonemes.
pub type Extras = &'static [Phoneme];

pub fn extras_of(bank: Option<&str>) -> Extras {
    match bank {
        None | Some("ja-mokhtari-2000") => &MOKHTARI,
        Some("ja-hecko-2026") => &HECKO,
        Some(_) => &[],
    }
}

pub fn numbered(number: u8, extras: Extras) -> Option<Phoneme> {
    ENGLISH.iter().chain(extras).nth(number.into()).copied()
}

const fn vowel(frequencies: [u16; FORMANTS], bandwidths: [u16; FORMANTS]) -> Phoneme {
    consonant(frequencies, bandwidths, [100, 90, 70], 100)
}

const fn consonant(
    frequencies: [u16; FORMANTS],
    bandwidths: [u16; FORMANTS],
    amplitudes: [u8; FORMANTS],
    voicing: u8,
) -> Phoneme {
    Phoneme { frequencies, bandwidths, amplitudes, voicing, manner: Manner::Held }
}

impl Phoneme {
    /// AH, which a channel says until it is told otherwise.
    pub const FIRST: Self = ENGLISH[6];
    pub const SILENCE: Self = ENGLISH[ENGLISH.len() - 1];

    const fn toward(self, frequencies: [u16; FORMANTS]) -> Self {
        Self { manner: Manner::Gliding(frequencies), ..self }
    }

    const fn stopped(self) -> Self {
        Self { manner: Manner::Stopped, ..self }
    }
}

const ENGLISH: [Phoneme; 40] = [
    vowel([310, 2020, 2960], [45, 200, 400]).toward([290, 2070, 2960]), // IY
    vowel([400, 1800, 2570], [50, 100, 140]).toward([470, 1600, 2600]), // IH
    vowel([530, 1680, 2500], [60, 90, 200]).toward([620, 1530, 2530]),  // EH
    vowel([620, 1660, 2430], [70, 150, 320]).toward([650, 1490, 2470]), // AE
    vowel([700, 1220, 2600], [130, 70, 160]),                           // AA
    vowel([600, 990, 2570], [90, 100, 80]).toward([630, 1040, 2600]),   // AO
    vowel([620, 1220, 2550], [80, 50, 140]),                            // AH
    vowel([450, 1100, 2350], [80, 100, 80]).toward([500, 1180, 2390]),  // UH
    vowel([350, 1250, 2200], [65, 110, 140]).toward([320, 900, 2200]),  // UW
    vowel([470, 1270, 1540], [100, 60, 110]).toward([420, 1310, 1540]), // ER
    vowel([660, 1200, 2550], [100, 70, 200]).toward([400, 1880, 2500]), // AY
    vowel([640, 1230, 2550], [80, 70, 140]).toward([420, 940, 2350]),   // AW
    vowel([480, 1720, 2520], [70, 100, 200]).toward([330, 2020, 2600]), // EY
    vowel([540, 1100, 2300], [80, 70, 70]).toward([450, 900, 2300]),    // OW
    vowel([550, 960, 2400], [80, 50, 130]).toward([360, 1820, 2450]),   // OY
    consonant([290, 610, 2150], [50, 80, 60], [80, 70, 50], 100),       // W
    consonant([260, 2070, 3020], [40, 250, 500], [80, 70, 50], 100),    // Y
    consonant([310, 1060, 1380], [70, 100, 120], [80, 70, 50], 100),    // R
    consonant([310, 1050, 2880], [50, 100, 280], [80, 70, 50], 100),    // L
    consonant([270, 1270, 2130], [40, 200, 200], [70, 18, 10], 100),    // M
    consonant([270, 1340, 2470], [40, 300, 300], [70, 20, 12], 100),    // N
    consonant([270, 2000, 2700], [40, 300, 300], [70, 20, 12], 100),    // NG
    consonant([340, 1100, 2080], [200, 200, 1000], [0, 10, 15], 0),     // F
    consonant([320, 1290, 2540], [200, 200, 1000], [0, 8, 18], 0),      // TH
    consonant([320, 1390, 5500], [200, 200, 1000], [0, 0, 95], 0),      // S
    consonant([300, 1840, 2750], [200, 200, 1000], [0, 55, 65], 0),     // SH
    consonant([220, 1100, 2080], [80, 100, 800], [40, 12, 18], 45),     // V
    consonant([270, 1290, 2540], [80, 100, 800], [40, 10, 20], 45),     // DH
    consonant([240, 1390, 5500], [80, 100, 800], [40, 0, 65], 45),      // Z
    consonant([270, 1840, 2750], [80, 100, 800], [40, 45, 55], 45),     // ZH
    consonant([500, 1500, 2500], [300, 200, 300], [40, 40, 30], 0),     // HH
    consonant([400, 1100, 2150], [300, 150, 220], [10, 20, 25], 0).stopped(), // P
    consonant([200, 1100, 2150], [60, 110, 130], [50, 20, 20], 60).stopped(), // B
    consonant([400, 1600, 2600], [300, 120, 250], [0, 30, 55], 0).stopped(), // T
    consonant([200, 1600, 2600], [60, 100, 170], [50, 40, 50], 60).stopped(), // D
    consonant([300, 1990, 2850], [250, 160, 330], [0, 50, 40], 0).stopped(), // K
    consonant([200, 1990, 2850], [60, 150, 280], [50, 50, 40], 60).stopped(), // G
    consonant([350, 1800, 2820], [200, 90, 300], [0, 40, 55], 0).stopped(), // CH
    consonant([260, 1800, 2820], [60, 80, 270], [40, 40, 50], 50).stopped(), // JH
    consonant([500, 1500, 2500], [80, 120, 160], [0, 0, 0], 0),         // _
];

const MOKHTARI: [Phoneme; 6] = [
    vowel([744, 1240, 2426], [182, 117, 222]), // A
    vowel([298, 2083, 2954], [67, 130, 145]),  // I
    vowel([355, 1282, 2233], [55, 129, 135]),  // U
    vowel([480, 1857, 2437], [65, 97, 257]),   // E
    vowel([460, 857, 2405], [61, 114, 134]),   // O
    consonant([255, 1325, 2740], [55, 100, 225], [65, 55, 50], 60).stopped(), // DX
];

const HECKO: [Phoneme; 6] = [
    vowel([350, 2000, 3000], [60, 130, 140]),  // I
    vowel([500, 1700, 2300], [60, 100, 250]),  // E
    vowel([750, 1250, 2250], [180, 110, 220]), // A
    vowel([500, 850, 2250], [60, 110, 130]),   // O
    vowel([450, 1250, 2150], [50, 120, 130]),  // U
    consonant([255, 1325, 2740], [55, 100, 225], [65, 55, 50], 60).stopped(), // DX
];
