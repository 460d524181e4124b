//! Turns tokens into a syntax tree by recursive descent. This file parses definitions and
//! statements.

mod expression;

use grade_lang::Diagnostic;
use grade_lang::infix::{Kind, Token, Tokens};

use crate::instruction::Type;
use crate::syntax::{Declaration, Function, Item, Parameter, Statement, Tree};

type Parsed<T> = Result<T, Diagnostic>;

pub fn parse<'a>(tokens: &'a [Token<'a>]) -> Parsed<Tree<'a>> {
    Parser {
        tokens: Tokens::new(tokens),
    }
    .program()
}

struct Parser<'a> {
    tokens: Tokens<'a>,
}

impl<'a> Parser<'a> {
    fn program(mut self) -> Parsed<Tree<'a>> {
        let mut items = Vec::new();
        while !matches!(items.last(), Some(Item::Function(last)) if last.name.text == "main") {
            items.push(match self.tokens.peek() {
                "" => return Err(self.tokens.expected("the function `main`")),
                "int" | "float" | "void" => Item::Function(self.function()?),
                _ => {
                    let globals = self.declarations()?;
                    self.tokens.expect(";")?;
                    Item::Globals(globals)
                }
            });
        }
        let after_main = (!self.tokens.peek().is_empty()).then(|| self.tokens.position());
        Ok(Tree { items, after_main })
    }

    fn function(&mut self) -> Parsed<Function<'a>> {
        let result = if self.tokens.eat("void") {
            None
        } else {
            Some(self.ty()?)
        };
        let name = self.name()?;
        let parameters = match self.tokens.peek() {
            "(" => Some(self.parenthesised_list(";", Self::parameter)?),
            _ => None,
        };
        Ok(Function {
            result,
            name,
            parameters,
            body: self.block()?,
        })
    }

    fn parameter(&mut self) -> Parsed<Parameter<'a>> {
        Ok(Parameter {
            ty: self.ty()?,
            is_ref: self.tokens.eat("ref"),
            name: self.name()?,
        })
    }

    /// Parses declarations such as `a, b[3] : int`.
    fn declarations(&mut self) -> Parsed<Vec<Declaration<'a>>> {
        let names = self.list(",", |parser| Ok((parser.name()?, parser.length()?)))?;
        self.tokens.expect(":")?;
        let ty = self.ty()?;
        Ok(names
            .into_iter()
            .map(|(name, length)| Declaration { name, length, ty })
            .collect())
    }

    fn length(&mut self) -> Parsed<Option<i32>> {
        if !self.tokens.eat("[") {
            return Ok(None);
        }
        let count = self.tokens.peek().parse();
        let count = count.map_err(|_| self.tokens.expected("the number of elements"))?;
        self.tokens.take(Kind::Number);
        self.tokens.expect("]")?;
        Ok(Some(count))
    }

    fn block(&mut self) -> Parsed<Vec<Statement<'a>>> {
        self.tokens.open("{")?;
        let mut statements = Vec::new();
        while !matches!(self.tokens.peek(), "}" | "") {
            statements.push(match self.tokens.peek() {
                "if" => self.branch(),
                "while" => self.cycle(),
                _ => self.simple_statement(),
            }?);
        }
        self.tokens.close("}")?;
        Ok(statements)
    }

    fn branch(&mut self) -> Parsed<Statement<'a>> {
        self.tokens.expect("if")?;
        let condition = self.bracketed("(", ")")?;
        let then = self.block()?;
        let otherwise = if self.tokens.eat("else") {
            self.block()?
        } else {
            Vec::new()
        };
        self.tokens.expect("fi")?;
        Ok(Statement::If {
            condition,
            then,
            otherwise,
        })
    }

    fn cycle(&mut self) -> Parsed<Statement<'a>> {
        self.tokens.expect("while")?;
        let condition = self.bracketed("(", ")")?;
        self.tokens.expect("do")?;
        let body = self.block()?;
        self.tokens.expect("done")?;
        Ok(Statement::While { condition, body })
    }

    fn simple_statement(&mut self) -> Parsed<Statement<'a>> {
        let statement = if self.tokens.eat("var") {
            Statement::Declare(
                self.list(",", Self::declarations)?
                    .into_iter()
                    .flatten()
                    .collect(),
            )
        } else if self.tokens.eat("ret") {
            Statement::Return(self.expression()?)
        } else {
            let name = self.tokens.take(Kind::Name);
            let name = name.ok_or_else(|| self.tokens.expected("a statement"))?;
            if self.tokens.peek() == "(" {
                Statement::Call(self.call(name)?)
            } else {
                let place = self.place(name)?;
                self.tokens.expect(":=")?;
                Statement::Assign(place, self.expression()?)
            }
        };
        self.tokens.expect(";")?;
        Ok(statement)
    }

    fn ty(&mut self) -> Parsed<Type> {
        let found = [Type::Int, Type::Float]
            .into_iter()
            .find(|ty| self.tokens.eat(ty.name()));
        found.ok_or_else(|| self.tokens.expected("`int` or `float`"))
    }

    fn name(&mut self) -> Parsed<Token<'a>> {
        self.tokens
            .take(Kind::Name)
            .ok_or_else(|| self.tokens.expected("a name"))
    }

    /// Parses one or more items.
    fn list<T>(&mut self, separator: &str, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.tokens.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Parses any number of items in parentheses.
    fn parenthesised_list<T>(
        &mut self,
        separator: &str,
        item: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.tokens.open("(")?;
        let is_empty = self.tokens.peek() == ")";
        let items = if is_empty {
            Vec::new()
        } else {
            self.list(separator, item)?
        };
        self.tokens.close(")")?;
        Ok(items)
    }
}
