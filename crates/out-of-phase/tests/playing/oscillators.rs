//! Oscillators, envelopes and LFOs.

use std::f64::consts::PI;

use bellows_out_of_phase::file::{Loop, Playback, Sample, Source, WaveTable};

use crate::listen::{assert_near, level_at, part, peak, pitch};
use crate::rig::{A_440, GATE, Keys, held, load, piece, sine};

fn oscillator(elements: &str) -> String {
    format!("instrument ( oscillator ( loudnessenvelope {GATE}; {elements} ); )")
}

/// A pulse of full width is a constant, so the sound is half the loudness.
fn loudness(contour: &str) -> String {
    format!("instrument ( oscillator ( type pulse; indexenvelope 1; loudnessenvelope {contour}; ); )")
}

#[track_caller]
fn assert_course(sound: &[[f32; 2]], course: &[(f64, f64)]) {
    for &(seconds, value) in course {
        assert_near(2.0 * f64::from(part(sound, seconds, seconds + 0.001)[0][0]), value, 0.025);
    }
}

#[test]
fn plain_waves_have_their_harmonics() {
    for (elements, harmonics) in [
        ("type pulse; indexenvelope .5;", [4.0 / PI, 0.0, 4.0 / PI / 3.0]),
        ("type ramp; indexenvelope 0;", [2.0 / PI, 1.0 / PI, 2.0 / PI / 3.0]),
        ("type ramp; indexenvelope .5;", [8.0 / PI / PI, 0.0, 8.0 / PI / PI / 9.0]),
        ("type wavetable; samplelist ( sine 500; );", [1.0, 0.0, 0.0]),
        ("type wavetable; samplelist ( sine 440; );", [0.0; 3]),
        (
            "type wavetable; samplelist ( sine 500; ); freqmultiplier 5; freqdivisor 2; freqadder 220;",
            [0.0, 0.0, 1.0],
        ),
        ("type wavetable; samplelist ( sine 500; ); stereobias -1; loudness .25;", [0.5, 0.0, 0.0]),
    ] {
        let sound = held(&oscillator(elements));
        for (expected, number) in harmonics.into_iter().zip(1..) {
            assert_near(2.0 * level_at(&sound, 440.0 * f64::from(number)), expected, 0.01);
        }
    }
}

#[test]
fn the_index_fades_or_steps_between_waves() {
    for (interpolate, course) in [("on", [(0.25, 0.25), (0.75, 0.75)]), ("off", [(0.25, 0.0), (0.75, 0.5)])] {
        let elements =
            "type wavetable; samplelist ( steps 500; ); indexenvelope ( points ( delay 1 level 1; ); );";
        let mut file = piece(&oscillator(&format!("{elements} interpolate {interpolate};")), Vec::new());
        file.wave_tables =
            vec![WaveTable { name: "steps".into(), frames: 2, data: vec![0.0, 0.0, 0.5, 0.5, 0.999, 0.999] }];
        assert_course(&Keys::new(&*load(&file)).press(0, A_440).play(1.0), &course);
    }
}

#[test]
fn a_sample_stays_in_its_loop_until_released() {
    // The sample's value tells its position, and it lasts a second.
    for (bidirectional, course) in
        [(false, [(0.45, 0.25), (0.55, 0.35)]), (true, [(0.45, 0.35), (0.55, 0.25)])]
    {
        let mut playback = Playback { sample_rate: 1000, natural_frequency: 440.0, ..Playback::default() };
        playback.loops[1] = Loop { start: 200, end: 400, bidirectional };
        let data = (0..1000).map(|frame| frame as f32 / 1000.0).collect();
        let mut file =
            piece("instrument ( oscillator ( samplelist ( rise 500; ); loudnessenvelope 1; ); )", Vec::new());
        file.samples = vec![Sample { name: "rise".into(), playback, stereo: false, data }];
        let sound = Keys::new(&*load(&file)).note(A_440, 0.7, 2.0);
        assert_course(&sound, &course);
        assert_course(&sound, &[(0.1, 0.1), (1.2, 0.8), (1.45, 0.0)]);
    }
}

#[test]
fn grains_keep_their_formant_under_any_pitch() {
    let text = oscillator(
        "type fof; samplelist ( sine 500; ); fofsamprate 901120; fofsamprateenvelope 1; fofexpand loop; fofcompress discard;",
    );
    for key in [A_440 - 24, A_440 - 12] {
        let sound = Keys::of(&text).press(0, key).play(1.0);
        assert!(level_at(&sound, 880.0) > 5.0 * level_at(&sound, 440.0).max(level_at(&sound, 1320.0)));
    }
}

#[test]
fn phase_modulation_makes_bessel_sidebands() {
    let sound = held(&oscillator(
        "type phasemodulation; network (
            depth = \"1 / (2 * pi)\";
            slow = wave ( samplelist ( sine 500; ); freqdivisor 10; );
            left = wave ( samplelist ( sine 500; ); phaseadd slow gain depth; );
        );",
    ));
    for (hertz, bessel) in [(440.0, 0.765), (484.0, 0.44), (352.0, 0.115)] {
        assert_near(2.0 * level_at(&sound, hertz), bessel, 0.01);
    }
    assert!(sound.iter().all(|frame| frame[1] == 0.0));
}

#[test]
fn a_network_can_read_its_last_frame() {
    let sound = held(&oscillator("type phasemodulation; network ( left = 1 * count; count += .0001; );"));
    assert_course(&sound, &[(0.1, 0.441), (0.2, 0.882)]);
}

#[test]
fn a_function_can_be_an_oscillator() {
    let text = format!(
        "instrument ( oscillator : usereffect ( workspaces doublearray; params level hertz; smoothed level;
            static harmonic:int; initfunc start; datafunc run; loudnessparam level; pitchparam hertz;
            harmonic 3; level envelope {GATE}; loudnessfactor .25; ); )"
    );
    let mut file = piece(&text, Vec::new());
    file.functions = vec![Source::new(
        "module",
        "func start(t:double, bpm:double, rate:double, most:int, s:doublearray, harmonic:int):bool
            (resize s to 2; set s[1] := harmonic; true);
        func run(t:double, bpm:double, rate:double, l:floatarray, r:floatarray, count:int, s:doublearray,
                level:floatarray, hertz:double):bool (
            for i:int = 0 while i < count do
                (set s[0] := s[0] + 2 * pi * s[1] * hertz / rate; set l[i] := level[i] * float(sin(s[0])));
            true);",
    )];
    assert_near(level_at(&Keys::new(&*load(&file)).press(0, A_440).play(1.0), 1320.0), 0.25, 0.01);
}

#[test]
fn envelopes_follow_their_points() {
    for (envelope, course) in [
        (
            "points ( delay .2 level 1; delay .4 scale .5; delay 9 level .5; );",
            [(0.1, 0.5), (0.4, 0.75), (0.9, 0.5)],
        ),
        (
            "totalscaling .5; points ( delay 0 level 2; delay .8 level .125 exponential; );",
            [(0.2, 0.5), (0.4, 0.25), (0.9, 0.0)],
        ),
        (
            "points ( delay .8 level 1 ratefreq slope 1 center 220 ampfreq slope 2 center 220; delay 9 scale 1; );",
            [(0.2, 0.125), (0.4, 0.25), (0.9, 0.25)],
        ),
        (
            "formula \"x * x\"; points ( delay \"120 / bpm\" level 1; );",
            [(0.1, 0.01), (0.5, 0.25), (0.9, 0.81)],
        ),
        (
            "pitchcontrol slope 1 center 220; points ( delay 1 level 1; );",
            [(0.1, 0.05), (0.5, 0.25), (0.9, 0.45)],
        ),
    ] {
        assert_course(&held(&loudness(&format!("( {envelope} )"))), &course);
    }
}

#[test]
fn each_kind_of_hold_answers_early_and_late_releases() {
    for (hold, early, late) in [
        ("sustainpoint", 0.25, 1.0),
        ("releasepoint", 0.25, 0.5),
        ("sustainpointnoskip", 1.0, 1.0),
        ("releasepointnoskip", 1.0, 0.5),
    ] {
        let text = loudness(&format!("( points ( delay .4 level 1 {hold} 2; delay .4 level 0; ); )"));
        assert_course(&Keys::of(&text).note(A_440, 0.2, 1.0), &[(0.4, early)]);
        assert_course(&Keys::of(&text).note(A_440, 0.9, 1.0), &[(0.6, late)]);
    }
}

#[test]
fn lfos_have_their_shapes() {
    for (lfo, values) in [
        ("oscillator constant;", [1.5, 1.5, 1.5]),
        ("", [1.354, 1.354, 0.646]),
        ("oscillator plustriangle;", [1.375, 1.375, 1.125]),
        ("oscillator signsquare 0;", [1.5, 1.5, 0.5]),
        ("oscillator signramp .5;", [1.25, 0.75, 0.75]),
        ("oscillator signtriangle; modulation multiplicative;", [0.25, 0.25, -0.25]),
        ("oscillator signtriangle; modulation inversemult;", [0.75, 0.75, 1.25]),
        ("oscillator signsquare 0; exponential;", [1.414, 1.414, 0.707]),
        ("oscillator signtriangle; sampleandhold freqenvelope 4;", [1.0, 1.5, 1.0]),
        ("oscillator constant; lowpassfilter freqenvelope .5;", [0.487, 1.038, 1.29]),
        ("oscillator wavetable samplelist ( sine 500; ) envelope 0;", [1.354, 1.354, 0.646]),
        (
            "oscillator loopenvelope; loopenvelope ( points ( delay 0 level 0; delay .5 level 1; ); ); freqenvelope 2;",
            [1.125, 1.375, 1.125],
        ),
        (
            "oscillator constant; amplfo ( oscillator signsquare 0; freqenvelope 1; ampenvelope .25; );",
            [1.75, 1.75, 1.25],
        ),
    ] {
        let sound = held(&loudness(&format!("1; loudnesslfo ( freqenvelope 1; ampenvelope .5; {lfo} )")));
        assert_course(&sound, &[(0.125, values[0]), (0.375, values[1]), (0.625, values[2])]);
    }
}

#[test]
fn noise_lfos_draw_the_minimal_standard_sequence() {
    let sound =
        held(&loudness("0; loudnesslfo ( oscillator pluslinfuzz 0 square; freqenvelope 4; ampenvelope 1; )"));
    assert_course(&sound, &[(0.1, 0.0), (0.35, 0.1315), (0.6, 0.7556), (0.85, 0.4587)]);
}

#[test]
fn pitch_lfos_count_in_half_steps_unless_told() {
    for (unit, hertz) in [("", 880.0), ("hertz;", 452.0)] {
        let sound = held(&sine(&format!("frequencylfo ( oscillator constant; ampenvelope 12; {unit} );")));
        assert_near(pitch(&sound), hertz, 0.01);
    }
}

#[test]
fn a_displacement_delays_the_sound() {
    let sound = held(&oscillator("type ramp; displacement .5;"));
    assert_eq!(peak(part(&sound, 0.0, 0.49)), 0.0);
    assert!(peak(part(&sound, 0.5, 0.51)) > 0.4);
}
