//! A failure as plain text.

use grade_report::{failure_text, points, printable, repeat_command};
use grade_results::{Excerpt, Verdict};

use crate::sample::{self, excerpt};

fn diff(expected: Excerpt, actual: Excerpt) -> String {
    failure_text(
        &sample::results(),
        &sample::wrong_output("a", expected, actual),
    )
}

#[test]
fn points_are_short_and_never_rounded_up() {
    let shown = [
        16.0,
        14.5,
        0.0,
        -0.0,
        0.29,
        15.999,
        2.0 / 3.0,
        [0.1; 10].iter().sum(),
    ]
    .map(points);
    assert_eq!(
        shown,
        ["16", "14.5", "0", "0", "0.29", "15.99", "0.66", "1"]
    );
}

#[test]
fn printable_spells_out_what_could_steer_a_terminal() {
    assert_eq!(
        printable("ž\n\t\x1b[2J\r\0\u{9b}\u{202e}"),
        "ž\n\t\\x1b[2J\\r\\x00\\u{9b}\\u{202e}"
    );
}

#[test]
fn the_repeat_command_is_quoted_for_a_shell() {
    let test = sample::test("a b;$(c)", Verdict::Crash);
    assert_eq!(
        repeat_command(&sample::results(), &test),
        "grade show 'my work' 'a b;$(c)'"
    );
}

#[test]
fn a_trailing_space_and_a_missing_newline_can_be_seen() {
    let text = diff(excerpt("a\none\ntwo\n"), excerpt("a\none \ntwo"));
    let hunk = "@@ -1,3 +1,3 @@\n a\n-one\n-two\n+one·\n+two\n\\ No newline at the end\n";
    assert!(
        text.contains(hunk) && text.contains("Only white space differs."),
        "{text}"
    );
}

#[test]
fn a_cut_is_not_taken_for_missing_output() {
    let cut = |text: &str| Excerpt {
        lines_before: 9,
        bytes_after: 70,
        ..excerpt(text)
    };
    let text = diff(cut("a\nb\nc\nd\ne"), cut("x\nb\nc"));
    assert!(text.contains("@@ -10,3 +10,3 @@\n-a\n+x\n b\n"), "{text}");
    assert!(
        text.contains("[actual output: 70 bytes cut after]"),
        "{text}"
    );
    assert!(
        !text.contains("-d") && !text.contains("No newline"),
        "{text}"
    );
}

#[test]
fn a_long_diff_is_cut_visibly() {
    let lines = |prefix| {
        (0..50_000)
            .map(|n| format!("{prefix}{n}\n"))
            .collect::<String>()
    };
    let text = diff(excerpt(&lines("a")), excerpt(&lines("b")));
    assert!(text.contains("[49800 rows of the diff cut]") && text.len() < 10_000);
}

#[test]
fn codes_build_logs_and_hidden_tests_are_explained() {
    let results = sample::results();
    let text = |index: usize| failure_text(&results, &results.tests[index]);
    assert!(
        text(3).contains("Expected exit code: 27, incompatible operands\nActual exit code: 1\n")
    );
    assert_eq!(text(4), "errors/hidden-1: timeout (hidden)\n");
    assert!(text(5).contains("Build log:\n  | calc.c:1: error"));
}

#[test]
fn no_control_character_gets_through() {
    let results = sample::hostile_results();
    for test in &results.tests {
        assert!(!failure_text(&results, test).contains(['\0', '\x1b', '\u{202e}']));
    }
}
