//! The XML form of a program.

mod entities;
mod problem;
mod reader;
mod tree;
mod writer;

pub use reader::read_xml;
pub use writer::{HEADER, XmlStyle, escape, write_xml};
