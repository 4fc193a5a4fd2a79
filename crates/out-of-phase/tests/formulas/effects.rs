//! User effects on the audio thread.

use assert_no_alloc::assert_no_alloc;
use bellows_core::LoadError;
use bellows_out_of_phase::formula::{
    Argument, Cause, Clock, EffectSpec, StaticArgument, UserEffect, Workspace,
};

use crate::{CLOCK, library, line_and_column};

const FRAMES: usize = 4;

/// An effect with a static `size`, a workspace `line`, a plain `gain` and a smoothed `ramp`.
fn effect(init: &str, data: &str) -> Result<UserEffect, LoadError> {
    let module = format!(
        "func init(t:double, bpm:double, rate:double, most:int, line:floatarray, size:int):bool ({init}; true);
         func mono(t:double, bpm:double, rate:double, sound:floatarray, count:int):bool true;
         func data(t:double, bpm:double, rate:double, left:floatarray, right:floatarray, count:int,
             line:floatarray, gain:double, ramp:floatarray):bool ({data}; true);"
    );
    let spec = EffectSpec {
        init_function: Some("init".into()),
        data_functions: vec!["mono".into(), "data".into()],
        workspaces: vec![Workspace::Float],
        statics: vec![StaticArgument::Int(3)],
        smoothed: vec![false, true],
    };
    UserEffect::new(&library(&module), &spec, 1000.0, FRAMES, CLOCK)
}

fn run(effect: &mut UserEffect, mut left: [f32; FRAMES]) -> Result<[f32; FRAMES], Cause> {
    let arguments = [Argument::Value(2.0), Argument::Frames(&[0.0, 0.25, 0.5, 0.75])];
    let before = left;
    let result = assert_no_alloc(|| effect.process(CLOCK, &mut left, &mut [0.0; FRAMES], arguments));
    assert!(result.is_ok() || left == before);
    result.map(|()| left).map_err(|fault| fault.cause)
}

#[test]
fn functions_get_their_arguments_in_order() {
    let mut effect = effect(
        "resize line to 1; set line[0] := float(bpm + rate + most * 10000 + size * 100000)",
        "set left[0] := line[0]; set left[1] := float(gain * count); set left[2] := ramp[3]; set left[3] := 1f / 0f",
    );
    assert_eq!(run(effect.as_mut().unwrap(), [1.0; FRAMES]), Ok([341_120.0, 8.0, 0.75, 0.0]));
}

#[test]
fn state_lasts_is_copied_and_is_cleared_without_allocating() {
    let delay = "for i:int = 0 while i < count do (
        var old:floatarray = dup line;
        set line[0] := left[i]; set line[1] := old[0]; set line[2] := old[1]; set left[i] := old[2])";
    let mut delay = effect("resize line to size * 2000", delay).unwrap();
    let mut checkpoint = delay.clone();
    assert_eq!(run(&mut delay, [1.0, 2.0, 3.0, 4.0]), Ok([0.0, 0.0, 0.0, 1.0]));
    assert_no_alloc(|| checkpoint.clone_from(&delay));
    // Long enough for the copies to fill the reserved memory many times over.
    for _ in 0..200 {
        assert_eq!(run(&mut delay, [1.0, 2.0, 3.0, 4.0]), Ok([2.0, 3.0, 4.0, 1.0]));
    }
    assert_no_alloc(|| delay.start(CLOCK)).unwrap();
    assert_eq!(run(&mut delay, [0.0; FRAMES]), Ok([0.0; FRAMES]));
    assert_eq!(run(&mut checkpoint, [0.0; FRAMES]), Ok([2.0, 3.0, 4.0, 0.0]));
}

#[test]
fn a_workspace_that_follows_the_tempo_fits_when_the_song_slows() {
    let mut echo = effect("resize line to int(rate * 600 / bpm)", "set left[0] := length line").unwrap();
    assert_no_alloc(|| echo.start(Clock { beats_per_minute: 15.0, ..CLOCK })).unwrap();
    assert_eq!(run(&mut echo, [0.0; FRAMES]).unwrap()[0], 40_000.0);
}

#[test]
fn a_fault_leaves_the_sound_alone_until_the_next_start() {
    let cases = [
        ("while true do 1", "endless"),
        ("line[0]", "index 0"),
        ("resize line to 10000000", "limit of"),
        ("resize right to 1", "shorter"),
    ];
    for (fault, message) in cases {
        let mut effect = effect("1", &format!("set left[1] := 9; if left[0] > 0 then ({fault})")).unwrap();
        let cause = run(&mut effect, [1.0; FRAMES]).unwrap_err();
        assert!(cause.to_string().contains(message), "{cause}");
        assert_eq!(run(&mut effect, [0.0; FRAMES]), Err(cause));
        effect.start(CLOCK).unwrap();
        assert_eq!(run(&mut effect, [0.0; FRAMES]), Ok([0.0, 9.0, 0.0, 0.0]));
    }
}

#[test]
fn what_cannot_work_is_a_load_error() {
    assert_eq!(line_and_column(&effect("\nline[0]", "1").unwrap_err()), (2, 5));
    let library = library("func data(t:double):bool true;");
    let load = |name: &str| {
        let spec = EffectSpec { data_functions: vec![name.into()], ..EffectSpec::default() };
        UserEffect::new(&library, &spec, 1000.0, FRAMES, CLOCK).unwrap_err().cause
    };
    assert!(load("data").contains("(double, double, double, singlearray, singlearray, int)"));
    assert_eq!(load("other"), "there is no function \"other\"");
}
