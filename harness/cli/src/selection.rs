//! Selects the tests of a suite that are run.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use clap::Args;
use grade_engine::suite::Test;
use grade_engine::{Suite, text};
use regex::Regex;

use crate::failure::{Failure, Result};

#[derive(Args, Default)]
#[command(next_help_heading = "Choosing tests")]
pub struct SelectionArgs {
    /// Run only this task's tests; may be repeated
    #[arg(long, value_name = "NAME")]
    task: Vec<String>,
    /// Run only the tests whose id matches
    #[arg(long = "match", value_name = "REGEX")]
    pattern: Option<Regex>,
    /// Leave out the tests whose id matches; may be repeated
    #[arg(long, value_name = "REGEX")]
    exclude: Vec<Regex>,
    /// Run only the tests and folders that this file lists, one per line
    #[arg(long, value_name = "FILE")]
    testlist: Option<PathBuf>,
}

pub struct Selection<'a> {
    pub tests: Vec<&'a Test>,
    pub filtered_out: usize,
}

impl Selection<'_> {
    /// Leaves out the tests that are not wanted.
    pub fn keep(&mut self, is_wanted: impl Fn(&Test) -> bool) {
        let before = self.tests.len();
        self.tests.retain(|test| is_wanted(test));
        self.filtered_out += before - self.tests.len();
    }
}

impl SelectionArgs {
    pub fn select<'a>(&self, suite: &'a Suite, as_reference: bool) -> Result<Selection<'a>> {
        let config = &suite.config;
        let tasks: Vec<usize> = self
            .task
            .iter()
            .map(|name| config.task_index(name))
            .collect::<Result<_, _>>()
            .map_err(Failure::usage)?;
        let listed = self
            .testlist
            .as_deref()
            .map(|path| listed(path, suite))
            .transpose()?;
        let applies: Vec<bool> = (0..config.tasks.len())
            .map(|task| as_reference || config.grades_submissions(task))
            .collect();
        let applicable = || suite.tests.iter().filter(|test| applies[test.task]);
        let tests: Vec<&Test> = applicable()
            .filter(|test| tasks.is_empty() || tasks.contains(&test.task))
            .filter(|test| {
                !self
                    .exclude
                    .iter()
                    .any(|pattern| pattern.is_match(&test.id))
            })
            .filter(|test| {
                self.pattern
                    .as_ref()
                    .is_none_or(|pattern| pattern.is_match(&test.id))
            })
            .filter(|test| {
                listed
                    .as_ref()
                    .is_none_or(|listed| listed.contains(test.id.as_str()))
            })
            .collect();
        match applicable().count() {
            0 => Err(Failure::usage(
                "no task of the suite says how to start a submission; add `start`, or use --reference",
            )),
            all if tests.is_empty() => Err(Failure::usage(format!(
                "none of the {all} tests is selected; loosen --task, --match, --exclude or --testlist"
            ))),
            all => Ok(Selection {
                filtered_out: all - tests.len(),
                tests,
            }),
        }
    }
}

fn listed<'a>(path: &Path, suite: &'a Suite) -> Result<HashSet<&'a str>> {
    let refuse = |problem: String| Failure::usage(format!("{}: {problem}", path.display()));
    let bytes = std::fs::read(path).map_err(|error| refuse(error.to_string()))?;
    let text = text::decode(&bytes)
        .map_err(|line| refuse(format!("line {line} is not UTF-8; save it as UTF-8")))?;
    let all: HashSet<&str> = suite.tests.iter().map(|test| test.id.as_str()).collect();
    let mut ids = HashSet::new();
    let lines = text.replace("\r\n", "\n");
    for (index, line) in lines.split(['\n', '\r']).map(str::trim).enumerate() {
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        // A list that was written on Windows may use backslashes.
        let found =
            named(line, suite, &all).or_else(|| named(&line.replace('\\', "/"), suite, &all));
        let fix = "write a test's id or a folder of the suite";
        ids.extend(found.ok_or_else(|| {
            refuse(format!(
                "line {}: no test is named {line:?}; {fix}",
                index + 1
            ))
        })?);
    }
    Ok(ids)
}

/// Returns the tests that an id, a test's file or a folder refers to. A path may start with the
/// suite's folder.
fn named<'a>(name: &str, suite: &Suite, all: &HashSet<&'a str>) -> Option<Vec<&'a str>> {
    let in_suite = || {
        let (path, folder) = (
            Path::new(name).canonicalize().ok()?,
            suite.store.folder()?.canonicalize().ok()?,
        );
        Some(path.strip_prefix(folder).ok()?.to_str()?.to_owned())
    };
    let by = |name: &str| {
        let name = name.trim_start_matches("./").trim_end_matches('/');
        let exact = all.get(name).or_else(|| all.get(suite.owner_of(name)?.1));
        let is_within = |id: &&str| Path::new(id).starts_with(name);
        let found: Vec<&str> = exact.map_or_else(
            || all.iter().copied().filter(is_within).collect(),
            |&id| vec![id],
        );
        Some(found).filter(|found| !found.is_empty())
    };
    by(name).or_else(|| by(&in_suite()?))
}

/// Returns the one test that `name` refers to by its id, its file, or a unique ending of its id.
pub fn one<'a>(suite: &'a Suite, name: &str) -> Result<&'a Test> {
    let all: HashSet<&str> = suite.tests.iter().map(|test| test.id.as_str()).collect();
    let ending = || {
        all.iter()
            .copied()
            .filter(|id| Path::new(id).ends_with(name))
            .collect()
    };
    let ids = named(name, suite, &all).unwrap_or_else(ending);
    if let Some(test) = suite.tests.iter().find(|test| ids == [test.id.as_str()]) {
        return Ok(test);
    }
    let last_part = name.rsplit('/').next().unwrap_or(name);
    // Hidden tests are never suggested, because their names could give them away.
    let is_near = |test: &&Test| {
        !test.rules.hidden && (ids.contains(&test.id.as_str()) || test.id.contains(last_part))
    };
    let near: Vec<_> = suite
        .tests
        .iter()
        .filter(is_near)
        .take(5)
        .map(|test| test.id.as_str())
        .collect();
    let fix = if last_part.starts_with("hidden-") {
        "reports show such a name in place of a hidden test's id, and `grade run --reveal` shows \
         the real id"
            .into()
    } else if near.is_empty() {
        "take the id from a report".into()
    } else {
        format!("try {}", near.join(" or "))
    };
    Err(Failure::usage(format!(
        "{name:?} names no single test of {}; {fix}",
        suite.name
    )))
}
