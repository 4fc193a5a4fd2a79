//! Plays a silent copy of the song for the scopes and the overview, and a note for the instrument's
//! picture. The audio thread knows nothing of it, so an open editor cannot change the sound, and the
//! thread sleeps unless a frame asks for something.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::{self, JoinHandle};

use bellows_core::{
    Block, Controls, Curve, CurveKind, Document, InstrumentSetup, LoadError, MAX_BLOCK, Note, Portrait,
    SILENCE, Song, SongSetup, Stepper,
};
use bellows_engine::{frames_in, guarded};

use super::lock;

const RATE: u32 = 24_000;
pub const MOST_CHANNELS: usize = 64;
/// A scope shows half of these, from a rising edge in the first half.
pub const TRACE_FRAMES: usize = 1024;
pub const COLUMNS: usize = 256;
const COLUMN_FRAMES: usize = 2 * TRACE_FRAMES;
/// If the playhead is further ahead than this, the copy jumps there.
const LONGEST_CATCH_UP: usize = RATE as usize / 2;
/// The pictured note is held for two thirds of these blocks.
const NOTE_BLOCKS: usize = 144;
const HELD_BLOCKS: usize = NOTE_BLOCKS * 2 / 3;
const PICTURED_KEY: u8 = 57;

/// One of a document's subsongs or instruments.
#[derive(Clone)]
pub struct Subject(pub Arc<dyn Document>, pub usize);

impl PartialEq for Subject {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) && self.1 == other.1
    }
}

#[derive(Clone, Default, PartialEq)]
pub struct Wish {
    pub song: Option<Subject>,
    pub song_time: Option<f64>,
    pub instrument: Option<Subject>,
}

#[derive(Default)]
pub struct Sights {
    /// For each channel; empty while the song stands still.
    pub traces: Vec<Vec<f32>>,
    /// For each of the columns measured so far, the peak of each channel.
    pub overview: Vec<Vec<f32>>,
    /// The playhead's place in the first pass, from 0 to 1.
    pub progress: Option<f32>,
    pub portrait: Portrait,
}

#[derive(Default)]
pub struct Monitor {
    sights: Arc<Mutex<Sights>>,
    wish: Wish,
    running: Option<(Sender<Wish>, JoinHandle<()>)>,
}

impl Monitor {
    pub fn follow(&mut self, wish: &Wish) {
        if *wish == self.wish {
            return;
        }
        self.wish = wish.clone();
        if self.running.is_none() {
            let ((wishes, inbox), sights) = (mpsc::channel(), Arc::clone(&self.sights));
            let thread = thread::Builder::new()
                .name("bellows monitor".to_owned())
                .spawn(move || serve(&inbox, &sights));
            self.running = thread.ok().map(|thread| (wishes, thread));
        }
        self.running.iter().for_each(|(wishes, _)| drop(wishes.send(wish.clone())));
    }

    pub fn sights(&self) -> MutexGuard<'_, Sights> {
        lock(&self.sights)
    }
}

impl Drop for Monitor {
    /// Waits for the thread, since the host may unload its code next.
    fn drop(&mut self) {
        if let Some((wishes, thread)) = self.running.take() {
            drop(wishes);
            thread.join().ok();
        }
    }
}

pub fn peak<'a>(levels: impl IntoIterator<Item = &'a f32>) -> f32 {
    levels.into_iter().fold(0.0, |peak, level| level.abs().max(peak))
}

fn serve(inbox: &Receiver<Wish>, sights: &Mutex<Sights>) {
    let (mut served, mut copy): (Wish, Option<Understudy>) = (Wish::default(), None);
    while let Ok(first) = inbox.recv() {
        let mut next = Some(first);
        while let Some(first) = next.take() {
            let wish = inbox.try_iter().last().unwrap_or(first);
            if wish.instrument != served.instrument {
                let portrait =
                    wish.instrument.as_ref().and_then(|subject| guarded(|| portrait(subject)).ok());
                lock(sights).portrait = portrait.unwrap_or_default();
            }
            if wish.song != served.song {
                lock(sights).overview.clear();
                copy = wish.song.as_ref().and_then(|subject| guarded(|| Understudy::new(subject)).ok());
            }
            let watched = copy
                .as_mut()
                .zip(wish.song_time)
                .and_then(|(copy, time)| guarded(|| Ok(copy.watch(time))).ok());
            let (traces, progress) = watched.unzip();
            let mut shown = lock(sights);
            (shown.traces, shown.progress) = (traces.unwrap_or_default(), progress);
            drop(shown);
            served = wish;
            // The overview is measured in the pauses between wishes.
            while let Some(player) = &mut copy {
                let column = lock(sights).overview.len();
                if column == COLUMNS {
                    break;
                }
                let peaks = guarded(|| Ok(player.peaks(column))).unwrap_or_default();
                lock(sights).overview.push(peaks);
                match inbox.try_recv() {
                    Err(TryRecvError::Empty) => {}
                    other => {
                        next = other.ok();
                        break;
                    }
                }
            }
        }
    }
}

struct Understudy {
    song: Box<dyn Song>,
    buses: Vec<Block>,
    recent: Vec<VecDeque<f32>>,
    stepper: Stepper,
}

impl Understudy {
    fn new(Subject(document, subsong): &Subject) -> Result<Self, LoadError> {
        let channels = document.info().channels.len();
        let buses = channels.clamp(1, MOST_CHANNELS);
        let mut song = document.song(*subsong, &SongSetup { sample_rate: RATE, buses, quick_jumps: true })?;
        (0..channels).for_each(|channel| song.route(channel, Some(channel).filter(|&bus| bus < buses)));
        Ok(Self {
            song,
            buses: vec![[SILENCE; MAX_BLOCK]; buses],
            recent: vec![VecDeque::new(); buses],
            stepper: Stepper::new(RATE),
        })
    }

    fn watch(&mut self, time: f64) -> (Vec<Vec<f32>>, f32) {
        let frame = frame_at(time);
        if frame.checked_sub(self.stepper.frame).is_none_or(|ahead| ahead > LONGEST_CATCH_UP) {
            self.stepper.jump(&mut *self.song, frame.saturating_sub(COLUMN_FRAMES));
        }
        self.play(frame - self.stepper.frame);
        let timeline = self.song.timeline();
        let (length, repeat) = (timeline.seconds(), timeline.loop_seconds().filter(|&seconds| seconds > 0.0));
        let folded = repeat
            .filter(|_| time > length)
            .map_or(time, |repeat| length - repeat + (time - length) % repeat);
        (self.recent.iter().map(|trace| trace.iter().copied().collect()).collect(), (folded / length) as f32)
    }

    fn peaks(&mut self, column: usize) -> Vec<f32> {
        let frame = frame_at(self.song.timeline().seconds() * column as f64 / COLUMNS as f64);
        self.stepper.jump(&mut *self.song, frame);
        self.play(COLUMN_FRAMES);
        self.recent.iter().map(peak).collect()
    }

    fn play(&mut self, frames: usize) {
        self.stepper.play(&mut *self.song, &mut self.buses, frames, |buses, count| {
            for (trace, bus) in self.recent.iter_mut().zip(buses) {
                trace.extend(bus[..count].iter().map(|[left, right]| left.midpoint(*right)));
                trace.drain(..trace.len().saturating_sub(TRACE_FRAMES));
            }
        });
    }
}

fn frame_at(seconds: f64) -> usize {
    frames_in(seconds, RATE) as usize
}

/// What the format can tell of an instrument, followed by how one note of it sounds.
fn portrait(Subject(document, instrument): &Subject) -> Result<Portrait, LoadError> {
    let mut voice = document.instrument(&InstrumentSetup { sample_rate: RATE, voices: 1 })?;
    voice.start(0, Note { instrument: *instrument, key: PICTURED_KEY, velocity: 1.0 }, &Controls::default());
    let block = |number| {
        if number == HELD_BLOCKS {
            voice.release(0);
        }
        let mut sound = [SILENCE; MAX_BLOCK];
        voice.render(&mut sound);
        sound.map(|[left, right]| left.midpoint(right))
    };
    let blocks: Vec<_> = (0..NOTE_BLOCKS).map(block).collect();
    let peaks: Vec<f32> = blocks.iter().map(peak).collect();
    let top = peaks.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    // Past the attack if the note lasts that long.
    let steady = (0..HELD_BLOCKS / 4).rfind(|&block| peaks[block] > top / 2.0).unwrap_or(HELD_BLOCKS - 1);
    let curve = |name: &str, kind, levels, release| Curve {
        name: name.to_owned(),
        kind,
        levels,
        loop_start: None,
        release,
    };
    let wave = blocks[steady].iter().map(|level| 0.5 + level / top / 2.0).collect();
    let mut portrait = document.portrait(*instrument);
    portrait.curves.push(curve("Sound", CurveKind::Wave, wave, None));
    portrait.curves.push(curve(
        "Loudness",
        CurveKind::Envelope,
        peaks.iter().map(|peak| peak / top).collect(),
        Some(HELD_BLOCKS),
    ));
    Ok(portrait)
}
