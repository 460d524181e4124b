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
    /// It is left out of the suite.
    #[serde(skip)]
    pub skip: bool,
    /// Its share of its group's points, against the others'.
    #[serde(skip)]
    pub weight: f64,
    /// Further variables.
    pub env: BTreeMap<String, String>,
    /// In place of the test's input file.
    pub input: Option<String>,
    /// The expected output, for a test that has no file of it.
    pub expect: Option<String>,
    /// The expected standard error of the last stage.
    pub expect_stderr: Option<String>,
    /// How that is compared.
    pub stderr_compare: Compare,
    /// The output is compared after any acceptable code, not only after 0.
    pub compare_at_any_code: bool,
    /// Without an expected output, any output will do.
    pub answer_optional: bool,
    /// Files that the submission must not leave behind.
    pub absent: Vec<String>,
    /// Globs of the files that go with the test, from its folder.
    pub companions: Vec<String>,
    /// The test and its companions have their own paths in the sandbox.
    pub keep_name: bool,
    /// The tasks that run in turn, in place of the pipeline's.
    pub stages: Vec<String>,
    /// Changes to stages, by their tasks' names.
    pub stage: BTreeMap<String, StageRules>,
    /// The arguments after the checker's command.
    pub checker_args: Words,
    /// For a second try, if the program exits with 0 and has not written the judged file.
    pub fallback_args: Option<Words>,
    /// The input of the test's valid twin.
    pub twin_input: Option<String>,
    /// The arguments of the test's valid twin.
    pub twin_args: Option<Words>,
    /// What was read with the test's files.
    pub attached: Attached,
}

/// What `keep-name`, `companions` and `twin-ext` come to for one test.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Attached {
    /// The test's path without its extension, if it keeps that.
    pub name: Option<String>,
    /// In the order of their globs.
    pub companions: Vec<Companion>,
    /// The program of its valid twin, if that has one of its own.
    pub twin: Option<Vec<u8>>,
}

/// A file that goes into the sandbox with a test.
#[derive(Debug, Clone, Serialize)]
pub struct Companion {
    /// Its path there.
    pub name: String,
    /// Its content.
    pub bytes: Vec<u8>,
}

/// What a test changes in one stage of its pipeline.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StageRules {
    /// Its arguments.
    pub args: Option<Words>,
    /// What its standard input holds.
    pub stdin: Option<Stdin>,
    /// `stdout`, or the file that it makes.
    pub output: Option<String>,
    /// The codes that it may exit with; any other fails the test.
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

/// One code, or several with `|` between them; none at all is 0.
pub fn parse_codes(text: &str) -> Result<Vec<u8>, String> {
    let trimmed = text.trim_matches(|letter: char| {
        letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{1a}')
    });
    let refusal = || {
        format!(
            "it holds {:?}; write one return code from 0 to 255",
            grade_common::text::shortened(trimmed, 40)
        )
    };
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

/// Acceptable return codes: a number, a list, `"any"` or `"nonzero"`.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(extend("anyOf" = [{"enum": ["any", "nonzero"]}, {"type": "integer"}, {"type": "array", "items": {"type": "integer"}}]))]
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
