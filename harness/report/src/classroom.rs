//! The result that GitHub Classroom's reporter reads.
//!
//! The reporter prints passed rows / rows × `max_score`, and sends Classroom the sum of the rows'
//! scores. Both are the true score only if every row stands for an equal share of the points.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use grade_results::{Results, Score, TestResult, Verdict};
use serde_json::{Value, json};

use crate::visible::one_line;
use crate::wording::{UNFINISHED, points, so_far};

/// The result passes through an environment variable, which holds 128 KiB.
const MOST_SHARES: usize = 900;
const MOST_NAMED_TESTS: usize = 100;
const NAME_CHARACTERS: usize = 100;
/// A difference below this does not show in two decimals.
const CLOSE_ENOUGH: f64 = 0.004;

struct Row {
    name: String,
    has_passed: bool,
    message: String,
}

/// Returns the step output `result`. Classroom has no bonus points.
pub fn classroom_result(results: &Results) -> String {
    let score = &results.score;
    let counts = |test: &&TestResult| test.scored && !test.bonus;
    let mut tests: Vec<_> = results.tests.iter().filter(counts).collect();
    tests.sort_by_key(|test| test.verdict != Verdict::Pass);
    let are_equal = tests
        .iter()
        .all(|test| test.points == tests[0].points && test.credit == 0.0);
    let rows = match are_equal && tests.len() <= MOST_NAMED_TESTS {
        true => tests.iter().map(|test| row_of(test)).collect(),
        false => shares(results),
    };
    let overall = match results.has_unjudged_tests() {
        true => "error",
        false => status(tests.iter().all(|test| test.verdict == Verdict::Pass)),
    };
    // The first row carries all the points, so that no rounding comes into their sum.
    let entry = |(index, row): (usize, &Row)| {
        let score = if index == 0 { score.earned } else { 0.0 };
        json!({"name": row.name, "status": status(row.has_passed), "score": score,
            "message": row.message, "line_no": 0})
    };
    let entries: Vec<Value> = rows.iter().enumerate().map(entry).collect();
    let max = score.max;
    let result = json!({"version": 1, "status": overall, "max_score": max, "tests": entries});
    STANDARD.encode(result.to_string())
}

fn status(has_passed: bool) -> &'static str {
    if has_passed { "pass" } else { "fail" }
}

fn row_of(test: &TestResult) -> Row {
    Row {
        name: one_line(&test.id).chars().take(NAME_CHARACTERS).collect(),
        has_passed: test.verdict == Verdict::Pass,
        message: match test.unfinished {
            true => UNFINISHED.to_owned(),
            false => test.verdict.to_string(),
        },
    }
}

/// Splits the score into the fewest equal shares of which a whole number gives the points earned,
/// or else comes closest to them.
fn shares(results: &Results) -> Vec<Row> {
    let Score { earned, max, .. } = results.score;
    let passed_of = |count: usize| {
        let passed = (earned / max * count as f64).round() as usize;
        // Rounding must not make an incomplete score look like a full one.
        if earned < max {
            passed.min(count - 1)
        } else {
            count
        }
    };
    let error = |count: usize| (passed_of(count) as f64 / count as f64 * max - earned).abs();
    let close = (1..=MOST_SHARES).find(|&count| error(count) < CLOSE_ENOUGH);
    let closest = || (1..=MOST_SHARES).min_by(|&one, &other| error(one).total_cmp(&error(other)));
    let count = close.or_else(closest).unwrap_or(1);
    let row = |index: usize| Row {
        name: format!("share {} of {count}", index + 1),
        has_passed: index < passed_of(count),
        message: match index == passed_of(count) {
            true => format!(
                "{} of {} points{}; the job's summary says why",
                points(earned),
                points(max),
                so_far(results)
            ),
            false => String::new(),
        },
    };
    (0..count).map(row).collect()
}
