//! The reference for IPPeCode, a three-address code, and for its 2018 dialect, TACI.
//!
//! ```
//! use grade_ippecode::{Dialect, XmlStyle, parse, read_xml, run, write_xml};
//! use grade_lang::Budget;
//!
//! let xml = write_xml(&parse(b"READINT n\nMUL n n n\nPRINT n")?, XmlStyle::Current);
//! let program = read_xml(xml.as_bytes(), Dialect::Ippecode)?;
//! let mut output = Vec::new();
//! run(&program, &mut &b"12\n"[..], &mut output, Budget::UNLIMITED)?;
//! assert_eq!(output, b"144");
//! # Ok::<(), grade_ippecode::Error>(())
//! ```

mod error;
mod generate;
mod lexer;
pub mod limits;
mod machine;
mod opcode;
mod parser;
mod program;
mod xml;

pub use error::{Error, Fault};
pub use generate::generator;
pub use machine::run;
pub use parser::parse;
pub use program::{Dialect, Program};
pub use xml::{XmlStyle, read_xml, write_xml};
