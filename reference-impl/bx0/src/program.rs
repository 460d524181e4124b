//! A parsed program. Expressions are in postfix order, so a long chain of operators is a flat
//! list that needs no recursion to run or to drop.

use grade_lang::Position;

/// A program that is ready to run.
#[derive(Debug, Default)]
pub struct Program {
    pub(crate) code: Vec<(Operation, Position)>,
    /// The name of each variable, by its number.
    pub(crate) names: Vec<String>,
}

/// One step of a stack machine.
#[derive(Debug, Clone, Copy)]
pub enum Operation {
    Number(i64),
    Load(usize),
    Negate,
    Complement,
    Binary(Operator),
    Store(usize),
    Print,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Operator {
    Or,
    Xor,
    And,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// Each binary operator with its symbol and its precedence; a higher one binds tighter.
pub const OPERATORS: [(&str, Operator, u8); 10] = [
    ("|", Operator::Or, 10),
    ("^", Operator::Xor, 20),
    ("&", Operator::And, 30),
    ("<<", Operator::ShiftLeft, 40),
    (">>", Operator::ShiftRight, 40),
    ("+", Operator::Add, 50),
    ("-", Operator::Subtract, 50),
    ("*", Operator::Multiply, 60),
    ("/", Operator::Divide, 60),
    ("%", Operator::Remainder, 60),
];
