//! Expands character and entity references, within limits.

use std::collections::HashMap;
use std::rc::Rc;

use xmlparser::XmlCharExt;

use super::problem::XmlProblem;
use crate::error::quote;
use crate::limits;

/// The internal entities of one document. External ones are never loaded, so never defined.
#[derive(Default)]
pub struct Entities<'a> {
    replacements: HashMap<&'a str, Rc<str>>,
    expanded_bytes: usize,
}

impl<'a> Entities<'a> {
    /// Defines an entity. As XML demands, character references are replaced now and entities when
    /// they are used, and the first definition of a name holds.
    pub fn define(&mut self, name: &'a str, value: &str) -> Result<(), XmlProblem> {
        let mut replacement = String::new();
        let value = normalize_line_ends(value);
        let mut rest = value.as_str();
        while let Some(start) = rest.find("&#") {
            let (reference, after) = split_reference(&rest[start + 1..])?;
            replacement.push_str(&rest[..start]);
            replacement.push(character(reference)?);
            rest = after;
        }
        replacement.push_str(rest);
        self.replacements.entry(name).or_insert(replacement.into());
        Ok(())
    }

    /// Returns the value of a piece of text or of an attribute.
    pub fn expand(&mut self, raw: &str) -> Result<String, XmlProblem> {
        let mut value = String::new();
        self.append(&normalize_line_ends(raw), 0, &mut value)?;
        Ok(value)
    }

    fn append(
        &mut self,
        mut rest: &str,
        depth: usize,
        value: &mut String,
    ) -> Result<(), XmlProblem> {
        while let Some((before, after)) = rest.split_once('&') {
            let (name, after) = split_reference(after)?;
            value.push_str(before);
            // The predefined entities come first: the handout's DTD redefines `lt` as bare markup.
            match name {
                "lt" => value.push('<'),
                "gt" => value.push('>'),
                "amp" => value.push('&'),
                "quot" => value.push('"'),
                "apos" => value.push('\''),
                _ if name.starts_with('#') => value.push(character(name)?),
                _ => {
                    let replacement = self.replacement(name, depth)?;
                    self.append(&replacement, depth + 1, value)?;
                }
            }
            rest = after;
        }
        value.push_str(rest);
        Ok(())
    }

    fn replacement(&mut self, name: &str, depth: usize) -> Result<Rc<str>, XmlProblem> {
        let Some(replacement) = self.replacements.get(name) else {
            return Err(XmlProblem::UndefinedEntity(quote(name)));
        };
        self.expanded_bytes += replacement.len();
        if depth >= limits::ENTITY_DEPTH {
            Err(XmlProblem::EntitiesTooDeep)
        } else if self.expanded_bytes > limits::ENTITY_BYTES {
            Err(XmlProblem::EntitiesTooLarge)
        } else if replacement.contains('<') {
            Err(XmlProblem::MarkupInEntity(quote(name)))
        } else {
            Ok(Rc::clone(replacement))
        }
    }
}

pub fn normalize_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Splits what follows a `&` at the `;`.
fn split_reference(text: &str) -> Result<(&str, &str), XmlProblem> {
    text.split_once(';').ok_or(XmlProblem::BareAmpersand)
}

/// Returns the character that `#10` or `#xA` stands for.
fn character(reference: &str) -> Result<char, XmlProblem> {
    let (digits, radix) = reference
        .strip_prefix("#x")
        .map_or((&reference[1..], 10), |d| (d, 16));
    u32::from_str_radix(digits, radix)
        .ok()
        .and_then(char::from_u32)
        .filter(|character| character.is_xml_char() && !digits.starts_with('+'))
        .ok_or_else(|| XmlProblem::InvalidCharacter(quote(&format!("&{reference};"))))
}
