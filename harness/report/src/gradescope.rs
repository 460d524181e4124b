//! Writes Gradescope's `results.json`.

use std::collections::BTreeMap;

use grade_results::{Cause, Results, TestResult, Verdict};
use serde_json::{Value, json};

use crate::diff::Deadline;
use crate::text::describe;
use crate::visible::one_line;
use crate::wording::{self, count, points};

/// Later failures give only their reason, to keep Gradescope's page usable.
const MOST_DESCRIBED: usize = 100;
const MOST_CAUSES: usize = 10;

/// Returns Gradescope's results. A run with an `error` gets no score, which Gradescope shows as a
/// failure of the autograder. A run with unfinished tests gets the points so far.
pub fn gradescope(results: &Results) -> String {
    let problems = results
        .tasks
        .iter()
        .filter_map(|task| task.problem.as_ref());
    let mut lines: Vec<_> = results
        .notices
        .iter()
        .chain(problems)
        .map(|line| one_line(line))
        .collect();
    lines.extend(causes(results));
    let score = &results.score;
    let mut document =
        json!({"output_format": "text", "visibility": "visible", "stdout_visibility": "hidden"});
    if results.has_unjudged_tests() {
        lines.push(
            "Some tests could not be judged. That is not the submission's fault; tell the teacher."
                .into(),
        );
    } else {
        if score.incomplete {
            let (earned, max) = (points(score.earned), points(score.max));
            lines.insert(
                0,
                format!("{earned} of {max} points{}.", wording::so_far(results)),
            );
        }
        lines.extend((score.bonus_max > 0.0).then(|| {
            format!(
                "Bonus: {} of {}",
                points(score.bonus),
                points(score.bonus_max)
            )
        }));
        let (deadline, mut described) = (Deadline::for_report(), 0);
        let test = |test: &TestResult| {
            let has_passed = test.verdict == Verdict::Pass;
            described += usize::from(!has_passed);
            let output = match has_passed || described > MOST_DESCRIBED {
                true => one_line(wording::reason(test)),
                false => describe(results, test, deadline),
            };
            json!({
                "name": one_line(&test.id),
                "status": if has_passed { "passed" } else { "failed" },
                "score": test.earned(),
                "max_score": if test.bonus { 0.0 } else { test.points },
                "output": output,
                "output_format": "text",
                "visibility": if test.hidden { "after_published" } else { "visible" },
            })
        };
        document["tests"] = results
            .tests
            .iter()
            .filter(|test| test.scored && !wording::is_of_a_task_that_did_not_run(results, test))
            .map(test)
            .chain(tasks_that_did_not_run(results))
            .collect();
        // The score is given directly, because a sum of the tests would ignore the cap on the
        // bonus.
        document["score"] = json!(score.earned + score.bonus);
    }
    document["output"] = json!(lines.join("\n"));
    format!("{document:#}\n")
}

fn causes(results: &Results) -> Vec<String> {
    let line = |cause: &Cause| {
        let hope = wording::score_without(results, cause)
            .map(|hope| format!(" {hope}"))
            .unwrap_or_default();
        let (cost, tests) = (wording::cost(cause), count(cause.tests.len(), "test"));
        one_line(&format!(
            "- {cost}, {tests}: {}{hope} Start with {}.",
            cause.summary, cause.smallest.test
        ))
    };
    let heading = results
        .causes
        .first()
        .map(|_| "What to fix first:".to_owned());
    heading
        .into_iter()
        .chain(results.causes.iter().take(MOST_CAUSES).map(line))
        .collect()
}

/// Returns one entry for each task that did not run, instead of one for each of its tests.
fn tasks_that_did_not_run(results: &Results) -> impl Iterator<Item = Value> {
    let mut by_task: BTreeMap<&str, Vec<&TestResult>> = BTreeMap::new();
    for test in &results.tests {
        if test.scored && wording::is_of_a_task_that_did_not_run(results, test) {
            by_task.entry(&test.task).or_default().push(test);
        }
    }
    by_task.into_iter().map(|(task, tests)| {
        let worth: f64 = tests
            .iter()
            .filter(|test| !test.bonus)
            .map(|test| test.points)
            .sum();
        json!({
            "name": one_line(&format!("Task {task}: {} not run", count(tests.len(), "test"))),
            "status": "failed",
            "score": 0.0,
            "max_score": worth,
            "output": one_line(&tests[0].reason),
            "output_format": "text",
            "visibility": "visible",
        })
    })
}
