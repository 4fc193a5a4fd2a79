//! YM2203, YM2608, YM2610 and YM2610B: FM, the three squares of an AY, and two kinds of ADPCM.

use bellows_chips::{AyModel, Chip, OpnFm};
use bellows_core::Sink;

use super::ay::AyDriver;
use super::fm::opn::{self, Cast, Clocking, Opn, Role, SPLIT_CHANNEL};
use super::layer::Layer;
use super::part::Part;
use super::pcm::adpcm::{A_CHANNELS, AdpcmADriver, AdpcmBDriver, Host, Socket};
use super::setup::{NTSC, PAL, voices};
use super::{Context, Driver, Output, Setup};
use crate::command::{Command, Effect, Stage};
use crate::file::ChipId;
use crate::voice::Voice;

const OPN_CLOCKS: [f64; 6] = [NTSC, PAL * 4.0 / 5.0, 4e6, 3e6, 3_993_600.0, 1.5e6];
const OPNA_CLOCKS: [f64; 2] = [8e6, 7_987_200.0];
const OPNB_CLOCKS: [f64; 2] = [8e6, 24_167_829.0 / 3.0];
/// For each prescaler setting, the YM2608's clocks in an FM sample and in a clock of the squares.
const PRESCALERS: [(u32, u32); 3] = [(144, 4), (72, 2), (48, 1)];
/// Sixteen mebibytes.
const OPNB_ROOM: usize = 2 << 24;

/// The squares have the first levels.
const FIRST_FM_LEVEL: usize = 3;
const FIRST_A_LEVEL: usize = FIRST_FM_LEVEL + opn::CHANNELS;
const B_LEVEL: usize = FIRST_A_LEVEL + A_CHANNELS;

const SET_ADPCM_A_VOLUME: u8 = 0x1f;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Model {
    Ym2203,
    Ym2608,
    Ym2610,
    Ym2610b,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    Plain,
    Extended,
    Csm,
}

const CHIPS: [(Model, [ChipId; 3]); 4] = [
    (Model::Ym2203, [ChipId::Ym2203, ChipId::Ym2203Extended, ChipId::Ym2203Csm]),
    (Model::Ym2608, [ChipId::Ym2608, ChipId::Ym2608Extended, ChipId::Ym2608Csm]),
    (Model::Ym2610, [ChipId::Ym2610, ChipId::Ym2610Extended, ChipId::Ym2610Csm]),
    (Model::Ym2610b, [ChipId::Ym2610b, ChipId::Ym2610bExtended, ChipId::Ym2610bCsm]),
];

fn identify(chip: ChipId) -> Option<(Model, Layout)> {
    CHIPS.into_iter().find_map(|(model, ids)| {
        let place = ids.iter().position(|&id| id == chip)?;
        Some((model, [Layout::Plain, Layout::Extended, Layout::Csm][place]))
    })
}

/// What a song's chip and flags come to.
#[derive(Clone, Copy)]
struct Board {
    model: Model,
    layout: Layout,
    /// The YM2203 does in one clock what the others do in two, so its own counts double.
    clock: u32,
    clocks_per_sample: u32,
    ssg_divider: u32,
}

impl Board {
    fn of(setup: &Setup) -> Self {
        let (model, layout) = identify(setup.chip().id).unwrap_or((Model::Ym2608, Layout::Plain));
        let chosen = setup.choice("prescale", &PRESCALERS);
        let (clock, (clocks_per_sample, ssg_divider)) = match model {
            Model::Ym2203 => (2 * setup.clock(&OPN_CLOCKS), chosen),
            Model::Ym2608 => (setup.clock(&OPNA_CLOCKS), chosen),
            Model::Ym2610 | Model::Ym2610b => (setup.clock(&OPNB_CLOCKS), PRESCALERS[0]),
        };
        Self { model, layout, clock, clocks_per_sample, ssg_divider }
    }

    fn cast(self) -> Cast {
        let channels: &[usize] = match self.model {
            Model::Ym2203 => &[0, 1, 2],
            Model::Ym2610 => &[1, 2, 4, 5],
            Model::Ym2608 | Model::Ym2610b => &[0, 1, 2, 3, 4, 5],
        };
        let timer = (self.layout == Layout::Csm).then_some(Role::Timer);
        Cast::new(channels.iter().copied().map(Role::Channel).chain(timer), self.layout != Layout::Plain)
    }
}

impl Host for Board {
    /// Furnace tunes ADPCM-B as if the prescaler were never changed.
    fn socket(setup: &Setup) -> Socket {
        let Self { model, clock, .. } = Self::of(setup);
        let is_opnb = matches!(model, Model::Ym2610 | Model::Ym2610b);
        Socket {
            tuning_rate: f64::from(clock) / f64::from(PRESCALERS[0].0),
            room: if is_opnb { OPNB_ROOM } else { Socket::SMALL_ROOM },
            has_two_memories: is_opnb,
        }
    }
}

type Adpcm = (Part<AdpcmADriver<Board>>, Part<AdpcmBDriver<Board>>);

/// Time is counted in the clocks of the squares.
#[derive(Clone)]
pub struct OpnLineDriver {
    output: Output,
    layer: Layer<{ B_LEVEL + 1 }>,
    chip: OpnFm,
    fm: Opn,
    cast: Cast,
    fm_gain: f32,
    adpcm_gain: f32,
    ssg: Part<AyDriver>,
    adpcm: Option<Adpcm>,
}

impl Driver for OpnLineDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let board = Board::of(setup);
        let (cast, is_small) = (board.cast(), board.model == Model::Ym2203);
        let clocking = Clocking { clock: board.clock, clocks_per_sample: board.clocks_per_sample };
        let mut voices = voices(cast.roles().len(), |voice| clocking.rules_and_law(setup, cast.role(voice)));
        let clock = board.clock / board.ssg_divider;
        let ssg = Part::join(&mut voices, AyDriver::inside(setup, clock, AyModel::Ym2149));
        let adpcm = (!is_small).then(|| {
            (Part::join(&mut voices, Driver::new(setup)), Part::join(&mut voices, Driver::new(setup)))
        });

        let volume = |flag, default| f32::from(setup.flags().int(flag, default) as u16) / 256.0;
        let (fm_volume, ssg_volume) = (volume("fmVol", 256), volume("ssgVol", 128));
        // The larger chips make room for their other channels.
        let (fm_share, ssg_share) = if is_small { (1.0, 2.0) } else { (0.5, 4.0 / 3.0) };
        let driver = Self {
            output: Output { clock, gain: 1.0, stereo: !is_small },
            layer: Layer::new(board.clocks_per_sample / board.ssg_divider, ssg_share * ssg_volume),
            chip: if is_small { OpnFm::ym2203() } else { OpnFm::default() },
            fm: Opn::new(setup, 1, cast.can_split),
            cast,
            fm_gain: fm_share * fm_volume,
            adpcm_gain: fm_volume,
            ssg,
            adpcm,
        };
        (driver, voices)
    }

    fn output(&self) -> Output {
        self.output
    }

    fn voice_of(&self, channel: usize) -> usize {
        self.cast.voice_of(channel, &self.fm)
    }

    fn level_of(&self, channel: usize) -> usize {
        let voice = self.voice_of(channel);
        match voice.checked_sub(self.cast.roles().len()) {
            None => FIRST_FM_LEVEL + self.cast.role(voice).channel().unwrap_or(SPLIT_CHANNEL),
            Some(square @ ..FIRST_FM_LEVEL) => square,
            Some(later) => later + opn::CHANNELS,
        }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let role = self.cast.role(voice.index);
        match &mut self.adpcm {
            _ if self.ssg.owns(voice) => return self.ssg.command(cx, voice, command),
            Some((a, _)) if a.owns(voice) => a.command(cx, voice, command),
            Some((_, b)) if b.owns(voice) => b.command(cx, voice, command),
            _ => self.fm.command(cx, voice, role, command),
        }
        if command == Command::NoteOff && cx.compat.broken_fm_note_off && !matches!(role, Role::Operator(_)) {
            voice.stop_macros();
        }
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        if self.ssg.owns(voice) {
            return self.ssg.effect(cx, voice, stage, effect);
        }
        if let (Stage::AfterNote, SET_ADPCM_A_VOLUME, Some((a, _))) = (stage, effect.code, &mut self.adpcm) {
            a.driver.model.set_total_volume(effect.value);
            return true;
        }
        if self.cast.can_split {
            self.fm.split_effect(stage, effect);
        }
        self.fm.effect(cx, voice, self.cast.role(voice.index), stage, effect)
    }

    fn tick(&mut self, cx: &Context) {
        self.ssg.driver.tick(cx);
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        match &mut self.adpcm {
            _ if self.ssg.owns(voice) => self.ssg.tick_voice(cx, voice),
            Some((a, _)) if a.owns(voice) => a.tick_voice(cx, voice),
            Some((_, b)) if b.owns(voice) => b.tick_voice(cx, voice),
            _ => self.fm.tick_voice(cx, voice, self.cast.role(voice.index)),
        }
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        self.fm.flush(&mut self.chip, voices, self.cast.roles());
        self.ssg.flush(cx, voices);
        if let Some((a, b)) = &mut self.adpcm {
            a.flush(cx, voices);
            b.flush(cx, voices);
        }
    }

    fn run(&mut self, cx: &Context, clocks: u32, sink: &mut impl Sink) {
        self.layer.run(
            clocks,
            sink,
            |samples, rows| {
                let mut track = rows.track(FIRST_FM_LEVEL, [self.fm_gain; 2]);
                self.fm.advance(&mut self.chip, samples, |chip, samples| chip.run(samples, &mut track));
                if let Some((a, b)) = &mut self.adpcm {
                    a.driver.run(cx, samples, &mut rows.track(FIRST_A_LEVEL, [self.adpcm_gain; 2]));
                    b.driver.run(cx, samples, &mut rows.track(B_LEVEL, [self.adpcm_gain; 2]));
                }
            },
            |clocks, overlay| self.ssg.driver.run(cx, clocks, overlay),
        );
    }

    fn skip(&mut self, cx: &Context, clocks: u32) {
        let samples = self.layer.skip(clocks);
        self.ssg.driver.skip(cx, clocks);
        self.fm.advance(&mut self.chip, samples, OpnFm::skip);
        if let Some((a, b)) = &mut self.adpcm {
            a.driver.skip(cx, samples);
            b.driver.skip(cx, samples);
        }
    }
}
