//! The mistakes that a suite's settings can have.

use grade_results::InvalidDeduction;

/// A mistake in `suite.toml`, or in a setting that a test's files give. It is displayed with its
/// fix. [`SuiteError`](crate::SuiteError) adds the name of the file.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// The suite defines no task.
    #[error("it has no task; add a [[task]]")]
    NoTask,
    /// Two tasks have this name.
    #[error("two tasks are named {0:?}; rename one")]
    DuplicateTask(String),
    /// The task with this name has an error.
    #[error("task {0:?}: {1}")]
    InTask(String, Box<ConfigError>),
    /// Two groups have this folder.
    #[error("two groups have dir = {0:?}; merge them")]
    DuplicateGroup(String),
    /// A number of points is negative or absurdly large.
    #[error("{0} is not a valid number of points; give 0 or more")]
    InvalidPoints(f64),
    /// A task has both a program and a pipeline, or neither.
    #[error("give it `start` or `reference`, or else a `pipeline`")]
    StartOrPipeline,
    /// A task has `command` together with `start` or `reference`.
    #[error("`command` is the same for everyone; remove it, or `start` and `reference`")]
    CommandWithStart,
    /// A task's `into` cannot be used.
    #[error("`into` must name a folder among the files of `around` or `over`")]
    InvalidInto,
    /// A pipeline names this, which is no ordinary task.
    #[error("its pipeline names {0:?}; name only tasks that are not pipelines themselves")]
    UnknownStage(String),
    /// This extension has a dot or a slash, or is empty.
    #[error("{0:?} is not a valid extension; write it without a dot, as in \"src\"")]
    InvalidExtension(String),
    /// Two kinds of file have this extension.
    #[error("two kinds of file have the extension {0:?}; give each its own")]
    DuplicateExtension(String),
    /// This key of `codes` is no exit code.
    #[error("`codes` has the key {0:?}; use numbers from 0 to 255")]
    InvalidCodeKey(String),
    /// A command has no words.
    #[error("a command is empty; name a program")]
    EmptyCommand,
    /// An `extract` table does not name exactly one place to look.
    #[error("give each `extract` one of `pattern`, `path`, `exists` and `manifest`")]
    ExtractSource,
    /// An `extract` table has `file` without `pattern`.
    #[error("an extract's `file` needs a `pattern`")]
    ExtractNeedsPattern,
    /// An `extract` table has a manifest's options without `manifest`.
    #[error("an extract's `within`, `strip` and `required` need a `manifest`")]
    ExtractNeedsManifest,
    /// A weight is not above 0, or is absurdly large.
    #[error("{0} is not a valid weight; give a number above 0")]
    InvalidWeight(f64),
    /// The variable with this name cannot be set.
    #[error("`env` cannot set {0:?}; remove it")]
    InvalidVariable(String),
    /// `stderr-compare` names a checker.
    #[error("`stderr-compare` takes no checker; the checker of `compare` gets {{stderr}}")]
    StderrChecker,
    /// A test names this pipeline as one of its stages.
    #[error("{0:?} is a pipeline; name only its stages")]
    NestedPipeline(String),
    /// This file name leads out of a test's working folder.
    #[error("{0:?} is not within the working folder; use a plain relative name")]
    PathOutside(String),
    /// The hand-in rule with this name has an error.
    #[error("hand-in rule {0:?}: {1}")]
    InHandInRule(String, Box<ConfigError>),
    /// A hand-in rule's name is not one word.
    #[error("name it in one word, as in \"file-names\"")]
    InvalidRuleName,
    /// Two hand-in rules have the same name.
    #[error("another has this name; rename one")]
    DuplicateRule,
    /// A hand-in rule's deduction is out of range.
    #[error(transparent)]
    Deduction(#[from] InvalidDeduction),
    /// A glob has a syntax error.
    #[error(transparent)]
    Glob(#[from] globset::Error),
    /// A regular expression has a syntax error.
    #[error(transparent)]
    Pattern(#[from] regex::Error),
    /// A command was given for a convention that has several programs.
    #[error(
        "it has several programs, so --cmd and --stdin need one of its tasks, as in --like ipp:parser"
    )]
    SeveralPrograms,
    /// The late penalty is not a percentage.
    #[error("[late]: percent-per-day is {0}; give 0 to 100")]
    LatePercent(f64),
    /// This line of a test's source gives an invalid setting.
    #[error("line {0}: {1}")]
    AtLine(usize, Box<ConfigError>),
    /// This text is not a number of 0 or more.
    #[error("{0:?} is not a valid tolerance")]
    InvalidTolerance(String),
    /// The options of `compare` do not fit together. The text says which.
    #[error("{0}")]
    CompareOptions(&'static str),
    /// A limit is out of range.
    #[error("{0} is not a valid limit; give a number above 0 and at most 1000000")]
    InvalidLimit(f64),
    /// A limit is not a number.
    #[error("give a number, such as 2 or 0.5")]
    NotANumber,
    /// This command uses this operator of a shell.
    #[error(
        "{0:?} uses `{1}`, but no shell runs commands; use `stdin`, `output`, a pipeline, or `sh -c`"
    )]
    ShellOperator(String, String),
    /// This command has an unclosed quote.
    #[error("{0:?} has an unclosed quote; close it")]
    UnclosedQuote(String),
    /// This name is none of these placeholders.
    #[error("{{{0}}} is not a placeholder here; use one of {{{known}}}, or double the braces", known = .1.join("}, {"))]
    UnknownPlaceholder(String, Vec<String>),
    /// This text is not an exit code.
    #[error("it holds {0:?}; write one exit code from 0 to 255")]
    InvalidCode(String),
    /// A test's `.rc` file holds this text, which is not an exit code.
    #[error("line 1 holds {0:?}; write one exit code from 0 to 255")]
    InvalidCodeFile(String),
    /// This name is none of these tasks.
    #[error("the suite has no task {0:?}; its tasks are {names}", names = .1.join(", "))]
    UnknownTask(String, Vec<String>),
    /// The test with this id lies in none of these folders.
    #[error("{0} lies in none of the suite's folders: {names}", names = .1.join(", "))]
    OutsideFolders(String, Vec<String>),
}
