//! Prints the results of a run in the terminal.

use std::collections::HashSet;
use std::path::Path;

use grade_report::{
    cost, is_of_a_task_that_did_not_run, points, repeat_command, score_without, smallest_test,
    so_far,
};
use grade_results::{Cause, Group, Results, Task, TestResult, Tool, Verdict};

use crate::terminal::{BAD, BOLD, DIM, GOOD, NOTE, count, indented, safe, say};

const CAUSES_SHOWN: usize = 5;
const FAILURES_SHOWN: usize = 5;
const LOG_LINES_SHOWN: usize = 15;
/// The widest column of titles. Titles are padded to the longest, up to this width.
const MAX_TITLE_WIDTH: usize = 50;

/// Prints the groups, the problems, the costliest causes, the score, and where the page is.
pub fn print(results: &Results, page: &Path) {
    print_heading(results);
    print_groups(&results.groups);
    print_problems(results);
    print_causes(results);
    print_failures(results);
    print_score(results);
    say!("Report: {}", safe(page.display()));
}

fn print_heading(results: &Results) {
    let environment = &results.environment;
    let mut context = vec![format!("sandbox {}", environment.sandbox)];
    context.extend(environment.tools.iter().map(tool_label));
    say!(
        "Graded {BOLD}{}{BOLD:#} on {} {DIM}({}){DIM:#}\n",
        safe(&results.submission),
        safe(&results.title),
        safe(context.join(", "))
    );
}

fn tool_label(tool: &Tool) -> String {
    // A version of several words names its tool, as in "Python 3.12.1".
    if tool.version.contains(' ') {
        return tool.version.clone();
    }
    let label = format!("{} {}", tool.name, tool.version);
    label.trim_end().to_owned()
}

fn print_score(results: &Results) {
    say!("Score: {BOLD}{}{BOLD:#}", score(results));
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
}

/// Formats the score, with the bonus if there is one to earn.
fn score(results: &Results) -> String {
    let score = &results.score;
    let mut text = format!("{} / {}", points(score.earned), points(score.max));
    if score.bonus_max > 0.0 {
        text += &format!(
            ", bonus {} / {}",
            points(score.bonus),
            points(score.bonus_max)
        );
    }
    match results.has_unjudged_tests() {
        true => format!("none, as some tests could not be judged (at least {text})"),
        false => text + &so_far(results),
    }
}

fn print_groups(groups: &[Group]) {
    let title_widths = groups
        .iter()
        .map(|group| safe(&group.title).chars().count());
    let width = title_widths.max().unwrap_or(0).min(MAX_TITLE_WIDTH);
    for group in groups.iter().filter(|group| group.total > 0) {
        print_group(group, width);
    }
    say!();
}

fn print_group(group: &Group, width: usize) {
    let (style, mark) = if group.passed == group.total {
        (GOOD, '✓')
    } else if group.scored {
        (BAD, '✗')
    } else {
        (DIM, '·')
    };
    let worth = worth(group);
    let tests = format!("{}/{}", group.passed, group.total);
    say!(
        "  {style}{mark}{style:#} {:width$} {tests:>9}  {worth}",
        safe(&group.title)
    );
}

fn worth(group: &Group) -> String {
    if !group.scored {
        return "  unscored".to_owned();
    }
    let kind = if group.bonus { " bonus" } else { "" };
    format!("{:>5} / {}{kind}", points(group.earned), points(group.max))
}

fn print_problems(results: &Results) {
    let mut lines = Vec::new();
    for notice in &results.notices {
        lines.push(format!("{NOTE}note:{NOTE:#} {}", safe(notice)));
    }
    lines.extend(results.tasks.iter().flat_map(task_problems));
    for test in results.tests.iter().filter(|test| test.varies) {
        let id = safe(&test.id);
        lines.push(format!("{NOTE}varies between runs:{NOTE:#} {id}"));
    }
    if !lines.is_empty() {
        say!("{}\n", lines.join("\n"));
    }
}

/// Returns the reason why the task did not run, and the start of its build output.
fn task_problems(task: &Task) -> Vec<String> {
    let mut lines = Vec::new();
    if let Some(problem) = &task.problem {
        let (name, problem) = (safe(&task.name), safe(problem));
        lines.push(format!("{BAD}Task {name} did not run:{BAD:#} {problem}"));
    }
    if let Some(log) = task.build_log.as_ref().filter(|log| !log.text.is_empty()) {
        if task.problem.is_none() {
            lines.push(format!(
                "{NOTE}The build of task {} gave warnings:{NOTE:#}",
                safe(&task.name)
            ));
        }
        let head: Vec<_> = log.text.lines().take(LOG_LINES_SHOWN).collect();
        lines.push(indented(&head.join("\n")));
    }
    lines
}

/// Prints one line about a run of the tests that failed before.
pub fn print_preview(results: &Results) {
    let passed = results
        .tests
        .iter()
        .filter(|test| test.verdict == Verdict::Pass)
        .count();
    let before = count(results.tests.len(), "test");
    say!("\n{BOLD}Of {before} that failed before, {passed} now pass.{BOLD:#} Grading all…\n");
}

fn print_causes(results: &Results) {
    if results.causes.is_empty() {
        return;
    }
    say!("{BOLD}What to fix first{BOLD:#}");
    for cause in results.causes.iter().take(CAUSES_SHOWN) {
        print_cause(results, cause);
    }
    if results.causes.len() > CAUSES_SHOWN {
        say!(
            "… and {} more in the report",
            results.causes.len() - CAUSES_SHOWN
        );
    }
    say!();
}

fn print_cause(results: &Results, cause: &Cause) {
    let tests = count(cause.tests.len(), "test");
    say!(
        "{BAD}{}{BAD:#}, {tests}: {BOLD}{}{BOLD:#}",
        cost(cause),
        safe(&cause.summary)
    );
    if let Some(estimate) = score_without(results, cause) {
        say!("  {estimate}");
    }
    let can_start = |test: &&TestResult| test.verdict != Verdict::NotRun || test.unfinished;
    if let Some(test) = smallest_test(results, cause).filter(can_start) {
        say!("  test:  {} {}", test.verdict, safe(&test.id));
        print_reason(results, test);
    }
}

/// Prints the failures that belong to no cause: our own errors, and hidden tests.
fn print_failures(results: &Results) {
    let failures = ranked_failures(results);
    for test in failures.iter().take(FAILURES_SHOWN) {
        print_failure(results, test);
    }
    if failures.len() > FAILURES_SHOWN {
        let more = failures.len() - FAILURES_SHOWN;
        say!("… and {more} more in the report");
    }
    if !failures.is_empty() {
        say!();
    }
}

fn print_failure(results: &Results, test: &TestResult) {
    let id = safe(&test.id);
    say!("{BAD}{}{BAD:#} {BOLD}{id}{BOLD:#}", test.verdict);
    print_reason(results, test);
}

fn print_reason(results: &Results, test: &TestResult) {
    if !test.reason.is_empty() {
        let command = safe(repeat_command(results, test));
        say!("  why:   {}", safe(&test.reason));
        say!("  again: {DIM}{command}{DIM:#}");
    }
}

/// The sort key of a failure. A true field moves it down the list, and earlier fields matter more.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// This is false for our own errors, which come first because they leave the score open.
    is_students_fault: bool,
    lacks_reason: bool,
    /// This is false for the first failure of a group, so that the list shows different faults.
    repeats_group: bool,
}

fn ranked_failures(results: &Results) -> Vec<&TestResult> {
    let explained: HashSet<_> = results
        .causes
        .iter()
        .flat_map(|cause| &cause.tests)
        .collect();
    let mut failures: Vec<_> = results
        .tests
        .iter()
        .filter(|test| is_worth_listing(results, test) && !explained.contains(&test.id))
        .collect();
    let groups = failures.chunk_by(|left, right| left.group == right.group);
    let firsts: HashSet<_> = groups.map(|group| &group[0].id).collect();
    failures.sort_by_cached_key(|test| Rank {
        is_students_fault: test.verdict != Verdict::Error,
        lacks_reason: test.reason.is_empty(),
        repeats_group: !firsts.contains(&test.id),
    });
    failures
}

/// Returns true for an error or a scored failure, unless its task's problem has already explained
/// it.
fn is_worth_listing(results: &Results, test: &TestResult) -> bool {
    let matters = match test.verdict {
        Verdict::Pass => false,
        Verdict::Error => true,
        _ => test.scored && !test.unfinished,
    };
    matters && !is_of_a_task_that_did_not_run(results, test)
}
