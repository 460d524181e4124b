//! Turns a checked program into pseudo-code.
//!
//! Global variables lie at the start of memory, and frames follow them upwards, with BP at the
//! start of the current one. An expression leaves its value in register 0. A value that must
//! outlast another expression waits on the stack, so three registers are enough for any depth.

use std::fmt::Write;

use crate::instruction::{BP, Base, Instruction, Offset, Operation, Register, Type};
use crate::program::{Call, Callee, Expression, Form, Link, Place, Program};
use crate::program::{Statement, Storage, Unary, Variable};
use crate::syntax::Operator;

const VALUE: Register = Register(0);
/// The other operand of an instruction.
const OTHER: Register = Register(1);
/// This register never holds anything for longer than one step of a computation.
const SCRATCH: Register = Register(2);

pub fn generate(program: &Program) -> String {
    let mut coder = Coder {
        program,
        code: Vec::new(),
        entries: Vec::new(),
        frame_size: 0,
    };
    coder.emit(Instruction::Int(program.globals_size, BP));
    let call_of_main = coder.emit(Instruction::Call(0));
    // There is no instruction to halt, so the program ends by a jump past its end.
    let halt = coder.emit(Instruction::Jump(0));
    for (index, function) in program.functions.iter().enumerate() {
        if index + 1 == program.functions.len() {
            coder.land(call_of_main);
        }
        coder.entries.push(coder.here());
        coder.frame_size = function.frame_size;
        coder.statements(&function.body);
        // A function that ends without `ret` returns all bits clear, which is zero in both types.
        coder.emit(Instruction::Int(0, VALUE));
        coder.emit(Instruction::Return);
    }
    coder.land(halt);
    coder.listing()
}

struct Coder<'a> {
    program: &'a Program,
    code: Vec<Instruction>,
    /// The first instruction of each function so far.
    entries: Vec<i32>,
    /// The frame size of the current function.
    frame_size: i32,
}

impl Coder<'_> {
    fn listing(&self) -> String {
        let mut entries = self.entries.iter().zip(&self.program.functions).peekable();
        let mut text = String::new();
        for (number, instruction) in (0..).zip(&self.code) {
            // Writing to a string cannot fail.
            if let Some((_, function)) = entries.next_if(|(entry, _)| **entry == number) {
                let _ = writeln!(text, "% {number}: {}", function.name);
            }
            let _ = writeln!(text, "{instruction}");
        }
        text
    }

    fn here(&self) -> i32 {
        self.code.len() as i32
    }

    fn emit(&mut self, instruction: Instruction) -> usize {
        self.code.push(instruction);
        self.code.len() - 1
    }

    /// Makes an earlier jump lead to the next instruction.
    fn land(&mut self, jump: usize) {
        let here = self.here();
        if let Instruction::Jump(target)
        | Instruction::Call(target)
        | Instruction::JumpIf(.., target) = &mut self.code[jump]
        {
            *target = here;
        }
    }

    fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Assign(place, value) => self.assign(place, value),
                Statement::Call(call) => self.call(call),
                Statement::If {
                    condition,
                    then,
                    otherwise,
                } => {
                    let mut skip = self.jump_unless(condition);
                    self.statements(then);
                    if !otherwise.is_empty() {
                        let skip_otherwise = self.emit(Instruction::Jump(0));
                        self.land(std::mem::replace(&mut skip, skip_otherwise));
                        self.statements(otherwise);
                    }
                    self.land(skip);
                }
                Statement::While { condition, body } => {
                    let start = self.here();
                    let exit = self.jump_unless(condition);
                    self.statements(body);
                    self.emit(Instruction::Jump(start));
                    self.land(exit);
                }
                Statement::Return(value) => {
                    self.expression(value);
                    self.emit(Instruction::Return);
                }
            }
        }
    }

    fn jump_unless(&mut self, condition: &Expression) -> usize {
        self.expression(condition);
        self.emit(Instruction::JumpIf(false, condition.ty, VALUE, 0))
    }

    fn assign(&mut self, place: &Place, value: &Expression) {
        if let Some((base, offset)) = fixed_address(place) {
            self.expression(value);
            self.emit(Instruction::Store(value.ty, base, VALUE, offset));
        } else {
            self.address(place);
            self.second_operand(Type::Int, value);
            self.emit(Instruction::Store(
                value.ty,
                Base::Zero,
                OTHER,
                Offset::In(VALUE),
            ));
        }
    }

    fn address(&mut self, place: &Place) {
        let Variable {
            ty,
            storage,
            offset,
            ..
        } = place.variable;
        if storage == Storage::Reference {
            self.emit(Instruction::Load(
                Type::Int,
                Base::Bp,
                Offset::Constant(offset),
                VALUE,
            ));
            return;
        }
        if let Some(index) = &place.index {
            self.expression(index);
            self.update(VALUE, Operation::Mul, ty.size());
            self.update(VALUE, Operation::Add, offset);
        } else {
            self.emit(Instruction::Int(offset, VALUE));
        }
        if storage == Storage::Local {
            self.emit(Instruction::Binary(
                Operation::Add,
                Type::Int,
                VALUE,
                BP,
                VALUE,
            ));
        }
    }

    fn update(&mut self, register: Register, operation: Operation, constant: i32) {
        self.emit(Instruction::Int(constant, SCRATCH));
        self.emit(Instruction::Binary(
            operation,
            Type::Int,
            register,
            SCRATCH,
            register,
        ));
    }

    fn call(&mut self, call: &Call) {
        match call.callee {
            Callee::Read(ty) => _ = self.emit(Instruction::Read(ty, VALUE)),
            Callee::Print(ty) => {
                self.expression(&call.arguments[0]);
                self.emit(Instruction::Print(ty, VALUE));
            }
            Callee::Defined(index) => {
                // An argument may itself call, so the new frame is filled only after the last.
                for argument in &call.arguments {
                    self.expression(argument);
                    self.emit(Instruction::Push(argument.ty, VALUE));
                }
                self.enter(index);
            }
        }
    }

    fn enter(&mut self, function: usize) {
        self.update(BP, Operation::Add, self.frame_size);
        for parameter in self.program.functions[function].parameters.iter().rev() {
            let (ty, offset) = (parameter.stored_type(), Offset::Constant(parameter.offset));
            self.emit(Instruction::Pop(ty, VALUE));
            self.emit(Instruction::Store(ty, Base::Bp, VALUE, offset));
        }
        self.emit(Instruction::Call(self.entries[function]));
        self.update(BP, Operation::Sub, self.frame_size);
    }

    fn expression(&mut self, expression: &Expression) {
        self.code.extend(single_instruction(expression, VALUE));
        match &*expression.form {
            Form::Load(place) if fixed_address(place).is_none() => {
                self.address(place);
                self.unary(Unary::Peek(expression.ty));
            }
            Form::Int(_) | Form::Float(_) | Form::Load(_) => {}
            Form::AddressOf(place) => self.address(place),
            Form::Call(call) => self.call(call),
            Form::Unary(operand, steps) => {
                self.expression(operand);
                steps.iter().for_each(|&step| self.unary(step));
            }
            Form::Chain(first, links) => {
                self.expression(first);
                for link in links {
                    match link.operator {
                        Operator::Strict(operation) => self.binary(operation, link),
                        connective => self.short_circuit(connective == Operator::Or, link),
                    }
                }
            }
        }
    }

    fn unary(&mut self, step: Unary) {
        let instruction = match step {
            Unary::Negate(Type::Int) => return self.update(VALUE, Operation::Mul, -1),
            Unary::Negate(Type::Float) => {
                self.emit(Instruction::Float(-1.0, SCRATCH));
                Instruction::Binary(Operation::Mul, Type::Float, VALUE, SCRATCH, VALUE)
            }
            Unary::Not(ty) => Instruction::IsZero(ty, VALUE, VALUE),
            Unary::Peek(ty) => Instruction::Load(ty, Base::Zero, Offset::In(VALUE), VALUE),
            Unary::ToFloat => Instruction::ToFloat(VALUE, VALUE),
        };
        self.emit(instruction);
    }

    fn binary(&mut self, operation: Operation, link: &Link) {
        let common = link.common_type();
        self.second_operand(link.left, &link.right);
        for (ty, register) in [(link.left, VALUE), (link.right.ty, OTHER)] {
            if ty != common {
                self.emit(Instruction::ToFloat(register, register));
            }
        }
        self.emit(Instruction::Binary(operation, common, VALUE, OTHER, VALUE));
    }

    /// Emits `and` or `or`. `decisive` is the truth value of a left operand that settles the
    /// result.
    fn short_circuit(&mut self, decisive: bool, link: &Link) {
        self.truth(link.left);
        let skip = self.emit(Instruction::JumpIf(decisive, Type::Int, VALUE, 0));
        self.expression(&link.right);
        self.truth(link.right.ty);
        self.land(skip);
    }

    /// Turns the value into 1 or 0.
    fn truth(&mut self, ty: Type) {
        self.unary(Unary::Not(ty));
        self.unary(Unary::Not(Type::Int));
    }

    /// Evaluates into [`OTHER`], and keeps [`VALUE`], which is of type `kept`.
    fn second_operand(&mut self, kept: Type, operand: &Expression) {
        if let Some(instruction) = single_instruction(operand, OTHER) {
            self.emit(instruction);
        } else {
            self.emit(Instruction::Push(kept, VALUE));
            self.expression(operand);
            self.emit(Instruction::Move(VALUE, OTHER));
            self.emit(Instruction::Pop(kept, VALUE));
        }
    }
}

/// Returns the address of a place, if it takes no computation.
fn fixed_address(place: &Place) -> Option<(Base, Offset)> {
    let base = match place.variable.storage {
        Storage::Global => Base::Zero,
        Storage::Local => Base::Bp,
        Storage::Reference => return None,
    };
    place
        .index
        .is_none()
        .then_some((base, Offset::Constant(place.variable.offset)))
}

/// Returns the instruction that loads a constant or a plain variable.
fn single_instruction(expression: &Expression, target: Register) -> Option<Instruction> {
    match &*expression.form {
        Form::Int(value) => Some(Instruction::Int(*value, target)),
        Form::Float(value) => Some(Instruction::Float(*value, target)),
        Form::Load(place) => fixed_address(place)
            .map(|(base, offset)| Instruction::Load(expression.ty, base, offset, target)),
        _ => None,
    }
}
