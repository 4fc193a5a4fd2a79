//! Per-tick automation of an instrument's parameters.

/// Marks a value of the arpeggio macro as a fixed note, counted from C-0. It is flipped, so a
/// negative value is fixed when the bit is clear.
pub const ARPEGGIO_FIXED_BIT: i32 = 1 << 30;
pub const MAX_MACRO_LENGTH: usize = 255;

coded_enum! {
    /// What a macro is called in the file. Apart from volume, arpeggio and pitch, the meaning
    /// depends on the instrument type.
    MacroKind {
        Volume = 0, Arpeggio = 1, Duty = 2, Wave = 3, Pitch = 4, Extra1 = 5, Extra2 = 6, Extra3 = 7,
        Algorithm = 8, Feedback = 9, VibratoDepth = 10, TremoloDepth = 11, PanLeft = 12,
        PanRight = 13, PhaseReset = 14, Extra4 = 15, Extra5 = 16, Extra6 = 17, Extra7 = 18,
        Extra8 = 19, Extra9 = 20, Extra10 = 21,
    }
}

coded_enum! {
    /// Named after the field of [`super::Operator`] that it drives, which it also indexes.
    OperatorMacroKind {
        Tremolo = 0, AttackRate = 1, DecayRate = 2, Multiplier = 3, ReleaseRate = 4,
        SustainLevel = 5, TotalLevel = 6, Detune2 = 7, RateScaling = 8, Detune = 9, Decay2Rate = 10,
        SsgEnvelope = 11, TremoloDepth = 12, VibratoDepth = 13, EnvelopeType = 14,
        KeyScaleLevel = 15, Sustain = 16, Vibrato = 17, Waveform = 18, KeyScaleRate = 19,
    }
}

/// The macros in use, in the order of their kinds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MacroSet<Kind>(Vec<(Kind, Macro)>);

impl<Kind: Copy + Ord> MacroSet<Kind> {
    pub fn get(&self, kind: Kind) -> Option<&Macro> {
        self.iter().find_map(|(present, found)| (present == kind).then_some(found))
    }

    pub fn get_mut(&mut self, kind: Kind) -> Option<&mut Macro> {
        self.0.iter_mut().find_map(|(present, found)| (*present == kind).then_some(found))
    }

    pub fn set(&mut self, kind: Kind, value: Macro) {
        match self.0.binary_search_by_key(&kind, |(present, _)| *present) {
            Ok(index) => self.0[index].1 = value,
            Err(index) => self.0.insert(index, (kind, value)),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Kind, &Macro)> {
        self.0.iter().map(|(kind, value)| (*kind, value))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<Kind> Default for MacroSet<Kind> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Macro {
    pub shape: MacroShape,
    /// Ticks that the first step lasts beyond its own; when 0, it lasts `speed` like the others.
    pub delay: u8,
    /// Ticks for each step, at least 1.
    pub speed: u8,
    /// On release a sequence jumps to its release point rather than playing up to it.
    pub active_release: bool,
    /// Furnace's "mode": the values of a pitch macro add up.
    pub relative: bool,
}

impl Macro {
    pub fn new(shape: MacroShape) -> Self {
        Self { shape, delay: 0, speed: 1, active_release: false, relative: false }
    }

    /// Plays these values once.
    pub fn sequence(values: &[i32]) -> Self {
        Self::new(MacroShape::Sequence(Sequence { values: values.to_vec(), ..Sequence::default() }))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MacroShape {
    Sequence(Sequence),
    Adsr(Adsr),
    Lfo(Lfo),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sequence {
    /// From 1 to 255 of them.
    pub values: Vec<i32>,
    /// A position within `values`.
    pub loop_start: Option<usize>,
    /// A position within `values`.
    pub release: Option<usize>,
}

/// Levels are in the macro's units, rates in 256ths of a unit each step, and times in ticks.
/// `bottom` may lie above `top`, which turns the envelope over. Any value may be negative or huge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Adsr {
    pub bottom: i32,
    pub top: i32,
    pub attack_rate: i32,
    pub hold_time: i32,
    pub decay_rate: i32,
    pub sustain_level: i32,
    pub sustain_time: i32,
    pub sustain_rate: i32,
    pub release_rate: i32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lfo {
    pub bottom: i32,
    pub top: i32,
    /// 256ths of a unit each step; for the pulse, 65536ths of a cycle.
    pub speed: i32,
    pub wave: LfoWave,
    /// Where it starts, in 1024ths of a cycle.
    pub phase: i32,
}

coded_enum! {
    #[derive(Default)]
    LfoWave {
        #[default]
        Triangle = 0,
        Saw = 1,
        Pulse = 2,
    }
}
