use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bellows_core::*;

#[derive(Default)]
pub struct Calls {
    pub steps: AtomicUsize,
    pub seeks: AtomicUsize,
    pub rendered: AtomicUsize,
}

/// Has an event on every beat. Event `n` puts one sample of `n + 1` on the left; the right holds `drone`.
pub struct Clicks {
    pub timeline: Timeline,
    pub drone: f32,
    pub dies_on_stop: bool,
    pub calls: Arc<Calls>,
    next: usize,
    click: f32,
    level: f32,
    bus: Option<usize>,
}

impl Clicks {
    /// Loops beats of these lengths.
    pub fn new(beat_seconds: &[f64]) -> Self {
        let once = Self::once(beat_seconds);
        let seconds = once.timeline.seconds();
        Self { timeline: once.timeline.clone().looping(seconds, Mark::default()), ..once }
    }

    pub fn once(beat_seconds: &[f64]) -> Self {
        let mark = |beats: usize| Mark { seconds: beat_seconds[..beats].iter().sum(), beat: beats as f64 };
        Self {
            timeline: Timeline::new((1..=beat_seconds.len()).map(mark), beat_seconds.iter().sum()),
            drone: 0.0,
            dies_on_stop: true,
            calls: Arc::default(),
            next: 0,
            click: 0.0,
            level: 0.0,
            bus: Some(0),
        }
    }

    pub fn droning(drone: f32) -> Self {
        let mut song = Self::new(&[0.5]);
        song.drone = drone;
        song
    }
}

impl Song for Clicks {
    fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    fn next_event(&self) -> Option<f64> {
        let time = self.timeline.seconds_at(self.next as f64);
        (self.timeline.loop_seconds().is_some() || time < self.timeline.seconds()).then_some(time)
    }

    fn step(&mut self, speed: f64) {
        assert!(speed > 0.0 && speed.is_finite());
        self.calls.steps.fetch_add(1, Relaxed);
        self.next += 1;
        self.click += self.next as f32;
        self.level = self.drone;
    }

    fn seek(&mut self, time: f64, _: f64) {
        assert!(time >= 0.0 && time.is_finite());
        self.calls.seeks.fetch_add(1, Relaxed);
        self.next = self.timeline.beat_at(time).ceil() as usize;
        self.level = self.drone;
    }

    fn stop(&mut self) {
        if self.dies_on_stop {
            self.level = 0.0;
        }
    }

    fn route(&mut self, _: usize, bus: Option<usize>) {
        self.bus = bus;
    }

    fn render(&mut self, buses: &mut [Block], frames: usize) {
        self.calls.rendered.fetch_add(frames, Relaxed);
        let click = std::mem::take(&mut self.click);
        if let Some(bus) = self.bus {
            buses[bus][0][0] += click;
            buses[bus][..frames].iter_mut().for_each(|frame| frame[1] += self.level);
        }
    }
}

/// Three instruments. On the left each voice adds its pitch, plus 1000 for each step of the instrument's
/// index, times its gain; on the right its velocity, brightness and first accent, times its gain.
pub struct Tones(Info);

/// A released voice goes on this long.
pub const RELEASE_FRAMES: usize = 100;

impl Tones {
    pub fn new() -> Self {
        Self(Info { instruments: vec![InstrumentInfo::default(); 3], ..Info::default() })
    }
}

impl Document for Tones {
    fn info(&self) -> &Info {
        &self.0
    }

    fn song(&self, _: usize, _: &SongSetup) -> Result<Box<dyn Song>, LoadError> {
        Err(LoadError::new("no songs"))
    }

    fn sound_sources(&self, _: usize) -> Vec<SoundSource> {
        let source = |(id, hardware_voices): (&str, usize)| SoundSource {
            id: id.into(),
            hardware_voices,
            ..SoundSource::default()
        };
        [("two", 2), ("one", 1)].map(source).into()
    }

    fn instrument(&self, setup: &InstrumentSetup) -> Result<Box<dyn Instrument>, LoadError> {
        let silent = (Note { instrument: 0, key: 0, velocity: 0.0 }, Controls::default(), 0);
        Ok(Box::new(ToneVoices(vec![silent; setup.voices])))
    }
}

/// Each with the frames that it has left.
struct ToneVoices(Vec<(Note, Controls, usize)>);

impl Instrument for ToneVoices {
    fn start(&mut self, voice: usize, note: Note, controls: &Controls) {
        self.0[voice] = (note, *controls, usize::MAX);
    }

    fn control(&mut self, voice: usize, controls: &Controls) {
        self.0[voice].1 = *controls;
    }

    fn release(&mut self, voice: usize) {
        self.0[voice].2 = RELEASE_FRAMES;
    }

    fn cut(&mut self, voice: usize) {
        self.0[voice].2 = 0;
    }

    fn is_sounding(&self, voice: usize) -> bool {
        self.0[voice].2 > 0
    }

    fn render(&mut self, output: &mut [Frame]) {
        for (note, controls, left) in &mut self.0 {
            let pitch = 1000.0 * note.instrument as f32 + f32::from(note.key) + controls.bend;
            for frame in output.iter_mut().take(*left) {
                frame[0] += pitch * controls.gain[0];
                frame[1] += (note.velocity + controls.brightness + controls.accents[0]) * controls.gain[1];
            }
            *left = left.saturating_sub(output.len());
        }
    }
}
