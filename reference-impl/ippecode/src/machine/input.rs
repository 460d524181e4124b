//! Implements READINT and READSTR.

use std::io::{BufRead, Read};

use super::value::{Integer, Value};
use super::{Machine, Stop};
use crate::error::{Fault, quote};
use crate::{lexer, limits};

impl Machine<'_> {
    pub(super) fn read_integer(&mut self) -> Result<Value, Stop> {
        let line = self.read_line(Fault::InvalidInput)?;
        self.convert(&line, Fault::InvalidInput).map(Value::Integer)
    }

    pub(super) fn read_string(&mut self) -> Result<Value, Stop> {
        Value::string(self.read_line(Fault::OtherRuntime)?.chars())
    }

    /// Returns the integer that a text spells. Spaces around it are ignored.
    pub(super) fn convert(&mut self, text: &str, otherwise: Fault) -> Result<Integer, Stop> {
        let integer = Integer::parse(text.trim_ascii())?;
        self.met_open_case |= match integer {
            Some(_) => lexer::operand(text).is_err() || matches!(text, "+0" | "-0"),
            // Python's `int` takes `1_000` and other scripts' digits; a scanner takes `1 2`.
            None => text.contains(['_', ' ', '\t']) || !text.is_ascii(),
        };
        integer.ok_or_else(|| Stop::new(otherwise, format!("{} is not an integer", quote(text))))
    }

    /// Returns the next line without its end. `unusable` is the fault when there is no such text.
    fn read_line(&mut self, unusable: Fault) -> Result<String, Stop> {
        // A prompt must be seen before the program waits.
        self.output.flush().map_err(Stop::unwritable)?;
        let mut line = Vec::new();
        let longest = (limits::STRING_LENGTH + "\r\n".len()) as u64;
        Read::take(&mut *self.input, longest)
            .read_until(b'\n', &mut line)
            .map_err(|error| {
                Stop::new(
                    Fault::Internal,
                    format!("the input cannot be read: {error}"),
                )
            })?;
        if line.is_empty() {
            self.met_open_case = true;
            return Err(Stop::new(unusable, "the input has ended"));
        }
        if line.pop_if(|last| *last == b'\n').is_some() {
            self.met_open_case |= line.pop_if(|last| *last == b'\r').is_some();
        }
        if line.len() > limits::STRING_LENGTH {
            return Err(Stop::limit(
                "a line of input",
                limits::STRING_LENGTH,
                "bytes",
            ));
        }
        String::from_utf8(line).map_err(|_| Stop::new(unusable, "the input is not UTF-8"))
    }
}
