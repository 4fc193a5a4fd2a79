//! Unrolls the loops in brackets.

use super::command::{Command, Kind};
use super::source::{Fault, Spot};

/// What unrolling may add to a file's tracks in all.
pub const MOST_COMMANDS: usize = 1_000_000;

/// Places are indices into the unrolled commands.
struct OpenLoop {
    spot: Spot,
    start: usize,
    /// Where the last pass ends.
    bar: Option<usize>,
}

pub fn unroll<'a>(commands: &'a [Command], commands_left: &mut usize) -> Result<Vec<&'a Command>, Fault> {
    let (mut unrolled, mut open) = (Vec::new(), Vec::new());
    for command @ Command { kind, spot } in commands {
        match kind {
            Kind::Open => open.push(OpenLoop { spot: *spot, start: unrolled.len(), bar: None }),
            Kind::Bar => {
                let innermost =
                    open.last_mut().ok_or_else(|| spot.fault("`|` stands outside `[` and `]`"))?;
                innermost.bar.get_or_insert(unrolled.len());
            }
            Kind::Close(passes) => {
                let OpenLoop { start, bar, .. } = open.pop().ok_or_else(|| spot.fault("`]` has no `[`"))?;
                let end = unrolled.len();
                let added = (end - start).max(1).saturating_mul(passes - 1);
                *commands_left = commands_left.checked_sub(added).ok_or_else(|| {
                    spot.fault(format!("unrolled, the loops pass the limit of {MOST_COMMANDS} commands"))
                })?;
                (1..*passes).for_each(|_| unrolled.extend_from_within(start..end));
                unrolled.truncate(unrolled.len() - (end - bar.unwrap_or(end)));
            }
            Kind::End => return Ok(unrolled),
            _ => unrolled.push(command),
        }
    }
    open.pop().map_or(Ok(unrolled), |unclosed| Err(unclosed.spot.fault("`[` has no `]`")))
}
