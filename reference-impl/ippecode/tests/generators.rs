//! The generators make fair, varied programs, whose findings shrink to a few lines.

use std::collections::BTreeSet;

use grade_ippecode::{Dialect, XmlStyle, generator, parse, read_xml, run, write_xml};
use grade_lang::{Budget, Case, Generator, Rng};

const PARSER: &str = "ippecode-parser";
const INTERPRETER: &str = "ippecode-interpreter";
const TACI: &str = "taci2018";

fn cases(name: &str) -> impl Iterator<Item = Case> {
    let (generator, mut rng) = (generator(name).unwrap(), Rng::with_seed(1));
    (0..1500).map(move |_| generator.generate(&mut rng))
}

/// The code and output of a solution whose bug is to read `from` as `to`.
fn buggy(name: &str, case: &Case, from: &str, to: &str) -> (u8, String) {
    let dialect = if name == TACI {
        Dialect::Taci2018
    } else {
        Dialect::Ippecode
    };
    let source = case.source.replace(from, to);
    let mut output = Vec::new();
    let result = match name {
        PARSER => parse(source.as_bytes())
            .map(|program| output.extend(write_xml(&program, XmlStyle::Current).bytes())),
        _ => read_xml(source.as_bytes(), dialect).and_then(|program| {
            run(
                &program,
                &mut case.input.as_bytes(),
                &mut output,
                Budget::steps(5_000),
            )
        }),
    };
    match result {
        Ok(()) => (0, String::from_utf8(output).unwrap()),
        Err(error) => (error.fault.code(dialect), String::new()),
    }
}

fn shrink(generator: &dyn Generator, mut case: Case, differs: impl Fn(&Case) -> bool) -> Case {
    for _ in 0..500 {
        match generator.simplify(&case).into_iter().find(&differs) {
            Some(simpler) => case = simpler,
            None => return case,
        }
    }
    panic!("shrinking goes round in circles at\n{}", case.source);
}

#[test]
fn every_program_is_fair_and_every_code_is_reached() {
    let expected: [(_, &[u8]); 3] = [
        (PARSER, &[0, 11, 12, 14, 17]),
        (INTERPRETER, &[0, 21, 23, 24, 25, 26, 27, 28, 30]),
        (TACI, &[0, 5, 10, 11, 12, 13, 14, 15, 20]),
    ];
    for (name, codes) in expected {
        let answer = |case| {
            generator(name)
                .unwrap()
                .answer(&case)
                .expect("a fair program")
        };
        let answers: Vec<_> = cases(name).map(answer).collect();
        let reached: BTreeSet<_> = answers.iter().map(|answer| answer.code).collect();
        assert_eq!(Vec::from_iter(reached), codes, "{name}");
        assert!(
            answers.iter().filter(|answer| answer.code == 0).count() > 700,
            "{name}"
        );
        assert!(
            answers.iter().any(|answer| answer.group.is_some()),
            "{name}"
        );
    }
}

#[test]
fn planted_bugs_are_found_and_shrink_to_a_few_instructions() {
    let bugs = [
        (PARSER, "\t", ""),
        (PARSER, " +", " "),
        (PARSER, "007", "7"),
        (PARSER, "\\\\", "\\"),
        (PARSER, "  ", " "),
        (INTERPRETER, "\"SUB\"", "\"ADD\""),
        (INTERPRETER, "\"JUMPIFLT\"", "\"JUMPIFEQ\""),
        (INTERPRETER, "\"CALL\"", "\"JUMP\""),
        (INTERPRETER, "\"READINT\"", "\"READSTR\""),
        (INTERPRETER, ">A<", ">a<"),
        (INTERPRETER, " </src1>", "</src1>"),
        (INTERPRETER, "9007199254740993", "9007199254740992"),
        (TACI, "\"DIV\"", "\"MUL\""),
        (TACI, "\"PUSH\"", "\"PRINT\""),
        (TACI, ">K0<", ">k0<"),
    ];
    for (name, from, to) in bugs {
        let generator = generator(name).unwrap();
        let differs = |case: &Case| {
            let answer = generator.answer(case);
            answer.is_some_and(|answer| (answer.code, answer.output) != buggy(name, case, from, to))
        };
        let found = cases(name)
            .find(differs)
            .unwrap_or_else(|| panic!("{name} misses {from}"));
        let small = shrink(generator, found, differs);
        let instructions = small
            .source
            .lines()
            .filter(|line| name == PARSER || line.starts_with("<tac"));
        assert!(instructions.count() <= 12, "{}", small.source);
        assert!(!generator.features(&small).is_empty(), "{}", small.source);
    }
}

/// Before each read of a variable comes a LEN or an INTSTR, which fails unless its `type` is true.
#[test]
fn taci_programs_have_identifiers_and_true_types() {
    let generator = generator(TACI).unwrap();
    let mut string_variables = 0;
    for case in cases(TACI).take(500) {
        let mut checked = String::new();
        for line in case.source.lines() {
            let operands = line.split('<').filter(|_| line.starts_with("<taci"));
            for (tag, name) in operands.filter_map(|operand| operand.split_once('>')) {
                let is_variable = tag.starts_with("src") && !tag.contains("literal");
                if is_variable || tag.starts_with("dst") {
                    let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_';
                    assert!(name.chars().all(is_plain), "{line}");
                }
                if is_variable && tag.contains("string") {
                    string_variables += 1;
                    checked +=
                        &format!("<taci opcode='LEN'><dst>z</dst><src1>{name}</src1></taci>");
                } else if is_variable {
                    checked +=
                        &format!("<taci opcode='INTSTR'><dst>z</dst><src1>{name}</src1></taci>");
                }
            }
            checked += line;
        }
        let code = generator.answer(&case).unwrap().code;
        let checked = Case {
            source: checked,
            ..case
        };
        assert_eq!(buggy(TACI, &checked, "", "").0, code, "{}", checked.source);
    }
    assert!(string_variables > 50);
}

#[test]
fn shrinking_ends_even_when_every_variant_is_taken() {
    for name in [PARSER, INTERPRETER, TACI] {
        let generator = generator(name).unwrap();
        for case in cases(name).take(20) {
            let small = shrink(generator, case.clone(), |case| {
                generator.answer(case).is_some()
            });
            assert!(small.source.lines().count() <= case.source.lines().count());
        }
    }
}

#[test]
fn open_or_doubly_faulty_source_has_no_answer() {
    let unfair = [
        "",
        "PRINT -0",
        "LABEL L",
        "JUMP @1",
        "MOV ž 1",
        "PRINT 1\r\n",
        "MOV 1x 1",
        "FOO 007",
        "MOV @a",
        "FOO\nBAR",
        "ADD a \"x\" 1",
        "PRINT \"a\"b",
        "PRINT 9223372036854775808",
    ];
    for source in unfair {
        let case = Case {
            source: source.into(),
            input: String::new(),
        };
        assert_eq!(generator(PARSER).unwrap().answer(&case), None, "{source}");
    }
}

#[test]
fn open_or_doubly_faulty_runs_have_no_answer() {
    let answer = |source: &str, input: &str| {
        let xml = write_xml(&parse(source.as_bytes()).unwrap(), XmlStyle::Current);
        let xml = xml
            .replace("\n    ", "")
            .replace("\n  </", "</")
            .replace("\n  ", "\n");
        let case = Case {
            source: xml.replace(" language=\"IPPeCode\"", ""),
            input: input.into(),
        };
        generator(INTERPRETER)
            .unwrap()
            .answer(&case)
            .map(|answer| answer.code)
    };
    assert_eq!(answer("READINT a\nDIV a a 2", "7"), Some(0));
    assert_eq!(answer("JUMP @gone", ""), Some(23));
    for (source, input) in [
        ("READINT a\nDIV a a 2", "-7"),
        ("READINT a", " 7"),
        ("READINT a", ""),
        ("ADD a 9223372036854775807 1", ""),
        ("PRINT \"\\n\"", ""),
        ("JUMPIFEQ @gone 1 2", ""),
        ("JUMPIFLT @a \"a\" \"b\"\nLABEL @a", ""),
        ("GETAT a \"a\" -1", ""),
        ("STRINT a \"a\"", ""),
        ("DIV a unset 0", ""),
        ("POP a\nJUMP @gone", ""),
        ("POP a\nLABEL @a\nLABEL @a", ""),
        ("LABEL @a\nJUMP @a", ""),
    ] {
        assert_eq!(answer(source, input), None, "{source}");
    }
}
