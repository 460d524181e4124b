//! What BX0 programs print, and how they fail.

use grade_lang::Budget;
use grade_lang::infix::MAX_NESTING;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// What a program prints, and then its error if it has one.
fn transcript(source: &str, budget: Budget) -> String {
    let mut output = Vec::new();
    let outcome =
        grade_bx0::parse(source).and_then(|program| grade_bx0::run(&program, &mut output, budget));
    String::from_utf8(output).unwrap()
        + &outcome
            .err()
            .map(|error| error.to_string())
            .unwrap_or_default()
}

fn run(source: &str) -> String {
    transcript(source, Budget::UNLIMITED)
}

#[test]
fn errors_name_their_place_and_cause() {
    for (source, expected) in [
        (
            "print(1);\nx = 2 + y;",
            "1\nline 2, column 9: `y` is read before it is written",
        ),
        ("print(1 % 0);", "line 1, column 9: division by zero"),
        (
            "print(1 < 2);",
            "line 1, column 9: no token starts with `<`",
        ),
        (
            "x = 9223372036854775808;",
            "line 1, column 5: a number must be less than 2^63",
        ),
        (
            "print(1); x = 1",
            "line 1, column 16: expected `;`, but the program ends",
        ),
    ] {
        assert_eq!(run(source), expected);
    }
}

#[test]
fn the_budget_stops_a_run() {
    let transcript = transcript("print(1); print(2);", Budget::steps(3));
    assert!(
        transcript.starts_with("1\nline 1, column 11: the step budget"),
        "{transcript}"
    );
}

#[test]
fn long_chains_need_no_stack() {
    assert_eq!(
        run(&format!("print(0{});", " - 1".repeat(100_000))),
        "-100000\n"
    );
    assert_eq!(
        run(&format!("print({}0);", "-~".repeat(100_000))),
        "100000\n"
    );
    assert_eq!(
        run(&format!(
            "x = 0; {} print(x);",
            "x = x + 1;".repeat(100_000)
        )),
        "100000\n"
    );
}

#[test]
fn parentheses_nest_up_to_the_limit_and_no_further() {
    let nested = |depth| {
        run(&format!(
            "x = {}1{}; print(x);",
            "(".repeat(depth),
            ")".repeat(depth)
        ))
    };
    assert_eq!(nested(MAX_NESTING), "1\n");
    assert_eq!(
        nested(100_000),
        "line 1, column 205: brackets nest more than 200 deep"
    );
}

/// The binary operators from the loosest level to the tightest.
const LEVELS: [&[&str]; 6] = [
    &["|"],
    &["^"],
    &["&"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// Brackets a chain in full, by splitting it at the last of its loosest operators.
fn bracketed(chain: &[String]) -> String {
    let last_of = |level: &&[&str]| {
        chain
            .iter()
            .rposition(|word| level.contains(&word.as_str()))
    };
    match LEVELS.iter().find_map(last_of) {
        Some(at) => {
            format!(
                "({} {} {})",
                bracketed(&chain[..at]),
                chain[at],
                bracketed(&chain[at + 1..])
            )
        }
        None => format!("({})", chain[0]),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        failure_persistence: None, rng_seed: RngSeed::Fixed(2), ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_runs_or_is_refused_with_a_place(source in r"(print|[ -~\né]){0,20}") {
        let transcript = run(&source);
        prop_assert!(transcript.is_empty() || transcript.starts_with("line "), "{}", transcript);
    }

    #[test]
    fn names_numbers_and_comments_are_read_whole(
        name in "(print|_|[A-Z])[A-Za-z0-9_]{1,6}", number in 0..=i64::MAX, comment in "[^\n]{0,20}",
    ) {
        prop_assert_eq!(run(&format!("{name}={number};//{comment}\nprint({name});")), format!("{number}\n"));
    }

    #[test]
    fn a_chain_means_what_its_bracketed_form_means(
        links in prop::collection::vec((prop::sample::select(LEVELS.concat()), "[-~]{0,2}[1-9][3-9]"), 1..8),
    ) {
        let links = links.into_iter().flat_map(|(operator, operand)| [operator.to_owned(), operand]);
        let chain: Vec<_> = links.skip(1).collect();
        prop_assert_eq!(run(&format!("print({});", chain.concat())), run(&format!("print({});", bracketed(&chain))));
    }
}
