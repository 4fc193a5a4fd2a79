//! Which voice plays which part of an OPN chip's FM.

use super::{Opn, Role, SPLIT_CHANNEL};
use crate::file::OPERATOR_COUNT;

/// Nine channels of the split chip, a second stream of samples, the timer, and the split channel whole.
const MOST_VOICES: usize = 12;

#[derive(Clone, Copy)]
pub struct Cast {
    roles: [Role; MOST_VOICES],
    count: usize,
    pub can_split: bool,
}

impl Cast {
    /// Where a channel can split, its operators take its place, and as a whole it becomes the last voice.
    pub fn new(unsplit: impl Iterator<Item = Role>, can_split: bool) -> Self {
        let whole = Role::Channel(SPLIT_CHANNEL);
        let mut roles: Vec<Role> = unsplit.collect();
        if let Some(place) = roles.iter().position(|&role| can_split && role == whole) {
            roles.splice(place..=place, (0..OPERATOR_COUNT).map(Role::Operator));
            roles.push(whole);
        }
        let count = roles.len();
        roles.resize(MOST_VOICES, Role::Other);
        Self { roles: std::array::from_fn(|voice| roles[voice]), count, can_split }
    }

    pub fn roles(&self) -> &[Role] {
        &self.roles[..self.count]
    }

    pub fn role(&self, voice: usize) -> Role {
        self.roles.get(voice).copied().unwrap_or(Role::Other)
    }

    /// The voices of channels that are not in the cast follow it.
    pub fn voice_of(&self, channel: usize, fm: &Opn) -> usize {
        match self.role(channel) {
            _ if !self.can_split => channel,
            _ if channel >= self.count - 1 => channel + 1,
            Role::Operator(_) if !fm.is_split => self.count - 1,
            _ => channel,
        }
    }
}
