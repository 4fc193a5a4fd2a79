//! Several parts at once, and the song's notes.

use bellows_engine::PARTS;
use bellows_engine::project::{Bank, ChannelMix, PartSetup, Project};
use bellows_furnace::demo_song;
use bellows_host::{MULTI, STEREO};

use crate::listen::{assert_same, peak, strength};
use crate::songs::{fm_tones, metronome};
use crate::track::{BEND, CONTROLLER, NOTE_OFF, NOTE_ON, RATE, Track, project};

/// The metronome's first note, as it is written.
const FIRST_KEY: u8 = 84;

/// The first parts have the FM tones as their own file.
fn with_tones(project_of: Project, parts: usize) -> Project {
    let setup = PartSetup { enabled: true, bank: Bank::File, file: project(&fm_tones()).file, source: None };
    let mut project = project_of;
    project.parts[..parts].fill(setup);
    project
}

/// Every part is on, with the banks in turn.
fn orchestra() -> Project {
    let mut project = with_tones(project(&demo_song()), PARTS);
    for (setup, bank) in project.parts.iter_mut().zip(Bank::ALL.into_iter().cycle()) {
        setup.bank = bank;
    }
    project
}

fn play_all_parts(track: &mut Track) {
    track.set("Part 1 channel", "1");
    track.set("Part 2 attack", "50");
    track.set("Part 3 release", "100");
    track.set("Part 4 pan", "-40");
    for channel in 0..PARTS as u8 {
        let start = 101 * usize::from(channel);
        track.processor.send_midi(start, [NOTE_ON + channel, 50 + channel, 100]);
        track.processor.send_midi(start + 999, [CONTROLLER + channel, 1, 8 * channel]);
        track.processor.send_midi(start + 9000, [NOTE_OFF + channel, 50 + channel, 0]);
    }
}

#[test]
fn parts_split_the_keys_and_the_channels() {
    let mut track = Track::with(STEREO, &with_tones(Project::default(), 3), RATE);
    for (name, value) in [
        ("Part 1 channel", "1"),
        ("Part 1 highest key", "59"),
        ("Part 2 channel", "1"),
        ("Part 2 lowest key", "60"),
        ("Part 2 transpose", "5"),
        ("Part 3 pan", "100"),
    ] {
        track.set(name, value);
    }
    for message in [[NOTE_ON, 59, 127], [NOTE_ON, 60, 127], [NOTE_ON + 2, 70, 127], [NOTE_ON + 3, 72, 127]] {
        track.midi(message);
    }
    assert_eq!(track.heard(56..78), [59, 65]);
    let right: Vec<_> = track.settled().iter().map(|frame| [frame[1]; 2]).collect();
    assert!(strength(&right, 70.0, RATE) > 0.01 && strength(&right, 72.0, RATE) < 0.001);
}

#[test]
fn each_part_reaches_its_output_and_the_outputs_add_up_to_the_mix() {
    let take = |id, song| {
        let mut track = Track::with(id, &orchestra(), RATE);
        track.set("Song", song);
        (1..=PARTS).for_each(|part| track.set(&format!("Part {part} output"), &part.to_string()));
        play_all_parts(&mut track);
        track.processor.record(RATE / 3).unwrap()
    };
    let outputs = take(MULTI, "Off");
    assert_eq!(peak(&outputs[0]), 0.0);
    for (part, output) in outputs[1..].iter().enumerate() {
        assert!(peak(&output[..101 * part]) == 0.0 && peak(output) > 0.005, "part {part}");
    }
    let outputs = take(MULTI, "On");
    for (frame, mixed) in take(STEREO, "On")[0].iter().enumerate() {
        for side in 0..2 {
            let sum: f32 = outputs.iter().map(|output| output[frame][side]).sum();
            assert!((sum - mixed[side]).abs() < 1e-4, "frame {frame}");
        }
    }
}

#[test]
fn sixteen_parts_sound_the_same_at_any_block_size_and_beside_another_instance() {
    let take = |block_sizes: &[usize], has_neighbour: bool| {
        let mut track = Track::with(STEREO, &orchestra(), RATE);
        let mut neighbour = has_neighbour.then(|| Track::with(STEREO, &orchestra(), RATE));
        track.processor.block_sizes = block_sizes.to_vec();
        play_all_parts(&mut track);
        let mut audio = Vec::new();
        for turn in 0..4 {
            if let Some(neighbour) = &mut neighbour {
                neighbour.set("Part 2 brightness", "80");
                (0..16).for_each(|channel| neighbour.midi([NOTE_ON + channel, 70 + turn, 127]));
                neighbour.midi([BEND + turn, 0, 0]);
                neighbour.record(500);
            }
            audio.extend(track.record(RATE / 10));
        }
        audio
    };
    let expected = take(&[512], false);
    assert_same(&take(&[1, 977, 13, 4096, 256, 257, 2], false), &expected);
    assert_same(&take(&[512], true), &expected);
}

#[test]
fn an_accent_changes_a_held_out_of_phase_note() {
    let overtone = |accent: &str| {
        let mut project = Project::default();
        project.parts[0].bank = Bank::OutOfPhase;
        let mut track = Track::with(STEREO, &project, RATE);
        track.midi([NOTE_ON, 45, 127]);
        track.set("Part 1 instrument", "3");
        track.record(1000);
        track.set("Part 1 accent 1", accent);
        strength(&track.settled(), 45.0 + 72.0, RATE)
    };
    assert!(overtone("100") > 2.0 * overtone("0"));
}

#[test]
fn a_part_plays_a_channel_of_the_song_in_its_place() {
    let mut project = with_tones(project(&metronome()), 1);
    project.channels = vec![ChannelMix { part: Some(0), ..ChannelMix::default() }];
    let mut track = Track::with(MULTI, &project, RATE);
    track.set("Part 1 output", "9");
    let outputs = track.processor.record(RATE / 10).unwrap();
    let sounding: Vec<usize> = (0..outputs.len()).filter(|&output| peak(&outputs[output]) > 1e-4).collect();
    assert_eq!(sounding, [9]);
    assert!(strength(&outputs[9], f64::from(FIRST_KEY), RATE) > 0.01);
}

/// The frame and key of each note that was sent, and how many have not ended.
fn sent_notes(track: &Track) -> (Vec<(usize, u8)>, usize) {
    let of_kind =
        |kind| track.processor.received.iter().filter(move |(_, message)| message[0] & 0xF0 == kind);
    let starts: Vec<_> = of_kind(NOTE_ON).map(|&(frame, message)| (frame, message[1])).collect();
    let open = starts.len() - of_kind(NOTE_OFF).count();
    (starts, open)
}

#[test]
fn the_songs_notes_reach_the_midi_output_on_their_beats() {
    let mut track = Track::playing(&metronome());
    track.key(30, RATE / 4, 1);
    track.record(RATE * 19 / 10);
    let (starts, open) = sent_notes(&track);
    let expected =
        [0, 4, 7, 12].into_iter().enumerate().map(|(beat, step)| (beat * RATE / 2, FIRST_KEY + step));
    assert_eq!((starts, open), (expected.collect(), 0));
}

#[test]
fn every_note_on_the_midi_output_ends() {
    let interruptions: [fn(&mut Track); 4] = [
        |track| track.processor.transport.playing = false,
        |track| track.set("MIDI output", "Off"),
        |track| track.set("Bypass", "On"),
        |track| track.instance.load(&Project::default()).unwrap(),
    ];
    for interrupt in interruptions {
        let mut track = Track::playing(&demo_song());
        track.record(RATE / 2);
        track.processor.transport.jump_to(8.0);
        track.record(1000);
        let (starts, open) = sent_notes(&track);
        assert!(open > 0);
        interrupt(&mut track);
        track.record(RATE / 2);
        assert_eq!(sent_notes(&track), (starts, 0));
    }
}
