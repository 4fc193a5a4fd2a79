//! What every kind of instrument must do under the keys.

use bellows_engine::project::{Bank, Project};
use bellows_furnace::file::{ChipId, Module, write_song};
use bellows_host::STEREO;

use crate::listen::{assert_same, peak, pitch, steepest, strength};
use crate::songs::{metronome, sine_sample};
use crate::track::{CONTROLLER, NOTE_ON, RATE, Track, project, project_with, render};
use crate::{out_of_phase, super_zz_zero};

const ALL_SOUND_OFF: u8 = 120;
const ALL_NOTES_OFF: u8 = 123;

fn keyboard(project: &Project) -> Track {
    let mut track = Track::with(STEREO, project, RATE);
    track.set("Song", "Off");
    track
}

fn bank(bank: Bank) -> Project {
    let mut project = Project::default();
    project.parts[0].bank = bank;
    project
}

#[test]
fn brightness_turns_the_overtones_of_instruments_without_such_a_control() {
    // Each key sounds at 220 Hz.
    for (kind, project, instrument, key) in [
        ("SN76489", project(&metronome()), "0", 33),
        ("Out Of Phase", bank(Bank::OutOfPhase), "1", 57),
        ("General MIDI", bank(Bank::GeneralMidi), "80", 57),
        ("Super ZZ Zero", super_zz_zero::steered_project(), "0", 57),
    ] {
        let take = |brightness: &str, block: usize| {
            let mut track = keyboard(&project);
            track.processor.block_sizes = vec![block];
            track.set("Part 1 instrument", instrument);
            track.midi([NOTE_ON, key, 127]);
            let mut audio = track.record(1000);
            track.set("Part 1 brightness", brightness);
            audio.extend(track.record(RATE / 2));
            audio
        };
        // The seventh harmonic, which even a square wave has, beside the first.
        let edge = |brightness| {
            let audio = &take(brightness, 512)[RATE / 4..];
            strength(audio, 57.0 + 12.0 * 7_f64.log2(), RATE) / strength(audio, 57.0, RATE)
        };
        let [dark, plain, bright] = ["-100", "0", "100"].map(edge);
        assert!(dark < plain / 3.0 && bright > plain * 1.7, "{kind}: {dark}, {plain}, {bright}");
        assert_same(&take("-60", 37), &take("-60", 4096));
    }
}

#[test]
fn a_super_zz_zero_voice_is_stolen_and_turned_down_without_a_click() {
    let song = b"@1 = \"sine.raw\" u8 523.2511 0\nA @1 c\n";
    let mut track = keyboard(&project_with(song, &[("sine.raw", &sine_sample())]));
    track.set("Part 1 voices", "1");
    track.midi([NOTE_ON, 49, 127]);
    let alone = track.settled();
    for turn in 0..20 {
        let frame = 1013 * usize::from(turn);
        track.processor.send_midi(frame, [NOTE_ON, 48 + turn % 2, 127]);
        track.processor.send_midi(frame + 500, [CONTROLLER, 7, 127 * (turn / 2 % 2)]);
    }
    let disturbed = track.record(RATE / 2);
    assert!(peak(&disturbed) > 0.1 && steepest(&disturbed) < 2.0 * steepest(&alone));
}

#[test]
fn all_sound_off_cuts_the_echoes_of_a_track_effect_and_all_notes_off_does_not() {
    let after = |controller: u8| {
        let mut track = keyboard(&project(&out_of_phase::document()));
        track.midi([NOTE_ON, 60, 127]);
        let held = track.record(RATE / 2);
        track.midi([CONTROLLER, controller, 0]);
        let ending = track.record(RATE / 200);
        assert!(peak(&ending) > 0.0 && steepest(&ending) < 1.5 * steepest(&held));
        let tail = peak(&track.record(RATE / 2));
        track.midi([NOTE_ON, 60, 127]);
        assert!(peak(&track.record(RATE / 10)) > 0.01);
        tail
    };
    assert_eq!(after(ALL_SOUND_OFF), 0.0);
    assert!(after(ALL_NOTES_OFF) > 0.01);
}

#[test]
fn channel_10_plays_a_melodic_instrument() {
    let mut track = keyboard(&bank(Bank::GeneralMidi));
    track.set("Part 1 instrument", "79");
    track.midi([NOTE_ON + 9, 69, 127]);
    assert!((pitch(&track.settled(), RATE) - 69.0).abs() < 0.1);
}

#[test]
fn the_users_rom_sounds_in_the_plugin_as_in_bellows_render() {
    let folder = tempfile::tempdir().unwrap();
    let (path, rom) = (folder.path().join("drums.bin"), [0x44, 0x33, 0xcc, 0xbb].repeat(2048));
    std::fs::write(&path, &rom).unwrap();
    let mut module = Module::new(&[ChipId::Ym2608]);
    *module.subsongs[0].channels[11].pattern_mut(0) = bellows_furnace::notation::pattern("C-4").unwrap();
    let song = write_song(&module);
    let rhythm_rom = Some(bellows_engine::project::Reference::new(&path, &rom));
    let mut track = Track::with(STEREO, &Project { rhythm_rom, ..project(&song) }, RATE);
    track.set("Sync", "Original");
    let audio = track.record(RATE);
    assert_same(&audio, &render(&song, &format!("--seconds 1 --rom {}", path.display())));
    assert!(audio != render(&song, "--seconds 1"));
}
