//! Turns orders, rows and general effects into commands for the chips' channels.

pub mod codes;
pub mod conductor;
mod level;
mod oscillators;
mod pan;
mod row;
mod slide;
pub mod survey;
pub mod track;

use crate::command::Command;
use crate::file::Compat;
use crate::transcript::Touch;
use crate::unit::Unit;
use crate::voice::rules::Rules;

/// A track's way to its channel.
pub struct Line<'a> {
    pub unit: &'a mut dyn Unit,
    pub channel: usize,
    pub compat: &'a Compat,
    /// The ticks for each arpeggio step, which all tracks share.
    pub arpeggio_speed: &'a mut u8,
    /// The last that its commands did to the key.
    pub touch: Option<Touch>,
}

impl Line<'_> {
    fn send(&mut self, command: Command) {
        self.touch = Touch::of(command).or(self.touch);
        self.unit.command(self.channel, command);
    }

    fn rules(&self) -> &Rules {
        &self.unit.voice(self.channel).rules
    }
}

/// Something that happens after a number of ticks.
#[derive(Clone, Copy, Debug)]
struct Timer<Event>(Option<(u16, Event)>);

impl<Event: Copy> Timer<Event> {
    const IDLE: Self = Self(None);

    /// The tick in progress is number 0.
    fn at(tick: impl Into<u16>, event: Event) -> Self {
        Self(Some((tick.into(), event)))
    }

    fn is_idle(self) -> bool {
        self.0.is_none()
    }

    fn tick(&mut self) -> Option<Event> {
        let (ticks, event) = self.0?;
        self.0 = ticks.checked_sub(1).map(|left| (left, event));
        self.is_idle().then_some(event)
    }
}
