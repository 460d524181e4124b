//! Parses expressions by precedence climbing.

use grade_lang::Position;
use grade_lang::infix::{Kind, Token};

use super::{Parsed, Parser};
use crate::instruction::{Operation, Type};
use crate::syntax::{Call, Expression, Form, Operator, Place, Prefix};

/// `not` binds tighter than `and` and looser than `=`.
const NOT_LEVEL: u8 = 2;

/// Returns a binary operator with its level; a higher one binds tighter.
fn binary(text: &str) -> Option<(u8, Operator)> {
    let (level, operation) = match text {
        "or" => return Some((0, Operator::Or)),
        "and" => return Some((1, Operator::And)),
        "=" => (3, Operation::Eq),
        "<>" => (3, Operation::Ne),
        ">" => (4, Operation::Gt),
        ">=" => (4, Operation::Ge),
        "<" => (4, Operation::Lt),
        "=<" => (4, Operation::Le),
        "+" => (5, Operation::Add),
        "-" => (5, Operation::Sub),
        "*" => (6, Operation::Mul),
        "/" => (6, Operation::Div),
        "%" => (6, Operation::Mod),
        _ => return None,
    };
    Some((level, Operator::Strict(operation)))
}

const TIGHT_PREFIXES: &[(&str, Prefix)] = &[
    ("-", Prefix::Negate),
    ("#i", Prefix::Peek(Type::Int)),
    ("#f", Prefix::Peek(Type::Float)),
];

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> Parsed<Expression<'a>> {
        self.binding_at_least(0)
    }

    pub(super) fn bracketed(&mut self, open: &str, close: &str) -> Parsed<Expression<'a>> {
        self.tokens.open(open)?;
        let inner = self.expression()?;
        self.tokens.close(close)?;
        Ok(inner)
    }

    pub(super) fn place(&mut self, name: Token<'a>) -> Parsed<Place<'a>> {
        let index = if self.tokens.peek() == "[" {
            Some(self.bracketed("[", "]")?)
        } else {
            None
        };
        Ok(Place { name, index })
    }

    pub(super) fn call(&mut self, name: Token<'a>) -> Parsed<Call<'a>> {
        Ok(Call {
            name,
            arguments: self.parenthesised_list(",", Self::expression)?,
        })
    }

    fn binding_at_least(&mut self, lowest: u8) -> Parsed<Expression<'a>> {
        let mut left = self.prefixed(lowest)?;
        while let Some((level, _)) =
            binary(self.tokens.peek()).filter(|&(level, _)| level >= lowest)
        {
            let mut rest = Vec::new();
            while let Some(operator) = self.operator_of(level) {
                rest.push((operator, self.binding_at_least(level + 1)?));
            }
            left = chain(left, rest);
        }
        Ok(left)
    }

    fn operator_of(&mut self, level: u8) -> Option<Operator> {
        let text = self.tokens.peek();
        binary(text)
            .filter(|&(its_level, _)| its_level == level && self.tokens.eat(text))
            .map(|(_, operator)| operator)
    }

    fn prefixed(&mut self, lowest: u8) -> Parsed<Expression<'a>> {
        let position = self.tokens.position();
        let is_not = lowest <= NOT_LEVEL && self.tokens.peek() == "not";
        let known = if is_not {
            &[("not", Prefix::Not)]
        } else {
            TIGHT_PREFIXES
        };
        let mut prefixes = Vec::new();
        while let Some(&(_, prefix)) = known.iter().find(|(text, _)| self.tokens.eat(text)) {
            prefixes.push(prefix);
        }
        let operand = if is_not {
            self.binding_at_least(NOT_LEVEL)
        } else {
            self.primary()
        }?;
        Ok(if prefixes.is_empty() {
            operand
        } else {
            at(position, Form::Prefixed(prefixes, operand))
        })
    }

    fn primary(&mut self) -> Parsed<Expression<'a>> {
        let position = self.tokens.position();
        let form = if self.tokens.peek() == "(" {
            return self.bracketed("(", ")");
        } else if let Some(number) = self.tokens.take(Kind::Number) {
            literal(number)
        } else if self.tokens.eat("@") {
            self.name()
                .and_then(|name| self.place(name))
                .map(Form::AddressOf)
        } else {
            match self.tokens.take(Kind::Name) {
                Some(name) if self.tokens.peek() == "(" => self.call(name).map(Form::Call),
                Some(name) => self.place(name).map(Form::Place),
                None => Err(self.tokens.expected("an expression")),
            }
        };
        form.map(|form| at(position, form))
    }
}

fn at(position: Position, form: Form) -> Expression {
    Expression {
        position,
        form: Box::new(form),
    }
}

fn chain<'a>(first: Expression<'a>, rest: Vec<(Operator, Expression<'a>)>) -> Expression<'a> {
    at(first.position, Form::Chain(first, rest))
}

fn literal(number: Token) -> Parsed<Form> {
    if number.text.contains('.') {
        let value = number
            .text
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite());
        value
            .map(Form::Float)
            .ok_or_else(|| number.error("the number is too large for a float"))
    } else {
        number
            .text
            .parse()
            .map(Form::Int)
            .map_err(|_| number.error("an int is at most 2147483647"))
    }
}
