//! What can be told of an instruction without running it.

use std::collections::BTreeSet;

use crate::opcode::{Opcode, Role};
use crate::program::{Dialect, Instruction, Kind, Operand};

/// Whether the opcode belongs to the string extension, which earns only a bonus.
pub fn is_extension(opcode: Opcode, dialect: Dialect) -> bool {
    use Opcode::{Concat, GetAt, IntStr, Len, ReadStr, StrInt};
    matches!(opcode, Concat | GetAt | Len | StrInt | IntStr)
        || (opcode == ReadStr && dialect == Dialect::Taci2018)
}

/// The types that the source operands must have; none where any type will do.
pub fn source_types(opcode: Opcode) -> &'static [Kind] {
    match opcode {
        Opcode::Add | Opcode::Sub | Opcode::Mul | Opcode::Div => &[Kind::Integer, Kind::Integer],
        Opcode::Concat => &[Kind::String, Kind::String],
        Opcode::GetAt => &[Kind::String, Kind::Integer],
        Opcode::Len | Opcode::StrInt => &[Kind::String],
        Opcode::IntStr => &[Kind::Integer],
        _ => &[],
    }
}

/// Whether its literals alone doom it. A solution may notice that before anything runs.
pub fn is_ill_typed(instruction: &Instruction) -> bool {
    let kinds: Vec<_> = instruction
        .with_role(Role::Source)
        .map(|source| source.kind)
        .collect();
    match source_types(instruction.opcode) {
        [] => kinds.contains(&Kind::Integer) && kinds.contains(&Kind::String),
        types => kinds
            .iter()
            .zip(types)
            .any(|(kind, ty)| *kind != Kind::Variable && kind != ty),
    }
}

/// Whether the handout leaves the operand's spelling open.
pub fn is_open(operand: &Operand) -> bool {
    let text = operand.text.as_str();
    match operand.kind {
        Kind::Integer => matches!(text, "+0" | "-0") || text.parse::<i64>().is_err(),
        // The opcodes are called keywords, so they may be reserved.
        Kind::Variable => crate::parser::opcode(text).is_some(),
        Kind::String | Kind::Label => false,
    }
}

/// Whether a name of IPPeCode is one in this dialect: of the special characters, TACI has only `_`.
pub fn is_name_in(dialect: Dialect, name: &str) -> bool {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_';
    dialect == Dialect::Ippecode
        || (name.chars().all(is_plain) && !name.starts_with(|c: char| c.is_ascii_digit()))
}

/// The names of the opcodes, without assignment and printing unless there is nothing else.
pub fn opcode_features(opcodes: &[Opcode]) -> BTreeSet<String> {
    use Opcode::{Label, Mov, Print, PrintLn};
    let is_plumbing = |opcode: &Opcode| matches!(opcode, Mov | Print | PrintLn | Label);
    let only_plumbing = opcodes.iter().all(is_plumbing);
    opcodes
        .iter()
        .filter(|o| only_plumbing || !is_plumbing(o))
        .map(Opcode::to_string)
        .collect()
}

/// What is unusual in an operand's spelling.
pub fn operand_features(operand: &Operand) -> impl Iterator<Item = String> {
    let text = operand.text.as_str();
    let is_large = text.parse::<i32>().is_err();
    let candidates = match operand.kind {
        Kind::Integer => {
            vec![
                ("plus-sign", text.starts_with('+')),
                ("negative", text.starts_with('-')),
                ("large-integer", is_large),
            ]
        }
        Kind::String => vec![
            ("empty-string", text.is_empty()),
            ("space-in-string", text.contains(' ')),
            ("hash-in-string", text.contains('#')),
            ("escape", text.contains('\\')),
            ("markup-in-string", text.contains(['<', '>', '&'])),
            ("non-ascii", !text.is_ascii()),
        ],
        Kind::Variable | Kind::Label => {
            vec![("special-in-name", text.contains(['_', '$', '&', '%']))]
        }
    };
    candidates
        .into_iter()
        .filter(|&(_, present)| present)
        .map(|(name, _)| name.to_owned())
}
