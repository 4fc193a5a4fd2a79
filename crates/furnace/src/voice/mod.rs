//! The life of a channel, which all drivers share: notes, macros, slides and volume.

pub mod hardware_sequence;
pub mod macros;
pub mod octaves;
pub mod operator_pitch;
pub mod pitch;
pub mod rules;
pub mod sample;
mod slide;
pub mod wave;
pub mod wave_synth;

use crate::command::{Command, Tone};
use crate::drivers::Context;
use crate::file::{ARPEGGIO_FIXED_BIT, Instrument, MacroKind};
use macros::Macros;
use pitch::{C0, OCTAVE, PitchLaw};
use rules::{Arpeggio, Legato, Rules, SlideStart};

/// Arpeggio and pitch macros stop here, far beyond any chip's range.
const MACRO_REACH: i32 = 1 << 15;

#[derive(Clone, Debug)]
pub struct Voice {
    /// Its position among the chip's voices.
    pub index: usize,
    pub rules: Rules,
    pub law: PitchLaw,
    pub macros: Macros,
    pub instrument: Option<u16>,
    /// Set until the driver has loaded the instrument.
    pub instrument_changed: bool,
    /// Between note on and note off.
    pub active: bool,
    /// What the driver has yet to tell the chip.
    pub pending: Pending,
    pub volume: i32,
    /// The volume after the macro.
    pub output_volume: i32,
    pub note: Tone,
    /// Semitones by which the sample map moved the note.
    pub transposition: i32,
    macro_source: MacroSource,
    base: i32,
    detune: i32,
    macro_detune: i32,
    bend: f32,
    arpeggio: ArpeggioStep,
    sliding: bool,
    /// Where a slide goes on after its pause between two blocks.
    slide_resumes_at: Option<i32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pending {
    pub key_on: bool,
    pub key_off: bool,
    pub pitch: bool,
}

impl Pending {
    pub fn any(self) -> bool {
        self != Self::default()
    }
}

#[derive(Clone, Copy, Debug)]
enum MacroSource {
    Stopped,
    /// The instrument as it was when the note began.
    Instrument(Option<u16>),
}

#[derive(Clone, Copy, Debug)]
enum ArpeggioStep {
    Offset(i32),
    /// Semitones from C-0.
    Fixed(i32),
}

impl ArpeggioStep {
    fn of(value: i32) -> Self {
        let within_reach = |semitones: i32| semitones.clamp(-MACRO_REACH, MACRO_REACH);
        if (value & ARPEGGIO_FIXED_BIT != 0) == (value < 0) {
            Self::Offset(within_reach(value))
        } else {
            Self::Fixed(within_reach(value ^ ARPEGGIO_FIXED_BIT))
        }
    }
}

impl Voice {
    pub fn new(index: usize, rules: Rules, law: PitchLaw) -> Self {
        Self {
            index,
            rules,
            law,
            macros: Macros::default(),
            instrument: None,
            instrument_changed: true,
            active: false,
            pending: Pending::default(),
            volume: rules.max_volume,
            output_volume: rules.max_volume,
            note: Tone::Key(0),
            transposition: 0,
            macro_source: MacroSource::Stopped,
            base: law.resting_base(),
            detune: 0,
            macro_detune: 0,
            bend: 0.0,
            arpeggio: ArpeggioStep::Offset(0),
            sliding: false,
            slide_resumes_at: None,
        }
    }

    /// Does what a command means on most chips.
    pub fn obey(&mut self, cx: &Context, command: Command) {
        match command {
            Command::Instrument(number) => {
                self.instrument_changed |= self.instrument.replace(number) != Some(number);
            }
            Command::NoteOn(tone) => self.note_on(cx, tone),
            Command::NoteOff => {
                self.key_off();
                if !self.rules.has_release {
                    self.stop_macros();
                }
            }
            Command::NoteRelease => {
                self.macros.release();
                if self.rules.has_release {
                    self.key_off();
                }
            }
            Command::MacroRelease => self.macros.release(),
            Command::Legato(tone) => self.legato(cx, tone),
            Command::Slide { active, portamento } => self.mark_slide(cx, active, portamento),
            Command::Volume(volume) => {
                self.volume = volume;
                if !self.macros.is_running(MacroKind::Volume) {
                    self.output_volume = volume;
                }
            }
            Command::Detune(detune) => (self.detune, self.pending.pitch) = (detune, true),
            Command::Bend(bend) => (self.bend, self.pending.pitch) = (bend, true),
            Command::Macro(number, action) => self.macros.act(number, action, self.macro_instrument(cx)),
            Command::Steer(steer) => self.macros.steer(steer),
            Command::NoteAhead(_) | Command::Pan { .. } | Command::SamplePosition(_) => {}
        }
    }

    /// Steps the macros, and applies those for volume, arpeggio and pitch.
    pub fn advance(&mut self, cx: &Context) {
        let Some(instrument) = self.macro_instrument(cx) else { return };
        self.macros.advance(instrument, cx.compat.volume_macro_lingers);
        if let Some(level) = self.macros.fresh(MacroKind::Volume) {
            self.output_volume = self.scaled_by_macro(cx, level);
        }
        if let Some(value) = self.macros.fresh(MacroKind::Arpeggio) {
            self.arpeggiate(cx, ArpeggioStep::of(value));
        }
        if let Some(value) = self.macros.fresh(MacroKind::Pitch) {
            let adds_up = instrument.macros.get(MacroKind::Pitch).is_some_and(|source| source.relative);
            let from = if adds_up { self.macro_detune } else { 0 };
            self.macro_detune = from
                .saturating_add(value.saturating_mul(self.rules.pitch_factor))
                .clamp(-MACRO_REACH, MACRO_REACH);
            self.pending.pitch = true;
        }
    }

    /// The channel's volume under this value of the volume macro.
    pub fn scaled_by_macro(&self, cx: &Context, level: i32) -> i32 {
        let Rules { macro_volume, macro_volume_lift, max_volume, volume_curve, .. } = self.rules;
        let lifted = if level > 0 { level.saturating_add(macro_volume_lift) } else { level };
        volume_curve.scale(cx.compat, self.volume.min(max_volume), lifted.min(macro_volume), macro_volume)
    }

    /// The value for the pitch register, before the chip's limits.
    pub fn pitch(&self) -> i32 {
        if self.note.is_raw() {
            return self.base + self.macro_detune;
        }
        let base = self.arpeggiated_base();
        if self.rules.notes_are_indices {
            base.saturating_add(self.macro_detune + self.bend.round() as i32)
        } else {
            self.law.value(base, self.scaled_detune() + self.macro_detune, self.bend)
        }
    }

    /// For a register of at most `max` that holds one less than the period.
    pub fn pitch_less_one(&self, max: i32) -> u16 {
        self.pitch().saturating_sub((!self.note.is_raw()).into()).clamp(0, max) as u16
    }

    /// For a register from which the chip counts up past `max`, in at most `longest` counts.
    pub fn pitch_counting_up(&self, max: i32, longest: i32) -> u16 {
        (if self.note.is_raw() { self.pitch() & max } else { max + 1 - self.pitch().clamp(1, longest) })
            as u16
    }

    /// The volume after the macro, or zero between notes.
    pub fn heard_volume(&self) -> i32 {
        if self.active { self.output_volume } else { 0 }
    }

    /// The base under the arpeggio macro, without fine pitch.
    pub fn arpeggiated_base(&self) -> i32 {
        let steps_per_semitone = if self.rules.notes_are_indices { 1 } else { self.law.steps_per_semitone() };
        match self.arpeggio {
            ArpeggioStep::Offset(semitones) => self.base.saturating_add(semitones * steps_per_semitone),
            ArpeggioStep::Fixed(semitones) => (C0 + semitones) * steps_per_semitone,
        }
    }

    /// The semitones from C-0 at which the arpeggio macro holds the note, if it does.
    pub fn fixed_arpeggio(&self) -> Option<i32> {
        if let ArpeggioStep::Fixed(semitones) = self.arpeggio { Some(semitones) } else { None }
    }

    pub fn detune(&self) -> i32 {
        self.detune
    }

    pub fn is_sliding(&self) -> bool {
        self.sliding
    }

    /// The written note, moved by the arpeggio macro if that gave a value on this tick.
    pub fn arpeggio_note(&self) -> i32 {
        let step = self.macros.fresh(MacroKind::Arpeggio).filter(|_| !self.note.is_raw());
        self.note_at(ArpeggioStep::of(step.unwrap_or(0)))
    }

    /// For a tone channel that can turn to noise, the note that chooses the noise's rate. Where
    /// arpeggios replace the base, it is known only on the ticks that they do.
    pub fn noise_note(&self, cx: &Context) -> Option<i32> {
        if !self.arpeggio_replaces_base(cx) {
            return Some(self.note_at(self.arpeggio).saturating_add(self.macro_detune));
        }
        let has_stepped = self.macros.fresh(MacroKind::Arpeggio).is_some() && !self.sliding;
        has_stepped.then(|| self.arpeggio_note().max(C0))
    }

    /// The volume that a slide starts from.
    pub fn sliding_volume(&self) -> i32 {
        let macro_has_ended = !self.macros.is_running(MacroKind::Volume);
        if self.rules.slides_from_macro_volume && macro_has_ended { self.output_volume } else { self.volume }
    }

    pub fn take_pending(&mut self) -> Pending {
        std::mem::take(&mut self.pending)
    }

    pub fn set_note(&mut self, tone: Tone) {
        self.note = tone;
        self.slide_resumes_at = None;
        self.rebase(tone);
    }

    pub fn stop_macros(&mut self) {
        self.macros.stop();
        self.macro_source = MacroSource::Stopped;
        (self.macro_detune, self.arpeggio) = (0, ArpeggioStep::Offset(0));
    }

    fn start_macros(&mut self, cx: &Context) {
        self.stop_macros();
        self.macro_source = MacroSource::Instrument(self.instrument);
        self.macros.start(cx.instrument(self.instrument));
    }

    fn macro_instrument<'a>(&self, cx: &Context<'a>) -> Option<&'a Instrument> {
        match self.macro_source {
            MacroSource::Stopped => None,
            MacroSource::Instrument(number) => Some(cx.instrument(number)),
        }
    }

    fn note_on(&mut self, cx: &Context, tone: Option<Tone>) {
        if let Some(tone) = tone {
            self.set_note(tone);
        }
        (self.active, self.pending.key_on) = (true, true);
        self.start_macros(cx);
        let keeps_old_volume = cx.compat.broken_output_volume && !self.rules.has_release;
        if !self.macros.has(MacroKind::Volume) && !keeps_old_volume {
            self.output_volume = self.volume;
        }
    }

    fn key_off(&mut self) {
        (self.active, self.pending.key_off) = (false, true);
        self.pending.key_on &= !self.rules.has_release;
    }

    fn legato(&mut self, cx: &Context, tone: Tone) {
        let mut heard = tone.plus(self.transposition);
        match self.rules.legato {
            Legato::Ignored => return,
            Legato::KeepsNote if tone.is_raw() == self.note.is_raw() => {}
            Legato::KeepsNote | Legato::Plain => self.note = tone,
            Legato::AddsArpeggio => {
                self.note = tone;
                if let Some(ArpeggioStep::Offset(semitones)) =
                    self.macros.latest(MacroKind::Arpeggio).map(ArpeggioStep::of)
                    && self.arpeggio_replaces_base(cx)
                {
                    heard = heard.plus(semitones);
                }
            }
        }
        self.rebase(heard);
    }

    fn mark_slide(&mut self, cx: &Context, active: bool, portamento: bool) {
        let start = self.rules.slide_start;
        let restarts = matches!(start, SlideStart::Settles | SlideStart::RestartsMacros);
        if restarts && self.active && portamento && cx.compat.portamento_restarts_macros {
            self.start_macros(cx);
        }
        let settles = matches!(start, SlideStart::Settles | SlideStart::SettlesPitch);
        let begins = settles && active && !self.sliding && !cx.compat.broken_portamento_after_arpeggio;
        if begins && self.macros.has(MacroKind::Arpeggio) && self.arpeggio_replaces_base(cx) {
            self.base = self.base_of(self.note);
        }
        self.sliding = active && self.rules.slide_start != SlideStart::Ignored;
    }

    fn arpeggiate(&mut self, cx: &Context, step: ArpeggioStep) {
        self.pending.pitch = true;
        if !self.arpeggio_replaces_base(cx) {
            self.arpeggio = step;
        } else if !self.sliding || self.rules.notes_are_indices {
            let note = self.note_at(step);
            let excess = note.saturating_sub(self.rules.arpeggio_ceiling).max(0);
            self.rebase(Tone::Key(note - (excess + OCTAVE - 1) / OCTAVE * OCTAVE));
        }
    }

    fn arpeggio_replaces_base(&self, cx: &Context) -> bool {
        let old = !cx.compat.linear_pitch || cx.compat.old_arpeggio_strategy;
        let old = old && self.rules.arpeggio != Arpeggio::AlwaysOffsets;
        (old || self.rules.arpeggio == Arpeggio::AlwaysReplacesBase) && !self.note.is_raw()
    }

    fn note_at(&self, step: ArpeggioStep) -> i32 {
        match step {
            ArpeggioStep::Offset(semitones) => self.note.plus(semitones).number(),
            ArpeggioStep::Fixed(semitones) => self.rules.fixed_arpeggio_root + semitones,
        }
    }

    fn rebase(&mut self, tone: Tone) {
        self.base = if self.rules.notes_are_indices { tone.number() } else { self.base_of(tone) };
        self.pending.pitch = true;
    }

    fn base_of(&self, tone: Tone) -> i32 {
        match tone {
            Tone::Key(note) => self.law.base(note.clamp(-MACRO_REACH, MACRO_REACH)),
            Tone::Raw(value) => value,
        }
    }
}
