use std::ops::Range;

use bellows_out_of_phase::file::{self, AlgorithmicWaveTable, File, Note, NoteIndex, NoteValue, Source};

use crate::listen::{assert_same, peak};
use crate::track::{NOTE_ON, RATE, Track, render};

const FUNCTIONS: &str = "
func start(t:double, bpm:double, rate:double, most:int, last:floatarray):bool (resize last to 1; true);
func blur(t:double, bpm:double, rate:double, l:floatarray, r:floatarray, count:int, last:floatarray,
        by:double):bool (
    for i:int = 0 while i < count do
        (set last[0] := last[0] + float by * (l[i] - last[0]); set l[i] := last[0]);
    true
);";
const INSTRUMENT: &str = "instrument (
    loudness .03;
    frequencylfo ( freqenvelope 5; ampenvelope .1; );
    oscillator (
        type wavetable;
        samplelist ( saw 20000; );
        loudnessenvelope ( points ( delay .01 level 1 sustainpoint 1; delay .2 level 0; ); );
    );
    effect : usereffect ( workspaces floatarray; params by; initfunc start; datafunc blur; by envelope .3; );
    trackeffect delayline ( maxdelaytime .2; tap left .1 to right 0 scale .4; );
)";

/// A melody over a tied glide, on a computed wave with a user effect in each voice.
pub fn document() -> Vec<u8> {
    let melody = [0, 4, 7, 12, 7, 4, 2, 0].map(|step| Note::new(file::MIDDLE_C + step, NoteValue::Eighth));
    let bass = [
        Note {
            tie: Some(NoteIndex { frame: 1, note: 0 }),
            ..Note::new(file::MIDDLE_C - 12, NoteValue::Half)
        },
        Note { portamento: 1.0, ..Note::new(file::MIDDLE_C - 17, NoteValue::Half) },
    ];
    let formula = "for i:int = 0 while i < frames do set data[i] := float(2 * i / frames - 1)".into();
    let file = File {
        version: 6,
        functions: vec![Source::new("filters", FUNCTIONS)],
        instruments: vec![Source::new("saw", INSTRUMENT)],
        algorithmic_wave_tables: vec![AlgorithmicWaveTable {
            name: "saw".into(),
            frames: 256,
            tables: 1,
            formula,
        }],
        tracks: vec![file::Track::new("melody", "saw", melody), file::Track::new("bass", "saw", bass)],
        ..File::default()
    };
    file::write(&file).unwrap()
}

#[test]
fn a_document_bounces_as_bellows_render_does() {
    let document = document();
    let mut track = Track::playing(&document);
    track.set("Sync", "Original");
    let bounce = track.record(3 * RATE);
    assert!(peak(&bounce) > 0.01);
    assert_same(&bounce, &render(&document, "--seconds 3"));

    let mut track = Track::playing(&document);
    track.processor.transport.tempo = 150.0;
    track.processor.transport.jump_to(1.0);
    assert_same(&track.record(RATE), &render(&document, "--seconds 1 --bpm 150 --start 1"));
}

#[test]
fn sixty_four_held_voices_all_sound_without_allocating() {
    let hold = |keys: Range<u8>| {
        let mut track = Track::playing(&document());
        track.set("Song", "Off");
        for key in keys {
            track.processor.send_midi(0, [NOTE_ON, key, 127]);
        }
        track.record(RATE / 2)
    };
    // The instrument is linear, so a voice that was taken away would be left over here.
    let (all, low, high) = (hold(30..94), hold(30..62), hold(62..94));
    let remainder: Vec<_> = (all.iter().zip(low.iter().zip(&high)))
        .map(|(all, (low, high))| [0, 1].map(|side| all[side] - low[side] - high[side]))
        .collect();
    assert!(peak(&low) > 0.05 && peak(&high) > 0.05);
    assert!(peak(&remainder) < 1e-4);
}
