//! The rules that say how one test is run and judged.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use serde_untagged::UntaggedEnumVisitor;

use crate::compare::Compare;
use crate::error::ConfigError;
use crate::limits::LimitSettings;
use crate::pattern::Pattern;
use crate::template::Words;

/// The merged rules of a task, a group and a test. Every field that is serialised can change a
/// verdict, and is part of the cache key.
#[derive(Debug, Clone, Serialize)]
pub struct Rules {
    /// One sentence on what the test checks.
    #[serde(skip)]
    pub about: String,
    /// This is true if the test gives points.
    #[serde(skip)]
    pub scored: bool,
    /// This is true if students see only the test's verdict.
    #[serde(skip)]
    pub hidden: bool,
    /// The arguments after the command.
    pub args: Words,
    /// The file that goes to standard input.
    pub stdin: Stdin,
    /// The output that is judged: `stdout`, or the name of a file.
    pub output: String,
    /// Files that exist when the program starts, with their texts.
    pub files: BTreeMap<String, String>,
    /// The accepted exit codes, instead of the one in the test's file.
    pub rc: Option<Codes>,
    /// Further accepted outputs.
    pub also: Vec<String>,
    /// The way in which the output is compared.
    pub compare: Compare,
    /// The rule for standard output.
    pub stdout: StreamRule,
    /// The rule for standard error.
    pub stderr: StreamRule,
    /// The rule for both streams together.
    pub either: StreamRule,
    /// The test's limits.
    pub limits: LimitSettings,
    /// This is true if the test is left out of the suite.
    #[serde(skip)]
    pub skip: bool,
    /// The test's weight, by which it shares its group's points with the other tests.
    #[serde(skip)]
    pub weight: f64,
    /// Further environment variables.
    pub env: BTreeMap<String, String>,
    /// The input, instead of the test's input file.
    pub input: Option<String>,
    /// The expected output, for a test that has no file with it.
    pub expect: Option<String>,
    /// The expected standard error of the last stage.
    pub expect_stderr: Option<String>,
    /// The way in which standard error is compared.
    pub stderr_compare: Compare,
    /// This compares the output after any accepted exit code, and not only after 0.
    pub compare_at_any_code: bool,
    /// This accepts any output from a test that has no expected output.
    pub answer_optional: bool,
    /// Files that the submission must not leave behind.
    pub absent: Vec<String>,
    /// Globs of further files that go into the sandbox, relative to the test's folder.
    pub companions: Vec<String>,
    /// This gives the test and its companions their own paths in the sandbox, instead of `test.*`.
    pub keep_name: bool,
    /// The tasks that run one after another, instead of those of the task's pipeline.
    pub stages: Vec<String>,
    /// Changes to stages, by the names of their tasks.
    pub stage: BTreeMap<String, StageRules>,
    /// The arguments after the checker's command.
    pub checker_args: Words,
    /// The arguments for a second run, if the program exits with 0 and has not written the judged
    /// file.
    pub fallback_args: Option<Words>,
    /// The input of the test's valid twin.
    pub twin_input: Option<String>,
    /// The arguments of the test's valid twin.
    pub twin_args: Option<Words>,
    /// The further files that were read together with the test.
    pub attached: Attached,
}

/// The results of `keep-name`, `companions` and `twin-ext` for one test.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Attached {
    /// The test's path without its extension, if the test keeps its name in the sandbox.
    pub name: Option<String>,
    /// The companion files, in the order of their globs.
    pub companions: Vec<Companion>,
    /// The source of the valid twin, if the twin has its own source.
    pub twin: Option<Vec<u8>>,
}

/// A file that goes into the sandbox with a test.
#[derive(Debug, Clone, Serialize)]
pub struct Companion {
    /// The file's path in the sandbox.
    pub name: String,
    /// The file's content.
    pub bytes: Vec<u8>,
}

/// The changes that a test makes to one stage of its pipeline.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StageRules {
    /// The stage's arguments.
    pub args: Option<Words>,
    /// The file that goes to the stage's standard input.
    pub stdin: Option<Stdin>,
    /// The stage's product: `stdout`, or the name of a file.
    pub output: Option<String>,
    /// The exit codes that the stage may end with. Any other code fails the test.
    pub rc: Option<Codes>,
}

impl StageRules {
    pub(crate) fn lay_over(&mut self, nearer: &Self) {
        let Self {
            args,
            stdin,
            output,
            rc,
        } = nearer.clone();
        self.args = args.or(self.args.take());
        self.stdin = stdin.or(self.stdin);
        self.output = output.or(self.output.take());
        self.rc = rc.or(self.rc.take());
    }
}

/// Reads one exit code, or several with `|` between them. An empty text means 0.
pub fn parse_codes(text: &str) -> Result<Vec<u8>, ConfigError> {
    let trimmed = text.trim_matches(|letter: char| {
        letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{1a}')
    });
    let refusal = || ConfigError::InvalidCode(grade_common::text::shortened(trimmed, 40));
    match trimmed {
        "" => Ok(vec![0]),
        codes => codes
            .split('|')
            .map(|code| code.trim().parse().map_err(|_| refusal()))
            .collect(),
    }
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
            skip: false,
            weight: 1.0,
            env: BTreeMap::new(),
            input: None,
            expect: None,
            expect_stderr: None,
            stderr_compare: Compare::default(),
            compare_at_any_code: false,
            answer_optional: false,
            absent: Vec::new(),
            companions: Vec::new(),
            keep_name: false,
            stages: Vec::new(),
            stage: BTreeMap::new(),
            checker_args: Words::default(),
            fallback_args: None,
            twin_input: None,
            twin_args: None,
            attached: Attached::default(),
        }
    }

    /// Returns the name of the file that is judged, or `None` if standard output is judged.
    pub fn output_file(&self) -> Option<&str> {
        Some(self.output.as_str()).filter(|&name| name != "stdout")
    }
}

/// The file that goes to a program's standard input.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Stdin {
    /// The test's input.
    In,
    /// The test's program.
    Src,
    /// Standard input is empty.
    None,
}

/// The accepted exit codes: a number, a list, `"any"` or `"nonzero"`.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(extend("anyOf" = [{"enum": ["any", "nonzero"]}, {"type": "integer"}, {"type": "array", "items": {"type": "integer"}}]))]
#[schemars(with = "serde_json::Value")]
pub enum Codes {
    /// The exit code is not judged.
    Any,
    /// The exit code must be one of these.
    OneOf(Vec<u8>),
}

impl Codes {
    /// Returns true if a program may exit with `code`.
    pub fn accept(&self, code: i32) -> bool {
        match self {
            Self::Any => true,
            Self::OneOf(codes) => codes.iter().any(|&accepted| i32::from(accepted) == code),
        }
    }
}

impl<'de> Deserialize<'de> for Codes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const EXPECTED: &str = "a code from 0 to 255, a list of them, \"any\" or \"nonzero\"";
        UntaggedEnumVisitor::new()
            .expecting(EXPECTED)
            .u8(|code| Ok(Self::OneOf(vec![code])))
            .seq(|codes| match codes.deserialize::<Vec<u8>>()? {
                codes if codes.is_empty() => Err(Error::invalid_length(0, &EXPECTED)),
                codes => Ok(Self::OneOf(codes)),
            })
            .string(|word| match word {
                "any" => Ok(Self::Any),
                "nonzero" => Ok(Self::OneOf((1..=u8::MAX).collect())),
                _ => Err(Error::unknown_variant(word, &["any", "nonzero"])),
            })
            .deserialize(deserializer)
    }
}

/// A rule for what a program may print on a stream.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum StreamRule {
    /// The stream may hold anything.
    Any,
    /// The stream must be empty.
    Empty,
    /// The stream must hold more than white space.
    Nonempty,
    /// The stream must satisfy these patterns.
    #[serde(untagged)]
    Patterns(StreamPatterns),
}

/// Patterns that must and must not be found in a stream.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StreamPatterns {
    /// A pattern that must be found.
    pub matches: Option<Pattern>,
    /// A pattern that must not be found.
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
