//! The little programs with which Game Boy and Sound Unit instruments set envelopes and sweeps.

use crate::file::HardwareStep;

/// A program that loops without waiting gets this far on each tick.
const STEPS_PER_TICK: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
pub struct HardwareSequence {
    position: usize,
    wait: u8,
    pub released: bool,
}

impl HardwareSequence {
    pub fn tick<Setting: Copy>(&mut self, steps: &[HardwareStep<Setting>], mut apply: impl FnMut(Setting)) {
        if self.wait > 0 {
            self.wait -= 1;
            return;
        }
        for _ in 0..STEPS_PER_TICK {
            let Some(step) = steps.get(self.position) else { return };
            match *step {
                HardwareStep::WaitForRelease if !self.released => return,
                HardwareStep::Wait(ticks) => {
                    (self.wait, self.position) = (ticks, self.position + 1);
                    return;
                }
                HardwareStep::Loop(target) => self.position = target.into(),
                HardwareStep::LoopUntilRelease(target) if !self.released => self.position = target.into(),
                HardwareStep::Set(setting) => {
                    apply(setting);
                    self.position += 1;
                }
                _ => self.position += 1,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use HardwareStep::{LoopUntilRelease, Set, Wait};

    #[test]
    fn loops_until_the_release() {
        let steps = [Set('a'), Wait(1), LoopUntilRelease(0), Set('z')];
        let (mut sequence, mut heard) = (HardwareSequence::default(), String::new());
        for tick in 0..6 {
            sequence.released = tick >= 3;
            sequence.tick(&steps, |setting| heard.push(setting));
            heard.push('.');
        }
        assert_eq!(heard, "a..a..z..");
    }
}
