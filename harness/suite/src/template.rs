//! Commands with placeholders. A command is split into words before the placeholders are filled in,
//! so no value can add or split a word.

use crate::error::ConfigError;
use std::borrow::Cow;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A command line, split as a shell would split it. No shell runs it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(with = "String")]
pub struct Words(pub Vec<String>);

/// The placeholders that any command which runs a test may use.
pub const TEST_PLACEHOLDERS: &[&str] = &["src", "in", "out", "dir", "name", "args", "companions"];

impl Words {
    /// Splits a command line. It refuses a shell's operators, which would silently be plain words.
    pub fn parse(line: String) -> Result<Self, ConfigError> {
        let Self(words) = Self::split(line.clone())?;
        let is_operator = |word: &&String| {
            ["|", "<", ">", ">>", "2>", "2>&1", "&&", "||"].contains(&word.as_str())
        };
        match words
            .iter()
            .filter(is_operator)
            .find(|word| line.split(' ').any(|bare| bare == *word))
        {
            Some(word) => Err(ConfigError::ShellOperator(line.clone(), word.clone())),
            None => Ok(Self(words)),
        }
    }

    /// Splits a test's own arguments, in which `<` and `|` are plain words.
    pub(crate) fn split(line: String) -> Result<Self, ConfigError> {
        let words = shlex::split(&line).filter(|_| !line.contains('\0'));
        words.map(Self).ok_or(ConfigError::UnclosedQuote(line))
    }

    /// Adds the words of `model` that name a test's files, if this command names none.
    pub fn completed_like(mut self, model: &Self) -> Self {
        let is_of_test = |word: &&String| {
            ["src", "in", "args"]
                .iter()
                .any(|name| pieces(word).contains(&Piece::Name(name)))
        };
        if !["src", "in", "name"].iter().any(|name| self.mentions(name)) {
            let missing: Vec<_> = model
                .0
                .iter()
                .filter(is_of_test)
                .filter(|word| !self.0.contains(word))
                .cloned()
                .collect();
            self.0.extend(missing);
        }
        self
    }

    /// Returns true if any word holds the placeholder `name`.
    pub fn mentions(&self, name: &str) -> bool {
        self.0
            .iter()
            .any(|word| pieces(word).contains(&Piece::Name(name)))
    }

    /// Refuses placeholders other than `known`.
    pub fn check_placeholders(&self, known: &[&str]) -> Result<(), ConfigError> {
        self.0
            .iter()
            .try_for_each(|word| check_placeholders(word, known))
    }
}

#[derive(PartialEq)]
enum Piece<'a> {
    Text(&'a str),
    Name(&'a str),
}

/// Braces around anything but a lower-case name are text, as in `${HOME}` or `{print $1}`.
fn pieces(mut word: &str) -> Vec<Piece<'_>> {
    let mut pieces = Vec::new();
    while let Some(start) = word.find(['{', '}']) {
        let (before, rest) = word.split_at(start);
        let is_name = |name: &&str| {
            !name.is_empty() && name.bytes().all(|b| b.is_ascii_lowercase() || b == b'-')
        };
        let name = rest
            .strip_prefix('{')
            .and_then(|rest| rest.split_once('}'))
            .map(|(name, _)| name)
            .filter(is_name);
        let (piece, length) = match name {
            Some(name) => (Piece::Name(name), name.len() + 2),
            None => (
                Piece::Text(&rest[..1]),
                if rest.starts_with("{{") || rest.starts_with("}}") {
                    2
                } else {
                    1
                },
            ),
        };
        pieces.extend([Piece::Text(before), piece]);
        word = &rest[length..];
    }
    pieces.push(Piece::Text(word));
    pieces
}

/// Refuses placeholders other than `known`.
pub fn check_placeholders(word: &str, known: &[&str]) -> Result<(), ConfigError> {
    pieces(word).into_iter().try_for_each(|piece| match piece {
        Piece::Name(name) if name.starts_with("companions-") && known.contains(&"companions") => {
            Ok(())
        }
        Piece::Name(name) if !known.contains(&name) => Err(ConfigError::UnknownPlaceholder(
            name.to_owned(),
            known.iter().map(ToString::to_string).collect(),
        )),
        _ => Ok(()),
    })
}

/// Calls [`check_placeholders`], and gives its error as text. This is the released form.
pub fn check(word: &str, known: &[&str]) -> Result<(), String> {
    check_placeholders(word, known).map_err(|error| error.to_string())
}

/// Fills in all placeholders in one pass, so that a value which looks like a placeholder stays as
/// it is.
pub fn fill<'a>(word: &str, value: impl Fn(&str) -> Option<Cow<'a, str>>) -> String {
    let filled = pieces(word).into_iter().map(|piece| match piece {
        Piece::Text(text) => text.to_owned(),
        Piece::Name(name) => value(name).map_or_else(|| format!("{{{name}}}"), Cow::into_owned),
    });
    filled.collect()
}

/// Fills in the placeholders that `value` knows, and leaves a word that can be filled again.
pub fn fill_some<'a>(word: &str, value: impl Fn(&str) -> Option<Cow<'a, str>>) -> String {
    let filled = pieces(word).into_iter().map(|piece| match piece {
        Piece::Text(text) => escaped(text),
        Piece::Name(name) => {
            value(name).map_or_else(|| format!("{{{name}}}"), |value| escaped(&value))
        }
    });
    filled.collect()
}

/// Doubles the braces in a text, so that it holds no placeholder.
pub fn escaped(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

/// Joins words into a command line, quoted for a shell.
pub fn command_line(words: &[String]) -> String {
    let is_plain = |word: &str| {
        word.chars()
            .all(|c| c.is_ascii_alphanumeric() || "-_./=:+,@%".contains(c))
    };
    let quoted =
        words.iter().map(
            |word| match word.replace(grade_common::WORKING_FOLDER, "$PWD") {
                word if !word.is_empty() && is_plain(&word.replace("$PWD", "")) => word,
                word => {
                    shlex::try_quote(&word).map_or_else(|_| format!("{word:?}"), Cow::into_owned)
                }
            },
        );
    quoted.collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_not_filled_in_again() {
        let value = |name: &str| {
            Some(
                if name == "entry" {
                    "{src} é.py"
                } else {
                    "test.src"
                }
                .into(),
            )
        };
        assert_eq!(fill("{entry}={src}", value), "{src} é.py=test.src");
        assert_eq!(
            fill("{{src}} ${HOME} {print $1}", value),
            "{src} ${HOME} {print $1}"
        );
    }

    #[test]
    fn shell_syntax_is_refused_unless_quoted() {
        assert!(
            Words::try_from("prog < {in}".to_owned())
                .unwrap_err()
                .contains("no shell")
        );
        assert_eq!(
            Words::try_from("prog '<'".to_owned()).unwrap().0,
            ["prog", "<"]
        );
    }
}
