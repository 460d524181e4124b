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
    #[serde(skip)]
    pub about: String,
    #[serde(skip)]
    pub scored: bool,
    #[serde(skip)]
    pub hidden: bool,
    pub args: Words,
    pub stdin: Stdin,
    pub output: String,
    pub files: BTreeMap<String, String>,
    pub rc: Option<Codes>,
    pub also: Vec<String>,
    pub compare: Compare,
    pub stdout: StreamRule,
    pub stderr: StreamRule,
    pub either: StreamRule,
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

    pub fn output_file(&self) -> Option<&str> {
        Some(self.output.as_str()).filter(|&name| name != "stdout")
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Stdin {
    In,
    Src,
    None,
}

/// Acceptable return codes: a number, a list, or `"any"`.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(extend("anyOf" = [{"const": "any"}, {"type": "integer"}, {"type": "array", "items": {"type": "integer"}}]))]
#[schemars(with = "serde_json::Value")]
pub enum Codes {
    Any,
    OneOf(Vec<u8>),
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

#[derive(Debug, Clone, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum StreamRule {
    Any,
    Empty,
    Nonempty,
    #[serde(untagged)]
    Patterns(StreamPatterns),
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StreamPatterns {
    pub matches: Option<Pattern>,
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
