//! Adds one error to a program, in any of the ways that can cause it.

use super::builder::{Builder, integer, string};
use super::pick;
use super::traits::{is_extension, source_types};
use crate::opcode::{Opcode, Role};
use crate::program::{Dialect, Kind, Operand};

impl Builder<'_> {
    pub fn fault(&mut self) {
        let result = self.fresh(Kind::Variable);
        let label = self.fresh(Kind::Label);
        match self.rng.u8(..14) {
            0 => {
                self.emit(Opcode::Label, &[&label]);
                self.statements(1);
                self.emit(Opcode::Label, &[&label]);
            }
            1 | 2 => match pick(self.rng, &[Opcode::Jump, Opcode::Call, Opcode::JumpIfEq]) {
                Opcode::JumpIfEq if self.comparison() == Opcode::JumpIfLt => {
                    self.emit(Opcode::JumpIfLt, &[&label, &integer(1), &integer(2)]);
                }
                Opcode::JumpIfEq => {
                    self.emit(Opcode::JumpIfEq, &[&label, &integer(1), &integer(1)])
                }
                opcode => self.emit(opcode, &[&label]),
            },
            3 => {
                let (dividend, zero) = (self.value(Kind::Integer), self.maybe_stored(integer(0)));
                self.emit(Opcode::Div, &[&result, &dividend, &zero]);
            }
            4 => {
                self.input += pick(self.rng, &["x\n", "1.5\n", "12a\n", "0x1f\n", "-\n", "\n"]);
                self.emit(Opcode::ReadInt, &[&result]);
            }
            5 => self.emit(Opcode::Pop, &[&result]),
            6 => {
                if self.rng.bool() {
                    self.emit(Opcode::Push, &[&integer(1)]);
                }
                self.emit(Opcode::Return, &[]);
            }
            7 if self.extension => {
                let length = self.rng.usize(..3);
                self.emit(
                    Opcode::GetAt,
                    &[&result, &string(&"abc"[..length]), &integer(length)],
                );
            }
            7..=10 => self.bad_source(&result, &label, true),
            _ => self.bad_source(&result, &label, false),
        }
    }

    /// Emits an instruction with one source that is undefined or has the wrong type.
    fn bad_source(&mut self, result: &Operand, label: &Operand, undefined: bool) {
        let candidates: Vec<_> = Opcode::of(self.dialect)
            .filter(|&opcode| self.extension || !is_extension(opcode, self.dialect))
            .filter(|opcode| match opcode.roles() {
                [.., Role::Source, Role::Source] => true,
                [.., Role::Source] => undefined || !source_types(*opcode).is_empty(),
                _ => false,
            })
            .collect();
        let opcode = pick(self.rng, &candidates);
        let first_source = usize::from(opcode.roles()[0] != Role::Source);
        let bad = self.rng.usize(first_source..opcode.roles().len());
        let mut operands = Vec::new();
        for (index, role) in opcode.roles().iter().enumerate() {
            let types = source_types(opcode);
            let wants_string = types.get(index.saturating_sub(first_source)) == Some(&Kind::String);
            operands.push(match role {
                Role::Result => result.clone(),
                Role::Target => label.clone(),
                Role::Source if index == bad && undefined => self.fresh(Kind::Variable),
                Role::Source if wants_string == (index == bad) => self.maybe_stored(integer(1)),
                Role::Source => {
                    let digits = self.dialect == Dialect::Ippecode && self.rng.bool();
                    self.maybe_stored(string(if digits { "12" } else { "abc" }))
                }
            });
        }
        // Python would add two strings without complaint.
        if !undefined && source_types(opcode) == [Kind::Integer; 2] && self.rng.bool() {
            operands[3 - bad] = operands[bad].clone();
        }
        self.emit(opcode, &operands.iter().collect::<Vec<_>>());
        self.emit(Opcode::Label, &[label]);
    }

    /// Returns the literal itself, or a variable that holds it.
    fn maybe_stored(&mut self, literal: Operand) -> Operand {
        let movable = self.dialect == Dialect::Ippecode || literal.kind == Kind::Integer;
        if !movable || self.rng.bool() {
            return literal;
        }
        let variable = self.fresh(Kind::Variable);
        self.emit(Opcode::Mov, &[&variable, &literal]);
        variable
    }
}
