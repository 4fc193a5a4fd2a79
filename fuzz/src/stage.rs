//! A short visit from a host: the song's start, a jump, and a key.

use std::sync::Arc;

use assert_no_alloc::assert_no_alloc;
use bellows_core::{Document, SongSetup};
use bellows_engine::{
    CEILING, Engine, Event, Exchange, HostTime, Keys, Layout, Settings, SoundFont, SyncMode, Voices,
};

use crate::Outcome;

/// The lowest rate that SoundFonts take is cheap, and hard on filters.
pub const LAYOUT: Layout = Layout { sample_rate: 16_000, buses: 1 };
const FRAMES_PER_SCENE: usize = 512;
/// A jump plays all that it passes over, without sound.
const LONGEST_JUMP_SECONDS: f64 = 4.0;
/// Checkpoints take a pass over the whole song, so only one input in so many gets them.
const RARITY_OF_CHECKPOINTS: usize = 8;
pub const KEYS: [u8; 5] = [60, 0, 127, 33, 100];

/// `choice` picks the subsong, the instrument and the key.
pub fn play(document: &dyn Document, soundfont: Option<&SoundFont>, choice: usize) -> Outcome {
    let info = document.info();
    let exchange = Arc::new(Exchange::default());
    let mut engine = Engine::new(LAYOUT, Arc::clone(&exchange));
    let mut jump = 0.0;
    if let Some(subsong) = choice.checked_rem(info.subsongs.len()) {
        let quick_jumps = choice.is_multiple_of(RARITY_OF_CHECKPOINTS);
        let setup = SongSetup { sample_rate: LAYOUT.sample_rate, buses: LAYOUT.buses, quick_jumps };
        let song = match soundfont {
            Some(soundfont) => soundfont.song(document, subsong, &setup)?,
            None => document.song(subsong, &setup)?,
        };
        let past_the_end = song.timeline().seconds() * 1.5;
        jump = if quick_jumps { past_the_end } else { past_the_end.min(LONGEST_JUMP_SECONDS) };
        document.annotations(subsong);
        exchange.send_song(song, info.channels.len());
    }
    let instrument = choice.checked_rem(info.instruments.len());
    if let Some(instrument) = instrument {
        document.portrait(instrument);
        exchange.send_part(0, Some(Voices::new(document, LAYOUT.sample_rate, 1)?));
    }
    Ok(perform(&mut engine, jump, instrument.unwrap_or(0), KEYS[choice % KEYS.len()]))
}

/// Returns the loudest sample.
pub fn perform(engine: &mut Engine, jump: f64, instrument: usize, key: u8) -> f32 {
    engine.guard_output();
    let mut settings = Settings::default();
    settings.song.sync = SyncMode::Original;
    settings.parts[0].keyboard.instrument = instrument;
    let scene_seconds = FRAMES_PER_SCENE as f64 / f64::from(LAYOUT.sample_rate);
    let scenes = [
        (0.0, Event::NoteOn { channel: 0, key, velocity: 1.0 }),
        (scene_seconds, Event::Bend { channel: 0, value: 1.0 }),
        (jump, Event::NoteOff(Keys::one(0, key))),
    ];
    let mut loudest = 0.0_f32;
    for (seconds, event) in scenes {
        let host =
            HostTime { playing: true, tempo: None, beats: None, seconds: Some(seconds), loop_beats: None };
        let mut sound = [[0.0; 2]; FRAMES_PER_SCENE];
        assert_no_alloc(|| {
            engine.process(host, &settings, FRAMES_PER_SCENE, [(0, event)].into_iter(), |part, buses| {
                sound[part.clone()].copy_from_slice(&buses[0][..part.len()]);
            });
        });
        loudest = loudest.max(peak(sound.as_flattened()));
    }
    assert!(loudest <= CEILING, "a sample of {loudest}");
    loudest
}

pub fn peak(samples: &[f32]) -> f32 {
    assert!(samples.iter().all(|sample| sample.is_finite()));
    samples.iter().fold(0.0, |peak, sample| peak.max(sample.abs()))
}
