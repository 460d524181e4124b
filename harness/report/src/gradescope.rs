//! Gradescope's `results.json`.

use grade_results::{Results, TestResult, Verdict};
use serde_json::json;

use crate::diff::Deadline;
use crate::text::describe;
use crate::visible::one_line;
use crate::wording::points;

/// Later failures give only their reason, to keep Gradescope's page usable.
const MOST_DESCRIBED: usize = 100;

/// A run with an `error` gets no score at all, which Gradescope shows as the autograder's failure.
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
    let score = &results.score;
    let mut document =
        json!({"output_format": "text", "visibility": "visible", "stdout_visibility": "hidden"});
    if score.incomplete {
        lines.push(
            "Some tests could not be judged. That is no fault of the submission; tell the teacher."
                .into(),
        );
    } else {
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
                true => one_line(&test.reason),
                false => describe(results, test, deadline),
            };
            json!({
                "name": one_line(&test.id),
                "status": if has_passed { "passed" } else { "failed" },
                "score": if has_passed { test.points } else { 0.0 },
                "max_score": if test.bonus { 0.0 } else { test.points },
                "output": output,
                "output_format": "text",
                "visibility": if test.hidden { "after_published" } else { "visible" },
            })
        };
        document["tests"] = results
            .tests
            .iter()
            .filter(|test| test.scored)
            .map(test)
            .collect();
        // Given outright, because the bonus has a cap that a sum would miss.
        document["score"] = json!(score.earned + score.bonus);
    }
    document["output"] = json!(lines.join("\n"));
    format!("{document:#}\n")
}
