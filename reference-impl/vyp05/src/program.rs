//! A checked program: names have become addresses, and every operation knows its types.

use crate::instruction::Type;
use crate::syntax::Operator;

pub struct Program {
    /// The size of the global variables in bytes.
    pub globals_size: i32,
    /// The functions, with `main` last.
    pub functions: Vec<Function>,
}

pub struct Function {
    pub name: String,
    pub parameters: Vec<Variable>,
    /// The size of the function's parameters and variables in bytes.
    pub frame_size: i32,
    pub body: Vec<Statement>,
}

#[derive(Debug, Clone, Copy)]
pub struct Variable {
    pub ty: Type,
    pub storage: Storage,
    pub offset: i32,
    /// The number of elements of an array.
    pub length: Option<i32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    /// The offset is the address.
    Global,
    /// The offset is within the frame.
    Local,
    /// The frame holds the variable's address at the offset.
    Reference,
}

impl Variable {
    /// Returns the type of what lies at the offset.
    pub fn stored_type(&self) -> Type {
        if self.storage == Storage::Reference {
            Type::Int
        } else {
            self.ty
        }
    }
}

pub enum Statement {
    Assign(Place, Expression),
    Call(Call),
    If {
        condition: Expression,
        then: Vec<Self>,
        otherwise: Vec<Self>,
    },
    While {
        condition: Expression,
        body: Vec<Self>,
    },
    Return(Expression),
}

pub struct Place {
    pub variable: Variable,
    pub index: Option<Expression>,
}

pub struct Call {
    pub callee: Callee,
    /// The arguments. That of a `ref` parameter is an address.
    pub arguments: Vec<Expression>,
}

#[derive(Debug, Clone, Copy)]
pub enum Callee {
    /// A function of the program, by its index.
    Defined(usize),
    Read(Type),
    Print(Type),
}

pub struct Expression {
    pub ty: Type,
    pub form: Box<Form>,
}

pub enum Form {
    Int(i32),
    Float(f64),
    Load(Place),
    AddressOf(Place),
    Call(Call),
    /// The operators apply in turn.
    Unary(Expression, Vec<Unary>),
    Chain(Expression, Vec<Link>),
}

#[derive(Debug, Clone, Copy)]
pub enum Unary {
    Negate(Type),
    Not(Type),
    /// Reads a value of this type at an address.
    Peek(Type),
    ToFloat,
}

pub struct Link {
    /// The type of the chain up to the operator.
    pub left: Type,
    pub operator: Operator,
    pub right: Expression,
}

impl Link {
    /// Returns the type that both operands are brought to.
    pub fn common_type(&self) -> Type {
        if self.left == self.right.ty {
            self.left
        } else {
            Type::Float
        }
    }
}

impl Expression {
    pub fn new(ty: Type, form: Form) -> Self {
        Self {
            ty,
            form: Box::new(form),
        }
    }

    /// Returns true if a compiler could work out its value.
    pub fn is_constant(&self) -> bool {
        match &*self.form {
            Form::Int(_) | Form::Float(_) => true,
            Form::Load(_) | Form::AddressOf(_) | Form::Call(_) => false,
            Form::Unary(operand, _) => operand.is_constant(),
            Form::Chain(first, links) => {
                first.is_constant() && links.iter().all(|link| link.right.is_constant())
            }
        }
    }
}
