//! Runs a program by walking its parse tree.

use std::io::Write;
use std::str::SplitAsciiWhitespace;

use grade_lang::{Budget, Position};

use crate::error::{Error, Fault};
use crate::memory::{Memory, Variable};
use crate::program::{
    Action, Condition, Expression, Factor, Id, Place, Program, Relation, Sign, Statement, Term,
};

type Outcome<T = ()> = Result<T, Error>;

pub struct Machine<'a> {
    program: &'a Program,
    memory: Memory,
    data: SplitAsciiWhitespace<'a>,
    output: &'a mut dyn Write,
    budget: Budget,
    /// This is true if the run did something for which the handout specifies no result.
    pub met_open_behaviour: bool,
}

impl<'a> Machine<'a> {
    pub fn new(
        program: &'a Program,
        data: &'a str,
        output: &'a mut dyn Write,
        budget: Budget,
    ) -> Self {
        let (memory, data) = (Memory::default(), data.split_ascii_whitespace());
        Self {
            program,
            memory,
            data,
            output,
            budget,
            met_open_behaviour: false,
        }
    }

    pub fn run(&mut self) -> Outcome {
        self.program
            .tree
            .globals
            .iter()
            .try_for_each(|declaration| self.execute(declaration))?;
        self.block(&self.program.tree.body)
    }

    fn block(&mut self, statements: &[Statement]) -> Outcome {
        let outer_variables = self.memory.stack.len();
        for statement in statements {
            self.execute(statement)?;
        }
        self.memory.stack.truncate(outer_variables);
        Ok(())
    }

    fn execute(
        &mut self,
        &Statement {
            position,
            ref action,
        }: &Statement,
    ) -> Outcome {
        self.budget
            .step()
            .map_err(|cause| Fault::Limit.at(position, cause))?;
        match action {
            Action::Declare(declared, ids) => {
                ids.iter()
                    .for_each(|&id| self.memory.declare(self.place(id), *declared));
            }
            Action::Assign(target, value) => {
                let value = self.expression(value)?;
                self.store(*target, value)?;
            }
            Action::Input(target) => {
                let value = self.input(position)?;
                self.store(*target, value)?;
            }
            Action::New(target) => {
                let (place, cell) = (self.place(*target), self.memory.allocate());
                self.memory[place] =
                    cell.ok_or_else(|| Fault::Limit.at(position, "the heap is full"))?;
            }
            Action::Share(target, source) => {
                let (place, shared) = (self.place(*target), self.memory[self.place(*source)]);
                self.met_open_behaviour |= shared == Variable::Null;
                self.memory[place] = shared;
            }
            Action::Output(value) => {
                let value = self.expression(value)?;
                writeln!(self.output, "{value}")
                    .map_err(|cause| Fault::Limit.at(position, cause))?;
            }
            Action::If {
                condition,
                then,
                otherwise,
            } => {
                let branch = if self.condition(condition)? {
                    then
                } else {
                    otherwise
                };
                self.block(branch)?;
            }
            Action::While { condition, body } => {
                while self.condition(condition)? {
                    self.block(body)?;
                }
            }
        }
        Ok(())
    }

    fn input(&mut self, position: Position) -> Outcome<i32> {
        let used_up =
            || Fault::OutOfData.at(position, "input() has no value left in the data file");
        let word = self.data.next().ok_or_else(used_up)?;
        word.parse().map_err(|_| {
            Fault::BadData.at(
                position,
                format!("`{word:.40}` in the data is no 32-bit integer"),
            )
        })
    }

    /// Evaluates every alternative. Only reading a null `ref` could show that, and it is
    /// unspecified.
    fn condition(&mut self, condition: &Condition) -> Outcome<bool> {
        let mut holds = false;
        for (left, relation, right) in &condition.comparisons {
            let (left, right) = (self.expression(left)?, self.expression(right)?);
            holds |= match relation {
                Relation::Equal => left == right,
                Relation::Less => left < right,
                Relation::LessOrEqual => left <= right,
            };
        }
        if let Some(negated) = &condition.negated {
            holds |= !self.condition(negated)?;
        }
        Ok(holds)
    }

    /// Evaluates from right to left, as the grammar groups it: 1 - 2 - 3 is 2.
    fn expression(&mut self, expression: &Expression) -> Outcome<i32> {
        let mut right = self.term(&expression.last)?;
        for (term, sign) in expression.leading.iter().rev() {
            let left = self.term(term)?;
            right = self.wrap(match sign {
                Sign::Plus => left.overflowing_add(right),
                Sign::Minus => left.overflowing_sub(right),
            });
        }
        Ok(right)
    }

    fn term(&mut self, term: &Term) -> Outcome<i32> {
        let mut product = 1;
        for factor in term.iter().rev() {
            let value = match factor {
                Factor::Variable(id) => self.load(*id)?,
                Factor::Constant(constant) => i32::from(*constant),
                Factor::Group(inner) => self.expression(inner)?,
            };
            product = self.wrap(value.overflowing_mul(product));
        }
        Ok(product)
    }

    fn wrap(&mut self, (value, overflowed): (i32, bool)) -> i32 {
        self.met_open_behaviour |= overflowed;
        value
    }

    fn load(&mut self, id: Id) -> Outcome<i32> {
        match self.memory[self.place(id)] {
            Variable::Int(value) => Ok(value),
            Variable::Null => Err(self.null_error(Fault::NullRead, "read", id)),
            Variable::Ref(cell) => {
                self.met_open_behaviour |= self.memory.heap[cell].is_none();
                Ok(self.memory.heap[cell].unwrap_or(0))
            }
        }
    }

    fn store(&mut self, id: Id, value: i32) -> Outcome {
        let place = self.place(id);
        match self.memory[place] {
            Variable::Int(_) => self.memory[place] = Variable::Int(value),
            Variable::Null => return Err(self.null_error(Fault::NullAssignment, "assign to", id)),
            Variable::Ref(cell) => self.memory.heap[cell] = Some(value),
        }
        Ok(())
    }

    fn place(&self, id: Id) -> Place {
        self.program.places[id.0]
    }

    fn null_error(&self, fault: Fault, verb: &str, id: Id) -> Error {
        let (name, position) = &self.program.tree.names[id.0];
        fault.at(
            *position,
            format!("cannot {verb} `{name}`, which is a null ref"),
        )
    }
}
