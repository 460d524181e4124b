//! The facts about an instruction that are known without running it.

use std::collections::BTreeSet;

use crate::opcode::{Opcode, Role};
use crate::program::{Dialect, Instruction, Kind, Operand};

/// Returns true if the opcode belongs to the string extension, which earns only a bonus.
pub fn is_extension(opcode: Opcode, dialect: Dialect) -> bool {
    use Opcode::{Concat, GetAt, IntStr, Len, ReadStr, StrInt};
    matches!(opcode, Concat | GetAt | Len | StrInt | IntStr)
        || (opcode == ReadStr && dialect == Dialect::Taci2018)
}

/// Returns the types that the source operands must have. The list is empty if any type will do.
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

/// Returns true if the literals alone make the instruction fail. A solution may notice that early.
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

/// Returns true if the handout leaves the operand's spelling open.
pub fn is_open(operand: &Operand) -> bool {
    let text = operand.text.as_str();
    match operand.kind {
        Kind::Integer => matches!(text, "+0" | "-0") || text.parse::<i64>().is_err(),
        // The opcodes are called keywords, so they may be reserved.
        Kind::Variable => crate::parser::opcode(text).is_some(),
        Kind::String | Kind::Label => false,
    }
}

/// Returns true if an IPPeCode name is valid in this dialect. TACI allows no special character but
/// `_`.
pub fn is_name_in(dialect: Dialect, name: &str) -> bool {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_';
    dialect == Dialect::Ippecode
        || (name.chars().all(is_plain) && !name.starts_with(|c: char| c.is_ascii_digit()))
}

/// Returns the names of the opcodes, without assignment and printing unless there is nothing else.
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

/// Returns the unusual features of an operand's spelling.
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
