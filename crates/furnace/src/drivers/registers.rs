//! Register writes that wait for the end of a tick.

/// Collects writes and passes on, in address order, those that change a register. Chips restart
/// envelopes on any write, so songs depend on repeated values being held back.
#[derive(Clone, Debug)]
pub struct Registers<const N: usize> {
    wanted: [Option<u8>; N],
    written: [Option<u8>; N],
    /// The addresses outside this range are up to date.
    stale: (usize, usize),
}

impl<const N: usize> Default for Registers<N> {
    fn default() -> Self {
        Self { wanted: [None; N], written: [None; N], stale: (N, 0) }
    }
}

impl<const N: usize> Registers<N> {
    pub fn set(&mut self, address: u16, value: u8) {
        let address = usize::from(address) % N;
        if self.wanted[address].replace(value) != Some(value) {
            self.mark(address);
        }
    }

    /// Has the register's value written again.
    pub fn repeat(&mut self, address: u16) {
        let address = usize::from(address) % N;
        self.written[address] = None;
        self.mark(address);
    }

    /// The value that the next flush will write to a register, if it will.
    pub fn pending(&self, address: u16) -> Option<u8> {
        let address = usize::from(address) % N;
        self.wanted[address].filter(|&value| self.written[address] != Some(value))
    }

    pub fn flush(&mut self, mut write: impl FnMut(u16, u8)) {
        let (first, end) = std::mem::replace(&mut self.stale, (N, 0));
        for address in first..end {
            if let Some(value) = self.pending(address as u16) {
                self.written[address] = Some(value);
                write(address as u16, value);
            }
        }
    }

    fn mark(&mut self, address: usize) {
        self.stale = (self.stale.0.min(address), self.stale.1.max(address + 1));
    }
}
