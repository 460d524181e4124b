//! `suite.toml` as it is written. `docs/suite-format.md` describes it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use grade_common::text;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::compare::Compare;
use crate::hand_in::{HandInRule, Late};
use crate::limits::LimitSettings;
use crate::pattern::Pattern;
use crate::rules::{Codes, Rules, StageRules, Stdin, StreamRule};
use crate::store::{CONFIG_FILE, Store, SuiteError};
use crate::template::Words;

/// Declares a table that takes the keys of [`Rules`] beside its own. `serde(flatten)` would do,
/// but it cannot refuse unknown keys or say where they are.
macro_rules! table_with_rules {
    ($(#[$meta:meta])* $name:ident { $($own:tt)* }) => {
        table_with_rules!(@ $(#[$meta])* $name { $($own)* }
            about: String, args: Words, stdin: Stdin, output: String,
            files: BTreeMap<String, String>,
            rc: Codes, also: Vec<String>, compare: Compare, stdout: StreamRule, stderr: StreamRule,
            either: StreamRule, scored: bool, hidden: bool, skip: bool, weight: f64,
            env: BTreeMap<String, String>, input: String, expect: String, expect_stderr: String,
            stderr_compare: Compare, compare_at_any_code: bool, answer_optional: bool,
            absent: Vec<String>, companions: Vec<String>, keep_name: bool, stages: Vec<String>,
            checker_args: Words, twin_input: String, twin_args: Words, fallback_args: Words);
    };
    (@ $(#[$meta:meta])* $name:ident { $($own:tt)* } $($key:ident: $kind:ty),*) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields, rename_all = "kebab-case")]
        pub struct $name {
            $($own)*
            $(#[doc = concat!("The rule `", stringify!($key), "`; a nearer table's wins.")]
            pub $key: Option<$kind>,)*
            /// What a test may use.
            #[serde(default)]
            pub limits: LimitSettings,
            /// Changes to a pipeline's stages, by their tasks' names.
            #[serde(default)]
            pub stage: BTreeMap<String, StageRules>,
        }

        impl $name {
            pub(crate) fn apply_to(&self, rules: &mut Rules) {
                $(if let Some(value) = &self.$key {
                    rules.$key = value.clone().into();
                })*
                rules.limits = self.limits.or(rules.limits);
                for (name, changes) in &self.stage {
                    rules.stage.entry(name.clone()).or_default().lay_over(changes);
                }
            }
        }
    };
}

/// A suite of tests for `grade`.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    /// The version of this file's format: 1.
    pub format: u32,
    /// The suite's name in files; by default its folder's.
    pub name: Option<String>,
    /// Its name for people.
    pub title: Option<String>,
    /// What the groups, bonus aside, must add up to.
    pub points: Option<f64>,
    /// The most that bonus points can add.
    pub bonus_cap: Option<f64>,
    /// Found in a submission's sources, it settles a tie between built-in suites.
    pub hint: Option<Pattern>,
    /// The folder of the tests, from the suite's, where they lie outside it.
    pub tests_in: Option<PathBuf>,
    /// Of a convention: globs, of which one matches a file of any folder that follows it.
    #[serde(default)]
    pub recognise: Vec<String>,
    /// Further paths that submissions may read.
    #[serde(default)]
    pub read: Vec<PathBuf>,
    /// For a program that commands name, the versions to try before it.
    #[serde(default)]
    pub tools: BTreeMap<String, Vec<String>>,
    /// What a test may use, unless a nearer table says otherwise.
    #[serde(default)]
    pub limits: LimitSettings,
    /// The programs that the course asks for.
    #[serde(rename = "task")]
    pub tasks: Vec<Task>,
    /// Without any, each test is worth a point.
    #[serde(default, rename = "group")]
    pub groups: Vec<Group>,
    /// Rules for the tests whose id is, or matches, the key.
    #[serde(default, rename = "test")]
    pub tests: BTreeMap<String, TestRules>,
    /// Solutions that must not get full points.
    #[serde(default)]
    pub wrong: Vec<WrongSolution>,
    /// Rules for the form of a hand-in, for `grade class` and `grade check`.
    #[serde(default)]
    pub hand_in: Vec<HandInRule>,
    /// What lateness costs.
    pub late: Option<Late>,
}

table_with_rules! {
    /// One program that the course asks for.
    Task {
        /// The name for `--task`.
        pub name: String,
        /// The folder of its tests; by default its name.
        pub dir: Option<String>,
        /// The extensions of its tests' files.
        #[serde(default)]
        pub ext: Extensions,
        /// The ways to start a submission; the first whose entry point exists is used.
        #[serde(default)]
        pub start: Vec<Start>,
        /// The command of the reference.
        pub reference: Option<Words>,
        /// Other tasks that run in turn, in place of `start` and `reference`.
        #[serde(default)]
        pub pipeline: Vec<String>,
        /// What return codes mean.
        #[serde(default)]
        pub codes: BTreeMap<String, String>,
        /// The built-in generator of programs for `grade fuzz`.
        pub generator: Option<String>,
        /// A stage that is the same for every submission, and is trusted no more than one.
        pub command: Option<Words>,
        /// Whether a test is several files of one name, or a folder.
        #[serde(default)]
        pub layout: Layout,
        /// With `false`, an input file makes a test.
        pub has_source: Option<bool>,
        /// The extension of files with the expected standard error.
        pub stderr_ext: Option<String>,
        /// The extension of files with a valid twin of a program that is to be rejected.
        pub twin_ext: Option<String>,
        /// Where else a test's expectations and arguments are found.
        #[serde(default)]
        pub extract: Vec<Extract>,
        /// A folder of the teacher's files, which the submission's replace.
        pub around: Option<String>,
        /// A folder of the teacher's files, which replace the submission's.
        pub over: Option<String>,
        /// The folder among those that the submission's files go into.
        pub into: Option<String>,
    }
}

table_with_rules! {
    /// A folder of tests that share their points.
    Group {
        pub dir: String,
        pub title: Option<String>,
        pub points: Option<f64>,
        #[serde(default)]
        pub bonus: bool,
    }
}

table_with_rules! {
    /// Rules for some tests.
    TestRules {
        /// It is no fault if the key matches no test.
        #[serde(default)]
        pub optional: bool,
    }
}

/// How a test's files are named.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Layout {
    /// `NAME.EXT`.
    #[default]
    Files,
    /// `NAME/EXT`.
    Folders,
}

/// One place to look, and what a match there says of a test. In the texts, `$1` or `$NAME` is a
/// group of the pattern or a field of the manifest's entry, and `$line` the number of the line.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case", default)]
pub struct Extract {
    /// Looked for in each line of the test's source, or of `file`.
    pub pattern: Option<Pattern>,
    /// The nearest file of this name, from the test's folder upwards.
    pub file: Option<String>,
    /// Looked for in the path of the test's source.
    pub path: Option<Pattern>,
    /// A glob that some file of the suite matches.
    pub exists: Option<String>,
    /// A JSON file whose keys are tests' paths below the task's folder.
    pub manifest: Option<String>,
    /// The manifest's field that holds those keys.
    pub within: Option<String>,
    /// Taken out of a path to make its key.
    pub strip: Option<Pattern>,
    /// A test that the manifest lacks is a fault, unless a `[test]` table sets its `rc`.
    pub required: bool,
    /// The whole expected output.
    pub output: Option<String>,
    /// A further line of it.
    pub output_line: Option<String>,
    /// The whole expected standard error.
    pub stderr: Option<String>,
    /// A further line of it.
    pub stderr_line: Option<String>,
    /// A regular expression that standard error must match; values in it are literal.
    pub stderr_matches: Option<String>,
    /// The whole input.
    pub input: Option<String>,
    /// A further line of it.
    pub input_line: Option<String>,
    /// The acceptable codes, with `|` between them.
    pub rc: Option<String>,
    /// The test's arguments.
    pub args: Option<String>,
    /// The checker's further arguments.
    pub checker_args: Option<String>,
    /// A further companion file.
    pub companion: Option<String>,
    /// How far numbers may differ.
    pub absolute_tolerance: Option<String>,
    /// By what share of the expected one.
    pub relative_tolerance: Option<String>,
    /// Any other rules.
    pub rules: Option<TestRules>,
}

/// One way to start a submission.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Start {
    /// A file name or a glob, looked for in all folders of the submission.
    pub entry: Option<String>,
    /// Accepts the name in any letter case.
    #[serde(default)]
    pub any_case: bool,
    /// Run once, in the entry point's folder.
    pub build: Option<Words>,
    /// What runs each test.
    pub command: Words,
    /// The name that `{built}` prefers.
    pub executable: Option<String>,
}

/// The extensions of a test's files, without their dots.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Extensions {
    /// Of the program.
    pub src: String,
    /// Of its input.
    #[serde(rename = "in")]
    pub input: String,
    /// Of the expected output.
    pub out: String,
    /// Of the expected return code.
    pub rc: String,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WrongSolution {
    pub path: String,
    #[serde(default)]
    pub about: String,
    /// With these the solution is a right one, and each, planted alone, makes a wrong one.
    #[serde(default, rename = "slip")]
    pub slips: Vec<Mutant>,
}

/// One mistake, as a change to the text of a solution.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Mutant {
    /// The mistake, in one sentence.
    pub about: String,
    /// The solution's file that it is planted in.
    pub file: String,
    /// A text that occurs once in that file.
    pub right: String,
    /// What takes its place.
    pub wrong: String,
    /// The `dir` of each group that it loses points in; no other may.
    pub costs: Option<Vec<String>>,
}

impl Default for Extensions {
    fn default() -> Self {
        Self {
            src: "src".into(),
            input: "in".into(),
            out: "out".into(),
            rc: "rc".into(),
        }
    }
}

impl Extensions {
    /// In the order of the fields.
    pub fn all(&self) -> [&str; 4] {
        [&self.src, &self.input, &self.out, &self.rc]
    }
}

impl Task {
    /// The path of the test `id`'s file with this extension.
    pub fn file_of(&self, id: &str, extension: &str) -> String {
        format!("{id}{}{extension}", self.separator())
    }

    /// The path of the file that makes the test `id`.
    pub fn defining_file(&self, id: &str) -> String {
        self.file_of(id, self.defining_extension())
    }

    pub(crate) fn defining_extension(&self) -> &str {
        if self.has_source == Some(false) {
            &self.ext.input
        } else {
            &self.ext.src
        }
    }

    pub(crate) fn separator(&self) -> char {
        if self.layout == Layout::Folders {
            '/'
        } else {
            '.'
        }
    }

    /// The folder of its tests; empty for the whole suite.
    pub fn folder(&self) -> &str {
        folder(self.dir.as_deref().unwrap_or(&self.name))
    }
}

impl Group {
    pub fn folder(&self) -> &str {
        folder(&self.dir)
    }
}

pub(crate) fn folder(dir: &str) -> &str {
    match dir.trim_start_matches("./").trim_end_matches('/') {
        "." => "",
        dir => dir,
    }
}

/// Whether `path` lies within `folder`.
pub(crate) fn holds(folder: &str, path: &str) -> bool {
    folder.is_empty()
        || path
            .strip_prefix(folder)
            .is_some_and(|rest| rest.starts_with('/'))
}

impl Config {
    /// Reads `suite.toml`.
    pub fn read(store: &Store) -> Result<Self, SuiteError> {
        text::parse_toml(&store.read(CONFIG_FILE)?)
            .map_err(|problem| store.error(CONFIG_FILE, problem))
    }

    /// The rules of a task, with those of a group laid over them.
    pub fn rules_for(&self, task: usize, group: Option<usize>) -> Rules {
        let mut rules = Rules::new(self.limits);
        self.tasks[task].apply_to(&mut rules);
        group.inspect(|&group| self.groups[group].apply_to(&mut rules));
        rules
    }

    /// The task's index; the error lists the names there are.
    pub fn task_named(&self, name: &str) -> Result<usize, String> {
        self.tasks
            .iter()
            .position(|task| task.name == name)
            .ok_or_else(|| {
                let names: Vec<_> = self.tasks.iter().map(|task| task.name.as_str()).collect();
                format!(
                    "the suite has no task {name:?}; its tasks are {}",
                    names.join(", ")
                )
            })
    }

    /// The tasks that run, in turn, for a test of `task`.
    pub fn stages(&self, task: usize) -> Vec<usize> {
        match self.tasks[task].pipeline.as_slice() {
            [] => vec![task],
            names => names
                .iter()
                .filter_map(|name| self.task_named(name).ok())
                .collect(),
        }
    }

    /// The same for a test with these rules, which may name other stages.
    pub fn stages_of(&self, task: usize, rules: &Rules) -> Vec<usize> {
        match rules.stages.as_slice() {
            [] => self.stages(task),
            names => names
                .iter()
                .filter_map(|name| self.task_named(name).ok())
                .collect(),
        }
    }

    /// Those of a pipeline's `stages` that get a test's own arguments: the ones that ask for them,
    /// or else the only one that is the submission's.
    pub fn stages_that_take_arguments(&self, stages: &[usize]) -> Vec<usize> {
        let asks = |stage: &usize| {
            let task = &self.tasks[*stage];
            let mut commands = task
                .start
                .iter()
                .map(|start| &start.command)
                .chain(&task.reference)
                .chain(&task.command);
            commands.any(|words| words.mentions("args"))
        };
        let asking: Vec<_> = stages.iter().copied().filter(asks).collect();
        let own: Vec<_> = stages
            .iter()
            .copied()
            .filter(|&stage| !self.tasks[stage].start.is_empty())
            .collect();
        if asking.is_empty() && own.len() == 1 {
            own
        } else {
            asking
        }
    }

    /// Whether a folder with this file follows the convention.
    pub fn is_recognised_by(&self, path: &str) -> bool {
        let name = path.rsplit('/').next().unwrap_or(path);
        // Compiling a glob takes far longer than ruling a file out by how its name ends.
        let may_match =
            |glob: &&String| name.ends_with(glob.rsplit(['*', '/']).next().unwrap_or_default());
        self.recognise
            .iter()
            .filter(may_match)
            .any(|glob| crate::globs::matcher(glob).is_ok_and(|glob| glob.is_match(path)))
    }

    /// Whether any of the task's stages is the submission's.
    pub fn grades_submissions(&self, task: usize) -> bool {
        self.stages(task)
            .into_iter()
            .any(|stage| !self.tasks[stage].start.is_empty())
    }
}
