//! Failures are grouped by their mistake, and what is said of a group is true.

use std::collections::{BTreeMap, BTreeSet};

use grade_lang::Rng;
use grade_results::{Location, Results, Verdict};

use crate::fuzzing::BUGS;
use crate::support::*;

/// Twelve tests that print `n` and then its square, with `program` as the submission.
fn squares(program: &str, rules: &str) -> Project {
    let project = Project::evaluating(rules);
    project.write(
        "sub/main.py",
        format!("import sys\nn = int(open(sys.argv[1]).read())\n{program}"),
    );
    for number in 1..=12 {
        project.case(
            &format!("t{number}"),
            &number.to_string(),
            &format!("a{number},{}", number * number),
        );
    }
    project
}

fn failed(results: &Results) -> BTreeSet<String> {
    let failures = results
        .tests
        .iter()
        .filter(|test| test.scored && test.verdict != Verdict::Pass);
    failures.map(|test| test.id.clone()).collect()
}

#[test]
fn each_shape_is_one_cause_with_the_score_that_fixing_it_gives() {
    let shapes = [
        (
            "print('Hello'); print(f'a{n},{n * n}', end='')",
            "\"Hello\" before its output.",
        ),
        (
            "print(f'a{n},{n * n}', end='0\\n')",
            "\"0\" after its output.",
        ),
        (
            "print(f'a{n},'); print(n * n)",
            "a line end where none is expected.",
        ),
        ("print(f'A{n},{n * n}', end='')", "wrong case."),
        (
            "print(f'a{n},? {n * n}', end='')",
            "\"? \" among its output.",
        ),
        (
            "print(f'debug: {n}\\na{n},{n * n}', end='')",
            "lines that start with \"debug:\".",
        ),
        (
            "print(f'Hello\\na{n},{n * n}')",
            "before its output and prints a line end",
        ),
    ];
    for (program, said) in shapes {
        let causes = squares(program, "").run("").causes;
        assert!(
            causes.len() == 1 && causes[0].summary.contains(said),
            "{program}: {causes:#?}"
        );
        assert_eq!(
            (causes[0].points, causes[0].score_without),
            (12.0, Some(12.0))
        );
    }
    let also_breaking_a_rule = squares(
        "print(f'a{n},{n * n}'); print(1, file=sys.stderr)",
        "stderr = 'empty'",
    );
    assert_eq!(also_breaking_a_rule.run("").causes[0].score_without, None);
}

#[test]
fn an_exception_is_placed_in_the_students_own_file() {
    let programs = [
        (
            "python3",
            "",
            "m.py",
            "import json\n\njson.loads('')",
            "JSONDecodeError",
        ),
        ("node", "", "m.js", "\nconst a = null;\na.b;", "TypeError"),
        (
            "php",
            "",
            "m.php",
            "<?php\n\nintdiv(1, 0);",
            "DivisionByZeroError",
        ),
        (
            "java",
            "",
            "M.java",
            "class M { public static void main(String[] a) {\n\nInteger.parseInt(\"\"); } }",
            "NumberFormatException",
        ),
        (
            "gcc",
            "gcc -g -fsanitize=address m.c",
            "m.c",
            "int main(int n) {\nchar a[1];\nreturn a[n]; }",
            "stack-buffer-overflow",
        ),
    ];
    for (tool, build, file, source, name) in
        programs.into_iter().filter(|(tool, ..)| has_tool(tool))
    {
        let project = Project::new();
        project
            .write(&format!("sub/src/{file}"), source)
            .case("a", "", "");
        let results = match build {
            "" => project.run(&format!("--cmd '{tool} {file}'")),
            build => project.run(&format!("--build '{build}' --cmd ./a.out")),
        };
        let location = Location {
            file: format!("src/{file}"),
            line: 3,
        };
        assert_eq!(results.causes[0].location, Some(location), "{results:#?}");
        assert!(results.causes[0].summary.contains(name) && results.tests[0].reason.contains(name));
    }
}

#[test]
fn what_only_the_failing_programs_use_is_named_beside_a_similar_pass() {
    let project = Project::evaluating("");
    project.write(
        "sub/main.py",
        "import sys\nprint(eval(open(sys.argv[1]).read().replace('&', '|')))",
    );
    for number in 1..=6 {
        project.case(
            &format!("add{number}"),
            &format!("{number} + 8"),
            &format!("{}\n", number + 8),
        );
        project.case(&format!("and{number}"), &format!("{number} & 8"), "0\n");
    }
    project.case("and0", "1&2", "0\n");
    let causes = project.run("").causes;
    assert_eq!(
        causes[0].summary,
        "The program prints a wrong result; all 7 use `&`, and no passing test does."
    );
    assert_eq!(causes[0].smallest.source, "1&2");
    assert!(
        causes[0]
            .similar_pass
            .as_ref()
            .unwrap()
            .test
            .starts_with("add")
    );
}

#[test]
fn a_cause_reveals_nothing_of_a_hidden_test() {
    let project = squares(
        "if n == 12: raise KeyError('telling')\nprint(n)",
        "[test.'t1?']\nhidden = true",
    );
    let results = project.run("--ci gradescope");
    assert_eq!(
        results
            .causes
            .iter()
            .map(|cause| cause.tests.len())
            .sum::<usize>(),
        9
    );
    for file in ["results.json", "index.html", "gradescope.json"] {
        assert!(
            !project
                .read(&format!("reports/sub/{file}"))
                .contains("telling")
        );
    }
    assert!(
        project
            .run("--reveal")
            .causes
            .iter()
            .any(|cause| cause.summary.contains("telling"))
    );
}

#[test]
fn a_task_that_did_not_run_is_one_row_everywhere() {
    let project = squares("", "");
    std::fs::rename(project.path("sub/main.py"), project.path("sub/mian.py")).unwrap();
    project
        .grade("run sub --suite suite --ci gradescope")
        .exits(1)
        .says("--entry mian.py");
    assert_eq!(
        project
            .read("reports/sub/index.html")
            .matches("data-kind=\"failed\"")
            .count(),
        1
    );
    assert_eq!(
        project
            .read("reports/sub/gradescope.json")
            .matches("\"failed\"")
            .count(),
        1
    );
}

#[test]
fn the_samples_four_mistakes_are_its_four_causes() {
    let project = Project::new();
    project
        .sample("xlogin99", "sub", |_| false)
        .grade("run sub")
        .exits(1);
    let causes = project.results("sub").causes;
    assert_eq!(causes.len(), 4);
    project
        .sample("xlogin99", "sub", |mistake| mistake < 2)
        .grade("run sub")
        .exits(1);
    let left = project.results("sub").causes;
    assert!(
        left.len() == 2
            && left
                .iter()
                .all(|cause| causes.iter().any(|before| before.tests == cause.tests))
    );
}

/// `GRADE_TEST_SEEDS` asks for more draws than the one.
#[test]
fn four_planted_bugs_make_few_causes_that_are_nearly_pure() {
    let graded = |bugs: &[usize]| {
        let project = Project::new();
        project.sample("xlogin99", "sub", |_| true);
        for &bug in bugs {
            let (file, right, wrong) = BUGS[bug];
            project.replace(&format!("sub/{file}"), right, wrong);
        }
        project.grade("run sub --timeout 1").says("Score");
        project.results("sub")
    };
    let mut alone = BTreeMap::new();
    for seed in 0..std::env::var("GRADE_TEST_SEEDS").map_or(1, |count| count.parse().unwrap()) {
        let bugs = Rng::with_seed(seed).choose_multiple(0..BUGS.len(), 4);
        for &bug in &bugs {
            alone.entry(bug).or_insert_with(|| failed(&graded(&[bug])));
        }
        let results = graded(&bugs);
        let of_main_bug = |tests: &[String]| {
            bugs.iter()
                .map(|bug| tests.iter().filter(|id| alone[bug].contains(*id)).count())
                .max()
                .unwrap()
        };
        let at_home: usize = results
            .causes
            .iter()
            .map(|cause| of_main_bug(&cause.tests))
            .sum();
        let (causes, failures) = (results.causes.len(), failed(&results).len());
        eprintln!("seed {seed}, bugs {bugs:?}: {causes} causes; {at_home} of {failures} at home");
        assert!(
            causes <= 8 && at_home * 10 >= failures * 9,
            "{:#?}",
            results.causes
        );
    }
}
