//! SID3's special waves: sines, saws and triangles that are folded, cubed and clipped.

use std::f32::consts::TAU;
use std::sync::LazyLock;

pub const STEPS: usize = 2048;
pub type Table = [u16; STEPS];

#[derive(Clone, Copy, PartialEq)]
enum Base {
    Sine,
    Saw,
    Triangle,
}

/// The first six of the OPL3's waveforms, made from any base.
#[derive(Clone, Copy)]
enum Fold {
    Whole,
    Half,
    Absolute,
    Quarters,
    Squeezed,
    SqueezedAbsolute,
}

impl Base {
    fn at(self, cycles: f32) -> f32 {
        match self {
            Self::Sine => (TAU * cycles).sin(),
            Self::Saw => 2.0 * (cycles + 0.5).fract() - 1.0,
            Self::Triangle => 1.0 - 2.0 * Self::Saw.at(cycles + 0.75).abs(),
        }
    }

    fn folded(self, fold: Fold, cycles: f32) -> f32 {
        let level = self.at(cycles);
        match fold {
            Fold::Whole => level,
            Fold::Half => level.max(0.0),
            Fold::Absolute if self == Self::Saw => level.rem_euclid(1.0),
            Fold::Absolute => level.abs(),
            Fold::Quarters if cycles % 0.5 < 0.25 => level.abs(),
            Fold::Squeezed if cycles < 0.5 => self.at(2.0 * cycles),
            Fold::SqueezedAbsolute if cycles < 0.5 => self.at(2.0 * cycles).abs(),
            _ => 0.0,
        }
    }
}

/// 28 shapes, the same doubled and clipped, then a clipped triangle and saw.
pub static TABLES: LazyLock<Vec<Table>> = LazyLock::new(|| {
    use Base::{Saw, Sine, Triangle};
    use Fold::{Absolute, Half, Quarters, Squeezed, SqueezedAbsolute, Whole};
    let folds = [Whole, Half, Absolute, Quarters, Squeezed, SqueezedAbsolute];
    let groups = [
        (Sine, 1, 0..6),
        (Saw, 1, 1..3),
        (Saw, 3, 0..3),
        (Sine, 3, 0..6),
        (Triangle, 1, 1..6),
        (Triangle, 3, 0..6),
    ];
    let table = |base: Base, fold: Fold, power: i32, gain: f32| -> Table {
        std::array::from_fn(|step| {
            let level = gain * base.folded(fold, (step as f32 + 0.5) / STEPS as f32).powi(power);
            ((level.clamp(-1.0, 1.0) + 1.0) * f32::from(i16::MAX)) as u16
        })
    };
    let mut tables = Vec::new();
    for gain in [1.0, 2.0] {
        for (base, power, range) in groups.clone() {
            tables.extend(folds[range].iter().map(|&fold| table(base, fold, power, gain)));
        }
    }
    tables.extend([Triangle, Saw].map(|base| table(base, Whole, 1, 2.0)));
    tables
});
