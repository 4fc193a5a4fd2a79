use std::f32::consts::TAU;

use bellows_chips::Chip;
use bellows_chips::klattsch::Quality::{self, *};
use bellows_chips::klattsch::{Cue, Klattsch, SAMPLE_RATE, Sound, VOICES};
use bellows_core::Sink;

use crate::trace::{Trace, assert_near, peak};

/// A vowel of 100 Hz with one formant, at 1 kHz and 200 Hz wide.
fn vowel(changes: &[(Quality, f32)]) -> Sound {
    let mut sound = Sound::default();
    let usual = [
        (Pitch, 100.0),
        (Voicing, 1.0),
        (Gain, 1.0),
        (Frequency(0), 1000.0),
        (Bandwidth(0), 200.0),
        (Amplitude(0), 1.0),
    ];
    usual.iter().chain(changes).for_each(|&(quality, value)| sound[quality] = value);
    sound
}

/// Two speakers behind made-up registers, for the table in `contract`.
#[derive(Clone)]
pub struct Steered(Klattsch);

impl Default for Steered {
    fn default() -> Self {
        Self(Klattsch::new(2, vowel(&[])))
    }
}

impl Chip for Steered {
    const CHANNELS: usize = VOICES;

    fn write(&mut self, address: u16, value: u8) {
        let (speaker, share) = (&mut self.0.speakers[usize::from(address % 2)], f32::from(value) / 255.0);
        let formant = usize::from(value);
        let (quality, most) = match address / 2 {
            0 => return speaker.gains = [share; 2],
            1 => {
                return speaker.cue =
                    Some(Cue { wait: 99 * u32::from(value), samples: 50, goal: vowel(&[]) });
            }
            2 => (Pitch, 2000.0),
            3 => (Voicing, 1.0),
            4 => (Effort, 1.0),
            5 => (Gain, 16.0),
            6 => (VibratoRate, 15.0),
            7 => (VibratoDepth, 60.0),
            8 => (Frequency(formant), 20_000.0),
            9 => (Bandwidth(formant), 4000.0),
            _ => (Amplitude(formant), (value % 2).into()),
        };
        speaker.adjust(quality, |_| share * most);
        speaker.glide(u32::from(value).pow(2));
    }

    fn run(&mut self, clocks: u32, sink: &mut impl Sink) {
        self.0.run(clocks, sink);
    }

    fn skip(&mut self, clocks: u32) {
        self.0.skip(clocks);
    }
}

fn speaking(sound: Sound) -> Steered {
    let mut chip = Klattsch::new(1, sound);
    chip.speakers[0].gains = [0.5; 2];
    Steered(chip)
}

fn listen(chip: &mut Steered, samples: u32) -> Vec<f32> {
    Trace::of(chip, samples).samples(0, 1)
}

/// The strength of one frequency in the second tenth of a second.
fn strength(sound: Sound, hertz: f32) -> f32 {
    let samples = listen(&mut speaking(sound), 9600).split_off(4800);
    let angle = |at: usize| TAU * hertz * at as f32 / SAMPLE_RATE as f32;
    let part =
        |wave: fn(f32) -> f32| samples.iter().enumerate().map(|(at, x)| x * wave(angle(at))).sum::<f32>();
    part(f32::sin).hypot(part(f32::cos))
}

#[test]
fn a_voice_has_only_the_harmonics_of_its_pitch_until_it_whispers() {
    assert!(strength(vowel(&[]), 950.0) < 1e-3 * strength(vowel(&[]), 1000.0));
    assert!(strength(vowel(&[(Voicing, 0.0)]), 950.0) > 100.0 * strength(vowel(&[]), 950.0));
}

#[test]
fn a_formant_is_3_db_down_at_the_edges_of_its_band() {
    let at = |centre| strength(vowel(&[(Frequency(0), centre)]), 1000.0);
    // The edges lie 200 Hz apart, with the centre as their geometric mean.
    for centre in [(800e3_f32).sqrt(), (1200e3_f32).sqrt()] {
        assert_near(at(centre) / at(1000.0), 0.707, 0.01);
    }
}

#[test]
fn a_glide_is_straight_and_a_cue_waits() {
    let mut chip = speaking(vowel(&[]));
    let full = peak(&listen(&mut chip, 4800)[2400..]);
    let speaker = &mut chip.0.speakers[0];
    speaker.goal[Amplitude(0)] = 0.0;
    speaker.cue = Some(Cue { wait: 24_000, samples: 1, goal: vowel(&[]) });
    speaker.glide(19_200);
    let samples = listen(&mut chip, 26_000);
    assert_near(peak(&samples[9360..9840]) / full, 0.5, 0.02);
    assert_eq!(peak(&samples[19_201..24_000]), 0.0);
    assert_near(peak(&samples[24_000..]) / full, 1.0, 0.01);
}

#[test]
fn full_tremolo_silences_the_first_quarter_of_its_cycle() {
    let samples = listen(&mut speaking(vowel(&[(TremoloRate, 1.0), (TremoloDepth, 1.0)])), SAMPLE_RATE);
    assert!(peak(&samples[11_700..12_300]) < 1e-2 * peak(&samples[35_700..36_300]));
}
