//! An hour on a busy track.

use std::process::Command;

use bellows_engine::project::{Bank, Project};
use bellows_host::{Change, MULTI, STEREO};
use fastrand::Rng;

use crate::listen::peak;
use crate::safety::CEILING;
use crate::track::{BEND, CONTROLLER, NOTE_OFF, NOTE_ON, PRESSURE, RATE, Track, project};
use crate::{out_of_phase, sequences, songs, super_zz_zero};

const MINUTES: usize = 60;
const RATES: [usize; 4] = [22_050, 44_100, 48_000, 96_000];
const SCENES_IN_A_SECOND: usize = 2;
/// What the allocator may keep without any leak. A player or a state lost with each load is far more.
const SLACK_BYTES: usize = 4 << 20;

fn projects() -> Vec<Project> {
    let files = [
        bellows_furnace::demo_song(),
        songs::metronome(),
        songs::sine_sample(),
        out_of_phase::document(),
        super_zz_zero::BAND.to_vec(),
        sequences::NOTE_AS_SEQUENCE.into(),
        b"not a song".to_vec(),
    ];
    let mut projects: Vec<_> = files.iter().map(|file| project(file)).collect();
    for (project, bank) in
        projects.iter_mut().zip([Bank::Chips, Bank::OutOfPhase, Bank::GeneralMidi].repeat(2))
    {
        (project.parts[1].enabled, project.parts[1].bank) = (true, bank);
    }
    projects
}

/// Returns whether it was heard.
fn play_scene(track: &mut Track, rate: usize, changes: &[Change], random: &mut Rng) -> bool {
    let (frames, processor) = (rate / SCENES_IN_A_SECOND, &mut track.processor);
    let (channel, key, start) = (random.u8(..2), random.u8(..128), random.usize(..frames));
    processor.send_midi(start, [NOTE_ON | channel, key, random.u8(1..128)]);
    processor.send_midi(start + random.usize(..frames), [NOTE_OFF | channel, key, 0]);
    let kind = random.choice([CONTROLLER, BEND, PRESSURE]).unwrap();
    processor.send_midi(random.usize(..frames), [kind | channel, random.u8(..128), random.u8(..128)]);
    processor.automate(*random.choice(changes).unwrap());
    match random.u8(..16) {
        0 | 1 => processor.transport.jump_to(random.f64() * 100.0),
        2 => processor.transport.tempo = 40.0 + random.f64() * 200.0,
        3 => processor.transport.playing = random.u8(..4) > 0,
        4 => processor.stop_processing(),
        5 => processor.block_sizes = vec![random.usize(1..1024), random.usize(256..4096)],
        _ => {}
    }
    processor.received.clear();
    let loudest = processor.record(frames).unwrap().iter().map(|audio| peak(audio)).fold(0.0, f32::max);
    assert!(loudest <= CEILING);
    loudest > 0.01
}

/// Returns the memory in use after it, and in how many scenes there was sound.
fn play_minutes(mut track: Track, minutes: usize, random: &mut Rng) -> (Track, usize, usize) {
    let settings = [
        ("Sync", "Lock"),
        ("Sync", "Scale"),
        ("Sync", "Original"),
        ("Rate", "2 x"),
        ("Rate", "1 x"),
        ("Gain", "-9"),
        ("Gain", "0"),
        ("Loop", "Off"),
        ("Loop", "On"),
        ("Part 1 instrument", "0"),
        ("Part 1 instrument", "3"),
        ("Part 2 instrument", "5"),
        ("Part 1 brightness", "70"),
        ("Part 1 mono", "On"),
        ("Part 1 mono", "Off"),
        ("Part 2 output", "3"),
        ("Tuning", "30"),
    ];
    let changes = settings.map(|(name, value)| track.instance.change(name, value).unwrap());
    let (projects, mut heard) = (projects(), 0);
    for _ in 0..minutes {
        let rate = random.choice(RATES).unwrap();
        track.instance.deactivate(track.processor);
        track = Track::start(track.instance, rate);
        for _ in 0..3 {
            track.instance.load(random.choice(&projects).unwrap()).unwrap();
            let scenes = 0..20 * SCENES_IN_A_SECOND;
            heard += scenes.filter(|_| play_scene(&mut track, rate, &changes, random)).count();
        }
        let state = track.instance.save().unwrap();
        track.instance.restore(&state).unwrap();
        assert_eq!(track.instance.save().unwrap(), state);
    }
    // Compared in one condition, whatever was playing.
    track.instance.load(&Project::default()).unwrap();
    track.instance.deactivate(track.processor);
    let memory = memory_stats::memory_stats().unwrap().physical_mem;
    (Track::start(track.instance, RATE), memory, heard)
}

#[test]
#[ignore = "the next test runs it in a process of its own, whose memory no other test uses"]
fn soak() {
    let mut random = Rng::with_seed(1);
    let stereo = Track::with(STEREO, &Project::default(), RATE);
    let multi = Track::with(MULTI, &Project::default(), RATE);
    let (_multi, ..) = play_minutes(multi, 2, &mut random);
    let (stereo, early, first_heard) = play_minutes(stereo, MINUTES / 3, &mut random);
    let (_, late, heard) = play_minutes(stereo, MINUTES * 2 / 3, &mut random);
    println!("{early} bytes after a third of the hour, {late} at its end");
    assert!(first_heard + heard > MINUTES * 60 * SCENES_IN_A_SECOND / 2);
    assert!(late < early + SLACK_BYTES);
}

#[test]
fn an_hour_of_loads_jumps_notes_automation_and_rates_neither_allocates_nor_grows() {
    let mut test = Command::new(std::env::current_exe().unwrap());
    // Otherwise glibc keeps freed memory by a rule that changes as it runs.
    test.env("MALLOC_MMAP_THRESHOLD_", "65536").env("MALLOC_TRIM_THRESHOLD_", "65536");
    let done = test.args(["--ignored", "--exact", "--nocapture", "soak::soak"]).output().unwrap();
    let report = [done.stdout, done.stderr].map(|text| String::from_utf8(text).unwrap()).concat();
    println!("{report}");
    assert!(done.status.success() && report.contains("1 passed"));
}
