use bellows_engine::project::Project;
use bellows_host::STEREO;

use crate::listen::{assert_onsets, assert_same, melody};
use crate::track::{RATE, Track, project_with, render};

pub const BAND: &[u8] =
    b"#EX-MIDI\n#TEMPO-RATIO 4 15\n#TEMPO 140\nA @73 o5 l8 L e g a g d2\nB @33 o2 L c g a g\nJ L n24 n26\n";

/// A short note on each beat, in a loop of two. The second is a fifth up, or an octave with a host value.
const STEERED: &[u8] = b"#TEMPO-RATIO 4 15\n#TEMPO 90\n#INCLUDE sounds.inc\n\
    A @1 v.25 o4 l8 L c r %%B803AA %=hi g %%A8 %=on %:hi c' %:on r\n";

/// Its include and its sample exist only in the project.
pub fn steered_project() -> Project {
    let square = [[255; 16], [1; 16]].concat();
    project_with(STEERED, &[("sounds.inc", b"@1 = \"square.raw\" u8 523.2511 0"), ("square.raw", &square)])
}

fn steered() -> Track {
    Track::with(STEREO, &steered_project(), RATE)
}

#[test]
fn a_song_bounces_as_bellows_render_does() {
    let mut track = Track::playing(BAND);
    track.set("Sync", "Original");
    assert_same(&track.record(3 * RATE), &render(BAND, "--seconds 3"));

    let mut track = Track::playing(BAND);
    track.processor.transport.tempo = 150.0;
    track.processor.transport.jump_to(1.0);
    assert_same(&track.record(RATE), &render(BAND, "--seconds 1 --bpm 150 --start 1"));
}

#[test]
fn an_embedded_song_follows_the_tempo_and_the_host_value() {
    let mut track = steered();
    let audio = track.record(RATE * 19 / 10);
    assert_onsets(&audio, RATE, &[0.0, 0.5, 1.0, 1.5]);
    assert_eq!(melody(&audio, RATE), [60, 67, 60, 67]);
    track.set("Host value", "1");
    assert_eq!(melody(&track.record(RATE), RATE), [60, 72]);
}
