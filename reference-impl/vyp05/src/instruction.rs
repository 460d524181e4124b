//! The machine's instructions, and how they are written.

use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Int,
    Float,
}

impl Type {
    /// Returns the type's size in bytes.
    pub fn size(self) -> i32 {
        if self == Self::Int { 4 } else { 8 }
    }

    pub fn name(self) -> &'static str {
        if self == Self::Int { "int" } else { "float" }
    }
}

/// The number of a register, which is 0 to 15 or [`BP`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Register(pub u8);

pub const BP: Register = Register(16);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Gt,
    Ge,
    Lt,
    Le,
    Eq,
    Ne,
}

impl Operation {
    pub fn is_comparison(self) -> bool {
        !matches!(
            self,
            Self::Add | Self::Sub | Self::Mul | Self::Div | Self::Mod
        )
    }

    pub fn mnemonic(self) -> &'static str {
        [
            "ADD", "SUB", "MUL", "DIV", "MOD", "GT", "GE", "LT", "LE", "EQ", "NE",
        ][self as usize]
    }
}

/// The base that an address is relative to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Base {
    Zero,
    Bp,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Offset {
    In(Register),
    Constant(i32),
}

/// An instruction. Operands are in their written order, and a result's register is the last.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Instruction {
    Binary(Operation, Type, Register, Register, Register),
    IsZero(Type, Register, Register),
    Load(Type, Base, Offset, Register),
    Store(Type, Base, Register, Offset),
    LoadPc(Register),
    Int(i32, Register),
    Float(f64, Register),
    Move(Register, Register),
    ToFloat(Register, Register),
    /// Jumps when the register's truth, being non-zero, is the given one.
    JumpIf(bool, Type, Register, i32),
    Jump(i32),
    Push(Type, Register),
    Pop(Type, Register),
    Call(i32),
    Return,
    Print(Type, Register),
    Read(Type, Register),
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letter = |ty| if ty == Type::Int { 'I' } else { 'F' };
        let word = |ty| if ty == Type::Int { "INT" } else { "FLOAT" };
        let mode = |base| if base == Base::Zero { 'D' } else { 'B' };
        match *self {
            Self::Binary(Operation::Mod, _, x, y, z) => write!(f, "MOD {x} {y} {z}"),
            Self::Binary(operator, ty, x, y, z) => {
                write!(f, "{}{} {x} {y} {z}", operator.mnemonic(), letter(ty))
            }
            Self::IsZero(ty, x, y) => write!(f, "ISZ{} {x} {y}", letter(ty)),
            Self::Load(ty, base, x, y) => write!(f, "LD{}{} {x} {y}", mode(base), letter(ty)),
            Self::Store(ty, base, x, y) => write!(f, "ST{}{} {x} {y}", mode(base), letter(ty)),
            Self::LoadPc(x) => write!(f, "LDPC {x}"),
            Self::Int(value, x) => write!(f, "LDCI {value} {x}"),
            Self::Float(value, x) => write!(f, "LDCF {value:?} {x}"),
            Self::Move(x, y) => write!(f, "MOV {x} {y}"),
            Self::ToFloat(x, y) => write!(f, "I2F {x} {y}"),
            Self::JumpIf(true, ty, x, target) => write!(f, "JT{} {x} {target}", letter(ty)),
            Self::JumpIf(false, ty, x, target) => write!(f, "JF{} {x} {target}", letter(ty)),
            Self::Jump(target) => write!(f, "JMP {target}"),
            Self::Push(ty, x) => write!(f, "PUSH{} {x}", letter(ty)),
            Self::Pop(ty, x) => write!(f, "POP{} {x}", letter(ty)),
            Self::Call(target) => write!(f, "CALL {target}"),
            Self::Return => f.write_str("RET"),
            Self::Print(ty, x) => write!(f, "PRINT{} {x}", word(ty)),
            Self::Read(ty, x) => write!(f, "READ{} {x}", word(ty)),
        }
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == BP {
            f.write_str("BP")
        } else {
            self.0.fmt(f)
        }
    }
}

impl fmt::Display for Offset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::In(register) => register.fmt(f),
            Self::Constant(number) => write!(f, "#{number}"),
        }
    }
}
