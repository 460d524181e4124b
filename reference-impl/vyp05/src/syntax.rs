//! A program as it is written. Chains and lists are vectors, so only brackets add depth.

use grade_lang::Position;
use grade_lang::infix::Token;

use crate::instruction::Type;

pub struct Tree<'a> {
    /// The definitions, up to and including `main`.
    pub items: Vec<Item<'a>>,
    /// The position at which the ignored text after `main` starts.
    pub after_main: Option<Position>,
}

pub enum Item<'a> {
    Globals(Vec<Declaration<'a>>),
    Function(Function<'a>),
}

pub struct Function<'a> {
    /// The result's type, or `None` for `void`.
    pub result: Option<Type>,
    pub name: Token<'a>,
    /// The parameters, or `None` if there are no parentheses.
    pub parameters: Option<Vec<Parameter<'a>>>,
    pub body: Vec<Statement<'a>>,
}

pub struct Parameter<'a> {
    pub ty: Type,
    pub is_ref: bool,
    pub name: Token<'a>,
}

pub struct Declaration<'a> {
    pub name: Token<'a>,
    /// The number of elements of an array.
    pub length: Option<i32>,
    pub ty: Type,
}

pub enum Statement<'a> {
    Declare(Vec<Declaration<'a>>),
    Assign(Place<'a>, Expression<'a>),
    Call(Call<'a>),
    If {
        condition: Expression<'a>,
        then: Vec<Self>,
        otherwise: Vec<Self>,
    },
    While {
        condition: Expression<'a>,
        body: Vec<Self>,
    },
    Return(Expression<'a>),
}

/// A variable or an element.
pub struct Place<'a> {
    pub name: Token<'a>,
    pub index: Option<Expression<'a>>,
}

pub struct Call<'a> {
    pub name: Token<'a>,
    pub arguments: Vec<Expression<'a>>,
}

pub struct Expression<'a> {
    pub position: Position,
    pub form: Box<Form<'a>>,
}

pub enum Form<'a> {
    Int(i32),
    Float(f64),
    Place(Place<'a>),
    AddressOf(Place<'a>),
    Call(Call<'a>),
    /// The outermost operator is first.
    Prefixed(Vec<Prefix>, Expression<'a>),
    /// Operators of one level of precedence, which group to the left.
    Chain(Expression<'a>, Vec<(Operator, Expression<'a>)>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Prefix {
    Negate,
    Not,
    /// `#i` or `#f`.
    Peek(Type),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    And,
    Or,
    /// An operator that evaluates both operands, and that the machine has an instruction for.
    Strict(crate::instruction::Operation),
}
