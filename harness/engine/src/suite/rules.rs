//! How one test is run and judged.

use std::collections::BTreeMap;
use std::time::Duration;

use grade_sandbox::Limits;
use regex::bytes::{Regex, RegexBuilder};
use schemars::JsonSchema;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_untagged::UntaggedEnumVisitor;

use super::compare::Compare;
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

    pub(crate) fn output_file(&self) -> Option<&str> {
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

/// A regular expression, in which `^` and `$` match at every line.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(with = "String")]
pub struct Pattern(pub Regex);

impl TryFrom<String> for Pattern {
    type Error = regex::Error;

    fn try_from(pattern: String) -> Result<Self, regex::Error> {
        RegexBuilder::new(&pattern)
            .multi_line(true)
            .crlf(true)
            .build()
            .map(Self)
    }
}

impl Serialize for Pattern {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.as_str().serialize(serializer)
    }
}

/// Seconds, mebibytes, and a count of processes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LimitSettings {
    pub time: Option<Amount>,
    pub wall: Option<Amount>,
    pub memory: Option<Amount>,
    pub output: Option<Amount>,
    pub disk: Option<Amount>,
    pub processes: Option<Amount>,
}

/// A number above 0 and at most a million.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "f64")]
pub struct Amount(f64);

impl TryFrom<f64> for Amount {
    type Error = String;

    fn try_from(amount: f64) -> Result<Self, String> {
        match amount > 0.0 && amount <= 1e6 {
            true => Ok(Self(amount)),
            false => Err(format!(
                "{amount} is no limit; give a number above 0 and at most 1000000"
            )),
        }
    }
}

impl Amount {
    pub fn seconds(self) -> Duration {
        Duration::from_secs_f64(self.0)
    }
}

impl std::fmt::Display for Amount {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl std::str::FromStr for Amount {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.parse::<f64>()
            .map_err(|_| "give a number, such as 2 or 0.5".to_owned())?
            .try_into()
    }
}

impl LimitSettings {
    pub(crate) fn or(self, fallback: Self) -> Self {
        Self {
            time: self.time.or(fallback.time),
            wall: self.wall.or(fallback.wall),
            memory: self.memory.or(fallback.memory),
            output: self.output.or(fallback.output),
            disk: self.disk.or(fallback.disk),
            processes: self.processes.or(fallback.processes),
        }
    }

    pub fn resolve(self) -> Limits {
        let or = |amount: Option<Amount>, default| amount.map_or(default, |Amount(amount)| amount);
        let bytes = |amount, default| (or(amount, default) * f64::from(1 << 20)) as u64;
        let time = or(self.time, 5.0);
        Limits {
            cpu: Duration::from_secs_f64(time),
            wall: Duration::from_secs_f64(or(self.wall, 3.0 * time + 1.0)),
            memory: bytes(self.memory, 512.0),
            output: bytes(self.output, 8.0),
            disk: bytes(self.disk, 64.0),
            processes: or(self.processes, 128.0).ceil() as u64,
        }
    }
}
