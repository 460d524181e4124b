//! Finds the variables of a TACI program that hold strings, which are written with `type="string"`.

use std::collections::HashSet;

use crate::machine;
use crate::opcode::{Opcode, Role};
use crate::program::{Instruction, Kind, Operand, Program};

/// Says for each operand of each instruction whether it is a string, if they run in this order.
pub fn marks(instructions: &[Instruction]) -> Vec<Vec<bool>> {
    let (mut holders, mut stack) = (HashSet::new(), Vec::new());
    let mut marks = Vec::new();
    for instruction in instructions {
        let is_string =
            |operand: &Operand| operand.kind == Kind::String || holders.contains(operand);
        let mut row: Vec<_> = instruction.operands.iter().map(is_string).collect();
        if instruction.opcode == Opcode::Push {
            stack.push(row[0]);
        }
        if let Some(result) = instruction.with_role(Role::Result).next() {
            row[0] = match instruction.opcode {
                Opcode::ReadStr | Opcode::Concat | Opcode::GetAt | Opcode::IntStr => true,
                Opcode::Mov => row[1],
                Opcode::Pop => stack.pop().unwrap_or(false),
                _ => false,
            };
            match row[0] {
                true => holders.insert(result),
                false => holders.remove(result),
            };
        }
        marks.push(row);
    }
    marks
}

/// Returns true if the marks, which follow the text, also hold in the first `steps` of a run.
pub fn hold_in_run(program: &Program, input: &str, steps: usize) -> bool {
    let written = program
        .instructions
        .iter()
        .zip(marks(&program.instructions));
    let written: Vec<_> = written.map(|(step, row)| (step.position, row)).collect();
    let ran = machine::trace(program, input.as_bytes(), steps);
    let mut actual = ran.iter().zip(marks(&ran));
    actual.all(|(step, row)| written.contains(&(step.position, row)))
}
