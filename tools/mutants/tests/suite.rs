//! Runs the suite against the reference, so that a mutant of the reference fails a test.

use std::process::Command;
use std::{env, fs};

/// Parts of the suite, so that a mutant's first failure ends its trial early. A test runs in
/// the first that matches it.
const PARTS: [&str; 7] = [
    // A mutant that loops for ever waits for the time limit in each test of a part.
    "^interpreter/programs/primes",
    "^interpreter/programs/fibonacci-recursive",
    "/programs/",
    "^interpreter/(errors|xml|command-line|input-output)/",
    "^parser/",
    "^interpreter/(arithmetic|jumps|stacks|variables)/",
    "",
];

/// Grades the mutated reference as a submission: it is caught if it loses any points.
#[test]
#[ignore = "run by tools/mutants/run"]
fn the_reference_gets_full_points() {
    let folder = env::var("MUTANT_FOLDER").unwrap();
    fs::copy(
        env!("CARGO_BIN_EXE_grade-mutants"),
        format!("{folder}/mutant/ippecode"),
    )
    .unwrap();
    for (index, part) in PARTS.into_iter().enumerate() {
        let mut grade = Command::new(format!("{folder}/grade"));
        // Cargo's library path lies in the build folder, which the sandbox hides.
        grade.env_remove("LD_LIBRARY_PATH");
        grade.args([
            "run",
            "mutant",
            "--suite",
            "suite",
            "--no-cache",
            "--timeout",
            "0.5",
            "--match",
            part,
        ]);
        for done in ["/open/"].iter().chain(&PARTS[..index]) {
            grade.args(["--exclude", done]);
        }
        let output =
            String::from_utf8(grade.current_dir(&folder).output().unwrap().stdout).unwrap();
        assert!(
            output.contains("Score:") && !output.contains('✗'),
            "{output}"
        );
    }
}
