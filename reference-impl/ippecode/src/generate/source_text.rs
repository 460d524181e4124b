//! Writes random IPPeCode source text, in every legal spelling and with at most one faulty line.

use grade_lang::Rng;

use super::traits::{is_extension, source_types};
use super::{literals, one_in, pick};
use crate::opcode::{Opcode, Role};
use crate::program::{Dialect, Kind};

const UNKNOWN_OPCODES: &[&str] = &["MOVE", "MO", "GOTO", "printl", "JUMPIF", "RETURNS", "XADD"];
const MALFORMED_NAMES: &[&str] = &["a-b", "a.b", "x!", "a@b", "n*", "v,", "*p", "x[0]"];
const MALFORMED_LITERALS: &[&str] = &[
    "007",
    "00",
    "-01",
    "+05",
    "1.5",
    "0x1F",
    "1e3",
    "1_000",
    "--1",
    "+-1",
    "+",
    "-",
    "5-",
    "1x",
    "\"open",
    "\"",
    "\"a\\\"",
    "\"\\t\"",
    "\"a\\qb\"",
    "'a'",
];
const COMMENTS: &[&str] = &[
    "#",
    "# note",
    "#PRINT x",
    "# \"open",
    "## <a> & ž",
    "# a \"b\" # c",
];

pub fn draw(rng: &mut Rng, faulty: bool) -> String {
    let extension = one_in(rng, 5);
    let opcodes: Vec<_> = Opcode::of(Dialect::Ippecode)
        .filter(|&opcode| extension || !is_extension(opcode, Dialect::Ippecode))
        .collect();
    let count = rng.usize(1..=if faulty { 4 } else { 14 });
    let faulty_line = faulty.then(|| rng.usize(..count));
    let mut text = String::new();
    for index in 0..count {
        if one_in(rng, 6) {
            text += pick(rng, &["", "", " ", "\t "]);
            text += if rng.bool() { pick(rng, COMMENTS) } else { "" };
            text += "\n";
        }
        let opcode = pick(rng, &opcodes);
        let mut words = instruction(rng, opcode);
        if faulty_line == Some(index) {
            spoil(rng, opcode, &mut words);
        }
        text += &line(rng, &words);
    }
    if one_in(rng, 6) {
        text.pop();
    }
    text
}

fn instruction(rng: &mut Rng, opcode: Opcode) -> Vec<String> {
    let mixed = |letter: char| {
        if rng.bool() {
            letter.to_ascii_lowercase()
        } else {
            letter
        }
    };
    let mixed = opcode.name().chars().map(mixed).collect();
    let mut words = vec![if one_in(rng, 4) {
        mixed
    } else {
        opcode.name().to_owned()
    }];
    let any = pick(rng, &[Kind::Integer, Kind::String]);
    let mut types = source_types(opcode).iter().copied();
    for role in opcode.roles() {
        let kind = match role {
            Role::Result => Kind::Variable,
            Role::Target => Kind::Label,
            Role::Source => {
                let literal = types.next().unwrap_or(any);
                if one_in(rng, 3) {
                    Kind::Variable
                } else {
                    literal
                }
            }
        };
        words.push(word(rng, kind));
    }
    words
}

fn word(rng: &mut Rng, kind: Kind) -> String {
    match kind {
        Kind::Variable => pick(rng, literals::NAMES).to_owned(),
        Kind::Label => format!("@{}", pick(rng, literals::NAMES)),
        Kind::Integer => literals::integer(rng, Dialect::Ippecode),
        Kind::String if one_in(rng, 3) => {
            let escape = pick(rng, &[r"\n", r"\\", r#"\""#, r"\\n", r#"\\\""#]);
            format!(
                "\"{}{escape}{}\"",
                literals::string(rng),
                pick(rng, &["", "", " x", "#"])
            )
        }
        Kind::String => format!("\"{}\"", literals::string(rng)),
    }
}

fn spoil(rng: &mut Rng, opcode: Opcode, words: &mut Vec<String>) {
    let place = rng.usize(..opcode.roles().len().max(1));
    match (rng.u8(..8), opcode.roles().get(place)) {
        (0, _) => words[0] = pick(rng, UNKNOWN_OPCODES).to_owned(),
        (1, _) | (_, None) => {
            let kind = pick(rng, &Kind::ALL);
            words.push(word(rng, kind));
        }
        (2, _) => words.truncate(place + 1),
        (3 | 4, Some(role)) => {
            let wrong: Vec<_> = Kind::ALL
                .into_iter()
                .filter(|&kind| !role.accepts(kind))
                .collect();
            let kind = pick(rng, &wrong);
            words[place + 1] = word(rng, kind);
        }
        (_, Some(Role::Target)) => words[place + 1] = format!("@{}", pick(rng, MALFORMED_NAMES)),
        (5, _) | (_, Some(Role::Result)) => {
            words[place + 1] = pick(rng, MALFORMED_NAMES).to_owned()
        }
        _ => words[place + 1] = pick(rng, MALFORMED_LITERALS).to_owned(),
    }
}

fn line(rng: &mut Rng, words: &[String]) -> String {
    let mut line = String::new();
    for (index, word) in words.iter().enumerate() {
        let usual = if index == 0 { "" } else { " " };
        line += if one_in(rng, 8) {
            pick(rng, &["\t", "  ", " \t "])
        } else {
            usual
        };
        line += word;
    }
    if one_in(rng, 4) {
        line += pick(rng, &["", " ", "\t"]);
        line += if one_in(rng, 4) {
            ""
        } else {
            pick(rng, COMMENTS)
        };
    }
    line + "\n"
}
