//! Runs an instrument's sequences, envelopes and LFOs, one step a tick.

use crate::command::MacroAction;
use crate::file::{
    Adsr, Instrument, Lfo, LfoWave, Macro, MacroKind, MacroShape, OPERATOR_COUNT, OperatorMacroKind, Sequence,
};

const CHANNEL_SLOTS: usize = MacroKind::ALL.len();
const OPERATOR_SLOTS: usize = OperatorMacroKind::ALL.len();
const SLOTS: usize = CHANNEL_SLOTS + OPERATOR_COUNT * OPERATOR_SLOTS;
/// Effects number macros in pages: the channel's, then one for each operator.
const NUMBERS_PER_PAGE: u8 = 0x20;
/// Where a patch keeps operators 1 to 4.
pub const OPERATOR_PLACES: [usize; OPERATOR_COUNT] = [0, 2, 1, 3];

/// Envelopes and LFOs move in 256ths of a unit.
const FRACTION_BITS: u32 = 8;
const ALMOST_ONE: i32 = (1 << FRACTION_BITS) - 1;
const LFO_PHASES: i64 = 1024;
const PULSE_CYCLE: i32 = 1 << 16;

/// One bit for each slot.
type Slots = u128;

#[derive(Clone, Debug)]
pub struct Macros {
    runners: [Runner; SLOTS],
    /// Those that the note's instrument has.
    present: Slots,
    running: Slots,
    /// Those that gave a value on this tick.
    fresh: Slots,
    disabled: Slots,
    released: bool,
    steers: [Option<Steer>; OPERATOR_COUNT],
    /// Those that have a steer, and those whose steer has just moved.
    steered: Slots,
    newly_steered: Slots,
}

/// Moves a macro's values, so that the keyboard can reach whatever a macro can on any chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Steer {
    slot: u8,
    /// The parameter's value if the instrument has no such macro.
    base: i32,
    max: i32,
    pub offset: i32,
}

impl Steer {
    pub fn of(kind: MacroKind, base: i32, max: i32) -> Self {
        Self { slot: kind as u8, base, max, offset: 0 }
    }

    pub fn of_operator(place: usize, kind: OperatorMacroKind, base: i32, max: i32) -> Self {
        Self { slot: (operator_slot(place) + kind as usize) as u8, base, max, offset: 0 }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Runner {
    /// A step of a sequence, or a level with a fraction.
    position: i32,
    value: i32,
    wait: u16,
    phase: Phase,
    has_begun: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    #[default]
    Rising,
    Falling,
    Sustaining,
    Releasing,
    Over,
}

impl Default for Macros {
    fn default() -> Self {
        Self {
            runners: [Runner::default(); SLOTS],
            present: 0,
            running: 0,
            fresh: 0,
            disabled: 0,
            released: false,
            steers: [None; OPERATOR_COUNT],
            steered: 0,
            newly_steered: 0,
        }
    }
}

impl Macros {
    pub fn start(&mut self, instrument: &Instrument) {
        self.stop();
        for (slot, source) in slots(instrument) {
            self.restart(slot, source);
        }
    }

    pub fn stop(&mut self) {
        (self.present, self.running, self.fresh, self.released) = (0, 0, 0, false);
    }

    pub fn release(&mut self) {
        self.released = true;
    }

    pub fn act(&mut self, number: u8, action: MacroAction, instrument: Option<&Instrument>) {
        let Some(slot) = numbered_slot(number) else { return };
        match action {
            MacroAction::Disable => self.disabled |= 1 << slot,
            MacroAction::Enable => self.disabled &= !(1 << slot),
            MacroAction::Restart => {
                if let Some((_, source)) =
                    instrument.into_iter().flat_map(slots).find(|found| found.0 == slot)
                {
                    self.restart(slot, source);
                }
            }
        }
    }

    /// Acts from the next tick.
    pub fn steer(&mut self, steer: Steer) {
        let free = self.steers.iter_mut().find(|old| old.is_none_or(|old| old.slot == steer.slot));
        if free.is_some_and(|place| place.replace(steer).map_or(0, |old| old.offset) != steer.offset) {
            self.steered |= 1 << steer.slot;
            self.newly_steered |= 1 << steer.slot;
        }
    }

    /// `instrument` is the one given to `start`. A lingering volume macro repeats its last value.
    pub fn advance(&mut self, instrument: &Instrument, volume_lingers: bool) {
        self.running &= !self.disabled;
        self.fresh &= self.running & Slots::from(volume_lingers) << MacroKind::Volume as usize;
        self.fresh |= std::mem::take(&mut self.newly_steered);
        if self.running == 0 {
            return;
        }
        for (slot, source) in slots(instrument) {
            let runner = &mut self.runners[slot];
            if self.running >> slot & 1 == 0 || runner.is_waiting(source, self.released) {
                continue;
            }
            self.fresh |= 1 << slot;
            let lingers = volume_lingers && slot == MacroKind::Volume as usize;
            if !runner.step(&source.shape, self.released) && !lingers {
                self.running &= !(1 << slot);
            }
        }
    }

    /// The value that a macro gave on this tick, if it gave one.
    pub fn fresh(&self, kind: MacroKind) -> Option<i32> {
        self.fresh_in(kind as usize)
    }

    /// Whether a macro that acts as a button was pressed on this tick.
    pub fn fires(&self, kind: MacroKind) -> bool {
        self.fresh(kind) == Some(1)
    }

    /// The latest value of a macro that the note's instrument has.
    pub fn latest(&self, kind: MacroKind) -> Option<i32> {
        self.has(kind).then(|| self.steered_value(kind as usize))
    }

    pub fn has(&self, kind: MacroKind) -> bool {
        self.present >> kind as usize & 1 != 0
    }

    pub fn is_running(&self, kind: MacroKind) -> bool {
        self.running >> kind as usize & 1 != 0
    }

    /// The values that this tick gave to the operator at this place in the patch.
    pub fn fresh_for_operator(&self, place: usize) -> impl Iterator<Item = (OperatorMacroKind, i32)> {
        let first = operator_slot(place);
        let any = self.fresh >> first & ((1 << OPERATOR_SLOTS) - 1) != 0;
        let kinds = if any { OperatorMacroKind::ALL } else { &[] };
        kinds.iter().filter_map(move |&kind| Some((kind, self.fresh_in(first + kind as usize)?)))
    }

    pub fn fresh_of_operator(&self, place: usize, kind: OperatorMacroKind) -> Option<i32> {
        self.fresh_in(operator_slot(place) + kind as usize)
    }

    fn fresh_in(&self, slot: usize) -> Option<i32> {
        (self.fresh >> slot & 1 != 0).then(|| self.steered_value(slot))
    }

    fn steered_value(&self, slot: usize) -> i32 {
        let value = self.runners[slot].value;
        if self.steered >> slot & 1 == 0 {
            return value;
        }
        self.steers.iter().flatten().find(|steer| usize::from(steer.slot) == slot).map_or(value, |steer| {
            let value = if self.present >> slot & 1 == 0 { steer.base } else { value };
            value.saturating_add(steer.offset).clamp(0, steer.max.max(0))
        })
    }

    fn restart(&mut self, slot: usize, source: &Macro) {
        if self.disabled >> slot & 1 == 0 {
            self.runners[slot] = Runner::new(&source.shape);
            self.present |= 1 << slot;
            self.running |= 1 << slot;
        }
    }
}

/// Whether any of the instrument's macros waits for a release.
pub fn has_release(instrument: &Instrument) -> bool {
    slots(instrument).any(|(_, source)| match &source.shape {
        MacroShape::Sequence(sequence) => sequence.release.is_some(),
        MacroShape::Adsr(envelope) => envelope.release_rate > 0,
        MacroShape::Lfo(_) => false,
    })
}

fn slots(instrument: &Instrument) -> impl Iterator<Item = (usize, &Macro)> {
    let operators = instrument.operator_macros.iter().enumerate().flat_map(|(place, set)| {
        set.iter().map(move |(kind, source)| (operator_slot(place) + kind as usize, source))
    });
    instrument.macros.iter().map(|(kind, source)| (kind as usize, source)).chain(operators)
}

fn operator_slot(place: usize) -> usize {
    CHANNEL_SLOTS + place % OPERATOR_COUNT * OPERATOR_SLOTS
}

fn numbered_slot(number: u8) -> Option<usize> {
    let code = number % NUMBERS_PER_PAGE;
    match usize::from(number / NUMBERS_PER_PAGE).checked_sub(1) {
        None => MacroKind::from_code(code).map(|kind| kind as usize),
        Some(operator) => Some(
            operator_slot(*OPERATOR_PLACES.get(operator)?) + OperatorMacroKind::from_code(code)? as usize,
        ),
    }
}

/// The span of an envelope or LFO. One that is upside down runs upright on complemented levels.
#[derive(Clone, Copy)]
struct Span {
    flip: i32,
    floor: i32,
    ceiling: i32,
}

impl Span {
    fn new(bottom: i32, top: i32) -> Self {
        let flip = -i32::from(bottom > top);
        Self {
            flip,
            floor: (bottom ^ flip) << FRACTION_BITS,
            ceiling: (top ^ flip) << FRACTION_BITS | ALMOST_ONE,
        }
    }

    fn value(self, level: i32) -> i32 {
        (level ^ self.flip) >> FRACTION_BITS
    }
}

impl Runner {
    fn new(shape: &MacroShape) -> Self {
        match shape {
            MacroShape::Sequence(_) => Self::default(),
            MacroShape::Adsr(envelope) => {
                Self { position: Span::new(envelope.bottom, envelope.top).floor, ..Self::default() }
            }
            MacroShape::Lfo(lfo) => Self::at_phase(lfo),
        }
    }

    fn at_phase(lfo: &Lfo) -> Self {
        let phase = i64::from(lfo.phase).rem_euclid(LFO_PHASES);
        let (from, to) = (lfo.bottom << FRACTION_BITS, lfo.top << FRACTION_BITS | ALMOST_ONE);
        let level = |part: i64| {
            let level = i64::from(from) + ((i64::from(to) - i64::from(from)) * part).div_euclid(LFO_PHASES);
            level as i32 ^ Span::new(lfo.bottom, lfo.top).flip
        };
        let (position, phase) = match lfo.wave {
            LfoWave::Triangle if phase >= LFO_PHASES / 2 => (level(2 * (LFO_PHASES - phase)), Phase::Falling),
            LfoWave::Triangle => (level(2 * phase), Phase::Rising),
            LfoWave::Saw => (level(phase), Phase::Rising),
            LfoWave::Pulse => ((phase * i64::from(PULSE_CYCLE) / LFO_PHASES) as i32, Phase::Rising),
        };
        Self { position, phase, ..Self::default() }
    }

    /// Counts down to the next step, which a release can bring forward.
    fn is_waiting(&mut self, source: &Macro, released: bool) -> bool {
        match &source.shape {
            MacroShape::Adsr(_) if released && self.phase < Phase::Releasing => {
                (self.wait, self.phase) = (0, Phase::Releasing);
            }
            &MacroShape::Sequence(Sequence { release: Some(release), .. })
                if released && source.active_release && self.position < release as i32 =>
            {
                (self.wait, self.position) = (0, release as i32);
            }
            _ => {}
        }
        if self.wait > 0 {
            self.wait -= 1;
            return true;
        }
        let delayed = !std::mem::replace(&mut self.has_begun, true) && source.delay > 0;
        self.wait = if delayed { source.delay } else { source.speed.saturating_sub(1) }.into();
        false
    }

    /// Takes the next value, and tells whether more follow.
    fn step(&mut self, shape: &MacroShape, released: bool) -> bool {
        match shape {
            MacroShape::Sequence(sequence) => self.step_sequence(sequence, released),
            MacroShape::Adsr(envelope) => self.step_envelope(envelope),
            MacroShape::Lfo(lfo) => {
                self.step_lfo(lfo);
                true
            }
        }
    }

    fn step_sequence(&mut self, sequence: &Sequence, released: bool) -> bool {
        let step = self.position as usize;
        self.value = sequence.values.get(step).copied().unwrap_or(self.value);
        // A loop that starts before the release point belongs to the held note.
        let loops_while_held =
            sequence.loop_start.zip(sequence.release).is_some_and(|(start, end)| start < end);
        let next = if !released && sequence.release.is_some_and(|release| step >= release) {
            sequence.loop_start.filter(|_| loops_while_held).or(Some(step))
        } else if step + 1 < sequence.values.len() {
            Some(step + 1)
        } else {
            sequence.loop_start.filter(|_| !loops_while_held)
        };
        self.position = next.unwrap_or(step) as i32;
        next.is_some()
    }

    fn step_envelope(&mut self, envelope: &Adsr) -> bool {
        let span = Span::new(envelope.bottom, envelope.top);
        let sustain = (envelope.sustain_level ^ span.flip) << FRACTION_BITS | ALMOST_ONE;
        let fall = |rate: i32, goal: i32| self.position.saturating_sub(rate).max(goal);
        let (level, goal, next, hold) = match self.phase {
            Phase::Rising => {
                let level = self.position.saturating_add(envelope.attack_rate).min(span.ceiling);
                (level, span.ceiling, Phase::Falling, Some(envelope.hold_time))
            }
            Phase::Falling => {
                (fall(envelope.decay_rate, sustain), sustain, Phase::Sustaining, Some(envelope.sustain_time))
            }
            Phase::Sustaining => (fall(envelope.sustain_rate, span.floor), span.floor, Phase::Over, None),
            Phase::Releasing => (fall(envelope.release_rate, span.floor), span.floor, Phase::Over, None),
            Phase::Over => return false,
        };
        (self.position, self.value) = (level, span.value(level));
        if level == goal {
            self.phase = next;
            self.wait = hold.map_or(self.wait, |ticks| ticks.clamp(0, u16::MAX.into()) as u16);
        }
        true
    }

    fn step_lfo(&mut self, lfo: &Lfo) {
        let span = Span::new(lfo.bottom, lfo.top);
        let (up, down) = (self.position.wrapping_add(lfo.speed), self.position.wrapping_sub(lfo.speed));
        (self.position, self.phase) = match (lfo.wave, self.phase) {
            (LfoWave::Triangle, Phase::Rising) if up <= span.ceiling => (up, Phase::Rising),
            (LfoWave::Triangle, Phase::Falling) if down < span.floor => (up, Phase::Rising),
            (LfoWave::Triangle, _) => (down, Phase::Falling),
            (LfoWave::Saw, _) if up > span.ceiling => {
                (up.wrapping_sub(span.ceiling.wrapping_sub(span.floor)), Phase::Rising)
            }
            (LfoWave::Saw, _) => (up, Phase::Rising),
            (LfoWave::Pulse, _) => (up.rem_euclid(PULSE_CYCLE), Phase::Rising),
        };
        self.value = match lfo.wave {
            LfoWave::Pulse if self.position >= PULSE_CYCLE / 2 => lfo.top,
            LfoWave::Pulse => lfo.bottom,
            _ => span.value(self.position),
        };
    }
}

#[cfg(test)]
mod tests;
