//! The place of a player on the audio thread, where the old one fades as the new one begins.

use bellows_core::Block;
use crossbeam::queue::ArrayQueue;

use crate::mix::{self, Ramp};

pub struct Seat<Player> {
    pub current: Option<Player>,
    leaving: Option<Player>,
    fade: Ramp,
}

impl<Player> Seat<Player> {
    pub fn empty() -> Self {
        Self { current: None, leaving: None, fade: Ramp::steady(0.0) }
    }

    pub fn is_empty(&self) -> bool {
        self.current.is_none() && self.leaving.is_none()
    }

    /// Sends a player that has faded back to be dropped. True if [`Self::replace`] may be called.
    pub fn make_room(&mut self, way_back: &ArrayQueue<Player>) -> bool {
        if self.fade.is_silent() {
            self.leaving = self.leaving.take().and_then(|player| way_back.push(player).err());
        }
        self.leaving.is_none()
    }

    pub fn replace(&mut self, player: Option<Player>, fade_frames: u64) {
        self.leaving = std::mem::replace(&mut self.current, player);
        if self.leaving.is_some() && fade_frames > 0 {
            self.fade = Ramp::steady(1.0).towards(0.0, fade_frames);
        }
    }

    /// Never calls the present players again.
    pub fn abandon(&mut self, way_back: &ArrayQueue<Player>) {
        self.fade = Ramp::steady(0.0);
        if self.make_room(way_back) {
            self.replace(None, 0);
        }
    }

    /// Adds the player that is fading, if there is one, to `buses`.
    pub fn render_leaving(
        &mut self,
        buses: &mut [Block],
        scratch: &mut [Block],
        frames: usize,
        render: impl FnOnce(&mut Player, &mut [Block]),
    ) {
        if let Some(player) = self.leaving.as_mut().filter(|_| !self.fade.is_silent()) {
            mix::clear(scratch, frames);
            render(player, scratch);
            self.fade.apply(scratch, frames);
            mix::add(scratch, buses, frames);
        }
    }
}
