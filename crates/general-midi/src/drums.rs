//! The drum kit: a few ways of making a drum, and a row for each key.

use crate::patch::Wiring::{PairAndSines, Pairs};
use crate::patch::{Drum, NOISE, Operator, Patch, UNUSED, fm, held, op, ring, struck, swell};

const FIRST_KEY: u8 = 27;
const HI_HAT: u8 = 0;
const WHISTLE: u8 = 1;
const GUIRO: u8 = 2;
const CUICA: u8 = 3;
const TRIANGLE: u8 = 4;
const SURDO: u8 = 5;

pub fn find(key: u8) -> Option<&'static Patch> {
    KIT.get(usize::from(key.checked_sub(FIRST_KEY)?))
}

/// Noise beside a modulated tone.
const fn noisy(noise: Operator, modulator: Operator, tone: Operator) -> Patch {
    fm("", 0.0, Pairs, 7, [NOISE, noise, modulator, tone])
}

/// Lengths are milliseconds.
const fn kick(length: u16) -> Patch {
    noisy(op(1.0, 26, ring(25)), op(1.0, 36, ring(70)), op(1.0, 0, ring(length))).sweep(22.0, 0.018)
}

const fn snare(length: u16) -> Patch {
    noisy(op(1.0, 2, ring(length)), op(1.6, 37, ring(120)), op(1.0, 0, ring(200))).sweep(7.0, 0.012)
}

const fn skin(length: u16, bend: f32) -> Patch {
    noisy(op(1.0, 26, ring(60)), op(1.5, 40, ring(160)), op(1.0, 0, ring(length))).sweep(bend, 0.05)
}

const fn cymbal(length: u16, noise_level: u8) -> Patch {
    let envelope = struck(length / 3, 9, length, length);
    noisy(op(1.0, noise_level, envelope), op(2.83, 14, held(0, 3000)), op(7.3, 6, envelope))
}

const fn shaker(attack: u16, length: u16) -> Patch {
    noisy(op(1.0, 0, swell(attack, length, length)), UNUSED, UNUSED)
}

const fn bell(length: u16) -> Patch {
    let tone = op(1.0, 0, struck(length / 3, 12, length, length));
    fm("", 0.0, PairAndSines, 0, [op(2.43, 35, ring(length)), tone, op(1.48, 6, ring(length / 2)), UNUSED])
}

const fn wood(length: u16) -> Patch {
    noisy(op(1.0, 22, ring(20)), op(2.57, 35, ring(40)), op(1.0, 0, ring(length)))
}

const fn pipe(length: u16) -> Patch {
    noisy(
        op(1.0, 34, swell(10, length, length)),
        op(1.0, 46, ring(length)),
        op(1.0, 0, swell(10, length, length)),
    )
}

const fn drum(
    name: &'static str,
    trim_db: f32,
    pitch: u8,
    pan: f32,
    high_pass_hz: u16,
    sound: &Patch,
) -> Patch {
    Patch {
        name,
        trim_db,
        drum: Some(Drum { pitch, pan, high_pass_hz: high_pass_hz as f32, group: None }),
        ..*sound
    }
}

impl Patch {
    const fn in_group(mut self, group: u8) -> Self {
        if let Some(drum) = &mut self.drum {
            drum.group = Some(group);
        }
        self
    }
}

/// Name, trim, pitch, pan, high-pass corner and sound, for keys 27 to 87.
#[rustfmt::skip]
static KIT: [Patch; 61] = [
    drum("High Q", 0.0, 60, 0.0, 0, &wood(120).sweep(36.0, 0.012)),
    drum("Slap", 0.0, 72, 0.0, 900, &snare(90)),
    drum("Scratch Push", 0.0, 62, -0.2, 400, &pipe(200).sweep(-14.0, 0.05)),
    drum("Scratch Pull", 0.0, 55, -0.2, 400, &pipe(200).sweep(14.0, 0.05)),
    drum("Sticks", 0.0, 94, 0.0, 900, &wood(70)),
    drum("Square Click", 0.0, 84, 0.0, 0, &wood(35)),
    drum("Metronome Click", 0.0, 86, 0.0, 0, &wood(60)),
    drum("Metronome Bell", 0.0, 93, 0.0, 0, &bell(600)),
    drum("Acoustic Bass Drum", 0.0, 31, 0.0, 0, &kick(420)),
    drum("Bass Drum", 0.0, 34, 0.0, 0, &kick(320)),
    drum("Side Stick", 0.0, 73, 0.0, 500, &wood(80)),
    drum("Acoustic Snare", 0.0, 54, 0.0, 110, &snare(320)),
    drum("Hand Clap", 0.0, 72, -0.15, 700, &shaker(0, 260).tremolo(85.0, 0.7)),
    drum("Electric Snare", 0.0, 57, 0.0, 140, &snare(240)),
    drum("Low Floor Tom", 0.0, 40, -0.5, 0, &skin(750, 5.0)),
    drum("Closed Hi-hat", 0.0, 79, 0.35, 7000, &cymbal(130, 2)).in_group(HI_HAT),
    drum("High Floor Tom", 0.0, 43, -0.3, 0, &skin(700, 5.0)),
    drum("Pedal Hi-hat", 0.0, 77, 0.35, 5500, &cymbal(170, 6)).in_group(HI_HAT),
    drum("Low Tom", 0.0, 46, -0.1, 0, &skin(620, 5.0)),
    drum("Open Hi-hat", 0.0, 79, 0.35, 7000, &cymbal(900, 2)).in_group(HI_HAT),
    drum("Low-mid Tom", 0.0, 49, 0.1, 0, &skin(560, 5.0)),
    drum("High-mid Tom", 0.0, 52, 0.3, 0, &skin(500, 5.0)),
    drum("Crash Cymbal 1", 0.0, 74, 0.35, 3000, &cymbal(2800, 0)),
    drum("High Tom", 0.0, 55, 0.5, 0, &skin(450, 5.0)),
    drum("Ride Cymbal 1", 0.0, 78, -0.35, 5000, &cymbal(2200, 16)),
    drum("Chinese Cymbal", 0.0, 65, -0.45, 1500, &cymbal(1800, 5)),
    drum("Ride Bell", 0.0, 89, -0.35, 1500, &bell(1600)),
    drum("Tambourine", 0.0, 84, 0.2, 6000, &cymbal(350, 10).tremolo(28.0, 0.5)),
    drum("Splash Cymbal", 0.0, 80, -0.2, 4000, &cymbal(1200, 0)),
    drum("Cowbell", 0.0, 73, 0.3, 300, &bell(420)),
    drum("Crash Cymbal 2", 0.0, 71, -0.35, 2500, &cymbal(3000, 0)),
    drum("Vibraslap", 0.0, 62, -0.5, 1500, &cymbal(1300, 14).tremolo(30.0, 1.0)),
    drum("Ride Cymbal 2", 0.0, 75, -0.45, 4500, &cymbal(2200, 14)),
    drum("High Bongo", 0.0, 70, 0.5, 0, &skin(170, 2.0)),
    drum("Low Bongo", 0.0, 64, 0.5, 0, &skin(220, 2.0)),
    drum("Muted High Conga", 0.0, 63, -0.4, 0, &skin(110, 2.0)),
    drum("Open High Conga", 0.0, 61, -0.4, 0, &skin(330, 1.0)),
    drum("Low Conga", 0.0, 55, -0.3, 0, &skin(400, 1.0)),
    drum("High Timbale", 0.0, 66, 0.4, 200, &bell(380).sweep(2.0, 0.02)),
    drum("Low Timbale", 0.0, 59, 0.4, 200, &bell(480).sweep(2.0, 0.02)),
    drum("High Agogo", 0.0, 82, -0.5, 0, &bell(450)),
    drum("Low Agogo", 0.0, 77, -0.5, 0, &bell(500)),
    drum("Cabasa", 0.0, 72, -0.5, 7000, &shaker(20, 140)),
    drum("Maracas", 0.0, 72, -0.6, 9000, &shaker(6, 90)),
    drum("Short Whistle", 0.0, 98, 0.5, 0, &pipe(350).tremolo(35.0, 0.6)).in_group(WHISTLE),
    drum("Long Whistle", 0.0, 95, 0.5, 0, &pipe(1300).tremolo(35.0, 0.6)).in_group(WHISTLE),
    drum("Short Guiro", 0.0, 72, 0.5, 2000, &shaker(10, 170).tremolo(70.0, 1.0)).in_group(GUIRO),
    drum("Long Guiro", 0.0, 72, 0.5, 2000, &shaker(60, 600).tremolo(45.0, 1.0)).in_group(GUIRO),
    drum("Claves", 0.0, 98, 0.3, 0, &wood(140)),
    drum("High Wood Block", 0.0, 83, 0.5, 0, &wood(130)),
    drum("Low Wood Block", 0.0, 77, 0.5, 0, &wood(150)),
    drum("Muted Cuica", 0.0, 76, -0.3, 0, &pipe(260).sweep(-6.0, 0.05)).in_group(CUICA),
    drum("Open Cuica", 0.0, 60, -0.3, 0, &pipe(480).sweep(8.0, 0.1)).in_group(CUICA),
    drum("Muted Triangle", 0.0, 109, -0.6, 2000, &bell(200)).in_group(TRIANGLE),
    drum("Open Triangle", 0.0, 109, -0.6, 2000, &bell(1800)).in_group(TRIANGLE),
    drum("Shaker", 0.0, 72, 0.5, 6000, &shaker(28, 130)),
    drum("Jingle Bell", 0.0, 88, 0.6, 5000, &cymbal(800, 22).tremolo(17.0, 0.6)),
    drum("Bell Tree", 0.0, 101, 0.6, 2000, &bell(2200).sweep(9.0, 0.4)),
    drum("Castanets", 0.0, 91, 0.3, 900, &wood(55)),
    drum("Muted Surdo", 0.0, 41, -0.3, 0, &skin(220, 2.0)).in_group(SURDO),
    drum("Open Surdo", 0.0, 38, -0.3, 0, &skin(900, 2.0)).in_group(SURDO),
];
