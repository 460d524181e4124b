//! Checks the types of expressions.

use grade_lang::Position;

use super::Checker;
use crate::instruction::{Operation, Type};
use crate::program::{Expression, Form, Link, Place, Storage, Unary};
use crate::syntax::{self, Operator, Prefix};

impl<'a> Checker<'a> {
    pub(super) fn expression(&mut self, expression: &syntax::Expression<'a>) -> Expression {
        let checked = match &*expression.form {
            syntax::Form::Int(value) => Some(Expression::new(Type::Int, Form::Int(*value))),
            syntax::Form::Float(value) => Some(Expression::new(Type::Float, Form::Float(*value))),
            syntax::Form::Place(place) => self.load(place),
            syntax::Form::AddressOf(place) => self.address_of(place),
            syntax::Form::Call(call) => self.call_for_value(call),
            syntax::Form::Prefixed(prefixes, operand) => Some(self.prefixed(prefixes, operand)),
            syntax::Form::Chain(first, rest) => Some(self.chain(first, rest)),
        };
        // An int fits everywhere, so this replacement causes no further error.
        checked.unwrap_or_else(|| Expression::new(Type::Int, Form::Int(1)))
    }

    pub(super) fn converted(&mut self, value: &syntax::Expression<'a>, ty: Type) -> Expression {
        let checked = self.expression(value);
        self.convert(checked, ty, value.position)
    }

    pub(super) fn convert(&mut self, value: Expression, ty: Type, at: Position) -> Expression {
        if (value.ty, ty) == (Type::Int, Type::Float) {
            return Expression::new(ty, Form::Unary(value, vec![Unary::ToFloat]));
        } else if value.ty != ty {
            self.refuse(at, "this is a float, where an int is needed");
        }
        value
    }

    /// Checks a place that must hold one value, and not a whole array.
    pub(super) fn single_place(&mut self, place: &syntax::Place<'a>) -> Option<Place> {
        let checked = self.place(place)?;
        if checked.variable.length.is_some() && checked.index.is_none() {
            self.is_open = true;
            self.refuse_name(place.name, "is an array and needs an index");
        }
        Some(checked)
    }

    fn place(&mut self, place: &syntax::Place<'a>) -> Option<Place> {
        let name = place.name;
        let found = self
            .locals
            .variables
            .get(name.text)
            .or(self.globals.variables.get(name.text));
        let Some(&variable) = found else {
            self.doubtful_names.push(name.text);
            self.refuse_name(name, "is not a declared variable");
            return None;
        };
        let index = place
            .index
            .as_ref()
            .map(|index| self.converted(index, Type::Int));
        match (&index, variable.length) {
            (Some(_), None) => self.refuse_name(name, "is not an array"),
            // A compiler may refuse an index that it sees to be out of range.
            (Some(index), Some(length)) if !matches!(*index.form, Form::Int(value) if value < length) =>
            {
                self.is_open |= index.ty == Type::Int && index.is_constant();
            }
            _ => {}
        }
        Some(Place { variable, index })
    }

    fn load(&mut self, place: &syntax::Place<'a>) -> Option<Expression> {
        let place = self.single_place(place)?;
        Some(Expression::new(place.variable.ty, Form::Load(place)))
    }

    fn address_of(&mut self, place: &syntax::Place<'a>) -> Option<Expression> {
        let place = self.place(place)?;
        // The address of an element is an extension, and a `ref` parameter has two addresses.
        self.is_open |= place.index.is_some() || place.variable.storage == Storage::Reference;
        Some(Expression::new(Type::Int, Form::AddressOf(place)))
    }

    fn call_for_value(&mut self, call: &syntax::Call<'a>) -> Option<Expression> {
        let (checked, result) = self.call(call)?;
        if result.is_none() {
            self.refuse_name(call.name, "is void and has no value");
        }
        Some(Expression::new(result?, Form::Call(checked)))
    }

    fn prefixed(&mut self, prefixes: &[Prefix], operand: &syntax::Expression<'a>) -> Expression {
        let checked = self.expression(operand);
        let (mut ty, mut steps) = (checked.ty, Vec::new());
        // The table of precedence has no place for a minus under `#i` or `#f`.
        self.is_open |= prefixes
            .windows(2)
            .any(|pair| matches!(pair, [Prefix::Peek(_), Prefix::Negate]));
        for prefix in prefixes.iter().rev() {
            let (step, result) = match *prefix {
                Prefix::Negate => (Unary::Negate(ty), ty),
                Prefix::Not => (Unary::Not(ty), Type::Int),
                Prefix::Peek(wanted) => {
                    if ty == Type::Float {
                        self.refuse(operand.position, "an address must be an int");
                    }
                    (Unary::Peek(wanted), wanted)
                }
            };
            steps.push(step);
            ty = result;
        }
        Expression::new(ty, Form::Unary(checked, steps))
    }

    fn chain(
        &mut self,
        first: &syntax::Expression<'a>,
        rest: &[(Operator, syntax::Expression<'a>)],
    ) -> Expression {
        let first = self.expression(first);
        let (mut left, mut links) = (first.ty, Vec::new());
        for (operator, right) in rest {
            let link = Link {
                left,
                operator: *operator,
                right: self.expression(right),
            };
            left = self.result_of(&link, right.position, links.is_empty());
            links.push(link);
        }
        Expression::new(left, Form::Chain(first, links))
    }

    fn result_of(&mut self, link: &Link, position: Position, is_first: bool) -> Type {
        let Operator::Strict(operation) = link.operator else {
            return Type::Int;
        };
        if operation.is_comparison() {
            // The handout does not say how comparisons group.
            self.is_open |= !is_first;
            return Type::Int;
        }
        if matches!(operation, Operation::Div | Operation::Mod) {
            // A compiler may refuse a divisor that it sees to be zero.
            self.is_open |= match *link.right.form {
                Form::Int(divisor) => divisor == 0,
                Form::Float(divisor) => divisor == 0.0,
                _ => link.right.is_constant(),
            };
        }
        if operation == Operation::Mod && link.common_type() == Type::Float {
            self.refuse(position, "`%` needs two ints");
            return Type::Int;
        }
        link.common_type()
    }
}
