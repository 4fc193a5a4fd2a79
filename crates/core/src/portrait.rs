//! What an editor can draw of an instrument, whatever its format.

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Portrait {
    /// For an FM instrument.
    pub routing: Option<Routing>,
    pub curves: Vec<Curve>,
}

/// How operators, counted from 0, feed each other.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Routing {
    pub operators: usize,
    /// From modulator to modulated, always upward in number. An operator with feedback feeds itself.
    pub links: Vec<(usize, usize)>,
    pub carriers: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    pub name: String,
    pub kind: CurveKind,
    /// At even distances, each from 0 at the bottom to 1 at the top.
    pub levels: Vec<f32>,
    /// Positions in `levels`.
    pub loop_start: Option<usize>,
    pub release: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CurveKind {
    /// The level of an operator over time.
    Envelope,
    /// One step for each level.
    Macro,
    /// One cycle, or a whole sample.
    Wave,
}
