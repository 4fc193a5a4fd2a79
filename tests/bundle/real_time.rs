use std::process::Command;
use std::thread;

use bellows_furnace::demo_song;
use bellows_host::{MULTI, STEREO};

use crate::listen::peak;
use crate::songs::metronome;
use crate::track::{CONTROLLER, NOTE_ON, RATE, Track, project};

#[test]
fn process_does_not_allocate_while_loading_swapping_jumping_and_playing() {
    for id in [STEREO, MULTI] {
        let projects =
            [project(&demo_song()), project(&metronome()), bellows_engine::project::Project::default()];
        let mut track = Track::with(id, &projects[0], RATE);
        let changes = [
            ("Sync", "Scale"),
            ("Rate", "4 x"),
            ("Start", "-7"),
            ("Sync", "Lock"),
            ("Part 1 instrument", "2"),
        ];
        let changes = changes.map(|(name, value)| track.instance.change(name, value).unwrap());
        let Track { processor, instance } = &mut track;
        processor.send_midi(0, [CONTROLLER, 64, 127]);
        processor.send_midi(0, [CONTROLLER, 1, 127]);

        for (round, project) in projects.iter().cycle().take(9).enumerate() {
            let loudest = thread::scope(|scope| {
                let audio_thread = scope.spawn(|| {
                    let mut loudest = 0.0;
                    for turn in 0..10 {
                        (30..100).for_each(|key| processor.send_midi(key.into(), [NOTE_ON, key, 100]));
                        processor.automate(changes[turn % changes.len()]);
                        processor.transport.jump_to((round * 37 + turn * 101 % 13) as f64);
                        processor.transport.playing = turn != 5;
                        loudest = peak(&processor.record(1024).unwrap()[0]).max(loudest);
                    }
                    loudest
                });
                instance.load(project).unwrap();
                instance.save().unwrap();
                audio_thread.join().unwrap()
            });
            assert!(loudest > 0.01);
        }
    }
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "only debug builds watch the heap")]
fn an_allocation_in_process_is_detected() {
    let mut test = Command::new(std::env::current_exe().unwrap());
    test.arg("process_does_not_allocate").env("BELLOWS_TEST_ALLOCATE", "1").env("RUST_BACKTRACE", "0");
    let done = test.output().unwrap();
    let message = String::from_utf8_lossy(&done.stderr);
    assert!(!done.status.success() && message.contains("memory allocation of"), "{message}");
}
