//! Resolves names before the run: variables and literals to slots, and labels to addresses.

use std::collections::HashMap;

use super::Stop;
use super::value::{Integer, Value};
use crate::error::{Error, Fault, quote};
use crate::lexer;
use crate::opcode::{Opcode, Role};
use crate::program::{Dialect, Instruction, Kind, Operand, Program};

/// In [`Step::dst`], this stands for a label that the program does not define.
pub const NOWHERE: u32 = u32::MAX;

/// One instruction with its names resolved. Labels do nothing, so they have no step.
#[derive(Clone, Copy)]
pub struct Step {
    /// The result's slot, or the address to jump to.
    pub dst: u32,
    /// The slots that are read. Slot 0 holds zero, and stands in for an absent operand.
    pub src: [u32; 2],
}

pub struct Code<'a> {
    pub steps: Vec<Step>,
    /// The instruction behind each step.
    pub origins: Vec<&'a Instruction>,
}

/// Returns the program's steps, and what each slot holds at the start: a literal, or nothing.
pub fn compile(program: &Program) -> Result<(Code<'_>, Vec<Option<Value>>), Error> {
    let labels = labels(program)?;
    let origins: Vec<_> = program
        .instructions
        .iter()
        .filter(|origin| origin.opcode != Opcode::Label)
        .collect();
    let initial = vec![Some(Value::Integer(Integer::ZERO))];
    let mut slots = Slots {
        dialect: program.dialect,
        known: HashMap::new(),
        initial,
    };
    let mut steps = Vec::with_capacity(origins.len());
    for origin in &origins {
        let mut slot = |operand| slots.of(operand).map_err(|stop| stop.at(origin));
        let (mut dst, mut src) = (0, [0; 2]);
        if let Some(label) = origin.with_role(Role::Target).next() {
            dst = labels
                .get(label.text.as_str())
                .map_or(NOWHERE, |&(address, _)| address);
        }
        if let Some(result) = origin.with_role(Role::Result).next() {
            dst = slot(result)?;
        }
        for (src, operand) in src.iter_mut().zip(origin.with_role(Role::Source)) {
            *src = slot(operand)?;
        }
        steps.push(Step { dst, src });
    }
    Ok((Code { steps, origins }, slots.initial))
}

/// Returns the address and the line of each label.
fn labels(program: &Program) -> Result<HashMap<&str, (u32, u32)>, Error> {
    let mut labels = HashMap::new();
    let mut address = 0;
    for instruction in &program.instructions {
        if instruction.opcode != Opcode::Label {
            address += 1;
            continue;
        }
        let name = instruction.operands[0].text.as_str();
        if let Some((_, line)) = labels.insert(name, (address, instruction.position.line)) {
            let message = format!(
                "the label {} is already defined on line {line}",
                quote(name)
            );
            return Err(Fault::DuplicateLabel.at(instruction.position, message));
        }
    }
    Ok(labels)
}

struct Slots<'a> {
    dialect: Dialect,
    known: HashMap<&'a Operand, u32>,
    initial: Vec<Option<Value>>,
}

impl<'a> Slots<'a> {
    fn of(&mut self, operand: &'a Operand) -> Result<u32, Stop> {
        if let Some(&slot) = self.known.get(operand) {
            return Ok(slot);
        }
        // The limit on a source's size keeps the number within `u32`.
        let slot = self.initial.len() as u32;
        self.known.insert(operand, slot);
        let text = &operand.text;
        let literal = match (operand.kind, self.dialect) {
            (Kind::Variable | Kind::Label, _) => None,
            (Kind::Integer, _) => Integer::parse(text)?.map(Value::Integer),
            (Kind::String, Dialect::Ippecode) => {
                Some(Value::string(lexer::unescape(text).chars())?)
            }
            (Kind::String, Dialect::Taci2018) => Some(Value::string(text.chars())?),
        };
        self.initial.push(literal);
        Ok(slot)
    }
}
