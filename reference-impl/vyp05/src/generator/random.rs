//! Generates the functions and variables of random programs, with one statement on each line.

use std::ops::Range;

use grade_lang::{Case, Rng, infix};

use super::layout::tidy;
use crate::instruction::Type;
use crate::lexer::lex;

const ODD_NAMES: [&str; 8] = ["iffy", "Done", "a_b", "x1", "A", "integer", "notch", "ret_"];

pub fn case(rng: &mut Rng) -> Case {
    let (has_globals, has_fault) = match rng.u8(..10) {
        0 => (true, false),
        1 => (false, true),
        _ => (false, false),
    };
    let mut writer = Writer {
        rng,
        lines: Vec::new(),
        input: String::new(),
        functions: Vec::new(),
        scope: Vec::new(),
        names: 0,
        has_effects: false,
    };
    writer.program(has_globals, has_fault);
    let Writer { lines, input, .. } = writer;
    let text = lines.join("\n");
    let tokens = lex(&text);
    let source = if rng.u8(..8) == 0 {
        infix::respell(&tokens, rng)
    } else {
        tidy(&tokens)
    };
    Case { source, input }
}

pub struct Writer<'a> {
    pub rng: &'a mut Rng,
    pub lines: Vec<String>,
    input: String,
    pub functions: Vec<Function>,
    /// The variables that hold a value.
    pub scope: Vec<Variable>,
    names: usize,
    /// This is true if the current function may print, and write to variables that are not its own.
    pub has_effects: bool,
}

#[derive(Clone)]
pub struct Function {
    pub name: String,
    pub parameters: Vec<Variable>,
    pub result: Option<Type>,
    pub has_effects: bool,
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub role: Role,
    pub is_global: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    Reference,
    Array(u8),
    /// The counter of a loop or a recursion. It is never negative, and nothing else assigns to it.
    Counter,
    /// An int that holds the address of a variable of the type.
    Pointer,
}

impl Writer<'_> {
    fn program(&mut self, has_globals: bool, has_fault: bool) {
        for _ in 0..if has_globals { self.rng.u8(1..3) } else { 0 } {
            let (global, declaration) = self.new_data();
            self.lines.push(declaration);
            self.scope.push(Variable {
                is_global: true,
                ..global
            });
        }
        for _ in 0..self.rng.u8(..3) {
            self.function();
        }
        self.has_effects = true;
        self.lines.push("void main {".into());
        self.scope
            .clone()
            .iter()
            .for_each(|global| self.initialise(global, false));
        self.body(1..4, 2..5, true);
        if let Some(last) = self.functions.last().map(|function| function.result) {
            self.use_function(last);
        }
        if self.rng.u8(..12) == 0 {
            let ty = self.any_type();
            let tower = self.tower(ty);
            self.print(ty, &tower);
        }
        for variable in self
            .scope
            .clone()
            .iter()
            .filter(|variable| variable.role != Role::Pointer)
        {
            let place = self.place(variable);
            self.print(variable.ty, &place);
        }
        if has_fault {
            self.add_fault();
        }
        self.lines.push("}".into());
    }

    fn new_name(&mut self) -> String {
        let (number, letter) = (self.names, char::from(b'a' + (self.names % 26) as u8));
        self.names += 1;
        match ODD_NAMES.get(number) {
            Some(odd) if self.rng.u8(..12) == 0 => odd.to_string(),
            _ => letter.to_string().repeat(number / 26 + 1),
        }
    }

    pub(super) fn new_variable(&mut self, ty: Type, role: Role) -> Variable {
        Variable {
            name: self.new_name(),
            ty,
            role,
            is_global: false,
        }
    }

    /// Returns a variable or an array, and its declaration without `var`.
    fn new_data(&mut self) -> (Variable, String) {
        let (ty, length) = (self.any_type(), self.rng.u8(1..4));
        let (role, size) = match self.rng.u8(..5) {
            0 => (Role::Array(length), format!("[{length}]")),
            _ => (Role::Plain, String::new()),
        };
        let variable = self.new_variable(ty, role);
        let declaration = format!("{}{size} : {};", variable.name, ty.name());
        (variable, declaration)
    }

    fn initialise(&mut self, variable: &Variable, may_read: bool) {
        let (name, ty) = (&variable.name, variable.ty);
        let places = match variable.role {
            Role::Array(length) => (0..length).map(|at| format!("{name}[{at}]")).collect(),
            _ => vec![name.clone()],
        };
        for place in places {
            let mut value = self.literal(ty);
            if may_read && self.rng.u8(..4) == 0 {
                let sign = self.pick(&["", "-"]);
                self.input += &format!("{sign}{value}\n");
                value = format!("read{}()", ty.name());
            }
            self.lines.push(format!("{place} := {value};"));
        }
    }

    fn function(&mut self) {
        let result = self.pick(&[Some(Type::Int), Some(Type::Int), Some(Type::Float), None]);
        self.has_effects = result.is_none() || self.rng.bool();
        let name = self.new_name();
        let is_recursive = self.rng.u8(..3) == 0;
        let mut parameters = Vec::new();
        parameters.extend(is_recursive.then(|| self.new_variable(Type::Int, Role::Counter)));
        for _ in 0..self.rng.u8(..3) {
            let (ty, is_ref) = (self.any_type(), self.has_effects && self.rng.bool());
            parameters
                .push(self.new_variable(ty, if is_ref { Role::Reference } else { Role::Plain }));
        }
        let function = Function {
            name,
            parameters,
            result,
            has_effects: self.has_effects,
        };
        self.lines.push(header(&function));
        self.scope.extend(function.parameters.iter().cloned());
        self.body(0..2, 1..3, false);
        if is_recursive {
            self.recurse(&function);
        }
        if let Some(ty) = result {
            let value = self.assignable_to(ty);
            self.lines.push(format!("ret {value};"));
        }
        self.lines.push("}".into());
        self.scope.retain(|variable| variable.is_global);
        self.functions.push(function);
    }

    fn recurse(&mut self, function: &Function) {
        let counter = &function.parameters[0].name;
        let mut arguments = vec![format!("{counter} - 1")];
        arguments.extend(
            self.arguments(&function.parameters[1..], 1)
                .unwrap_or_default(),
        );
        let call = format!("{}({})", function.name, arguments.join(", "));
        let statement = match function.result {
            Some(_) => format!("ret {counter} {} {call};", self.pick(&["+", "-", "*"])),
            None => format!("{call};"),
        };
        self.lines
            .extend([format!("if ({counter} > 0) {{"), statement, "} fi".into()]);
        self.statement(0, None);
    }

    fn body(&mut self, variables: Range<u8>, statements: Range<u8>, is_main: bool) {
        for _ in 0..self.rng.u8(variables) {
            let (variable, declaration) = self.new_data();
            self.lines.push(format!("var {declaration}"));
            self.initialise(&variable, is_main);
            self.scope.push(variable);
        }
        if let Some(target) = self.variable(|variable| variable.role == Role::Plain)
            && self.rng.u8(..6) == 0
        {
            let pointer = self.new_variable(target.ty, Role::Pointer);
            self.lines.push(format!("var {} : int;", pointer.name));
            self.lines
                .push(format!("{} := @{};", pointer.name, target.name));
            self.scope.push(pointer);
        }
        for _ in 0..self.rng.u8(statements) {
            self.statement(if is_main { 2 } else { 1 }, None);
        }
    }
}

fn header(function: &Function) -> String {
    let parameters = function.parameters.iter().map(|parameter| {
        let mark = if parameter.role == Role::Reference {
            "ref"
        } else {
            ""
        };
        format!("{} {mark} {}", parameter.ty.name(), parameter.name)
    });
    let list = parameters.collect::<Vec<_>>().join("; ");
    let list = if list.is_empty() {
        list
    } else {
        format!("({list})")
    };
    format!(
        "{} {}{list} {{",
        function.result.map_or("void", Type::name),
        function.name
    )
}
