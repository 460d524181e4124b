//! Holds the variables, the literals and the two stacks.

use std::cell::Cell;

use super::Stop;
use super::value::{Integer, Value};
use super::word::Word;
use crate::error::Fault;
use crate::limits;

/// Every variable and every literal has a slot, so an operand is always an index.
pub struct Memory<'a> {
    /// The cells, which are shared with the fast path.
    cells: &'a [Cell<Word>],
    /// The value of each slot whose cell is [`Word::BOXED`]. The other entries are out of date.
    boxed: Vec<Option<Value>>,
    data_stack: Vec<Value>,
    call_stack: Vec<usize>,
    held_bytes: usize,
}

impl<'a> Memory<'a> {
    /// Returns the cells for slots that start with these values.
    pub fn cells(initial: &[Option<Value>]) -> Vec<Cell<Word>> {
        initial
            .iter()
            .map(|value| Cell::new(value.as_ref().map_or(Word::BOXED, word)))
            .collect()
    }

    pub fn new(cells: &'a [Cell<Word>], initial: Vec<Option<Value>>) -> Self {
        let held_bytes = initial.iter().flatten().map(Value::heap_bytes).sum();
        Self {
            cells,
            boxed: initial,
            data_stack: Vec::new(),
            call_stack: Vec::new(),
            held_bytes,
        }
    }

    pub fn get(&self, slot: u32) -> Option<Value> {
        match self.cells[slot as usize].get().to_small() {
            Some(small) => Some(Value::Integer(Integer::Small(small))),
            None => self.boxed[slot as usize].clone(),
        }
    }

    pub fn set(&mut self, slot: u32, value: Value) -> Result<(), Stop> {
        let slot = slot as usize;
        self.held_bytes -= self.boxed[slot].take().map_or(0, |old| old.heap_bytes());
        self.hold(&value)?;
        self.cells[slot].set(word(&value));
        self.boxed[slot] = Some(value);
        Ok(())
    }

    pub fn push(&mut self, value: Value) -> Result<(), Stop> {
        if self.data_stack.len() >= limits::STACK_DEPTH {
            return Err(Stop::limit("the data stack", limits::STACK_DEPTH, "values"));
        }
        self.hold(&value)?;
        self.data_stack.push(value);
        Ok(())
    }

    pub fn pop(&mut self) -> Result<Value, Stop> {
        let empty = || Stop::new(Fault::EmptyStack, "the data stack is empty");
        let value = self.data_stack.pop().ok_or_else(empty)?;
        self.held_bytes -= value.heap_bytes();
        Ok(value)
    }

    pub fn push_return(&mut self, address: usize) -> Result<(), Stop> {
        if self.call_stack.len() >= limits::STACK_DEPTH {
            return Err(Stop::limit("the call stack", limits::STACK_DEPTH, "calls"));
        }
        self.call_stack.push(address);
        Ok(())
    }

    pub fn pop_return(&mut self) -> Result<usize, Stop> {
        self.call_stack
            .pop()
            .ok_or_else(|| Stop::new(Fault::EmptyStack, "the call stack is empty"))
    }

    fn hold(&mut self, value: &Value) -> Result<(), Stop> {
        self.held_bytes += value.heap_bytes();
        if self.held_bytes > limits::HELD_BYTES {
            return Err(Stop::limit(
                "the program's data",
                limits::HELD_BYTES,
                "bytes",
            ));
        }
        Ok(())
    }
}

fn word(value: &Value) -> Word {
    match value {
        Value::Integer(Integer::Small(small)) => Word::small(*small).unwrap_or(Word::BOXED),
        _ => Word::BOXED,
    }
}
