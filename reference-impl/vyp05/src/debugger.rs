//! The debugger that an `@` line opens.

use std::io::{self, Write};

use crate::error::Error;
use crate::instruction::{BP, Type};
use crate::machine::Machine;

const HELP: &str = "\
step [N]                run one instruction, or N
continue                run to the next @ line
registers               show PC, BP and the registers that are not zero
memory ADDRESS [BYTES]  show bytes of the memory, and the int and the float at ADDRESS
stack [BYTES]           show the top of the stack
A command's first letter is enough, and `st` for `stack`.";

const USUAL_BYTES: usize = 16;
const MAX_BYTES: usize = 4096;

enum Resume {
    Steps(usize),
    AtBreakpoint,
}

/// Runs the machine until the program ends, or the commands do.
pub fn attend(machine: &mut Machine, console: &mut dyn Write) -> Result<(), Error> {
    let mut resume = Resume::AtBreakpoint;
    loop {
        if matches!(resume, Resume::Steps(0)) || machine.code.breakpoints.contains(&machine.pc) {
            // A console that fails counts as closed, and the program goes on without it.
            let Ok(Some(next)) = converse(machine, console) else {
                return Ok(());
            };
            resume = next;
        }
        if !machine.step()? {
            return Ok(());
        }
        if let Resume::Steps(left) = &mut resume {
            *left -= 1;
        }
    }
}

/// Answers commands until one resumes the program. The result is `None` at the end of the input.
fn converse(machine: &mut Machine, console: &mut dyn Write) -> io::Result<Option<Resume>> {
    machine.output.flush()?;
    match machine.code.instructions.get(machine.pc) {
        Some((next, at)) => writeln!(console, "line {}, PC {}: {next}", at.line, machine.pc)?,
        None => writeln!(console, "PC {}: the end of the program", machine.pc)?,
    }
    loop {
        write!(console, "(debug) ")?;
        console.flush()?;
        let line = machine.input.line();
        let mut words = line.split_ascii_whitespace();
        let Some(command) = words.next() else {
            return writeln!(console).map(|()| None);
        };
        let numbers: Option<Vec<usize>> = words.map(|word| word.parse().ok()).collect();
        match (command, numbers.as_deref()) {
            ("s" | "step", Some([])) => return Ok(Some(Resume::Steps(1))),
            ("s" | "step", Some(&[count @ (1..)])) => return Ok(Some(Resume::Steps(count))),
            ("c" | "continue", Some([])) => return Ok(Some(Resume::AtBreakpoint)),
            ("r" | "registers", Some([])) => registers(machine, console),
            ("m" | "memory", Some(&[address])) => memory(machine, address, USUAL_BYTES, console),
            ("m" | "memory", Some(&[address, count])) => memory(machine, address, count, console),
            ("st" | "stack", Some([])) => stack(machine, USUAL_BYTES, console),
            ("st" | "stack", Some(&[count])) => stack(machine, count, console),
            _ => writeln!(console, "{HELP}"),
        }?;
    }
}

fn registers(machine: &Machine, console: &mut dyn Write) -> io::Result<()> {
    let (general, bp) = machine.registers.split_at(BP.0.into());
    writeln!(console, "PC {}, BP {}", machine.pc, bp[0].int())?;
    for (number, word) in general.iter().enumerate().filter(|(_, word)| word.0 != 0) {
        // A register has no type, but no float in ordinary use has its upper half clear.
        match word.0 >> 32 {
            0 => writeln!(console, "{number}: int {}", word.int())?,
            _ => writeln!(console, "{number}: float {:?}", word.float())?,
        }
    }
    Ok(())
}

fn memory(
    machine: &Machine,
    address: usize,
    count: usize,
    console: &mut dyn Write,
) -> io::Result<()> {
    let bytes = &machine.memory.bytes;
    if address >= bytes.len() {
        return writeln!(console, "the memory has {} bytes", bytes.len());
    }
    dump(
        address,
        &bytes[address..bytes.len().min(address + count.min(MAX_BYTES))],
        console,
    )?;
    if let Ok(word) = machine.memory.load(Type::Int, address as i64) {
        writeln!(console, "int {}", word.int())?;
    }
    if let Ok(word) = machine.memory.load(Type::Float, address as i64) {
        writeln!(console, "float {:?}", word.float())?;
    }
    Ok(())
}

fn stack(machine: &Machine, count: usize, console: &mut dyn Write) -> io::Result<()> {
    let bytes = &machine.stack.bytes;
    writeln!(
        console,
        "the stack holds {} bytes; its top is last",
        bytes.len()
    )?;
    let start = bytes.len().saturating_sub(count.min(MAX_BYTES));
    dump(start, &bytes[start..], console)
}

fn dump(start: usize, bytes: &[u8], console: &mut dyn Write) -> io::Result<()> {
    for (address, row) in (start..)
        .step_by(USUAL_BYTES)
        .zip(bytes.chunks(USUAL_BYTES))
    {
        let row: Vec<_> = row.iter().map(|byte| format!("{byte:02x}")).collect();
        writeln!(console, "{address}: {}", row.join(" "))?;
    }
    Ok(())
}
