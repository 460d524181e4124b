//! Turns tokens into postfix code. Only parentheses cause recursion.

use std::collections::HashMap;

use grade_lang::Diagnostic;
use grade_lang::infix::{Kind, Token, Tokens};

use crate::program::{OPERATORS, Operation, Program};

type Parsed<T = ()> = Result<T, Diagnostic>;

/// Both prefix operators bind tighter than any binary one, and between two prefixes the order of
/// the source decides. So the handout's 70 and 80 can be one level.
const PREFIX: u8 = 70;

pub fn parse(tokens: &[Token]) -> Parsed<Program> {
    let mut parser = Parser {
        tokens: Tokens::new(tokens),
        program: Program::default(),
        numbers: HashMap::new(),
    };
    while !parser.tokens.peek().is_empty() {
        parser.statement()?;
    }
    Ok(parser.program)
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    program: Program,
    numbers: HashMap<&'a str, usize>,
}

impl<'a> Parser<'a> {
    fn statement(&mut self) -> Parsed {
        let position = self.tokens.position();
        let operation = if self.tokens.eat("print") {
            self.parenthesised()?;
            Operation::Print
        } else {
            let name = self
                .tokens
                .take(Kind::Name)
                .ok_or_else(|| self.tokens.expected("a statement"))?;
            self.tokens.expect("=")?;
            self.expression()?;
            Operation::Store(self.variable(name.text))
        };
        self.program.code.push((operation, position));
        self.tokens.expect(";")
    }

    /// Parses an expression. An operator waits until one follows that binds no tighter, so equal
    /// operators group to the left.
    fn expression(&mut self) -> Parsed {
        let mut waiting = Vec::new();
        loop {
            let position = self.tokens.position();
            if self.tokens.eat("-") {
                waiting.push((PREFIX, (Operation::Negate, position)));
            } else if self.tokens.eat("~") {
                waiting.push((PREFIX, (Operation::Complement, position)));
            } else {
                self.operand()?;
                let position = self.tokens.position();
                let next = OPERATORS
                    .into_iter()
                    .find(|(symbol, ..)| self.tokens.eat(symbol));
                let precedence = next.map_or(0, |(.., precedence)| precedence);
                while let Some((_, ready)) = waiting.pop_if(|(held, _)| *held >= precedence) {
                    self.program.code.push(ready);
                }
                let Some((_, operator, _)) = next else {
                    return Ok(());
                };
                waiting.push((precedence, (Operation::Binary(operator), position)));
            }
        }
    }

    fn operand(&mut self) -> Parsed {
        let position = self.tokens.position();
        let operation = if let Some(number) = self.tokens.take(Kind::Number) {
            let too_large = |_| number.error("a number must be less than 2^63");
            Operation::Number(number.text.parse().map_err(too_large)?)
        } else if let Some(name) = self.tokens.take(Kind::Name) {
            Operation::Load(self.variable(name.text))
        } else if self.tokens.peek() == "(" {
            return self.parenthesised();
        } else {
            return Err(self.tokens.expected("an expression"));
        };
        self.program.code.push((operation, position));
        Ok(())
    }

    fn parenthesised(&mut self) -> Parsed {
        self.tokens.open("(")?;
        self.expression()?;
        self.tokens.close(")")
    }

    fn variable(&mut self, name: &'a str) -> usize {
        *self.numbers.entry(name).or_insert_with(|| {
            self.program.names.push(name.to_owned());
            self.program.names.len() - 1
        })
    }
}
