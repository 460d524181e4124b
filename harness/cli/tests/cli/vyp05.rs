//! VYP05: a student's compiler, built with make, and the machine that runs its output.

use grade_results::Verdict;

use crate::support::*;

fn can_build() -> bool {
    has_tool("make") && has_tool("gcc")
}

#[test]
fn the_sample_earns_the_points_of_its_subset() {
    if !can_build() {
        return;
    }
    let project = Project::new();
    project
        .sample("xvyp05", "sub", |_| false)
        .grade("run sub")
        .exits(1)
        .says("Score: 11.28 / 20");
    let results = project.results("sub");
    for test in &results.tests {
        assert!(
            !test.id.starts_with("machine/"),
            "{} is not the student's",
            test.id
        );
        let source = repository().join(format!("suites/vyp05/{}.vyp", test.id));
        let source = std::fs::read_to_string(source).unwrap();
        let is_beyond_it = test.id.starts_with("programs/globals/")
            || ["float", ".", "ref ", "[", "@"]
                .iter()
                .any(|part| source.contains(part));
        if test.scored && test.id.starts_with("programs/") {
            assert_eq!(test.verdict != Verdict::Pass, is_beyond_it, "{test:#?}");
        }
    }
}

#[test]
fn faulty_output_is_the_students_fault_and_the_exit_status_is_not_judged() {
    if !can_build() {
        return;
    }
    let id = "programs/integers/add";
    for (file, right, changed, verdict) in [
        (
            "main.c",
            "return fclose(output) != 0;",
            "return fclose(output) + 7;",
            Verdict::Pass,
        ),
        (
            "main.c",
            "parse_program();",
            "parse_program(); puts(\"OK\");",
            Verdict::WrongOutput,
        ),
        ("parser.c", "ADDI 1 0 0", "SUBI 1 0 0", Verdict::WrongOutput),
        ("parser.c", "ADDI 1 0 0", "ADDI 1 0 16", Verdict::WrongRc),
        ("parser.c", "LDCI 0 BP", "LDCI -8 BP", Verdict::WrongRc),
    ] {
        let project = Project::new();
        project
            .sample("xvyp05", "sub", |_| false)
            .replace(&format!("sub/{file}"), right, changed);
        project.grade(&format!("run sub --match {id}"));
        assert_verdicts(&project.results("sub"), &[(id, verdict)]);
    }
}

#[test]
fn the_reference_writes_beside_the_source_and_never_over_it() {
    let project = Project::new();
    project
        .write("Tests/a.vyp", "void main { printint(6 * 7); }")
        .write("b.vyp", "void main {");
    project.grade("ref vyp05 compile Tests/a.vyp").exits(0);
    project
        .grade("ref vyp05 compile Tests/a.out")
        .exits(1)
        .says("rename the source");
    assert_eq!(
        project.grade("ref vyp05 run Tests/a.out").exits(0).stdout,
        "42\n"
    );
    project
        .grade("ref vyp05 run --max-steps 3 Tests/a.out")
        .exits(70)
        .says("step budget");
    project
        .grade("ref vyp05 compile b.vyp")
        .exits(1)
        .says("line 1, column 12");
    assert!(!project.path("b.out").exists());
}

#[test]
fn files_in_foreign_forms_are_refused_with_the_cause() {
    let project = Project::new();
    project
        .write("wide.vyp", b"\xff\xfev\0")
        .write("mac.out", "LDCI 1 0\rPRINTINT 0\r");
    project
        .grade("ref vyp05 compile wide.vyp")
        .exits(1)
        .says("is UTF-16");
    project
        .grade("ref vyp05 run mac.out")
        .exits(65)
        .says("CR alone");
}
