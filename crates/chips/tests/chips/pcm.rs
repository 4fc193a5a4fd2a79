//! The sample engine, and the chips that build on it.

use assert_no_alloc::assert_no_alloc;
use bellows_chips::pcm::{
    Deck, Es5506, Interpolation, MinMod, MinModEcho, Paula, PcmChannel, PcmChip, PcmMixer, QSound, Snes,
    SnesEnvelope, Tape, X1010,
};
use bellows_core::{Frame, Sink};

use crate::trace::{Trace, assert_near, repetition};

const HALF: i16 = 0x4000;
const STEADY: &[i16] = &[HALF];
const CLICK: &[i16] = &[HALF, 0, 0, 0];

/// A chip with its channels and tapes.
#[derive(Clone)]
struct Bench<'a, C, const N: usize> {
    chip: C,
    channels: [PcmChannel; N],
    tapes: [Tape<'a>; N],
}

impl<'a, C: PcmChip<N>, const N: usize> Bench<'a, C, N> {
    fn new(chip: C) -> Self {
        Self { chip, channels: [PcmChannel::default(); N], tapes: [Tape::default(); N] }
    }

    fn playing(mut self, index: usize, frames: &'a [i16], loop_start: Option<usize>, speed: f64) -> Self {
        self.tapes[index] = Tape::new(frames, loop_start);
        let channel = &mut self.channels[index];
        channel.gain = [1.0; 2];
        channel.playhead.set_speed(speed);
        channel.playhead.start(0);
        self
    }

    fn run(&mut self, samples: u32, sink: &mut impl Sink) {
        self.chip.run(&mut Deck { channels: &mut self.channels, tapes: self.tapes }, samples, sink);
    }

    fn skip(&mut self, samples: u32) {
        self.chip.skip(&mut Deck { channels: &mut self.channels, tapes: self.tapes }, samples);
    }

    /// One level's left side, in the units of frames.
    fn record(&mut self, level: usize, samples: u32) -> Vec<f32> {
        let mut trace = Trace::default();
        self.run(samples, &mut trace);
        trace.samples(level, 1).iter().map(|level| level * 32_768.0).collect()
    }
}

fn mixer<'a>(interpolation: Interpolation) -> Bench<'a, PcmMixer, 1> {
    Bench::new(PcmMixer::new(interpolation))
}

fn first(sound: &[f32], is_it: impl Fn(f32) -> bool) -> usize {
    sound.iter().position(|&level| is_it(level)).unwrap()
}

#[test]
fn a_sample_ends_or_loops_at_its_last_frame() {
    let play =
        |loop_start| mixer(Interpolation::Nearest).playing(0, &[1, 2, 3], loop_start, 0.5).record(0, 10);
    assert_eq!(play(None), [1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(play(Some(1)), [1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 2.0, 2.0, 3.0, 3.0]);
}

#[test]
fn a_backward_sample_loops_at_its_start() {
    let mut bench = mixer(Interpolation::Nearest).playing(0, &[1, 2, 3], Some(1), 1.0);
    bench.channels[0].playhead.backward = true;
    bench.channels[0].playhead.start(2);
    assert_eq!(bench.record(0, 4), [3.0, 2.0, 3.0, 2.0]);
}

#[test]
fn interpolation_reads_across_the_loop() {
    let play = |interpolation, speed| mixer(interpolation).playing(0, &[0, 100], Some(0), speed).record(0, 4);
    assert_eq!(play(Interpolation::Linear, 0.5), [0.0, 50.0, 100.0, 50.0]);
    assert_eq!(play(Interpolation::Cubic, 0.5), [100.0, 50.0, 0.0, 50.0]);
    assert_eq!(play(Interpolation::Held, 2.0), [50.0; 4]);
}

#[test]
fn the_gaussian_has_the_snes_weights() {
    let sound = mixer(Interpolation::Gaussian).playing(0, &[0, 0, 2048, 0], None, 1.0).record(0, 3);
    for (level, weight) in sound.into_iter().zip([374.0, 1305.0, 370.0]) {
        assert_near(level, weight, 3.0);
    }
}

#[test]
fn a_converter_drops_low_bits_and_the_mix_clips() {
    let coarse = PcmMixer::new(Interpolation::Nearest).with_depth(8);
    assert_eq!(Bench::<_, 1>::new(coarse).playing(0, &[511, -1], None, 1.0).record(0, 2), [256.0, -256.0]);
    let loud =
        (0..4).fold(Bench::<_, 4>::new(coarse), |bench, index| bench.playing(index, STEADY, Some(0), 1.0));
    assert_eq!(loud.clone().record(0, 1), [8192.0]);
}

fn snes(shape: SnesEnvelope, frames: &[i16], loop_start: Option<usize>) -> Bench<'_, Snes, 8> {
    let mut chip = Snes::new(false);
    chip.voices[0].shape = shape;
    chip.voices[0].key_on(false);
    Bench::new(chip).playing(0, frames, loop_start, 1.0)
}

/// Full level, after the dry volume of 127.
const SNES_TOP: f32 = HALF as f32 * 127.0 / 128.0;

#[test]
fn snes_envelopes_take_the_times_in_the_manual() {
    let adsr = |attack, sustain_rate| SnesEnvelope::Adsr { attack, decay: 0, sustain_level: 7, sustain_rate };
    let seconds = |shape, is_there: fn(f32) -> bool| {
        let sound = snes(shape, STEADY, Some(0)).record(0, 5 * Snes::SAMPLE_RATE);
        (10 + first(&sound[10..], is_there)) as f64 / f64::from(Snes::SAMPLE_RATE)
    };
    let is_full = |level| level > 0.98 * SNES_TOP;
    assert_near(seconds(adsr(0, 0), is_full), 4.1, 0.1);
    assert_near(seconds(adsr(6, 0), is_full), 0.26, 0.01);
    assert_near(seconds(SnesEnvelope::LinearIncrease(0x10), is_full), 0.13, 0.005);
    assert_near(seconds(SnesEnvelope::BentIncrease(0x10), is_full), 0.22, 0.01);
    assert_near(seconds(adsr(15, 0x10), |level| level < 0.1 * SNES_TOP), 0.98, 0.05);
}

#[test]
fn a_snes_decay_stops_at_the_sustain_level_and_a_release_takes_8_ms() {
    let mut bench =
        snes(SnesEnvelope::Adsr { attack: 15, decay: 7, sustain_level: 3, sustain_rate: 0 }, STEADY, Some(0));
    bench.skip(5000);
    assert_near(bench.record(0, 1)[0] / SNES_TOP, 0.5, 0.005);
    bench.chip.voices[0].shape = SnesEnvelope::Direct(127);
    bench.skip(2);
    bench.chip.voices[0].key_off(false);
    assert_eq!(first(&bench.record(0, 300), |level| level == 0.0), 254);
    assert!(!bench.channels[0].playhead.is_playing());
}

#[test]
fn snes_noise_repeats_after_32767_steps() {
    let mut bench = snes(SnesEnvelope::Direct(127), STEADY, Some(0));
    (bench.chip.voices[0].plays_noise, bench.chip.noise_rate) = (true, 31);
    assert_eq!(repetition(&bench.record(0, 70_000)[2..]), Some(32_767));
}

#[test]
fn a_snes_voice_at_half_level_raises_the_next_by_half() {
    let ramp: Vec<i16> = (0..2000).collect();
    let mut bench = snes(SnesEnvelope::Direct(127), STEADY, Some(0)).playing(1, &ramp, None, 1.0);
    bench.chip.voices[1] = bench.chip.voices[0].clone();
    bench.chip.voices[1].is_modulated = true;
    bench.record(1, 1000);
    assert_near(bench.channels[1].playhead.frame() as f64, 1496.0, 2.0);
}

#[test]
fn the_snes_echo_returns_every_16_ms_for_each_step() {
    let mut bench = snes(SnesEnvelope::Direct(127), &[0, HALF], None);
    let echo = &mut bench.chip.echo;
    (echo.is_on, echo.delay, echo.volume, echo.feedback, echo.filter[7]) = (true, 2, [127; 2], 64, 127);
    bench.chip.voices[0].echoes = true;
    let sound = bench.record(8, 30_000);
    assert_eq!(first(&sound, |level| level != 0.0), 1025);
    assert_near(sound[2049] / sound[1025], 0.5, 0.01);
    assert!(sound[20_000..].iter().all(|&level| level == 0.0));
}

/// One sample lasts 50 clocks.
fn paula<'a>(is_limited: bool) -> Bench<'a, Paula, 4> {
    let mut chip = Paula::new(50 * Interpolation::HELD_RATE, is_limited);
    chip.volumes = [64; 4];
    Bench::new(chip)
}

#[test]
fn paula_fetches_two_frames_a_line_at_most() {
    let frames = [0; 1000];
    for (is_limited, reached) in [(true, 250.0), (false, 570.0)] {
        let mut bench = paula(is_limited).playing(0, &frames, None, 1.0);
        bench.skip(570);
        assert_near(bench.channels[0].playhead.frame() as f64, reached, 1.0);
    }
}

#[test]
fn a_stopped_paula_channel_holds_its_frame_and_one_that_runs_out_is_silent() {
    let mut bench = paula(true).playing(0, STEADY, Some(0), 0.1).playing(1, STEADY, None, 0.1);
    let playing = bench.record(0, 20)[19];
    bench.channels[0].playhead.stop();
    assert_eq!((bench.clone().record(0, 1), bench.record(1, 1)), (vec![playing], vec![0.0]));
    assert!(playing > 0.0);
}

#[test]
fn an_attached_paula_channel_is_silent_and_sets_the_next() {
    let frames = [HALF; 1000];
    let mut bench = paula(true).playing(0, &[0, 16 << 8], Some(0), 0.1).playing(1, &frames, None, 0.1);
    bench.chip.attachments[0].volume = true;
    assert_eq!((bench.clone().record(0, 1), bench.clone().record(1, 1)), (vec![0.0], vec![4096.0]));
    let mut bench = bench.playing(0, &[1 << 8, 0], Some(0), 0.1);
    (bench.chip.attachments[0].volume, bench.chip.attachments[0].period) = (false, true);
    bench.record(1, 256);
    assert_eq!(bench.channels[1].playhead.frame(), 50);
}

#[test]
fn paulas_filter_halves_a_tone_at_its_corner() {
    let sine: Vec<i16> =
        (0..72).map(|at| (16_384.0 * (std::f32::consts::TAU * at as f32 / 72.0).sin()) as i16).collect();
    let mut bench = paula(false).playing(0, &sine, Some(0), 1.0);
    bench.chip.set_filter(Some(1000.0));
    assert_near(bench.record(0, 1000)[500..].iter().copied().fold(0.0, f32::max), 8192.0, 100.0);
}

fn es5506<'a>(volume: u16, filter_mode: u8, coefficient: u16) -> Bench<'a, Es5506, 32> {
    let mut chip = Es5506::default();
    let voice = &mut chip.voices[0];
    (voice.volumes[0].value, voice.filter_mode) = (volume, filter_mode);
    (voice.coefficients[0].value, voice.coefficients[1].value) = (coefficient, coefficient);
    Bench::new(chip).playing(0, STEADY, Some(0), 1.0)
}

#[test]
fn es5506_volumes_halve_with_each_exponent_and_ramp_while_the_count_lasts() {
    assert_near(es5506(0xf000, 3, 0xffff).record(0, 9)[8], 8192.0, 1.0);
    let mut bench = es5506(0xf000, 3, 0xffff);
    (bench.chip.voices[0].volumes[0].step, bench.chip.voices[0].ramp_count) = (-16, 256);
    let sound = bench.record(0, 400);
    assert_near(sound[128], 6144.0, 1.0);
    assert_near(sound[399], 4096.0, 1.0);
}

#[test]
fn only_the_es5506_low_pass_modes_keep_a_steady_level() {
    for (mode, level) in [(0, 0.0), (1, 0.0), (2, 8192.0), (3, 8192.0)] {
        let sound = es5506(0xf000, mode, 0x8000).record(0, 200);
        assert!(sound[0] > 0.0 && sound[0] < 4096.0);
        assert_near(sound[199], level, 1.0);
    }
}

#[test]
fn an_x1_010_envelope_step_lasts_1024_samples_over_its_speed() {
    let mut bench = Bench::new(X1010::default()).playing(0, STEADY, Some(0), 1.0);
    let envelope = &mut bench.chip.envelopes[0];
    (envelope.speed, envelope.plays_once) = (128, true);
    envelope.volumes = std::array::from_fn(|step| [1 + step as u8 % 2; 2]);
    let sound = bench.record(0, 1100);
    assert_eq!((sound[7], sound[8], first(&sound, |level| level == 0.0)), (64.0, 128.0, 1024));
}

#[test]
fn qsound_delays_the_dry_sound_and_echoes_it() {
    let mut bench = Bench::new(QSound::default()).playing(0, CLICK, None, 1.0);
    bench.chip.pan(0, 0, false);
    (bench.chip.echo_sends[0], bench.chip.echo_delay) = (1.0, 100);
    assert_eq!(first(&bench.clone().record(0, 100), |level| level > 16_000.0), 46);
    assert_eq!(bench.record(19, 200)[145..149], [0.0, 8192.0, 8192.0, 0.0]);
}

#[test]
fn qsound_reaches_the_far_ear_only_through_its_filter() {
    let far_ear = |is_filtered| {
        let mut bench = Bench::new(QSound::default()).playing(0, CLICK, None, 1.0);
        bench.chip.pan(0, 32, is_filtered);
        bench.record(0, 200).into_iter().fold(0.0, f32::min)
    };
    assert_eq!((far_ear(true), far_ear(false)), (-5377.0, 0.0));
}

#[test]
fn min_mod_replays_an_earlier_tick_and_wraps_around() {
    let mut bench =
        Bench::new(MinMod::new(32_768, 9)).playing(0, CLICK, None, 1.0).playing(1, &[], None, 1.0);
    bench.chip.set_tick_rate(128.0);
    bench.chip.echoes[1] = MinModEcho { delay: 2, side: 0 };
    assert_eq!(first(&bench.record(1, 600), |level| level == 16_384.0), 512);
    let mut loud =
        Bench::new(MinMod::new(32_768, 9)).playing(0, CLICK, None, 1.0).playing(1, CLICK, None, 1.0);
    assert_eq!(loud.record(16, 1), [-65_536.0]);
}

/// Allocates nothing, and tells two runs apart.
#[derive(Debug, Default, PartialEq)]
struct Digest(u64);

impl Sink for Digest {
    fn hold(&mut self, levels: &[Frame], clocks: u32) {
        for level in (0..clocks).flat_map(|_| levels.as_flattened()) {
            self.0 = (self.0 ^ u64::from((level + 0.0).to_bits())).wrapping_mul(0x0100_0000_01b3);
        }
    }
}

fn keeps_the_contract<C: PcmChip<N> + Clone, const N: usize>(chip: C) {
    let mut random = fastrand::Rng::with_seed(N as u64);
    let frames: Vec<i16> = (0..500).map(|_| random.i16(-9000..9000)).collect();
    let bench = (0..4).fold(Bench::new(chip), |bench, index| {
        bench.playing(index, &frames, (index > 0).then_some(index * 100), 0.1 + random.f64())
    });
    let (mut whole, mut parts, mut skipped) = (bench.clone(), bench.clone(), bench);
    let mut digests = [Digest::default(), Digest::default()];
    assert_no_alloc(|| {
        whole.run(37 * 150, &mut digests[0]);
        (0..150).for_each(|_| parts.run(37, &mut digests[1]));
        skipped.skip(37 * 150);
    });
    assert_ne!(digests[0], Digest::default());
    assert_eq!(digests[0], digests[1]);
    assert_eq!(whole.channels, skipped.channels);
}

#[test]
fn no_chip_allocates_or_depends_on_blocks_and_skipping_ends_where_running_does() {
    use Interpolation::{Cubic, Gaussian, Held, Linear, Nearest, Sinc};
    for interpolation in [Nearest, Held, Linear, Cubic, Gaussian, Sinc] {
        keeps_the_contract::<_, 4>(PcmMixer::new(interpolation));
    }
    let mut snes = Snes::new(true);
    for voice in &mut snes.voices {
        (voice.shape, voice.echoes) =
            (SnesEnvelope::Adsr { attack: 12, decay: 5, sustain_level: 4, sustain_rate: 9 }, true);
        voice.key_on(true);
    }
    (snes.echo.is_on, snes.echo.delay, snes.echo.volume, snes.echo.filter) = (true, 1, [90; 2], [16; 8]);
    keeps_the_contract(snes);
    let mut paula = paula(true).chip;
    paula.set_filter(Some(3000.0));
    keeps_the_contract(paula);
    let mut es5506 = es5506(0xf000, 1, 0x4000).chip;
    (es5506.voices[0].coefficients[0].step, es5506.voices[0].ramp_count) = (9, 500);
    keeps_the_contract(es5506);
    let mut x1_010 = X1010::default();
    (x1_010.envelopes[1].speed, x1_010.envelopes[1].volumes[3]) = (70, [9, 4]);
    keeps_the_contract(x1_010);
    let mut qsound = QSound::default();
    (qsound.echo_sends[1], qsound.echo_delay, qsound.echo_feedback) = (0.5, 300, 0.5);
    keeps_the_contract(qsound);
    keeps_the_contract(MinMod::new(21_845, 9));
}
