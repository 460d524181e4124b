//! Writes the summary and the annotations of a GitHub Actions job.

use grade_results::{Cause, Results, TestResult, Verdict};

use crate::text::repeat_command;
use crate::visible::one_line;
use crate::wording::{self, count, points};

/// GitHub shows ten annotations of a level from a step, and cuts each at 4,096 characters.
const MOST_ANNOTATIONS: usize = 10;
const ANNOTATION_CHARACTERS: usize = 4096;
/// These limits keep a summary far below 1 MiB, at which GitHub drops it.
const MOST_CAUSES: usize = 10;
const MOST_ROWS: usize = 100;
const CELL_CHARACTERS: usize = 300;

fn failures(results: &Results) -> Vec<&TestResult> {
    results
        .tests
        .iter()
        .filter(|test| test.scored && test.verdict != Verdict::Pass)
        .filter(|test| !wording::is_of_a_task_that_did_not_run(results, test))
        .collect()
}

/// Escapes a text for a table cell, so that neither Markdown nor HTML changes it.
fn cell(text: &str) -> String {
    let escape = |character: char| match character.is_ascii_punctuation() {
        true => format!("&#{};", u32::from(character)),
        false => character.to_string(),
    };
    one_line(text)
        .chars()
        .take(CELL_CHARACTERS)
        .map(escape)
        .collect()
}

/// Returns the results as Markdown, for the summary of a GitHub Actions job.
pub fn github_summary(results: &Results) -> String {
    let score = &results.score;
    let mut lines = vec![match results.has_unjudged_tests() {
        true => {
            format!(
                "## {}: no score, as some tests could not be judged\n",
                cell(&results.title)
            )
        }
        false => format!(
            "## {}: {} / {}{}\n",
            cell(&results.title),
            points(score.earned),
            points(score.max),
            wording::so_far(results)
        ),
    }];
    let problems = results
        .tasks
        .iter()
        .filter_map(|task| task.problem.as_ref());
    lines.extend(
        results
            .notices
            .iter()
            .chain(problems)
            .take(MOST_ROWS)
            .map(|notice| format!("> {}\n", cell(notice))),
    );
    lines.extend(causes_table(results));
    lines.push("| | Group | Tests | Points |\n|---|---|--:|--:|".into());
    for group in results
        .groups
        .iter()
        .filter(|group| group.scored)
        .take(MOST_ROWS)
    {
        let (mark, bonus) = (
            if group.passed == group.total {
                "✅"
            } else {
                "❌"
            },
            if group.bonus { " bonus" } else { "" },
        );
        let (title, earned, max) = (cell(&group.title), points(group.earned), points(group.max));
        lines.push(format!(
            "| {mark} | {title} | {} / {} | {earned} / {max}{bonus} |",
            group.passed, group.total
        ));
    }
    let failures = failures(results);
    if !failures.is_empty() {
        let state = match results.unfinished() {
            0 => "failed",
            _ => "failed or unfinished",
        };
        lines.push(format!(
            "\n### {} {state}\n\n| Test | Verdict | Why |\n|---|---|---|",
            count(failures.len(), "test")
        ));
        let row = |test: &&TestResult| {
            format!(
                "| {} | {} | {} |",
                cell(&test.id),
                test.verdict,
                cell(wording::reason(test))
            )
        };
        lines.extend(failures.iter().take(MOST_ROWS).map(row));
        lines.push(
            "\nThe report among this run's artifacts has every failure with its diff.".into(),
        );
    }
    lines.join("\n") + "\n"
}

fn causes_table(results: &Results) -> Option<String> {
    let row = |cause: &Cause| {
        let hope = wording::score_without(results, cause).unwrap_or_default();
        let (cost, tests) = (cell(&wording::cost(cause)), cause.tests.len());
        format!(
            "| {cost} | {tests} | {} {hope} | {} |\n",
            cell(&cause.summary),
            cell(&cause.smallest.test)
        )
    };
    let rows: String = results.causes.iter().take(MOST_CAUSES).map(row).collect();
    let head =
        "### What to fix first\n\n| Cost | Tests | Cause | Smallest test |\n|--:|--:|---|---|";
    (!rows.is_empty()).then(|| format!("{head}\n{rows}"))
}

/// Returns the annotations as workflow commands, one on each line.
pub fn github_annotations(results: &Results) -> String {
    let data = |text: &str| {
        text.replace('%', "%25")
            .replace('\r', "%0D")
            .replace('\n', "%0A")
    };
    let property = |text: &str| {
        data(&one_line(text))
            .replace(':', "%3A")
            .replace(',', "%2C")
    };
    let cause_shown_by = |test: &TestResult| {
        results
            .causes
            .iter()
            .take(MOST_CAUSES)
            .find(|cause| cause.smallest.test == test.id)
    };
    let annotation = |test: &&TestResult| {
        let task = results.tasks.iter().find(|task| task.name == test.task);
        let file = match (
            cause_shown_by(test).and_then(|cause| cause.location.as_ref()),
            task.and_then(|task| task.entry.as_ref()),
        ) {
            (Some(location), _) => {
                format!("file={},line={},", property(&location.file), location.line)
            }
            (None, Some(entry)) => format!("file={},", property(entry)),
            (None, None) => String::new(),
        };
        let message = format!(
            "{}: {}\n{}",
            test.verdict,
            one_line(wording::reason(test)),
            repeat_command(results, test)
        );
        let message: String = message
            .trim_end()
            .chars()
            .take(ANNOTATION_CHARACTERS)
            .collect();
        format!(
            "::{} {file}title={}::{}\n",
            if test.bonus { "warning" } else { "error" },
            property(&test.id),
            data(&message)
        )
    };
    // One test of each cause comes before the second test of any cause.
    let mut failures = failures(results);
    let rank = |test: &&TestResult| {
        results
            .causes
            .iter()
            .take(MOST_CAUSES)
            .position(|cause| cause.smallest.test == test.id)
    };
    failures.sort_by_cached_key(|test| rank(test).unwrap_or(MOST_CAUSES));
    let (bonus, regular): (Vec<_>, Vec<_>) = failures.into_iter().partition(|test| test.bonus);
    let problems = results.tasks.iter().filter_map(|task| {
        let title = property(&format!("Task {} did not run", task.name));
        Some(format!(
            "::error title={title}::{}\n",
            data(&one_line(task.problem.as_ref()?))
        ))
    });
    let errors = problems
        .chain(regular.iter().map(annotation))
        .take(MOST_ANNOTATIONS);
    errors
        .chain(bonus.iter().take(MOST_ANNOTATIONS).map(annotation))
        .collect()
}
