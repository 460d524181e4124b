//! The BX0 programs that `grade fuzz` draws and shrinks.

use std::collections::BTreeSet;
use std::iter::successors;

use grade_bx0::Bx0Generator;
use grade_lang::{Case, Generator, Rng};

fn case(source: &str) -> Case {
    Case {
        source: source.into(),
        ..Case::default()
    }
}

#[test]
fn generated_cases_are_fair_and_reach_every_operator() {
    let mut rng = Rng::with_seed(7);
    let mut reached = BTreeSet::new();
    for _ in 0..300 {
        let case = Bx0Generator.generate(&mut rng);
        assert!(Bx0Generator.answer(&case).is_some(), "{}", case.source);
        reached.extend(Bx0Generator.features(&case));
    }
    let reached = Vec::from_iter(reached).join(" ");
    assert!(reached.starts_with("% & * + - / << >> ^ long-name") && reached.contains("unset"));
}

#[test]
fn open_behaviour_and_second_faults_have_no_answer() {
    for source in [
        "x = 0 - 7; print(x / 2);",
        "print(7 % -2);",
        "print(1 / 0);",
        "print(~9223372036854775807 / -1);",
        "print(1 << 64);",
        "print(1 >> -1);",
        "print(010);",
        "print(a + b);",
        "print(a + 1 / 0);",
        "x = a; print(1);",
        "print(1",
    ] {
        assert_eq!(Bx0Generator.answer(&case(source)), None, "{source}");
    }
}

#[test]
fn an_unset_variable_must_be_named() {
    let answer = Bx0Generator
        .answer(&case("print(-84 / 2); print(lost);"))
        .unwrap();
    assert_eq!(
        (answer.output.as_str(), answer.group),
        ("-42\n", Some("unset"))
    );
    assert_eq!(answer.mention.as_deref(), Some("lost"));
}

#[test]
fn shrinking_inlines_folds_and_tidies() {
    let shifts_a_negative = |case: &Case| {
        case.source.contains(">>")
            && Bx0Generator
                .answer(case)
                .is_some_and(|answer| answer.output.starts_with('-'))
    };
    let first = case("total=3-9*70;\ncount = 12&6;\nprint((total>>count)+1*2);\n");
    let step = |case: &Case| {
        Bx0Generator
            .simplify(case)
            .into_iter()
            .find(shifts_a_negative)
    };
    assert_eq!(
        successors(Some(first), step).last(),
        Some(case("print(-1 >> 0);\n"))
    );
}
