use bellows_chips::pcm::{Deck, PcmChannel, PcmChip, Tape, WaveShape, WaveUnit, WaveVoice};

use crate::trace::{Trace, assert_near, repetition};

const STEADY: [i16; 1] = [1 << 14];
const HELD: WaveShape = WaveShape {
    attack_rate: 15,
    decay_rate: 0,
    decay_level: 0,
    decay2_rate: 0,
    release_rate: 0,
    rate_correction: 15,
    damp: false,
    pseudo_reverb: false,
};

#[derive(Clone)]
struct Note<'a> {
    unit: WaveUnit<1>,
    channels: [PcmChannel; 1],
    tape: Tape<'a>,
}

impl<'a> Note<'a> {
    fn new(cycle: &'a [i16], change: impl FnOnce(&mut WaveVoice)) -> Self {
        let (mut unit, mut channel) =
            (WaveUnit::default(), PcmChannel { gain: [2.0; 2], ..Default::default() });
        unit.voices[0].shape = HELD;
        change(&mut unit.voices[0]);
        unit.voices[0].key_on();
        channel.playhead.start(0);
        Self { unit, channels: [channel], tape: Tape::new(cycle, Some(0)) }
    }

    fn play(&mut self, samples: u32) -> Vec<f32> {
        let mut trace = Trace::default();
        self.unit.run(&mut Deck { channels: &mut self.channels, tapes: [self.tape] }, samples, &mut trace);
        trace.samples(0, 1)
    }

    fn milliseconds_to(&mut self, is_reached: impl Fn(f32) -> bool) -> f64 {
        self.play(30_000).into_iter().position(is_reached).unwrap() as f64 / 44.1
    }
}

fn ramp() -> Vec<i16> {
    (0..60).map(|frame| 100 * frame).collect()
}

#[test]
fn the_speed_follows_octave_and_f_number() {
    for (octave, number, cycle) in [(1, 0, 60), (0, 0, 120), (1, 512, 40), (-1, 256, 192)] {
        let sound = Note::new(&ramp(), |voice| (voice.octave, voice.number) = (octave, number)).play(500);
        assert_eq!(repetition(&sound), Some(cycle));
    }
}

#[test]
fn a_decay_takes_half_as_long_for_each_step_of_rate_or_two_of_corrected_octave() {
    // Rate 32 falls by 3/32 dB in 32 samples.
    for (decay2_rate, rate_correction, octave, time) in [(8, 15, 2, 46.4), (9, 15, 2, 23.2), (8, 0, 2, 23.2)]
    {
        let shape = WaveShape { decay2_rate, rate_correction, ..HELD };
        let mut note = Note::new(&STEADY, |voice| (voice.shape, voice.octave) = (shape, octave));
        assert_near(note.milliseconds_to(|level| level <= 0.5), time, 0.3);
    }
}

#[test]
fn the_envelope_rises_falls_to_its_decay_level_and_is_released() {
    let shape = WaveShape { attack_rate: 8, decay_rate: 12, decay_level: 4, release_rate: 12, ..HELD };
    let mut note = Note::new(&STEADY, |voice| voice.shape = shape);
    assert_near(note.milliseconds_to(|level| level > 0.98), 45.0, 3.0);
    assert_eq!(note.play(1), [0.25]);
    note.unit.voices[0].key_off();
    assert_near(note.milliseconds_to(|level| level == 0.0), 23.2, 0.3);
    assert!(!note.channels[0].playhead.is_playing());
}

#[test]
fn damping_ends_a_note_and_pseudo_reverb_draws_its_end_out() {
    let end = |shape, floor: f32| {
        Note::new(&STEADY, |voice| voice.shape = shape).milliseconds_to(|level| level <= floor)
    };
    assert_near(end(WaveShape { damp: true, ..HELD }, 0.0), 8.7, 0.3);
    let fading = WaveShape { decay2_rate: 12, ..HELD };
    assert_near(end(fading, 1.0 / 16.0), 11.6, 0.3);
    assert_near(end(WaveShape { pseudo_reverb: true, ..fading }, 1.0 / 16.0), 380.0, 1.0);
}

#[test]
fn the_level_glides_unless_it_is_direct() {
    for (direct, time) in [(true, 0.0), (false, 9.8)] {
        let mut note = Note::new(&STEADY, |voice| voice.set_attenuation(16, direct));
        assert_near(note.milliseconds_to(|level| level == 0.5), time, 0.2);
    }
}

#[test]
fn the_fastest_and_deepest_lfo_gives_12_db_and_80_cents_at_7_hertz() {
    let mut tremolo = Note::new(&STEADY, |voice| (voice.lfo_rate, voice.tremolo_depth) = (7, 7));
    assert_near(500.0 / tremolo.milliseconds_to(|level| level < 0.255), 7.07, 0.1);

    let mut vibrato =
        Note::new(&STEADY, |voice| (voice.lfo_rate, voice.vibrato_depth, voice.number) = (7, 7, 256));
    vibrato.play(44_100 * 100 / 707 / 4);
    assert_near(1200.0 * (vibrato.channels[0].playhead.speed() / 0.625).log2(), 80.0, 2.0);
}

#[test]
fn dividing_the_samples_changes_nothing_and_skipping_little() {
    let shape = WaveShape { attack_rate: 10, decay_rate: 9, decay_level: 2, decay2_rate: 6, ..HELD };
    let cycle = ramp();
    let note = Note::new(&cycle, |voice| {
        (voice.shape, voice.number, voice.lfo_rate, voice.tremolo_depth) = (shape, 77, 5, 4);
        voice.set_attenuation(9, false);
    });
    let (mut divided, mut skipped) = (note.clone(), note.clone());
    let whole = note.clone().play(5050);
    assert_eq!((1..=100).flat_map(|samples| divided.play(samples)).collect::<Vec<_>>(), whole);

    skipped.unit.skip(&mut Deck { channels: &mut skipped.channels, tapes: [note.tape] }, 4950);
    let sum = |sound: &[f32]| sound.iter().sum::<f32>();
    assert_near(sum(&skipped.play(100)) / sum(&whole[4950..]), 1.0, 0.02);
}
