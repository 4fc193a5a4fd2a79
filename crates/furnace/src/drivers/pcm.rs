//! One driver for all sample chips. A chip is a [`Model`]: a [`Spec`], a volume law and its own effects.

pub mod adpcm;
pub mod amiga;
mod channel;
pub mod dac;
pub mod es5506;
pub mod ga20;
pub mod gba;
pub mod konami;
pub mod multi_pcm;
pub mod namco;
pub mod nds;
pub mod oki;
pub mod qsound;
pub mod rf5c68;
pub mod sega_pcm;
pub mod snes;
mod spec;
mod storage;
mod wave;
pub mod x1_010;
pub mod ymz280b;

use std::sync::Arc;

use bellows_chips::pcm::{Deck, PcmChannel, PcmChip, PcmMixer, Tape};
use bellows_core::{Frame, Sink};

use super::setup::voices;
use super::{Build, Context, Driver, Output, Setup};
use crate::command::{Command, Effect, Stage, Tone};
use crate::file::{Instrument, InstrumentType, MacroKind, Sample};
use crate::unit::Rig;
use crate::voice::{Pending, Voice};
pub use channel::{Channel, Lane, Source};
pub use spec::{Offset, PanLaw, Rate, Spec, Waves};
pub use storage::{Clip, Loops, Storage};
use wave::Wave;

/// The top of the volume macro in a generic sample instrument.
const GENERIC_MACRO_VOLUME: i32 = 64;

/// What sets a chip with `N` channels apart. Only `new` and the two that make clips may allocate.
pub trait Model<const N: usize>: Clone + Send + Sync + 'static {
    fn new(setup: &Setup) -> (Self, Spec);

    /// At 1, a 16-bit frame comes out at its own level.
    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame;

    /// A chip that does more than the spec's mixer.
    fn chip(&mut self) -> Option<&mut impl PcmChip<N>> {
        None::<&mut PcmMixer>
    }

    /// Puts a sample into what is left of the chip's memory.
    fn clip(&self, storage: &mut Storage, sample: &Sample) -> Clip {
        storage.clip(sample)
    }

    /// What [`Source::Extra`] numbers.
    fn extra_clips(&self, _setup: &Setup) -> Vec<Clip> {
        Vec::new()
    }

    /// Whether notes take a sample, rather than a wave or what `note` gives them.
    fn plays_sample(&self, instrument: &Instrument, _channel: usize, has_waves: bool) -> bool {
        !(has_waves && instrument.sample.use_wave)
    }

    /// A note has its source and rate, which may still be changed, and is about to start.
    fn note(&mut self, _instrument: &Instrument, _lane: Lane) {}

    /// Sees a command first, and tells whether the driver is to obey it.
    fn command(&mut self, _cx: &Context, _lane: Lane, _command: Command) -> bool {
        true
    }

    /// See [`Driver::effect`].
    fn effect(&mut self, _cx: &Context, _lane: Lane, _stage: Stage, _effect: Effect) -> bool {
        false
    }

    /// Applies macros beyond volume, pitch, pan, wave and phase reset.
    fn tick(&mut self, _cx: &Context, _lane: Lane) {}

    /// Follows the driver's own flush, which has set the playhead and the gain.
    fn flush(&mut self, _cx: &Context, _lane: Lane, _pending: Pending) {}
}

/// `WAVES` is `N` for a chip that plays wavetables, and otherwise 0.
pub const fn build<M: Model<N>, const N: usize, const WAVES: usize>() -> Build {
    Rig::<PcmDriver<M, N, WAVES>>::build
}

#[derive(Clone)]
pub struct PcmDriver<M, const N: usize, const WAVES: usize> {
    pub model: M,
    shared: Arc<Shared>,
    channels: [Channel; N],
    sounds: [PcmChannel; N],
    waves: [Wave; WAVES],
}

struct Shared {
    spec: Spec,
    clips: Vec<Clip>,
    extra_clips: Vec<Clip>,
}

impl<M: Model<N>, const N: usize, const WAVES: usize> Driver for PcmDriver<M, N, WAVES> {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (model, spec) = M::new(setup);
        let mut storage = spec.storage;
        let clip = |sample: &Sample| {
            if sample.is_present(setup.position, storage.memory) {
                model.clip(&mut storage, sample)
            } else {
                Clip::default()
            }
        };
        let clips = setup.module.samples.iter().map(clip).collect();
        let driver = Self {
            shared: Arc::new(Shared { spec, clips, extra_clips: model.extra_clips(setup) }),
            model,
            channels: [Channel::new(&spec); N],
            sounds: [PcmChannel::default(); N],
            waves: std::array::from_fn(|_| Wave::new(spec.waves)),
        };
        (driver, voices(spec.channels.min(N), |_| (spec.rules, spec.rate.law(setup.tuning(), 1.0))))
    }

    fn output(&self) -> Output {
        self.shared.spec.output
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let (model, lane) = self.lane(voice);
        if !model.command(cx, lane, command) {
            return;
        }
        let (spec, channel) = (&self.shared.spec, &mut self.channels[voice.index]);
        match command {
            Command::NoteOn(tone) => return self.note_on(cx, voice, tone),
            Command::NoteOff if !spec.has_envelopes => channel.source = Source::Silence,
            Command::Volume(volume) if volume == voice.volume && !spec.obeys_same_volume => return,
            Command::Volume(_) if !voice.macros.is_running(MacroKind::Volume) => channel.envelope = None,
            Command::Pan { left, right } => channel.pan = spec.pan.of_command(left, right),
            Command::SamplePosition(frame) if channel.source != Source::Wave => {
                channel.offset = Some(frame);
                voice.pending.key_on |= voice.active || spec.offset == Offset::Restarts;
            }
            _ => {}
        }
        voice.obey(cx, command);
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        if let Some(wave) = self.waves.get_mut(voice.index)
            && self.shared.spec.waves.effect == (stage, effect.code)
        {
            if self.channels[voice.index].source == Source::Wave || self.shared.spec.waves.width.is_some() {
                wave.choose(cx, effect.value.into());
            }
            return true;
        }
        let (model, lane) = self.lane(voice);
        model.effect(cx, lane, stage, effect)
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        let (spec, channel) = (&self.shared.spec, &mut self.channels[voice.index]);
        channel.envelope = voice.macros.fresh(MacroKind::Volume).or(channel.envelope);
        spec.pan.follow_macros(voice, channel);
        if voice.macros.fires(MacroKind::PhaseReset) && voice.active && !spec.has_envelopes {
            voice.pending.key_on = true;
        }
        if let Some(wave) = self.waves.get_mut(voice.index).filter(|_| channel.source == Source::Wave) {
            wave.tick(cx, voice);
        }
        let (model, lane) = self.lane(voice);
        model.tick(cx, lane);
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        for voice in voices {
            let (index, pending) = (voice.index, voice.take_pending());
            if pending.key_on {
                self.start(voice);
            }
            let (spec, channel, sound) = (&self.shared.spec, &self.channels[index], &mut self.sounds[index]);
            if pending.key_off && !spec.has_envelopes && (!voice.active || spec.note_off_prevails) {
                sound.playhead.stop();
            }
            if pending.any() {
                sound.playhead.set_speed(channel.rate.speed(voice, spec.output.clock));
            }
            sound.gain = self.model.gain(voice, channel);
            let (model, lane) = self.lane(voice);
            model.flush(cx, lane, pending);
        }
    }

    fn run(&mut self, _: &Context, clocks: u32, sink: &mut impl Sink) {
        let mut mixer = self.shared.spec.mixer;
        let (model, mut deck) = self.deck();
        match model.chip() {
            Some(chip) => chip.run(&mut deck, clocks, sink),
            None => mixer.run(&mut deck, clocks, sink),
        }
    }

    fn skip(&mut self, _: &Context, clocks: u32) {
        let mut mixer = self.shared.spec.mixer;
        let (model, mut deck) = self.deck();
        match model.chip() {
            Some(chip) => chip.skip(&mut deck, clocks),
            None => mixer.skip(&mut deck, clocks),
        }
    }
}

impl<M: Model<N>, const N: usize, const WAVES: usize> PcmDriver<M, N, WAVES> {
    fn lane<'a>(&'a mut self, voice: &'a mut Voice) -> (&'a mut M, Lane<'a>) {
        let index = voice.index;
        (
            &mut self.model,
            Lane { index, voice, channel: &mut self.channels[index], sound: &mut self.sounds[index] },
        )
    }

    fn deck(&mut self) -> (&mut M, Deck<'_, N>) {
        let tapes =
            std::array::from_fn(|index| tape(&self.shared, &self.channels[index], self.waves.get(index)));
        (&mut self.model, Deck { channels: &mut self.sounds, tapes })
    }

    fn note_on(&mut self, cx: &Context, voice: &mut Voice, tone: Option<Tone>) {
        let (spec, channel) = (&self.shared.spec, &mut self.channels[voice.index]);
        let instrument = cx.instrument(voice.instrument);
        channel.is_generic = instrument.kind == InstrumentType::Sample;
        voice.rules.macro_volume = if channel.is_generic && spec.scales_generic_macros {
            GENERIC_MACRO_VOLUME
        } else {
            spec.rules.macro_volume
        };
        let mut heard = tone;
        if !self.model.plays_sample(instrument, voice.index, WAVES > 0) {
            channel.choice.forget(voice);
            (channel.source, channel.rate, channel.ratio) = (Source::Wave, spec.rate, 1.0);
            if let Some(wave) = self.waves.get_mut(voice.index) {
                wave.start(cx, instrument, voice.instrument_changed);
            }
        } else if tone.is_some() || spec.retrigger_repeats_note {
            heard = channel.choice.choose(cx, voice, tone);
            channel.source = channel.choice.number.map_or(Source::Silence, Source::Sample);
            (channel.rate, channel.ratio) = (spec.rate, channel.choice.rate_ratio(cx));
        }
        let (model, lane) = self.lane(voice);
        model.note(instrument, lane);
        let channel = &mut self.channels[voice.index];
        (voice.law, voice.instrument_changed) = (channel.rate.law(cx.tuning(), channel.ratio), false);
        voice.obey(cx, Command::NoteOn(heard));
        (channel.envelope, channel.is_struck) = (None, true);
    }

    fn start(&mut self, voice: &mut Voice) {
        let (spec, channel) = (&self.shared.spec, &mut self.channels[voice.index]);
        let is_struck = std::mem::take(&mut channel.is_struck);
        let offset =
            if spec.offset == Offset::Lingers && !is_struck { channel.offset } else { channel.offset.take() };
        let offset = offset.filter(|_| matches!(channel.source, Source::Sample(_))).unwrap_or(0);
        channel.loop_shift = if spec.offset_moves_loop { offset } else { 0 };
        if spec.note_restores_volume && voice.macros.fresh(MacroKind::Volume).is_none() {
            (voice.output_volume, channel.envelope) = (voice.volume, None);
        }
        let playhead = &mut self.sounds[voice.index].playhead;
        let last = self.shared.clip(channel.source).map_or(0, Clip::last_frame);
        playhead.start(if playhead.backward { last.saturating_sub(offset) } else { offset });
    }
}

impl Shared {
    fn clip(&self, source: Source) -> Option<&Clip> {
        match source {
            Source::Sample(number) => self.clips.get(usize::from(number)),
            Source::Extra(number) => self.extra_clips.get(usize::from(number)),
            Source::Silence | Source::Wave => None,
        }
    }
}

fn tape<'a>(shared: &'a Shared, channel: &Channel, wave: Option<&'a Wave>) -> Tape<'a> {
    match (channel.source, wave) {
        (Source::Wave, Some(wave)) => wave.tape(),
        (source, _) => shared.clip(source).map_or_else(Tape::default, |clip| clip.tape(channel.loop_shift)),
    }
}
