//! The `compare` key of `suite.toml`.

use schemars::JsonSchema;
use serde::de::{Error, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serialize};
use serde_untagged::UntaggedEnumVisitor;

use crate::error::ConfigError;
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

/// The way in which an output is compared with the expected one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// The outputs must be equal byte for byte.
    #[default]
    Exact,
    /// The kind of line end is ignored, and so is white space at the end of a line or of the text.
    Lines,
    /// Only the words between white space are compared.
    Tokens,
    /// The outputs are compared as XML trees.
    Xml,
    /// The suite's own checker program decides.
    Checker,
    /// The output is not compared.
    None,
}

/// A comparison mode with its options.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case", default)]
pub struct Comparison {
    /// The way in which the outputs are compared.
    pub mode: Mode,
    /// The largest allowed difference between two numbers. It is absolute up to 1, and relative
    /// above.
    pub tolerance: Option<f64>,
    /// The XML attributes that are ignored.
    pub ignore_attributes: Vec<String>,
    /// The order of sibling elements is ignored.
    pub ignore_order: bool,
    /// White space in XML text is ignored.
    pub ignore_space: bool,
    /// The command of the `checker` mode.
    pub checker: Option<Words>,
    /// Lines of the submission's output that match one of these patterns are ignored.
    pub drop: Vec<Pattern>,
    /// Only lines that match a pattern are compared. The first pattern that matches any line is
    /// used.
    pub keep: Vec<Pattern>,
    /// The rules for an error message that must follow the expected lines.
    pub message: Option<Message>,
    /// Letter case is ignored.
    pub ignore_case: bool,
    /// The order of lines is ignored.
    pub ignore_line_order: bool,
    /// A repeated line counts only once. This needs `ignore-line-order`.
    pub ignore_repeats: bool,
    /// A number is a separate word even if punctuation touches it, as in `(1.5,2)`.
    pub split_punctuation: bool,
    /// The largest allowed absolute difference between two numbers.
    pub absolute_tolerance: Option<f64>,
    /// The largest allowed difference between two numbers, as a share of the expected one.
    pub relative_tolerance: Option<f64>,
    /// A command that builds the checker once. The checker then runs in the folder that it leaves.
    pub checker_build: Option<Words>,
    /// The checker's exit code for a pass. The default is 0.
    pub accept: Option<u8>,
    /// The checker's exit code for a failure. The default is 1.
    pub reject: Option<u8>,
    /// The file into which the checker writes its reason, instead of standard output.
    pub reason_file: Option<String>,
}

/// The rules for an error message that must follow the expected lines.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Message {
    /// The largest number of lines that the message may have.
    pub max_lines: std::num::NonZeroUsize,
    /// A pattern that no line of the message may match.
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
    fn check(&self) -> Result<(), ConfigError> {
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
            self.checker_build.iter().try_for_each(|build| {
                build.check_placeholders(&["dir", "grade", "suite", "tests"])
            })?;
            return self
                .checker
                .as_ref()
                .map_or(Ok(()), |checker| checker.check_placeholders(&known));
        };
        Err(ConfigError::CompareOptions(problem))
    }
}
