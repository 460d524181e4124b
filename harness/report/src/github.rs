//! What a GitHub Actions step gives its job: a summary and annotations.

use grade_results::{Results, TestResult, Verdict};

use crate::text::repeat_command;
use crate::visible::one_line;
use crate::wording::{count, points};

/// GitHub shows ten annotations of a level from a step, and cuts each at 4,096 characters.
const MOST_ANNOTATIONS: usize = 10;
const ANNOTATION_CHARACTERS: usize = 4096;
/// With these, a summary stays far below the 1 MiB at which GitHub drops it whole.
const MOST_ROWS: usize = 100;
const CELL_CHARACTERS: usize = 300;

fn failures(results: &Results) -> Vec<&TestResult> {
    results
        .tests
        .iter()
        .filter(|test| test.scored && test.verdict != Verdict::Pass)
        .collect()
}

/// Text that Markdown and HTML leave as it is.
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

/// The results as Markdown, for the summary of a GitHub Actions job.
pub fn github_summary(results: &Results) -> String {
    let score = &results.score;
    let mut lines = vec![match score.incomplete {
        true => {
            format!(
                "## {}: no score, as some tests could not be judged\n",
                cell(&results.title)
            )
        }
        false => format!(
            "## {}: {} / {}\n",
            cell(&results.title),
            points(score.earned),
            points(score.max)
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
        lines.push(format!(
            "\n### {} failed\n\n| Test | Verdict | Why |\n|---|---|---|",
            count(failures.len(), "test")
        ));
        let row = |test: &&TestResult| {
            format!(
                "| {} | {} | {} |",
                cell(&test.id),
                test.verdict,
                cell(&test.reason)
            )
        };
        lines.extend(failures.iter().take(MOST_ROWS).map(row));
        lines.push(
            "\nThe report among this run's artifacts has every failure with its diff.".into(),
        );
    }
    lines.join("\n") + "\n"
}

/// Workflow commands, one a line.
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
    let annotation = |test: &&TestResult| {
        let entry = results
            .tasks
            .iter()
            .find(|task| task.name == test.task)
            .and_then(|task| task.entry.as_ref());
        let file = entry
            .map(|entry| format!("file={},", property(entry)))
            .unwrap_or_default();
        let message = format!(
            "{}: {}\n{}",
            test.verdict,
            one_line(&test.reason),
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
    let (bonus, regular): (Vec<_>, Vec<_>) =
        failures(results).into_iter().partition(|test| test.bonus);
    [regular, bonus]
        .iter()
        .flat_map(|tests| tests.iter().take(MOST_ANNOTATIONS))
        .map(annotation)
        .collect()
}
