//! The general path, which defines what each instruction does.

use std::cmp::Ordering;
use std::rc::Rc;

use super::compile::{NOWHERE, Step};
use super::value::{Integer, Value};
use super::{Machine, Stop};
use crate::error::{Fault, quote};
use crate::opcode::{Opcode, Role};
use crate::program::{Dialect, Instruction};

impl Machine<'_> {
    /// Does one step, and returns the address of the next.
    pub(super) fn execute(
        &mut self,
        origin: &Instruction,
        step: Step,
        next: usize,
    ) -> Result<usize, Stop> {
        let [x, y] = self.sources(origin, step)?;
        self.met_open_case |=
            self.dialect == Dialect::Taci2018 && might_cast(origin.opcode, &x, &y);
        let result = match origin.opcode {
            Opcode::Mov => x,
            Opcode::Add => self.arithmetic(x, y, Integer::add)?,
            Opcode::Sub => self.arithmetic(x, y, Integer::subtract)?,
            Opcode::Mul => self.arithmetic(x, y, Integer::multiply)?,
            Opcode::Div => self.divide(x, y)?,
            Opcode::ReadInt => self.read_integer()?,
            Opcode::ReadStr => self.read_string()?,
            Opcode::Pop => self.memory.pop()?,
            Opcode::Concat => Value::string(string(x)?.iter().chain(&*string(y)?).copied())?,
            Opcode::GetAt => self.character_at(&string(x)?, integer(y)?)?,
            Opcode::Len => Value::Integer(Integer::Small(string(x)?.len() as i64)),
            Opcode::StrInt => self.string_to_integer(&string(x)?)?,
            Opcode::IntStr => Value::string(Value::Integer(integer(x)?).to_string().chars())?,

            Opcode::Print => return self.print(&x, "").map(|()| next),
            Opcode::PrintLn => return self.print(&x, "\n").map(|()| next),
            Opcode::Push => return self.memory.push(x).map(|()| next),
            Opcode::Label => return Ok(next),
            Opcode::Jump => return target(origin, step),
            Opcode::Call => {
                return self
                    .memory
                    .push_return(next)
                    .and_then(|()| target(origin, step));
            }
            Opcode::Return => return self.memory.pop_return(),
            Opcode::JumpIfEq | Opcode::JumpIfLt | Opcode::JumpIfGr => {
                let taken = self.holds(origin.opcode, x, y)?;
                return if taken {
                    target(origin, step)
                } else {
                    Ok(next)
                };
            }
        };
        self.met_open_case |= matches!(result, Value::Integer(Integer::Big(_)));
        self.memory.set(step.dst, result).map(|()| next)
    }

    /// Returns the values of the source operands, and zero for those that the instruction lacks.
    fn sources(&mut self, origin: &Instruction, step: Step) -> Result<[Value; 2], Stop> {
        let mut values = [const { Value::Integer(Integer::ZERO) }; 2];
        for (index, operand) in origin.with_role(Role::Source).enumerate() {
            let Some(value) = self.memory.get(step.src[index]) else {
                self.met_open_case |= self.has_second_fault(origin, step);
                let cause = format!("the variable {} is not defined", quote(&operand.text));
                return Err(Stop::new(Fault::UndefinedVariable, cause));
            };
            values[index] = value;
        }
        Ok(values)
    }

    /// Returns true if the operand beside an undefined one has an error too, which could be
    /// reported first.
    fn has_second_fault(&self, origin: &Instruction, step: Step) -> bool {
        use Opcode::{Add, Concat, Div, GetAt, Mul, Sub};
        let [x, y] = step.src.map(|slot| self.memory.get(slot));
        matches!(
            (origin.opcode, x, y),
            (Add | Sub | Mul | Div, Some(Value::String(_)), _)
                | (Add | Sub | Mul | Div | GetAt, _, Some(Value::String(_)))
                | (Div, _, Some(Value::Integer(Integer::Small(0))))
                | (Concat | GetAt, Some(Value::Integer(_)), _)
                | (Concat, _, Some(Value::Integer(_)))
        )
    }

    /// Returns an operand of arithmetic. TACI converts a string that spells an integer.
    fn number(&mut self, value: Value) -> Result<Integer, Stop> {
        if self.dialect == Dialect::Ippecode || matches!(value, Value::Integer(_)) {
            return integer(value);
        }
        let converted = self.convert(&value.to_string(), Fault::IncompatibleOperands)?;
        self.met_open_case = true;
        Ok(converted)
    }

    fn arithmetic(
        &mut self,
        x: Value,
        y: Value,
        operation: fn(&Integer, &Integer) -> Result<Integer, Stop>,
    ) -> Result<Value, Stop> {
        operation(&self.number(x)?, &self.number(y)?).map(Value::Integer)
    }

    fn divide(&mut self, x: Value, y: Value) -> Result<Value, Stop> {
        let by_zero = matches!(y, Value::Integer(Integer::Small(0)));
        self.met_open_case |= by_zero && matches!(x, Value::String(_));
        let (dividend, divisor) = (self.number(x)?, self.number(y)?);
        if divisor == Integer::ZERO {
            return Err(Stop::new(Fault::DivisionByZero, "division by zero"));
        }
        let (floor, is_exact) = dividend.divide(&divisor)?;
        self.met_open_case |= !is_exact && (dividend.is_negative() || divisor.is_negative());
        let toward_zero = self.dialect == Dialect::Taci2018 && !is_exact && floor.is_negative();
        Ok(Value::Integer(if toward_zero {
            floor.add(&Integer::Small(1))?
        } else {
            floor
        }))
    }

    /// Returns true if the condition of a conditional jump holds.
    fn holds(&mut self, opcode: Opcode, x: Value, y: Value) -> Result<bool, Stop> {
        let ordering = match (&x, &y) {
            (Value::Integer(x), Value::Integer(y)) => x.compare(y),
            (Value::String(x), Value::String(y)) => {
                self.met_open_case |= opcode != Opcode::JumpIfEq;
                x.cmp(y)
            }
            _ => {
                // The 2018 handout does not say that the operands of a jump must be alike.
                self.met_open_case |= self.dialect == Dialect::Taci2018;
                let cause = format!("cannot compare {} with {}", x.type_name(), y.type_name());
                return Err(Stop::new(Fault::IncompatibleOperands, cause));
            }
        };
        Ok(match ordering {
            Ordering::Less => opcode == Opcode::JumpIfLt,
            Ordering::Equal => opcode == Opcode::JumpIfEq,
            Ordering::Greater => opcode == Opcode::JumpIfGr,
        })
    }

    fn character_at(&mut self, string: &[char], index: Integer) -> Result<Value, Stop> {
        self.met_open_case |= index.is_negative();
        let found = match index {
            Integer::Small(index) => usize::try_from(index)
                .ok()
                .and_then(|index| string.get(index)),
            Integer::Big(_) => None,
        };
        found
            .map(|&character| Value::String(Rc::new([character])))
            .ok_or_else(|| {
                let (index, length) = (quote(&Value::Integer(index).to_string()), string.len());
                let cause = format!("the index {index} is outside a string of length {length}");
                Stop::new(Fault::OtherRuntime, cause)
            })
    }

    fn string_to_integer(&mut self, string: &[char]) -> Result<Value, Stop> {
        let converted = self.convert(&String::from_iter(string), Fault::OtherRuntime);
        self.met_open_case |= converted.is_err();
        converted.map(Value::Integer)
    }

    fn print(&mut self, value: &Value, end: &str) -> Result<(), Stop> {
        write!(self.output, "{value}{end}").map_err(Stop::unwritable)
    }
}

/// Returns true if the 2018 handout, which tries a cast before it gives up, could allow a cast
/// here.
fn might_cast(opcode: Opcode, x: &Value, y: &Value) -> bool {
    matches!(
        (opcode, x, y),
        (Opcode::Mov | Opcode::IntStr, Value::String(_), _)
            | (Opcode::StrInt, Value::Integer(_), _)
            | (Opcode::GetAt, _, Value::String(_))
    )
}

fn target(origin: &Instruction, step: Step) -> Result<usize, Stop> {
    if step.dst == NOWHERE {
        let cause = format!(
            "the label {} is not defined",
            quote(&origin.operands[0].text)
        );
        return Err(Stop::new(Fault::MissingLabel, cause));
    }
    Ok(step.dst as usize)
}

fn integer(value: Value) -> Result<Integer, Stop> {
    match value {
        Value::Integer(integer) => Ok(integer),
        Value::String(_) => Err(incompatible("an integer", &value)),
    }
}

fn string(value: Value) -> Result<Rc<[char]>, Stop> {
    match value {
        Value::String(string) => Ok(string),
        Value::Integer(_) => Err(incompatible("a string", &value)),
    }
}

fn incompatible(expected: &str, found: &Value) -> Stop {
    let (name, shown) = (found.type_name(), quote(&found.to_string()));
    Stop::new(
        Fault::IncompatibleOperands,
        format!("expected {expected}, not {name}, {shown}"),
    )
}
