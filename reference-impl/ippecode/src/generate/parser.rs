//! The generator for the IPPeCode parser.

use std::collections::BTreeSet;

use grade_lang::{Answer, Case, Generator, Position, Rng};

use super::{first_fair, simplify, source_text, traits};
use crate::lexer::{self, Word};
use crate::opcode::{Opcode, Role};
use crate::parser::{opcode, parse};
use crate::program::{Dialect, Instruction, Kind};
use crate::xml::{XmlStyle, write_xml};

pub struct ParserGenerator;

impl Generator for ParserGenerator {
    fn generate(&self, rng: &mut Rng) -> Case {
        let faulty = rng.u8(..5) < 2;
        first_fair(self, || Case {
            source: source_text::draw(rng, faulty),
            input: String::new(),
        })
    }

    fn answer(&self, case: &Case) -> Option<Answer> {
        let is_plain = |c| matches!(c, '\n' | '\t') || lexer::is_printable(c) && c != '\u{feff}';
        let lines = lines(&case.source);
        let faults: usize = lines.iter().map(|words| faults(words)).sum::<Option<_>>()?;
        if lines.is_empty() || faults > 1 || !case.source.chars().all(is_plain) {
            return None;
        }
        let is_bonus = |opcode| traits::is_extension(opcode, Dialect::Ippecode);
        let group = opcodes(&lines)
            .into_iter()
            .any(is_bonus)
            .then_some("parser/string-extension");
        let (output, code) = match parse(case.source.as_bytes()) {
            Ok(program) => (write_xml(&program, XmlStyle::Current), 0),
            Err(error) => (String::new(), error.fault.code(Dialect::Ippecode)),
        };
        Some(Answer {
            output,
            code,
            group,
            mention: None,
        })
    }

    fn simplify(&self, case: &Case) -> Vec<Case> {
        let lines: Vec<_> = case.source.lines().collect();
        let alone = lines
            .iter()
            .filter(|_| lines.len() > 1)
            .map(|line| format!("{line}\n"));
        let edited = lines.iter().enumerate().flat_map(|(index, line)| {
            let (before, after) = (&lines[..index], &lines[index + 1..]);
            let edit =
                move |new: String| [before, &[new.as_str()], after].concat().join("\n") + "\n";
            simpler_lines(line).into_iter().map(edit)
        });
        let ended = (!case.source.ends_with('\n')).then(|| format!("{}\n", case.source));
        let sources = alone.chain(ended).chain(edited);
        simplify::distinct(
            case,
            sources.map(|source| Case {
                source,
                input: String::new(),
            }),
        )
    }

    fn features(&self, case: &Case) -> BTreeSet<String> {
        let mut features = BTreeSet::new();
        for line in case.source.lines() {
            let words = lexer::words(line);
            let (bare, name) = (join(&words), words.first().map_or("", |word| word.text));
            let has_comment = line.matches('#').count() > bare.matches('#').count();
            let spelling = [
                ("comment", has_comment),
                ("spacing", !has_comment && (line != bare || line.is_empty())),
                ("opcode-case", name.contains(char::is_lowercase)),
                ("no-final-newline", !case.source.ends_with('\n')),
            ];
            features.extend(
                spelling
                    .iter()
                    .filter(|(_, is)| *is)
                    .map(|(name, _)| name.to_string()),
            );
            for word in words.iter().skip(1) {
                match lexer::operand(word.text) {
                    Ok(operand) => features.extend(traits::operand_features(&operand)),
                    Err(_) => {
                        features.extend([format!("malformed-{}", lexer::kind(word.text).name())])
                    }
                }
            }
        }
        // A missing check or a bug in spelling shows under any opcode, and counts as one bug.
        if parse(case.source.as_bytes()).is_err() {
            features.retain(|feature| feature.starts_with("malformed"));
        } else if features.is_empty() {
            features = traits::opcode_features(&opcodes(&lines(&case.source)));
        }
        features
    }
}

/// Returns the words of each line that has any.
fn lines(source: &str) -> Vec<Vec<Word<'_>>> {
    source
        .lines()
        .map(lexer::words)
        .filter(|words| !words.is_empty())
        .collect()
}

fn opcodes(lines: &[Vec<Word>]) -> Vec<Opcode> {
    lines
        .iter()
        .filter_map(|words| opcode(words[0].text))
        .collect()
}

fn join(words: &[Word]) -> String {
    words
        .iter()
        .map(|word| word.text)
        .collect::<Vec<_>>()
        .join(" ")
}

/// Returns the number of errors in a line, or `None` if the handout leaves its treatment open.
fn faults(words: &[Word]) -> Option<usize> {
    let (first, rest) = words.split_first()?;
    let known = opcode(first.text);
    let roles = known.map_or(&[][..], Opcode::roles);
    let mut faults = usize::from(known.is_none() || roles.len() != rest.len());
    if !first.text.bytes().all(|byte| byte.is_ascii_alphabetic()) {
        return None;
    }
    let mut operands = Vec::new();
    for (index, word) in rest.iter().enumerate() {
        let role = roles.get(index).copied();
        let fits = role.is_none_or(|role| role.accepts(lexer::kind(word.text)));
        match lexer::operand(word.text) {
            Ok(operand) if traits::is_open(&operand) => return None,
            // This is a label without its `@`, or a variable in a label's place.
            Ok(operand) if role == Some(Role::Target) && operand.kind == Kind::Variable => {
                return None;
            }
            Ok(operand) => operands.push(operand),
            Err(_) if is_plainly_malformed(word.text) => faults += 1,
            Err(_) => return None,
        }
        faults += usize::from(!fits);
    }
    let position = Position::START;
    let instruction = known.map(|opcode| Instruction {
        opcode,
        operands,
        position,
    });
    (!instruction.is_some_and(|instruction| traits::is_ill_typed(&instruction))).then_some(faults)
}

/// Returns true if no reading of the handout accepts this word, which the lexer refuses, or splits
/// it.
fn is_plainly_malformed(word: &str) -> bool {
    match word.strip_prefix('"') {
        Some(rest) => {
            let bare = rest.replace(r"\\", "").replace("\\\"", "");
            !word.contains('\t') && bare.find('"').is_none_or(|quote| quote + 1 == bare.len())
        }
        None => {
            let as_name = word.strip_prefix('@').map(|name| format!("a{name}"));
            let could_be_label = as_name.is_some_and(|name| lexer::operand(&name).is_ok());
            word.is_ascii() && !word.contains('"') && !could_be_label
        }
    }
}

fn simpler_lines(line: &str) -> Vec<String> {
    let words = lexer::words(line);
    let mut simpler = vec![join(&words)];
    for (index, word) in words.iter().enumerate() {
        let start = line
            .char_indices()
            .nth(word.column as usize - 1)
            .map_or(0, |(start, _)| start);
        let (before, after) = (&line[..start], &line[start + word.text.len()..]);
        let replacements = match index {
            0 => vec![word.text.to_ascii_uppercase()],
            _ => simpler_words(word.text),
        };
        simpler.extend(
            replacements
                .iter()
                .map(|new| format!("{before}{new}{after}")),
        );
        // The operand is tried under one fixed opcode, so that one bug shrinks to one program.
        if index > 0 && !matches!(opcode(words[0].text), Some(Opcode::Print | Opcode::Label)) {
            let name = if lexer::kind(word.text) == Kind::Label {
                Opcode::Label
            } else {
                Opcode::Print
            };
            simpler.insert(0, format!("{name} {}", word.text));
        }
    }
    simpler.retain(|new| new != line);
    simpler
}

fn simpler_words(word: &str) -> Vec<String> {
    let plain = if word.starts_with('@') { "@a" } else { "a" };
    // Nothing may get shorter than the plain word, which would then count as simpler again.
    let shorter = simplify::shortened(word).filter(|shorter| shorter.len() >= plain.len());
    match word == plain {
        true => Vec::new(),
        false => [plain.to_owned()].into_iter().chain(shorter).collect(),
    }
}
