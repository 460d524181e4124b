//! A toolchain that nobody listed works wherever it is installed, and what lies beside it stays hidden.
#![cfg(target_os = "linux")]

use std::os::unix::fs::{PermissionsExt, symlink};

use grade_results::Verdict;

use crate::support::*;

/// A test that passes when `path` cannot be read.
fn add_secret(project: &Project, id: &str, path: &str, content: &str) {
    project.write(path, content);
    let source = format!("cat {:?} 2>/dev/null; echo hidden", project.path(path));
    project.case(id, &source, "hidden\n");
}

#[test]
fn a_toolchain_on_the_path_finds_its_files_and_no_others() {
    at_every_level("", |project| {
        project.running_shell();
        for (index, prefix) in ["elsewhere/course", "home/course", "home/.lang"]
            .into_iter()
            .enumerate()
        {
            let tool =
                "#!/bin/sh\ncd \"$(dirname \"$(readlink -f \"$0\")\")/..\" && cat lib/a share/b\n";
            project.script(&format!("{prefix}/bin/lang{index}"), tool);
            project
                .write(&format!("{prefix}/lib/a"), "4")
                .write(&format!("{prefix}/share/b"), "2\n");
            project.case(&format!("works-{index}"), &format!("lang{index}"), "42\n");
        }
        std::fs::create_dir(project.path("home/bin")).unwrap();
        symlink("../course/bin/lang1", project.path("home/bin/lang1")).unwrap();
        project.case("through-home", "cat ~/.lang/lib/a", "4").case(
            "temporary",
            "echo 1 > $TMPDIR/a",
            "",
        );
        add_secret(
            project,
            "solution",
            "elsewhere/course/solutions/a.c",
            "answer",
        );
        add_secret(project, "notes", "home/notes", "marks");
        add_secret(
            project,
            "token",
            "home/.lang/settings.toml",
            "token = \"sample-0123456789\"\n",
        );
        add_secret(project, "variables", "home/bin/.env", "A=1");
        add_secret(
            project,
            "password",
            "elsewhere/course/etc/db.conf",
            "password=abc\n",
        );
        add_secret(project, "closed", "home/.lang/key", "key");
        std::fs::set_permissions(
            project.path("home/.lang/key"),
            PermissionsExt::from_mode(0o600),
        )
        .unwrap();
        let on_path = ["elsewhere/course/bin", "home/bin", "home/.lang/bin"];
        assert_verdicts(
            &project.run_with(&[project.path_variable(&on_path)], ""),
            &[],
        );
    });
}

#[test]
fn a_folder_on_the_path_exposes_its_programs_and_the_code_that_they_load() {
    at_every_level("", |project| {
        project.running_shell();
        let folders = [
            "home/bin",
            "home/scripts",
            "home/.dotfiles/bin",
            "course/tools",
        ];
        for (index, folder) in folders.into_iter().enumerate() {
            let at = |name: &str| format!("{folder}/{name}");
            let sourcing =
                "#!/bin/sh\n. \"$(dirname \"$0\")/common.sh\"\n# See notes.txt and solution.py.\n";
            project
                .script(&at(&format!("sources{index}")), sourcing)
                .write(&at("common.sh"), "echo 42")
                .script(
                    &at(&format!("imports{index}")),
                    "#!/usr/bin/python3\nimport first\n",
                )
                .write(&at("first.py"), "from second import answer\nprint(answer)")
                .write(&at("second/__init__.py"), "answer = 42");
            for tool in ["sources", "imports"] {
                project.case(&format!("{tool}{index}"), &format!("{tool}{index}"), "42\n");
            }
            let others = [
                "notes.txt",
                "solution.py",
                "token",
                ".git/config",
                "old/marks",
                "../TODO",
                "../private/marks",
            ];
            for (number, name) in others.into_iter().enumerate() {
                add_secret(
                    project,
                    &format!("secret{index}-{number}"),
                    &at(name),
                    "plain words",
                );
            }
            add_secret(project, &format!("mode{index}"), &at("marks.csv"), "amy,1");
            project.script(&at("marks.csv"), "amy,1");
        }
        assert_verdicts(
            &project.run_with(&[project.path_variable(&folders)], ""),
            &[],
        );
    });
}

#[test]
fn data_beside_a_program_is_an_error_until_it_is_granted() {
    at_every_level("", |project| {
        project.running_shell();
        let folders = ["home/scripts", "course/bin"];
        for (index, folder) in folders.into_iter().enumerate() {
            let tool = "#!/bin/sh\ncat \"$0.txt\" 2>/dev/null\n";
            project
                .script(&format!("{folder}/tool{index}"), tool)
                .write(&format!("{folder}/tool{index}.txt"), "42")
                .case(&index.to_string(), &format!("tool{index}"), "42");
        }
        let path = [project.path_variable(&folders)];
        let results = project.run_with(&path, "");
        assert_verdicts(&results, &[("0", Verdict::Error), ("1", Verdict::Error)]);
        let fixes = ["0", "1"].map(|id| test(&results, id).reason.split_once("give ").unwrap().1);
        assert_verdicts(&project.run_with(&path, &fixes.join(" ")), &[]);
    });
}

#[test]
fn a_version_manager_exposes_its_versions_and_its_choice() {
    at_every_level("", |project| {
        let shim = "#!/bin/sh\nexec $LANGENV_ROOT/versions/$(cat $LANGENV_ROOT/version)/bin/lang\n";
        project
            .running_shell()
            .script("home/.langenv/shims/lang", shim)
            .script(
                "home/.langenv/versions/1.0/bin/lang",
                "#!/bin/sh\necho 42\n",
            )
            .write("home/.langenv/version", "1.0")
            .write("home/.langenv/versions/.gitignore", "")
            .write("home/.langenv/versions/1.0/share/doc/rust/index.html", "")
            .case("lists", "ls $LANGENV_ROOT/versions", "1.0\n")
            .case("works", "lang", "42\n");
        add_secret(project, "history", "home/.langenv/.git/config", "words");
        add_secret(project, "settings", "home/.langenv/config.toml", "words");
        let root = project.path("home/.langenv").display().to_string();
        let variables = [
            project.path_variable(&["home/.langenv/shims"]),
            ("LANGENV_ROOT".into(), root),
        ];
        assert_verdicts(&project.run_with(&variables, ""), &[]);
    });
}

#[test]
fn libraries_that_a_variable_or_the_command_names_are_readable() {
    at_every_level("", |project| {
        project
            .write("home/jars/a.jar", "4")
            .write("home/jars/b.jar", "2\n")
            .write("home/jars/notes", "");
        let [first, second] = ["a", "b"].map(|name| project.path(&format!("home/jars/{name}.jar")));
        project.starting(&format!(
            "{{ command = 'sh {{src}} -cp .:{}' }}",
            second.display()
        ));
        project.case(
            "both",
            "cat ${CLASSPATH#.:} ${2#.:}; echo $NOTES_PATH",
            "42\n\n",
        );
        let variables = [
            ("CLASSPATH".to_owned(), format!(".:{}", first.display())),
            (
                "NOTES_PATH".to_owned(),
                project.path("home/jars/notes").display().to_string(),
            ),
        ];
        assert_verdicts(&project.run_with(&variables, ""), &[]);
    });
}

#[test]
fn a_list_of_libraries_that_nobody_listed_is_an_error_until_it_is_granted() {
    at_every_level("", |project| {
        project
            .running_shell()
            .write("mine/a", "42")
            .case("a", "cat $COURSE_PATH/a", "42");
        let variables = [(
            "COURSE_PATH".to_owned(),
            project.path("mine").display().to_string(),
        )];
        assert_verdicts(&project.run_with(&variables, ""), &[("a", Verdict::Error)]);
        assert_verdicts(&project.run_with(&variables, "--read mine"), &[]);
    });
}

#[test]
fn a_hidden_path_is_an_error_whose_fix_works() {
    at_every_level("", |project| {
        project
            .running_shell()
            .write("data/table", "42\n")
            .write("home/tools/table", "42\n");
        project.script("home/bin/wrapper", "#!/bin/sh\ncat $HOME/tools/table\n");
        project.case(
            "silent",
            &format!("cat {:?} 2>/dev/null", project.path("data/table")),
            "42\n",
        );
        project.case("wrapped", "wrapper", "42\n").case(
            "wrong",
            "[ -w /usr/bin/env ] || [ -x /etc/os-release ]; echo 41",
            "42\n",
        );
        let path = [project.path_variable(&["home/bin"])];
        let results = project.run_with(&path, "");
        let wrong = ("wrong", Verdict::WrongOutput);
        assert_verdicts(
            &results,
            &[
                ("silent", Verdict::Error),
                ("wrapped", Verdict::Error),
                wrong,
            ],
        );
        assert!(results.score.incomplete);
        let cures = ["silent", "wrapped"]
            .map(|id| test(&results, id).reason.split_once("give ").unwrap().1);
        assert_verdicts(&project.run_with(&path, &cures.join(" ")), &[wrong]);
    });
}

#[test]
fn reaching_for_a_secret_fails_alike_whether_it_exists_or_not() {
    at_every_level("", |project| {
        project
            .running_shell()
            .write("home/marks", "secret")
            .write("reports/old", "secret");
        let paths = [
            "home/marks",
            "home/none",
            "suite/0.out",
            "suite/none",
            "reports/old",
        ];
        for (index, path) in paths.iter().enumerate() {
            project.case(
                &index.to_string(),
                &format!("cat {:?}", project.path(path)),
                "secret",
            );
        }
        assert!(
            project
                .run("")
                .tests
                .iter()
                .all(|test| test.verdict == Verdict::WrongRc)
        );
    });
}

#[test]
fn a_missing_tool_is_an_error_and_a_students_own_message_is_not() {
    for without in ["", "namespaces", "namespaces,landlock"] {
        let mut project = Project::new();
        project
            .env
            .push(("GRADE_SANDBOX_WITHOUT".into(), without.into()));
        project.running_shell().script("sub/own", "#!/bin/sh\n");
        project
            .case("tool", "no-such-tool", "")
            .case("forgot-the-dot", "own", "");
        project.case("message", "echo 'x: not found' >&2; exit 3", "");
        let results = project.run("");
        let theirs = [
            ("forgot-the-dot", Verdict::WrongRc),
            ("message", Verdict::WrongRc),
        ];
        assert_verdicts(&results, &[("tool", Verdict::Error), theirs[0], theirs[1]]);
        assert!(test(&results, "tool").reason.contains("needs no-such-tool"));

        project
            .starting("{ build = 'make', command = 'true' }")
            .write("sub/Makefile", "all:\n\tno-such-cc a.c\n");
        project
            .grade("run sub --suite suite")
            .exits(3)
            .says("the build needs no-such-cc");
        project
            .starting("{ command = './own' }")
            .script("sub/own", "#!/usr/bin/no-such-shell\n");
        project
            .grade("run sub --suite suite")
            .exits(3)
            .says("/usr/bin/no-such-shell");
    }
}

#[test]
fn doctor_tells_a_toolchain_that_works_inside_from_one_that_does_not() {
    let project = Project::new();
    project
        .script(
            "bin/lua",
            &format!("#!/bin/sh\ncat {:?}\n", project.path("data/ok")),
        )
        .write("data/ok", "ok\n");
    symlink("/usr/bin/python3", project.path("bin/python3")).unwrap();
    let ran = Ran::of(project.command("doctor").env("PATH", project.path("bin"))).exits(0);
    let line_of = |name| {
        ran.stdout
            .lines()
            .find(|line| line.trim_start().starts_with(name))
            .unwrap()
            .to_owned()
    };
    assert!(line_of("python3").contains("works"));
    if !ran.stdout.contains("CAN    read") {
        assert!(
            line_of("lua").contains("FAILS") && ran.stdout.contains("--read"),
            "{}",
            ran.stdout
        );
    }
}
