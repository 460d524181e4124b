//! Honest programs notice no containment.

use std::process::Command;

use grade_results::Verdict;

use crate::support::*;

fn with_start(project: &Project, start: &str) {
    project.starting(start).case("one", "", "42\n");
}

#[test]
fn the_preferred_interpreter_is_used_only_if_it_starts() {
    let mut project = Project::evaluating("");
    project.replace(
        "suite/suite.toml",
        "format = 1",
        "format = 1\ntools = { python3 = ['python3.98', 'python3.99'] }",
    );
    let log = project.path("asked").display().to_string();
    project
        .script("bin/python3.98", "#!/bin/sh\nexit 127")
        .case("a", "", "")
        .case("b", "", "");
    project.script(
        "bin/python3.99",
        &format!("#!/bin/sh\necho >> {log}\nexec python3 \"$@\""),
    );
    project.env.push((
        "PATH".into(),
        format!(
            "{}:{}",
            project.path("bin").display(),
            std::env::var("PATH").unwrap()
        ),
    ));
    let results = project.run("");
    assert_verdicts(&results, &[]);
    assert_eq!(project.read("asked"), "\n");
    assert!(
        results.environment.tools[0].version.starts_with("3.")
            && !results.environment.tools[0].path.contains("3.99")
    );
}

#[test]
fn python_from_a_virtual_environment_in_the_home_folder() {
    at_every_level("", |project| {
        let venv = project.path("home/venv");
        assert!(
            Command::new("/usr/bin/python3")
                .args(["-m", "venv", "--without-pip"])
                .arg(&venv)
                .status()
                .unwrap()
                .success()
        );
        let packages = venv
            .join("lib")
            .read_dir()
            .unwrap()
            .next()
            .unwrap()
            .unwrap()
            .path()
            .join("site-packages");
        std::fs::write(packages.join("installed.py"), "answer = 42").unwrap();
        project.replace(
            "suite/suite.toml",
            "python3",
            &venv.join("bin/python").to_string_lossy(),
        );
        let source = "import installed, tempfile, threading\nwith tempfile.TemporaryFile(): print(installed.answer)\n\
                      threading.Thread().start(); open('/dev/stdout', 'w').close(); open('/dev/stdin').read()";
        project.case("a", source, "42\n");
        assert_verdicts(&project.run(""), &[]);
    });
}

#[test]
fn java() {
    if has_tool("javac") {
        at_every_level("", |project| {
            with_start(
                project,
                "{ entry = 'Main.java', any-case = true, build = 'javac {sources}', command = 'java {main-class}' }",
            );
            project.write(
                "sub/main.java",
                "class Main { public static void main(String[] a) { System.out.println(B.n); } }",
            );
            assert_verdicts(
                &project
                    .write("sub/Other.java", "class B { static int n = 42; }")
                    .run(""),
                &[],
            );
        });
    }
}

#[test]
fn make_with_gcc_flex_and_bison() {
    if ["make", "gcc", "flex", "bison"].into_iter().all(has_tool) {
        at_every_level("", |project| {
            with_start(
                project,
                "{ entry = 'Makefile', build = 'make', command = '{built}' }",
            );
            project.write(
                "sub/Makefile",
                "calc:\n\tbison -d -o p.c p.y\n\tflex -o l.c l.l\n\tgcc -o calc p.c l.c\n",
            );
            project.write(
                "sub/l.l",
                "%option noyywrap\n%{\n#include \"p.h\"\n%}\n%%\n[0-9]+ { yylval = atoi(yytext); return N; }\n",
            );
            let parser = "%{\n#include <stdio.h>\nint yylex(void); void yyerror(const char *s) { puts(s); }\n%}\n%token N\n%%\n\
                          s: N { printf(\"%d\\n\", $1 * 2); };\n%%\nint main(void) { return yyparse(); }\n";
            assert_verdicts(
                &project
                    .write("sub/p.y", parser)
                    .write("suite/one.in", "21")
                    .run(""),
                &[],
            );
        });
    }
}

#[test]
fn node() {
    if has_tool("node") {
        at_every_level("", |project| {
            with_start(project, "{ entry = 'main.js', command = 'node {entry}' }");
            project.write(
                "sub/main.js",
                "console.log(2 * require('fs').readFileSync(0, 'utf8'))",
            );
            assert_verdicts(&project.write("suite/one.in", "21").run(""), &[]);
        });
    }
}

#[test]
fn a_failed_build_shows_its_log() {
    let project = Project::new();
    with_start(
        &project,
        "{ entry = 'build.sh', build = 'sh {entry}', command = '{built}' }",
    );
    project.write("sub/build.sh", "echo line 3 is broken >&2; exit 2");
    project
        .grade("run sub --suite suite")
        .exits(1)
        .says("line 3 is broken");
    assert_verdicts(&project.results("sub"), &[("one", Verdict::NotRun)]);
}

#[test]
fn a_package_that_the_machine_lacks_is_pointed_out() {
    let project = Project::evaluating("");
    project.case("a", "import no_such_package", "");
    project
        .grade("run sub --suite suite")
        .exits(1)
        .says("note: The submission imports 'no_such_package'");
}
