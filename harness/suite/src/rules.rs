//! How one test is run and judged.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use serde_untagged::UntaggedEnumVisitor;

use crate::compare::Compare;
use crate::limits::LimitSettings;
use crate::pattern::Pattern;
use crate::template::Words;

/// The rules of a task, its group and the test, merged. What it serialises can change a verdict.
#[derive(Debug, Clone, Serialize)]
pub struct Rules {
    /// One sentence on what is checked.
    #[serde(skip)]
    pub about: String,
    /// Whether it gives points.
    #[serde(skip)]
    pub scored: bool,
    /// Whether students see only its verdict.
    #[serde(skip)]
    pub hidden: bool,
    /// The arguments after the command.
    pub args: Words,
    /// What standard input holds.
    pub stdin: Stdin,
    /// `stdout`, or the name of the file that is judged.
    pub output: String,
    /// Files that exist beforehand, with their texts.
    pub files: BTreeMap<String, String>,
    /// The acceptable codes, in place of the test's own.
    pub rc: Option<Codes>,
    /// Further acceptable outputs.
    pub also: Vec<String>,
    /// How the output is compared.
    pub compare: Compare,
    /// What standard output may hold.
    pub stdout: StreamRule,
    /// What standard error may hold.
    pub stderr: StreamRule,
    /// What the two may hold together.
    pub either: StreamRule,
    /// What the test may use.
    pub limits: LimitSettings,
}

impl Rules {
    pub(crate) fn new(limits: LimitSettings) -> Self {
        Self {
            about: String::new(),
            scored: true,
            hidden: false,
            args: Words::default(),
            stdin: Stdin::In,
            output: "stdout".into(),
            files: BTreeMap::new(),
            rc: None,
            also: Vec::new(),
            compare: Compare::default(),
            stdout: StreamRule::Any,
            stderr: StreamRule::Any,
            either: StreamRule::Any,
            limits,
        }
    }

    /// The name of the file that is judged, unless standard output is.
    pub fn output_file(&self) -> Option<&str> {
        Some(self.output.as_str()).filter(|&name| name != "stdout")
    }
}

/// What standard input holds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Stdin {
    /// The test's input.
    In,
    /// The test's program.
    Src,
    /// Nothing.
    None,
}

/// Acceptable return codes: a number, a list, or `"any"`.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(extend("anyOf" = [{"const": "any"}, {"type": "integer"}, {"type": "array", "items": {"type": "integer"}}]))]
#[schemars(with = "serde_json::Value")]
pub enum Codes {
    /// The code is not judged.
    Any,
    /// Any of these.
    OneOf(Vec<u8>),
}

impl Codes {
    /// Whether a program may exit with `code`.
    pub fn accept(&self, code: i32) -> bool {
        match self {
            Self::Any => true,
            Self::OneOf(codes) => codes.iter().any(|&accepted| i32::from(accepted) == code),
        }
    }
}

impl<'de> Deserialize<'de> for Codes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const EXPECTED: &str = "a code from 0 to 255, a list of them, or \"any\"";
        UntaggedEnumVisitor::new()
            .expecting(EXPECTED)
            .u8(|code| Ok(Self::OneOf(vec![code])))
            .seq(|codes| match codes.deserialize::<Vec<u8>>()? {
                codes if codes.is_empty() => Err(Error::invalid_length(0, &EXPECTED)),
                codes => Ok(Self::OneOf(codes)),
            })
            .string(|word| match word {
                "any" => Ok(Self::Any),
                _ => Err(Error::unknown_variant(word, &["any"])),
            })
            .deserialize(deserializer)
    }
}

/// What a stream may hold.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum StreamRule {
    /// Anything.
    Any,
    /// Nothing.
    Empty,
    /// More than white space.
    Nonempty,
    /// What these allow.
    #[serde(untagged)]
    Patterns(StreamPatterns),
}

/// What must and must not be found in a stream.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StreamPatterns {
    /// Must be found.
    pub matches: Option<Pattern>,
    /// Must not be found.
    pub forbids: Option<Pattern>,
}

impl<'de> Deserialize<'de> for StreamRule {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        UntaggedEnumVisitor::new()
            .string(|word| match word {
                "any" => Ok(Self::Any),
                "empty" => Ok(Self::Empty),
                "nonempty" => Ok(Self::Nonempty),
                _ => Err(Error::unknown_variant(word, &["any", "empty", "nonempty"])),
            })
            .map(|table| table.deserialize().map(Self::Patterns))
            .deserialize(deserializer)
    }
}
