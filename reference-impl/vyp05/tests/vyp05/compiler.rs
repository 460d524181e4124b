use grade_lang::infix::MAX_NESTING;
use proptest::prelude::*;

use crate::{run, seeded};

fn run_body(body: &str) -> Result<String, String> {
    run(
        &format!("int f(int n) {{ ret n; }} void main {{\n{body} }}"),
        "7",
    )
}

#[test]
fn errors_name_their_place_and_cause() {
    for (body, message) in [
        ("printint(1 $ 2);", "column 12: expected `)`, found `$`"),
        ("printint(2147483648);", "column 10: an int is at most"),
        ("if (1) { }", "column 12: expected `fi`, found `}`"),
        ("var a, a : int;", "column 8: `a` is already declared"),
        ("a := 1;", "column 1: `a` is not a declared variable"),
        (
            "printint(1 + 0.5);",
            "column 10: this is a float, where an int is needed",
        ),
        ("f(1, 2);", "column 1: `f` takes 1 argument(s), not 2"),
    ] {
        let error = run_body(body).unwrap_err();
        assert!(error.starts_with(&format!("line 2, {message}")), "{error}");
    }
}

#[test]
fn each_semantic_error_is_reported_once() {
    let errors = grade_vyp05::compile("void main {\nprintint(a + 1);\nb := 0.5;\n}").unwrap_err();
    assert_eq!(
        errors
            .iter()
            .map(|error| error.position.line)
            .collect::<Vec<_>>(),
        [2, 3]
    );
}

#[test]
fn only_text_after_main_gives_a_warning() {
    let warning = |rest| {
        grade_vyp05::compile(&format!("void main {{ }}\n{rest}"))
            .unwrap()
            .warning
    };
    assert_eq!(warning(" \n"), None);
    assert_eq!(
        warning(" ž").unwrap().position.to_string(),
        "line 2, column 2"
    );
}

#[test]
fn long_chains_and_lists_need_no_stack() {
    let names: String = (0..100_000).map(|n| format!(",v{n}")).collect();
    for (body, output) in [
        (format!("printint(0{});", "+1".repeat(100_000)), "100000\n"),
        (format!("printint({}3);", "-".repeat(100_000)), "3\n"),
        (format!("printint({}3);", "not ".repeat(100_001)), "0\n"),
        (format!("printint({}5);", "0 or ".repeat(100_000)), "1\n"),
        (
            format!("var a{names}:int;{}printint(a);", "a:=2;".repeat(100_000)),
            "2\n",
        ),
    ] {
        assert_eq!(run_body(&body).unwrap(), output);
    }
}

#[test]
fn nesting_works_up_to_the_limit_and_is_refused_past_it() {
    for (before, open, inner, close, after) in [
        ("printint(", "(", "1", ")", ");"),
        ("", "if (1) {", "printint(1);", "} fi ", ""),
        ("var a[2] : int; a[1] := 1; printint(", "a[", "1", "]", ");"),
        // Every level of precedence between two brackets: the deepest recursion that there is.
        (
            "printint(",
            "0 or 1 and not 0 = 0 < 2 + 1 * -f(",
            "1",
            ")",
            ");",
        ),
    ] {
        let nested =
            |n| run_body(&[before, &open.repeat(n), inner, &close.repeat(n), after].concat());
        assert_eq!(nested(MAX_NESTING - 2).unwrap(), "1\n");
        for depth in [MAX_NESTING - 1, 10_000] {
            assert!(nested(depth).unwrap_err().contains("nest more than 200"));
        }
    }
}

const WORDS: &str = "var a b f , ; : := int float ( ) [ ] { } if else fi while do done ret + - * / % \
                     = <> =< and or not @ #i #f 0 7 1.5 printint readint";

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_text_is_refused_at_a_place_within_it(source in "(?s).{0,40}") {
        let place = grade_vyp05::compile(&source).unwrap_err()[0].position;
        let line = source.split('\n').nth(place.line as usize - 1).unwrap();
        prop_assert!(place.column as usize <= line.chars().count() + 1);
    }

    #[test]
    fn white_space_between_tokens_never_matters(
        words in prop::collection::vec(prop::sample::select(WORDS.split(' ').collect::<Vec<_>>()), 0..8),
        space in "[ \t\r\n]{1,3}",
    ) {
        let outcome = |space| {
            let source = format!("void main {{ var a, b[2] : int; a := {} ; }}", words.join(space));
            grade_vyp05::compile(&source)
                .map(|compiled| compiled.code)
                .map_err(|errors| errors[0].message.clone())
        };
        prop_assert_eq!(outcome(&space), outcome(" "));
    }

    #[test]
    fn a_name_is_one_token(name in "(if|or|done|int)[a-zA-Z0-9_]{1,6}", value in 0..=i32::MAX) {
        let output = run_body(&format!("var {name}:int;{name}:={value};printint({name});"));
        prop_assert_eq!(output, Ok(format!("{value}\n")));
    }

    #[test]
    fn a_float_literal_keeps_its_value(literal in r"[0-9]{1,20}\.[0-9]{0,20}(e[+-]?[0-9]{1,2})?") {
        let printed = run_body(&format!("printfloat({literal});")).unwrap();
        prop_assert_eq!(printed.trim_end().parse::<f64>(), literal.parse::<f64>());
    }

    #[test]
    fn subtraction_groups_to_the_left(numbers in prop::collection::vec(0..1000, 1..12)) {
        let text: Vec<_> = numbers.iter().map(i32::to_string).collect();
        let difference = numbers[0] - numbers[1..].iter().sum::<i32>();
        prop_assert_eq!(run_body(&format!("printint({});", text.join("-"))), Ok(format!("{difference}\n")));
    }
}
