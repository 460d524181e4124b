//! From verdicts to points, and to the record of a run.

use std::collections::HashMap;
use std::path::Path;

use grade_common::ChosenEntry;
use grade_results::{
    Environment, FORMAT, Group, Record, Results, Score, Task, TestResult, TestRun, Tool, Verdict,
};
use grade_suite::Test;
use grade_suite::entry::EntryPoint;

use crate::candidate::Candidate;
use crate::context::Context;
use crate::judge::BY_EXCEPTION;
use crate::program::Program;
use crate::runtime;

/// Failures past this many keep their reason but not their details, which bounds memory and pages.
pub const MOST_DETAILS: usize = 2000;

/// At most this many different notes on harmless obstacles become notices.
const MOST_NOTES: usize = 3;

/// The record of a submission, from the results of `tests` in their order.
pub fn results(candidate: &Candidate<'_>, tests: &[&Test], mut judged: Vec<TestResult>) -> Results {
    let Context { suite, options, .. } = candidate.context;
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
        submission: candidate.submission.name.clone(),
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
        notices: candidate.submission.notices.clone(),
        groups: groups.collect(),
        tests: judged,
        ..Results::default()
    };
    describe_programs(candidate, &mut results);
    results.notices.extend(missing_module(&results.tests));
    results.notices.extend(passes_by_exception(&results.tests));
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

fn describe_programs(candidate: &Candidate<'_>, results: &mut Results) {
    let tasks = &candidate.context.suite.config.tasks;
    for (task, located) in tasks.iter().zip(&candidate.programs) {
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
                    record.problem = Some(failure.unusable.reason);
                    record.build_log = failure.log;
                }
                let is_chosen = |chosen: &&ChosenEntry| {
                    Path::new(&entry.path()).ends_with(chosen.file.trim_start_matches("./"))
                };
                let chosen = candidate.submission.entries().iter().find(is_chosen);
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

/// The interpreters and compilers that a submission's commands name.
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

/// The verdicts stand, as they would in a plain run, but such a pass is seldom meant.
fn passes_by_exception(tests: &[TestResult]) -> Option<String> {
    let lucky: Vec<_> = tests
        .iter()
        .filter(|test| !test.hidden && test.reason == BY_EXCEPTION)
        .collect();
    let first = &lucky.first()?.id;
    let which = match lucky.len() - 1 {
        0 => format!("{first} passes"),
        others => format!("{first} and {others} more pass"),
    };
    Some(format!(
        "{which} only because an uncaught exception happens to give the expected code."
    ))
}

/// Whether the course allows a package is the teacher's call, so the verdicts stand, with a notice.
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
    // Shares such as a third do not add up exactly.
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

/// Leaves out the groups of which no test ran. A shard keeps them, as they give the order for
/// merging.
pub fn drop_empty_groups(results: &mut Results) {
    results.groups.retain(|group| group.total > 0);
}
