use std::collections::BTreeSet;

use grade_lang::{Answer, Case, Generator, Rng};
use grade_vyp05::Vyp05Generator;
use proptest::prelude::*;

use crate::evaluator::evaluate;
use crate::{run, seeded};

fn case(seed: u64) -> Case {
    Vyp05Generator.generate(&mut Rng::with_seed(seed))
}

fn answer(definitions: &str, body: &str) -> Option<Answer> {
    let source =
        format!("{definitions} void main {{ var a, b[2] : int; a := 1; {body} printint(a); }}");
    Vyp05Generator.answer(&Case {
        source,
        input: "5 6".into(),
    })
}

#[test]
fn compiled_code_agrees_with_the_independent_evaluator() {
    let agrees = |seed: &u64| {
        let case = case(*seed);
        let answer = Vyp05Generator.answer(&case).expect(&case.source);
        let compiled = run(&case.source, &case.input);
        if answer.code != 0 {
            assert!(compiled.is_err(), "{}", case.source);
            return false;
        }
        let expected = evaluate(&case.source, &case.input);
        assert_eq!(compiled.as_ref(), Ok(&expected), "{}", case.source);
        assert_eq!(answer.output, expected, "{}", case.source);
        true
    };
    let valid = std::thread::scope(|scope| {
        let half = scope.spawn(|| (0..1150).filter(agrees).count());
        (1150..2300).filter(agrees).count() + half.join().unwrap()
    });
    assert!(valid >= 2000, "only {valid} are valid");
}

#[test]
fn cases_together_reach_every_construct() {
    let reached: BTreeSet<_> = (0..300)
        .flat_map(|seed| Vyp05Generator.features(&case(seed)))
        .collect();
    let wanted = "+ - * / % < =< > >= = <> and or not @ #i #f else while ref readint readfloat \
                  float array function global long-name spacing";
    for feature in wanted
        .split(' ')
        .chain(["missing ;", "is already declared"])
    {
        assert!(reached.contains(feature), "no case has {feature}");
    }
}

#[test]
fn open_behaviour_has_no_answer() {
    const BUMP: &str = "int bump(int ref x) { x := x + 1; ret x; }";
    assert_eq!(answer(BUMP, "a := bump(a) + 1;").unwrap().output, "3\n");
    for (definitions, body) in [
        ("", "a := 2147483647 + a;"),
        ("", "a := b[0];"),
        ("", "b[a + 1] := 1;"),
        ("", "if (0) { b[2] := 1; } fi"),
        ("", "if (0) { a := a / (1 - 1); } fi"),
        ("", "a := -7 / 2;"),
        ("", "a := 7 % -(a + 1);"),
        ("", "a := 1 < 2;"),
        ("", "if (3 > 2 > 5) { } fi"),
        ("", "a := @a;"),
        ("", "b[1] := 1; a := #i(@b + 4);"),
        ("", "printfloat(#f@a);"),
        ("", "printfloat(0.1);"),
        ("", "printfloat(1.0 / 3);"),
        ("", "printfloat(a);"),
        ("", "a := readint() - readint();"),
        ("", "readint(); readint(); readint();"),
        ("", "if (a) { var c : int; } fi"),
        ("", "while (1) do { } done"),
        ("", "var for : int;"),
        ("", "x := 1; y := 2;"),
        ("", "if (a <= 1) { } fi"),
        (BUMP, "a := a + bump(a);"),
        (BUMP, "b[a - 1] := bump(a);"),
        (BUMP, "b[0] := 1; bump(b[0]);"),
        (BUMP, "bump(@a);"),
        (BUMP, "var bump : int;"),
        ("int f { printint(1); ret 1; }", "a := f() + f();"),
        ("int f { var x : int; x := 1; ret @x; }", "a := #i f();"),
        ("int f { }", "f();"),
        ("void f() { }", ""),
        ("void f { f(); }", "f();"),
        ("void f { g(); } void g { }", ""),
        ("void f(int x) { var x : int; }", ""),
        ("a : int;", ""),
        ("g : int;", "unknown := 1;"),
    ] {
        assert_eq!(answer(definitions, body), None, "{definitions} {body}");
    }
}

#[test]
fn faults_and_globals_are_judged_by_their_groups() {
    let group = |definitions, body| answer(definitions, body).unwrap().group;
    assert_eq!(group("", ""), None);
    assert_eq!(group("g : int;", ""), Some("programs/globals"));
    assert_eq!(group("", "a := 0.5;"), Some("compile/rejected"));
    assert_eq!(group("", "if (a) { }"), Some("compile/rejected"));
}

#[test]
fn a_case_shrinks_to_the_lines_that_matter() {
    let prints_a_negative = |case: &Case| {
        Vyp05Generator
            .answer(case)
            .is_some_and(|answer| answer.output.contains('-'))
    };
    for first in (0..).map(case).filter(prints_a_negative).take(5) {
        let step = |case: &Case| {
            Vyp05Generator
                .simplify(case)
                .into_iter()
                .find(prints_a_negative)
        };
        let last = std::iter::successors(Some(first), step).last().unwrap();
        assert!(last.source.lines().count() <= 6, "{}", last.source);
        assert!(
            Vyp05Generator.features(&last).contains("-"),
            "{}",
            last.source
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, ..seeded() })]

    #[test]
    fn whatever_a_damaged_case_is_answered_is_true(seed: u64, cut: prop::sample::Index, length in 1..9usize) {
        let mut damaged = case(seed);
        let start = cut.index(damaged.source.len() - length);
        damaged.source.replace_range(start..start + length, "");
        for variant in Vyp05Generator.simplify(&damaged).iter().step_by(40).chain([&damaged]) {
            if let Some(answer) = Vyp05Generator.answer(variant) {
                let expected = (answer.code == 0).then_some(answer.output);
                prop_assert_eq!(run(&variant.source, &variant.input).ok(), expected);
            }
        }
    }
}
