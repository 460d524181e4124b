//! Suites: their files, their `suite.toml`, and the tests that follow from the two.

mod bare;
mod compare;
mod config;
mod discover;
pub mod hand_in;
mod rules;
mod store;
mod validate;

use std::collections::BTreeSet;
use std::sync::Arc;

pub use self::bare::Bare;
pub use self::compare::{Comparison, Message, Mode};
pub use self::config::{Config, Extensions, Start, Task};
pub(crate) use self::discover::{group_of, parse_code, rules_of};
pub use self::rules::{
    Amount, Codes, LimitSettings, Pattern, Rules, Stdin, StreamPatterns, StreamRule,
};
pub use self::store::Store;
pub use crate::template::Words;
use crate::text;

pub const CONFIG_FILE: &str = "suite.toml";

/// What is wrong with a suite, and in which file.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{place}: {problem}")]
pub struct SuiteError {
    pub place: String,
    pub problem: String,
}

pub struct Suite {
    pub name: String,
    pub config: Config,
    pub store: Store,
    pub paths: BTreeSet<String>,
    /// By group, hidden tests last, then by id.
    pub tests: Vec<Test>,
}

#[derive(Debug, Clone)]
pub struct Test {
    pub id: String,
    /// Indices into the suite's tasks and groups.
    pub task: usize,
    pub group: usize,
    pub rules: Arc<Rules>,
    pub points: f64,
    code: u8,
    has_input: bool,
    has_output: bool,
}

/// A test with its files read, or a program made up on the spot.
#[derive(Debug, Clone)]
pub struct Question {
    pub task: usize,
    pub rules: Arc<Rules>,
    pub source: Vec<u8>,
    pub input: Vec<u8>,
    pub output: Vec<u8>,
    pub code: u8,
}

impl Config {
    pub fn read(store: &Store) -> Result<Self, SuiteError> {
        text::parse_toml(&store.read(CONFIG_FILE)?)
            .map_err(|problem| store.error(CONFIG_FILE, problem))
    }

    pub(crate) fn rules_for(&self, task: usize, group: Option<usize>) -> Rules {
        let mut rules = Rules::new(self.limits);
        self.tasks[task].apply_to(&mut rules);
        group.inspect(|&group| self.groups[group].apply_to(&mut rules));
        rules
    }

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
    pub(crate) fn stages(&self, task: usize) -> Vec<usize> {
        match self.tasks[task].pipeline.as_slice() {
            [] => vec![task],
            names => names
                .iter()
                .filter_map(|name| self.task_named(name).ok())
                .collect(),
        }
    }

    /// Whether any of the task's stages is the submission's.
    pub fn grades_submissions(&self, task: usize) -> bool {
        self.stages(task)
            .into_iter()
            .any(|stage| !self.tasks[stage].start.is_empty())
    }
}

impl Suite {
    pub fn new(store: Store, config: Config) -> Result<Self, SuiteError> {
        let (suite, faults) = Self::with_faults(store, config)?;
        if let Some(fault) = faults.into_iter().next() {
            return Err(fault);
        }
        if suite.tests.is_empty() {
            let places = suite.config.tasks.iter().map(|task| match task.folder() {
                "" => format!("*.{}", task.ext.src),
                folder => format!("{folder}/*.{}", task.ext.src),
            });
            let cure = if suite.store.has_config() {
                "set `dir` and `ext`"
            } else {
                "name others with --ext src=EXT"
            };
            let places = places.collect::<Vec<_>>().join(" or ");
            return Err(suite.store.error(
                "",
                format!("no tests: no file is named {places}; add some, or {cure}"),
            ));
        }
        Ok(suite)
    }

    /// Loads what can be loaded, and lists the faults of single tests.
    pub fn with_faults(
        store: Store,
        mut config: Config,
    ) -> Result<(Self, Vec<SuiteError>), SuiteError> {
        let origin = if store.has_config() { CONFIG_FILE } else { "" };
        validate::config(&config).map_err(|problem| store.error(origin, problem))?;
        for task in 0..config.tasks.len() {
            validate::rules(&config.rules_for(task, None))
                .map_err(|problem| store.error(origin, problem))?;
        }
        let paths = store.list()?;
        let point_each = config.groups.is_empty();
        if point_each {
            discover::add_default_groups(&mut config, &paths);
        }
        let mut faults = Vec::new();
        let discovery = discover::Discovery {
            store: &store,
            config: &config,
            paths: &paths,
            point_each,
            faults: &mut faults,
        };
        let tests = discovery.tests()?;
        let folder_name = || {
            Some(
                store
                    .folder()?
                    .canonicalize()
                    .ok()?
                    .file_name()?
                    .to_string_lossy()
                    .into_owned(),
            )
        };
        let name = config
            .name
            .clone()
            .or_else(folder_name)
            .unwrap_or_else(|| "suite".into());
        Ok((
            Self {
                name,
                config,
                store,
                paths,
                tests,
            },
            faults,
        ))
    }

    pub fn question(&self, test: &Test) -> Result<Question, SuiteError> {
        let extensions = &self.config.tasks[test.task].ext;
        let read = |extension: &str, exists| match exists {
            true => self.store.read(&format!("{}.{extension}", test.id)),
            false => Ok(Vec::new()),
        };
        Ok(Question {
            task: test.task,
            rules: Arc::clone(&test.rules),
            source: read(&extensions.src, true)?,
            input: read(&extensions.input, test.has_input)?,
            output: read(&extensions.out, test.has_output)?,
            code: test.code,
        })
    }

    /// Whether a `[test.KEY]` table applies to the test `id`.
    pub fn key_applies(&self, key: &str, id: &str) -> bool {
        key == id
            || discover::glob(key).is_ok_and(|glob| glob.is_some_and(|glob| glob.is_match(id)))
    }

    /// The task, id and extension of a file that belongs to a test, or would if its source existed.
    pub fn owner_of<'a>(&self, path: &'a str) -> Option<(usize, &'a str, &'a str)> {
        discover::owner(&self.config, path)
    }
}

impl Question {
    pub(crate) fn codes(&self) -> Codes {
        self.rules
            .rc
            .clone()
            .unwrap_or_else(|| Codes::OneOf(vec![self.code]))
    }
}
