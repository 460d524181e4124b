//! The Core programs that `grade fuzz` draws and shrinks.

use std::collections::BTreeSet;

use grade_core::CoreGenerator;
use grade_lang::{Answer, Case, Generator, Rng};

fn answer(body: &str, input: &str) -> Option<Answer> {
    CoreGenerator.answer(&Case {
        source: format!("program begin {body} end"),
        input: input.into(),
    })
}

fn cases() -> impl Iterator<Item = Case> {
    (0..300).map(|seed| CoreGenerator.generate(&mut Rng::with_seed(seed)))
}

#[test]
fn nearly_all_cases_are_fair_and_together_reach_every_construct() {
    let fair: Vec<_> = cases()
        .filter(|case| CoreGenerator.answer(case).is_some())
        .collect();
    assert!(fair.len() >= 285, "only {} are fair", fair.len());
    let reached: BTreeSet<_> = fair
        .iter()
        .flat_map(|case| CoreGenerator.features(case))
        .collect();
    for feature in
        "* - <= ! or else while share redeclaration out-of-data null-assignment".split(' ')
    {
        assert!(reached.contains(feature), "no case has {feature}");
    }
}

#[test]
fn open_behaviour_has_no_answer() {
    for body in [
        "output(255 * 255 * 255 * 255 * 0 + 255 * 255 * 255 * 255);",
        "ref r; if 0 < 1 or r < 1 then { output(1); }",
        "ref r; r = new class; output(r);",
        "ref r, s; r = share s;",
        "output(undeclared);",
        "while 0 < 1 { int a; }",
    ] {
        assert_eq!(answer(body, "1"), None, "{body}");
    }
    for input in ["256", "-1", "07", "1\n2", ""] {
        assert_eq!(answer("int a; a = input();", input), None, "{input:?}");
    }
}

#[test]
fn a_run_time_error_is_judged_by_its_group() {
    let expected = Answer {
        output: "4\n".into(),
        code: 1,
        group: Some("errors"),
        mention: None,
    };
    assert_eq!(answer("output(4); ref r; r = 1;", "1"), Some(expected));
}

#[test]
fn a_case_shrinks_to_the_lines_that_matter() {
    let prints_a_negative = |case: &Case| {
        CoreGenerator
            .answer(case)
            .is_some_and(|answer| answer.output.contains('-'))
    };
    let found: Vec<_> = cases().filter(prints_a_negative).take(3).collect();
    assert_eq!(found.len(), 3);
    for first in found {
        let step = |case: &Case| {
            CoreGenerator
                .simplify(case)
                .into_iter()
                .find(prints_a_negative)
        };
        let last = std::iter::successors(Some(first), step).last().unwrap();
        assert!(last.source.lines().count() <= 12, "{}", last.source);
        assert!(CoreGenerator.features(&last).contains("-"));
    }
}
