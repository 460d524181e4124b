//! Checks calls and their arguments.

use std::collections::HashMap;
use std::rc::Rc;

use super::Checker;
use crate::instruction::Type;
use crate::program::{Call, Callee, Expression, Form, Storage, Variable};
use crate::syntax;

#[derive(Clone)]
pub struct Signature {
    callee: Callee,
    parameters: Rc<[Variable]>,
    result: Option<Type>,
}

impl Signature {
    pub fn new(callee: Callee, parameters: &[Variable], result: Option<Type>) -> Self {
        Self {
            callee,
            parameters: parameters.into(),
            result,
        }
    }
}

pub fn built_in<'a>() -> HashMap<&'a str, Signature> {
    let read = |ty| Signature::new(Callee::Read(ty), &[], Some(ty));
    let print = |ty| {
        let value = Variable {
            ty,
            storage: Storage::Local,
            offset: 0,
            length: None,
        };
        Signature::new(Callee::Print(ty), &[value], None)
    };
    HashMap::from([
        ("readint", read(Type::Int)),
        ("readfloat", read(Type::Float)),
        ("printint", print(Type::Int)),
        ("printfloat", print(Type::Float)),
    ])
}

impl<'a> Checker<'a> {
    /// Returns the call and the type of its result.
    pub(super) fn call(&mut self, call: &syntax::Call<'a>) -> Option<(Call, Option<Type>)> {
        let Signature {
            callee,
            parameters,
            result,
        } = self.signature(call)?;
        let mut arguments = Vec::new();
        for (argument, parameter) in call.arguments.iter().zip(parameters.iter()) {
            arguments.extend(match parameter.storage {
                Storage::Reference => self.reference(argument, parameter.ty),
                _ => Some(self.value(argument, parameter.ty)),
            });
        }
        Some((Call { callee, arguments }, result))
    }

    fn signature(&mut self, call: &syntax::Call<'a>) -> Option<Signature> {
        let Some(signature) = self.signatures.get(call.name.text).cloned() else {
            self.doubtful_names.push(call.name.text);
            self.refuse_name(call.name, "is not a function that is defined above");
            return None;
        };
        // The handout does not say that `main` can be called.
        self.is_open |= call.name.text == "main";
        let (wanted, given) = (signature.parameters.len(), call.arguments.len());
        if wanted != given {
            self.refuse_name(
                call.name,
                &format!("takes {wanted} argument(s), not {given}"),
            );
        }
        Some(signature)
    }

    fn value(&mut self, argument: &syntax::Expression<'a>, ty: Type) -> Expression {
        let value = self.expression(argument);
        // The handout demands equal types in a call, but also demands that ints are converted.
        self.is_open |= (value.ty, ty) == (Type::Int, Type::Float);
        self.convert(value, ty, argument.position)
    }

    fn reference(&mut self, argument: &syntax::Expression<'a>, ty: Type) -> Option<Expression> {
        let place = match &*argument.form {
            syntax::Form::Place(place) => self.single_place(place)?,
            syntax::Form::AddressOf(_) => {
                self.is_open = true;
                return Some(self.expression(argument));
            }
            _ => {
                self.refuse_by_ruling(argument.position, "a ref parameter needs a variable");
                return None;
            }
        };
        // The address of an element is an extension, and an int might be meant as an address.
        self.is_open |=
            place.index.is_some() || (place.variable.ty, ty) == (Type::Int, Type::Float);
        if place.variable.ty != ty {
            let message = format!("this ref parameter needs a variable of type {}", ty.name());
            self.refuse(argument.position, message);
        }
        Some(Expression::new(Type::Int, Form::AddressOf(place)))
    }
}
