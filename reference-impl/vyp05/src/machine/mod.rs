//! The processor. It runs what students' compilers wrote, so it trusts no operand.

mod input;
mod memory;
mod word;

use std::io::{self, BufRead, Write};

use grade_lang::{Budget, Diagnostic};

use self::input::Input;
use self::memory::{Memory, Stack};
use self::word::Word;
use crate::error::{Error, Fault, Trap};
use crate::instruction::{BP, Base, Instruction, Offset, Register, Type};
use crate::reader::Code;

/// The bytes of the memory, and of the stack, unless the settings say otherwise.
pub const DEFAULT_SIZE: u32 = 16 << 20;
/// A larger size is cut down to this.
pub const MAX_SIZE: u32 = 1 << 30;

/// The size of the machine, and how long it may run.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// The size of the memory in bytes.
    pub memory: u32,
    /// The size of the stack in bytes.
    pub stack: u32,
    /// The number of instructions that may run.
    pub budget: Budget,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            memory: DEFAULT_SIZE,
            stack: DEFAULT_SIZE,
            budget: Budget::UNLIMITED,
        }
    }
}

pub struct Machine<'a> {
    pub code: &'a Code,
    pub pc: usize,
    /// The general registers, followed by BP.
    pub registers: [Word; BP.0 as usize + 1],
    pub memory: Memory,
    pub stack: Stack,
    pub input: Input<'a>,
    pub output: &'a mut dyn Write,
    budget: Budget,
}

impl<'a> Machine<'a> {
    pub fn new(
        code: &'a Code,
        settings: Settings,
        input: &'a mut dyn BufRead,
        output: &'a mut dyn Write,
    ) -> Self {
        Self {
            code,
            pc: 0,
            registers: Default::default(),
            memory: Memory::new(settings.memory.min(MAX_SIZE) as usize),
            stack: Stack::new(settings.stack.min(MAX_SIZE) as usize),
            input: Input(input),
            output,
            budget: settings.budget,
        }
    }

    /// Runs the next instruction, and says whether there was one.
    #[inline]
    pub fn step(&mut self) -> Result<bool, Error> {
        let Some(&(instruction, position)) = self.code.instructions.get(self.pc) else {
            return Ok(false);
        };
        self.pc += 1;
        match self.execute(instruction) {
            Ok(()) => Ok(true),
            Err((fault, message)) => {
                let diagnostic = Diagnostic::new(position, format!("{instruction}: {message}"));
                Err(Error { fault, diagnostic })
            }
        }
    }

    /// Runs one instruction. PC already points to the next one.
    #[inline]
    fn execute(&mut self, instruction: Instruction) -> Result<(), Trap> {
        self.budget
            .step()
            .map_err(|cause| (Fault::Limit, cause.to_string()))?;
        let (result, target): (Word, _) = match instruction {
            Instruction::Binary(operation, ty, x, y, z) => {
                (self.get(x).apply(operation, ty, self.get(y))?, z)
            }
            Instruction::IsZero(ty, x, y) => (self.get(x).is_zero(ty).into(), y),
            Instruction::Load(ty, base, x, y) => (self.memory.load(ty, self.address(base, x))?, y),
            Instruction::LoadPc(x) => ((self.pc as i32 - 1).into(), x),
            Instruction::Int(value, x) => (value.into(), x),
            Instruction::Float(value, x) => (value.into(), x),
            Instruction::Move(x, y) => (self.get(x), y),
            Instruction::ToFloat(x, y) => (f64::from(self.get(x).int()).into(), y),
            Instruction::Pop(ty, x) => (self.stack.pop(ty)?, x),
            Instruction::Read(ty, x) => {
                // Someone at a terminal should see the output before being asked for more.
                self.output.flush().map_err(unwritable)?;
                (self.input.number(ty)?, x)
            }
            Instruction::Store(ty, base, x, y) => {
                return self.memory.store(ty, self.address(base, y), self.get(x));
            }
            Instruction::Push(ty, x) => return self.stack.push(ty, self.get(x)),
            Instruction::JumpIf(truth, ty, x, _) if self.get(x).is_zero(ty) == truth => {
                return Ok(());
            }
            Instruction::JumpIf(.., target) | Instruction::Jump(target) => {
                return self.jump(target);
            }
            Instruction::Call(target) => {
                self.stack.push(Type::Int, (self.pc as i32).into())?;
                return self.jump(target);
            }
            Instruction::Return => {
                let target = self.stack.pop(Type::Int)?;
                return self.jump(target.int());
            }
            Instruction::Print(ty, x) => return self.print(ty, self.get(x)).map_err(unwritable),
        };
        self.registers[usize::from(target.0)] = result;
        Ok(())
    }

    fn get(&self, register: Register) -> Word {
        self.registers[usize::from(register.0)]
    }

    fn address(&self, base: Base, offset: Offset) -> i64 {
        let base = if base == Base::Bp {
            self.get(BP).int()
        } else {
            0
        };
        let offset = match offset {
            Offset::In(register) => self.get(register).int(),
            Offset::Constant(number) => number,
        };
        i64::from(base) + i64::from(offset)
    }

    fn jump(&mut self, target: i32) -> Result<(), Trap> {
        let missing = |_| {
            (
                Fault::BadAddress,
                format!("there is no instruction {target}"),
            )
        };
        self.pc = target.try_into().map_err(missing)?;
        Ok(())
    }

    fn print(&mut self, ty: Type, word: Word) -> io::Result<()> {
        match ty {
            Type::Int => writeln!(self.output, "{}", word.int()),
            Type::Float => writeln!(self.output, "{:?}", word.float()),
        }
    }
}

fn unwritable(cause: io::Error) -> Trap {
    (Fault::Limit, format!("cannot write the output: {cause}"))
}
