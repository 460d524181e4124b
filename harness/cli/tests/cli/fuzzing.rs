//! `grade fuzz`, on submissions with known bugs.

use crate::support::*;

/// One-line bugs: the file, the right text and the wrong one.
pub const BUGS: [(&str, &str, &str); 10] = [
    (
        "machine.py",
        "self.integer(left) - self.integer(right)",
        "self.integer(right) - self.integer(left)",
    ),
    (
        "machine.py",
        "dividend // divisor",
        "int(dividend / divisor)",
    ),
    (
        "machine.py",
        "self.compare(left, right) < 0",
        "self.compare(left, right) <= 0",
    ),
    (
        "machine.py",
        "self.call_stack.pop()",
        "self.call_stack.pop(0)",
    ),
    (
        "machine.py",
        "self.data_stack.pop()",
        "self.data_stack.pop(0)",
    ),
    (
        "machine.py",
        "len(self.string(src))",
        "len(self.string(src).encode())",
    ),
    (
        "machine.py",
        "if not 0 <= index < len(text)",
        "if not 0 <= index <= len(text)",
    ),
    (
        "parser.py",
        "opcode = words[0].upper()",
        "opcode = words[0]",
    ),
    (
        "parser.py",
        "len(operands) != len(signature)",
        "len(operands) < len(signature)",
    ),
    (
        "parser.py",
        "[A-Za-z_$&%][A-Za-z0-9_$&%]*",
        "[A-Za-z_$&%][A-Za-z0-9_$&]*",
    ),
];

fn saved(project: &Project) -> Vec<String> {
    let files = walkdir::WalkDir::new(project.path("found"))
        .sort_by_file_name()
        .into_iter()
        .flatten();
    let paths = files
        .filter(|file| file.file_type().is_file())
        .map(|file| file.into_path());
    paths
        .map(|path| {
            path.strip_prefix(project.path(""))
                .unwrap()
                .display()
                .to_string()
        })
        .collect()
}

#[test]
fn planted_bugs_are_found_and_shrunk() {
    for (file, right, wrong) in BUGS {
        let project = Project::new();
        project
            .sample("xlogin99", "sub", |_| true)
            .replace(&format!("sub/{file}"), right, wrong);
        let task = if file == "parser.py" {
            "parser"
        } else {
            "interpreter"
        };
        let ran = project
            .grade(&format!(
                "fuzz sub --task {task} --seed 1 --programs 3000 --findings 1 --out found"
            ))
            .exits(1);
        let files = saved(&project);
        assert_eq!(files.len(), 4, "{wrong}: {files:?}");
        let source = project.read(&files[3]);
        let instructions = if task == "parser" {
            source.lines().count()
        } else {
            source.matches("<tac").count()
        };
        assert!((1..=12).contains(&instructions), "{wrong}:\n{source}");
        println!(
            "{wrong}: {instructions} instructions; {}",
            ran.stdout.lines().rev().nth(1).unwrap()
        );
    }
}

#[test]
fn right_solutions_give_no_finding() {
    for sample in ["xlogin99", "xcore02", "xbx01"] {
        Project::new()
            .sample(sample, "sub", |_| true)
            .grade("fuzz sub --seed 2 --programs 200")
            .exits(0)
            .says("0 findings");
    }
}

#[test]
fn a_seed_repeats_a_run_and_each_bug_is_reported_once() {
    let [first, second] = ["-j1", "-j3"].map(|jobs| {
        let project = Project::new();
        project.sample("xlogin99", "sub", |index| index == 2);
        project
            .grade(&format!(
                "fuzz sub --seed 1 --programs 400 --out found {jobs}"
            ))
            .exits(1)
            .says("3 findings");
        saved(&project)
    });
    assert_eq!(first, second);
}

#[test]
fn findings_are_tests_that_tell_the_submission_from_a_right_one() {
    for (sample, suite) in [
        ("xcore02", "core"),
        ("xbx01", "bx0"),
        ("xlogin18", "taci2018"),
    ] {
        let project = Project::new();
        project.sample(sample, "sub", |_| false);
        project
            .grade("fuzz sub --seed 1 --programs 2000 --findings 1 --out found")
            .exits(1);
        project
            .grade(&format!("suite export {suite} suite"))
            .exits(0);
        for file in saved(&project) {
            // A finding that names no group needs a home in one.
            let name = file.strip_prefix("found/").unwrap();
            let home = if name.contains('/') { "." } else { "programs" };
            project.write(&format!("suite/{home}/{name}"), project.read(&file));
        }
        project
            .grade("run --reference --suite suite --match fuzz-")
            .exits(0);
        project
            .grade("run sub --suite suite --match fuzz-")
            .says("0/1");
    }
}

#[test]
fn a_suite_without_a_generator_cannot_be_fuzzed() {
    Project::evaluating("")
        .case("a", "", "")
        .grade("fuzz sub --suite suite")
        .exits(2)
        .says("`generator`");
}
