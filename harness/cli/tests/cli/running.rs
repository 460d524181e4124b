//! How tests are run and judged.

use grade_results::Verdict::*;

use crate::support::*;

#[test]
fn a_bare_folder_follows_the_convention() {
    let project = Project::new();
    project.write("sub/wrapper/inner/main.py", EVALUATOR);
    project
        .write("suite/silent.src", "")
        .case("echo", "print(input())", "hi\n")
        .write("suite/echo.in", "hi\n");
    project
        .case("error", "print('noise'); exit(7)", "other")
        .write("suite/error.rc", "7");
    project
        .case("deep/a b (1), it's; $x", "print(1)", "1\n")
        .write("suite/deep/a b (1), it's; $x.rc", "");
    project
        .case("unread", "", "")
        .write("suite/unread.in", vec![b'x'; 3 << 20]);
    project
        .write(
            "suite/bytes.src",
            "sys.stdout.buffer.write(b'\\xff\\0\\r\\n')",
        )
        .write("suite/bytes.out", b"\xff\0\r\n");
    project
        .case("noisy", "print(1)", "")
        .case("wrong-code", "exit(3)", "")
        .case("v1.2", "", "");
    project.case("signal", "import os\nos.abort()", "");
    project
        .write("suite/._echo.src", "\0")
        .write("suite/__MACOSX/x.src", "\0")
        .write("suite/orphan.out", "x");
    let results = project.run("--cmd 'python3 main.py {src}'");
    assert_verdicts(
        &results,
        &[
            ("noisy", WrongOutput),
            ("wrong-code", WrongRc),
            ("signal", Crash),
        ],
    );
    assert_eq!((results.score.earned, results.score.max), (7.0, 10.0));
    assert_eq!(
        results.tasks[0].entry.as_deref(),
        Some("wrapper/inner/main.py")
    );
}

#[test]
fn flags_describe_a_bare_folder() {
    let project = Project::new();
    project
        .write("sub/run", "#!/bin/sh\ncat; cat \"$1\"")
        .write("suite/a.code", "1 ")
        .write("suite/a.data", "2");
    project.write("suite/a.expected", "1\n2\n");
    let flags = "--cmd './run {in}' --stdin src --ext src=code,in=data,out=expected";
    assert_verdicts(&project.run(&format!("{flags} --compare tokens")), &[]);
    assert_verdicts(&project.run(flags), &[("a", WrongOutput)]);
}

#[test]
fn nothing_that_a_test_writes_reaches_the_next_or_the_original() {
    let check = "import os\nprint(sorted(os.listdir()), os.listdir(os.environ['TMPDIR']), open('data/file').read(), \
                 oct(os.stat('data').st_mode), sys.stdin.read())\n";
    let harms = [
        "open('data/file', 'w').write('changed')",
        "open('new', 'w'); open(os.environ['TMPDIR'] + '/new', 'w')",
        "os.link('data/file', 'alias'); open('alias', 'a').write('more'); os.remove('alias')",
        "import mmap; f = open('data/file', 'r+b'); mmap.mmap(f.fileno(), 0)[:1] = b'X'",
        "os.rename('data', 'moved'); os.symlink('/', 'data')",
        "os.remove('main.py'); os.chmod('data', 0)",
        "for _ in range(700): os.mkdir('a' * 9); os.chdir('a' * 9)",
        "os.set_blocking(1, False); os.write(0, b'left over')",
        "",
    ];
    at_every_level("", |project| {
        project.write("sub/data/file", "kept");
        for (index, harm) in harms.iter().enumerate() {
            let expected = "['data', 'main.py', 'test.in', 'test.src'] [] kept 0o40755 \n";
            project.case(&index.to_string(), &format!("{check}{harm}"), expected);
        }
        let results = project.run("-j1");
        assert_verdicts(&results, &[]);
        assert_eq!(
            (
                project.read("sub/data/file").as_str(),
                results.notices.len()
            ),
            ("kept", 0)
        );
    });
}

#[test]
fn rules_for_one_test() {
    let project = Project::evaluating(
        r#"
        [test.arguments]
        args = "{src} 'a b' --in={in}"
        [test.beforehand]
        files = { "old/file" = "text", "copy" = "{in}" }
        [test."code-*"]
        rc = [0, 26]
        [test.any-code]
        rc = "any"
        [test."stderr-*"]
        stderr = { matches = '^line \d+$', forbids = 'Traceback' }
        [test.also]
        also = ["-3\n"]
        [test."file-*"]
        output = "result.txt"
        "#,
    );
    project.case(
        "arguments",
        "print(sys.argv[2:])",
        "['a b', '--in=test.in']\n",
    );
    project.case(
        "beforehand",
        "print(open('old/file').read(), open('copy').read())",
        "text in\n",
    );
    project
        .write("suite/beforehand.in", "in")
        .case("also", "print(-3)", "-4\n")
        .case("any-code", "print(1); exit(9)", "2\n");
    project
        .case("code-other", "exit(26)", "x")
        .case("code-zero", "print(1)", "x")
        .case("code-bad", "exit(27)", "x");
    project
        .case("stderr-good", "print('line 1', file=sys.stderr)", "")
        .case("stderr-none", "", "");
    project.case(
        "stderr-trace",
        "print('Traceback\\nline 1', file=sys.stderr)",
        "",
    );
    project.case(
        "file-good",
        "print('noise'); open('result.txt', 'w').write('1')",
        "1",
    );
    project
        .case("file-shipped", "", "1")
        .write("sub/result.txt", "1");
    let wrong = [
        "any-code",
        "code-zero",
        "stderr-none",
        "stderr-trace",
        "file-shipped",
    ]
    .map(|id| (id, WrongOutput));
    assert_verdicts(
        &project.run(""),
        &[&wrong[..], &[("code-bad", WrongRc)]].concat(),
    );
}

#[test]
fn a_pipeline_feeds_each_stage_and_stops_at_the_first_failing_code() {
    let project = Project::evaluating("");
    let stage = |name| {
        format!(
            "[[task]]\nname = '{name}'\nstart = [{{ entry = 'main.py', command = 'python3 main.py {{src}}' }}]\n"
        )
    };
    let suite = format!(
        "format = 1\n{}output = 'code'\n{}",
        stage("first"),
        stage("second")
    );
    project.write(
        "suite/suite.toml",
        format!("{suite}[[task]]\nname = 'both'\npipeline = ['first', 'second']"),
    );
    project
        .case(
            "both/through",
            "open('code', 'w').write('print(input())')",
            "in\n",
        )
        .write("suite/both/through.in", "in");
    project
        .case(
            "both/first",
            "open('code', 'w').write('exit(2)'); exit(1)",
            "",
        )
        .write("suite/both/first.rc", "1");
    project
        .case("both/second", "open('code', 'w').write('exit(2)')", "")
        .write("suite/both/second.rc", "2");
    project.case("both/nothing", "", "");
    assert_verdicts(&project.run(""), &[("both/nothing", WrongOutput)]);

    project
        .replace(
            "suite/suite.toml",
            "output = 'code'",
            "output = 'code'\nrc = 'any'",
        )
        .case("both/nothing", "exit(1)", "");
    assert_verdicts(
        &project.run(""),
        &[("both/first", WrongRc), ("both/nothing", WrongOutput)],
    );
}

#[test]
fn a_checker_judges_and_its_own_failure_is_an_error() {
    let project = Project::evaluating(
        "compare = { mode = 'checker', checker = 'python3 {suite}/check.py {expected} {actual}' }",
    );
    let checker = "import sys\nwant, got = (int(open(name).read()) for name in sys.argv[1:])\n\
                   if got % want: print('not a multiple'); sys.exit(1)";
    project.write("suite/check.py", checker);
    project
        .case("good", "print(6)", "3")
        .case("bad", "print(7)", "3")
        .case("breaks-checker", "print('x')", "3");
    project
        .grade("run sub --suite suite")
        .exits(3)
        .says("not a multiple")
        .says("ValueError");
    let results = project.results("sub");
    assert_verdicts(&results, &[("bad", WrongOutput), ("breaks-checker", Error)]);
    assert!(results.score.incomplete);
}

#[test]
fn groups_share_points_and_only_scored_tests_decide_the_status() {
    let groups = "[[group]]\ndir = 'a'\npoints = 6\n[[group]]\ndir = 'open'\n[[group]]\ndir = 'extra'\npoints = 4\nbonus = true\n";
    let project = Project::evaluating(&format!("{groups}[test.'a/loose']\nscored = false"));
    project.replace(
        "suite/suite.toml",
        "format = 1",
        "format = 1\nbonus-cap = 1.5",
    );
    project
        .case("a/1", "", "")
        .case("a/2", "", "")
        .case("a/3", "", "")
        .case("a/loose", "", "x")
        .case("open/1", "", "x");
    project.case("extra/1", "", "").case("extra/2", "", "x");
    project
        .grade("run sub --suite suite")
        .exits(0)
        .says("Score: 6 / 6, bonus 1.5 / 1.5");
    project.case("a/3", "", "x");
    project
        .grade("run sub --suite suite")
        .exits(1)
        .says("Score: 4 / 6");
    project
        .grade("run sub --suite suite --match ^a/1")
        .exits(0)
        .says("Score: 2 / 2")
        .says("6 tests left out");
    project.write("list", "\u{feff}# comment\r\na/3.src\r\n\r\nextra/\r\n");
    project
        .grade("run sub --suite suite --testlist list")
        .exits(1)
        .says("Score: 0 / 2, bonus 1.5");
    project
        .write("list", "a/1\na/9\n")
        .grade("run sub --suite suite --testlist list")
        .exits(2)
        .says("list: line 2");
}

#[test]
fn a_missing_entry_point_is_theirs_and_a_missing_interpreter_is_ours() {
    let project = Project::new();
    project
        .write("sub/other.py", "")
        .write("suite/a.src", "")
        .write("suite/a.rc", "2");
    project
        .grade("run sub --suite suite --cmd 'python3 main.py'")
        .exits(1)
        .says("has no main.py");
    assert_verdicts(&project.results("sub"), &[("a", NotRun)]);
    project
        .grade("run sub --suite suite --cmd 'python9 other.py'")
        .exits(3)
        .says("python9 was not found");
    assert_verdicts(&project.results("sub"), &[("a", Error)]);
}

#[test]
fn a_suite_inside_the_submission_is_not_copied_with_it() {
    let project = Project::new();
    project.write("main.py", EVALUATOR).case(
        "a",
        "import os\nprint(os.path.exists('suite'))",
        "False\n",
    );
    project
        .grade("run . --suite suite --cmd 'python3 main.py {src}'")
        .exits(0);
    project.write("suite/main.py", EVALUATOR).case(
        "a",
        "import os\nprint(os.path.exists('a.out'))",
        "False\n",
    );
    project
        .grade("run suite --suite suite --cmd 'python3 main.py {src}'")
        .exits(0);
}

#[test]
fn the_courses_settings_name_the_suite_and_a_students_do_not() {
    let project = Project::evaluating("");
    project
        .case("a", "", "x")
        .write("grade.toml", "format = 1\nsuite = 'suite'");
    project
        .write("sub/grade.toml", "format = 1\nsuite = 'easy'")
        .write("sub/easy/a.src", "");
    project
        .write("sub/easy/suite.toml", EVALUATING_SUITE)
        .grade("run sub")
        .exits(1);
    Ran::of(
        project
            .command("run . --suite ../suite --out ../reports")
            .current_dir(project.path("sub")),
    )
    .exits(1);
}

#[test]
fn a_byte_order_mark_is_accepted_only_where_the_answer_has_one() {
    let project = Project::evaluating("");
    let (marked, plain) = ("print('\\ufeffok')", "print('ok')");
    project
        .case("both", marked, "\u{feff}ok\n")
        .case("answer", plain, "\u{feff}ok\n")
        .case("program", marked, "ok\n");
    assert_verdicts(
        &project.run(""),
        &[("program", grade_results::Verdict::WrongOutput)],
    );
}

#[test]
fn a_pass_by_an_uncaught_exception_is_pointed_out_from_the_cache_too() {
    let project = Project::evaluating("rc = 1");
    project
        .case("crash", "[][0]", "")
        .case("meant", "raise SystemExit(1)", "");
    for _ in 0..2 {
        project
            .grade("run sub --suite suite")
            .exits(0)
            .says("note: crash passes only because an uncaught exception");
    }
}
