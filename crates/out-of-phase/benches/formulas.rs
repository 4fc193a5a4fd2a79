//! A saturating four-pole filter as a user effect, against the same filter in Rust.

use std::hint::black_box;
use std::time::{Duration, Instant};

use bellows_out_of_phase::file::{File, Source};
use bellows_out_of_phase::formula::{Argument, Clock, EffectSpec, Library, UserEffect, Workspace};

const RATE: usize = 44_100;
const BLOCK: usize = 100;
const SECONDS: usize = 10;
const ROUNDS: usize = 5;
const CUTOFF: f32 = 0.25;
const CLOCK: Clock = Clock { seconds: 0.0, beats_per_minute: 120.0 };

const LADDER: &str = "
func init(t:double, bpm:double, rate:double, most:int, l:floatarray, r:floatarray):bool
    (resize l to 4; resize r to 4; true);
func soft(x:float):float x / (1f + abs x);
func channel(sound:floatarray, count:int, state:floatarray, g:float):bool (
    var a:float = state[0]; var b:float = state[1]; var c:float = state[2]; var d:float = state[3];
    for i:int = 0 while i < count do (
        set a := a + g * (soft(sound[i] - 3f * d) - soft(a));
        set b := b + g * (soft(a) - soft(b));
        set c := c + g * (soft(b) - soft(c));
        set d := d + g * (soft(c) - soft(d));
        set sound[i] := d;
    );
    set state[0] := a; set state[1] := b; set state[2] := c; set state[3] := d;
    true
);
func data(t:double, bpm:double, rate:double, left:floatarray, right:floatarray, count:int,
        l:floatarray, r:floatarray, g:double):bool
    (channel(left, count, l, float g); channel(right, count, r, float g));
";

fn native(sound: &mut [f32], poles: &mut [f32; 4], cutoff: f32) {
    let soft = |level: f32| level / (1.0 + level.abs());
    for point in sound {
        *point -= 3.0 * poles[3];
        for pole in &mut *poles {
            *pole += cutoff * (soft(*point) - soft(*pole));
            *point = *pole;
        }
    }
}

/// The time that filtering a sawtooth takes, and the result.
fn measure(mut filter: impl FnMut(&mut [f32], &mut [f32])) -> (Duration, [Vec<f32>; 2]) {
    let saw =
        |period: usize| (0..RATE * SECONDS).map(|frame| (frame % period) as f32 / period as f32).collect();
    let [mut left, mut right]: [Vec<f32>; 2] = [saw(150), saw(233)];
    let start = Instant::now();
    left.chunks_mut(BLOCK).zip(right.chunks_mut(BLOCK)).for_each(|(left, right)| filter(left, right));
    (start.elapsed(), [left, right])
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let library = Library::new(&File { functions: vec![Source::new("ladder", LADDER)], ..File::default() })?;
    let spec = EffectSpec {
        init_function: Some("init".into()),
        data_functions: vec!["data".into()],
        workspaces: vec![Workspace::Float; 2],
        smoothed: vec![false],
        ..EffectSpec::default()
    };
    let mut effect = UserEffect::new(&library, &spec, RATE as f64, BLOCK, CLOCK)?;
    let (mut best_effect, mut best_native) = (Duration::MAX, Duration::MAX);
    for _ in 0..ROUNDS {
        effect.start(CLOCK)?;
        let (effect_time, effect_sound) = measure(|left, right| {
            assert_eq!(effect.process(CLOCK, left, right, [Argument::Value(CUTOFF.into())]), Ok(()));
        });
        let mut poles = [[0.0; 4]; 2];
        let (native_time, native_sound) = measure(|left, right| {
            native(left, &mut poles[0], black_box(CUTOFF));
            native(right, &mut poles[1], black_box(CUTOFF));
        });
        assert!(effect_sound == native_sound, "the effect and the native filter differ");
        (best_effect, best_native) = (best_effect.min(effect_time), best_native.min(native_time));
    }
    println!("user effect: {:.2} times as long as native code", best_effect.div_duration_f64(best_native));
    println!("             {:.0} times real time", SECONDS as f64 / best_effect.as_secs_f64());
    Ok(())
}
