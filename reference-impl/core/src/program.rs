//! The parse tree. What the grammar writes as right recursion is a list here, so only brackets
//! make the tree deep.

use grade_lang::Position;

/// A program that passed the checks.
#[derive(Debug)]
pub struct Program {
    pub(crate) tree: Tree,
    /// The place of the variable that each [`Id`] refers to.
    pub(crate) places: Vec<Place>,
}

#[derive(Debug)]
pub struct Tree {
    pub globals: Vec<Statement>,
    pub body: Vec<Statement>,
    /// The text and position of each [`Id`].
    pub names: Vec<(String, Position)>,
}

/// One occurrence of an identifier, numbered in the order of the source.
#[derive(Debug, Clone, Copy)]
pub struct Id(pub usize);

#[derive(Debug, Clone, Copy)]
pub enum Place {
    Static(usize),
    Stack(usize),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Type {
    Int,
    Ref,
}

#[derive(Debug)]
pub struct Statement {
    pub position: Position,
    pub action: Action,
}

#[derive(Debug)]
pub enum Action {
    Declare(Type, Vec<Id>),
    Assign(Id, Expression),
    Input(Id),
    New(Id),
    Share(Id, Id),
    Output(Expression),
    If {
        condition: Condition,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    While {
        condition: Condition,
        body: Vec<Statement>,
    },
}

/// Comparisons joined by `or`. The grammar allows a `!( )` only as the last alternative.
#[derive(Debug)]
pub struct Condition {
    pub comparisons: Vec<(Expression, Relation, Expression)>,
    pub negated: Option<Box<Condition>>,
}

#[derive(Debug, Clone, Copy)]
pub enum Relation {
    Equal,
    Less,
    LessOrEqual,
}

/// Terms, each with the operator that follows it, and a last term. They group to the right.
#[derive(Debug)]
pub struct Expression {
    pub leading: Vec<(Term, Sign)>,
    pub last: Term,
}

#[derive(Debug, Clone, Copy)]
pub enum Sign {
    Plus,
    Minus,
}

/// Factors joined by `*`.
pub type Term = Vec<Factor>;

#[derive(Debug)]
pub enum Factor {
    Variable(Id),
    Constant(u8),
    Group(Box<Expression>),
}
