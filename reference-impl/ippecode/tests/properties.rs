//! Properties of the lexer, the parser, the XML reader and the arithmetic, on seeded random input.

use grade_ippecode::{Dialect, Fault, XmlStyle, generator, parse, read_xml, run, write_xml};
use grade_lang::{Budget, Case, Rng};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn xml(source: &str) -> String {
    write_xml(&parse(source.as_bytes()).unwrap(), XmlStyle::Current)
}

fn output(source: &str) -> String {
    let program = read_xml(xml(source).as_bytes(), Dialect::Ippecode).unwrap();
    let mut output = Vec::new();
    run(&program, &mut &b""[..], &mut output, Budget::steps(100)).unwrap();
    String::from_utf8(output).unwrap()
}

/// Integers near the places where the machine changes their representation.
fn edgy() -> impl Strategy<Value = i128> {
    let base = prop::sample::select(vec![0, 1 << 31, 1 << 61, 1 << 62, 1 << 63]);
    (base, -3..=3i128, any::<bool>()).prop_map(
        |(base, offset, minus): (i128, _, _)| {
            if minus { offset - base } else { base + offset }
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2024),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_string_survives_lexer_writer_and_reader(text in "[ -~ž€😀\n]{0,20}") {
        let literal = text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
        prop_assert_eq!(output(&format!("PRINT \"{literal}\" # \"")), text);
    }

    #[test]
    fn blanks_case_and_comments_do_not_count(
        opcode in "[aA][dD][dD]",
        name in "[a-zA-Z_$&%][a-zA-Z0-9_$&%]{0,6}",
        gap in "[ \t]{1,3}",
        comment in "[ \t]?(#[ -~]{0,9})?",
    ) {
        let spelled = format!("{gap}{opcode}{gap}{name}{gap}-1{gap}{name}{comment}\n{gap}\n");
        prop_assert_eq!(xml(&spelled), xml(&format!("ADD {name} -1 {name}")));
    }

    #[test]
    fn a_leading_zero_is_always_lexical(literal in "[+-]?0[0-9]{1,5}") {
        let error = parse(format!("PUSH {literal}").as_bytes()).unwrap_err();
        prop_assert_eq!((error.fault, error.diagnostic.position.column), (Fault::Lexical, 6));
    }

    #[test]
    fn source_is_refused_at_one_of_its_lines_or_reads_back(
        source in "((PRINT|mov|JUMP|RETURN)?( [a1@\"\\\\#ž+\r\0]{1,4}){0,2}\n){1,2}",
    ) {
        match parse(source.as_bytes()) {
            Err(error) => prop_assert!(error.diagnostic.position.line <= 2),
            Ok(program) => {
                let xml = write_xml(&program, XmlStyle::Current);
                let read = read_xml(xml.as_bytes(), Dialect::Ippecode).unwrap();
                prop_assert_eq!(write_xml(&read, XmlStyle::Current), xml);
            }
        }
    }

    #[test]
    fn damaged_xml_is_refused_or_runs_and_has_no_other_answer(
        seed: u64,
        is_taci: bool,
        place: prop::sample::Index,
        removed in 0..6usize,
        inserted in "[<>/&#;\"'=!?\\[\\]x0 ž]{0,3}",
    ) {
        let (name, dialect) = match is_taci {
            true => ("taci2018", Dialect::Taci2018),
            false => ("ippecode-interpreter", Dialect::Ippecode),
        };
        let generator = generator(name).unwrap();
        let Case { source, input } = generator.generate(&mut Rng::with_seed(seed));
        let mut bytes = source.into_bytes();
        let start = place.index(bytes.len());
        bytes.splice(start..bytes.len().min(start + removed), inserted.bytes());
        let result = read_xml(&bytes, dialect).and_then(|program| {
            run(&program, &mut input.as_bytes(), &mut Vec::new(), Budget::steps(2_000))
        });
        let code = result.map_or_else(|error| error.fault.code(dialect), |()| 0);
        let answer = String::from_utf8(bytes).ok().and_then(|source| generator.answer(&Case { source, input }));
        prop_assert!(answer.is_none_or(|answer| answer.code == code));
    }

    #[test]
    fn arithmetic_agrees_with_128_bits(x in edgy(), y in edgy()) {
        let mut source = format!("ADD a {x} {y}\nSUB b {x} {y}\nMUL c {x} {y}\nMOV d 0\n");
        let mut quotient = 0;
        if y != 0 {
            source += &format!("DIV d {x} {y}\n");
            quotient = x / y - i128::from(x % y != 0 && (x < 0) != (y < 0));
        }
        source += &format!("PRINTLN a\nPRINTLN b\nPRINTLN c\nPRINTLN d\nJUMPIFLT @e {x} {y}\nPRINT 0\nLABEL @e");
        let not_less = if x < y { "" } else { "0" };
        prop_assert_eq!(output(&source), format!("{}\n{}\n{}\n{quotient}\n{not_less}", x + y, x - y, x * y));
    }
}
