use bellows_core::{Companions, LoadError};

use super::*;
use crate::mml;

struct Ramp;

impl Companions for Ramp {
    fn read(&mut self, _: &str) -> Result<Vec<u8>, LoadError> {
        Ok((0..100).collect())
    }
}

#[derive(Default)]
struct Log(Vec<(u16, u16)>);

impl Ports for Log {
    fn write(&mut self, _: usize, port: u16, value: u16) {
        self.0.push((port, value));
    }

    fn send(&mut self, _: usize, byte: u8) {
        self.0.push((0, byte.into()));
    }
}

/// Runs one frame a second, and looks at the machine after each. `*.` logs the top of the stack.
fn run<T>(text: &str, frames: usize, look: impl Fn(&Machine) -> T) -> (Vec<T>, Vec<(u16, u16)>) {
    let head = "#TEMPO 60\n@1 = \"a\" u8 10 0\n@2 = \"a\" u8 30.2\n*. %0 %%F8 \n";
    let bank = Bank::new(mml::compile("", &format!("{head}{text}"), &mut Ramp).unwrap());
    let (mut machine, mut log) = (Machine::new(&bank, &bank.music.songs[&0]), Log::default());
    let seen = (0..frames).map(|_| {
        machine.run_frame(&bank, 77, &mut log);
        machine.pass(&bank, machine.clock.frame_seconds);
        look(&machine)
    });
    (seen.collect(), log.0)
}

fn logged(track: &str) -> Vec<u16> {
    run(&format!("A {track}"), 30, |_| ()).1.into_iter().map(|(_, value)| value).collect()
}

fn amplitudes(envelope: &str, notes: &str) -> Vec<f32> {
    run(&format!("@v1 = {envelope}\nA @1 @v1 {notes} w#99"), 8, |machine| machine.channels[0].amplitude).0
}

#[test]
fn binary_operations_wrap_at_sixteen_bits() {
    let results = [65529, 65523, 65506, 21842, 65533, 0, 65456, 8190, 65534, 2, 65527, 65525, 3, 65526];
    for (opcode, result) in (0x80..).zip(results) {
        assert_eq!(logged(&format!("%65526 %3 %%{opcode:X} *.")), [result], "{opcode:X}");
    }
    assert_eq!(logged("%5 %0 %%83 *. %5 %16 %%86 *."), [0, 0]);
}

#[test]
fn the_stack_and_the_registers() {
    assert_eq!(logged("%5 %6 %7 %%CF *. %%CE *. %%CD *. %%CBCCB6 *. %%B7 *."), [5, 6, 7, 8, 4]);
    assert_eq!(logged("%9 %%98 %8 %%9B %300 %%9E %7 %%9F %%90 *. %%93 *. %%96 *. %%97 *."), [9, 8, 44, 7]);
    assert_eq!(logged("%1 %2 %8 %%9C %9 %%9D %%94 *. %%95 *."), [8, 9]);
    assert_eq!(logged("%%92 *. %9 %%9A %%92 %1 %%9A *."), [1, 0]);
    assert_eq!(logged("%%B803 *. %%B800 *. %5 %%BA01 %2 %%BB01B801 *. %%BE00 *."), [77, 0, 63, 0]);
    assert_eq!(logged("@2 %%B880 *. @3 %%B880 *."), [2, 0]);
    assert_eq!(logged("%%80CCB901 %4 *."), [4]);
}

#[test]
fn jumps_calls_and_repeats() {
    for (test, is_taken) in [
        ("%%A8", true),
        ("%0 %%A9", true),
        ("%0 %%AA", false),
        ("%1 %65535 %%AB", true),
        ("%2 %2 %%AB", false),
        ("%2 %2 %%AC", true),
        ("%2 %2 %%AD", false),
    ] {
        assert_eq!(
            logged(&format!("{test} %=on %1 *. %:on %2 *.")).len(),
            2 - usize::from(is_taken),
            "{test}"
        );
    }
    assert_eq!(logged("%3 %%B7CD *. %%CDA2F9"), [2, 1, 0]);
    assert_eq!(logged("%%AE %=1 %%AF %=2 %3 *. %%CA %:1 %1 *. %%F0 %:2 %2 *. %%F1"), [1, 2, 3]);
    assert_eq!(logged("|: %%96 *. \\ %9 *. :|3"), [2, 9, 1, 9, 0]);
}

#[test]
fn a_program_reads_and_rewrites_itself() {
    let track = "%1 %%B5 %=tb %%8F *. %$1234 %%B5 %=tb %%D3 %1 %%B5 %=tb %%8E *. %7 %60000 %%D2 %0 %60000 %%8E *. \
                 %%CA %:tb %%01020304";
    assert_eq!(logged(track), [0x0403, 0x12, 0]);
}

#[test]
fn real_arithmetic() {
    for (code, x) in [
        ("%%C002C283C302C403", 6.0),
        ("%3 %%98C002C508", 8.0),
        ("%7 %%99C009C602C703", 0.5),
        ("%9 %%98C088C833", -3.0),
        ("%%C082C802", 2.0),
        ("%%C003C80D", -1.0),
        ("%%C002C8A0C001C306", -2.0),
        ("%%C102C003C841C405", 4.0),
        ("%%C083C806", -1.0),
        ("%1 %%C902", 0.5),
        ("@1 o2 c %%C000BC40", 4.0),
    ] {
        let found = run(&format!("A {code}"), 20, |machine| machine.threads[0].x).0[19];
        assert!((found - x).abs() < 1e-12, "{code} gives {found}");
    }
}

#[test]
fn lists_of_ports_and_midi_bytes() {
    let writes = |list| run(&format!("A %16 %%B5 %=tb %%D4CA %:tb %%{list}"), 1, |_| ()).1;
    assert_eq!(writes("00020708"), [(16, 7), (17, 8)]);
    assert_eq!(writes("0301023412"), [(18, 0x1234)]);
    assert_eq!(writes("0601000109"), [(0x110, 9)]);
    assert_eq!(
        logged("%1 %%F9 %2 %3 %%FA %4 %5 %6 %%FBB5 %=tb %2 %%D0CA %:tb %%0708"),
        [1, 2, 3, 4, 5, 6, 7, 8]
    );
    let port_envelope = "A @1 %%B5 %=ev %%B6B990 c#3 %%CA %:ev %%832000020506";
    assert_eq!(run(port_envelope, 3, |_| ()).1, [(0x120, 5), (0x120, 6), (0x120, 5)]);
}

#[test]
fn a_program_sees_its_sample_play_and_end() {
    assert_eq!(logged("@2 c#2 %%B881 *. %%B882 *. w#2 %%B882 *."), [60, 7, 1]);
    assert_eq!(logged("@1 c#12 %%B881 *. k#1 %%B882 *. w#8 %%B882 *."), [20, 3, 1]);
}

#[test]
fn envelopes_loop_release_and_restart() {
    assert_eq!(amplitudes("A {3 -2 5}", "c#5 c#2"), [3., -2., 5., 5., 5., 3., -2., 5.]);
    assert_eq!(amplitudes("A {3 | 4 5}", "c#4 k#1"), [3., 4., 5., 4., 5., 5., 5., 5.]);
    assert_eq!(amplitudes("A! {3 | 4 5}", "c#4 k#1"), [3., 4., 5., 4., 5., 4., 5., 4.]);
    assert_eq!(amplitudes("A {3 | 4 | 6 7}", "c#3 k#1"), [3., 4., 4., 4., 6., 7., 0., 0.]);
    assert_eq!(amplitudes("A+ {=8 | *0.5 -1}", "c#4 r#1"), [8., 4., 3., 1.5, 0.5, 0.5, 0.5, 0.5]);
    assert_eq!(amplitudes("A+$ {| 1}", "c#2 r#1"), [2., 3., 4., 5., 6., 7., 8., 9.]);
    assert_eq!(amplitudes("A {| 3 4}", "c#3 @v0 v1"), [3., 4., 3., 1., 1., 1., 1., 1.]);
    let instruments = run("@v1 = I+ {=2 -1 1}\nA @1 @u1 c", 4, |machine| machine.channels[0].instrument).0;
    assert_eq!(instruments, [2, 1, 2, 2]);
    let steps = run("@v1 = F+ {*1 *2}\nA @1 @v1 c", 2, |machine| machine.channels[0].playback.step).0;
    assert_eq!(steps, [10.0 / NOMINAL_RATE, 20.0 / NOMINAL_RATE]);
}
