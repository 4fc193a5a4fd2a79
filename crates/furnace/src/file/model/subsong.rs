//! Timing, orders and patterns.

pub const MAX_EFFECTS: usize = 8;
pub const MAX_GROOVE_LENGTH: usize = 16;
/// Keys run from C of octave -5 to B-9.
pub const KEY_COUNT: usize = 180;
pub const KEY_C0: u8 = 60;
pub const KEY_C4: u8 = 108;

#[derive(Clone, Debug, PartialEq)]
pub struct Subsong {
    pub name: String,
    pub comment: String,
    /// Ticks a second.
    pub tick_rate: f32,
    pub speeds: Groove,
    /// Rows advance at numerator / denominator of their speed. Both are at least 1.
    pub virtual_tempo_numerator: u16,
    pub virtual_tempo_denominator: u16,
    /// Ticks for each step of the arpeggio effect.
    pub arpeggio_speed: u8,
    pub effect_divider: u8,
    /// The first highlight; may be 0.
    pub rows_per_beat: u8,
    /// The second highlight; may be 0.
    pub rows_per_bar: u8,
    /// Rows in every pattern, from 1 to 256.
    pub pattern_length: usize,
    /// From 1 to 256.
    pub order_count: usize,
    /// One for each channel of the song.
    pub channels: Vec<Channel>,
}

impl Subsong {
    pub fn new(channel_count: usize) -> Self {
        Self {
            name: String::new(),
            comment: String::new(),
            tick_rate: 60.0,
            speeds: Groove::default(),
            virtual_tempo_numerator: 150,
            virtual_tempo_denominator: 150,
            arpeggio_speed: 1,
            effect_divider: 0,
            rows_per_beat: 4,
            rows_per_bar: 16,
            pattern_length: 64,
            order_count: 1,
            channels: vec![Channel::default(); channel_count],
        }
    }

    /// The row that a channel plays at this position; empty if there is none.
    pub fn row(&self, channel: usize, order: usize, row: usize) -> &Row {
        let pattern = self.channels.get(channel).and_then(|channel| channel.pattern_at(order));
        pattern.and_then(|pattern| pattern.rows.get(row)).unwrap_or(&Row::EMPTY)
    }
}

/// A cycle of 1 to 16 speeds, each in ticks a row. Files can hold a speed of 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Groove {
    /// Entries past `length` are kept, since a speed effect can bring one into use.
    pub speeds: [u16; MAX_GROOVE_LENGTH],
    pub length: usize,
}

impl Groove {
    /// Takes the first 16 speeds.
    pub fn new(speeds: &[u16]) -> Self {
        let mut groove = Self { length: speeds.len().clamp(1, MAX_GROOVE_LENGTH), ..Self::default() };
        groove.speeds.iter_mut().zip(speeds).for_each(|(slot, speed)| *slot = *speed);
        groove
    }

    /// The speeds in use.
    pub fn as_slice(&self) -> &[u16] {
        &self.speeds[..self.length.clamp(1, MAX_GROOVE_LENGTH)]
    }
}

impl Default for Groove {
    fn default() -> Self {
        Self { speeds: [6; MAX_GROOVE_LENGTH], length: 1 }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Channel {
    /// Empty unless the author renamed the channel.
    pub name: String,
    pub short_name: String,
    /// From 1 to 8. Loaded rows have no effects in later columns.
    pub effect_columns: usize,
    /// The pattern for each order.
    pub orders: Vec<u8>,
    /// Patterns past the end are empty.
    pub patterns: Vec<Pattern>,
}

impl Channel {
    pub fn pattern_at(&self, order: usize) -> Option<&Pattern> {
        self.patterns.get(usize::from(*self.orders.get(order)?))
    }

    /// The pattern with this number, made if need be.
    pub fn pattern_mut(&mut self, number: u8) -> &mut Pattern {
        grown_to_hold(&mut self.patterns, number.into())
    }
}

impl Default for Channel {
    fn default() -> Self {
        Self {
            name: String::new(),
            short_name: String::new(),
            effect_columns: 1,
            orders: vec![0],
            patterns: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pattern {
    /// Rows past the end are empty.
    pub rows: Vec<Row>,
}

impl Pattern {
    /// The row at this position, made if need be.
    pub fn row_mut(&mut self, row: usize) -> &mut Row {
        grown_to_hold(&mut self.rows, row)
    }
}

fn grown_to_hold<T: Default>(items: &mut Vec<T>, index: usize) -> &mut T {
    if items.len() <= index {
        items.resize_with(index + 1, T::default);
    }
    &mut items[index]
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Row {
    pub note: Option<Note>,
    /// May name an instrument that the song lacks.
    pub instrument: Option<u8>,
    pub volume: Option<u8>,
    pub effects: [Option<Effect>; MAX_EFFECTS],
}

impl Row {
    pub const EMPTY: Self = Self { note: None, instrument: None, volume: None, effects: [None; MAX_EFFECTS] };

    /// The effects that are present, from left to right.
    pub fn effects(&self) -> impl Iterator<Item = Effect> {
        self.effects.iter().flatten().copied()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Note {
    /// Semitones, below [`KEY_COUNT`]; see [`KEY_C4`].
    Key(u8),
    /// A value for the chip's period or frequency register.
    Raw(u32),
    Off,
    /// Releases the envelope and the macros.
    Release,
    MacroRelease,
    /// A key outside the range, which only old files can hold. Furnace plays it as key 252.
    OutOfRange,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effect {
    pub code: u8,
    pub value: Option<u8>,
}

impl Effect {
    pub fn new(code: u8, value: u8) -> Self {
        Self { code, value: Some(value) }
    }
}
