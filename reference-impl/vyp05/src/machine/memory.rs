//! The memory and the stack. They are separate, little-endian, and of fixed sizes.

use std::ops::Range;

use super::word::Word;
use crate::error::{Fault, Trap};
use crate::instruction::Type;

pub struct Memory {
    pub bytes: Vec<u8>,
}

impl Memory {
    pub fn new(size: usize) -> Self {
        Self {
            bytes: vec![0; size],
        }
    }

    pub fn load(&self, ty: Type, address: i64) -> Result<Word, Trap> {
        Ok(decode(&self.bytes[self.cell(ty, address)?]))
    }

    pub fn store(&mut self, ty: Type, address: i64, word: Word) -> Result<(), Trap> {
        let cell = self.cell(ty, address)?;
        self.bytes[cell].copy_from_slice(&word.0.to_le_bytes()[..ty.size() as usize]);
        Ok(())
    }

    fn cell(&self, ty: Type, address: i64) -> Result<Range<usize>, Trap> {
        let (end, size) = (address + i64::from(ty.size()), self.bytes.len());
        if address < 0 || end > size as i64 {
            let ty = ty.name();
            let message =
                format!("the {ty} at address {address} is outside the memory of {size} bytes");
            return Err((Fault::BadAddress, message));
        }
        Ok(address as usize..end as usize)
    }
}

pub struct Stack {
    /// The stack's bytes, with the top at the end.
    pub bytes: Vec<u8>,
    size: usize,
}

impl Stack {
    pub fn new(size: usize) -> Self {
        Self {
            bytes: Vec::new(),
            size,
        }
    }

    pub fn push(&mut self, ty: Type, word: Word) -> Result<(), Trap> {
        let bytes = &word.0.to_le_bytes()[..ty.size() as usize];
        if self.bytes.len() + bytes.len() > self.size {
            return Err((
                Fault::StackOverflow,
                format!("the stack of {} bytes is full", self.size),
            ));
        }
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    pub fn pop(&mut self, ty: Type) -> Result<Word, Trap> {
        let Some(start) = self.bytes.len().checked_sub(ty.size() as usize) else {
            return Err((
                Fault::StackUnderflow,
                format!("the stack holds no {}", ty.name()),
            ));
        };
        let word = decode(&self.bytes[start..]);
        self.bytes.truncate(start);
        Ok(word)
    }
}

fn decode(bytes: &[u8]) -> Word {
    let mut all = [0; 8];
    all[..bytes.len()].copy_from_slice(bytes);
    Word(u64::from_le_bytes(all))
}
