//! Generates random expressions. They keep to small values, so that most are fair tests.

use super::random::{Role, Variable, Writer};
use crate::instruction::Type;

const COMPARISONS: [&str; 6] = ["<", "=<", ">", ">=", "=", "<>"];
const INT_EDGES: [&str; 6] = [
    "2147483647",
    "-2147483647 - 1",
    "65536",
    "256",
    "32768",
    "10",
];
const FLOATS: [&str; 10] = [
    "0.5", "1.5", "2.0", "0.25", "3.", "0.0", "10.75", "1.5e1", "25.e-1", "0.04e+2",
];

impl Writer<'_> {
    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    pub(super) fn any_type(&mut self) -> Type {
        self.pick(&[Type::Int, Type::Int, Type::Float])
    }

    pub(super) fn variable(&mut self, fits: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let fitting: Vec<_> = self
            .scope
            .iter()
            .filter(|variable| fits(variable))
            .collect();
        self.rng.choice(fitting).cloned()
    }

    pub(super) fn literal(&mut self, ty: Type) -> String {
        if ty == Type::Int {
            self.rng.u8(..13).to_string()
        } else {
            self.pick(&FLOATS).into()
        }
    }

    pub(super) fn edge(&mut self) -> String {
        self.pick(&INT_EDGES).into()
    }

    /// Returns a variable, or an element if it is an array.
    pub(super) fn place(&mut self, variable: &Variable) -> String {
        let Role::Array(length) = variable.role else {
            return variable.name.clone();
        };
        match self.variable(|variable| variable.role == Role::Counter) {
            Some(counter) => format!("{}[{} % {length}]", variable.name, counter.name),
            None => format!("{}[{}]", variable.name, self.rng.u8(..length)),
        }
    }

    /// Returns an expression of exactly this type, without side effects.
    pub(super) fn expression(&mut self, ty: Type, depth: u8) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self.atom(ty);
        };
        match self.rng.u8(..12) {
            0..=3 => {
                let other = if ty == Type::Float {
                    self.any_type()
                } else {
                    ty
                };
                let mut operands = [self.expression(ty, depth), self.expression(other, depth)];
                self.rng.shuffle(&mut operands);
                operands.join(self.pick(&[" + ", " - "]))
            }
            4 => format!("{} * {}", self.factor(ty, depth), self.atom(Type::Int)),
            5 => format!("{} * {}", self.literal(ty), self.factor(ty, depth)),
            6 | 7 if ty == Type::Int => {
                let operator = self.pick(&["/", "%"]);
                format!("{} {operator} {}", self.natural(), self.rng.u8(1..6))
            }
            6 => format!(
                "{} / {}",
                self.factor(ty, depth),
                self.pick(&["2", "2.0", "0.5"])
            ),
            8 => format!("-{}", self.factor(ty, depth)),
            9 | 10 => self
                .call(Some(ty), false, depth)
                .unwrap_or_else(|| self.atom(ty)),
            _ => self.factor(ty, depth),
        }
    }

    /// Returns an expression of a type that converts to this one.
    pub(super) fn assignable_to(&mut self, ty: Type) -> String {
        let ty = if self.rng.u8(..4) == 0 { Type::Int } else { ty };
        self.expression(ty, 2)
    }

    /// Returns an expression nested to the right, with more values waiting than the machine has
    /// registers.
    pub(super) fn tower(&mut self, ty: Type) -> String {
        (0..self.rng.u8(17..22)).fold(self.atom(ty), |inner, _| {
            format!("{} * 2 {} ({inner})", self.atom(ty), self.pick(&["+", "-"]))
        })
    }

    pub(super) fn condition(&mut self, depth: u8) -> String {
        let (left, right) = (self.any_type(), self.any_type());
        match (self.rng.u8(..10), depth.checked_sub(1)) {
            (0..=2, Some(depth)) => {
                [self.condition(depth), self.condition(depth)].join(self.pick(&[" and ", " or "]))
            }
            (3, Some(depth)) => format!("not {}", self.condition(depth)),
            (4, Some(depth)) => format!("({})", self.condition(depth)),
            // The call's side effects show whether short-circuit evaluation skipped it.
            (5 | 6, _) if self.has_effects => self
                .call(Some(left), true, 0)
                .unwrap_or_else(|| self.atom(left)),
            (7, _) => self.expression(left, 1),
            _ => {
                let operator = self.pick(&COMPARISONS);
                format!(
                    "{} {operator} {}",
                    self.expression(left, 1),
                    self.atom(right)
                )
            }
        }
    }

    /// Returns a call of a function with this result, or with any for `None`.
    pub(super) fn call(&mut self, ty: Option<Type>, effects: bool, depth: u8) -> Option<String> {
        let fitting = self.functions.iter().filter(|function| {
            (ty.is_none() || function.result == ty) && (effects || !function.has_effects)
        });
        let function = self.rng.choice(fitting.collect::<Vec<_>>())?.clone();
        let arguments = self.arguments(&function.parameters, depth)?;
        Some(format!("{}({})", function.name, arguments.join(", ")))
    }

    pub(super) fn arguments(&mut self, parameters: &[Variable], depth: u8) -> Option<Vec<String>> {
        let argument = |parameter: &Variable| match parameter.role {
            Role::Counter => Some(self.rng.u8(..4).to_string()),
            Role::Reference => {
                let variable = self.variable(|variable| {
                    variable.ty == parameter.ty
                        && matches!(variable.role, Role::Plain | Role::Reference)
                });
                variable.map(|variable| variable.name)
            }
            _ => Some(self.expression(parameter.ty, depth)),
        };
        parameters.iter().map(argument).collect()
    }

    fn factor(&mut self, ty: Type, depth: u8) -> String {
        if depth == 0 {
            self.atom(ty)
        } else {
            format!("({})", self.expression(ty, depth))
        }
    }

    /// Returns an int that is not negative.
    fn natural(&mut self) -> String {
        match self.variable(|variable| variable.role == Role::Counter) {
            Some(counter) => format!("({} + {})", counter.name, self.rng.u8(..20)),
            None => self.rng.u8(..60).to_string(),
        }
    }

    fn atom(&mut self, ty: Type) -> String {
        let peek = if ty == Type::Int { "#i" } else { "#f" };
        match (
            self.variable(|variable| variable.ty == ty),
            self.rng.u8(..12),
        ) {
            (None, _) | (_, 0..=2) => self.literal(ty),
            (Some(variable), _) if variable.role == Role::Pointer => {
                format!("{peek} {}", variable.name)
            }
            (Some(variable), 3) if variable.role != Role::Reference => {
                format!("{peek}@{}", variable.name)
            }
            (Some(variable), _) => self.place(&variable),
        }
    }
}
