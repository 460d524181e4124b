//! Variables, literals and the two stacks.

use super::Stop;
use super::value::{Integer, Value};
use crate::error::Fault;
use crate::limits;

/// In [`Memory::small`], marks a slot that is unset or holds anything but a small integer.
pub const BOXED: i64 = i64::MIN;

/// Every variable and every literal has a slot, so an operand is always an index.
#[derive(Default)]
pub struct Memory {
    /// All that the fast path reads and writes.
    pub small: Vec<i64>,
    /// The value of each slot that is marked [`BOXED`]; stale for the others.
    boxed: Vec<Option<Value>>,
    data_stack: Vec<Value>,
    call_stack: Vec<usize>,
    held_bytes: usize,
}

impl Memory {
    /// A new, unset slot. The limit on a source's size keeps the number within `u32`.
    pub fn allocate(&mut self) -> u32 {
        self.small.push(BOXED);
        self.boxed.push(None);
        self.small.len() as u32 - 1
    }

    pub fn get(&self, slot: u32) -> Option<Value> {
        match self.small[slot as usize] {
            BOXED => self.boxed[slot as usize].clone(),
            small => Some(Value::Integer(Integer::Small(small))),
        }
    }

    pub fn set(&mut self, slot: u32, value: Value) -> Result<(), Stop> {
        let slot = slot as usize;
        self.held_bytes -= self.boxed[slot].take().map_or(0, |old| old.heap_bytes());
        self.hold(&value)?;
        (self.small[slot], self.boxed[slot]) = match value {
            Value::Integer(Integer::Small(small)) if small != BOXED => (small, None),
            value => (BOXED, Some(value)),
        };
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
        self.call_stack.pop().ok_or_else(|| Stop::new(Fault::EmptyStack, "the call stack is empty"))
    }

    fn hold(&mut self, value: &Value) -> Result<(), Stop> {
        self.held_bytes += value.heap_bytes();
        if self.held_bytes > limits::HELD_BYTES {
            return Err(Stop::limit("the program's data", limits::HELD_BYTES, "bytes"));
        }
        Ok(())
    }
}
