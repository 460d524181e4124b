//! Turns tokens into a parse tree by recursive descent.

use grade_lang::infix::{Kind, Token, Tokens};
use grade_lang::{Diagnostic, Position};

use crate::lexer;
use crate::program::{
    Action, Condition, Expression, Factor, Id, Relation, Sign, Statement, Term, Tree, Type,
};

type Parsed<T> = Result<T, Diagnostic>;

pub fn parse(tokens: &[Token]) -> Parsed<Tree> {
    Parser {
        tokens: Tokens::new(tokens),
        names: Vec::new(),
    }
    .program()
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    names: Vec<(String, Position)>,
}

impl Parser<'_> {
    fn program(mut self) -> Parsed<Tree> {
        self.tokens.expect("program")?;
        let mut globals = Vec::new();
        while matches!(self.tokens.peek(), "int" | "ref") {
            globals.push(self.statement()?);
        }
        self.tokens.expect("begin")?;
        let body = self.statements()?;
        self.tokens.expect("end")?;
        match self.tokens.peek() {
            "" => Ok(Tree {
                globals,
                body,
                names: self.names,
            }),
            _ => Err(self.tokens.expected("nothing after `end`")),
        }
    }

    fn statements(&mut self) -> Parsed<Vec<Statement>> {
        let mut statements = vec![self.statement()?];
        while !matches!(self.tokens.peek(), "end" | "}" | "") {
            statements.push(self.statement()?);
        }
        Ok(statements)
    }

    fn block(&mut self) -> Parsed<Vec<Statement>> {
        self.tokens.open("{")?;
        let statements = self.statements()?;
        self.tokens.close("}")?;
        Ok(statements)
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let position = self.tokens.position();
        let action = if self.tokens.eat("if") {
            let condition = self.condition()?;
            self.tokens.expect("then")?;
            let then = self.block()?;
            let otherwise = if self.tokens.eat("else") {
                self.block()?
            } else {
                Vec::new()
            };
            Action::If {
                condition,
                then,
                otherwise,
            }
        } else if self.tokens.eat("while") {
            Action::While {
                condition: self.condition()?,
                body: self.block()?,
            }
        } else {
            let action = self.simple_statement()?;
            self.tokens.expect(";")?;
            action
        };
        Ok(Statement { position, action })
    }

    fn simple_statement(&mut self) -> Parsed<Action> {
        if self.tokens.eat("int") {
            self.declaration(Type::Int)
        } else if self.tokens.eat("ref") {
            self.declaration(Type::Ref)
        } else if self.tokens.eat("output") {
            self.group().map(Action::Output)
        } else {
            self.assignment()
        }
    }

    fn declaration(&mut self, declared: Type) -> Parsed<Action> {
        let mut ids = vec![self.id("a name")?];
        while self.tokens.eat(",") {
            ids.push(self.id("a name")?);
        }
        Ok(Action::Declare(declared, ids))
    }

    fn assignment(&mut self) -> Parsed<Action> {
        let target = self.id("a statement")?;
        self.tokens.expect("=")?;
        if self.tokens.eat("input") {
            self.tokens.expect("(")?;
            self.tokens.expect(")")?;
            Ok(Action::Input(target))
        } else if self.tokens.eat("new") {
            self.tokens.expect("class")?;
            Ok(Action::New(target))
        } else if self.tokens.eat("share") {
            Ok(Action::Share(target, self.id("a name")?))
        } else {
            Ok(Action::Assign(target, self.expression()?))
        }
    }

    fn condition(&mut self) -> Parsed<Condition> {
        let mut comparisons = Vec::new();
        while !self.tokens.eat("!") {
            comparisons.push((self.expression()?, self.relation()?, self.expression()?));
            if !self.tokens.eat("or") {
                return Ok(Condition {
                    comparisons,
                    negated: None,
                });
            }
        }
        self.tokens.open("(")?;
        let negated = Some(Box::new(self.condition()?));
        self.tokens.close(")")?;
        Ok(Condition {
            comparisons,
            negated,
        })
    }

    fn relation(&mut self) -> Parsed<Relation> {
        [
            ("==", Relation::Equal),
            ("<", Relation::Less),
            ("<=", Relation::LessOrEqual),
        ]
        .into_iter()
        .find_map(|(symbol, relation)| self.tokens.eat(symbol).then_some(relation))
        .ok_or_else(|| self.tokens.expected("`==`, `<` or `<=`"))
    }

    fn expression(&mut self) -> Parsed<Expression> {
        let mut leading = Vec::new();
        loop {
            let term = self.term()?;
            if self.tokens.eat("+") {
                leading.push((term, Sign::Plus));
            } else if self.tokens.eat("-") {
                leading.push((term, Sign::Minus));
            } else {
                return Ok(Expression {
                    leading,
                    last: term,
                });
            }
        }
    }

    fn term(&mut self) -> Parsed<Term> {
        let mut factors = vec![self.factor()?];
        while self.tokens.eat("*") {
            factors.push(self.factor()?);
        }
        Ok(factors)
    }

    fn factor(&mut self) -> Parsed<Factor> {
        if let Some(number) = self.tokens.take(Kind::Number) {
            let refused = || number.error("a constant is 0 to 255, with no leading zero");
            lexer::constant(number.text)
                .map(Factor::Constant)
                .ok_or_else(refused)
        } else if self.tokens.peek() == "(" {
            Ok(Factor::Group(Box::new(self.group()?)))
        } else {
            self.id("a name, a constant or `(`").map(Factor::Variable)
        }
    }

    fn group(&mut self) -> Parsed<Expression> {
        self.tokens.open("(")?;
        let expression = self.expression()?;
        self.tokens.close(")")?;
        Ok(expression)
    }

    fn id(&mut self, wanted: &str) -> Parsed<Id> {
        let name = self
            .tokens
            .take(Kind::Name)
            .ok_or_else(|| self.tokens.expected(wanted))?;
        self.names.push((name.text.to_owned(), name.position));
        Ok(Id(self.names.len() - 1))
    }
}
