//! Smaller variants of a program. Each is strictly simpler, so shrinking ends.

use std::collections::HashSet;
use std::ops::Range;

use grade_lang::Case;

use super::builder::integer;
use crate::opcode::{Opcode, Role};
use crate::program::{Dialect, Instruction, Kind, Operand, Program};

/// Up to this length, every run and every pair of instructions is tried.
const SHORT: usize = 24;

/// A list of instructions with its input.
type Variant = (Vec<Instruction>, String);

/// Returns the variants in their order, without repeats and without the original.
pub fn distinct(original: &Case, variants: impl Iterator<Item = Case>) -> Vec<Case> {
    let mut seen = HashSet::from([original.clone()]);
    variants
        .filter(|variant| seen.insert(variant.clone()))
        .collect()
}

pub fn variants(program: &Program, input: &str) -> Vec<Variant> {
    let code = program.instructions.as_slice();
    let without = |gone: &dyn Fn(usize) -> bool| remove(code, input, gone);
    let mut variants: Vec<_> = runs(code.len())
        .map(|run| without(&|i| run.contains(&i)))
        .collect();
    variants.extend(straightened(program, input).map(|code| (code, input.to_owned())));
    let names = code
        .iter()
        .flat_map(|step| &step.operands)
        .filter(|operand| is_name(operand));
    let mut seen = HashSet::new();
    let names: Vec<_> = names.filter(|&name| seen.insert(name)).collect();
    variants.extend(
        names
            .iter()
            .map(|name| without(&|i| code[i].operands.contains(name))),
    );
    if code.len() <= SHORT {
        let pairs = (0..code.len()).flat_map(|a| (a + 2..code.len()).map(move |b| (a, b)));
        variants.extend(pairs.map(|(a, b)| without(&|i| i == a || i == b)));
    }
    let rewrites = (0..code.len())
        .flat_map(|index| rewrites(code, index, program.dialect))
        .chain(names.iter().filter_map(|name| renamed(code, name, &names)));
    variants.extend(rewrites.map(|instructions| (instructions, input.to_owned())));
    let lines: Vec<_> = input.lines().collect();
    for (index, line) in lines.iter().enumerate().filter(|(_, line)| line.len() > 1) {
        for simpler in ["1".to_owned()].into_iter().chain(shortened(line)) {
            let lines = [&lines[..index], &[simpler.as_str()], &lines[index + 1..]].concat();
            variants.push((code.to_vec(), lines.join("\n") + "\n"));
        }
    }
    variants
}

/// Returns the instructions that the program runs, without jumps and calls, if that is shorter.
fn straightened(program: &Program, input: &str) -> Option<Vec<Instruction>> {
    let length = program.instructions.len();
    let mut ran = crate::machine::trace(program, input.as_bytes(), 4 * length);
    ran.retain(|step| {
        step.opcode != Opcode::Return
            && !step
                .operands
                .iter()
                .any(|operand| operand.kind == Kind::Label)
    });
    Some(ran).filter(|ran| ran.len() < length)
}

/// Returns simpler literals of the same type.
pub fn simpler_literals(operand: &Operand) -> Vec<Operand> {
    let text = operand.text.as_str();
    let texts: Vec<String> = match operand.kind {
        Kind::Integer => {
            let plain = ["1", "0", "2", "-1"]
                .into_iter()
                .take_while(|&plain| plain != text);
            let shorter = shortened(text).filter(|_| text.len() > 1 && text != "-1");
            plain.map(String::from).chain(shorter).collect()
        }
        // A plain letter counts as simpler than the empty string, which is a case of its own.
        Kind::String if text == "a" => Vec::new(),
        Kind::String => ["a".to_owned()]
            .into_iter()
            .chain(shortened(text))
            .collect(),
        Kind::Variable | Kind::Label => Vec::new(),
    };
    let texts = texts.into_iter().filter(|text| !text.is_empty());
    texts.map(|text| Operand::new(operand.kind, text)).collect()
}

/// Returns the text with each of its characters left out in turn.
pub fn shortened(text: &str) -> impl Iterator<Item = String> {
    text.char_indices()
        .map(|(at, gone)| [&text[..at], &text[at + gone.len_utf8()..]].concat())
}

fn is_name(operand: &Operand) -> bool {
    matches!(operand.kind, Kind::Variable | Kind::Label)
}

/// Returns ranges of consecutive instructions, with the longest first.
fn runs(length: usize) -> impl Iterator<Item = Range<usize>> {
    let is_tried = move |size: &usize| length <= SHORT || *size <= 4 || size.is_power_of_two();
    (1..length).rev().filter(is_tried).flat_map(move |size| {
        let stride = if length <= SHORT { 1 } else { size.div_ceil(4) };
        (0..=length - size)
            .rev()
            .step_by(stride)
            .map(move |start| start..start + size)
    })
}

/// Removes instructions. Generated programs mostly read in order, so a read's input line goes too.
fn remove(code: &[Instruction], input: &str, gone: &dyn Fn(usize) -> bool) -> Variant {
    let mut lines = input.split_inclusive('\n');
    let (mut kept, mut kept_input) = (Vec::new(), String::new());
    for (index, instruction) in code.iter().enumerate() {
        let reads = matches!(instruction.opcode, Opcode::ReadInt | Opcode::ReadStr);
        let line = if reads { lines.next() } else { None };
        if !gone(index) {
            kept.push(instruction.clone());
            kept_input.extend(line);
        }
    }
    kept_input.extend(lines);
    (kept, kept_input)
}

/// Returns programs in which the instruction at `index` is simpler.
fn rewrites(code: &[Instruction], index: usize, dialect: Dialect) -> Vec<Vec<Instruction>> {
    let Instruction {
        opcode,
        operands,
        position,
    } = &code[index];
    let with = |opcode, operands| {
        let mut code = code.to_vec();
        code[index] = Instruction {
            opcode,
            operands,
            position: *position,
        };
        code
    };
    let mut rewrites = Vec::new();
    match (*opcode, opcode.roles()) {
        (Opcode::PrintLn, _) if dialect == Dialect::Ippecode => {
            rewrites.push(with(Opcode::Print, operands.clone()));
        }
        (Opcode::Mov, _) if !is_name(&operands[1]) => rewrites.push(inlined(code, index)),
        (Opcode::Mov, _) => {}
        (_, [Role::Result, ..]) => {
            let values = operands[1..].iter().cloned().chain([integer(1)]);
            rewrites
                .extend(values.map(|value| with(Opcode::Mov, vec![operands[0].clone(), value])));
        }
        (Opcode::Call, _) | (_, [Role::Target, _, _]) => {
            rewrites.push(with(Opcode::Jump, operands[..1].to_vec()));
        }
        _ => {}
    }
    let sources = opcode
        .roles()
        .iter()
        .enumerate()
        .filter(|(_, role)| **role == Role::Source);
    for (place, _) in sources {
        let simpler = match operands[place].kind {
            Kind::Variable => vec![integer(1), integer(0), Operand::new(Kind::String, "a")],
            _ => simpler_literals(&operands[place]),
        };
        for operand in simpler {
            let mut operands = operands.clone();
            operands[place] = operand;
            rewrites.push(with(*opcode, operands));
        }
    }
    rewrites
}

/// Drops a MOV, and puts its literal where the variable is read before it is next assigned.
fn inlined(code: &[Instruction], index: usize) -> Vec<Instruction> {
    let mut code = code.to_vec();
    let moved = code.remove(index).operands;
    for instruction in &mut code[index..] {
        for (operand, role) in instruction
            .operands
            .iter_mut()
            .zip(instruction.opcode.roles())
        {
            if *role == Role::Source && *operand == moved[0] {
                *operand = moved[1].clone();
            }
        }
        if instruction.operands.first() == Some(&moved[0]) {
            break;
        }
    }
    code
}

/// Renames a name that is not one small letter to the first letter that is free.
fn renamed(code: &[Instruction], name: &Operand, taken: &[&Operand]) -> Option<Vec<Instruction>> {
    let stem = name.text.trim_start_matches('@');
    if matches!(stem.as_bytes(), [b'a'..=b'z']) {
        return None;
    }
    let mark = &name.text[..name.text.len() - stem.len()];
    let mut letters = ('a'..='z').map(|letter| Operand::new(name.kind, format!("{mark}{letter}")));
    let free = letters.find(|candidate| !taken.contains(&candidate))?;
    let mut code = code.to_vec();
    let operands = code
        .iter_mut()
        .flat_map(|instruction| &mut instruction.operands);
    operands
        .filter(|operand| *operand == name)
        .for_each(|operand| *operand = free.clone());
    Some(code)
}
