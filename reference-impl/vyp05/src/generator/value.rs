//! Computes values as far as the handout specifies them. `None` stands for an unspecified result.

use crate::instruction::{Operation, Type};

/// Floats stay multiples of 1/64 below 2^20. No operation on them rounds, so neither folding
/// constants nor writing them with six decimals can change a result.
const FLOAT_GRAIN: f64 = 64.0;
const FLOAT_BOUND: f64 = (1 << 20) as f64;

#[derive(Debug, Clone, Copy)]
pub enum Value {
    Int(i32),
    Float(f64),
    /// An int that is not zero. The handout never says that truth is 1.
    True,
    /// The address of a cell, with the cell's type. Each compiler may choose which int that is.
    Address(i64, Type),
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        if truth { Self::True } else { Self::Int(0) }
    }
}

impl Value {
    pub fn float(value: f64) -> Option<Self> {
        (value.abs() < FLOAT_BOUND && (value * FLOAT_GRAIN).fract() == 0.0)
            .then_some(Self::Float(value))
    }

    pub fn truth(self) -> Option<bool> {
        match self {
            Self::True => Some(true),
            _ => Some(self.number()? != 0.0),
        }
    }

    pub fn number(self) -> Option<f64> {
        match self {
            Self::Int(value) => Some(value.into()),
            Self::Float(value) => Some(value),
            Self::True | Self::Address(..) => None,
        }
    }

    pub fn apply(self, operation: Operation, other: Self) -> Option<Self> {
        let (x, y) = (self.number()?, other.number()?);
        match (operation, self, other) {
            (Operation::Gt, ..) => Some((x > y).into()),
            (Operation::Ge, ..) => Some((x >= y).into()),
            (Operation::Lt, ..) => Some((x < y).into()),
            (Operation::Le, ..) => Some((x <= y).into()),
            (Operation::Eq, ..) => Some((x == y).into()),
            (Operation::Ne, ..) => Some((x != y).into()),
            (_, Self::Int(i), Self::Int(j)) => int_arithmetic(operation, i, j).map(Self::Int),
            (Operation::Add, ..) => Self::float(x + y),
            (Operation::Sub, ..) => Self::float(x - y),
            (Operation::Mul, ..) => Self::float(x * y),
            (Operation::Div | Operation::Mod, ..) => Self::float(x / y).filter(|_| x / y * y == x),
        }
    }
}

fn int_arithmetic(operation: Operation, i: i32, j: i32) -> Option<i32> {
    // With a negative operand and a remainder, truncating and rounding down give different results.
    let is_division_fixed = || (i >= 0 && j > 0) || i.checked_rem(j) == Some(0);
    match operation {
        Operation::Add => i.checked_add(j),
        Operation::Sub => i.checked_sub(j),
        Operation::Mul => i.checked_mul(j),
        Operation::Div if is_division_fixed() => i.checked_div(j),
        Operation::Mod if is_division_fixed() => i.checked_rem(j),
        _ => None,
    }
}
