//! The generator for either dialect's interpreter.

use std::collections::{BTreeSet, HashSet};

use grade_lang::{Answer, Budget, Case, Generator, Rng};

use super::builder::{Builder, integer};
use super::layout::Layout;
use super::{first_fair, one_in, pick, simplify, string_variables, traits};
use crate::error::Fault;
use crate::opcode::{Opcode, Role};
use crate::program::{Dialect, Instruction, Kind, Operand, Program};
use crate::{lexer, machine};

/// Programs take at most this many steps, so that a slow solution can run them.
const STEPS: u64 = 2_000;

pub struct InterpreterGenerator(pub Dialect);

impl Generator for InterpreterGenerator {
    fn generate(&self, rng: &mut Rng) -> Case {
        // This is decided once, because deciding again for each attempt would favour programs that
        // stop early.
        let faulty = one_in(rng, 3);
        first_fair(self, || self.draw(rng, faulty))
    }

    fn answer(&self, case: &Case) -> Option<Answer> {
        let (program, _) = Layout::recognize(&case.source, self.0)?;
        // A solution might decode escapes as it prints, in text that it has read too.
        if program.instructions.is_empty() || case.input.contains(['\\', '\r', '\u{feff}']) {
            return None;
        }
        if program
            .instructions
            .iter()
            .any(|instruction| self.is_open(instruction))
        {
            return None;
        }
        // The handouts do not say whether spaces at the ends of a line are read.
        if case.input.lines().any(|line| line != line.trim()) {
            return None;
        }
        let (fault, output) = single_fault_run(&program, &case.input)?;
        if self.0 == Dialect::Taci2018
            && !string_variables::hold_in_run(&program, &case.input, STEPS as usize)
        {
            return None;
        }
        let is_bonus = program
            .instructions
            .iter()
            .any(|instruction| self.is_bonus(instruction));
        Some(Answer {
            output: if fault.is_none() {
                output
            } else {
                String::new()
            },
            code: fault.map_or(0, |fault| fault.code(self.0)),
            group: is_bonus.then_some(match self.0 {
                Dialect::Ippecode => "interpreter/string-extension",
                Dialect::Taci2018 => "string-extension",
            }),
            mention: None,
        })
    }

    fn simplify(&self, case: &Case) -> Vec<Case> {
        let Some((program, layout)) = Layout::recognize(&case.source, self.0) else {
            return Vec::new();
        };
        let write = |layout: Layout, instructions: &[Instruction], input| Case {
            source: layout.write(instructions, self.0),
            input,
        };
        let plain = write(Layout::Plain, &program.instructions, case.input.clone());
        let variants = simplify::variants(&program, &case.input)
            .into_iter()
            .map(|(instructions, input)| write(layout, &instructions, input));
        simplify::distinct(case, [plain].into_iter().chain(variants))
    }

    fn features(&self, case: &Case) -> BTreeSet<String> {
        let Some((program, layout)) = Layout::recognize(&case.source, self.0) else {
            return BTreeSet::new();
        };
        let opcodes: Vec<_> = program
            .instructions
            .iter()
            .map(|step| step.opcode)
            .collect();
        let operands = program.instructions.iter().flat_map(|step| &step.operands);
        let mut features = traits::opcode_features(&opcodes);
        features.extend(operands.flat_map(traits::operand_features));
        features.extend(layout.feature().map(String::from));
        features
    }
}

impl InterpreterGenerator {
    fn draw(&self, rng: &mut Rng, faulty: bool) -> Case {
        let layout = match rng.u8(..4) {
            0 => pick(
                rng,
                &[Layout::Verbose, Layout::Annotated, Layout::References],
            ),
            _ => Layout::Plain,
        };
        let mut builder = Builder::new(rng, self.0);
        match faulty {
            true => builder.statements(2),
            false if one_in(builder.rng, 30) => builder.restart(),
            false => builder.statements(7),
        }
        if faulty {
            builder.fault();
        }
        if !one_in(builder.rng, 4) {
            builder.print(&integer(1));
        }
        if one_in(builder.rng, 8) && !builder.input.ends_with("\n\n") && builder.input.len() > 1 {
            builder.input.pop();
        }
        Case {
            source: layout.write(&builder.instructions, self.0),
            input: builder.input,
        }
    }

    fn is_open(&self, instruction: &Instruction) -> bool {
        let is_open = |operand: &Operand| match operand.kind {
            Kind::String => operand
                .text
                .contains(|c| matches!(c, '\\' | '"') || c.is_control()),
            Kind::Integer if self.0 == Dialect::Taci2018 && operand.text.starts_with('+') => true,
            Kind::Integer if lexer::operand(&operand.text).is_err() => true,
            Kind::Variable | Kind::Label if !traits::is_name_in(self.0, &operand.text) => true,
            _ => operand.text.is_empty() || traits::is_open(operand),
        };
        let is_addition = matches!(instruction.opcode, Opcode::PrintLn | Opcode::JumpIfGr);
        (self.0 == Dialect::Taci2018 && is_addition) || instruction.operands.iter().any(is_open)
    }

    fn is_bonus(&self, instruction: &Instruction) -> bool {
        // Without its extension, TACI can only print a string.
        let keeps_string = self.0 == Dialect::Taci2018
            && matches!(
                instruction.opcode,
                Opcode::Push | Opcode::JumpIfEq | Opcode::Mov
            )
            && instruction
                .operands
                .iter()
                .any(|operand| operand.kind == Kind::String);
        keeps_string || traits::is_extension(instruction.opcode, self.0)
    }
}

/// Returns the error and the output of a run, unless the handout allows another outcome. An error
/// that a solution could find before running must be the one that stops the run.
fn single_fault_run(program: &Program, input: &str) -> Option<(Option<Fault>, String)> {
    let mut defined = HashSet::new();
    let mut once = program.clone();
    once.instructions.retain(|step| {
        step.opcode != Opcode::Label || defined.insert(step.operands[0].text.clone())
    });
    let duplicates = program.instructions.len() - once.instructions.len();
    let is_missing = |label: &Operand| !defined.contains(&label.text);
    let foreseeable: Vec<_> = (once.instructions.iter())
        .flat_map(|step| {
            let missing = step
                .with_role(Role::Target)
                .any(is_missing)
                .then_some(Fault::MissingLabel);
            let ill_typed = traits::is_ill_typed(step).then_some(Fault::IncompatibleOperands);
            missing
                .into_iter()
                .chain(ill_typed)
                .map(|fault| (fault, step.position))
        })
        .collect();

    let mut output = Vec::new();
    let run = machine::observe(
        &once,
        &mut input.as_bytes(),
        &mut output,
        Budget::steps(STEPS),
    );
    let stop = run
        .result
        .err()
        .map(|error| (error.fault, error.diagnostic.position));
    if run.met_open_case || foreseeable.iter().any(|&fault| Some(fault) != stop) {
        return None;
    }
    let fault = match (duplicates, stop) {
        (_, Some((Fault::Internal, _))) => return None,
        (0, stop) => stop.map(|(fault, _)| fault),
        (1, None) => Some(Fault::DuplicateLabel),
        _ => return None,
    };
    Some((fault, String::from_utf8(output).ok()?))
}
