//! Reads a program from either dialect's XML.

use super::tree::{self, Element};
use crate::error::{Error, Fault, quote};
use crate::lexer;
use crate::opcode::{Opcode, Role};
use crate::program::{Dialect, Instruction, Kind, Operand, Program, decode};

/// Reads a program from XML. Every error is [`Fault::InvalidXml`].
pub fn read_xml(document: &[u8], dialect: Dialect) -> Result<Program, Error> {
    let root = tree::root(decode(document, Fault::InvalidXml, Fault::InvalidXml)?)?;
    expect_container(&root, "program")?;
    let mut instructions = root
        .children
        .iter()
        .map(|element| instruction(element, dialect))
        .collect::<Result<Vec<_>, _>>()?;
    if dialect == Dialect::Ippecode {
        instructions = in_order(&root.children, instructions)?;
    }
    Ok(Program {
        dialect,
        title: None,
        instructions,
    })
}

fn invalid(element: &Element, message: impl Into<String>) -> Error {
    Fault::InvalidXml.at(element.position, message)
}

fn expect_container(element: &Element, name: &str) -> Result<(), Error> {
    if element.name != name {
        return Err(invalid(
            element,
            format!("expected `{name}`, not {}", quote(&element.name)),
        ));
    }
    match element.text.trim_ascii() {
        "" => Ok(()),
        text => Err(invalid(
            element,
            format!("`{name}` holds the stray text {}", quote(text)),
        )),
    }
}

fn required<'a>(element: &'a Element, name: &str) -> Result<&'a str, Error> {
    let missing = || {
        invalid(
            element,
            format!("`{}` lacks the attribute `{name}`", element.name),
        )
    };
    element.attribute(name).ok_or_else(missing)
}

/// Sorts by `order`, which must number the instructions from 1 without a gap.
fn in_order(elements: &[Element], unsorted: Vec<Instruction>) -> Result<Vec<Instruction>, Error> {
    let count = unsorted.len();
    let mut sorted = vec![None; count];
    for (element, instruction) in elements.iter().zip(unsorted) {
        let order = required(element, "order")?;
        let number = order
            .parse::<usize>()
            .ok()
            .filter(|_| !order.starts_with(['0', '+']));
        let place = number
            .and_then(|number| sorted.get_mut(number - 1))
            .ok_or_else(|| {
                invalid(
                    element,
                    format!("the order {} is not one of 1 to {count}", quote(order)),
                )
            })?;
        if place.replace(instruction).is_some() {
            return Err(invalid(
                element,
                format!("the order {order} is given twice"),
            ));
        }
    }
    Ok(sorted.into_iter().flatten().collect())
}

fn instruction(element: &Element, dialect: Dialect) -> Result<Instruction, Error> {
    expect_container(
        element,
        if dialect == Dialect::Ippecode {
            "tac"
        } else {
            "taci"
        },
    )?;
    let name = required(element, "opcode")?;
    let opcode = Opcode::of(dialect)
        .find(|opcode| opcode.name() == name)
        .ok_or_else(|| invalid(element, format!("unknown opcode {}", quote(name))))?;
    if !element
        .children
        .iter()
        .map(|child| &child.name)
        .eq(opcode.elements())
    {
        let expected = match opcode.elements() {
            [] => "no operands".into(),
            elements => format!("exactly these operands: {}", elements.join(", ")),
        };
        return Err(invalid(element, format!("{opcode} takes {expected}")));
    }
    let mut operands = Vec::new();
    for (child, &role) in element.children.iter().zip(opcode.roles()) {
        if let Some(nested) = child.children.first() {
            return Err(invalid(nested, "an operand holds only text"));
        }
        let operand = match dialect {
            Dialect::Ippecode => ippecode_operand(child)?,
            Dialect::Taci2018 => taci_operand(child, role)?,
        };
        if !role.accepts(operand.kind) {
            let found = format!("the {} {}", operand.kind.name(), quote(&operand.text));
            return Err(invalid(
                child,
                format!("{opcode} needs {role} here, not {found}"),
            ));
        }
        operands.push(operand);
    }
    Ok(Instruction {
        opcode,
        operands,
        position: element.position,
    })
}

fn ippecode_operand(element: &Element) -> Result<Operand, Error> {
    let name = required(element, "type")?;
    let kind = Kind::ALL.into_iter().find(|kind| kind.name() == name);
    let kind = kind.ok_or_else(|| invalid(element, format!("unknown type {}", quote(name))))?;
    if kind == Kind::String {
        return Ok(Operand::new(kind, &element.text));
    }
    let text = element.text.trim_ascii();
    lexer::operand(text)
        .ok()
        .filter(|operand| operand.kind == kind)
        .ok_or_else(|| invalid(element, format!("{} is not a valid {name}", quote(text))))
}

fn taci_operand(element: &Element, role: Role) -> Result<Operand, Error> {
    let is_integer = match element.attribute("type").unwrap_or("integer") {
        "integer" => lexer::spells_integer(&element.text),
        "string" => false,
        other => return Err(invalid(element, format!("unknown type {}", quote(other)))),
    };
    let kind = match element.attribute("kind").unwrap_or("variable") {
        "variable" => Kind::Variable,
        "literal" if role == Role::Target => Kind::Label,
        "literal" if is_integer => Kind::Integer,
        "literal" => Kind::String,
        other => return Err(invalid(element, format!("unknown kind {}", quote(other)))),
    };
    Ok(Operand::new(kind, &element.text))
}
