//! Runs postfix code on a stack of 64-bit words.

use std::io::Write;

use grade_lang::Budget;

use crate::error::{Error, Fault};
use crate::program::{Operation, Operator, Program};

pub struct Machine<'a> {
    program: &'a Program,
    variables: Vec<Option<i64>>,
    stack: Vec<i64>,
    output: &'a mut dyn Write,
    budget: Budget,
    /// This is true if the run did something for which the handout specifies no result.
    pub met_open_behaviour: bool,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, output: &'a mut dyn Write, budget: Budget) -> Self {
        let variables = vec![None; program.names.len()];
        Self {
            program,
            variables,
            stack: Vec::new(),
            output,
            budget,
            met_open_behaviour: false,
        }
    }

    pub fn run(&mut self) -> Result<(), Error> {
        self.program
            .code
            .iter()
            .try_for_each(|&(operation, position)| {
                self.execute(operation)
                    .map_err(|fault| Error { position, fault })
            })
    }

    fn execute(&mut self, operation: Operation) -> Result<(), Fault> {
        self.budget.step().map_err(|_| Fault::OutOfSteps)?;
        let result = match operation {
            Operation::Number(number) => number,
            Operation::Load(variable) => self.variables[variable]
                .ok_or_else(|| Fault::Unset(self.program.names[variable].clone()))?,
            Operation::Negate => self.pop().wrapping_neg(),
            Operation::Complement => !self.pop(),
            Operation::Binary(operator) => {
                let (right, left) = (self.pop(), self.pop());
                self.met_open_behaviour |= is_open(operator, left, right);
                apply(operator, left, right)?
            }
            Operation::Store(variable) => {
                self.variables[variable] = Some(self.pop());
                return Ok(());
            }
            Operation::Print => {
                let value = self.pop();
                return writeln!(self.output, "{value}").map_err(Fault::Output);
            }
        };
        self.stack.push(result);
        Ok(())
    }

    fn pop(&mut self) -> i64 {
        self.stack
            .pop()
            .expect("the parser puts operands before their operator")
    }
}

pub fn apply(operator: Operator, left: i64, right: i64) -> Result<i64, Fault> {
    Ok(match operator {
        Operator::Or => left | right,
        Operator::Xor => left ^ right,
        Operator::And => left & right,
        Operator::ShiftLeft => left << right.rem_euclid(64),
        Operator::ShiftRight => left >> right.rem_euclid(64),
        Operator::Add => left.wrapping_add(right),
        Operator::Subtract => left.wrapping_sub(right),
        Operator::Multiply => left.wrapping_mul(right),
        Operator::Divide | Operator::Remainder if right == 0 => return Err(Fault::DivisionByZero),
        Operator::Divide => left.wrapping_div(right),
        Operator::Remainder => left.wrapping_rem(right),
    })
}

/// Returns true if the handout does not specify the result. With a negative operand, all ways of
/// rounding agree only when the division is exact.
pub fn is_open(operator: Operator, left: i64, right: i64) -> bool {
    match operator {
        Operator::ShiftLeft | Operator::ShiftRight => !(0..64).contains(&right),
        Operator::Divide | Operator::Remainder => {
            (left < 0 || right <= 0) && left.checked_rem(right) != Some(0)
        }
        _ => false,
    }
}
