//! A song as the transport drives it.

use crate::{Block, MidiEvent, Timeline};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SongSetup {
    pub sample_rate: u32,
    /// How many stereo outputs the channels can be routed to; at least one.
    pub buses: usize,
    /// Whether to prepare checkpoints. Without them [`Song::seek`] works, in unbounded time.
    pub quick_jumps: bool,
}

/// A row of events and the sound that they cause. The transport decides on which frame each event
/// falls, so a song knows nothing of hosts or sync modes.
///
/// *Song time* is seconds at the song's own speed, and goes on growing through its loops. `speed`
/// is song seconds per real second. Every method is fit for the audio thread, and the sound does not
/// depend on how the frames are divided among calls to `render`.
pub trait Song: Send {
    fn timeline(&self) -> &Timeline;

    /// The song time of the next event, or `None` once the song has ended.
    fn next_event(&self) -> Option<f64>;

    /// Carries out the next event.
    fn step(&mut self, speed: f64);

    /// Sounds from now on as if every event before `time` had been played.
    fn seek(&mut self, time: f64, speed: f64);

    /// Releases all notes. A `seek` comes before the next `step`.
    fn stop(&mut self);

    /// A number by which the host steers a song that asks for it. It starts at 0.
    fn set_host_value(&mut self, _value: u16) {}

    /// Sends a channel to a bus, or mutes it. All start on bus 0.
    fn route(&mut self, channel: usize, bus: Option<usize>);

    /// Adds the next `frames` frames to the start of each bus.
    fn render(&mut self, buses: &mut [Block], frames: usize);

    /// Takes the next MIDI event that the last `step`, `seek` or `stop` caused. Those two end all notes.
    fn next_midi(&mut self) -> Option<MidiEvent> {
        None
    }
}
