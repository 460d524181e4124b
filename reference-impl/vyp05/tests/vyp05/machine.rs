//! What the suite's own tests of the machine cannot show.

use std::io::{self, BufReader};

use grade_lang::Budget;
use grade_vyp05::{Fault, Settings, read_code};
use proptest::prelude::*;

use crate::{run_code, seeded};

#[test]
fn errors_name_their_place_and_cause() {
    for (line, fault, message) in [
        (
            " ADDI 0 x 1",
            Fault::Malformed,
            "column 9: expected a register (0 to 15, or BP), found `x`",
        ),
        ("ž", Fault::Malformed, "column 1: `ž` is not an instruction"),
        (
            "LDDF #2147483647 0",
            Fault::BadAddress,
            "column 1: LDDF #2147483647 0: the float at",
        ),
        (
            "CALL 0",
            Fault::StackOverflow,
            "column 1: CALL 0: the stack of 65536 bytes is full",
        ),
        (
            "  RET",
            Fault::StackUnderflow,
            "column 3: RET: the stack holds no int",
        ),
        (
            "MOD 0 0 0",
            Fault::DivisionByZero,
            "column 1: MOD 0 0 0: division by zero",
        ),
        (
            "READINT 0",
            Fault::BadInput,
            "column 1: READINT 0: the input `2147483648` is not a valid int",
        ),
        ("JMP 0", Fault::Limit, "column 1: JMP 0: the step budget"),
    ] {
        let error = run_code(&format!("% remark\n{line}"), "2147483648").unwrap_err();
        assert_eq!(error.fault, fault, "{line}");
        assert!(
            error.to_string().starts_with(&format!("line 2, {message}")),
            "{error}"
        );
    }
}

#[test]
fn an_endless_number_is_refused() {
    let (code, mut input) = (
        read_code("READINT 0").unwrap(),
        BufReader::new(io::repeat(b'0')),
    );
    let error = grade_vyp05::run(
        &code,
        Settings::default(),
        &mut input,
        &mut io::sink(),
        None,
    );
    assert_eq!(error.unwrap_err().fault, Fault::BadInput);
}

const REGISTER: &str = "(0|1|15|BP)";
const NUMBER: &str = "(0|1|3|-1|60|2147483647|-2147483648)";

fn instruction() -> impl Strategy<Value = String> {
    let (r, n) = (REGISTER, NUMBER);
    let pattern = format!(
        "((ADD|SUB|MUL|DIV|GT|GE|LT|LE|EQ|NE)[IF]|MOD) {r} {r} {r}|(ISZ[IF]|MOV|I2F) {r} {r}\
         |LD[DB][IF] ({r}|#{n}) {r}|ST[DB][IF] {r} ({r}|#{n})|LDC[IF] {n} {r}|J[TF][IF] {r} {n}\
         |((PUSH|POP)[IF]|LDPC|(PRINT|READ)(INT|FLOAT)) {r}|(JMP|CALL) {n}|RET|@"
    );
    prop::string::string_regex(&pattern).unwrap()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_text_is_read_or_refused_at_a_place_within_it(text in "(?s)(LDCI |ADDF |J|@|%|\n|.){0,12}") {
        if let Err(error) = read_code(&text) {
            let place = error.diagnostic.position;
            let line = text.split('\n').nth(place.line as usize - 1).unwrap();
            prop_assert!(place.column as usize <= line.chars().count() + 1);
        }
    }

    #[test]
    fn any_instructions_run_alike_whatever_their_separators_and_remarks(
        lines in prop::collection::vec(instruction(), 1..12),
        separator in "[ \t\r\x0b\x0c]{1,2}",
        input in "((s|c|r|st|m|7|x) ?(0|63|18446744073709551615)? ?(2|18446744073709551615)?\n){0,6}",
    ) {
        let outcome = |text: String| {
            let settings = Settings { memory: 64, stack: 32, budget: Budget::steps(200) };
            let (code, mut output) = (read_code(&text).unwrap(), Vec::new());
            let console = Some(&mut io::sink() as &mut dyn io::Write);
            let ending = grade_vyp05::run(&code, settings, &mut input.as_bytes(), &mut output, console);
            (output, ending.map_err(|error| error.diagnostic.message))
        };
        let remarked = lines.iter().map(|line| if line == "@" { "@\n".into() } else { format!("{line} ž\n%\n") });
        prop_assert_eq!(outcome(remarked.collect::<String>().replace(' ', &separator)), outcome(lines.join("\n")));
    }
}
