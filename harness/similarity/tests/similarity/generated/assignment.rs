//! Solutions to one narrow assignment: the instructions of a stack machine.
//!
//! Everyone writes the same functions, in the same order and with the same names, and picks from
//! the same few idioms. So nearly every line of a solution is also in someone else's.

use std::collections::HashMap;

use fastrand::Rng;

/// A name and statements, in a neutral syntax: `$name`, `let`, `if a {`, `} else {`, `}`.
#[derive(Clone)]
pub struct Function {
    pub name: String,
    pub statements: Vec<String>,
}

/// `@step` stands for one of that step's idioms, and `;` parts statements.
const IDIOMS: [(&str, &[&str]); 12] = [
    (
        "trace",
        &[
            "",
            "",
            "$log($vm, \"step\")",
            "$vm.$steps += 1",
            "if $vm.$debug {;$dump($vm, $op);}",
            "$vm.$last = $op",
        ],
    ),
    (
        "fail",
        &[
            "$fail(53)",
            "$fail($vm, \"bad operand\", 53)",
            "$print(\"error\");$exit(53)",
            "return 53",
            "$vm.$status = 53;return 1",
            "return $error($op.$line, 53)",
        ],
    ),
    (
        "arity",
        &[
            "",
            "if $size($vm.$stack) < 2 {;@fail;}",
            "$need($vm, 2)",
            "if $vm.$top <= 1 {;@fail;}",
            "if $count($op.$args) != 3 {;@fail;}",
        ],
    ),
    (
        "left",
        &[
            "let $a = $pop($vm)",
            "let $a = $vm.$stack[$vm.$top];$vm.$top -= 1",
            "let $a = $lookup($vm, $op.$args[1])",
            "let $first = $op.$args[1];let $a = $value($first)",
            "let $a = $vm.$pop()",
        ],
    ),
    (
        "right",
        &[
            "let $b = $pop($vm)",
            "$vm.$top = $vm.$top - 1;let $b = $vm.$stack[$vm.$top]",
            "let $b = $lookup($vm, $op.$args[2])",
            "let $b = $value($operand($op, 2))",
            "let $b = $vm.$pop()",
        ],
    ),
    (
        "check",
        &[
            "if $kind($a) != 1 {;@fail;}",
            "$expect($a, \"int\")",
            "if $a.$type != $INT || $a.$unset {;@fail;}",
            "if $defined($vm, $a) == 0 {;@fail;}",
            "let $t = $kind($a);if $t < 0 {;@fail;}",
        ],
    ),
    (
        "checks",
        &[
            "@check;if $kind($b) != 1 {;@fail;}",
            "if $a.$type != $b.$type {;@fail;}",
            "if $kind($a) != $INT || $kind($b) != $INT {;@fail;}",
            "$same($a, $b, $op)",
            "@check;$expect($b, \"int\")",
        ],
    ),
    (
        "store",
        &[
            "$push($vm, $r)",
            "$vm.$top += 1;$vm.$stack[$vm.$top] = $r",
            "$assign($vm, $op.$args[0], $r)",
            "let $target = $find($op.$args[0]);if $target == 0 {;@fail;};$target.$data = $r",
            "$vm.$push($wrap($r, $INT))",
        ],
    ),
    (
        "next",
        &[
            "",
            "return 0",
            "$vm.$pc += 1",
            "$vm.$pc = $vm.$pc + 1;return 0",
            "return $advance($vm)",
        ],
    ),
    (
        "compute",
        &[
            "let $r = $a ~ $b",
            "let $r = $a.$data ~ $b.$data",
            "let $r = $number($a) ~ $number($b)",
            "let $x = $number($a);let $y = $number($b);let $r = $x ~ $y",
        ],
    ),
    (
        "search",
        &[
            "let $i = 0;while $i < $size($vm.$labels) {;if $vm.$labels[$i] == $a {;$r = $i;};$i += 1;}",
            "let $r = $get($vm.$labels, $a);if $r < 0 {;@fail;}",
            "let $r = $vm.$count;while $r > 0 && $name($r) != $a {;$r -= 1;}",
            "if $has($vm, $a) {;$r = $vm.$labels[$a];} else {;@fail;}",
        ],
    ),
    (
        "jump",
        &[
            "if $a ~ $b {;$vm.$pc = $r;}",
            "if $a ~ $b {;return $r;} else {;return $vm.$pc + 1;}",
            "let $taken = $a.$data ~ $b.$data;if $taken {;$go($vm, $r);}",
        ],
    ),
];

const OPERATORS: [&str; 14] = [
    "+", "-", "*", "/", "%", "&", "|", "^", "<", ">", "<=", ">=", "==", "!=",
];
const PLANS: [(&str, &str); 3] = [
    (
        "apply",
        "@trace;@arity;@left;@right;@checks;@compute;@store;@next",
    ),
    ("branch", "@trace;@arity;@left;@right;@checks;@search;@jump"),
    (
        "update",
        "@trace;@left;@check;@search;let $b = $r;@compute;@store;@next",
    ),
];

/// A student keeps to a habit for each step this often.
const HABIT: f64 = 0.8;

pub fn solution(seed: u64) -> Vec<Function> {
    let mut student = Student {
        rng: Rng::with_seed(seed),
        habits: HashMap::new(),
    };
    let mut functions = Vec::new();
    for (kind, plan) in PLANS {
        for (number, operator) in OPERATORS.iter().enumerate() {
            let statements = student
                .expand(plan)
                .into_iter()
                .map(|statement| statement.replace('~', operator));
            functions.push(Function {
                name: format!("{kind}{number}"),
                statements: statements.collect(),
            });
        }
    }
    functions
}

struct Student {
    rng: Rng,
    habits: HashMap<&'static str, usize>,
}

impl Student {
    fn expand(&mut self, plan: &'static str) -> Vec<&'static str> {
        let mut statements = Vec::new();
        for part in plan.split(';').filter(|part| !part.is_empty()) {
            match IDIOMS
                .iter()
                .find(|(step, _)| part.strip_prefix('@') == Some(step))
            {
                Some((step, idioms)) => {
                    let whim = self.rng.usize(..idioms.len());
                    let habit = *self.habits.entry(step).or_insert(whim);
                    let choice = if self.rng.f64() < HABIT { habit } else { whim };
                    statements.extend(self.expand(idioms[choice]));
                }
                None => statements.push(part),
            }
        }
        statements
    }
}

/// Code that has nothing to do with the assignment: a starter's helpers, a library, or padding.
pub fn unrelated(seed: u64, functions: usize) -> Vec<Function> {
    let mut rng = Rng::with_seed(seed);
    let mut statement = || {
        let [a, b, c, d] =
            [(); 4].map(|()| ["$p", "$q[1]", "$s($p)", "$u", "7", "$w()"][rng.usize(..6)]);
        let [x, y, z] = [(); 3].map(|()| OPERATORS[rng.usize(..8)]);
        format!("$u = {a} {x} {b} {y} {c} {z} {d}")
    };
    let function = |number| Function {
        name: format!("helper{number}"),
        statements: (0..6).map(|_| statement()).collect(),
    };
    (0..functions).map(function).collect()
}
