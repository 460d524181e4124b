//! The `compare` key.

use schemars::JsonSchema;
use serde::de::{Error, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serialize};
use serde_untagged::UntaggedEnumVisitor;

use crate::pattern::Pattern;
use crate::template::Words;

/// A mode's name, or a table with `mode` and options.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
#[schemars(with = "CompareSchema")]
pub struct Compare(pub Comparison);

#[derive(JsonSchema)]
#[schemars(untagged)]
#[expect(dead_code, reason = "only its schema is used")]
enum CompareSchema {
    Name(Mode),
    Table(Box<Comparison>),
}

/// How an output is held against the expected one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// Byte for byte.
    #[default]
    Exact,
    /// Blind to the kind of line end, and to white space at the ends of lines and of the text.
    Lines,
    /// The words between white space.
    Tokens,
    /// As trees.
    Xml,
    /// By the suite's own command.
    Checker,
    /// Not at all.
    None,
}

/// A mode with its options.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case", default)]
pub struct Comparison {
    /// How the outputs are compared.
    pub mode: Mode,
    /// How far numbers may differ, absolutely or relatively.
    pub tolerance: Option<f64>,
    /// The XML attributes that do not count.
    pub ignore_attributes: Vec<String>,
    /// The order of sibling elements does not count.
    pub ignore_order: bool,
    /// White space in XML text does not count.
    pub ignore_space: bool,
    /// The command of the `checker` mode.
    pub checker: Option<Words>,
    /// Lines that match are left out of the submission's output.
    pub drop: Vec<Pattern>,
    /// The first that matches any line picks the lines that count.
    pub keep: Vec<Pattern>,
    /// A message that must follow the expected lines.
    pub message: Option<Message>,
    /// Letter case does not count.
    pub ignore_case: bool,
    /// The order of lines does not count.
    pub ignore_line_order: bool,
    /// Nor how often a line comes.
    pub ignore_repeats: bool,
    /// A number is a word of its own, whatever stands beside it.
    pub split_punctuation: bool,
    /// How far numbers may differ.
    pub absolute_tolerance: Option<f64>,
    /// By what share of the expected one they may.
    pub relative_tolerance: Option<f64>,
    /// Run once; the checker runs among the files that it leaves.
    pub checker_build: Option<Words>,
    /// The checker's code for a pass; by default 0.
    pub accept: Option<u8>,
    /// Its code for a failure; by default 1.
    pub reject: Option<u8>,
    /// The file in which it says why, in place of its standard output.
    pub reason_file: Option<String>,
}

/// A message that must follow the expected lines.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Message {
    /// The most lines that it may have.
    pub max_lines: std::num::NonZeroUsize,
    /// What none of them may match.
    pub forbids: Option<Pattern>,
}

impl From<Mode> for Compare {
    fn from(mode: Mode) -> Self {
        Self(Comparison {
            mode,
            ..Comparison::default()
        })
    }
}

impl<'de> Deserialize<'de> for Compare {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let compare = UntaggedEnumVisitor::new()
            .string(|name| Mode::deserialize(name.into_deserializer()).map(Self::from))
            .map(|table| table.deserialize().map(Self))
            .deserialize(deserializer)?;
        compare.0.check().map_err(Error::custom)?;
        Ok(compare)
    }
}

impl Comparison {
    fn check(&self) -> Result<(), String> {
        let has_xml_options =
            self.ignore_order || self.ignore_space || !self.ignore_attributes.is_empty();
        let mut tolerances = [
            self.tolerance,
            self.absolute_tolerance,
            self.relative_tolerance,
        ]
        .into_iter()
        .flatten();
        let is_text = matches!(self.mode, Mode::Exact | Mode::Lines | Mode::Tokens);
        let has_checker_options = self.checker_build.is_some()
            || self.accept.or(self.reject).is_some()
            || self.reason_file.is_some();
        let problem = if tolerances
            .any(|bound| self.mode != Mode::Tokens || !bound.is_finite() || bound < 0.0)
        {
            "`tolerance` needs mode = \"tokens\" and a number that is not negative"
        } else if self.split_punctuation && self.mode != Mode::Tokens {
            "`split-punctuation` needs mode = \"tokens\""
        } else if (self.ignore_case || self.ignore_line_order) && !is_text {
            "`ignore-case` and `ignore-line-order` need the mode exact, lines or tokens"
        } else if self.ignore_repeats && !self.ignore_line_order {
            "`ignore-repeats` needs `ignore-line-order`"
        } else if has_checker_options && self.mode != Mode::Checker {
            "`checker-build`, `accept`, `reject` and `reason-file` need mode = \"checker\""
        } else if self.accept.unwrap_or(0) == self.reject.unwrap_or(1) {
            "`accept` and `reject` are the same code; give each its own"
        } else if has_xml_options && self.mode != Mode::Xml {
            "the `ignore-` options need mode = \"xml\""
        } else if (self.mode == Mode::Checker)
            != self
                .checker
                .as_ref()
                .is_some_and(|words| !words.0.is_empty())
        {
            "mode = \"checker\" and a `checker` command go together; give both or neither"
        } else {
            let known = [
                "src", "in", "expected", "actual", "stderr", "code", "dir", "grade", "suite",
                "tests",
            ];
            self.checker_build
                .iter()
                .try_for_each(|build| build.check(&["dir", "grade", "suite", "tests"]))?;
            return self
                .checker
                .as_ref()
                .map_or(Ok(()), |checker| checker.check(&known));
        };
        Err(problem.to_owned())
    }
}
