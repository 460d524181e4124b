//! Limits, messages and the step budget: what the official suites cannot ask of a student.

use grade_ippecode::{Dialect, Error, Fault, XmlStyle, parse, read_xml, run, write_xml};
use grade_lang::Budget;

fn run_source(source: &str, budget: Budget) -> Result<String, Error> {
    let mut output = Vec::new();
    run(
        &parse(source.as_bytes())?,
        &mut &b""[..],
        &mut output,
        budget,
    )?;
    Ok(String::from_utf8(output).unwrap())
}

fn refusal(document: &str) -> String {
    let error = read_xml(document.as_bytes(), Dialect::Ippecode).unwrap_err();
    assert_eq!(error.fault, Fault::InvalidXml);
    error.to_string()
}

#[test]
fn errors_name_line_column_and_cause() {
    let message = |source| {
        run_source(source, Budget::UNLIMITED)
            .unwrap_err()
            .to_string()
    };
    assert_eq!(
        message("\nMOV ž\t007"),
        "line 2, column 5: `ž` is not a valid variable: a name cannot hold 'ž'"
    );
    assert_eq!(
        message("RETURN x"),
        "line 1, column 8: RETURN takes 0 operands, not 1"
    );
    assert_eq!(
        message("#\n  PUSH x"),
        "line 2, column 3: PUSH: the variable `x` is not defined"
    );
    assert_eq!(
        refusal("<program>\n <tac opcode='POP'/></program>"),
        "line 2, column 2: POP takes exactly these operands: dst"
    );
}

#[test]
fn the_budget_counts_every_instruction_but_labels() {
    // The overflow and the PRINT leave the fast path in the middle of a stride.
    let source = "MOV i 0\nLABEL @a\nADD i i 1\nMUL big i 4611686018427387903\nSUB x i 1\n\
                  JUMPIFLT @a i 3\nPRINT i";
    let lines = [[1].as_slice(), &[3, 4, 5, 6].repeat(3), &[7]].concat();
    for (steps, line) in (0..).zip(&lines) {
        let error = run_source(source, Budget::steps(steps)).unwrap_err();
        assert_eq!(
            (error.fault, error.diagnostic.position.line),
            (Fault::Internal, *line)
        );
    }
    assert_eq!(
        run_source(source, Budget::steps(lines.len() as u64)).unwrap(),
        "3"
    );
}

#[test]
fn runaway_programs_stop_at_a_limit() {
    for (body, cause) in [
        ("MUL n n n", "an integer"),
        ("CONCAT s s s", "a string"),
        ("PUSH n", "the data stack"),
        ("CALL @again", "the call stack"),
        (
            "CONCAT s s \"0123456789\"\nPUSH s\nPUSH s\nPUSH s\nPUSH s\nPUSH s",
            "the program's data",
        ),
    ] {
        let source = format!(
            "MOV n 3\nMOV s \"{}\"\nLABEL @again\n{body}\nJUMP @again",
            "s".repeat(50_000)
        );
        let error = run_source(&source, Budget::steps(20_000_000)).unwrap_err();
        assert!(
            error
                .to_string()
                .contains(&format!("{cause} grows past the limit")),
            "{error}"
        );
    }
    let literal = format!("PRINT {}", "9".repeat(1_000_000));
    assert_eq!(
        run_source(&literal, Budget::UNLIMITED).unwrap_err().fault,
        Fault::Internal
    );
}

#[test]
fn hostile_documents_are_refused() {
    let using = |entities: &str| format!("<!DOCTYPE program [{entities}]><program>&e0;</program>");
    let level = |n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n + 1).repeat(10));
    let bomb = (0..12).map(level).collect::<String>() + "<!ENTITY e12 ''>";
    assert!(refusal(&using(&bomb)).contains("expand past the limit"));
    assert!(refusal(&using("<!ENTITY e0 '&e0;'>")).contains("nest deeper"));
    assert!(refusal(&using("<!ENTITY e0 SYSTEM 'other.xml'>")).contains("not defined"));
    assert!(refusal(&"<a>".repeat(200_000)).contains("nest deeper"));
    assert!(refusal(&format!("<a>{}", "<b/>".repeat(1 << 20))).contains("more elements"));
    assert!(refusal(&" ".repeat((16 << 20) + 1)).contains("over the limit"));
}

#[test]
fn the_2021_style_writes_line_ends_and_a_name() {
    let program = parse(b"# A \"title\"\nPRINT \"a\\n\\\\n\"").unwrap();
    let xml = write_xml(&program, XmlStyle::Year2021);
    assert!(
        xml.contains("<program name=\"A &quot;title&quot;\">"),
        "{xml}"
    );
    assert!(xml.contains(r">a&eol;\\n<"), "{xml}");
    let (program, mut output) = (
        read_xml(xml.as_bytes(), Dialect::Ippecode).unwrap(),
        Vec::new(),
    );
    run(&program, &mut &b""[..], &mut output, Budget::UNLIMITED).unwrap();
    assert_eq!(output, b"a\n\\n");
}
