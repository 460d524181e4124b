//! The types of `suite.toml`. `docs/suite-format.md` describes the file.

use std::collections::BTreeMap;
use std::path::PathBuf;

use grade_common::text;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::compare::Compare;
use crate::error::ConfigError;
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
            $(#[doc = concat!("The rule `", stringify!($key), "`; the more specific table overrides it.")]
            pub $key: Option<$kind>,)*
            /// The limits on a test's time, memory and output.
            #[serde(default)]
            pub limits: LimitSettings,
            /// Changes to the stages of a pipeline, by the names of their tasks.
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
    /// The version of this file's format, which is 1.
    pub format: u32,
    /// The suite's name in files. The default is the name of its folder.
    pub name: Option<String>,
    /// The suite's title in reports.
    pub title: Option<String>,
    /// The total that the groups' points must add up to, without bonus groups.
    pub points: Option<f64>,
    /// The largest number of bonus points that a submission can get.
    pub bonus_cap: Option<f64>,
    /// A pattern that chooses this built-in suite when several fit a submission. It is looked for
    /// in the submission's sources.
    pub hint: Option<Pattern>,
    /// The folder of the tests, relative to the suite's folder, if they lie outside it.
    pub tests_in: Option<PathBuf>,
    /// Globs that identify a convention. A folder follows it if one of its files matches one of
    /// them.
    #[serde(default)]
    pub recognise: Vec<String>,
    /// Further paths that submissions may read.
    #[serde(default)]
    pub read: Vec<PathBuf>,
    /// The versions to try first for a program that commands name, such as `python3.11` for
    /// `python3`.
    #[serde(default)]
    pub tools: BTreeMap<String, Vec<String>>,
    /// The limits on a test's time, memory and output. A task, a group or a test can replace them.
    #[serde(default)]
    pub limits: LimitSettings,
    /// The programs that the course asks for.
    #[serde(rename = "task")]
    pub tasks: Vec<Task>,
    /// The groups that share out the points. Without any, each test is worth one point.
    #[serde(default, rename = "group")]
    pub groups: Vec<Group>,
    /// Rules for the tests whose id is, or matches, the key.
    #[serde(default, rename = "test")]
    pub tests: BTreeMap<String, TestRules>,
    /// Solutions that must not get full points.
    #[serde(default)]
    pub wrong: Vec<WrongSolution>,
    /// Rules for the form of a hand-in, which `grade class` and `grade check` apply.
    #[serde(default)]
    pub hand_in: Vec<HandInRule>,
    /// The penalty for a late hand-in.
    pub late: Option<Late>,
}

table_with_rules! {
    /// One program that the course asks for.
    Task {
        /// The task's name, as `--task` takes it.
        pub name: String,
        /// The folder of the task's tests. The default is the task's name.
        pub dir: Option<String>,
        /// The extensions of the tests' files.
        #[serde(default)]
        pub ext: Extensions,
        /// The ways to start a submission. The first one whose entry point exists is used.
        #[serde(default)]
        pub start: Vec<Start>,
        /// The command that runs the reference solution.
        pub reference: Option<Words>,
        /// Other tasks that run one after another, instead of `start` and `reference`.
        #[serde(default)]
        pub pipeline: Vec<String>,
        /// The meanings of exit codes, for reports.
        #[serde(default)]
        pub codes: BTreeMap<String, String>,
        /// The built-in generator of programs for `grade fuzz`.
        pub generator: Option<String>,
        /// The command of a stage that is the same for every submission. It runs in the sandbox
        /// with no more rights than a submission.
        pub command: Option<Words>,
        /// Says whether a test is several files with one name, or a folder.
        #[serde(default)]
        pub layout: Layout,
        /// If this is `false`, tests have no source file, and each input file defines a test.
        pub has_source: Option<bool>,
        /// The extension of files with the expected standard error.
        pub stderr_ext: Option<String>,
        /// The extension of files with a valid twin of a program that is to be rejected.
        pub twin_ext: Option<String>,
        /// Further places in which a test's expectations and arguments are found, such as comments.
        #[serde(default)]
        pub extract: Vec<Extract>,
        /// A folder of the teacher's files that complete a submission. The student's files replace
        /// them.
        pub around: Option<String>,
        /// A folder of the teacher's files that replace the student's files of the same names.
        pub over: Option<String>,
        /// The folder among the teacher's files into which the submission's files go.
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
        /// If this is `true`, a key that matches no test is not an error.
        #[serde(default)]
        pub optional: bool,
    }
}

/// The way in which a test's files are named.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Layout {
    /// A test is the files `NAME.EXT`.
    #[default]
    Files,
    /// A test is a folder with the files `NAME/EXT`.
    Folders,
}

/// One place to look for facts about a test, and the settings that a match there gives it. In the
/// texts, `$1` or `$NAME` stands for a group of the pattern or a field of the manifest's entry, and
/// `$line` for the number of the line.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case", default)]
pub struct Extract {
    /// A pattern that is looked for in each line of the test's source, or of `file`.
    pub pattern: Option<Pattern>,
    /// The name of a file to search instead. The nearest one from the test's folder upwards is
    /// used.
    pub file: Option<String>,
    /// A pattern that is looked for in the path of the test's source.
    pub path: Option<Pattern>,
    /// A glob that some file of the suite must match.
    pub exists: Option<String>,
    /// A JSON file whose keys are tests' paths below the task's folder.
    pub manifest: Option<String>,
    /// The manifest's field that holds those keys.
    pub within: Option<String>,
    /// A pattern that is removed from a test's path to give its key in the manifest.
    pub strip: Option<Pattern>,
    /// If this is `true`, every test must be in the manifest, unless a `[test]` table sets its
    /// `rc`.
    pub required: bool,
    /// The whole expected output.
    pub output: Option<String>,
    /// One more line of the expected output.
    pub output_line: Option<String>,
    /// The whole expected standard error.
    pub stderr: Option<String>,
    /// One more line of the expected standard error.
    pub stderr_line: Option<String>,
    /// A regular expression that standard error must match. Values that are filled in match
    /// literally.
    pub stderr_matches: Option<String>,
    /// The whole input.
    pub input: Option<String>,
    /// One more line of the input.
    pub input_line: Option<String>,
    /// The accepted exit codes, with `|` between them.
    pub rc: Option<String>,
    /// The test's arguments.
    pub args: Option<String>,
    /// The checker's further arguments.
    pub checker_args: Option<String>,
    /// A further companion file.
    pub companion: Option<String>,
    /// The largest allowed absolute difference between two numbers.
    pub absolute_tolerance: Option<String>,
    /// The largest allowed difference between two numbers, as a share of the expected one.
    pub relative_tolerance: Option<String>,
    /// Any other rules.
    pub rules: Option<TestRules>,
}

/// One way to start a submission.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Start {
    /// A file name or a glob that is looked for in all folders of the submission.
    pub entry: Option<String>,
    /// If this is `true`, the entry point's name may be in any letter case.
    #[serde(default)]
    pub any_case: bool,
    /// A command that runs once, in the entry point's folder, to build the program.
    pub build: Option<Words>,
    /// The command that runs each test.
    pub command: Words,
    /// The expected name of the built program, which `{built}` then stands for.
    pub executable: Option<String>,
}

/// The extensions of a test's files, without their dots.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Extensions {
    /// The extension of a test's program.
    pub src: String,
    /// The extension of a test's input.
    #[serde(rename = "in")]
    pub input: String,
    /// The extension of the expected output.
    pub out: String,
    /// The extension of the expected exit code.
    pub rc: String,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WrongSolution {
    pub path: String,
    #[serde(default)]
    pub about: String,
    /// The mutants of the solution. If there are any, the solution is a correct one, and each
    /// mutant is applied to it separately to make a wrong one.
    #[serde(default, rename = "slip")]
    pub slips: Vec<Mutant>,
}

/// One mistake, given as a change to the text of a correct solution.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Slip")]
#[non_exhaustive]
pub struct Mutant {
    /// The mistake, in one sentence.
    pub about: String,
    /// The file of the solution that is changed.
    pub file: String,
    /// A text that occurs exactly once in that file.
    pub right: String,
    /// The text that replaces it.
    pub wrong: String,
    /// The `dir` of each group in which the mutant must lose points. It must lose none in other
    /// groups.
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
    /// Returns the four extensions in the order of the fields.
    pub fn all(&self) -> [&str; 4] {
        [&self.src, &self.input, &self.out, &self.rc]
    }
}

impl Task {
    /// Returns the path of the test `id`'s file with this extension.
    pub fn file_of(&self, id: &str, extension: &str) -> String {
        format!("{id}{}{extension}", self.separator())
    }

    /// Returns the path of the file that defines the test `id`.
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

    /// Returns the folder of the task's tests. It is empty if they are the whole suite.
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

/// Returns true if `path` lies within `folder`.
pub(crate) fn holds(folder: &str, path: &str) -> bool {
    folder.is_empty()
        || path
            .strip_prefix(folder)
            .is_some_and(|rest| rest.starts_with('/'))
}

impl Config {
    /// Reads `suite.toml`.
    pub fn read(store: &Store) -> Result<Self, SuiteError> {
        text::read_toml(&store.read(CONFIG_FILE)?)
            .map_err(|problem| store.error(CONFIG_FILE, problem))
    }

    /// Returns the rules of a task, with the rules of a group applied on top.
    pub fn rules_for(&self, task: usize, group: Option<usize>) -> Rules {
        let mut rules = Rules::new(self.limits);
        self.tasks[task].apply_to(&mut rules);
        group.inspect(|&group| self.groups[group].apply_to(&mut rules));
        rules
    }

    /// Returns the index of the task with this name.
    pub fn task_index(&self, name: &str) -> Result<usize, ConfigError> {
        self.tasks
            .iter()
            .position(|task| task.name == name)
            .ok_or_else(|| {
                let names: Vec<_> = self.tasks.iter().map(|task| task.name.clone()).collect();
                ConfigError::UnknownTask(name.to_owned(), names)
            })
    }

    /// Returns the tasks that run one after another for a test of `task`.
    pub fn stages(&self, task: usize) -> Vec<usize> {
        match self.tasks[task].pipeline.as_slice() {
            [] => vec![task],
            names => names
                .iter()
                .filter_map(|name| self.task_index(name).ok())
                .collect(),
        }
    }

    /// Returns the stages as [`stages`](Self::stages) does, unless the test's `rules` name others.
    pub fn stages_of(&self, task: usize, rules: &Rules) -> Vec<usize> {
        match rules.stages.as_slice() {
            [] => self.stages(task),
            names => names
                .iter()
                .filter_map(|name| self.task_index(name).ok())
                .collect(),
        }
    }

    /// Returns the stages of a pipeline that get a test's own arguments. These are the ones that
    /// ask for them, or else the only stage that belongs to the submission.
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

    /// Returns true if a folder with this file follows the convention.
    pub fn is_recognised_by(&self, path: &str) -> bool {
        let name = path.rsplit('/').next().unwrap_or(path);
        // Compiling a glob is slow, so most files are ruled out by the end of their names first.
        let may_match =
            |glob: &&String| name.ends_with(glob.rsplit(['*', '/']).next().unwrap_or_default());
        self.recognise
            .iter()
            .filter(may_match)
            .any(|glob| crate::globs::matcher(glob).is_ok_and(|glob| glob.is_match(path)))
    }

    /// Returns true if any of the task's stages is the submission's.
    pub fn grades_submissions(&self, task: usize) -> bool {
        self.stages(task)
            .into_iter()
            .any(|stage| !self.tasks[stage].start.is_empty())
    }
}
