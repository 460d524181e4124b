//! Builds structured programs, which end and read only variables that are set.

use grade_lang::{Position, Rng};

use super::traits::is_name_in;
use super::{literals, one_in, pick};
use crate::opcode::Opcode;
use crate::program::{Dialect, Instruction, Kind, Operand};

pub struct Builder<'a> {
    pub rng: &'a mut Rng,
    pub dialect: Dialect,
    /// This is true if the string extension may be used.
    pub extension: bool,
    pub instructions: Vec<Instruction>,
    pub input: String,
    /// The variables that are certainly set here, and their types.
    known: Vec<(&'static str, Kind)>,
    fresh_names: usize,
    /// The number of branches, loops and functions around this place. At 0, code runs exactly once.
    depth: u32,
}

pub fn integer(value: impl ToString) -> Operand {
    Operand::new(Kind::Integer, value.to_string())
}

pub fn string(text: &str) -> Operand {
    Operand::new(Kind::String, text)
}

impl<'a> Builder<'a> {
    pub fn new(rng: &'a mut Rng, dialect: Dialect) -> Self {
        let extension = one_in(rng, 4);
        let (instructions, input, known) = Default::default();
        Self {
            rng,
            dialect,
            extension,
            instructions,
            input,
            known,
            fresh_names: 0,
            depth: 0,
        }
    }

    pub fn emit(&mut self, opcode: Opcode, operands: &[&Operand]) {
        let operands = operands.iter().copied().cloned().collect();
        self.instructions.push(Instruction {
            opcode,
            operands,
            position: Position::START,
        });
    }

    /// Returns a name that nothing else uses. Neighbours differ only in case.
    pub fn fresh(&mut self, kind: Kind) -> Operand {
        let (mark, special) = match (self.dialect, kind) {
            (Dialect::Ippecode, Kind::Label) => ("@", "$%&"),
            (Dialect::Ippecode, _) => ("", "$%&"),
            (Dialect::Taci2018, _) => ("", "k_"),
        };
        let stem = ["k", "K", "_k", special][self.fresh_names % 4];
        self.fresh_names += 1;
        Operand::new(kind, format!("{mark}{stem}{}", (self.fresh_names - 1) / 4))
    }

    /// Returns a literal or a variable of that type.
    pub fn value(&mut self, kind: Kind) -> Operand {
        let names: Vec<_> = self.known.iter().filter(|known| known.1 == kind).collect();
        match kind {
            _ if !names.is_empty() && self.rng.bool() => {
                Operand::new(Kind::Variable, pick(self.rng, &names).0)
            }
            Kind::Integer => integer(literals::integer(self.rng, self.dialect)),
            _ => string(&literals::string(self.rng)),
        }
    }

    pub fn comparison(&mut self) -> Opcode {
        let less = self.dialect == Dialect::Ippecode && self.rng.bool();
        if less {
            Opcode::JumpIfLt
        } else {
            Opcode::JumpIfEq
        }
    }

    pub fn statements(&mut self, most: usize) {
        for _ in 0..self.rng.usize(1..=most) {
            match self.rng.u8(..if self.depth < 3 { 20 } else { 11 }) {
                0..=3 if self.extension => self.string_operation(),
                0..=5 => self.arithmetic(),
                6 | 7 => self.copy(),
                8 | 9 if self.depth == 0 => self.read(),
                8..=10 => {
                    let kind = pick(self.rng, &[Kind::Integer, Kind::String]);
                    let value = self.value(kind);
                    self.print(&value);
                }
                11..=13 => self.branch(),
                14 => self.repeat(),
                15 | 16 => self.function(),
                17 => self.recursion(),
                _ => self.stack(),
            }
        }
    }

    /// Makes the program jump back to its first instruction. That address is 0, which is false in
    /// Python.
    pub fn restart(&mut self) {
        let (top, again) = (self.fresh(Kind::Label), self.fresh(Kind::Variable));
        self.input += "1\n0\n";
        self.emit(Opcode::Label, &[&top]);
        self.emit(Opcode::ReadInt, &[&again]);
        self.block();
        self.emit(Opcode::JumpIfEq, &[&top, &again, &integer(1)]);
    }

    pub fn print(&mut self, value: &Operand) {
        let line = self.dialect == Dialect::Ippecode && !one_in(self.rng, 3);
        self.emit(if line { Opcode::PrintLn } else { Opcode::Print }, &[value]);
    }

    fn any_type(&mut self) -> Kind {
        let has_strings = self.dialect == Dialect::Ippecode || self.extension;
        if has_strings && one_in(self.rng, 3) {
            Kind::String
        } else {
            Kind::Integer
        }
    }

    /// Emits an instruction whose result has the type `kind`, and mostly prints that result.
    fn assign(&mut self, opcode: Opcode, kind: Kind, sources: &[&Operand]) {
        let mut names = literals::NAMES.to_vec();
        names.retain(|name| is_name_in(self.dialect, name));
        let name = pick(self.rng, &names);
        // Only code that runs exactly once may change a variable's type.
        let retypes = self
            .known
            .iter()
            .any(|&known| known.0 == name && known.1 != kind);
        let result = if retypes && self.depth > 0 {
            self.fresh(Kind::Variable)
        } else {
            self.known.retain(|known| known.0 != name);
            self.known.push((name, kind));
            Operand::new(Kind::Variable, name)
        };
        self.emit(opcode, &[&[&result], sources].concat());
        if !one_in(self.rng, 5) {
            self.print(&result);
        }
    }

    fn block(&mut self) {
        let known = self.known.clone();
        self.depth += 1;
        self.statements(2);
        self.depth -= 1;
        self.known = known;
    }

    fn arithmetic(&mut self) {
        let opcode = pick(
            self.rng,
            &[Opcode::Add, Opcode::Sub, Opcode::Mul, Opcode::Div],
        );
        let (x, mut y) = (self.value(Kind::Integer), self.value(Kind::Integer));
        if opcode == Opcode::Div && !one_in(self.rng, 4) {
            y = integer(pick(self.rng, &[1, 1, -1, 2, 2, 3, 7, 10]));
        }
        self.assign(opcode, Kind::Integer, &[&x, &y]);
    }

    fn copy(&mut self) {
        let kind = if self.dialect == Dialect::Ippecode {
            self.any_type()
        } else {
            Kind::Integer
        };
        let value = self.value(kind);
        self.assign(Opcode::Mov, kind, &[&value]);
    }

    fn read(&mut self) {
        let kind = if self.any_type() == Kind::String {
            Kind::String
        } else {
            self.any_type()
        };
        let (opcode, line) = match kind {
            Kind::Integer => (Opcode::ReadInt, literals::integer(self.rng, self.dialect)),
            _ if one_in(self.rng, 4) => (Opcode::ReadStr, format!("0{}", self.rng.u8(..))),
            _ => (Opcode::ReadStr, literals::string(self.rng)),
        };
        self.input += &(line + "\n");
        self.assign(opcode, kind, &[]);
    }

    fn string_operation(&mut self) {
        let (text, other) = (self.value(Kind::String), self.value(Kind::String));
        let number = self.value(Kind::Integer);
        match self.rng.u8(..5) {
            0 => self.assign(Opcode::Concat, Kind::String, &[&text, &other]),
            1 => self.assign(Opcode::Len, Kind::Integer, &[&text]),
            2 => self.assign(Opcode::IntStr, Kind::String, &[&number]),
            3 => {
                let digits = string(&literals::integer(self.rng, self.dialect));
                self.assign(Opcode::StrInt, Kind::Integer, &[&digits]);
            }
            _ => {
                let text = string(&(literals::string(self.rng) + "xy"));
                let index = integer(self.rng.usize(..text.text.chars().count()));
                self.assign(Opcode::GetAt, Kind::String, &[&text, &index]);
            }
        }
    }

    fn branch(&mut self) {
        let (end, opcode) = (self.fresh(Kind::Label), self.comparison());
        let kind = if opcode == Opcode::JumpIfEq {
            self.any_type()
        } else {
            Kind::Integer
        };
        let x = self.value(kind);
        let y = match (self.rng.u8(..6), x.kind) {
            (0, Kind::Integer) => integer(x.text.trim_start_matches('+')),
            (0, Kind::String) => string(&x.text.to_ascii_uppercase()),
            (0 | 1, _) => x.clone(),
            _ => self.value(kind),
        };
        self.emit(opcode, &[&end, &x, &y]);
        self.block();
        self.emit(Opcode::Label, &[&end]);
    }

    fn repeat(&mut self) {
        let (top, end) = (self.fresh(Kind::Label), self.fresh(Kind::Label));
        let (counter, rounds) = (self.fresh(Kind::Variable), integer(self.rng.u8(1..=4)));
        self.emit(Opcode::Mov, &[&counter, &integer(0)]);
        self.emit(Opcode::Label, &[&top]);
        self.block();
        self.emit(Opcode::Add, &[&counter, &counter, &integer(1)]);
        if self.comparison() == Opcode::JumpIfLt {
            return self.emit(Opcode::JumpIfLt, &[&top, &counter, &rounds]);
        }
        self.emit(Opcode::JumpIfEq, &[&end, &counter, &rounds]);
        self.emit(Opcode::Jump, &[&top]);
        self.emit(Opcode::Label, &[&end]);
    }

    /// Calls a function once or twice, before or after its definition.
    fn call(&mut self, body: impl FnOnce(&mut Self, &Operand)) {
        let (entry, after) = (self.fresh(Kind::Label), self.fresh(Kind::Label));
        let (earlier, later) = pick(self.rng, &[(1, 0), (0, 1), (1, 1), (0, 2)]);
        (0..earlier).for_each(|_| self.emit(Opcode::Call, &[&entry]));
        self.emit(Opcode::Jump, &[&after]);
        self.emit(Opcode::Label, &[&entry]);
        body(self, &entry);
        self.emit(Opcode::Return, &[]);
        self.emit(Opcode::Label, &[&after]);
        (0..later).for_each(|_| self.emit(Opcode::Call, &[&entry]));
    }

    fn function(&mut self) {
        if !one_in(self.rng, 3) {
            return self.call(|builder, _| builder.block());
        }
        // Values cross the call, which a solution with one stack for both uses gets wrong.
        for _ in 0..2 {
            let argument = self.value(Kind::Integer);
            self.emit(Opcode::Push, &[&argument]);
        }
        self.call(|builder, _| {
            let parameter = builder.fresh(Kind::Variable);
            builder.emit(Opcode::Pop, &[&parameter]);
            builder.print(&parameter);
        });
    }

    fn recursion(&mut self) {
        let (left, done) = (self.fresh(Kind::Variable), self.fresh(Kind::Label));
        let levels = integer(self.rng.u8(1..=4));
        self.emit(Opcode::Mov, &[&left, &levels]);
        self.call(|builder, entry| {
            builder.emit(Opcode::JumpIfEq, &[&done, &left, &integer(0)]);
            builder.emit(Opcode::Push, &[&left]);
            builder.emit(Opcode::Sub, &[&left, &left, &integer(1)]);
            builder.emit(Opcode::Call, &[entry]);
            builder.emit(Opcode::Pop, &[&left]);
            builder.print(&left);
            builder.emit(Opcode::Label, &[&done]);
        });
    }

    fn stack(&mut self) {
        let kinds: Vec<_> = (0..self.rng.u8(1..=3)).map(|_| self.any_type()).collect();
        for &kind in &kinds {
            let value = self.value(kind);
            self.emit(Opcode::Push, &[&value]);
        }
        if self.rng.bool() {
            self.arithmetic();
        }
        kinds
            .into_iter()
            .rev()
            .for_each(|kind| self.assign(Opcode::Pop, kind, &[]));
    }
}
