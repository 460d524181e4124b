//! For languages in the style of C, with infix operators and free white space: their tokens, a
//! parser's view of them, and the shrinking of programs by their tokens alone.

mod layout;
mod scanner;
mod shrink;
mod tokens;

pub use layout::{is_plain_name, respell, tidy};
pub use scanner::{Kind, Scanner, Token};
pub use shrink::simpler_sources;
pub use tokens::{MAX_NESTING, Tokens};
