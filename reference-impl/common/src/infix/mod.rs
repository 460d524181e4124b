//! Support for languages in the style of C, which have infix operators and free white space. It has
//! their tokens, a parser's view of them, and shrinking that needs only the tokens.

mod layout;
mod scanner;
mod shrink;
mod tokens;

pub use layout::{is_plain_name, respell, tidy};
pub use scanner::{Kind, Scanner, Token};
pub use shrink::simpler_sources;
pub use tokens::{MAX_NESTING, Tokens};
