//! Meaning, messages and limits.

use std::fmt::Write;

use assert_no_alloc::assert_no_alloc;
use bellows_out_of_phase::file::{File, Source};
use bellows_out_of_phase::formula::{Cause, Formula, Library, evaluate};

use crate::{library, line_and_column, try_library};

fn value(formula: &str) -> f64 {
    library("").constant(formula).unwrap_or_else(|error| panic!("{error}"))
}

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

#[test]
fn every_operator_gives_the_same_when_folded_as_when_run() {
    let prefixes = "- not neg abs sign sqr sqrt sin cos tan asin acos atan sinh cosh tanh ln exp floor ceil round \
        bool int single double";
    let infixes = "+ - * / div mod << ^ < <= > >= = <> and or xor";
    let forms = (prefixes.split(' ').map(|prefix| format!("{prefix} A")))
        .chain(infixes.split(' ').map(|infix| format!("A {infix} B")))
        .chain(["min", "max", "atan2"].map(|name| format!("{name}(A, B)")))
        .chain(["<", "<=", ">", ">=", "=", "<>"].map(|test| format!("if A {test} B then 1 else 2")));
    let operands = [
        ("int", "7"),
        ("int", "(-2)"),
        ("single", ".75s"),
        ("double", "(-.5)"),
        ("double", "(0 / 0)"),
        ("bool", "true"),
    ];
    for form in forms {
        let mut valid = 0;
        for ((a_type, a), (b_type, b)) in operands.iter().flat_map(|a| operands.map(|b| (a, b))) {
            let folded =
                evaluate("double", &format!("double({})", form.replace('A', a).replace('B', b))).ok();
            let variables = format!("var A:{a_type} = {a}; var B:{b_type} = {b}; set A := A; set B := B");
            assert_eq!(
                evaluate("double", &format!("{variables}; double({form})")).ok(),
                folded,
                "{form}, {a}, {b}"
            );
            valid += usize::from(folded.is_some());
        }
        assert!(valid >= 4, "{form}");
    }
}

#[test]
fn built_in_functions_are_the_ones_that_they_name() {
    let x = 0.3f64;
    let wanted = [
        x.sin(),
        x.cos(),
        x.tan(),
        x.asin(),
        x.acos(),
        x.atan(),
        x.sinh(),
        x.cosh(),
        x.tanh(),
        x.ln(),
        x.exp(),
    ];
    for (name, wanted) in "sin cos tan asin acos atan sinh cosh tanh ln exp".split(' ').zip(wanted) {
        assert!((value(&format!("{name} .3")) - wanted).abs() < 1e-15, "{name}");
    }
    assert_eq!(value("atan2(1.0, 0) * 2"), std::f64::consts::PI);
    assert_eq!(value("floor 1.5 * 100 + ceil 1.5 * 10 + sign -4s"), 119.0);
    assert_eq!(value("int 3e9"), f64::from(i32::MIN));
    assert_eq!(value("(-2147483647 - 1) div -1"), f64::from(i32::MIN));
    assert_eq!(value("2 < 3"), 1.0);
}

#[test]
fn operands_are_evaluated_from_the_left_and_a_stored_value_first() {
    assert_eq!(value("var x:int = 1; x + (set x := 10) + x"), 21.0);
    assert_eq!(value("var a:intarray(2); var i:int = 0; set a[i] := set i := 1; a[1]"), 1.0);
    assert_eq!(value("var x:int = 0; var n:int = 0; set x := while x = 0 and n < 3 do set n := n + 1"), 3.0);
    assert_eq!(value("var x:int = 1; var y:int = x; set x := 2; y"), 1.0);
}

#[test]
fn the_specifications_spelling_works_and_later_keywords_can_be_names() {
    let old = library(
        "proto round(x:fixed):int;
         func round(x:fixed):int int(x + .5f);
         func count(step:int, pi:int):fixedarray (
             proto round(x:fixed):int;
             var floor:fixedarray(0);
             var for:int = 0;
             do (resize floor to for + 1; set floor[for] := round(for * 1.5f); set for := for + step) until for > pi;
             floor
         );",
    );
    assert_eq!(old.constant("var a:singlearray = count(1, 3); a[3] + length a"), Ok(9.0));
    assert_eq!(value("var until:int = 2; var proto:int = 3; until * proto; proto * until"), 6.0);
    assert_eq!(value("var max:int = 2; max(max, 5)"), 5.0);
}

#[test]
fn functions_call_each_other_across_modules() {
    let functions = vec![
        Source::new("a", "func even(n:int):bool if n = 0 then true else odd(n - 1);"),
        Source::new("b", "func odd(n:int):bool if n = 0 then false else even(n - 1);"),
        Source::new("c", "func fib(n:int):int if n < 2 then n else fib(n - 1) + fib(n - 2);"),
        Source::new("d", "func forever(n:int):int 1 + forever(n);"),
    ];
    let library = Library::new(&File { functions, ..File::default() }).unwrap();
    assert_eq!(library.constant("if odd(1001) then fib(20) else 0"), Ok(6765.0));
    let error = library.constant("forever(1)").unwrap_err();
    assert_eq!(
        (error.cause, error.within),
        (Cause::TooDeep.to_string(), vec!["function module \"d\"".into()])
    );
}

#[test]
fn mistakes_name_their_place_and_what_was_expected() {
    let cases = [
        ("1 +\n  * 2", (2, 3), "expected a number, a name or `(`, found `*`"),
        ("(1 + 2\n", (1, 7), "expected an operator, `;` or `)`, found the end of the text"),
        ("if true 1", (1, 9), "expected `then`, found `1`"),
        ("var x:int = 1.5", (1, 13), "expected int, found double; write `int` before it to narrow it"),
        ("var x:real = 1", (1, 7), "expected a type such as `int` or `floatarray`, found `real`"),
        ("\"é\"[0] + true", (1, 10), "expected a number, found bool"),
        ("min(1)", (1, 1), "expected 2 arguments for `min`, found 1"),
        ("set 1 := 2", (1, 5), "expected a variable or an array element to set"),
        ("1.2.3", (1, 1), "expected a number such as 2, 2.5 or 25e-1"),
        ("length \"open", (1, 8), "expected a closing quote"),
        ("var a:intarray(2);\na[1 + 1]", (2, 2), "index 2 is outside an array of length 2"),
        ("var a:intarray(-1); 1", (1, 15), "an array cannot have length -1"),
        ("4 mod 0", (1, 3), "division by zero"),
        ("error \"no\\ngood\"; 1", (1, 7), "the formula reports an error: \"no\\ngood\""),
    ];
    for (formula, place, cause) in cases {
        let error = evaluate("int", formula).unwrap_err();
        assert_eq!((line_and_column(&error), error.cause.as_str()), (place, cause));
    }
    assert_eq!(
        try_library("func f():int 1;\nfunc f():int 2;").unwrap_err().to_string(),
        "function module \"module\": line 2, column 6: there is already a function named `f`\n  func f():int 2;\n       ^"
    );
}

#[test]
fn input_past_a_limit_is_refused() {
    let cases = [
        ("while true do 1".into(), "limit of 10000000 steps"),
        ("while true do (var a:doublearray(100000); 1)".into(), "limit of 10000000 steps"),
        ("var a:doublearray(2000000000); 1".into(), "limit of 268435456 bytes"),
        ("(".repeat(100_000), "nest over 200"),
        ("-".repeat(100_000), "nest over 200"),
        ("2^".repeat(100_000), "nest over 200"),
        ("1+".repeat(100_000), "over 500 operations"),
        (format!("if false then 1 {}", "elseif false then 1 ".repeat(10_000)), "over 500 operations"),
        (numbered(201, |n| format!("var v{n}:int = 0;")), "200 variables"),
    ];
    for (formula, cause) in cases {
        let error = library("").constant(&formula).unwrap_err();
        assert!(error.cause.contains(cause), "{}", error.cause);
    }
    let hoarder = library("func hoard(n:int):int (var a:intarray(1); hoard(n) + a[0]);");
    assert_eq!(hoarder.constant("hoard(0)").unwrap_err().cause, Cause::TooManyArrays.to_string());
}

#[test]
fn input_just_inside_the_limits_runs() {
    let counter = "var x:int = 0; set x := 1;";
    assert_eq!(value(&format!("{counter}{}x{}", "(x+".repeat(190), ")".repeat(190))), 191.0);
    assert_eq!(value(&format!("{counter}{}x", "x+".repeat(490))), 491.0);
    assert_eq!(value(&format!("{counter}{}x", "set x := x + 1;".repeat(50_000))), 50_001.0);
    // These variables and the loop's constants do not all fit in registers.
    let variables = numbered(195, |n| format!("var v{n}:int = 0;"));
    let body = numbered(195, |n| format!("set v{n} := v{n} + {n};"));
    assert_eq!(value(&format!("{variables} for i:int = 0 while i < 3 do ({body}); v194 + v2")), 588.0);
}

#[test]
fn inlining_stops_before_the_code_explodes() {
    let mut module = "func f0():int 1;".to_string();
    for level in 1..8 {
        write!(module, "func f{level}():int {}0;", format!("f{}()+", level - 1).repeat(45)).unwrap();
    }
    assert_eq!(library(&module).constant("if false then f7() + f6() + f5() + f4() else f3()"), Ok(91_125.0));
}

#[test]
fn arrays_that_nothing_holds_make_room_and_the_others_survive_the_move() {
    let library = library(
        "func ramp(n:int):intarray (var a:intarray(n); for i:int = 0 while i < n do set a[i] := i; a);",
    );
    let text = "var junk:intarray(900); var kept:intarray = ramp(20); set junk := kept; var sum:int = 0;
        for i:int = 0 while i < 60 do (
            var fresh:intarray(500);
            set sum := sum + fresh[499];
            set fresh[499] := 1000;
            resize kept to 21 + i;
            set kept[20 + i] := i;
            var copy:intarray = dup kept;
            set sum := sum + copy[19] + copy[20 + i];
        );
        sum + x";
    let formula = Formula::compile(&library, text, &["x"]).unwrap();
    assert_eq!(assert_no_alloc(|| formula.evaluate(&[0.5])), Ok(f64::from(19 * 60 + 59 * 30) + 0.5));
    assert_eq!(value("var a:intarray(1); for i:int = 0 while i < 2000 do set a := dup a; length a"), 1.0);
}

#[test]
fn a_formula_of_variables_runs_and_fails_without_allocating() {
    let formula =
        Formula::compile(&library(""), "while x > 100 do 1;\nint x div int y", &["x", "y"]).unwrap();
    let [fine, divided, endless] =
        assert_no_alloc(|| [[9.0, 2.0], [9.0, 0.0], [101.0, 1.0]].map(|values| formula.evaluate(&values)));
    assert_eq!(fine, Ok(4.0));
    assert_eq!(line_and_column(&formula.explain(divided.unwrap_err())), (2, 7));
    assert_eq!(endless.unwrap_err().cause, Cause::OutOfSteps { limit: 100_000 });
}

#[test]
fn damaged_text_runs_or_gives_an_error_with_a_place() {
    let words: Vec<_> =
        "var a : intarray ( 3 ) ; var x : double = 2 ; for i : int = 0 while i < length a do \
        ( set a [ i ] := int sqr x mod 7 ; if not ( x > 1 ) then resize a to i else dup a ; print \"é\" ) ; \
        do set x := x / 2 until x < .1 ; max ( x , a [ 1 ] ) ^ 2"
            .split(' ')
            .collect();
    let mut random = fastrand::Rng::with_seed(3);
    let mut ran = 0;
    for _ in 0..5000 {
        let mut damaged = words[..words.len() - 2 * random.usize(..2)].to_vec();
        damaged[random.usize(..words.len() - 2)] = words[random.usize(..words.len())];
        match Formula::compile(&Library::default(), &damaged.join(" "), &[]) {
            Ok(formula) => ran += usize::from(formula.evaluate(&[]).is_ok()),
            Err(error) => assert_eq!(line_and_column(&error).0, 1),
        }
    }
    assert!(ran > 50, "{ran}");
}
