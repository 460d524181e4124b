//! Measures how the time to find causes grows with the number of failures.

use std::time::Instant;

use grade_results::{Evidence, Location, Results, Symptom, TestResult, Verdict};

/// Of six kinds. Most are like no other, as many small groups are the most work.
fn symptom(number: usize) -> Symptom {
    let output = |actual| Symptom::Output {
        expected: format!("{number}\n{}\n", number * 7),
        actual,
        is_otherwise_right: true,
    };
    match number % 6 {
        0 => Symptom::Exception {
            name: "KeyError".into(),
            message: format!("'v{number}'"),
            location: Some(Location {
                file: "main.py".into(),
                line: number as u32 * 10,
            }),
        },
        1 => Symptom::Code {
            actual: (number % 251) as i32,
            message: format!("line {number}: bad operand"),
        },
        2 => output(format!("Welcome\n{number}\n{}\n", number * 7)),
        3 => output(format!("{number}\n\n{}\n", number * 7)),
        4 => output(format!("{}\n", number + 1)),
        _ => Symptom::Other("uses too much time".into()),
    }
}

fn test(number: usize, symptom: Option<Symptom>) -> TestResult {
    let line = |step| format!("MOV v{} {number}\nADD v{step} v1 -3\n", number % 97);
    let mut source: String = (0..10).map(line).collect();
    if symptom.is_some() {
        source += ["CALL f", "DIV a b", "x & y", "POP a", ""][number % 5];
    }
    TestResult {
        id: format!("t{number}"),
        verdict: symptom
            .as_ref()
            .map_or(Verdict::Pass, |_| Verdict::WrongOutput),
        scored: true,
        points: 1.0,
        evidence: Some(Box::new(Evidence {
            source_bytes: source.len(),
            source,
            expected_codes: vec![0],
            symptom,
            ..Evidence::default()
        })),
        ..TestResult::default()
    }
}

#[test]
#[ignore = "a measurement; run it with --ignored --nocapture"]
fn measure_time_by_number_of_failures() {
    for failures in [5_000, 50_000] {
        let failing = (0..failures).map(|number| test(number, Some(symptom(number))));
        let passing = (failures..failures * 6 / 5).map(|number| test(number, None));
        let mut results = Results {
            tests: failing.chain(passing).collect(),
            ..Results::default()
        };
        let start = Instant::now();
        grade_explain::explain(&mut results);
        let (time, causes) = (start.elapsed(), &results.causes);
        println!("{failures} failures, {} causes: {time:.2?}", causes.len());
        let explained: usize = causes.iter().map(|cause| cause.tests.len()).sum();
        assert_eq!(explained, failures);
    }
}
