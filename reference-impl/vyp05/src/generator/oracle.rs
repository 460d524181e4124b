//! Runs a checked program, and gives up with `None` on meeting anything that the handout leaves
//! open. The machine cannot do that: it sees no variables, bounds or operands.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::str::SplitAsciiWhitespace;

use super::value::Value;
use crate::instruction::{Operation, Type};
use crate::program::{Call, Callee, Expression, Form, Link, Place, Program};
use crate::program::{Statement, Storage, Unary};
use crate::syntax::Operator;

/// The limit on statements and expressions is low, so that even clumsy generated code finishes.
const STEPS: u32 = 5000;
/// The deepest nesting of statements and expressions, across calls. It limits this module's
/// recursion.
const MAX_DEPTH: u32 = 150;
/// With frames this small, any compiler's frames fit the machine's memory.
const MAX_FRAME_SIZE: i32 = 4096;
/// Reading and printing count as writes to these cells.
const INPUT: i64 = -1;
const OUTPUT: i64 = -2;

/// Returns the program's output. A program that prints nothing is not a fair test.
pub fn fair_output(program: &Program, input: &str) -> Option<String> {
    let sizes = program
        .functions
        .iter()
        .map(|function| function.frame_size)
        .chain([program.globals_size]);
    sizes.max().filter(|&size| size <= MAX_FRAME_SIZE)?;
    let mut oracle = Oracle {
        program,
        input: input.split_ascii_whitespace(),
        output: String::new(),
        cells: BTreeMap::new(),
        accesses: Vec::new(),
        frame: 0,
        last_frame: 0,
        steps: 0,
        depth: 0,
    };
    oracle.enter(program.functions.len() - 1, Vec::new())?;
    Some(oracle.output).filter(|output| !output.is_empty())
}

struct Oracle<'a> {
    program: &'a Program,
    input: SplitAsciiWhitespace<'a>,
    output: String,
    /// The cells that have been assigned. No address is used twice, so an outdated one finds
    /// nothing.
    cells: BTreeMap<i64, Value>,
    accesses: Vec<Access>,
    frame: i64,
    last_frame: i64,
    steps: u32,
    depth: u32,
}

#[derive(Clone, Copy)]
struct Access {
    cell: i64,
    is_write: bool,
}

enum Flow {
    Onward,
    Returned(Value),
}

impl Oracle<'_> {
    fn deeper<T>(&mut self, action: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        (self.steps, self.depth) = (self.steps + 1, self.depth + 1);
        (self.steps <= STEPS && self.depth <= MAX_DEPTH).then_some(())?;
        action(self).inspect(|_| self.depth -= 1)
    }

    /// Evaluates an expression that a compiler could also evaluate before every access since
    /// `start`.
    fn unordered(&mut self, start: usize, expression: &Expression) -> Option<Value> {
        let middle = self.accesses.len();
        let value = self.value(expression)?;
        let (earlier, later) = (&self.accesses[start..middle], &self.accesses[middle..]);
        let disturbs = |these: &[Access], those: &[Access]| {
            let mut writes = these.iter().filter(|access| access.is_write);
            writes.any(|write| those.iter().any(|access| access.cell == write.cell))
        };
        (!disturbs(earlier, later) && !disturbs(later, earlier)).then_some(value)
    }

    fn load(&mut self, cell: i64) -> Option<Value> {
        self.accesses.push(Access {
            cell,
            is_write: false,
        });
        self.cells.get(&cell).copied()
    }

    fn note_write(&mut self, cell: i64) {
        self.accesses.push(Access {
            cell,
            is_write: true,
        });
    }

    fn cell(&mut self, place: &Place) -> Option<i64> {
        let variable = place.variable;
        let base = if variable.storage == Storage::Global {
            0
        } else {
            self.frame
        };
        let cell = base + i64::from(variable.offset);
        if variable.storage == Storage::Reference {
            let Value::Address(target, _) = *self.cells.get(&cell)? else {
                return None;
            };
            return Some(target);
        }
        let Some(index) = &place.index else {
            return Some(cell);
        };
        let Value::Int(index) = self.value(index)? else {
            return None;
        };
        (0..variable.length?)
            .contains(&index)
            .then(|| cell + i64::from(index * variable.ty.size()))
    }

    fn block(&mut self, statements: &[Statement]) -> Option<Flow> {
        for statement in statements {
            if let Flow::Returned(value) = self.deeper(|oracle| oracle.statement(statement))? {
                return Some(Flow::Returned(value));
            }
        }
        Some(Flow::Onward)
    }

    fn statement(&mut self, statement: &Statement) -> Option<Flow> {
        match statement {
            Statement::Assign(place, value) => {
                let start = self.accesses.len();
                let cell = self.cell(place)?;
                let value = self.unordered(start, value)?;
                self.cells.insert(cell, value);
                self.note_write(cell);
            }
            Statement::Call(call) => _ = self.call(call)?,
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                let branch = if self.value(condition)?.truth()? {
                    then
                } else {
                    otherwise
                };
                return self.block(branch);
            }
            Statement::While { condition, body } => {
                while self.value(condition)?.truth()? {
                    if let Flow::Returned(value) = self.block(body)? {
                        return Some(Flow::Returned(value));
                    }
                }
            }
            Statement::Return(value) => return self.value(value).map(Flow::Returned),
        }
        Some(Flow::Onward)
    }

    fn call(&mut self, call: &Call) -> Option<Flow> {
        let start = self.accesses.len();
        let arguments = call
            .arguments
            .iter()
            .map(|argument| self.unordered(start, argument));
        let arguments: Vec<_> = arguments.collect::<Option<_>>()?;
        match call.callee {
            Callee::Defined(index) => self.enter(index, arguments),
            Callee::Read(ty) => {
                self.note_write(INPUT);
                let word = self.input.next()?;
                let int = || word.parse().ok().map(Value::Int);
                let value = if ty == Type::Int {
                    int()
                } else {
                    Value::float(word.parse().ok()?)
                };
                value.map(Flow::Returned)
            }
            Callee::Print(_) => {
                self.note_write(OUTPUT);
                match arguments[0] {
                    Value::Int(value) => writeln!(self.output, "{value}").ok(),
                    Value::Float(value) => writeln!(self.output, "{value:?}").ok(),
                    Value::True | Value::Address(..) => None,
                }?;
                Some(Flow::Onward)
            }
        }
    }

    fn enter(&mut self, function: usize, arguments: Vec<Value>) -> Option<Flow> {
        let function = &self.program.functions[function];
        self.last_frame += i64::from(MAX_FRAME_SIZE);
        let (frame, caller, start) = (self.last_frame, self.frame, self.accesses.len());
        let cells = function
            .parameters
            .iter()
            .map(|parameter| frame + i64::from(parameter.offset));
        self.cells.extend(cells.zip(arguments));
        self.frame = frame;
        let flow = self.block(&function.body)?;
        self.frame = caller;
        self.cells.split_off(&frame);
        let own = self.accesses.split_off(start);
        self.accesses
            .extend(own.into_iter().filter(|access| access.cell < frame));
        Some(flow)
    }

    fn value(&mut self, expression: &Expression) -> Option<Value> {
        self.deeper(|oracle| match &*expression.form {
            Form::Int(value) => Some(Value::Int(*value)),
            Form::Float(value) => Value::float(*value),
            Form::Load(place) => oracle.cell(place).and_then(|cell| oracle.load(cell)),
            Form::AddressOf(place) => Some(Value::Address(oracle.cell(place)?, place.variable.ty)),
            Form::Call(call) => match oracle.call(call)? {
                Flow::Returned(value) => Some(value),
                Flow::Onward => None,
            },
            Form::Unary(operand, steps) => {
                let operand = oracle.value(operand)?;
                steps
                    .iter()
                    .try_fold(operand, |value, &step| oracle.unary(step, value))
            }
            Form::Chain(first, links) => {
                let start = oracle.accesses.len();
                let first = oracle.value(first)?;
                links
                    .iter()
                    .try_fold(first, |left, link| oracle.link(start, left, link))
            }
        })
    }

    fn unary(&mut self, step: Unary, value: Value) -> Option<Value> {
        match (step, value) {
            (Unary::Negate(_), _) => value.apply(Operation::Mul, Value::Int(-1)),
            (Unary::Not(_), _) => Some((!value.truth()?).into()),
            (Unary::Peek(wanted), Value::Address(cell, ty)) if ty == wanted => self.load(cell),
            (Unary::Peek(_), _) => None,
            (Unary::ToFloat, _) => Value::float(value.number()?),
        }
    }

    fn link(&mut self, start: usize, left: Value, link: &Link) -> Option<Value> {
        match link.operator {
            Operator::And => Some((left.truth()? && self.value(&link.right)?.truth()?).into()),
            Operator::Or => Some((left.truth()? || self.value(&link.right)?.truth()?).into()),
            Operator::Strict(operator) => left.apply(operator, self.unordered(start, &link.right)?),
        }
    }
}
