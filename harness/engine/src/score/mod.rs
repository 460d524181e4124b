//! Turns verdicts into points, and assembles the results of a submission.

use std::collections::HashMap;
use std::path::Path;

use grade_common::ChosenEntry;
use grade_results::{
    Environment, FORMAT, Group, Record, Results, Score, Task, TestResult, TestRun, Tool, Verdict,
};
use grade_suite::Test;
use grade_suite::entry::EntryPoint;

use crate::build::program::Program;
use crate::context::Context;
use crate::execute::prepared_submission::PreparedSubmission;
use crate::runtime;

/// Only this many failures keep their details, which limits the memory and the size of a page.
pub const MOST_DETAILS: usize = 2000;

/// At most this many different notes on harmless obstacles become notices.
const MOST_NOTES: usize = 3;

/// Assembles a submission's results. `judged` and `runs` have one entry for each of `tests`.
pub fn results(
    prepared: &PreparedSubmission<'_>,
    tests: &[&Test],
    mut judged: Vec<TestResult>,
    runs: &[Option<TestRun>],
) -> Results {
    let Context { suite, options, .. } = prepared.context;
    let config = &suite.config;
    for (result, test) in judged.iter_mut().zip(tests) {
        result.id.clone_from(&test.id);
        result.group.clone_from(&config.groups[test.group].dir);
        result.task.clone_from(&config.tasks[test.task].name);
        result.about.clone_from(&test.rules.about);
        result.scored = test.rules.scored;
        result.hidden = test.rules.hidden;
        result.bonus = config.groups[test.group].bonus;
        result.points = test.points;
    }
    let groups = config.groups.iter().map(|group| Group {
        id: group.dir.clone(),
        title: group.title.clone().unwrap_or_else(|| match group.folder() {
            "" => suite.name.clone(),
            folder => folder.to_owned(),
        }),
        bonus: group.bonus,
        ..Group::default()
    });
    let mechanisms = options.mechanisms;
    let mut results = Results {
        format: FORMAT,
        submission: prepared.submission.name.clone(),
        suite: suite.name.clone(),
        title: config.title.clone().unwrap_or_else(|| suite.name.clone()),
        score: Score {
            bonus_cap: config.bonus_cap,
            ..Score::default()
        },
        environment: Environment {
            grade: env!("CARGO_PKG_VERSION").into(),
            sandbox: mechanisms.level().to_string(),
            mechanisms: mechanisms.names(),
            tools: Vec::new(),
        },
        notices: prepared.submission.notices.clone(),
        groups: groups.collect(),
        tests: judged,
        ..Results::default()
    };
    describe_programs(prepared, &mut results);
    results.notices.extend(missing_module(&results.tests));
    results
        .notices
        .extend(passes_by_exception(&results.tests, runs));
    tally(&mut results);
    results
}

/// Adds how each test ran to the results. `runs` is in the order of the tests.
pub fn record(results: Results, runs: Vec<Option<TestRun>>) -> Record {
    let mut record = Record::from(results);
    let mut notes = Vec::new();
    for (test, run) in record.results.tests.iter().zip(runs) {
        let Some(run) = run else { continue };
        // A note names a path that the program chose, so a hidden test's note is no notice.
        let is_shown = !test.hidden && notes.len() < MOST_NOTES;
        add_new(&mut notes, run.note.clone().filter(|_| is_shown));
        record.runs.insert(test.id.clone(), run);
    }
    record.results.notices.extend(notes);
    record
}

fn describe_programs(prepared: &PreparedSubmission<'_>, results: &mut Results) {
    let tasks = &prepared.context.suite.config.tasks;
    for (task, located) in tasks.iter().zip(&prepared.programs) {
        let mut record = Task {
            name: task.name.clone(),
            ..Task::default()
        };
        match located {
            None => continue,
            Some(Err(unusable)) => record.problem = Some(unusable.reason.clone()),
            Some(Ok(build)) => {
                let entry = &build.program.entry;
                record.entry = (!entry.name.is_empty()).then(|| entry.path());
                if let Some(failure) = build.failure() {
                    record.problem = Some(failure.error.to_string());
                    record.build_log = failure.log;
                }
                let is_chosen = |chosen: &&ChosenEntry| {
                    Path::new(&entry.path()).ends_with(chosen.file.trim_start_matches("./"))
                };
                let chosen = prepared.submission.entries().iter().find(is_chosen);
                add_new(
                    &mut results.notices,
                    chosen.map(|chosen| {
                        format!("{} was taken for the entry point, on request.", chosen.file)
                    }),
                );
                add_new(&mut results.notices, choice_of_entry(entry));
                add_new(&mut results.environment.tools, tools_of(&build.program));
            }
        }
        results.tasks.push(record);
    }
}

fn add_new<T: PartialEq>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) {
    for item in items {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

fn choice_of_entry(entry: &EntryPoint) -> Option<String> {
    let rival = entry.rivals.first()?;
    Some(format!(
        "Of {} possible entry points, {} was used and not {rival}: the shallowest wins, then the \
         exact letter case, then the first by name.",
        entry.rivals.len() + 1,
        entry.path()
    ))
}

/// Returns the interpreters and compilers that a submission's commands name.
fn tools_of(program: &Program) -> impl Iterator<Item = Tool> {
    let commands = program.build.iter().chain([&program.command]);
    let tools = commands
        .filter(|command| !command.is_trusted)
        .filter_map(|command| command.tool.as_ref());
    tools.map(|tool| Tool {
        name: tool
            .path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned(),
        version: tool.version.clone(),
        path: tool.path.display().to_string(),
    })
}

/// Returns a notice about tests that pass by accident. The verdicts stand, as they would outside
/// `grade`.
fn passes_by_exception(tests: &[TestResult], runs: &[Option<TestRun>]) -> Option<String> {
    let lucky: Vec<_> = tests
        .iter()
        .zip(runs)
        .filter(|(test, run)| {
            !test.hidden && run.as_ref().is_some_and(|run| run.passes_by_exception)
        })
        .map(|(test, _)| test)
        .collect();
    let first = &lucky.first()?.id;
    let which = match lucky.len() - 1 {
        0 => format!("{first} passes"),
        others => format!("{first} and {others} more pass"),
    };
    Some(format!(
        "{which} only because an uncaught exception or a fatal error happens to give the expected exit code."
    ))
}

/// Returns a notice about a missing Python package. The verdicts stand, because only the teacher
/// knows whether the course allows that package.
fn missing_module(tests: &[TestResult]) -> Option<String> {
    let mut details = tests
        .iter()
        .filter(|test| !test.hidden)
        .filter_map(|test| test.detail.as_ref());
    let module = details.find_map(|detail| runtime::missing_module(&detail.stderr.text))?;
    Some(format!(
        "The submission imports {}, which it does not hold and this machine lacks. \
         If the course allows that package, install it and grade again.",
        grade_common::text::shortened(module, 60)
    ))
}

/// Works out the groups' points and the score from the tests.
pub fn tally(results: &mut Results) {
    // Shares such as a third do not add up exactly. Adding 0.0 turns -0.0 into 0.0.
    let rounded = |points: f64| (points * 1e6).round() / 1e6 + 0.0;
    let mut members: HashMap<&str, Vec<&TestResult>> = HashMap::new();
    results
        .tests
        .iter()
        .for_each(|test| members.entry(&test.group).or_default().push(test));
    for group in &mut results.groups {
        let all = members.remove(group.id.as_str()).unwrap_or_default();
        group.scored = all.iter().any(|test| test.scored);
        let counted = || all.iter().filter(|test| test.scored == group.scored);
        let passed = || counted().filter(|test| test.verdict == Verdict::Pass);
        (group.passed, group.total) = (passed().count(), counted().count());
        group.earned = rounded(counted().map(|test| test.earned()).sum());
        group.max = rounded(counted().map(|test| test.points).sum());
    }
    let sum = |counts: fn(&TestResult) -> bool, value: fn(&TestResult) -> f64| {
        rounded(
            results
                .tests
                .iter()
                .filter(|test| counts(test))
                .map(value)
                .sum(),
        )
    };
    let cap = results.score.bonus_cap.unwrap_or(f64::INFINITY);
    results.score = Score {
        earned: sum(|test| !test.bonus, TestResult::earned),
        max: sum(|test| !test.bonus, |test| test.points),
        bonus: sum(|test| test.bonus, TestResult::earned).min(cap),
        bonus_max: sum(|test| test.bonus, |test| test.points).min(cap),
        bonus_cap: results.score.bonus_cap,
        incomplete: results
            .tests
            .iter()
            .any(|test| test.scored && (test.verdict == Verdict::Error || test.unfinished)),
    };
    results
        .tests
        .iter_mut()
        .filter(|test| test.detail.is_some())
        .skip(MOST_DETAILS)
        .for_each(|test| test.detail = None);
}

/// Removes the groups in which no test ran. A shard keeps them, because merging needs their order.
pub fn drop_empty_groups(results: &mut Results) {
    results.groups.retain(|group| group.total > 0);
}
