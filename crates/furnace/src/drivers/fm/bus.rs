//! Gives key writes the times that they have in Furnace's queue.
//!
//! A key-on restarts the phase, so its delay decides how channels in unison add up, and how far the old
//! note has fallen. Other writes only count toward that delay, and act at once.

use bellows_chips::Chip;

const MOST_WAITING: usize = 128;
/// For a hard reset, in the register of sustain level and release rate.
const FASTEST_RELEASE: u8 = 0x0f;

#[derive(Clone, Copy, Default)]
struct Waiting {
    due: u32,
    address: u16,
    value: u8,
}

#[derive(Clone)]
pub struct Bus<C> {
    chip: C,
    clocks_per_write: u32,
    queue: [Waiting; MOST_WAITING],
    waiting: std::ops::Range<usize>,
    /// What follows the pause of a hard reset.
    after_reset: [(u16, u8); MOST_WAITING],
    after_reset_count: usize,
    /// Clocks since `begin`: until the last write's turn is over, and until now.
    busy: u32,
    now: u32,
}

impl<C: Chip> Bus<C> {
    pub fn new(chip: C, clocks_per_write: u32) -> Self {
        Self {
            chip,
            clocks_per_write,
            queue: [Waiting::default(); MOST_WAITING],
            waiting: 0..0,
            after_reset: [(0, 0); MOST_WAITING],
            after_reset_count: 0,
            busy: 0,
            now: 0,
        }
    }

    /// Starts a tick's writes. Any that still wait from the last are made now.
    pub fn begin(&mut self) {
        self.drain();
        (self.busy, self.now) = (0, 0);
    }

    pub fn write(&mut self, address: u16, value: u8) {
        if self.queue[self.waiting.clone()].iter().any(|write| write.address == address) {
            return self.write_in_turn(address, value);
        }
        self.chip.write(address, value);
        self.wait(self.clocks_per_write);
    }

    pub fn write_in_turn(&mut self, address: u16, value: u8) {
        if self.waiting.end == MOST_WAITING {
            self.drain();
        }
        self.queue[self.waiting.end] = Waiting { due: self.busy, address, value };
        self.waiting.end += 1;
        self.wait(self.clocks_per_write);
    }

    /// Lets an operator fall as fast as it can, until its register gets `restored` after the reset.
    pub fn hasten_release(&mut self, address: u16, restored: u8) {
        self.write(address, FASTEST_RELEASE);
        self.write_after_reset(address, restored);
    }

    pub fn write_after_reset(&mut self, address: u16, value: u8) {
        if let Some(slot) = self.after_reset.get_mut(self.after_reset_count) {
            (*slot, self.after_reset_count) = ((address, value), self.after_reset_count + 1);
        }
    }

    /// Ends a tick's writes with those of its hard resets, after a pause.
    pub fn end(&mut self, pause: u32) {
        self.wait(pause);
        for index in 0..std::mem::take(&mut self.after_reset_count) {
            let (address, value) = self.after_reset[index];
            self.write_in_turn(address, value);
        }
    }

    fn wait(&mut self, clocks: u32) {
        self.busy = self.busy.saturating_add(clocks);
    }

    /// Has `advance` move the chip on, pausing for each write that falls due.
    pub fn advance(&mut self, mut clocks: u32, mut advance: impl FnMut(&mut C, u32)) {
        while let Some(&Waiting { due, address, value }) = self.queue[self.waiting.clone()].first() {
            let wait = due.saturating_sub(self.now);
            if wait > clocks {
                break;
            }
            advance(&mut self.chip, wait);
            self.chip.write(address, value);
            (self.now, self.waiting.start, clocks) = (self.now + wait, self.waiting.start + 1, clocks - wait);
        }
        advance(&mut self.chip, clocks);
        self.now = self.now.saturating_add(clocks);
    }

    fn drain(&mut self) {
        for write in &self.queue[std::mem::take(&mut self.waiting)] {
            self.chip.write(write.address, write.value);
        }
    }
}
