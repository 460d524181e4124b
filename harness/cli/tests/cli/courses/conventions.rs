//! The conventions of `--like`, each on a tiny suite.

use grade_results::Verdict::WrongOutput;

use super::fixtures::*;
use crate::support::*;

const IDLE: &str = "#!/bin/sh\n";

fn with_tests(files: &[(&str, &str)]) -> Project {
    let project = Project::new();
    write_tests(&project, files);
    project
}

/// Its "Lox" is the shell, with `//` before comments.
fn lox() -> Project {
    let project = with_tests(&[
        ("print.lox", "echo 1 // expect: 1\necho 2 // expect: 2\n"),
        (
            "syntax.lox",
            "\necho '[line 2] Error at end: No.' >&2; exit 65 // Error at end: No.\n",
        ),
        (
            "runtime.lox",
            "echo 1 // expect: 1\n\
             printf 'Bad (x).\\n[line 2] in script\\n' >&2 // expect runtime error: Bad (x).\n\
             exit 70\n",
        ),
        ("benchmark/slow.lox", "exit 1\n"),
    ]);
    project.script("sub/mylox", "#!/bin/sh\nsed 's|//.*||' \"$1\" | sh\n");
    project
}

#[test]
fn lox_and_jlox() {
    for flags in ["--like lox", "--like jlox"] {
        let project = lox();
        let results = project.run(flags);
        assert_eq!(ids(&results), ["print", "runtime", "syntax"]);
        assert_verdicts(&results, &[]);

        project.replace("sub/mylox", "s|//.*||", "s|//.*||; s|line 2|line 3|");
        assert_verdicts(
            &project.run(flags),
            &[("runtime", WrongOutput), ("syntax", WrongOutput)],
        );
        assert_all_wrong(&project.script("sub/mylox", IDLE).run(flags));
    }
}

#[test]
fn turnt() {
    let project = with_tests(&[
        ("turnt.toml", "command = 'sh {filename} {args}'\n"),
        ("args.t", "# ARGS: 4 5\necho $(($1 + $2))\n"),
        ("args.out", "9\n"),
        ("code.t", "# RETURN: 3\necho free; exit 3\n"),
        ("errors/turnt.toml", "return_code = 2\n"),
        ("errors/name.t", "basename $0 >&2; exit 2\n"),
        ("errors/name.err", "name.t\n"),
    ]);
    let flags = "--like turnt --ext src=t --cmd ./tool";
    project.script("sub/tool", "#!/bin/sh\nexec sh \"$@\"\n");
    let results = project.run(flags);
    assert_eq!(ids(&results), ["args", "code", "errors/name"]);
    assert_verdicts(&results, &[]);
    assert_all_wrong(&project.script("sub/tool", IDLE).run(flags));
}

#[test]
fn kattis_takes_its_tolerance_from_the_problem() {
    let project = with_tests(&[
        ("problem.yaml", "validator_flags: float_tolerance 1e-2\n"),
        ("data/sample/1.in", "1\n"),
        ("data/sample/1.ans", "Third 0.333\n"),
        ("data/secret/1.in", "2\n"),
        ("data/secret/1.ans", "Third 0.667\n"),
    ]);
    project.write("sub/third.py", "print('third', int(input()) / 3)");
    let results = project.run("--like kattis");
    assert_eq!(ids(&results), ["data/sample/1", "data/secret/1"]);
    assert_verdicts(&results, &[]);

    project.write("suite/problem.yaml", "name: Thirds\n");
    assert_all_wrong(&project.run("--like kattis"));
    assert_all_wrong(&project.write("sub/third.py", "").run("--like kattis"));
}

const DIVISOR_VALIDATOR: &str = "import sys
number, words = int(open(sys.argv[1]).read()), sys.stdin.read().split()
if words and int(words[0]) >= int(sys.argv[5]) and number % int(words[0]) == 0:
    sys.exit(42)
open(sys.argv[3] + 'judgemessage.txt', 'w').write('no divisor')
sys.exit(43)
";

#[test]
fn kattis_runs_the_problems_validator() {
    let project = with_tests(&[
        (
            "problem.yaml",
            "validation: custom\nvalidator_flags: least 2\n",
        ),
        ("output_validators/divisor/check.py", DIVISOR_VALIDATOR),
        ("data/secret/1.in", "6\n"),
        ("data/secret/1.ans", "2\n"),
    ]);
    project.write("sub/any.py", "print(3)");
    assert_verdicts(&project.run("--like kattis"), &[]);
    for wrong in ["print(4)", "print(1)", ""] {
        let results = project.write("sub/any.py", wrong).run("--like kattis");
        assert_all_wrong(&results);
        assert_eq!(results.tests[0].reason, "no divisor");
    }
}

/// Hands its work to gcc, with the output where the book's runner looks for it.
const C_COMPILER: &str = r#"#!/bin/sh
if [ "$1" = -c ]; then exec gcc -c "$2" -o "${2%.c}.o"; fi
exec gcc "$1" -o "${1%.c}"
"#;

#[test]
fn c_compiler() {
    if !has_tool("gcc") {
        return;
    }
    let answers = r#"{"ch/valid/one.c": {"return_code": 1},
        "ch/valid/libraries/f.c": {"return_code": 5, "stdout": "A"}}"#;
    let project = with_tests(&[
        ("expected_results.json", answers),
        ("tests/ch/valid/one.c", "int main(void) { return 1; }"),
        ("tests/ch/valid/libraries/f.c", "int f(void) { return 5; }"),
        (
            "tests/ch/valid/libraries/f_client.c",
            "int f(void); int putchar(int); int main(void) { putchar(65); return f(); }",
        ),
        ("tests/ch/invalid_parse/cut.c", "int main(void) {"),
    ]);
    let flags = "--like c-compiler";
    let results = project.script("sub/compiler", C_COMPILER).run(flags);
    assert_eq!(results.tests.len(), 4);
    assert_verdicts(&results, &[]);
    assert_all_wrong(&project.script("sub/compiler", IDLE).run(flags));

    project.script("sub/compiler", "#!/bin/sh\nexit 1\n");
    assert_all_wrong(&project.run(&format!("{flags} --exclude invalid")));
    assert_verdicts(&project.run(&format!("{flags} --match invalid")), &[]);
}

const IPP_INTERPRETER: &str = "import sys
source, data = (open(word.split('=')[1]).read() for word in sys.argv[1:])
print(source.split('\"')[1] + data, end='')
";

#[test]
fn ipp() {
    let project = with_tests(&[
        ("parse-only/a.src", "a"),
        ("parse-only/a.out", "<program  say='a'></program>"),
        ("int-only/b.src", "<program say=\"b\"/>"),
        ("int-only/b.in", "!"),
        ("int-only/b.out", "b!"),
        ("both/c.src", "c"),
        ("both/c.out", "c"),
    ]);
    project
        .write("sub/parse.py", "print('<program say=\"%s\"/>' % input())")
        .write("sub/interpret.py", IPP_INTERPRETER);
    let results = project.run("--like ipp");
    assert_eq!(ids(&results), ["both/c", "int-only/b", "parse-only/a"]);
    assert_verdicts(&results, &[]);
    project
        .grade("run sub --suite suite/parse-only --like ipp")
        .exits(0);

    project
        .write("sub/parse.py", "")
        .write("sub/interpret.py", "");
    assert_all_wrong(&project.run("--like ipp"));
}

#[test]
fn a_folder_without_settings_is_recognised() {
    let folders: [(&[&str], &str); 5] = [
        (&["deep/a.lox"], "--like lox"),
        (&["turnt.toml", "a.t", "a.out"], "--like turnt --ext "),
        (&["problem.yaml", "data/1.in"], "--like kattis"),
        (&["expected_results.json", "tests/a.c"], "--like c-compiler"),
        (&["parse-only/a.src"], "--like ipp"),
    ];
    for (paths, flags) in folders {
        let files: Vec<_> = paths.iter().map(|path| (*path, "")).collect();
        with_tests(&files)
            .write("sub/main.py", "")
            .grade("run sub --suite suite")
            .exits(2)
            .says(&format!("grade run SUBMISSION --suite suite {flags}"));
    }
    lox()
        .grade("run sub --suite suite --ext src=lox --cmd true")
        .says("a program that does nothing")
        .says("--like lox");
}

#[test]
fn an_exported_convention_judges_as_the_built_in_one() {
    let project = lox();
    project.grade("suite export lox mine").exits(0);
    let settings = project.read("mine/suite.toml");
    project.write(
        "mine/suite.toml",
        format!("tests-in = '../suite'\n{settings}"),
    );
    project.grade("run sub --suite mine").exits(0);
    assert_eq!(ids(&project.results("sub")), ["print", "runtime", "syntax"]);
    project.script("sub/mylox", IDLE);
    project.grade("run sub --suite mine").exits(1);
    assert_all_wrong(&project.results("sub"));
}
