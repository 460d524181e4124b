//! Writes a program as IPPeCode's XML.

use crate::lexer;
use crate::program::{Kind, Operand, Program};

pub const HEADER: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

/// The year whose XML is to be written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum XmlStyle {
    /// The root has `language`, and escape sequences stay as typed.
    Current,
    /// The root is named after the opening comment, and `\n` becomes a line end.
    Year2021,
}

/// Returns the XML form of a parsed program.
pub fn write_xml(program: &Program, style: XmlStyle) -> String {
    let mut xml = String::from(HEADER);
    match style {
        XmlStyle::Current => xml += "<program language=\"IPPeCode\">\n",
        XmlStyle::Year2021 => {
            xml += "<!DOCTYPE program [\n  <!ENTITY eol \"&#xA;\">\n]>\n<program";
            if let Some(title) = &program.title {
                let title = title.replace(|character| !lexer::is_printable(character), " ");
                xml += &format!(" name=\"{}\"", escape(&title).replace('"', "&quot;"));
            }
            xml += ">\n";
        }
    }
    for (instruction, order) in program.instructions.iter().zip(1..) {
        xml += &format!(
            "  <tac opcode=\"{}\" order=\"{order}\">\n",
            instruction.opcode
        );
        for (operand, element) in instruction
            .operands
            .iter()
            .zip(instruction.opcode.elements())
        {
            let (kind, text) = (operand.kind.name(), text(operand, style));
            xml += &format!("    <{element} type=\"{kind}\">{text}</{element}>\n");
        }
        xml += "  </tac>\n";
    }
    xml + "</program>\n"
}

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

fn text(operand: &Operand, style: XmlStyle) -> String {
    let text = escape(&operand.text);
    if style == XmlStyle::Current || operand.kind != Kind::String {
        return text;
    }
    // The `n` of `\\n` is a plain letter.
    text.split(r"\\")
        .map(|piece| piece.replace(r"\n", "&eol;"))
        .collect::<Vec<_>>()
        .join(r"\\")
}
