//! Random programs, whose values are worked out as their text is written. They catch any slip in
//! register allocation, inlining, folding or fusing.

use bellows_out_of_phase::formula::Formula;

use crate::library;

const NAMES: [&str; 3] = ["a", "b", "c"];

/// The last is too large to inline.
fn module(ty: &str) -> String {
    let padding = "x;".repeat(120);
    format!(
        "func mix(x:{ty}, y:{ty}):{ty} (var z:{ty} = x - y; z * y + x);
         func bump(x:{ty}, y:{ty}):{ty} (set x := x + y; x / y);
         func large(x:{ty}, y:{ty}):{ty} ({padding} set y := y - x; mix(y, x));"
    )
}

struct Writer {
    random: fastrand::Rng,
    ty: &'static str,
    variables: [f64; 3],
}

impl Writer {
    /// Rounding each double result gives exactly what arithmetic on singles does.
    fn round(&self, value: f64) -> f64 {
        if self.ty == "single" { f64::from(value as f32) } else { value }
    }

    fn mix(&self, x: f64, y: f64) -> f64 {
        self.round(self.round(self.round(x - y) * y) + x)
    }

    fn unexecuted(&mut self, depth: u32) -> String {
        let before = self.variables;
        let (text, _) = self.expression(depth);
        self.variables = before;
        text
    }

    fn expression(&mut self, depth: u32) -> (String, f64) {
        let variable = self.random.usize(..NAMES.len());
        let name = NAMES[variable];
        if depth == 0 || self.random.u8(..8) == 0 {
            let constant = self.random.u8(1..9);
            return match self.random.u8(..4) {
                0 => (format!("({} {constant})", self.ty), constant.into()),
                _ => (name.into(), self.variables[variable]),
            };
        }
        let (left, x) = self.expression(depth - 1);
        match self.random.u8(..10) {
            0 => return (format!("(abs {left})"), x.abs()),
            1 => return (format!("(sqr {left})"), self.round(x * x)),
            2 | 3 => {
                self.variables[variable] = x;
                return (format!("(set {name} := {left})"), x);
            }
            _ => {}
        }
        let (right, y) = self.expression(depth - 1);
        let (text, value) = match self.random.u8(..13) {
            0 | 1 => (format!("({left} + {right})"), x + y),
            2 | 3 => (format!("({left} - {right})"), x - y),
            4 | 5 => (format!("({left} * {right})"), x * y),
            6 | 7 => (format!("({left} / {right})"), x / y),
            8 => (format!("mix({left}, {right})"), self.mix(x, y)),
            9 => (format!("bump({left}, {right})"), self.round(x + y) / y),
            10 => (format!("large({left}, {right})"), self.mix(self.round(y - x), x)),
            11 => (format!("(var v:{} = {left}; {right} - v)", self.ty), y - x),
            _ => {
                let ((taken, value), other) = (self.expression(depth - 1), self.unexecuted(depth - 1));
                let (yes, no) = if x < y { (taken, other) } else { (other, taken) };
                (format!("(if {left} < {right} then {yes} else {no})"), value)
            }
        };
        (text, self.round(value))
    }
}

#[test]
fn compiled_code_gives_what_plain_evaluation_does() {
    for ty in ["single", "double"] {
        let library = library(&module(ty));
        let mut finite = 0;
        for seed in 0..1500 {
            let inputs = [1.5, -0.375, 2.75];
            let mut writer = Writer { random: fastrand::Rng::with_seed(seed), ty, variables: inputs };
            let (body, value) = writer.expression(1 + seed as u32 % 6);
            let [a, b, c] = writer.variables;
            // In a loop, constants move to registers.
            let text = format!(
                "var a:{ty} = {ty} x; var b:{ty} = {ty} y; var c:{ty} = {ty} z;
                 var value:{ty} = do {body} while false;
                 if part = 0 then value elseif part = 1 then a elseif part = 2 then b else c"
            );
            let formula = Formula::compile(&library, &text, &["x", "y", "z", "part"]).unwrap();
            for (part, wanted) in (0..).zip([value, a, b, c]) {
                let found = formula.evaluate(&[inputs[0], inputs[1], inputs[2], part.into()]).unwrap();
                assert!(
                    found == wanted || (found.is_nan() && wanted.is_nan()),
                    "{found} for {wanted} in {text}"
                );
            }
            finite += usize::from(value.is_finite());
        }
        assert!(finite > 1000);
    }
}
