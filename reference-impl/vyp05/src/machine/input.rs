//! Reads standard input, which holds numbers for the program and commands for the debugger.

use std::io::{BufRead, Read};

use super::word::Word;
use crate::error::{Fault, Trap};
use crate::instruction::Type;
use crate::reader::{is_space, parse_float};

/// This limit in bytes keeps an endless word or line from filling the memory.
const MAX_LENGTH: usize = 1024;

pub struct Input<'a>(pub &'a mut dyn BufRead);

impl Input<'_> {
    pub fn number(&mut self, ty: Type) -> Result<Word, Trap> {
        let word = self.text_until(is_space);
        let number = match ty {
            Type::Int => word.parse::<i32>().ok().map(Word::from),
            Type::Float => parse_float(&word).map(Word::from),
        };
        number.filter(|_| word.len() <= MAX_LENGTH).ok_or_else(|| {
            let message = match word.as_str() {
                "" => format!("the input has no {} left", ty.name()),
                _ => format!("the input `{word:.40}` is not a valid {}", ty.name()),
            };
            (Fault::BadInput, message)
        })
    }

    /// Returns the next line that is not blank; empty at the end of the input.
    pub fn line(&mut self) -> String {
        self.text_until(|byte| byte == b'\n')
    }

    /// Reads up to a byte that `is_end` accepts. An input that cannot be read counts as ended.
    fn text_until(&mut self, is_end: fn(u8) -> bool) -> String {
        let bytes = (&mut *self.0)
            .bytes()
            .map_while(Result::ok)
            .skip_while(|&byte| is_space(byte));
        let text: Vec<_> = bytes
            .take_while(|&byte| !is_end(byte))
            .take(MAX_LENGTH + 1)
            .collect();
        String::from_utf8_lossy(&text).into_owned()
    }
}
