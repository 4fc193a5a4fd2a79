//! A channel to which the processor can write a sample, frame by frame, in place of its own tone.

use bellows_chips::Chip;
use bellows_core::Sink;

use super::Context;
use crate::command::{Command, Tone};
use crate::file::{InstrumentType, Sample};
use crate::voice::Voice;
use crate::voice::sample::SampleStream;

/// Samples are fed no faster than this, which bounds the work in a block.
const MAX_RATE: f64 = 200_000.0;

#[derive(Clone, Copy, Debug)]
pub struct HandFed {
    pub stream: SampleStream,
    /// From a sample's note until a tone or note off, even after the sample's end.
    pub is_on: bool,
}

/// A frame that is due.
#[derive(Clone, Copy)]
pub struct DueFrame<'a> {
    /// The position of its channel among those that are fed.
    pub channel: usize,
    pub sample: &'a Sample,
    pub index: usize,
    pub is_last: bool,
}

impl DueFrame<'_> {
    /// In eight bits that count from the lowest level.
    pub fn unsigned(&self) -> u8 {
        self.sample.pcm8.get(self.index).copied().unwrap_or(0).abs_diff(i8::MIN)
    }
}

impl HandFed {
    pub fn new(clock: u32) -> Self {
        Self { stream: SampleStream::new(clock), is_on: false }
    }

    /// Tells whether the command was a sample's note, which leaves nothing for the voice to obey.
    pub fn take(&mut self, cx: &Context, voice: &mut Voice, command: Command) -> bool {
        match command {
            Command::NoteOn(tone) => {
                let instrument = cx.instrument(voice.instrument);
                if instrument.kind == InstrumentType::Sample || instrument.sample.use_sample {
                    self.start(cx, voice, tone, |_, _| {});
                    return true;
                }
                self.stop();
                self.stream.choice.forget(voice);
            }
            _ => self.notice(command),
        }
        false
    }

    /// For a channel that only plays samples, at `factor` times the tuning's frequency or less.
    pub fn obey(&mut self, cx: &Context, voice: &mut Voice, command: Command, factor: f64, max: i32) {
        if let Command::NoteOn(tone) = command {
            self.start(cx, voice, tone, |voice, ratio| {
                voice.law = cx.tuning().frequency(factor * ratio, max);
            });
        } else {
            self.notice(command);
            voice.obey(cx, command);
        }
    }

    /// Plays a frame for every `period` cycles of `hertz`, adjusted by the sample's own rate.
    pub fn set_period(&mut self, cx: &Context, hertz: u32, period: i32) {
        let period = (f64::from(period) / self.stream.choice.rate_ratio(cx)).max(1.0);
        self.stream.rate = (f64::from(hertz) / period).min(MAX_RATE) as u32;
    }

    fn notice(&mut self, command: Command) {
        match command {
            Command::NoteOff => self.stop(),
            Command::SamplePosition(position) => self.stream.set_position(position),
            _ => {}
        }
    }

    fn start(
        &mut self,
        cx: &Context,
        voice: &mut Voice,
        tone: Option<Tone>,
        set_law: impl Fn(&mut Voice, f64),
    ) {
        let heard = self.stream.choice.choose(cx, voice, tone);
        self.is_on = true;
        if self.stream.is_playing() {
            self.stream.restart();
            set_law(voice, self.stream.choice.rate_ratio(cx));
            voice.obey(cx, Command::NoteOn(heard));
        }
    }

    fn stop(&mut self) {
        self.stream.stop();
        self.is_on = false;
    }

    #[inline]
    fn advance<'a>(&mut self, cx: &Context<'a>, channel: usize, clocks: u32) -> Option<DueFrame<'a>> {
        let (sample, index) = (self.stream.choice.get(cx)?, self.stream.position as usize);
        self.stream.advance(cx, clocks)?;
        Some(DueFrame { channel, sample, index, is_last: !self.stream.is_playing() })
    }
}

/// Runs a chip, and has `write` give it each frame on time.
pub fn run<C: Chip>(
    cx: &Context,
    chip: &mut C,
    feeds: &mut [HandFed],
    mut clocks: u32,
    sink: &mut impl Sink,
    mut write: impl FnMut(&mut C, DueFrame),
) {
    while clocks > 0 {
        let span = feeds.iter().filter_map(|feed| feed.stream.clocks_to_next_frame()).fold(clocks, u32::min);
        chip.run(span, sink);
        let due = feeds.iter_mut().enumerate().filter_map(|(channel, feed)| feed.advance(cx, channel, span));
        due.for_each(|frame| write(chip, frame));
        clocks -= span;
    }
}

/// Skips a chip, and writes only the frames that it ends on.
pub fn skip<C: Chip>(
    cx: &Context,
    chip: &mut C,
    feeds: &mut [HandFed],
    clocks: u32,
    mut write: impl FnMut(&mut C, DueFrame),
) {
    chip.skip(clocks);
    for (channel, feed) in feeds.iter_mut().enumerate() {
        if let Some(frame) = feed.advance(cx, channel, clocks) {
            let index = (feed.stream.position as usize).min(frame.sample.frame_count()).saturating_sub(1);
            write(chip, DueFrame { index, ..frame });
        }
    }
}

/// Gives a driver with the fields `chip` and `feeds` its two methods that pass time. Its method
/// `writer` returns what writes a frame.
macro_rules! run_and_skip_fed {
    () => {
        fn run(&mut self, cx: &Context, clocks: u32, sink: &mut impl bellows_core::Sink) {
            let write = self.writer();
            crate::drivers::hand_fed::run(cx, &mut self.chip, &mut self.feeds, clocks, sink, write);
        }

        fn skip(&mut self, cx: &Context, clocks: u32) {
            let write = self.writer();
            crate::drivers::hand_fed::skip(cx, &mut self.chip, &mut self.feeds, clocks, write);
        }
    };
}
pub(crate) use run_and_skip_fed;
