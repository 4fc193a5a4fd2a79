//! The rig forbids allocation in all that it plays. Here it plays everything at once, in blocks of
//! every size.

use bellows_core::{Controls, Frame, MAX_BLOCK, Note};
use bellows_out_of_phase::builtin_instruments;
use bellows_out_of_phase::file::{self, File, Loop, NoteIndex, NoteValue, Playback, Sample, Source, Track};

use crate::listen::peak;
use crate::rig::{GATE, Keys, Transport, load, piece, try_file};

const BLOCKS: [usize; 3] = [1, 37, MAX_BLOCK];
const FUNCTIONS: &str = "
func start(t:double, bpm:double, rate:double, most:int, last:floatarray):bool (resize last to 1; true);
func blur(t:double, bpm:double, rate:double, l:floatarray, r:floatarray, count:int, last:floatarray,
        by:floatarray):bool (
    for i:int = 0 while i < count do (set last[0] := last[0] + by[i] * (l[i] - last[0]); set l[i] := last[0]);
    true
);";
const USER_EFFECT: &str =
    ": usereffect ( workspaces floatarray; params by; smoothed by; initfunc start; datafunc blur;";

fn everything(more: &str) -> File {
    let text = format!(
        "instrument ( loudness .05;
        frequencylfo ( oscillator signlinfuzz 3 triangle; freqenvelope 9; ampenvelope .2; );
        oscillator ( type ramp; loudnessenvelope {GATE}; indexenvelope ( formula \"x + accent1 / 4\"; points ( delay 1 level 1; ); );
            effect filter ( filter resonantlowpass2 order 4 freqenvelope 900 gainenvelope 2; ); );
        oscillator ( samplelist ( buzz 9000; ); loudnessenvelope {GATE}; displacement -.01; );
        oscillator ( type fof; samplelist ( sine 9000; ); fofsamprate 90000; fofsamprateenvelope 1; loudnessenvelope {GATE}; );
        oscillator ( type phasemodulation; network ( left = wave ( samplelist ( sine 9000; ); ); ); loudnessenvelope {GATE}; );
        effect delayline ( maxdelaytime .01; tap left sourceenvelope .005 interpolate to right targetenvelope 0 scaleenvelope .5; );
        trackeffect filter ( filter lowpass freq 5000 outputscaling \"1 + sin(t)\"; );
        trackeffect nlproc wavetable sine inputscaling .3 outputscaling 1 wavetableindex 0;
        trackeffect compressor estimatepower peaklookahead inputscaling 1 outputscaling 1 normalpower .5 threshpower .1
            ratio 3 filtercutoff 400 decayrate .1 attackrate .01 limitingexcess 1.5;
        trackeffect vocoder wavetable sine maxbandcount 2 order 2 wavetableindex 0 outputgain 30;
        trackeffect resampler rate 15000 interpolate triangle;
        trackeffect ideallowpass freq 9000 order 15;
        {more} )"
    );
    let note = |step: i16| file::Note::new(190 + step, NoteValue::Sixteenth);
    let mut notes: Vec<_> = (0..16).map(note).collect();
    notes[3].tie = Some(NoteIndex { frame: 4, note: 0 });
    let mut file = piece(&text, vec![Track::new("a", "it", notes)]);
    let mut playback = Playback::default();
    playback.loops[0] = Loop { start: 10, end: 90, bidirectional: true };
    let data = (0..100).map(|frame| (frame % 7) as f32 / 7.0).collect();
    file.samples = vec![Sample { name: "buzz".into(), playback, stereo: false, data }];
    file.functions = vec![Source::new("module", FUNCTIONS)];
    file
}

fn with_user_effects() -> File {
    everything(&format!(
        "effect {USER_EFFECT} by envelope .5; ); trackeffect {USER_EFFECT} oversamplingdisabled; by .5; );"
    ))
}

#[track_caller]
fn assert_alike(takes: &[Vec<Frame>]) {
    assert!(peak(&takes[0]) > 0.01);
    assert!(takes.iter().all(|take| *take == takes[0]));
}

#[test]
fn a_piece_with_jumps_is_the_same_at_any_block_size() {
    let mut file = with_user_effects();
    (file.settings.oversampling, file.settings.envelope_rate) = (2, 500);
    assert_alike(&BLOCKS.map(|block| {
        let mut transport = Transport::new(&file, 1.3, 1);
        transport.block = block;
        let mut sound = transport.play(0.5);
        for time in [1.234, 0.45, 0.0] {
            transport.jump(time);
            sound.extend(transport.play(0.1));
        }
        transport.stop();
        [sound, transport.play(0.1)].concat()
    }));
}

#[test]
fn sixty_four_held_voices_are_the_same_at_any_block_size() {
    for document in [load(&everything("")), load(&with_user_effects()), builtin_instruments()] {
        let instruments = document.info().instruments.len();
        assert_alike(&BLOCKS.map(|block| {
            let mut keys = Keys { block, ..Keys::new(&*document) };
            let mut sound = Vec::new();
            for voice in 0..64 {
                let note = Note { instrument: voice % instruments, key: 30 + voice as u8, velocity: 0.5 };
                sound.extend(keys.act(|voices| voices.start(voice, note, &Controls::default())).play(0.0007));
            }
            assert!((0..64).all(|voice| keys.voices.is_sounding(voice)));
            let controls = Controls { bend: 1.0, gain: [0.5, 0.7], accents: [0.5; 8], brightness: 0.0 };
            sound.extend(
                keys.act(|voices| (0..64).for_each(|voice| voices.control(voice, &controls))).play(0.02),
            );
            sound.extend(keys.press(5, 60).act(|voices| voices.cut(6)).play(0.001));
            [sound, keys.act(|voices| (0..64).for_each(|voice| voices.release(voice))).play(0.05)].concat()
        }));
    }
}

#[test]
fn extreme_numbers_are_refused_or_played_without_a_panic() {
    const EXTREMES: [&str; 6] = ["0", "-1", "1e30", "-1e30", "1e-30", "70000"];
    let mut file = everything("");
    let words: Vec<String> =
        file.instruments[0].text.replace(';', " ;").split_whitespace().map(String::from).collect();
    let numbers: Vec<usize> = (0..words.len()).filter(|&index| words[index].parse::<f64>().is_ok()).collect();
    let mut random = fastrand::Rng::with_seed(7);
    let mut played = 0;
    for _ in 0..150 {
        let mut changed = words.clone();
        for _ in 0..3 {
            changed[numbers[random.usize(..numbers.len())]] = EXTREMES[random.usize(..EXTREMES.len())].into();
        }
        file.instruments[0].text = changed.join(" ");
        if let Ok(document) = try_file(&file) {
            let mut transport = Transport::of(&*document, 1.0, 1);
            let start = transport.play(0.04);
            transport.jump(0.6);
            assert!(
                [start, transport.play(0.02)].concat().as_flattened().iter().all(|value| value.is_finite())
            );
            played += 1;
        }
    }
    assert!(played > 50, "{played}");
}
