//! `bellows eval`, as a user calls it.

use std::process::Command;

fn eval(arguments: &[&str]) -> (Option<i32>, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_bellows")).arg("eval").args(arguments).output().unwrap();
    (
        output.status.code(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn prints_the_value_even_of_a_formula_that_starts_with_a_minus() {
    assert_eq!(eval(&["double", "9 / 4"]), (Some(0), "2.25\n".into(), String::new()));
    assert_eq!(eval(&["int", "--", "-9 div 4"]).1, "-2\n");
    assert_eq!(eval(&["int", "-9 div 4"]).1, "-2\n");
}

#[test]
fn a_bad_formula_fails_with_its_place_and_a_bad_type_is_a_wrong_call() {
    let message = "bellows: line 1, column 5: there is no variable `y`\n  1 + y\n      ^\n";
    assert_eq!(eval(&["int", "1 + y"]), (Some(1), String::new(), message.into()));
    assert_eq!(eval(&["integer", "1"]).0, Some(2));
}
