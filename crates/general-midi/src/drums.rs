//! The drum kit: a few ways of making a drum, and a row for each key.

use crate::patch::Wiring::{PairAndSines, Pairs};
use crate::patch::{Drum, NOISE, Operator, Patch, UNUSED, fm, held, op, ring, struck, swell};

pub const NAME: &str = "Drum Kit";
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
    drum("High Q", 6.3, 60, 0.0, 0, &wood(120).sweep(36.0, 0.012)),
    drum("Slap", 6.7, 72, 0.0, 900, &snare(90)),
    drum("Scratch Push", 13.4, 62, -0.2, 400, &pipe(200).sweep(-14.0, 0.05)),
    drum("Scratch Pull", 8.4, 55, -0.2, 400, &pipe(200).sweep(14.0, 0.05)),
    drum("Sticks", 6.5, 94, 0.0, 900, &wood(70)),
    drum("Square Click", 6.4, 84, 0.0, 0, &wood(35)),
    drum("Metronome Click", 5.4, 86, 0.0, 0, &wood(60)),
    drum("Metronome Bell", 1.6, 93, 0.0, 0, &bell(600)),
    drum("Acoustic Bass Drum", 7.7, 31, 0.0, 0, &kick(420)),
    drum("Bass Drum", 9.0, 34, 0.0, 0, &kick(320)),
    drum("Side Stick", 8.3, 73, 0.0, 500, &wood(80)),
    drum("Acoustic Snare", 7.1, 54, 0.0, 110, &snare(320)),
    drum("Hand Clap", 8.8, 72, -0.15, 700, &shaker(0, 260).tremolo(85.0, 0.7)),
    drum("Electric Snare", 7.8, 57, 0.0, 140, &snare(240)),
    drum("Low Floor Tom", 4.7, 40, -0.5, 0, &skin(750, 5.0)),
    drum("Closed Hi-hat", 10.2, 79, 0.35, 7000, &cymbal(130, 2)).in_group(HI_HAT),
    drum("High Floor Tom", 5.0, 43, -0.3, 0, &skin(700, 5.0)),
    drum("Pedal Hi-hat", 8.0, 77, 0.35, 5500, &cymbal(170, 6)).in_group(HI_HAT),
    drum("Low Tom", 5.0, 46, -0.1, 0, &skin(620, 5.0)),
    drum("Open Hi-hat", 6.6, 79, 0.35, 7000, &cymbal(900, 2)).in_group(HI_HAT),
    drum("Low-mid Tom", 6.5, 49, 0.1, 0, &skin(560, 5.0)),
    drum("High-mid Tom", 6.4, 52, 0.3, 0, &skin(500, 5.0)),
    drum("Crash Cymbal 1", 2.8, 74, 0.35, 3000, &cymbal(2800, 0)),
    drum("High Tom", 6.4, 55, 0.5, 0, &skin(450, 5.0)),
    drum("Ride Cymbal 1", 4.4, 78, -0.35, 5000, &cymbal(2200, 16)),
    drum("Chinese Cymbal", 3.2, 65, -0.45, 1500, &cymbal(1800, 5)),
    drum("Ride Bell", 1.0, 89, -0.35, 1500, &bell(1600)),
    drum("Tambourine", 10.4, 84, 0.2, 6000, &cymbal(350, 10).tremolo(28.0, 0.5)),
    drum("Splash Cymbal", 4.1, 80, -0.2, 4000, &cymbal(1200, 0)),
    drum("Cowbell", 4.6, 73, 0.3, 300, &bell(420)),
    drum("Crash Cymbal 2", 2.3, 71, -0.35, 2500, &cymbal(3000, 0)),
    drum("Vibraslap", 6.9, 62, -0.5, 1500, &cymbal(1300, 14).tremolo(30.0, 1.0)),
    drum("Ride Cymbal 2", 3.4, 75, -0.45, 4500, &cymbal(2200, 14)),
    drum("High Bongo", 5.8, 70, 0.5, 0, &skin(170, 2.0)),
    drum("Low Bongo", 4.1, 64, 0.5, 0, &skin(220, 2.0)),
    drum("Muted High Conga", 7.1, 63, -0.4, 0, &skin(110, 2.0)),
    drum("Open High Conga", 2.7, 61, -0.4, 0, &skin(330, 1.0)),
    drum("Low Conga", 2.8, 55, -0.3, 0, &skin(400, 1.0)),
    drum("High Timbale", 4.8, 66, 0.4, 200, &bell(380).sweep(2.0, 0.02)),
    drum("Low Timbale", 4.1, 59, 0.4, 200, &bell(480).sweep(2.0, 0.02)),
    drum("High Agogo", 2.3, 82, -0.5, 0, &bell(450)),
    drum("Low Agogo", 2.7, 77, -0.5, 0, &bell(500)),
    drum("Cabasa", 5.1, 72, -0.5, 7000, &shaker(20, 140)),
    drum("Maracas", 8.3, 72, -0.6, 9000, &shaker(6, 90)),
    drum("Short Whistle", 2.3, 98, 0.5, 0, &pipe(350).tremolo(35.0, 0.6)).in_group(WHISTLE),
    drum("Long Whistle", -1.9, 95, 0.5, 0, &pipe(1300).tremolo(35.0, 0.6)).in_group(WHISTLE),
    drum("Short Guiro", 7.5, 72, 0.5, 2000, &shaker(10, 170).tremolo(70.0, 1.0)).in_group(GUIRO),
    drum("Long Guiro", 3.4, 72, 0.5, 2000, &shaker(60, 600).tremolo(45.0, 1.0)).in_group(GUIRO),
    drum("Claves", 4.1, 98, 0.3, 0, &wood(140)),
    drum("High Wood Block", 6.4, 83, 0.5, 0, &wood(130)),
    drum("Low Wood Block", 5.3, 77, 0.5, 0, &wood(150)),
    drum("Muted Cuica", 4.1, 76, -0.3, 0, &pipe(260).sweep(-6.0, 0.05)).in_group(CUICA),
    drum("Open Cuica", 0.9, 60, -0.3, 0, &pipe(480).sweep(8.0, 0.1)).in_group(CUICA),
    drum("Muted Triangle", 0.7, 109, -0.6, 2000, &bell(200)).in_group(TRIANGLE),
    drum("Open Triangle", -5.0, 109, -0.6, 2000, &bell(1800)).in_group(TRIANGLE),
    drum("Shaker", 3.6, 72, 0.5, 6000, &shaker(28, 130)),
    drum("Jingle Bell", 8.3, 88, 0.6, 5000, &cymbal(800, 22).tremolo(17.0, 0.6)),
    drum("Bell Tree", -4.0, 101, 0.6, 2000, &bell(2200).sweep(9.0, 0.4)),
    drum("Castanets", 6.4, 91, 0.3, 900, &wood(55)),
    drum("Muted Surdo", 6.1, 41, -0.3, 0, &skin(220, 2.0)).in_group(SURDO),
    drum("Open Surdo", 2.6, 38, -0.3, 0, &skin(900, 2.0)).in_group(SURDO),
];
