//! What a register holds, and arithmetic on it.

use std::cmp::Ordering;

use crate::error::{Fault, Trap};
use crate::instruction::{Operation, Type};

/// A register's 64 bits, which have no type. A float uses all of them, and an int the lower half.
/// `PUSHF` and `POPF` therefore save a register whatever it holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Word(pub u64);

impl From<i32> for Word {
    fn from(value: i32) -> Self {
        Self(u64::from(value as u32))
    }
}

impl From<f64> for Word {
    fn from(value: f64) -> Self {
        Self(value.to_bits())
    }
}

impl From<bool> for Word {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

impl Word {
    pub fn int(self) -> i32 {
        self.0 as i32
    }

    pub fn float(self) -> f64 {
        f64::from_bits(self.0)
    }

    pub fn is_zero(self, ty: Type) -> bool {
        if ty == Type::Int {
            self.int() == 0
        } else {
            self.float() == 0.0
        }
    }

    pub fn apply(self, operation: Operation, ty: Type, other: Self) -> Result<Self, Trap> {
        let (i, j, x, y) = (self.int(), other.int(), self.float(), other.float());
        let order = || {
            if ty == Type::Int {
                i.partial_cmp(&j)
            } else {
                x.partial_cmp(&y)
            }
        };
        Ok(match (operation, ty) {
            (Operation::Div | Operation::Mod, _) if other.is_zero(ty) => {
                return Err((Fault::DivisionByZero, "division by zero".into()));
            }
            (Operation::Add, Type::Int) => i.wrapping_add(j).into(),
            (Operation::Sub, Type::Int) => i.wrapping_sub(j).into(),
            (Operation::Mul, Type::Int) => i.wrapping_mul(j).into(),
            (Operation::Div, Type::Int) => i.wrapping_div(j).into(),
            (Operation::Mod, _) => i.wrapping_rem(j).into(),
            (Operation::Add, Type::Float) => (x + y).into(),
            (Operation::Sub, Type::Float) => (x - y).into(),
            (Operation::Mul, Type::Float) => (x * y).into(),
            (Operation::Div, Type::Float) => (x / y).into(),
            (Operation::Gt, _) => order().is_some_and(Ordering::is_gt).into(),
            (Operation::Ge, _) => order().is_some_and(Ordering::is_ge).into(),
            (Operation::Lt, _) => order().is_some_and(Ordering::is_lt).into(),
            (Operation::Le, _) => order().is_some_and(Ordering::is_le).into(),
            (Operation::Eq, _) => (order() == Some(Ordering::Equal)).into(),
            (Operation::Ne, _) => (order() != Some(Ordering::Equal)).into(),
        })
    }
}
