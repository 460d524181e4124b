//! A run's results in the terminal.

use std::path::Path;

use grade_report::{points, repeat_command};
use grade_results::{Group, Results, Score, TestResult, Verdict};

use crate::terminal::{BAD, BOLD, DIM, GOOD, NOTE, count, indented, safe, say};

const FAILURES_SHOWN: usize = 5;
const LOG_LINES_SHOWN: usize = 15;

pub fn print(results: &Results, page: &Path) {
    let tools = results
        .environment
        .tools
        .iter()
        .map(|tool| match tool.version.contains(' ') {
            true => format!(", {}", tool.version),
            false => format!(", {} {}", tool.name, tool.version)
                .trim_end()
                .to_owned(),
        });
    let context = format!(
        "sandbox {}{}",
        results.environment.sandbox,
        tools.collect::<String>()
    );
    say!(
        "Graded {BOLD}{}{BOLD:#} on {} {DIM}({}){DIM:#}\n",
        safe(&results.submission),
        safe(&results.title),
        safe(context)
    );
    let width = results
        .groups
        .iter()
        .map(|group| safe(&group.title).chars().count())
        .max()
        .unwrap_or(0)
        .min(50);
    results
        .groups
        .iter()
        .filter(|group| group.total > 0)
        .for_each(|group| print_group(group, width));
    say!();
    print_problems(results);
    print_failures(results);
    say!("Score: {BOLD}{}{BOLD:#}", score(&results.score));
    if results.filtered_out > 0 {
        say!(
            "       of the selected tests; {} left out",
            count(results.filtered_out, "test")
        );
    }
    if let Some(shard) = &results.shard {
        say!(
            "       of part {} of {}; `grade merge` joins the parts",
            shard.index,
            shard.count
        );
    }
    say!("Report: {}", safe(page.display()));
}

pub fn score(score: &Score) -> String {
    let mut text = format!("{} / {}", points(score.earned), points(score.max));
    if score.bonus_max > 0.0 {
        text += &format!(
            ", bonus {} / {}",
            points(score.bonus),
            points(score.bonus_max)
        );
    }
    if score.incomplete {
        text = format!("none, as some tests could not be judged (at least {text})");
    }
    text
}

fn print_group(group: &Group, width: usize) {
    let (style, mark) = match (group.passed == group.total, group.scored) {
        (true, _) => (GOOD, '✓'),
        (false, true) => (BAD, '✗'),
        (false, false) => (DIM, '·'),
    };
    let worth = match group.scored {
        true => {
            format!(
                "{:>5} / {}{}",
                points(group.earned),
                points(group.max),
                if group.bonus { " bonus" } else { "" }
            )
        }
        false => "  unscored".to_owned(),
    };
    let tests = format!("{}/{}", group.passed, group.total);
    say!(
        "  {style}{mark}{style:#} {:width$} {tests:>9}  {worth}",
        safe(&group.title)
    );
}

fn print_problems(results: &Results) {
    let mut lines: Vec<String> = results
        .notices
        .iter()
        .map(|notice| format!("{NOTE}note:{NOTE:#} {}", safe(notice)))
        .collect();
    for task in &results.tasks {
        lines.extend(task.problem.iter().map(|problem| {
            format!(
                "{BAD}Task {} did not run:{BAD:#} {}",
                safe(&task.name),
                safe(problem)
            )
        }));
        if let Some(log) = task.build_log.as_ref().filter(|log| !log.text.is_empty()) {
            lines.push(indented(
                &log.text
                    .lines()
                    .take(LOG_LINES_SHOWN)
                    .collect::<Vec<_>>()
                    .join("\n"),
            ));
        }
    }
    let varying = results.tests.iter().filter(|test| test.varies);
    lines.extend(
        varying.map(|test| format!("{NOTE}varies between runs:{NOTE:#} {}", safe(&test.id))),
    );
    if !lines.is_empty() {
        say!("{}\n", lines.join("\n"));
    }
}

fn print_failures(results: &Results) {
    let is_explained = |test: &TestResult| {
        results
            .tasks
            .iter()
            .any(|task| task.problem.as_ref() == Some(&test.reason))
    };
    let counts = |test: &&TestResult| {
        test.verdict == Verdict::Error || (test.verdict != Verdict::Pass && test.scored)
    };
    let mut failures: Vec<_> = results
        .tests
        .iter()
        .filter(counts)
        .filter(|test| !is_explained(test))
        .collect();
    // The first of each group comes before the second of any, to show different faults.
    let firsts: Vec<_> = failures
        .chunk_by(|a, b| a.group == b.group)
        .map(|group| &group[0].id)
        .collect();
    failures.sort_by_key(|test| {
        (
            test.verdict != Verdict::Error,
            test.reason.is_empty(),
            !firsts.contains(&&test.id),
        )
    });
    for test in failures.iter().take(FAILURES_SHOWN) {
        say!(
            "{BAD}{}{BAD:#} {BOLD}{}{BOLD:#}",
            test.verdict,
            safe(&test.id)
        );
        if !test.reason.is_empty() {
            say!(
                "  why:   {}\n  again: {DIM}{}{DIM:#}",
                safe(&test.reason),
                safe(repeat_command(results, test))
            );
        }
    }
    if failures.len() > FAILURES_SHOWN {
        say!(
            "… and {} more in the report",
            failures.len() - FAILURES_SHOWN
        );
    }
    if !failures.is_empty() {
        say!();
    }
}
