//! Generates random programs with one statement on each line. A `ref` gets a cell and a value as
//! soon as it is declared, and every loop has a counter, so nearly every program is a fair test.

use grade_lang::{Case, Rng, infix};

use crate::lexer::lex;
use crate::program::Type;

/// There are few names, so that scopes often shadow each other. The long ones test the scanner.
const NAMES: [&str; 12] = [
    "a", "b", "c", "d", "x", "y", "A", "x1", "iffy", "order", "End", "int2",
];
/// Only loops assign to these variables. There is one for each depth.
const COUNTERS: [&str; MAX_DEPTH] = ["i", "j", "k"];
const MAX_DEPTH: usize = 3;

pub fn case(rng: &mut Rng) -> Case {
    let mut writer = Writer {
        rng,
        source: String::new(),
        scopes: Vec::new(),
        fault: Fault::None,
    };
    writer.fault = match writer.rng.u8(..12) {
        0 => Fault::NullAssignment,
        1 => Fault::OutOfData,
        _ => Fault::None,
    };
    let values = if writer.fault == Fault::OutOfData {
        writer.rng.usize(1..3)
    } else {
        24
    };
    let data: Vec<_> = (0..values).map(|_| writer.constant()).collect();
    writer.program();
    let source = writer.source;
    let tokens = lex(&source).unwrap_or_default();
    let source = if rng.u8(..6) == 0 {
        infix::respell(&tokens, rng)
    } else {
        infix::tidy(&tokens)
    };
    Case {
        source,
        input: data.join(" "),
    }
}

/// The error that the program is still to get.
#[derive(PartialEq)]
enum Fault {
    None,
    NullAssignment,
    OutOfData,
}

type Scope = Vec<(&'static str, Type)>;

struct Writer<'a> {
    rng: &'a mut Rng,
    source: String,
    scopes: Vec<Scope>,
    fault: Fault,
}

impl Writer<'_> {
    fn line(&mut self, line: impl AsRef<str>) {
        self.source.extend([line.as_ref(), "\n"]);
    }

    fn program(&mut self) {
        self.line("program");
        self.scopes.push(Vec::new());
        let globals: Scope = (0..self.rng.usize(..3))
            .flat_map(|_| self.declaration())
            .collect();
        self.line("begin");
        self.initialise(&globals);
        self.block(0);
        self.line("end");
    }

    fn block(&mut self, depth: usize) {
        self.scopes.push(Vec::new());
        for _ in 0..if depth == 0 {
            self.rng.usize(4..10)
        } else {
            self.rng.usize(1..4)
        } {
            self.statement(depth);
        }
        let mut shown = self.visible(None);
        self.rng.shuffle(&mut shown);
        shown.truncate(if depth == 0 { NAMES.len() } else { 1 });
        if shown.is_empty() {
            shown.push("0");
        }
        shown
            .iter()
            .for_each(|name| self.line(format!("output({name});")));
        self.scopes.pop();
    }

    fn statement(&mut self, depth: usize) {
        let target = self.pick(None);
        let refs = (self.pick(Some(Type::Ref)), self.pick(Some(Type::Ref)));
        match (self.rng.u8(..16), target, refs) {
            (0..=2, ..) | (_, None, _) => {
                let declared = self.declaration();
                self.initialise(&declared);
            }
            (3..=4, ..) if depth < MAX_DEPTH => self.branch(depth),
            (5, ..) if depth < MAX_DEPTH => self.counted_loop(depth),
            (6, _, (Some(name), _)) => self.initialise(&[(name, Type::Ref)]),
            (7..=8, _, (Some(to), Some(from))) => self.line(format!("{to} = share {from};")),
            (9, Some(name), _) => self.line(format!("{name} = input();")),
            (10..=12, Some(name), _) if self.fault == Fault::OutOfData => {
                self.line(format!("{name} = input();"));
            }
            (10..=12, ..) if self.fault == Fault::NullAssignment => {
                self.fault = Fault::None;
                let value = if self.rng.bool() {
                    "input()".into()
                } else {
                    self.expression(1)
                };
                self.line(format!("ref n;\nn = {value};"));
            }
            (10..=13, Some(name), _) => {
                let value = self.expression(1);
                self.line(format!("{name} = {value};"));
            }
            _ => {
                let value = self.expression(2);
                self.line(format!("output({value});"));
            }
        }
    }

    /// Declares one or two names that the innermost scope does not have yet.
    fn declaration(&mut self) -> Scope {
        let declared = if self.rng.bool() {
            Type::Int
        } else {
            Type::Ref
        };
        let mut names = Vec::new();
        for _ in 0..self.rng.usize(1..3) {
            let choices = if self.rng.u8(..4) == 0 {
                NAMES.len()
            } else {
                4
            };
            let name = NAMES[self.rng.usize(..choices)];
            if let Some(scope) = self.scopes.last_mut()
                && scope.iter().all(|(taken, _)| *taken != name)
            {
                scope.push((name, declared));
                names.push(name);
            }
        }
        if !names.is_empty() {
            let keyword = if declared == Type::Int { "int" } else { "ref" };
            self.line(format!("{keyword} {};", names.join(", ")));
        }
        names.into_iter().map(|name| (name, declared)).collect()
    }

    fn initialise(&mut self, variables: &[(&str, Type)]) {
        for &(name, declared) in variables {
            if declared == Type::Ref {
                self.line(format!("{name} = new class;"));
            }
            if declared == Type::Ref || self.rng.bool() {
                let value = self.constant();
                self.line(format!("{name} = {value};"));
            }
        }
    }

    fn branch(&mut self, depth: usize) {
        let condition = self.condition(2);
        self.line(format!("if {condition} then {{"));
        self.block(depth + 1);
        if self.rng.bool() {
            self.line("} else {");
            self.block(depth + 1);
        }
        self.line("}");
    }

    fn counted_loop(&mut self, depth: usize) {
        let (counter, rounds) = (COUNTERS[depth], self.rng.u8(..4));
        if let Some(scope) = self.scopes.last_mut()
            && !scope.contains(&(counter, Type::Int))
        {
            scope.push((counter, Type::Int));
            self.line(format!("int {counter};"));
        } else {
            self.line(format!("{counter} = 0;"));
        }
        let condition = match self.rng.u8(..3) {
            0 => format!("{counter} < {rounds}"),
            1 => format!("{counter} <= {rounds}"),
            _ => format!("!({counter} == {rounds})"),
        };
        self.line(format!("while {condition} {{\n{counter} = {counter} + 1;"));
        self.block(depth + 1);
        self.line("}");
    }

    fn condition(&mut self, depth: usize) -> String {
        let left = self.expression(0);
        // Two random values are seldom equal, and equality is where comparisons go wrong.
        let right = if self.rng.u8(..3) == 0 {
            left.clone()
        } else {
            self.expression(1)
        };
        let comparison = format!("{left} {} {right}", ["==", "<", "<="][self.rng.usize(..3)]);
        match self.rng.u8(..4) {
            0 if depth > 0 => format!("!({})", self.condition(depth - 1)),
            1 if depth > 0 => format!("{comparison} or {}", self.condition(depth - 1)),
            _ => comparison,
        }
    }

    fn expression(&mut self, depth: usize) -> String {
        let mut text = self.factor(depth);
        for _ in 0..self.rng.usize(..depth + 2) {
            let operator = ["+", "+", "-", "-", "-", "*"][self.rng.usize(..6)];
            text = format!("{text} {operator} {}", self.factor(depth));
        }
        text
    }

    fn factor(&mut self, depth: usize) -> String {
        match (self.rng.u8(..8), self.pick(None)) {
            (0, _) if depth > 0 => format!("({})", self.expression(depth - 1)),
            (1..=4, Some(name)) => name.to_owned(),
            _ => self.constant(),
        }
    }

    fn constant(&mut self) -> String {
        match self.rng.u8(..12) {
            0 => 255,
            1 => self.rng.u8(..),
            _ => self.rng.u8(..10),
        }
        .to_string()
    }

    /// Returns the names in scope whose innermost declaration has the wanted type, without the
    /// counters.
    fn visible(&self, wanted: Option<Type>) -> Vec<&'static str> {
        let declared = |name| {
            self.scopes
                .iter()
                .flatten()
                .rev()
                .find(|variable| variable.0 == name)
        };
        let fits = |variable: &(&str, Type)| wanted.is_none_or(|wanted| wanted == variable.1);
        NAMES
            .into_iter()
            .filter(|name| declared(*name).is_some_and(fits))
            .collect()
    }

    fn pick(&mut self, wanted: Option<Type>) -> Option<&'static str> {
        let names = self.visible(wanted);
        self.rng.choice(names)
    }
}
