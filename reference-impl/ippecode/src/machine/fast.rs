//! The fast path for moves, arithmetic and jumps on small integers.
//!
//! It defines no behaviour. It leaves anything unusual, such as an overflow, a string or an error,
//! to the general path. Dispatch and finding operands cost more than the arithmetic, so one
//! dispatch covers two assignments and a jump, and operands are references to their cells.

use std::cell::Cell;

use grade_lang::Budget;

use super::compile::{Code, NOWHERE};
use super::word::Word;
use crate::opcode::Opcode;

const NONE: u8 = 0;
const MOV: u8 = 1;
const ADD: u8 = 2;
const SUB: u8 = 3;
const MUL: u8 = 4;
const DIV: u8 = 5;

/// Does up to two assignments, and returns how many it did.
type Work = fn(&[Assignment; 2]) -> usize;

/// The [`Work`] for each pair of operations.
const WORK: [[Work; 6]; 6] = [
    row::<NONE>(),
    row::<MOV>(),
    row::<ADD>(),
    row::<SUB>(),
    row::<MUL>(),
    row::<DIV>(),
];

/// The work that the fast path can do in one dispatch from one address.
pub struct Stride<'a> {
    work: Work,
    assignments: [Assignment<'a>; 2],
    assignment_count: usize,
    exit: Exit<'a>,
    steps: u64,
}

#[derive(Clone, Copy)]
struct Assignment<'a> {
    result: &'a Cell<Word>,
    sources: [&'a Cell<Word>; 2],
}

/// The thing that follows the assignments.
enum Exit<'a> {
    /// Another stride follows, after both assignments.
    Onward,
    Jump(usize),
    Branch {
        target: usize,
        if_less: bool,
        sources: [&'a Cell<Word>; 2],
    },
    GeneralPath,
}

/// Returns a stride for every address. `cells` is not empty.
pub fn strides<'a>(code: &Code, cells: &'a [Cell<Word>]) -> Vec<Stride<'a>> {
    let operation = |address: usize| match code.origins.get(address).map(|origin| origin.opcode) {
        Some(Opcode::Mov) => MOV,
        Some(Opcode::Add) => ADD,
        Some(Opcode::Sub) => SUB,
        Some(Opcode::Mul) => MUL,
        Some(Opcode::Div) => DIV,
        _ => NONE,
    };
    let cell = |slot: u32| &cells[slot as usize];
    let stride = |address: usize| {
        let mut operations = [NONE; 2];
        let mut assignments = [Assignment {
            result: cell(0),
            sources: [cell(0); 2],
        }; 2];
        let count = (address..address + 2)
            .take_while(|&at| operation(at) != NONE)
            .count();
        for (index, step) in code.steps[address..address + count].iter().enumerate() {
            operations[index] = operation(address + index);
            assignments[index] = Assignment {
                result: cell(step.dst),
                sources: step.src.map(cell),
            };
        }
        let after = code
            .steps
            .get(address + count)
            .filter(|step| step.dst != NOWHERE);
        let exit = match after.map(|step| (code.origins[address + count].opcode, step)) {
            Some((Opcode::Jump, step)) => Exit::Jump(step.dst as usize),
            Some((opcode @ (Opcode::JumpIfEq | Opcode::JumpIfLt), step)) => Exit::Branch {
                target: step.dst as usize,
                if_less: opcode == Opcode::JumpIfLt,
                sources: step.src.map(cell),
            },
            _ if count == 2 => Exit::Onward,
            _ => Exit::GeneralPath,
        };
        let work = WORK[usize::from(operations[0])][usize::from(operations[1])];
        let steps = count as u64 + u64::from(matches!(exit, Exit::Jump(_) | Exit::Branch { .. }));
        Stride {
            work,
            assignments,
            assignment_count: count,
            exit,
            steps,
        }
    };
    (0..code.steps.len()).map(stride).collect()
}

/// Runs from `address` for as long as it can, and returns the address of the first step not done.
#[inline(never)] // On its own, the loop keeps all its state in registers.
pub fn run(strides: &[Stride], mut address: usize, budget: &mut Budget) -> usize {
    let mut left = *budget;
    while let Some(stride) = strides.get(address) {
        let Some(after) = left.after(stride.steps) else {
            break;
        };
        let done = (stride.work)(&stride.assignments);
        let next = match stride.exit {
            _ if done < stride.assignment_count => None,
            Exit::Onward => Some(address + 2),
            Exit::Jump(target) => Some(target),
            Exit::Branch {
                target,
                if_less,
                sources,
            } => match doubled(sources) {
                Some((x, y)) if if_less && x < y || !if_less && x == y => Some(target),
                Some(_) => Some(address + done + 1),
                None => None,
            },
            Exit::GeneralPath => None,
        };
        let Some(next) = next else {
            (address, left) = (address + done, left.after(done as u64).unwrap_or(after));
            break;
        };
        (address, left) = (next, after);
    }
    *budget = left;
    address
}

const fn row<const FIRST: u8>() -> [Work; 6] {
    [
        work::<FIRST, NONE>,
        work::<FIRST, MOV>,
        work::<FIRST, ADD>,
        work::<FIRST, SUB>,
        work::<FIRST, MUL>,
        work::<FIRST, DIV>,
    ]
}

fn work<const FIRST: u8, const SECOND: u8>([first, second]: &[Assignment; 2]) -> usize {
    match assign::<FIRST>(first) {
        Some(()) => 1 + usize::from(assign::<SECOND>(second).is_some()),
        None => 0,
    }
}

#[inline(always)]
fn assign<const OPERATION: u8>(assignment: &Assignment) -> Option<()> {
    let (x, y) = doubled(assignment.sources)?;
    let result = match OPERATION {
        MOV => x,
        ADD => x.checked_add(y)?,
        SUB => x.checked_sub(y)?,
        MUL => (x >> 1).checked_mul(y)?,
        // The dialects round negative quotients differently.
        DIV if x >= 0 && y > 0 => x / y * 2,
        _ => return None,
    };
    assignment.result.set(Word::from_doubled(result));
    Some(())
}

#[inline(always)]
fn doubled([x, y]: [&Cell<Word>; 2]) -> Option<(i64, i64)> {
    Word::both_doubled(x.get(), y.get())
}
