//! Builds a tree of elements from XML tokens, without recursion.

use grade_lang::Position;
use xmlparser::{ElementEnd, EntityDefinition, StrSpan, Token, Tokenizer};

use super::entities::{Entities, normalize_line_ends};
use super::problem::XmlProblem;
use crate::error::{Error, Fault, quote};
use crate::limits;

pub struct Element {
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    /// All the text that stands directly in this element.
    pub text: String,
    pub position: Position,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(key, _)| key == name)
            .map(|(_, value)| value.as_str())
    }
}

/// Returns the root of a well-formed document.
pub fn root(document: &str) -> Result<Element, Error> {
    let mut builder = Builder::default();
    let (mut offset, mut position) = (0, Position::START);
    for token in Tokenizer::from(document) {
        let token = token.map_err(malformed)?;
        let start = token.span().start();
        position = document[offset..start]
            .chars()
            .fold(position, Position::after);
        offset = start;
        builder
            .take(token, position)
            .map_err(|cause| Fault::InvalidXml.at(position, cause.to_string()))?;
    }
    if let Some(element) = builder.open.last() {
        let message = format!("the element {} is never closed", quote(&element.name));
        return Err(Fault::InvalidXml.at(element.position, message));
    }
    builder
        .root
        .ok_or_else(|| Fault::InvalidXml.at(position, "the document has no root element"))
}

fn malformed(error: xmlparser::Error) -> Error {
    let position = Position {
        line: error.pos().row,
        column: error.pos().col,
    };
    Fault::InvalidXml.at(position, format!("the XML is not well-formed: {error}"))
}

#[derive(Default)]
struct Builder<'a> {
    entities: Entities<'a>,
    open: Vec<Element>,
    root: Option<Element>,
    element_count: usize,
}

impl<'a> Builder<'a> {
    fn take(&mut self, token: Token<'a>, position: Position) -> Result<(), XmlProblem> {
        match token {
            Token::EntityDeclaration {
                name,
                definition: EntityDefinition::EntityValue(value),
                ..
            } => self.entities.define(name.as_str(), &value)?,
            Token::ElementStart { prefix, local, .. } => {
                self.open(qualified(prefix, local), position)?;
            }
            Token::Attribute {
                prefix,
                local,
                value,
                ..
            } => {
                self.attribute(qualified(prefix, local), &value)?;
            }
            Token::ElementEnd {
                end: ElementEnd::Empty,
                ..
            } => self.close(),
            Token::ElementEnd {
                end: ElementEnd::Close(prefix, local),
                ..
            } => {
                let (found, expected) = (qualified(prefix, local), &self.innermost()?.name);
                if found != *expected {
                    return Err(XmlProblem::WrongEndTag(quote(expected), quote(&found)));
                }
                self.close();
            }
            Token::Text { text } => {
                let text = self.entities.expand(&text)?;
                self.innermost()?.text.push_str(&text);
            }
            Token::Cdata { text, .. } => {
                self.innermost()?.text.push_str(&normalize_line_ends(&text));
            }
            _ => {}
        }
        Ok(())
    }

    fn innermost(&mut self) -> Result<&mut Element, XmlProblem> {
        self.open.last_mut().ok_or(XmlProblem::OutsideRoot)
    }

    fn open(&mut self, name: String, position: Position) -> Result<(), XmlProblem> {
        if self.open.len() >= limits::XML_DEPTH {
            return Err(XmlProblem::ElementsTooDeep);
        }
        self.element_count += 1;
        if self.element_count > limits::XML_ELEMENTS {
            return Err(XmlProblem::TooManyElements);
        }
        let (attributes, children, text) = Default::default();
        self.open.push(Element {
            name,
            attributes,
            children,
            text,
            position,
        });
        Ok(())
    }

    fn attribute(&mut self, name: String, raw: &str) -> Result<(), XmlProblem> {
        let value = self.entities.expand(raw)?;
        let element = self.innermost()?;
        if element.attribute(&name).is_some() {
            return Err(XmlProblem::DuplicateAttribute(quote(&name)));
        }
        if element.attributes.len() >= limits::XML_ATTRIBUTES {
            return Err(XmlProblem::TooManyAttributes);
        }
        element.attributes.push((name, value));
        Ok(())
    }

    fn close(&mut self) {
        let closed = self.open.pop();
        match self.open.last_mut() {
            Some(parent) => parent.children.extend(closed),
            None => self.root = closed,
        }
    }
}

fn qualified(prefix: StrSpan, local: StrSpan) -> String {
    if prefix.is_empty() {
        local.to_string()
    } else {
        format!("{prefix}:{local}")
    }
}
