//! Classroom's reporter, by its own two sums, shows the true score.

use base64::Engine;
use grade_results::{Results, Score, TestResult, Verdict};

#[test]
fn both_of_the_reporters_sums_are_the_score() {
    let cases: [(&[f64], &[f64]); 5] = [
        (&[1.0; 8], &[1.0; 2]),
        (&[8.0], &[2.0]),
        (&[15.65], &[0.35]),
        (&[0.07; 1111], &[0.01; 2223]),
        (&[], &[1.0, 2.0]),
    ];
    for (passed, failed) in cases {
        let test = |verdict| {
            move |&points| TestResult {
                verdict,
                points,
                scored: true,
                ..TestResult::default()
            }
        };
        let tests = passed
            .iter()
            .map(test(Verdict::Pass))
            .chain(failed.iter().map(test(Verdict::Crash)))
            .collect();
        let earned: f64 = passed.iter().sum();
        let max = earned + failed.iter().sum::<f64>();
        let results = Results {
            tests,
            score: Score {
                earned,
                max,
                ..Score::default()
            },
            ..Results::default()
        };
        let encoded = grade_report::classroom_result(&results);
        assert!(encoded.len() < 128 << 10);
        let bytes = base64::engine::general_purpose::STANDARD
            .decode(encoded)
            .unwrap();
        let result: serde_json::Value = serde_json::from_slice(&bytes).unwrap();
        let rows = result["tests"].as_array().unwrap();
        let passes = rows.iter().filter(|row| row["status"] == "pass").count();
        let printed = passes as f64 / rows.len() as f64 * result["max_score"].as_f64().unwrap();
        let sent: f64 = rows.iter().map(|row| row["score"].as_f64().unwrap()).sum();
        assert!(
            (printed - earned).abs() < 0.005 && (sent - earned).abs() < 1e-9,
            "{earned}"
        );
    }
}
