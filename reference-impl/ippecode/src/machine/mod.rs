//! The machine that runs both dialects.

mod compile;
mod execute;
mod fast;
mod input;
mod memory;
mod trace;
mod value;
mod word;

use std::io::{self, BufRead, Write};

use grade_lang::Budget;

use self::compile::{Code, compile};
use self::fast::Stride;
use self::memory::Memory;
pub use self::trace::trace;
use crate::error::{Error, Fault};
use crate::program::{Dialect, Instruction, Program};

/// Runs a program. `output` is flushed before each read and at the end, after an error too.
pub fn run(
    program: &Program,
    input: &mut dyn BufRead,
    output: &mut dyn Write,
    budget: Budget,
) -> Result<(), Error> {
    observe(program, input, output, budget).result
}

pub struct Run {
    pub result: Result<(), Error>,
    /// This is true if the run met a case that the handout leaves open.
    pub met_open_case: bool,
}

pub fn observe(
    program: &Program,
    input: &mut dyn BufRead,
    output: &mut dyn Write,
    budget: Budget,
) -> Run {
    let (code, initial) = match compile(program) {
        Ok(compiled) => compiled,
        Err(error) => {
            return Run {
                result: Err(error),
                met_open_case: false,
            };
        }
    };
    let cells = Memory::cells(&initial);
    let (dialect, memory) = (program.dialect, Memory::new(&cells, initial));
    let mut machine = Machine {
        dialect,
        memory,
        input,
        output,
        met_open_case: false,
    };
    let result = machine.run(&code, &fast::strides(&code, &cells), budget);
    let flushed = match (machine.output.flush(), code.origins.last()) {
        (Err(error), Some(last)) => Err(Stop::unwritable(error).at(last)),
        _ => Ok(()),
    };
    Run {
        result: result.and(flushed),
        met_open_case: machine.met_open_case,
    }
}

struct Machine<'a> {
    dialect: Dialect,
    memory: Memory<'a>,
    input: &'a mut dyn BufRead,
    output: &'a mut dyn Write,
    met_open_case: bool,
}

impl Machine<'_> {
    fn run(&mut self, code: &Code, strides: &[Stride], mut budget: Budget) -> Result<(), Error> {
        let mut next = 0;
        loop {
            let address = fast::run(strides, next, &mut budget);
            let Some(origin) = code.origins.get(address) else {
                return Ok(());
            };
            budget
                .step()
                .map_err(|spent| Fault::Internal.at(origin.position, spent.to_string()))?;
            next = self
                .execute(origin, code.steps[address], address + 1)
                .map_err(|stop| stop.at(origin))?;
        }
    }
}

/// An error to which its instruction has not been added yet.
struct Stop {
    fault: Fault,
    cause: String,
}

impl Stop {
    fn new(fault: Fault, cause: impl Into<String>) -> Self {
        Self {
            fault,
            cause: cause.into(),
        }
    }

    fn limit(what: &str, limit: usize, unit: &str) -> Self {
        Self::new(
            Fault::Internal,
            format!("{what} grows past the limit of {limit} {unit}"),
        )
    }

    fn unwritable(error: io::Error) -> Self {
        Self::new(
            Fault::Internal,
            format!("the output cannot be written: {error}"),
        )
    }

    fn at(self, instruction: &Instruction) -> Error {
        self.fault.at(
            instruction.position,
            format!("{}: {}", instruction.opcode, self.cause),
        )
    }
}
