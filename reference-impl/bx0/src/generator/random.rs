//! Generates random programs with one statement on each line. Each expression is built together
//! with its value, so that no operator gets operands for which its result is unspecified.

use std::collections::BTreeMap;

use grade_lang::{Rng, infix};

use crate::lexer::lex;
use crate::machine::{apply, is_open};
use crate::program::{OPERATORS, Operator};

const NAMES: [&str; 10] = ["a", "b", "c", "x", "y", "X", "_", "x_1", "printer", "if"];
/// No banner or message would contain this name by chance.
const UNSET: &str = "never_set";
const BOUNDARIES: [i64; 8] = [
    i64::MAX,
    i64::MIN,
    i64::MAX - 1,
    1 << 62,
    (1 << 53) + 1,
    1 << 32,
    1 << 31,
    -1,
];
/// The precedence of an expression that never needs parentheses.
const TIGHTEST: u8 = u8::MAX;

pub fn program(rng: &mut Rng) -> String {
    let mut writer = Writer {
        rng,
        variables: BTreeMap::new(),
    };
    let mut source: String = (0..writer.rng.usize(3..12))
        .map(|_| writer.statement())
        .collect();
    source.extend(
        writer
            .variables
            .keys()
            .map(|name| format!("print({name});\n")),
    );
    if writer.rng.u8(..12) == 0 {
        let known = writer.expression(1).text;
        source += &match writer.rng.u8(..3) {
            0 => format!("print({UNSET});\n"),
            1 => format!("{UNSET} = ({known}) + {UNSET};\n"),
            _ => format!("a = 0 * {UNSET};\n"),
        };
    }
    let tokens = lex(&source).unwrap_or_default();
    match rng.u8(..12) {
        0 | 1 => infix::respell(&tokens, rng),
        _ => infix::tidy(&tokens),
    }
}

/// Returns the shortest expression for `value`. The smallest integer is not the negation of any
/// number.
pub fn literal(value: i64) -> String {
    if value == i64::MIN {
        format!("~{}", i64::MAX)
    } else {
        value.to_string()
    }
}

struct Expression {
    text: String,
    value: i64,
    precedence: u8,
}

impl Expression {
    fn tight(text: String, value: i64) -> Self {
        Self {
            text,
            value,
            precedence: TIGHTEST,
        }
    }

    /// Returns the text, in parentheses unless its operator has at least this precedence.
    fn within(self, precedence: u8) -> String {
        if self.precedence < precedence {
            format!("({})", self.text)
        } else {
            self.text
        }
    }
}

struct Writer<'a> {
    rng: &'a mut Rng,
    variables: BTreeMap<&'static str, i64>,
}

impl Writer<'_> {
    fn statement(&mut self) -> String {
        let Expression { text, value, .. } = self.expression(3);
        if self.rng.bool() {
            return format!("print({text});\n");
        }
        let name = NAMES[self.rng.usize(..NAMES.len())];
        self.variables.insert(name, value);
        format!("{name} = {text};\n")
    }

    fn expression(&mut self, depth: u8) -> Expression {
        if depth == 0 || self.rng.u8(..6) == 0 {
            return self.operand();
        }
        let inner = self.expression(depth - 1);
        let value = inner.value;
        match self.rng.u8(..12) {
            0 => Expression::tight(format!("-{}", inner.within(TIGHTEST)), value.wrapping_neg()),
            1 => Expression::tight(format!("~{}", inner.within(TIGHTEST)), !value),
            2 => Expression::tight(format!("({})", inner.text), value),
            _ => self.binary(inner, depth),
        }
    }

    fn binary(&mut self, left: Expression, depth: u8) -> Expression {
        let (symbol, operator, precedence) = OPERATORS[self.rng.usize(..OPERATORS.len())];
        let mut right = self.expression(depth - 1);
        if is_open(operator, left.value, right.value) {
            let value = match operator {
                Operator::ShiftLeft | Operator::ShiftRight => self.rng.i64(0..64),
                _ => self.rng.i64(1..10),
            };
            right = Expression::tight(literal(value), value);
        }
        match apply(operator, left.value, right.value) {
            Ok(value) if !is_open(operator, left.value, right.value) => {
                let text = format!(
                    "{} {symbol} {}",
                    left.within(precedence),
                    right.within(precedence + 1)
                );
                Expression {
                    text,
                    value,
                    precedence,
                }
            }
            _ => left,
        }
    }

    fn operand(&mut self) -> Expression {
        let value = match (self.rng.u8(..10), self.rng.choice(&self.variables)) {
            (0..=2, Some((name, value))) => return Expression::tight((*name).to_owned(), *value),
            (3, _) => BOUNDARIES[self.rng.usize(..BOUNDARIES.len())],
            (4, _) => self.rng.i64(..),
            (5, _) => self.rng.i64(-1000..1000),
            _ => self.rng.i64(0..10),
        };
        Expression::tight(literal(value), value)
    }
}
