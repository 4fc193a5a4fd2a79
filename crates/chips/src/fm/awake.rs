//! Leaves out a chip's last channels while they rest, so that one note costs one channel.

/// How many of the first channels are at work. The others stand still, and whoever puts one to sleep
/// must leave nothing in it that tells when that happened.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Awake(usize);

impl Awake {
    #[inline]
    pub fn count(self) -> usize {
        self.0
    }

    #[inline]
    pub fn wake(&mut self, channel: usize) {
        self.0 = self.0.max(channel + 1);
    }

    #[inline]
    pub fn lull(&mut self, mut falls_asleep: impl FnMut(usize) -> bool) {
        while self.0 > 0 && falls_asleep(self.0 - 1) {
            self.0 -= 1;
        }
    }
}
