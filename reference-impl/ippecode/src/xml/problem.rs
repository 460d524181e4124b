//! The ways in which an XML document can be invalid or too large.

use crate::limits;

/// The reason why a document that the tokenizer accepts is still refused. Names are quoted.
#[derive(Debug, thiserror::Error)]
pub enum XmlProblem {
    #[error("the entity {0} is not defined in this document")]
    UndefinedEntity(String),
    #[error("entities nest deeper than the limit of {}", limits::ENTITY_DEPTH)]
    EntitiesTooDeep,
    #[error("entities expand past the limit of {} bytes", limits::ENTITY_BYTES)]
    EntitiesTooLarge,
    #[error("the entity {0} holds markup, which is not supported")]
    MarkupInEntity(String),
    #[error("a bare `&` must be written `&amp;`")]
    BareAmpersand,
    #[error("{0} is no XML character")]
    InvalidCharacter(String),
    #[error("{0} is closed as {1}")]
    WrongEndTag(String, String),
    #[error("this stands outside the root element")]
    OutsideRoot,
    #[error("elements nest deeper than the limit of {}", limits::XML_DEPTH)]
    ElementsTooDeep,
    #[error("more elements than the limit of {}", limits::XML_ELEMENTS)]
    TooManyElements,
    #[error("the attribute {0} is given twice")]
    DuplicateAttribute(String),
    #[error("more attributes than the limit of {}", limits::XML_ATTRIBUTES)]
    TooManyAttributes,
}
