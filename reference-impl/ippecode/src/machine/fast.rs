//! The fast path: moves, arithmetic and jumps on small integers.
//!
//! It decides nothing. Whatever is unusual, be it an overflow, a string or an error, it leaves
//! untouched for the general path.

use grade_lang::{Budget, OutOfSteps};

use super::compile::Step;
use super::memory::BOXED;
use crate::opcode::Opcode;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shortcut {
    Mov,
    Add,
    Sub,
    Mul,
    Div,
    Jump,
    JumpIfEq,
    JumpIfLt,
    None,
}

impl Shortcut {
    pub fn of(opcode: Opcode) -> Self {
        match opcode {
            Opcode::Mov => Self::Mov,
            Opcode::Add => Self::Add,
            Opcode::Sub => Self::Sub,
            Opcode::Mul => Self::Mul,
            Opcode::Div => Self::Div,
            Opcode::Jump => Self::Jump,
            Opcode::JumpIfEq => Self::JumpIfEq,
            Opcode::JumpIfLt => Self::JumpIfLt,
            _ => Self::None,
        }
    }
}

/// Runs from `address` to the end, or to a step that needs the general path, which is then paid
/// for. Returns where it stopped.
#[inline(never)] // On its own, the loop keeps all its state in registers.
pub fn run(
    steps: &[Step],
    small: &mut [i64],
    mut address: usize,
    budget: &mut Budget,
) -> (usize, Result<(), OutOfSteps>) {
    let mut left = *budget;
    while let Some(step) = steps.get(address) {
        if let Err(spent) = left.step() {
            return (address, Err(spent));
        }
        match attempt(step, small, address + 1) {
            Some(next) => address = next,
            None => break,
        }
    }
    *budget = left;
    (address, Ok(()))
}

/// Does one step, and returns the address of the next.
#[inline(always)]
fn attempt(step: &Step, small: &mut [i64], next: usize) -> Option<usize> {
    let read = |index: usize| small.get(step.src[index] as usize).copied().filter(|&v| v != BOXED);
    let branch = |taken: bool| Some(if taken { step.dst as usize } else { next });
    let result = match step.shortcut {
        Shortcut::Mov => read(0),
        Shortcut::Add => read(0)?.checked_add(read(1)?),
        Shortcut::Sub => read(0)?.checked_sub(read(1)?),
        Shortcut::Mul => read(0)?.checked_mul(read(1)?),
        Shortcut::Div => divide(read(0)?, read(1)?),
        Shortcut::Jump => return branch(true),
        Shortcut::JumpIfEq => return branch(read(0)? == read(1)?),
        Shortcut::JumpIfLt => return branch(read(0)? < read(1)?),
        Shortcut::None => None,
    };
    *small.get_mut(step.dst as usize)? = result.filter(|&result| result != BOXED)?;
    Some(next)
}

/// The dialects round negative quotients differently, so those take the general path.
#[inline(always)]
fn divide(dividend: i64, divisor: i64) -> Option<i64> {
    (dividend >= 0 && divisor > 0).then(|| dividend / divisor)
}
