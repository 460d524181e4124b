//! The three regions of memory that the handout describes.

use std::ops::{Index, IndexMut};

use crate::program::{Place, Type};

/// Cells are never freed, so an endless loop around `new class` needs a bound.
pub const MAX_HEAP_CELLS: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq)]
pub enum Variable {
    Int(i32),
    Null,
    /// An index into the heap.
    Ref(usize),
}

#[derive(Default)]
pub struct Memory {
    statics: Vec<Variable>,
    pub stack: Vec<Variable>,
    /// A cell is `None` until its first assignment.
    pub heap: Vec<Option<i32>>,
}

impl Memory {
    /// Adds a variable. The checks number places in the order of declaration, so each is the next
    /// free one.
    pub fn declare(&mut self, place: Place, declared: Type) {
        let region = match place {
            Place::Static(_) => &mut self.statics,
            Place::Stack(_) => &mut self.stack,
        };
        region.push(match declared {
            Type::Int => Variable::Int(0),
            Type::Ref => Variable::Null,
        });
    }

    /// Returns a reference to a new cell, unless the heap is full.
    pub fn allocate(&mut self) -> Option<Variable> {
        let cell = self.heap.len();
        (cell < MAX_HEAP_CELLS).then(|| {
            self.heap.push(None);
            Variable::Ref(cell)
        })
    }
}

impl Index<Place> for Memory {
    type Output = Variable;

    fn index(&self, place: Place) -> &Variable {
        match place {
            Place::Static(index) => &self.statics[index],
            Place::Stack(index) => &self.stack[index],
        }
    }
}

impl IndexMut<Place> for Memory {
    fn index_mut(&mut self, place: Place) -> &mut Variable {
        match place {
            Place::Static(index) => &mut self.statics[index],
            Place::Stack(index) => &mut self.stack[index],
        }
    }
}
