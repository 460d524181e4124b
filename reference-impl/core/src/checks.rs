//! Finds the declaration that each identifier refers to, and refuses invalid programs.

use std::collections::HashMap;

use grade_lang::Diagnostic;

use crate::program::{Action, Condition, Expression, Factor, Id, Place, Statement, Tree, Type};

type Checked<T = ()> = Result<T, Diagnostic>;

/// Returns the place of each [`Id`] of `tree`.
pub fn resolve(tree: &Tree) -> Checked<Vec<Place>> {
    let places = vec![Place::Static(0); tree.names.len()];
    let mut checker = Checker {
        tree,
        places,
        scopes: vec![HashMap::new()],
    };
    tree.globals
        .iter()
        .try_for_each(|declaration| checker.statement(declaration))?;
    checker.block(&tree.body)?;
    Ok(checker.places)
}

struct Checker<'a> {
    tree: &'a Tree,
    places: Vec<Place>,
    /// The open scopes, with the globals first and the innermost last.
    scopes: Vec<HashMap<&'a str, (Type, Place)>>,
}

impl Checker<'_> {
    fn block(&mut self, statements: &[Statement]) -> Checked {
        self.scopes.push(HashMap::new());
        for statement in statements {
            self.statement(statement)?;
        }
        self.scopes.pop();
        Ok(())
    }

    fn statement(&mut self, statement: &Statement) -> Checked {
        match &statement.action {
            Action::Declare(declared, ids) => {
                ids.iter().try_for_each(|&id| self.declare(id, *declared))
            }
            Action::Assign(target, value) => {
                self.bind(*target).and_then(|_| self.expression(value))
            }
            Action::Input(target) => self.bind(*target).map(drop),
            Action::New(target) => self.bind_ref(*target),
            Action::Share(target, source) => self.bind_ref(*target).and(self.bind_ref(*source)),
            Action::Output(value) => self.expression(value),
            Action::If {
                condition,
                then,
                otherwise,
            } => {
                self.condition(condition)?;
                self.block(then)?;
                self.block(otherwise)
            }
            Action::While { condition, body } => {
                self.condition(condition)?;
                self.block(body)
            }
        }
    }

    fn condition(&mut self, condition: &Condition) -> Checked {
        for (left, _, right) in &condition.comparisons {
            self.expression(left)?;
            self.expression(right)?;
        }
        condition
            .negated
            .as_ref()
            .map_or(Ok(()), |negated| self.condition(negated))
    }

    fn expression(&mut self, expression: &Expression) -> Checked {
        for factor in expression
            .leading
            .iter()
            .flat_map(|(term, _)| term)
            .chain(&expression.last)
        {
            match factor {
                Factor::Variable(id) => self.bind(*id).map(drop)?,
                Factor::Constant(_) => {}
                Factor::Group(inner) => self.expression(inner)?,
            }
        }
        Ok(())
    }

    fn declare(&mut self, id: Id, declared: Type) -> Checked {
        let innermost = self.scopes.len() - 1;
        let place = match innermost {
            0 => Place::Static(self.scopes[0].len()),
            _ => Place::Stack(self.scopes[1..].iter().map(HashMap::len).sum()),
        };
        self.places[id.0] = place;
        match self.scopes[innermost].insert(&self.tree.names[id.0].0, (declared, place)) {
            Some(_) => Err(self.error(id, "is already declared in this scope")),
            None => Ok(()),
        }
    }

    fn bind(&mut self, id: Id) -> Checked<Type> {
        let name = self.tree.names[id.0].0.as_str();
        let found = self.scopes.iter().rev().find_map(|scope| scope.get(name));
        let &(declared, place) = found.ok_or_else(|| self.error(id, "is not declared"))?;
        self.places[id.0] = place;
        Ok(declared)
    }

    fn bind_ref(&mut self, id: Id) -> Checked {
        match self.bind(id)? {
            Type::Ref => Ok(()),
            Type::Int => Err(self.error(id, "is an int, but `new` and `share` need a ref")),
        }
    }

    fn error(&self, id: Id, problem: &str) -> Diagnostic {
        let (name, position) = &self.tree.names[id.0];
        Diagnostic::new(*position, format!("`{name}` {problem}"))
    }
}
