//! Each effect on a sine of 440 Hz.

use std::f64::consts::FRAC_1_SQRT_2;

use bellows_out_of_phase::file::{Source, WaveTable};

use crate::listen::{assert_near, difference, frames, level_at, onsets, part, peak};
use crate::rig::{A_440, Keys, held, load, piece, sine};

fn gain(effect: &str) -> f64 {
    2.0 * level_at(part(&held(&sine(&format!("trackeffect {effect};"))), 0.5, 1.0), 440.0)
}

#[test]
fn filters_have_their_gains() {
    for (filter, expected) in [
        ("null outputscaling 2", 2.0),
        ("null right", 0.0),
        ("lowpass freq 440", FRAC_1_SQRT_2),
        ("highpass freq 440", FRAC_1_SQRT_2),
        ("reson freq 440 bandwidth 50 unitymidbandgain", 1.0),
        ("zero freq 440 bandwidth 44 unityzerohertzgain", 0.1),
        ("butterworthlowpass freq 220", 0.2425),
        ("butterworthhighpass freq 440", FRAC_1_SQRT_2),
        ("butterworthbandpass freq 440 bandwidth 50", 1.0),
        ("butterworthbandpass freq 880 bandwidth 132", 0.1),
        ("butterworthbandreject freq 440 bandwidth 50", 0.0),
        ("parameq2 freq 440 bandwidth 100 gain 3", 3.0),
        ("parameqold freq 440 bandwidth 100 gain .5", 0.5),
        ("lowshelfeq freq 440 slope 1 gain 4", 2.0),
        ("lowshelfeq freq 9000 slope 1 gain 4", 4.0),
        ("highshelfeq freq 20 slope 1 gain 4", 4.0),
        ("resonantlowpass order 4 freq 440 order 0 bandwidth 50 gain 9", 0.5),
        ("null; filter resonantlowpass order 0 freq 440 order 2 bandwidth 50 gain 3", 3.0),
        ("resonantlowpass2 order 6 freq 440 gain 2", 8.0 * FRAC_1_SQRT_2),
        ("resonantlowpass2 order 4 broken freq 440 gain 2", 1.082),
        ("null; filter null", 2.0),
    ] {
        let found = gain(&format!("filter ( filter {filter}; )"));
        assert!((found - expected).abs() < 0.02, "{filter}: {found}");
    }
}

#[test]
fn an_effect_sounds_the_same_in_a_voice_and_on_a_track() {
    let on_track =
        held(&sine("trackeffect filter ( filter reson freq 500 bandwidth 90 unitynoisegain joint; );"));
    let in_voice =
        held(&sine("effect filter ( filter reson freqenvelope 500 bandwidthenvelope 90 unitynoisegain; );"));
    assert!(peak(&on_track) > 1.0);
    assert_eq!(difference(&on_track, &in_voice), 0.0);
}

#[test]
fn a_tap_to_the_start_feeds_back_after_the_note() {
    let text = sine("trackeffect delayline ( maxdelaytime 1; tap mono .25 to mono 0 scale .5; );");
    let sound = Keys::of(&text).note(A_440, 0.1, 1.0);
    assert_eq!(onsets(&sound).len(), 4);
    for (echo, level) in [(0.25, 0.25), (0.5, 0.125), (0.75, 0.0625)] {
        assert_near(peak(part(&sound, echo, echo + 0.1)), level, 0.001);
    }
}

#[test]
fn a_compressor_leaves_its_normal_power_alone_and_reduces_more() {
    let compressor = |estimate: &str, input: f64| {
        gain(&format!(
            "compressor estimatepower {estimate} inputscaling {input} outputscaling 1 normalpower .25 threshpower .01
                ratio 1000 filtercutoff 20 decayrate 9 attackrate .001 limitingexcess 2"
        ))
    };
    // At this ratio the estimate is brought to the normal power.
    for (estimate, share_of_peak) in
        [("peak", 1.0), ("peaklookahead", 1.0), ("rms", FRAC_1_SQRT_2), ("absval", 0.637)]
    {
        for input in [0.5, 4.0] {
            assert_near(compressor(estimate, input), 0.5 / share_of_peak, 0.02);
        }
    }
}

#[test]
fn a_shaper_makes_harmonics_and_a_vocoder_passes_its_bands() {
    let squares = (0..1024).map(|frame| 0.999 * (frame as f32 / 511.5 - 1.0).powi(2)).collect();
    let bands = vec![440.0 / 10_000.0 - 1.0, -0.99, 0.5, 0.0, 0.0, -0.99, 0.9, 0.0];
    let tables = vec![
        WaveTable { name: "squares".into(), frames: 1024, data: squares },
        WaveTable { name: "bands".into(), frames: 8, data: bands },
    ];
    for (effect, hertz, level) in [
        ("nlproc wavetable squares inputscaling 1 outputscaling 2 wavetableindex 0", 880.0, 0.25),
        ("vocoder wavetable bands maxbandcount 9 order 4 wavetableindex 0 outputgain 3", 440.0, 0.75),
    ] {
        let mut file = piece(&sine(&format!("trackeffect {effect};")), Vec::new());
        file.wave_tables.clone_from(&tables);
        assert_near(level_at(&Keys::new(&*load(&file)).press(0, A_440).play(1.0), hertz), level, 0.01);
    }
}

#[test]
fn a_resampler_folds_and_an_ideal_lowpass_cuts() {
    let folded = held(&sine("trackeffect resampler rate 600 interpolate square;"));
    assert_near(level_at(&folded, 160.0), 0.443, 0.01);
    assert_near(gain("ideallowpass freq 2000 order 801"), 1.0, 0.02);
    assert_near(gain("ideallowpass freq 150 order 801"), 0.0, 0.03);
    assert_near(gain("ideallowpass freq 150 order 801 minsamplingrate 88200"), 1.0, 0.001);
}

#[test]
fn both_forms_of_user_effect_get_their_parameters() {
    let plain = held(&sine(""));
    for (effect, lateness) in [
        ("effect : usereffect ( params by; datafunc scale; by envelope .5; )", 0),
        ("effect usereffect ( datafunc scale; param envelope .5; )", 0),
        ("trackeffect usereffect ( datafunc scale; param .5 accent1 3; )", 100),
    ] {
        let mut file = piece(&sine(&format!("{effect};")), Vec::new());
        file.functions = vec![Source::new(
            "module",
            "func scale(t:double, bpm:double, rate:double, l:floatarray, r:floatarray, count:int, by:double):bool
                (for i:int = 0 while i < count do set l[i] := l[i] * float by; true);",
        )];
        let sound = Keys::new(&*load(&file)).press(0, A_440).play(1.0);
        let halved: Vec<_> = plain[..frames(0.9)].iter().map(|&[left, right]| [left / 2.0, right]).collect();
        assert_eq!(difference(&sound[lateness..][..halved.len()], &halved), 0.0);
    }
}

#[test]
fn an_unstable_effect_gives_only_numbers() {
    let sound = held(&sine("trackeffect delayline ( maxdelaytime .1; tap mono .001 to mono 0 scale 9; );"));
    assert!(peak(&sound) > 1e30 && sound.as_flattened().iter().all(|value| value.is_finite()));
}
