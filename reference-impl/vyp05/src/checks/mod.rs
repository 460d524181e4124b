//! The semantic checks of definitions and statements, which turn a syntax tree into a program.
//!
//! After an error the checks go on with a replacement value, so that one run reports all errors.

mod calls;
mod expression;

use std::collections::{HashMap, HashSet};

use grade_lang::infix::Token;
use grade_lang::{Diagnostic, Position};

use self::calls::Signature;
use crate::instruction::Type;
use crate::machine::MAX_SIZE;
use crate::program::{Callee, Function, Program, Statement, Storage, Variable};
use crate::syntax::{self, Item, Tree};

pub struct Checked {
    /// The checked program. It is meaningless if there are errors.
    pub program: Program,
    pub errors: Vec<Diagnostic>,
    /// This is true if the verdict or the meaning depends on a point that the handout leaves open.
    pub is_open: bool,
}

pub fn check(tree: &Tree) -> Checked {
    let mut checker = Checker {
        signatures: calls::built_in(),
        ..Checker::default()
    };
    let mut functions = Vec::new();
    for item in &tree.items {
        match item {
            Item::Globals(globals) => globals.iter().for_each(|global| {
                checker.declare(global.name, global.ty, Storage::Global, global.length);
            }),
            Item::Function(function) => functions.push(checker.function(function, functions.len())),
        }
    }
    let Checker {
        globals,
        errors,
        is_open,
        signatures,
        doubtful_names,
        ..
    } = checker;
    let is_open = is_open
        || doubtful_names
            .iter()
            .any(|name| signatures.contains_key(name));
    Checked {
        program: Program {
            globals_size: globals.size,
            functions,
        },
        errors,
        is_open,
    }
}

#[derive(Default)]
struct Scope<'a> {
    variables: HashMap<&'a str, Variable>,
    size: i32,
}

#[derive(Default)]
struct Checker<'a> {
    signatures: HashMap<&'a str, Signature>,
    globals: Scope<'a>,
    /// The local variables. A function is one scope, whatever blocks it has.
    locals: Scope<'a>,
    /// This field and the next belong to the function that is being checked.
    parameter_names: HashSet<&'a str>,
    result: Option<Type>,
    errors: Vec<Diagnostic>,
    is_open: bool,
    /// The names of variables and unknown names. Their meaning is open if a function has the same
    /// name.
    doubtful_names: Vec<&'a str>,
}

impl<'a> Checker<'a> {
    fn refuse(&mut self, position: Position, message: impl Into<String>) {
        self.errors.push(Diagnostic::new(position, message));
    }

    /// Refuses something that another compiler may accept.
    fn refuse_by_ruling(&mut self, position: Position, message: impl Into<String>) {
        self.is_open = true;
        self.refuse(position, message);
    }

    fn refuse_name(&mut self, name: Token, problem: &str) {
        self.refuse(name.position, format!("`{:.40}` {problem}", name.text));
    }

    fn function(&mut self, function: &syntax::Function<'a>, index: usize) -> Function {
        let &syntax::Function {
            result,
            name,
            ref parameters,
            ref body,
        } = function;
        (self.locals, self.result) = (Scope::default(), result);
        self.is_open |= parameters.as_ref().is_some_and(Vec::is_empty);
        let names = parameters
            .iter()
            .flatten()
            .map(|parameter| parameter.name.text)
            .collect();
        let parameters = parameters.iter().flatten().map(|parameter| {
            let storage = if parameter.is_ref {
                Storage::Reference
            } else {
                Storage::Local
            };
            self.declare(parameter.name, parameter.ty, storage, None)
        });
        let parameters: Vec<_> = parameters.collect();
        self.parameter_names = names;
        if name.text == "main" && (result.is_some() || !parameters.is_empty()) {
            self.refuse_name(name, "must be void and have no parameters");
        }
        let signature = Signature::new(Callee::Defined(index), &parameters, result);
        if self.signatures.insert(name.text, signature).is_some() {
            self.is_open = true;
            self.refuse_name(name, "is already defined");
        }
        let body = self.statements(body);
        self.parameter_names.clear();
        self.is_open |= result.is_some() && !matches!(body.last(), Some(Statement::Return(_)));
        Function {
            name: name.text.to_owned(),
            parameters,
            frame_size: self.locals.size,
            body,
        }
    }

    fn declare(
        &mut self,
        name: Token<'a>,
        ty: Type,
        storage: Storage,
        length: Option<i32>,
    ) -> Variable {
        self.doubtful_names.push(name.text);
        // A compiler may let a variable hide a global one or a parameter.
        self.is_open |= self.globals.variables.contains_key(name.text)
            || self.parameter_names.contains(name.text);
        let scope = if storage == Storage::Global {
            &mut self.globals
        } else {
            &mut self.locals
        };
        let variable = Variable {
            ty,
            storage,
            offset: scope.size,
            length,
        };
        let size = variable
            .stored_type()
            .size()
            .saturating_mul(length.unwrap_or(1));
        let end = scope
            .size
            .checked_add(size)
            .filter(|&end| end as u32 <= MAX_SIZE);
        scope.size = end.unwrap_or(scope.size);
        if scope.variables.insert(name.text, variable).is_some() {
            self.refuse_name(name, "is already declared");
        } else if length == Some(0) {
            self.refuse_name(name, "needs at least one element");
        } else if end.is_none() {
            self.refuse_by_ruling(name.position, "the variables take more than 1 GiB");
        }
        variable
    }

    fn statements(&mut self, statements: &[syntax::Statement<'a>]) -> Vec<Statement> {
        let mut checked = Vec::new();
        for statement in statements {
            checked.extend(self.statement(statement));
        }
        checked
    }

    fn inner_block(&mut self, statements: &[syntax::Statement<'a>]) -> Vec<Statement> {
        // The handout does not say where the scope of such a variable ends.
        self.is_open |= statements
            .iter()
            .any(|statement| matches!(statement, syntax::Statement::Declare(_)));
        self.statements(statements)
    }

    fn statement(&mut self, statement: &syntax::Statement<'a>) -> Option<Statement> {
        Some(match statement {
            syntax::Statement::Declare(declarations) => {
                for local in declarations {
                    self.declare(local.name, local.ty, Storage::Local, local.length);
                }
                return None;
            }
            syntax::Statement::Assign(place, value) => {
                let place = self.single_place(place);
                let ty = place
                    .as_ref()
                    .map_or(Type::Float, |place| place.variable.ty);
                let value = self.converted(value, ty);
                Statement::Assign(place?, value)
            }
            syntax::Statement::Call(call) => Statement::Call(self.call(call)?.0),
            syntax::Statement::If {
                condition,
                then,
                otherwise,
            } => Statement::If {
                condition: self.expression(condition),
                then: self.inner_block(then),
                otherwise: self.inner_block(otherwise),
            },
            syntax::Statement::While { condition, body } => Statement::While {
                condition: self.expression(condition),
                body: self.inner_block(body),
            },
            syntax::Statement::Return(value) => {
                if self.result.is_none() {
                    self.refuse(value.position, "a void function returns no value");
                }
                Statement::Return(self.converted(value, self.result.unwrap_or(Type::Float)))
            }
        })
    }
}
