//! A failure is the machine's fault only if the evidence leaves that open.
#![cfg(target_os = "linux")]

use grade_results::{Results, Verdict};

use crate::support::*;

/// Runs each test's source as Python, and reports every exception with the same words.
const CATCH_ALL: &str = "import os, subprocess, sys\n\
    try: exec(open(sys.argv[1]).read())\n\
    except Exception: sys.exit('internal error')\n";

fn variable(project: &Project, name: &str, folder: &str) -> [(String, String); 1] {
    [(name.to_owned(), project.path(folder).display().to_string())]
}

/// The flags that the reason of an `error` advises.
fn advice<'a>(results: &'a Results, id: &str) -> &'a str {
    test(results, id).reason.split_once("give ").unwrap().1
}

#[test]
fn equal_output_does_not_mean_an_equal_cause() {
    at_every_level("", |project| {
        project
            .write("sub/main.py", CATCH_ALL)
            .write("data/table", "42\n");
        let table = project.path("data/table");
        let mut expected = Vec::new();
        for id in ["a", "b", "c", "d", "e", "f"] {
            project.case(id, "1 / 0", "42\n");
            expected.push((id, Verdict::WrongRc));
        }
        let obstacles = [
            ("w-opens", format!("print(open({table:?}).read(), end='')")),
            (
                "x-asks",
                format!("assert os.access({table:?}, os.R_OK) and open({table:?}); print(42)"),
            ),
            ("y-starts", "subprocess.run(['no-such-tool'])".to_owned()),
            (
                "z-shell",
                "assert os.system('no-such-tool 2>/dev/null') == 0".to_owned(),
            ),
        ];
        for (id, source) in &obstacles {
            project.case(id, source, "42\n");
            expected.push((id, Verdict::Error));
        }
        for flags in ["-j1", "-j1 --cold"] {
            assert_verdicts(&project.run(flags), &expected);
        }
    });
}

#[test]
fn a_persistent_jvm_does_not_hide_a_refusal() {
    if !has_tool("javac") {
        return;
    }
    let project = Project::new();
    let source = "import java.nio.file.*; class Main { public static void main(String[] a) {
        try { System.out.print(Files.readAllLines(Paths.get(new java.util.Scanner(System.in).next())).get(0)); }
        catch (Exception e) { System.exit(99); } } }";
    project
        .starting("{ entry = 'Main.java', build = 'javac Main.java', command = 'java Main' }")
        .write("sub/Main.java", source)
        .write("data/table", "42");
    let table = project.path("data/table").display().to_string();
    let mut expected = vec![("z", Verdict::Error)];
    project.case("z", "", "42").write("suite/z.in", table);
    for id in ["a", "b", "c", "d", "e"] {
        project
            .case(id, "", "42")
            .write(&format!("suite/{id}.in"), "missing");
        expected.push((id, Verdict::WrongRc));
    }
    assert_verdicts(&project.run("-j1"), &expected);
}

#[test]
fn a_hidden_library_folder_is_the_cause_only_where_a_library_in_it_is_needed() {
    at_every_level("", |project| {
        project
            .write("sub/main.py", CATCH_ALL)
            .write("course/python/helper.py", "VALUE = 42")
            .write("course/python/package/inner.py", "VALUE = 42")
            .case("module", "import helper; print(helper.VALUE)", "42\n")
            .case(
                "package",
                "from package import inner; print(inner.VALUE)",
                "42\n",
            )
            .case("misspelt", "import helpr", "42\n")
            .case("right", "print(42)", "42\n")
            .case("wrong", "print(41)", "42\n");
        let variables = variable(project, "PYTHONPATH", "course/python");
        let students = [
            ("misspelt", Verdict::WrongRc),
            ("wrong", Verdict::WrongOutput),
        ];
        let machines = [("module", Verdict::Error), ("package", Verdict::Error)];
        let results = project.run_with(&variables, "");
        assert_verdicts(&results, &[students, machines].concat());
        assert!(test(&results, "module").reason.contains("helper.py"));
        assert!(
            results
                .notices
                .concat()
                .contains("it uses nothing from that folder")
        );
        let fixed = project.run_with(&variables, advice(&results, "module"));
        assert_verdicts(&fixed, &students);
    });
}

#[test]
fn an_unused_library_folder_does_not_excuse_a_failed_build() {
    let project = Project::new();
    project
        .starting("{ build = 'python3 build.py', command = 'true' }")
        .case("a", "", "")
        .write("course/helper.py", "");
    let variables = variable(&project, "PYTHONPATH", "course");
    for (script, verdict) in [
        ("1 / 0", Verdict::NotRun),
        ("import helper", Verdict::Error),
    ] {
        project.write("sub/build.py", script);
        assert_verdicts(&project.run_with(&variables, ""), &[("a", verdict)]);
    }
}

#[test]
fn what_the_runtime_does_for_an_empty_program_is_harmless_if_that_program_works() {
    let project = Project::new();
    let settings = project.write("data/settings", "").path("data/settings");
    project
        .write("sub/main.sh", "echo 41")
        .starting("{ command = 'runtime main.sh' }")
        .case("a", "", "42\n");
    let path = [project.path_variable(&["bin"])];
    for (on_failure, verdict) in [("true", Verdict::WrongOutput), ("exit 1", Verdict::Error)] {
        let script =
            format!("#!/bin/sh\ncat {settings:?} 2>/dev/null || {on_failure}\nsh \"$1\"\n");
        let results = project.script("bin/runtime", &script).run_with(&path, "");
        assert_verdicts(&results, &[("a", verdict)]);
        let has_note = results
            .notices
            .concat()
            .contains("an empty program does the same");
        assert_eq!(has_note, verdict != Verdict::Error);
    }
}

/// Python drops the folder of an editable install as it starts, for an empty program too.
#[test]
fn a_folder_that_the_runtime_drops_is_the_cause_if_the_program_imports_from_it() {
    let project = Project::evaluating("");
    let mut venv = std::process::Command::new("/usr/bin/python3");
    Ran::of(
        venv.args(["-m", "venv", "--without-pip"])
            .arg(project.path("venv")),
    )
    .exits(0);
    let version = project.path("venv/lib").read_dir().unwrap().next().unwrap();
    let list = version.unwrap().path().join("site-packages/course.pth");
    std::fs::write(list, project.path("course").display().to_string()).unwrap();
    project
        .write("course/coursetools.py", "")
        .case("imports", "import coursetools", "")
        .case("wrong", "print(41)", "42\n");
    assert_verdicts(
        &project.run_with(&[project.path_variable(&["venv/bin"])], ""),
        &[("imports", Verdict::Error), ("wrong", Verdict::WrongOutput)],
    );
}

/// A submission that asks for a missing tool, and then runs the test.
fn clearing_the_screen(rules: &str) -> Project {
    let project = Project::evaluating(rules);
    let script = format!("import os\nos.system('no-such-clear')\n{EVALUATOR}");
    project
        .write("sub/main.py", script)
        .case("a-wrong", "print(41)", "42\n");
    project
}

#[test]
fn an_obstacle_that_a_passing_test_meets_too_is_harmless() {
    let project = clearing_the_screen("");
    project
        .case("b-other-tool", "os.system('no-such-compiler')", "42\n")
        .case("z-right", "print(42)", "42\n");
    let wrong = ("a-wrong", Verdict::WrongOutput);
    let results = project.run("");
    assert_verdicts(&results, &[wrong, ("b-other-tool", Verdict::Error)]);
    assert!(
        test(&results, "b-other-tool")
            .reason
            .contains("needs no-such-compiler")
    );
    assert_verdicts(&project.run("--match a-wrong"), &[wrong]);

    // The second run takes the verdict and its note from the cache.
    for command in ["run sub", "run sub", "show sub a-wrong"] {
        project
            .grade(&format!("{command} --suite suite"))
            .says("no-such-clear, which this machine lacks")
            .says("it does the same in z-right, which it passes");
    }
}

#[test]
fn a_pass_that_needs_no_work_or_is_hidden_clears_nothing() {
    let project = clearing_the_screen("[test.hidden]\nhidden = true");
    project
        .case("silent", "", "")
        .case("rejects", "sys.exit(3)", "")
        .write("suite/rejects.rc", "3")
        .case("hidden", "print(42)", "42\n");
    assert_eq!(test(&project.run(""), "a-wrong").verdict, Verdict::Error);
}

#[test]
fn asking_whether_a_tool_exists_is_no_need_of_it() {
    let project = Project::evaluating("");
    project
        .case(
            "python",
            "import shutil; shutil.which('no-such-tool')",
            "42\n",
        )
        .case(
            "shell",
            "import os; os.system('command -v no-such-tool')",
            "42\n",
        );
    let wrong = ["python", "shell"].map(|id| (id, Verdict::WrongOutput));
    assert_verdicts(&project.run(""), &wrong);
}

#[test]
fn the_advice_grants_a_program_and_its_libraries_but_not_their_neighbours() {
    let project = Project::new();
    let (tool, library) = (
        project.path("course/bin/tool"),
        project.path("course/lib/value"),
    );
    project
        .running_shell()
        .script("course/bin/tool", &format!("#!/bin/sh\ncat {library:?}\n"))
        .write("course/lib/value", "42\n")
        .write("course/solutions/a", "42\n")
        .case("tool", &format!("{tool:?}"), "42\n")
        .case(
            "solution",
            &format!("cat {:?}", project.path("course/solutions/a")),
            "42\n",
        );
    let results = project.run("");
    let granted = project.run(advice(&results, "tool"));
    assert_verdicts(&granted, &[("solution", Verdict::Error)]);
}
