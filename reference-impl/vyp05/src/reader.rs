//! Reads the text of an `.out` file as instructions.

use std::collections::BTreeSet;

use grade_lang::{Diagnostic, Position};

use crate::error::{Error, Fault};
use crate::instruction::{BP, Base, Instruction, Offset, Operation, Register, Type};

/// Pseudo-code that is ready to run.
#[derive(Debug, Clone, Default)]
pub struct Code {
    pub(crate) instructions: Vec<(Instruction, Position)>,
    /// The numbers of the instructions that follow an `@` line.
    pub(crate) breakpoints: BTreeSet<usize>,
}

/// Reads pseudo-code, and refuses all of it if a line is not an instruction.
pub fn read_code(text: &str) -> Result<Code, Error> {
    let malformed = |diagnostic| Error {
        fault: Fault::Malformed,
        diagnostic,
    };
    // CR only separates words, so all but the first instruction would be taken for a remark.
    if !text.contains('\n') && text.trim_end().contains('\r') {
        return Err(malformed(Diagnostic::new(
            Position::START,
            "lines end in CR alone; use LF",
        )));
    }
    let mut code = Code::default();
    for (number, line) in (1..=u32::MAX).zip(text.split('\n')) {
        let mut words = Words {
            line,
            number,
            start: 0,
            end: 0,
        };
        let opcode = words.next();
        let position = words.position();
        if opcode == "@" && words.next().is_empty() {
            code.breakpoints.insert(code.instructions.len());
        } else if !opcode.is_empty() && !opcode.starts_with('%') {
            let unknown =
                || Diagnostic::new(position, format!("`{opcode:.40}` is not an instruction"));
            let instruction = words
                .instruction(opcode)
                .and_then(|known| known.ok_or_else(unknown));
            code.instructions
                .push((instruction.map_err(malformed)?, position));
        }
    }
    Ok(code)
}

/// Does the same as C's `isspace`, which unlike Rust counts the vertical tab.
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// Reads a finite decimal number. Rust alone would also accept `inf` and `nan`.
pub(crate) fn parse_float(word: &str) -> Option<f64> {
    word.parse().ok().filter(|value: &f64| value.is_finite())
}

fn parse_register(word: &str) -> Option<Register> {
    if word == "BP" {
        Some(BP)
    } else {
        word.parse()
            .ok()
            .filter(|&number| number < BP.0)
            .map(Register)
    }
}

type Read<T> = Result<T, Diagnostic>;

/// The words of a line. Those that an instruction leaves unread are a remark.
struct Words<'a> {
    line: &'a str,
    number: u32,
    /// The byte offset of the last word that was read.
    start: usize,
    end: usize,
}

impl<'a> Words<'a> {
    /// Returns the next word, which is empty at the end of the line.
    fn next(&mut self) -> &'a str {
        let bytes = self.line.as_bytes();
        let skip = |mut at: usize, spaces: bool| {
            while at < bytes.len() && is_space(bytes[at]) == spaces {
                at += 1;
            }
            at
        };
        self.start = skip(self.end, true);
        self.end = skip(self.start, false);
        &self.line[self.start..self.end]
    }

    /// Returns the last word's position. Only spaces and valid words precede it, so bytes are
    /// characters.
    fn position(&self) -> Position {
        Position {
            line: self.number,
            column: (self.start as u32).saturating_add(1),
        }
    }

    fn operand<T>(&mut self, wanted: &str, parse: fn(&str) -> Option<T>) -> Read<T> {
        let word = self.next();
        parse(word).ok_or_else(|| {
            let message = match word {
                "" => format!("expected {wanted}, but the line ends"),
                _ => format!("expected {wanted}, found `{word:.40}`"),
            };
            Diagnostic::new(self.position(), message)
        })
    }

    fn register(&mut self) -> Read<Register> {
        self.operand("a register (0 to 15, or BP)", parse_register)
    }

    fn int(&mut self) -> Read<i32> {
        self.operand("a 32-bit integer", |word| word.parse().ok())
    }

    fn offset(&mut self) -> Read<Offset> {
        self.operand("a register or `#` and an address", |word| {
            match word.strip_prefix('#') {
                Some(number) => number.parse().ok().map(Offset::Constant),
                None => parse_register(word).map(Offset::In),
            }
        })
    }

    fn binary(&mut self, operation: Operation, ty: Type) -> Read<Instruction> {
        Ok(Instruction::Binary(
            operation,
            ty,
            self.register()?,
            self.register()?,
            self.register()?,
        ))
    }

    /// Reads an instruction's operands. The result is `None` for an unknown opcode.
    fn instruction(&mut self, opcode: &str) -> Read<Option<Instruction>> {
        Ok(Some(match opcode {
            "LDCI" => Instruction::Int(self.int()?, self.register()?),
            "LDCF" => Instruction::Float(self.operand("a float", parse_float)?, self.register()?),
            "LDPC" => Instruction::LoadPc(self.register()?),
            "MOD" => self.binary(Operation::Mod, Type::Int)?,
            "MOV" => Instruction::Move(self.register()?, self.register()?),
            "I2F" => Instruction::ToFloat(self.register()?, self.register()?),
            "JMP" => Instruction::Jump(self.int()?),
            "CALL" => Instruction::Call(self.int()?),
            "RET" => Instruction::Return,
            "PRINTINT" => Instruction::Print(Type::Int, self.register()?),
            "PRINTFLOAT" => Instruction::Print(Type::Float, self.register()?),
            "READINT" => Instruction::Read(Type::Int, self.register()?),
            "READFLOAT" => Instruction::Read(Type::Float, self.register()?),
            _ => {
                return match opcode.split_at_checked(opcode.len() - 1) {
                    Some((stem, "I")) => self.typed_instruction(stem, Type::Int),
                    Some((stem, "F")) => self.typed_instruction(stem, Type::Float),
                    _ => Ok(None),
                };
            }
        }))
    }

    fn typed_instruction(&mut self, stem: &str, ty: Type) -> Read<Option<Instruction>> {
        use Operation::{Add, Div, Eq, Ge, Gt, Le, Lt, Mul, Ne, Sub};
        Ok(Some(match stem {
            "LDD" => Instruction::Load(ty, Base::Zero, self.offset()?, self.register()?),
            "LDB" => Instruction::Load(ty, Base::Bp, self.offset()?, self.register()?),
            "STD" => Instruction::Store(ty, Base::Zero, self.register()?, self.offset()?),
            "STB" => Instruction::Store(ty, Base::Bp, self.register()?, self.offset()?),
            "ISZ" => Instruction::IsZero(ty, self.register()?, self.register()?),
            "JT" => Instruction::JumpIf(true, ty, self.register()?, self.int()?),
            "JF" => Instruction::JumpIf(false, ty, self.register()?, self.int()?),
            "PUSH" => Instruction::Push(ty, self.register()?),
            "POP" => Instruction::Pop(ty, self.register()?),
            _ => {
                let mut operations = [Add, Sub, Mul, Div, Gt, Ge, Lt, Le, Eq, Ne].into_iter();
                let operation = operations.find(|operation| operation.mnemonic() == stem);
                return operation
                    .map(|operation| self.binary(operation, ty))
                    .transpose();
            }
        }))
    }
}
