//! The numbers and rules in which sample chips, and Furnace's handling of them, differ.

use bellows_chips::pcm::{Interpolation, PcmMixer};

use super::{Channel, Storage};
use crate::command::Stage;
use crate::drivers::{Output, pan_switches};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::pitch::{PitchLaw, Tuning};
use crate::voice::rules::{Rules, VolumeCurve};

/// The top of the pan macros in a generic sample instrument.
pub const GENERIC_MACRO_PAN: i32 = 127;

#[derive(Clone, Copy, Debug)]
pub struct Spec {
    /// Its clock is the sample rate.
    pub output: Output,
    pub mixer: PcmMixer,
    /// At most the model's own count.
    pub channels: usize,
    pub rules: Rules,
    pub rate: Rate,
    pub pan: PanLaw,
    pub storage: Storage,
    pub waves: Waves,
    pub offset: Offset,
    /// A sample offset moves the start of the loop as well.
    pub offset_moves_loop: bool,
    /// The model ends notes itself, and the phase reset macro does nothing.
    pub has_envelopes: bool,
    /// A note is lost if it follows a note off within one tick.
    pub note_off_prevails: bool,
    /// Even in songs with the "broken output volume", and while the volume macro waits.
    pub note_restores_volume: bool,
    /// A volume column that changes nothing still overrides a volume macro that has ended.
    pub obeys_same_volume: bool,
    /// A generic sample instrument's volume macro goes up to 64, whatever the chip's does.
    pub scales_generic_macros: bool,
    /// A retrigger returns to the written note, and also works after a note off.
    pub retrigger_repeats_note: bool,
}

impl Spec {
    /// A stereo chip without interpolation, with the rules that most follow.
    pub fn new(sample_rate: u32, max_volume: i32, rate: Rate, pan: PanLaw, storage: Storage) -> Self {
        Self {
            output: Output { clock: sample_rate, gain: 1.0, stereo: true },
            mixer: PcmMixer::new(Interpolation::Nearest),
            channels: usize::MAX,
            rules: Rules {
                slides_from_macro_volume: true,
                max_raw: rate.max_register(),
                ..Rules::with_volume(max_volume, VolumeCurve::Linear)
            },
            rate,
            pan,
            storage,
            waves: Waves::BYTES,
            offset: Offset::Restarts,
            offset_moves_loop: false,
            has_envelopes: false,
            note_off_prevails: false,
            note_restores_volume: true,
            obeys_same_volume: false,
            scales_generic_macros: true,
            retrigger_repeats_note: false,
        }
    }

    /// The same for a chip whose channels each hold a frame for their own period.
    pub fn held(max_volume: i32, rate: Rate, pan: PanLaw, storage: Storage) -> Self {
        let spec = Self::new(Interpolation::HELD_RATE, max_volume, rate, pan, storage);
        Self { mixer: PcmMixer::new(Interpolation::Held), ..spec }
    }
}

/// What the pitch register means.
#[derive(Clone, Copy, Debug)]
pub enum Rate {
    /// It is added to the position in each sample, and `one` is a whole frame. `factor` is Furnace's
    /// frequency base over the chip's clock.
    Step { factor: f64, one: f64, max: i32 },
    /// A frame lasts so many ticks of a counter that runs at `hertz`. `base` is Furnace's clock over its
    /// divider. The register of a counter that counts up holds `longest` less the period.
    Period { base: f64, hertz: f64, shortest: i32, longest: i32, counts_up: bool },
}

impl Rate {
    /// For a chip whose model sets the speed itself, whatever the note.
    pub const UNPITCHED: Self = Self::Step { factor: 0.0, one: 1.0, max: 0 };

    pub fn step(base: f64, clock: u32, one: u32, max: i32) -> Self {
        Self::Step { factor: base / f64::from(clock), one: one.into(), max }
    }

    /// A counter that counts up to `longest`, once in so many clocks.
    pub fn counter(clock: u32, divider: f64, clocks_per_count: f64, longest: i32) -> Self {
        let clock = f64::from(clock);
        Self::Period {
            base: clock / divider,
            hertz: clock / clocks_per_count,
            shortest: 1,
            longest,
            counts_up: true,
        }
    }

    pub(super) fn law(self, tuning: Tuning, ratio: f64) -> PitchLaw {
        match self {
            Self::Step { factor, max, .. } => tuning.frequency(factor * ratio, max),
            Self::Period { base, longest, .. } => tuning.period(base, ratio, longest),
        }
    }

    /// In frames for each sample.
    pub(super) fn speed(self, voice: &Voice, sample_rate: u32) -> f64 {
        match self {
            Self::Step { one, max, .. } => f64::from(voice.pitch().clamp(0, max)) / one,
            Self::Period { hertz, shortest, longest, counts_up, .. } => {
                let is_register = counts_up && voice.note.is_raw();
                let period =
                    if is_register { longest - voice.pitch().rem_euclid(longest) } else { voice.pitch() };
                hertz / f64::from(period.clamp(shortest, longest)) / f64::from(sample_rate)
            }
        }
    }

    fn max_register(self) -> i32 {
        match self {
            Self::Step { max, .. } => max,
            Self::Period { longest, counts_up, .. } => longest - i32::from(counts_up),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum PanLaw {
    Fixed,
    /// Each side is on or off, as [`pan_switches`] and the one pan macro say.
    Switches,
    /// A level for each side, up to this, which is one less than a power of two.
    Sides(i32),
    /// One position, kept on the left. The pan effects span `span` positions from `first`, and the
    /// macro counts from `centre`.
    Position {
        first: i32,
        span: i32,
        last: i32,
        centre: i32,
    },
}

impl PanLaw {
    pub const FIFTEEN_POSITIONS: Self = Self::Position { first: 1, span: 15, last: 15, centre: 8 };

    pub(super) fn centre(self) -> [i32; 2] {
        match self {
            Self::Fixed | Self::Switches => [1; 2],
            Self::Sides(max) => [max; 2],
            Self::Position { centre, .. } => [centre; 2],
        }
    }

    pub fn of_command(self, left: u8, right: u8) -> [i32; 2] {
        match self {
            Self::Fixed => self.centre(),
            Self::Switches => sides_of(pan_switches(left, right).into()),
            Self::Sides(max) => [left, right].map(|side| (i32::from(side) * (max + 1)) >> u8::BITS),
            Self::Position { first, span, last, .. } => {
                let balance = (f32::from(right) - f32::from(left)) / f32::from(left.max(right).max(1));
                [(first + (balance.midpoint(1.0) * span as f32) as i32).min(last); 2]
            }
        }
    }

    pub(super) fn follow_macros(self, voice: &Voice, channel: &mut Channel) {
        if let (Self::Switches, Some(switches)) = (self, voice.macros.fresh(MacroKind::PanLeft)) {
            channel.pan = sides_of(switches);
        }
        for (pan, kind) in channel.pan.iter_mut().zip([MacroKind::PanLeft, MacroKind::PanRight]) {
            let Some(value) = voice.macros.fresh(kind) else { continue };
            match self {
                Self::Fixed | Self::Switches => {}
                Self::Sides(max) if max > GENERIC_MACRO_PAN && channel.is_generic => {
                    *pan = (value & GENERIC_MACRO_PAN) * max / GENERIC_MACRO_PAN;
                }
                Self::Sides(max) => *pan = value & max,
                Self::Position { last, centre, .. } => *pan = centre.saturating_add(value).clamp(0, last),
            }
        }
    }
}

fn sides_of(switches: i32) -> [i32; 2] {
    [switches >> 1 & 1, switches & 1]
}

/// What a sample offset does without a note.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Offset {
    /// Starts the channel from there, and is then forgotten.
    Restarts,
    /// Moves a held note, or waits for the next.
    Waits,
    /// Moves a held note, and the next too.
    Lingers,
}

#[derive(Clone, Copy, Debug)]
pub struct Waves {
    pub height: u8,
    /// The level of one step.
    pub unit: i16,
    /// For a chip whose instruments do not choose it.
    pub width: Option<usize>,
    /// A new instrument fits the present wave to its width. Otherwise only a new wave is fitted.
    pub refits: bool,
    /// The effect that chooses a wave.
    pub effect: (Stage, u8),
}

impl Waves {
    pub const BYTES: Self =
        Self { height: u8::MAX, unit: 1 << 8, width: None, refits: false, effect: (Stage::AfterNote, 0x10) };
}
