//! Writes generated programs as XML, with one instruction on each line, in a few legal spellings.

use super::string_variables;
use crate::program::{Dialect, Instruction, Kind, Operand, Program};
use crate::xml::{HEADER, escape, read_xml};

const IPPECODE_DTD: &str = concat!(
    "<!DOCTYPE program [<!ELEMENT program (tac+)><!ELEMENT tac (dst?,src1?,src2?)>",
    "<!ELEMENT dst (#PCDATA)><!ELEMENT src1 (#PCDATA)><!ELEMENT src2 (#PCDATA)>",
    "<!ATTLIST program name CDATA #IMPLIED>",
    "<!ATTLIST tac opcode CDATA #REQUIRED order CDATA #REQUIRED>",
    "<!ATTLIST dst type (integer|string|variable|label) #REQUIRED>",
    "<!ATTLIST src1 type (integer|string|variable) #REQUIRED>",
    "<!ATTLIST src2 type (integer|string|variable) #REQUIRED>]>\n",
);

/// This DTD is always written, because a solution may rely on its XML parser to fill in the
/// defaults.
const TACI_DTD: &str = concat!(
    "<!DOCTYPE program [<!ELEMENT program (taci+)><!ELEMENT taci (dst?,src1?,src2?)>",
    "<!ELEMENT dst (#PCDATA)><!ELEMENT src1 (#PCDATA)><!ELEMENT src2 (#PCDATA)>",
    "<!ATTLIST program name CDATA #IMPLIED><!ATTLIST taci opcode CDATA #REQUIRED>",
    "<!ATTLIST dst kind (literal|variable) 'variable' type (integer|string) 'integer'>",
    "<!ATTLIST src1 kind (literal|variable) 'variable' type (integer|string) 'integer'>",
    "<!ATTLIST src2 kind (literal|variable) 'variable' type (integer|string) 'integer'>]>\n",
);

const END: &str = "</program>\n";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Plain,
    /// IPPeCode's optional DTD, or the attributes that TACI's DTD would supply.
    Verbose,
    /// A name on the root, and a comment in each instruction.
    Annotated,
    /// Strings as numeric character references.
    References,
}

impl Layout {
    const ALL: [Self; 4] = [
        Self::Plain,
        Self::Verbose,
        Self::Annotated,
        Self::References,
    ];

    /// Returns the program and its layout, if `write` could have made this text. No other text is
    /// known to be valid by the DTD.
    pub fn recognize(source: &str, dialect: Dialect) -> Option<(Program, Self)> {
        let program = read_xml(source.as_bytes(), dialect).ok()?;
        let fits = |layout: &Self| layout.write(&program.instructions, dialect) == source;
        let layout = Self::ALL.into_iter().find(fits)?;
        Some((program, layout))
    }

    pub fn feature(self) -> Option<&'static str> {
        match self {
            Self::Plain => None,
            Self::Verbose => Some("verbose-xml"),
            Self::Annotated => Some("annotated-xml"),
            Self::References => Some("character-references"),
        }
    }

    pub fn write(self, instructions: &[Instruction], dialect: Dialect) -> String {
        let dtd = match (dialect, self) {
            (Dialect::Taci2018, _) => TACI_DTD,
            (Dialect::Ippecode, Self::Verbose) => IPPECODE_DTD,
            (Dialect::Ippecode, _) => "",
        };
        let (name, comment) = if self == Self::Annotated {
            (" name=\"Sample\"", "<!-- step -->")
        } else {
            ("", "")
        };
        let mut xml = format!("{HEADER}{dtd}<program{name}>\n");
        let marks = string_variables::marks(instructions);
        for (
            Instruction {
                opcode, operands, ..
            },
            number,
        ) in instructions.iter().zip(1..)
        {
            let (tag, order) = match dialect {
                Dialect::Ippecode => ("tac", format!(" order=\"{number}\"")),
                Dialect::Taci2018 => ("taci", String::new()),
            };
            xml += &format!("<{tag} opcode=\"{opcode}\"{order}>{comment}");
            let marked = operands.iter().zip(&marks[number - 1]);
            for ((operand, &is_string), element) in marked.zip(opcode.elements()) {
                let mut attributes = self.attributes(operand.kind, dialect);
                if dialect == Dialect::Taci2018 && operand.kind == Kind::Variable && is_string {
                    attributes += " type=\"string\"";
                }
                let text = self.text(operand);
                xml += &format!("<{element}{attributes}>{text}</{element}>");
            }
            xml += &format!("</{tag}>\n");
        }
        xml + END
    }

    fn attributes(self, kind: Kind, dialect: Dialect) -> String {
        match (dialect, kind, self == Self::Verbose) {
            (Dialect::Ippecode, ..) => format!(" type=\"{}\"", kind.name()),
            (_, Kind::Variable, false) => String::new(),
            (_, Kind::Variable, true) => " kind=\"variable\"".into(),
            (_, Kind::Integer, false) => " kind=\"literal\"".into(),
            (_, Kind::Integer, true) => " type=\"integer\" kind=\"literal\"".into(),
            (_, Kind::String | Kind::Label, _) => " kind=\"literal\" type=\"string\"".into(),
        }
    }

    fn text(self, operand: &Operand) -> String {
        if self == Self::References && operand.kind == Kind::String {
            return operand
                .text
                .chars()
                .map(|c| format!("&#{};", u32::from(c)))
                .collect();
        }
        escape(&operand.text)
    }
}
