//! The instruction set: names, operands, and which dialect has what.

use std::fmt;

use crate::Dialect;
use crate::program::Kind;

/// The use that an instruction makes of one of its operands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The variable that takes the result.
    Result,
    /// The label that is defined or jumped to.
    Target,
    /// A variable or a literal that is read.
    Source,
}

impl Role {
    pub fn accepts(self, kind: Kind) -> bool {
        match self {
            Self::Result => kind == Kind::Variable,
            Self::Target => kind == Kind::Label,
            Self::Source => kind != Kind::Label,
        }
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Result => "a variable",
            Self::Target => "a label",
            Self::Source => "a variable or a literal",
        })
    }
}

macro_rules! opcodes {
    ($($opcode:ident $name:literal [$($role:ident),*],)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Opcode {
            $($opcode,)*
        }

        impl Opcode {
            pub const ALL: &[Self] = &[$(Self::$opcode,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$opcode => $name,)*
                }
            }

            pub fn roles(self) -> &'static [Role] {
                match self {
                    $(Self::$opcode => &[$(Role::$role),*],)*
                }
            }
        }
    };
}

opcodes! {
    Mov "MOV" [Result, Source],
    Add "ADD" [Result, Source, Source],
    Sub "SUB" [Result, Source, Source],
    Mul "MUL" [Result, Source, Source],
    Div "DIV" [Result, Source, Source],
    ReadInt "READINT" [Result],
    ReadStr "READSTR" [Result],
    Print "PRINT" [Source],
    PrintLn "PRINTLN" [Source],
    Label "LABEL" [Target],
    Jump "JUMP" [Target],
    JumpIfEq "JUMPIFEQ" [Target, Source, Source],
    JumpIfLt "JUMPIFLT" [Target, Source, Source],
    JumpIfGr "JUMPIFGR" [Target, Source, Source],
    Call "CALL" [Target],
    Return "RETURN" [],
    Push "PUSH" [Source],
    Pop "POP" [Result],
    Concat "CONCAT" [Result, Source, Source],
    GetAt "GETAT" [Result, Source, Source],
    Len "LEN" [Result, Source],
    StrInt "STRINT" [Result, Source],
    IntStr "INTSTR" [Result, Source],
}

impl Opcode {
    /// Returns the opcodes of a dialect.
    pub fn of(dialect: Dialect) -> impl Iterator<Item = Self> {
        let foreign = match dialect {
            Dialect::Ippecode => Self::JumpIfGr,
            Dialect::Taci2018 => Self::JumpIfLt,
        };
        Self::ALL
            .iter()
            .copied()
            .filter(move |&opcode| opcode != foreign)
    }

    /// Returns the XML elements that hold the operands, in order.
    pub fn elements(self) -> &'static [&'static str] {
        let first = usize::from(self.roles().first() == Some(&Role::Source));
        &["dst", "src1", "src2"][first..first + self.roles().len()]
    }
}

impl fmt::Display for Opcode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
