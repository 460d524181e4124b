//! Runs a program one instruction at a time, for the shrinker.

use std::io;

use super::Machine;
use super::compile::compile;
use super::memory::Memory;
use crate::program::{Instruction, Program};

/// Returns the instructions in the order in which they run, up to the first error or `most` of
/// them.
pub fn trace(program: &Program, mut input: &[u8], most: usize) -> Vec<Instruction> {
    let Ok((code, initial)) = compile(program) else {
        return Vec::new();
    };
    let cells = Memory::cells(&initial);
    let (dialect, memory) = (program.dialect, Memory::new(&cells, initial));
    let mut machine = Machine {
        dialect,
        memory,
        input: &mut input,
        output: &mut io::sink(),
        met_open_case: false,
    };
    let (mut ran, mut address) = (Vec::new(), 0);
    while let Some(origin) = code.origins.get(address).filter(|_| ran.len() < most) {
        ran.push(Instruction::clone(origin));
        let Ok(next) = machine.execute(origin, code.steps[address], address + 1) else {
            break;
        };
        address = next;
    }
    ran
}
