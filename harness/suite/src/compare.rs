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

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    #[default]
    Exact,
    Lines,
    Tokens,
    Xml,
    Checker,
    None,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case", default)]
pub struct Comparison {
    pub mode: Mode,
    pub tolerance: Option<f64>,
    pub ignore_attributes: Vec<String>,
    pub ignore_order: bool,
    pub ignore_space: bool,
    pub checker: Option<Words>,
    pub drop: Vec<Pattern>,
    pub keep: Vec<Pattern>,
    pub message: Option<Message>,
}

/// A message that must follow the expected lines.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Message {
    pub max_lines: std::num::NonZeroUsize,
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
        let problem = if self
            .tolerance
            .is_some_and(|it| self.mode != Mode::Tokens || !it.is_finite() || it < 0.0)
        {
            "`tolerance` needs mode = \"tokens\" and a number that is not negative"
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
            let known = ["src", "in", "expected", "actual", "dir", "grade", "suite"];
            return self
                .checker
                .as_ref()
                .map_or(Ok(()), |checker| checker.check(&known));
        };
        Err(problem.to_owned())
    }
}
