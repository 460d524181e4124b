//! Prints XML in a canonical form, so that documents with the same tree get the same text.

use std::sync::LazyLock;

use grade_suite::Comparison;
use quick_xml::events::Event;
use regex::Regex;
use roxmltree::{Document, Node, ParsingOptions};

const MAX_DEPTH: usize = 500;
const MAX_NODES: u32 = 2_000_000;
const MAX_EXPANSION: usize = 256 << 20;

/// The reason why a document cannot be compared.
#[derive(Debug, Clone, thiserror::Error)]
pub enum XmlError {
    /// The number counts from 1.
    #[error("byte {0} is not UTF-8")]
    NotUtf8(usize),
    #[error(transparent)]
    Syntax(#[from] roxmltree::Error),
    /// The check of the depth met a syntax error before the parser ran.
    #[error(transparent)]
    EarlySyntax(#[from] quick_xml::Error),
    #[error("its entities expand too far")]
    EntityExpansion,
    #[error("it nests deeper than {MAX_DEPTH}")]
    TooDeep,
    #[error("it is too large and too deep to compare")]
    TooLarge,
}

/// Returns the document with one element on each line, and with sorted attributes.
pub fn canonical(bytes: &[u8], options: &Comparison) -> Result<String, XmlError> {
    let text =
        std::str::from_utf8(bytes).map_err(|error| XmlError::NotUtf8(error.valid_up_to() + 1))?;
    check_size(text)?;
    let parsing = ParsingOptions {
        allow_dtd: true,
        nodes_limit: MAX_NODES,
        ..ParsingOptions::default()
    };
    let document = Document::parse_with_options(text, parsing)?;
    let mut budget = MAX_EXPANSION;
    render(document.root_element(), 0, options, &mut budget)
}

/// Refuses a document that would exhaust the parser's stack or memory, before parsing it.
fn check_size(text: &str) -> Result<(), XmlError> {
    static ENTITY: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r#"<!ENTITY[^"'>]*("[^"]*"|'[^']*')"#).ok());
    if text.contains("<!ENTITY") {
        // Every `<!ENTITY` is tried, so that one in a comment cannot hide the next.
        let starts: Vec<_> = text
            .match_indices("<!ENTITY")
            .map(|(start, _)| start)
            .take(MAX_DEPTH + 1)
            .collect();
        let values = || {
            starts
                .iter()
                .filter_map(|&start| Some(ENTITY.as_ref()?.find_at(text, start)?.as_str()))
        };
        // The parser follows at most 255 nested references from each one in the document.
        let expansion =
            || values().map(str::len).max().unwrap_or(0) * 255 * text.matches('&').count();
        let markup = || {
            values()
                .map(|value| value.matches('<').count() - 1)
                .sum::<usize>()
        };
        if starts.len() > MAX_DEPTH || expansion() > MAX_EXPANSION || markup() > MAX_DEPTH {
            return Err(XmlError::EntityExpansion);
        }
    }
    if text.matches('<').count() > MAX_DEPTH {
        let (mut reader, mut depth) = (quick_xml::Reader::from_str(text), 0_usize);
        loop {
            match reader.read_event() {
                Ok(Event::Start(_)) if depth == MAX_DEPTH => {
                    return Err(XmlError::TooDeep);
                }
                Ok(Event::Start(_)) => depth += 1,
                Ok(Event::End(_)) => depth = depth.saturating_sub(1),
                Ok(Event::Eof) => break,
                Ok(_) => {}
                // A DOCTYPE can confuse this reader. So few tags are safe however deeply they nest.
                Err(_) if text.matches('<').count() < 20 * MAX_DEPTH => break,
                Err(error) => return Err(error.into()),
            }
        }
    }
    Ok(())
}

fn render(
    element: Node<'_, '_>,
    depth: usize,
    options: &Comparison,
    budget: &mut usize,
) -> Result<String, XmlError> {
    let indent = "  ".repeat(depth);
    let name = qualified(element.tag_name().namespace(), element.tag_name().name());
    let mut attributes: Vec<_> = element
        .attributes()
        .filter(|attribute| {
            !options
                .ignore_attributes
                .iter()
                .any(|ignored| ignored == attribute.name())
        })
        .map(|attribute| {
            format!(
                " {}=\"{}\"",
                qualified(attribute.namespace(), attribute.name()),
                escaped(attribute.value()).replace('"', "&quot;")
            )
        })
        .collect();
    attributes.sort();
    let open = format!("{indent}<{name}{}", attributes.concat());

    let mut children = Vec::new();
    let mut text = String::new();
    let flush = |text: &mut String, children: &mut Vec<String>| {
        if !text.trim_ascii().is_empty() {
            children.push(format!("{indent}  {}\n", content(text, options)));
        }
        text.clear();
    };
    for child in element.children() {
        if child.is_element() {
            flush(&mut text, &mut children);
            children.push(render(child, depth + 1, options, budget)?);
        } else if child.is_text() {
            text += child.text().unwrap_or_default();
        }
    }
    let rendered = if children.is_empty() {
        match content(
            if is_indentation(element, &text) {
                ""
            } else {
                &text
            },
            options,
        )
        .as_str()
        {
            "" => format!("{open}/>\n"),
            text => format!("{open}>{text}</{name}>\n"),
        }
    } else {
        flush(&mut text, &mut children);
        if options.ignore_order {
            children.sort();
        }
        format!("{open}>\n{}{indent}</{name}>\n", children.concat())
    };
    *budget = budget
        .checked_sub(rendered.len())
        .ok_or(XmlError::TooLarge)?;
    Ok(rendered)
}

/// Returns true if the element holds only typed white space with a line end. White space that is
/// written as `&#10;` or in CDATA is content.
fn is_indentation(element: Node<'_, '_>, text: &str) -> bool {
    let typed = || {
        element
            .document()
            .input_text()
            .get(element.range())
            .unwrap_or_default()
    };
    let inside = || typed().split_once('>').map_or("", |(_, rest)| rest);
    text.trim_ascii().is_empty()
        && text.contains('\n')
        && !inside().contains('&')
        && !inside().contains("<![CDATA[")
}

fn qualified(namespace: Option<&str>, name: &str) -> String {
    namespace.map_or_else(
        || name.to_owned(),
        |namespace| format!("{{{}}}{name}", escaped(namespace)),
    )
}

fn content(text: &str, options: &Comparison) -> String {
    match options.ignore_space {
        true => escaped(&text.split_ascii_whitespace().collect::<Vec<_>>().join(" ")),
        false => escaped(text),
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('\n', "&#10;")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn same(left: &str, right: &str, options: &Comparison) -> bool {
        canonical(left.as_bytes(), options).unwrap()
            == canonical(right.as_bytes(), options).unwrap()
    }

    #[test]
    fn spelling_does_not_count() {
        let fancy = "\u{feff}<?xml version='1.0'?><!DOCTYPE p [<!ENTITY lt \"<\"><!ENTITY e \"x\">]>\n\
                     <p b='2' a='1'>\n <!-- note -->\n <s><![CDATA[<]]>&#38;<!-- -->&e;&lt;</s>\n <r>\n </r></p>";
        assert!(same(
            fancy,
            r#"<p a="1" b="2"><s>&lt;&amp;x&#60;</s><r/></p>"#,
            &Comparison::default()
        ));
    }

    #[test]
    fn text_order_and_attributes_count_unless_ignored() {
        let ignoring = |change: fn(&mut Comparison)| {
            let mut options = Comparison::default();
            change(&mut options);
            options
        };
        let cases = [
            (
                "<a> x</a>",
                "<a>x</a>",
                ignoring(|options| options.ignore_space = true),
            ),
            (
                "<a> </a>",
                "<a/>",
                ignoring(|options| options.ignore_space = true),
            ),
            (
                "<a>&#10;</a>",
                "<a/>",
                ignoring(|options| options.ignore_space = true),
            ),
            (
                "<a><b/><c/></a>",
                "<a><c/><b/></a>",
                ignoring(|options| options.ignore_order = true),
            ),
            (
                "<a n='1'/>",
                "<a/>",
                ignoring(|options| options.ignore_attributes = vec!["n".into()]),
            ),
        ];
        for (left, right, options) in cases {
            assert!(
                !same(left, right, &Comparison::default()) && same(left, right, &options),
                "{left}"
            );
        }
    }

    #[test]
    fn bombs_are_refused() {
        let deep = "<a>".repeat(1_000_000);
        let wide = format!(
            "<!DOCTYPE a [<!ENTITY e '{}'>]><a>{}</a>",
            "x".repeat(100_000),
            "&e;".repeat(100_000)
        );
        let hidden = format!("<!DOCTYPE a [<!ENTITY e '{deep}'>]><a>&e;</a>");
        for bomb in [deep, wide, hidden] {
            assert!(canonical(bomb.as_bytes(), &Comparison::default()).is_err());
        }
    }
}
