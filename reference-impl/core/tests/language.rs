//! What Core programs print, and how they fail.

use grade_core::{Error, Fault};
use grade_lang::Budget;
use grade_lang::infix::MAX_NESTING;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn run(source: &str) -> Result<String, Error> {
    let mut output = Vec::new();
    grade_core::run(
        &grade_core::parse(source)?,
        "7",
        &mut output,
        Budget::steps(1_000_000),
    )?;
    Ok(String::from_utf8(output).unwrap())
}

fn run_body(body: &str) -> Result<String, Error> {
    run(&format!("program begin\n{body} end"))
}

#[test]
fn errors_name_their_place_and_cause() {
    for (body, fault, message) in [
        (
            "output(1 # 2);",
            Fault::Invalid,
            "column 10: no token starts with `#`",
        ),
        (
            "output(256);",
            Fault::Invalid,
            "column 8: a constant is 0 to 255",
        ),
        (
            "output(1)",
            Fault::Invalid,
            "column 11: expected `;`, found `end`",
        ),
        (
            "int a, a;",
            Fault::Invalid,
            "column 8: `a` is already declared",
        ),
        (
            "a = 1; int a;",
            Fault::Invalid,
            "column 1: `a` is not declared",
        ),
        (
            "int a; a = new class;",
            Fault::Invalid,
            "column 8: `a` is an int",
        ),
        (
            "ref r; r = 1;",
            Fault::NullAssignment,
            "column 8: cannot assign to `r`",
        ),
        (
            "ref r; output(r);",
            Fault::NullRead,
            "column 15: cannot read `r`",
        ),
        (
            "int a; a = input(); a = input();",
            Fault::OutOfData,
            "column 21: input() has no value",
        ),
        (
            "while 0 < 1 { int a; }",
            Fault::Limit,
            "column 15: the step budget",
        ),
    ] {
        let error = run_body(body).unwrap_err();
        assert_eq!(error.fault, fault, "{body}");
        assert!(
            error.to_string().starts_with(&format!("line 2, {message}")),
            "{error}"
        );
    }
}

#[test]
fn long_chains_and_lists_need_no_stack() {
    let names: String = (0..100_000).map(|n| format!(", v{n}")).collect();
    for (body, output) in [
        (format!("output(0{});", " + 1".repeat(100_000)), "100000\n"),
        (format!("output(3{});", " * 1".repeat(100_000)), "3\n"),
        (
            format!(
                "if {}1 < 2 then {{ output(1); }}",
                "1 < 0 or ".repeat(100_000)
            ),
            "1\n",
        ),
        (
            format!("int a{names}; {} output(a);", "a = a + 1;".repeat(100_000)),
            "100000\n",
        ),
    ] {
        assert_eq!(run_body(&body).unwrap(), output);
    }
}

#[test]
fn nesting_works_up_to_the_limit_and_is_refused_past_it() {
    for (before, open, inner, close, after) in [
        ("output(", "(", "1", ")", ");"),
        ("", "if 0 < 1 then {", "output(1);", "}", ""),
        ("if ", "1 < 2 or !(", "(1) < 2", ")", " then { output(1); }"),
    ] {
        let nested =
            |n| run_body(&[before, &open.repeat(n), inner, &close.repeat(n), after].concat());
        assert_eq!(nested(MAX_NESTING - 1).unwrap(), "1\n");
        for depth in [MAX_NESTING, 100_000] {
            assert!(
                nested(depth)
                    .unwrap_err()
                    .to_string()
                    .contains("nest more than 200")
            );
        }
    }
}

const WORDS: &str = "int ref a b , ; = == < <= ! or ( ) { } if then else while + - * 0 7 256 \
                     new class share input output end";

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_is_refused_at_a_place_within_it(source in "(?s).{0,40}") {
        let place = run(&source).unwrap_err().diagnostic.position;
        let line = source.split('\n').nth(place.line as usize - 1).unwrap();
        prop_assert!(place.column as usize <= line.chars().count() + 1);
    }

    #[test]
    fn white_space_between_tokens_never_matters(
        words in prop::collection::vec(prop::sample::select(WORDS.split(' ').collect::<Vec<_>>()), 0..8),
        space in "[ \t\r\n]{1,3}",
    ) {
        let outcome = |space| {
            let body = format!("int a; ref b; {}", words.join(space));
            run_body(&body).map_err(|error| error.diagnostic.message)
        };
        prop_assert_eq!(outcome(&space), outcome(" "));
    }

    #[test]
    fn a_name_is_one_token(name in "(if|or|end|int)[a-zA-Z0-9]{1,6}", value: u8) {
        let output = run_body(&format!("int {name};{name}={value};output({name});"));
        prop_assert_eq!(output, Ok(format!("{value}\n")));
    }

    #[test]
    fn subtraction_groups_to_the_right(numbers in prop::collection::vec(any::<u8>(), 1..12)) {
        let text: Vec<_> = numbers.iter().map(u8::to_string).collect();
        let alternating: i32 = numbers.iter().zip([1, -1].iter().cycle()).map(|(&n, sign)| sign * i32::from(n)).sum();
        prop_assert_eq!(run_body(&format!("output({});", text.join("-"))), Ok(format!("{alternating}\n")));
    }
}
