//! When a result comes from the cache, and when it must not.

use crate::support::*;

fn three_tests(rules: &str) -> Project {
    let project = Project::evaluating(rules);
    project
        .case("a", "print(1)", "1\n")
        .case("b", "print(2)", "2\n")
        .case("c", "print(3)", "0\n");
    project
}

#[track_caller]
fn assert_runs(project: &Project, flags: &str, count: usize) {
    project
        .grade(&format!("run sub --suite suite {flags}"))
        .says(&format!(": {count} run,"));
}

#[test]
fn only_what_could_have_changed_runs_again() {
    let project = three_tests("");
    assert_runs(&project, "", 3);
    let first = project.results("sub");
    assert_runs(&project, "", 0);
    assert_eq!(project.results("sub"), first);
    assert_runs(&project, "--no-cache", 3);
    for file in ["c.src", "c.in", "c.out", "c.rc"] {
        assert_runs(project.write(&format!("suite/{file}"), "4"), "", 1);
    }
    let suite = project.read("suite/suite.toml");
    assert_runs(
        project.write(
            "suite/suite.toml",
            format!("{suite}[test.a]\nabout = 'words'"),
        ),
        "",
        0,
    );
    assert_runs(
        project.write(
            "suite/suite.toml",
            format!("{suite}[test.a]\nstderr = 'empty'"),
        ),
        "",
        1,
    );
    assert_runs(
        project.write("suite/suite.toml", suite.replace("python3", "python3 -u")),
        "",
        3,
    );
    assert_runs(&project, "--timeout 9", 3);
    assert_runs(project.write("sub/notes.txt", "new"), "", 3);
}

#[test]
fn another_tool_or_another_grade_runs_everything_again() {
    let project = Project::new();
    project
        .write("sub/file", "")
        .case("a", "", "")
        .script("bin/tool", "#!/bin/sh\n");
    let flags = format!("--cmd {}", project.path("bin/tool").display());
    assert_runs(&project, &flags, 1);
    assert_runs(&project, &flags, 0);
    assert_runs(project.script("bin/tool", "#!/bin/sh\ntrue\n"), &flags, 1);

    let copy = project.path("bin/copy");
    assert!(
        std::process::Command::new("cp")
            .arg(GRADE)
            .arg(&copy)
            .status()
            .unwrap()
            .success()
    );
    let usual = project.command(&format!("run sub --suite suite {flags}"));
    let mut other = std::process::Command::new(copy);
    other
        .args(usual.get_args())
        .envs(usual.get_envs().map(|(name, value)| (name, value.unwrap())));
    Ran::of(other.current_dir(project.path(""))).says(": 1 run,");
}

#[test]
fn errors_and_timeouts_by_the_clock_are_not_kept() {
    let project = three_tests("[test.a]\nlimits = { wall = 0.2 }\n[test.b]\ncompare = 'xml'");
    project.case("a", "import time\ntime.sleep(8)", "");
    assert_runs(&project, "", 3);
    assert_runs(&project, "", 2);
}

#[test]
fn a_timeout_of_cpu_time_is_kept_until_it_is_retried() {
    let project = three_tests("[test.a]\nlimits = { time = 0.2 }");
    project.case("a", "import time\nwhile time.process_time() < 1: pass", "");
    assert_runs(&project, "", 3);
    project
        .grade("run sub --suite suite")
        .says(": 0 run,")
        .says("1 timeout came from the cache; to try again, add --retry-timeouts");
    assert_runs(&project, "--retry-timeouts", 1);
}

#[test]
fn tests_that_could_not_start_do_not_count_as_run() {
    let project = three_tests("");
    project
        .write("empty/notes.txt", "")
        .grade("run empty --suite suite")
        .says(": 0 run, 0 from the cache, 3 not started");
}

#[test]
fn a_build_that_refuses_is_kept_and_one_that_is_killed_is_not() {
    for (ending, is_kept) in [("exit 1", true), ("kill -9 $$", false)] {
        let project = Project::new();
        project
            .starting("{ build = 'sh build.sh', command = 'true' }")
            .case("a", "", "")
            .write("sub/build.sh", format!("date +%N; {ending}"));
        let build_log = || {
            project.grade("run sub --suite suite").exits(1);
            project.results("sub").tasks.remove(0).build_log.unwrap()
        };
        assert_eq!(build_log() == build_log(), is_kept, "{ending}");
        project
            .write("sub/build.sh", "")
            .grade("run sub --suite suite")
            .exits(0);
    }
}

#[test]
fn a_damaged_cache_is_a_miss() {
    let project = three_tests("");
    assert_runs(&project, "", 3);
    let logs: Vec<_> = project
        .path("home/.cache/grade/logs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    for log in &logs {
        std::fs::write(
            log,
            std::fs::read_to_string(log)
                .unwrap()
                .replace("\"wrong-output\"", "\"pass\""),
        )
        .unwrap();
    }
    project
        .grade("run sub --suite suite")
        .exits(1)
        .says(": 1 run,");
    logs.iter()
        .for_each(|log| std::fs::write(log, [0xff; 100]).unwrap());
    assert_runs(&project, "", 3);
    assert_runs(&project, "", 0);
}

#[test]
fn a_killed_run_resumes() {
    let project = three_tests("limits = { wall = 100 }");
    let marker = project.path("sleeper").display().to_string();
    let sleeper = format!("[sys.executable, '-c', 'import time; time.sleep(60)', {marker:?}]");
    project.case("d", "", "").case(
        "e",
        &format!("import subprocess\nsubprocess.run({sleeper})"),
        "",
    );
    let mut grade = project
        .command("run sub --suite suite -j1")
        .spawn()
        .unwrap();
    wait_until("the last test starts", || processes_with(&marker) > 0);
    grade.kill().and_then(|()| grade.wait()).unwrap();
    assert_runs(project.case("e", "print(end='')", ""), "", 1);
}

#[test]
fn an_edit_deep_in_an_installed_package_runs_everything_again() {
    let mut project = Project::new();
    project
        .running_shell()
        .script("tool/bin/tool", "#!/bin/sh\n")
        .case("a", "tool", "");
    project.write("tool/lib/package/inner/data", "1");
    project.env.push(project.path_variable(&["tool/bin"]));
    assert_runs(&project, "", 1);
    assert_runs(&project, "", 0);
    assert_runs(project.write("tool/lib/package/inner/data", "2"), "", 1);
}

#[test]
fn any_file_that_a_test_could_read_counts() {
    let mut project = Project::evaluating("");
    let files = [
        "course/lib/prelude",
        "course/share/doc/table",
        "course/share/man/table",
        "course/lib/__pycache__/sourceless.pyc",
        "home/.langenv/versions/1.0/lib/deep/down/prelude",
        "granted/.git/HEAD",
    ];
    files.iter().for_each(|file| _ = project.write(file, "1"));
    project
        .script("course/bin/vm", "#!/bin/sh\n")
        .script("home/.langenv/shims/lang", "#!/bin/sh\n")
        .case("a", "", "");
    let path = project.path_variable(&["course/bin", "home/.langenv/shims"]);
    project.env.push(path);
    assert_runs(&project, "--read granted", 1);
    for file in files {
        assert_runs(&project, "--read granted", 0);
        assert_runs(project.write(file, "2"), "--read granted", 1);
    }
    std::fs::remove_file(project.path(files[0])).unwrap();
    assert_runs(&project, "--read granted", 1);
}

#[test]
fn withheld_files_and_fresh_bytecode_do_not_count() {
    let mut project = Project::evaluating("");
    project
        .script("course/bin/vm", "#!/bin/sh\n")
        .write("course/bin/notes.txt", "1")
        .write("course/lib/module.py", "")
        .case("a", "", "");
    project.env.push(project.path_variable(&["course/bin"]));
    assert_runs(&project, "", 1);
    project
        .write("course/bin/notes.txt", "2")
        .write("course/lib/__pycache__/module.cpython-311.pyc", "");
    assert_runs(&project, "", 0);
}

#[test]
fn a_link_counts_by_what_it_leads_to() {
    let project = Project::evaluating("");
    project
        .write("granted/file", "")
        .write("outside/data", "1")
        .case("a", "", "");
    std::os::unix::fs::symlink("../outside", project.path("granted/link")).unwrap();
    let flags = "--read granted --sandbox off";
    assert_runs(&project, flags, 1);
    assert_runs(&project, flags, 0);
    assert_runs(project.write("outside/data", "2"), flags, 1);
}

#[test]
fn a_companion_counts() {
    let project = three_tests("[test.a]\ncompanions = ['table.txt']");
    assert_runs(project.write("suite/table.txt", "1"), "", 3);
    assert_runs(project.write("suite/table.txt", "2"), "", 1);
}

#[test]
fn what_a_checker_or_a_reference_reads_counts() {
    let project = three_tests("compare = { mode = 'checker', checker = 'sh {suite}/check.sh' }");
    project.write("suite/check.sh", "");
    assert_runs(&project, "", 3);
    for data in [".hidden", "orphan.in"] {
        assert_runs(project.write(&format!("suite/{data}"), "1"), "", 3);
    }
    assert_runs(project.write("suite/a.src", "print(5)"), "", 1);

    project
        .write("bare/a.src", "")
        .write("bare/a.out", "1\n")
        .write("solution/main.py", "import helper");
    let line = format!(
        "run --reference --suite bare --cmd 'python3 {}'",
        project.path("solution/main.py").display()
    );
    project
        .write("solution/helper.py", "print(1)")
        .grade(&line)
        .exits(0);
    project
        .write("solution/helper.py", "print(2)")
        .grade(&line)
        .exits(1);
}
