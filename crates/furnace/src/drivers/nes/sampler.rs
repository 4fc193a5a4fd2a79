//! The NES's fifth channel, which reads DPCM from banked memory or is fed PCM by hand.

use std::sync::Arc;

use bellows_chips::{Chip, Nes};
use bellows_core::Sink;

use super::{ALL_CHANNELS, ENABLE};
use crate::command::{Command, Effect, Tone};
use crate::drivers::{Context, Setup};
use crate::file::InstrumentType;
use crate::voice::Voice;
use crate::voice::pitch::{C0, HIGHEST_NOTE};
use crate::voice::sample::{SampleChoice, SampleStream};

const RATE: u16 = 0x4010;
const LEVEL: u16 = 0x4011;
const ADDRESS: u16 = 0x4012;
const LENGTH: u16 = 0x4013;
const OTHER_CHANNELS: u8 = 0x0f;
const LOOPS: u8 = 0x40;
const FASTEST: u8 = 15;
const MAX_LEVEL: u8 = 0x7f;

const BANK_BYTES: usize = 0x4000;
const MEMORY_BYTES: usize = 16 * BANK_BYTES;
const ADDRESS_UNIT: usize = 64;
const LENGTH_UNIT: usize = 16;
const LONGEST_SAMPLE: usize = 256 * LENGTH_UNIT;
const FRAMES_PER_BYTE: usize = 8;
/// The sample rates from which DPCM rates 1 to 15 are the nearest.
const RATE_BOUNDS: [u32; 15] =
    [4450, 5000, 5400, 5900, 6650, 7450, 8100, 8800, 10200, 11700, 13300, 15900, 18900, 23500, 29000];
/// PCM notes stop rising with the octave whose C passes this, and are never faster than the next.
const TOP_NOTE_RATE: i32 = 32_000;
const MAX_RATE: i32 = 48_000;
/// The first PCM sample creeps up from zero in these steps, against a click.
const RAMP_STEP: u8 = 8;

const SET_LEVEL: u8 = 0x11;
const SET_MODE: u8 = 0x18;
const SET_RATE: u8 = 0x20;

struct Memory {
    bytes: Vec<u8>,
    /// The address and length of each sample.
    places: Vec<(usize, usize)>,
}

#[derive(Clone)]
pub struct Sampler {
    memory: Arc<Memory>,
    bank: usize,
    is_dpcm: bool,
    stream: SampleStream,
    loops: bool,
    /// Prevails, for one tick, over the rate that the pitch gives.
    forced_rate: Option<u8>,
    last_mapped_rate: u8,
    start_level: Option<u8>,
    ramp: Option<u8>,
}

impl Memory {
    fn new(setup: &Setup) -> Self {
        let (mut bytes, mut places) = (Vec::new(), Vec::new());
        for sample in &setup.module.samples {
            if !sample.is_present(setup.position, 0) || bytes.len() >= MEMORY_BYTES {
                places.push((0, 0));
                continue;
            }
            let data = sample.dpcm();
            let room = data.len().next_multiple_of(ADDRESS_UNIT);
            if bytes.len() / BANK_BYTES != (bytes.len() + room) / BANK_BYTES {
                bytes.resize(bytes.len().next_multiple_of(BANK_BYTES), 0);
            }
            let start = bytes.len();
            places.push((start, data.len()));
            bytes.extend(data.iter().take(LONGEST_SAMPLE));
            bytes.resize(start + room.min(LONGEST_SAMPLE), 0);
        }
        Self { bytes, places }
    }

    fn bank(&self, bank: usize) -> &[u8] {
        self.bytes.chunks(BANK_BYTES).nth(bank).unwrap_or_default()
    }
}

impl Sampler {
    pub fn new(setup: &Setup, clock: u32) -> Self {
        Self {
            memory: Arc::new(Memory::new(setup)),
            bank: 0,
            is_dpcm: setup.flags().bool("dpcmMode", true),
            stream: SampleStream::new(clock),
            loops: false,
            forced_rate: None,
            last_mapped_rate: FASTEST,
            start_level: None,
            ramp: Some(0),
        }
    }

    pub fn command(&mut self, cx: &Context, chip: &mut Nes, voice: &mut Voice, command: Command) {
        match command {
            Command::NoteOn(tone) => return self.note_on(cx, chip, voice, tone),
            Command::NoteOff => {
                self.stream.stop();
                if self.is_dpcm {
                    chip.write(ENABLE, OTHER_CHANNELS);
                }
            }
            Command::SamplePosition(position) => {
                self.stream.set_position(position);
                voice.pending.key_on |= voice.active;
            }
            _ => {}
        }
        voice.obey(cx, command);
    }

    pub fn effect(&mut self, cx: &Context, chip: &mut Nes, Effect { code, value }: Effect) -> bool {
        match code {
            SET_LEVEL => chip.write(LEVEL, value & MAX_LEVEL),
            SET_MODE => self.set_mode(chip, value != 0),
            SET_RATE if self.is_dpcm => {
                let loops = self.stream.choice.get(cx).is_some_and(|sample| sample.loop_range.is_some());
                self.forced_rate = Some(value & FASTEST);
                chip.write(RATE, value & FASTEST | (u8::from(loops) * LOOPS));
            }
            _ => return false,
        }
        true
    }

    pub fn flush(&mut self, cx: &Context, chip: &mut Nes, voice: &mut Voice) {
        let (pending, mut forced_rate) = (voice.take_pending(), self.forced_rate.take());
        if !(pending.pitch || pending.key_on) {
            return;
        }
        if voice.note.is_raw() {
            (self.stream.rate, forced_rate) = (TOP_NOTE_RATE as u32, Some(voice.pitch() as u8 & FASTEST));
        } else {
            self.stream.rate = voice.pitch().clamp(0, MAX_RATE) as u32;
        }
        let nearest = RATE_BOUNDS.partition_point(|&bound| bound <= self.stream.rate) as u8;
        let rate = forced_rate.unwrap_or(nearest);
        if !pending.key_on {
            chip.write(RATE, rate | (u8::from(self.loops) * LOOPS));
        } else if self.is_dpcm {
            self.start_dpcm(cx, chip, rate);
        }
    }

    pub fn run(&mut self, cx: &Context, chip: &mut Nes, mut clocks: u32, sink: &mut impl Sink) {
        while clocks > 0 {
            let feeds = self.stream.clocks_to_next_frame().filter(|_| !self.is_dpcm);
            let span = feeds.map_or(clocks, |due| due.min(clocks));
            chip.run_with_memory(span, self.memory.bank(self.bank), sink);
            if let Some(frame) = feeds.and_then(|_| self.stream.advance(cx, span)) {
                let level = level_of(frame);
                self.ramp = self.ramp.filter(|&ramp| ramp < level).map(|ramp| ramp + RAMP_STEP);
                chip.write(LEVEL, self.ramp.unwrap_or(level));
            }
            clocks -= span;
        }
    }

    pub fn skip(&mut self, cx: &Context, chip: &mut Nes, clocks: u32) {
        chip.skip_with_memory(clocks, self.memory.bank(self.bank));
        if !self.is_dpcm
            && let Some(frame) = self.stream.skip(cx, clocks)
        {
            self.ramp = None;
            chip.write(LEVEL, level_of(frame));
        }
    }

    fn note_on(&mut self, cx: &Context, chip: &mut Nes, voice: &mut Voice, tone: Option<Tone>) {
        let instrument = cx.instrument(voice.instrument);
        if instrument.kind == InstrumentType::Nes {
            if !self.is_dpcm {
                self.set_mode(chip, true);
            }
            self.take_dpcm_settings(cx, voice, tone);
        }
        let mut heard = self.stream.choice.choose(cx, voice, tone);
        if instrument.kind != InstrumentType::Sample {
            (heard, voice.transposition) = (tone, 0);
        }
        if !self.stream.is_playing() {
            return;
        }
        self.stream.restart();
        // In period pitch, Furnace disregards the sample's own rate.
        let ratio = self.stream.choice.rate_ratio(cx);
        let tuning = cx.tuning();
        voice.law = if tuning.linear { tuning.frequency(ratio, TOP_NOTE_RATE) } else { tuning.exact(1.0) };
        voice.obey(cx, Command::NoteOn(heard));
        voice.stop_macros();
    }

    fn take_dpcm_settings(&mut self, cx: &Context, voice: &Voice, tone: Option<Tone>) {
        self.forced_rate = Some(if cx.instrument(voice.instrument).sample.map.is_some() {
            // A retrigger has no note, and takes the map's last entry.
            let entry = SampleChoice::entry(cx, voice, tone.unwrap_or(Tone::Key(HIGHEST_NOTE)));
            self.start_level = entry.dpcm_level;
            self.last_mapped_rate = entry.dpcm_rate.unwrap_or(self.last_mapped_rate);
            self.last_mapped_rate
        } else {
            tone.map_or(self.last_mapped_rate, |tone| (tone.number() - C0) as u8 & FASTEST)
        });
    }

    fn set_mode(&mut self, chip: &mut Nes, is_dpcm: bool) {
        self.is_dpcm = is_dpcm;
        self.stream.stop();
        for (address, value) in
            [(ENABLE, OTHER_CHANNELS), (RATE, 0), (ADDRESS, 0), (LENGTH, 0), (ENABLE, ALL_CHANNELS)]
        {
            chip.write(address, value);
        }
    }

    fn start_dpcm(&mut self, cx: &Context, chip: &mut Nes, rate: u8) {
        let choice = self.stream.choice;
        let place = choice.number.and_then(|number| self.memory.places.get(usize::from(number)));
        let (Some(sample), Some(&(start, bytes))) = (choice.get(cx), place) else { return };
        let point = |chip: &mut Nes, offset: usize, bytes: usize| {
            chip.write(ADDRESS, ((start + offset) / ADDRESS_UNIT) as u8);
            chip.write(LENGTH, (bytes / LENGTH_UNIT).min(u8::MAX.into()) as u8);
        };
        let offset = self.stream.position as usize / FRAMES_PER_BYTE;
        (self.bank, self.loops) = ((start + offset) / BANK_BYTES, sample.loop_range.is_some());
        chip.write(ENABLE, OTHER_CHANNELS);
        chip.write(RATE, rate | (u8::from(self.loops) * LOOPS));
        if let Some(level) = self.start_level.take() {
            chip.write(LEVEL, level);
        }
        point(chip, offset, bytes.saturating_sub(offset));
        chip.write(ENABLE, ALL_CHANNELS);
        // The chip reads these again when it reaches the end.
        if let Some(range) = &sample.loop_range {
            point(chip, range.start / FRAMES_PER_BYTE, range.len() / FRAMES_PER_BYTE);
        }
    }
}

fn level_of(frame: i8) -> u8 {
    frame.abs_diff(i8::MIN) / 2
}
