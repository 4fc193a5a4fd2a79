//! Moves a voice's base toward a note.

use super::Voice;
use super::pitch::Blocks;
use crate::command::Tone;
use crate::drivers::Context;

impl Voice {
    /// One tick of a slide. Tells whether it has arrived.
    pub fn slide(&mut self, cx: &Context, speed: i32, target: Tone) -> bool {
        let goal = self.base_of(target.plus(self.transposition));
        let speed = speed
            * if cx.compat.linear_pitch { self.rules.linear_slide_factor } else { self.rules.slide_factor };
        let speed = speed * self.rules.pitch_factor * self.octave_scale(self.base);
        if self.pauses_at_octave(toward(self.base, goal, speed)) {
            return false;
        }
        let arrived = if let Some((blocks, span)) = self.law.sliding_blocks() {
            self.slide_across_blocks(cx, speed, goal, blocks, span)
        } else {
            self.base = toward(self.base, goal, speed);
            self.pending.pitch = true;
            self.base == goal
        };
        self.sliding &= !arrived;
        arrived
    }

    /// Keeps the F-number within an octave. DefleMask took a tick to change the block.
    fn slide_across_blocks(
        &mut self,
        cx: &Context,
        mut speed: i32,
        goal: i32,
        blocks: Blocks,
        (low, high): (i32, i32),
    ) -> bool {
        let resumed = self.slide_resumes_at.take();
        if let Some(resume) = resumed {
            let (number, block) = (blocks.number(self.base), resume >> blocks.bits);
            self.base = if cx.compat.old_octave_boundary {
                speed *= 2;
                blocks.join(if resume > self.base { number / 2 } else { number * 2 }, block)
            } else {
                resume
            };
        }
        let moved = toward(self.base, goal, speed);
        let (number, block) = (blocks.number(moved), moved >> blocks.bits);
        let crossing = match number {
            _ if resumed.is_some() => None,
            _ if number > high => Some((number / 2, low, block + 1)),
            _ if number < low => Some((number * 2, high - 1, block - 1)),
            _ => None,
        };
        self.base = match crossing.filter(|&(.., block)| Blocks::has_block(block)) {
            Some((_, edge, block)) if cx.compat.slide_pauses_at_octave => {
                self.slide_resumes_at = Some(blocks.join(edge, block));
                return false;
            }
            Some((number, _, block)) => blocks.join(number, block),
            None => moved,
        };
        self.pending.pitch = true;
        moved == goal
    }
}

fn toward(from: i32, goal: i32, step: i32) -> i32 {
    goal.clamp(from.saturating_sub(step), from.saturating_add(step))
}
