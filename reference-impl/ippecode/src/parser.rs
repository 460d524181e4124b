//! Checks IPPeCode source text, one instruction a line.

use grade_lang::Position;

use crate::error::{Error, Fault, quote};
use crate::lexer::{self, Word};
use crate::opcode::Opcode;
use crate::program::{Dialect, Instruction, Program, decode};

/// Parses IPPeCode source text. The first faulty line decides the error.
pub fn parse(source: &[u8]) -> Result<Program, Error> {
    let source = decode(source, Fault::ParserInternal, Fault::Lexical)?;
    let mut instructions = Vec::new();
    for (text, line) in source.lines().zip(1..) {
        if let Some((&first, rest)) = lexer::words(text).split_first() {
            instructions.push(instruction(line, first, rest)?);
        }
    }
    let comment = source
        .lines()
        .next()
        .and_then(|line| line.strip_prefix('#'));
    let title = comment.map(|comment| comment.trim().to_owned());
    Ok(Program {
        dialect: Dialect::Ippecode,
        title,
        instructions,
    })
}

pub fn opcode(word: &str) -> Option<Opcode> {
    Opcode::of(Dialect::Ippecode).find(|opcode| opcode.name().eq_ignore_ascii_case(word))
}

fn instruction(line: u32, first: Word, rest: &[Word]) -> Result<Instruction, Error> {
    let at = |word: &Word| Position {
        line,
        column: word.column,
    };
    let opcode = opcode(first.text).ok_or_else(|| {
        Fault::UnknownOpcode.at(at(&first), format!("unknown opcode {}", quote(first.text)))
    })?;
    // Words are checked before they are counted: an unclosed string swallows those after it.
    let operands = rest
        .iter()
        .map(|word| {
            lexer::operand(word.text)
                .map_err(|cause| Fault::Lexical.at(at(word), cause.to_string()))
        })
        .collect::<Result<Vec<_>, _>>()?;
    let roles = opcode.roles();
    if operands.len() != roles.len() {
        let plural = if roles.len() == 1 { "" } else { "s" };
        let message = format!(
            "{opcode} takes {} operand{plural}, not {}",
            roles.len(),
            rest.len()
        );
        return Err(Fault::OperandCount.at(at(rest.get(roles.len()).unwrap_or(&first)), message));
    }
    for ((role, operand), word) in roles.iter().zip(&operands).zip(rest) {
        if !role.accepts(operand.kind) {
            let found = format!("the {} {}", operand.kind.name(), quote(word.text));
            let message = format!("{opcode} needs {role} here, not {found}");
            return Err(Fault::OperandKind.at(at(word), message));
        }
    }
    Ok(Instruction {
        opcode,
        operands,
        position: at(&first),
    })
}
