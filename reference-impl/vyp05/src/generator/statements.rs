//! Generates random statements, both valid and faulty.

use super::random::{Role, Writer};
use crate::instruction::Type;

impl Writer<'_> {
    /// Emits a statement. `outermost` is the line of the statement that this one is part of.
    pub(super) fn statement(&mut self, depth: u8, outermost: Option<usize>) {
        let (ty, outermost) = (self.any_type(), outermost.unwrap_or(self.lines.len()));
        match self.rng.u8(..12) {
            0..=2 if depth > 0 => self.branch(depth - 1, outermost),
            3 if depth > 0 => self.cycle(depth - 1, outermost),
            4 => self.use_function(None),
            5 if self.has_effects => self.use_function(Some(ty)),
            6..=8 if self.has_effects => {
                let is_edge = ty == Type::Int && self.rng.u8(..8) == 0;
                let value = if is_edge {
                    self.edge()
                } else {
                    self.expression(ty, 3)
                };
                self.print(ty, &value);
            }
            _ => self.assign(),
        }
    }

    /// Prints the result of a call, or ignores it for `None`.
    pub(super) fn use_function(&mut self, result: Option<Type>) {
        match (self.call(result, self.has_effects, 1), result) {
            (Some(call), Some(ty)) => self.print(ty, &call),
            (Some(call), None) => self.lines.push(call + ";"),
            (None, _) => self.assign(),
        }
    }

    pub(super) fn print(&mut self, ty: Type, value: &str) {
        self.lines.push(format!("print{}({value});", ty.name()));
    }

    fn branch(&mut self, depth: u8, outermost: usize) {
        let condition = self.condition(2);
        self.lines.push(format!("if ({condition}) {{"));
        self.statement(depth, Some(outermost));
        if self.rng.bool() {
            self.lines.push("} else {".into());
            self.statement(depth, Some(outermost));
        }
        self.lines.push("} fi".into());
    }

    fn cycle(&mut self, depth: u8, outermost: usize) {
        let counter = self.new_variable(Type::Int, Role::Counter);
        let name = counter.name.clone();
        // The scope of a declaration within a block is open.
        self.lines.insert(outermost, format!("var {name} : int;"));
        self.lines.push(format!("{name} := 0;"));
        self.lines
            .push(format!("while ({name} < {}) do {{", self.rng.u8(..4)));
        self.scope.push(counter);
        self.statement(depth, Some(outermost));
        self.scope.pop();
        self.lines
            .extend([format!("{name} := {name} + 1;"), "} done".into()]);
    }

    fn assign(&mut self) {
        let has_effects = self.has_effects;
        let target = self.variable(|variable| {
            !matches!(variable.role, Role::Counter | Role::Pointer)
                && (has_effects || !variable.is_global)
        });
        if let Some(target) = target {
            let line = format!(
                "{} := {};",
                self.place(&target),
                self.assignable_to(target.ty)
            );
            self.lines.push(line);
        }
    }

    pub(super) fn add_fault(&mut self) {
        let some = self
            .variable(|variable| variable.role == Role::Plain)
            .map_or("a".into(), |variable| variable.name);
        let fault = match self.rng.u8(..10) {
            0 => "unknown := 1;".into(),
            1 => "unknown(1);".into(),
            2 => format!("var {some} : int;"),
            3 => format!("{some}[0] := 1;"),
            4 => "var empty[0] : int;".into(),
            5 => format!("printint({});", self.expression(Type::Float, 1)),
            6 => self
                .pick(&["printfloat(1.5 + 1.5 % 2);", "printint(#i 0.5);", "ret 1;"])
                .into(),
            7 => self
                .pick(&["printint();", "printint(1, 2);", "printint(printint(1));"])
                .into(),
            _ => return self.forget_a_word(),
        };
        self.lines.push(fault);
    }

    fn forget_a_word(&mut self) {
        let word = self.pick(&[";", ";", "fi", "do", "done"]);
        let holds = |line: &&mut String| line.trim_end_matches([' ', '{']).ends_with(word);
        let holders: Vec<_> = self.lines.iter_mut().filter(holds).collect();
        if let Some(line) = self.rng.choice(holders) {
            *line = line.replacen(word, "", 1);
        }
    }
}
