//! A fast start cannot be told from a plain one, on every Python that is installed.

use std::path::PathBuf;

use super::{IS_FORKED, IS_RESTORED, SNAPSHOT_PRELUDE};
use crate::support::*;

/// Each case is a branch of the script itself, so that it runs at the top of the stack.
const CASES: &[&str] = &[
    "print(sys.argv, __name__, __file__, __doc__, __spec__, __cached__, type(__loader__), sys.path, sorted(globals()))",
    "print([(s.encoding, s.errors, s.line_buffering, s.seekable(), s.name) for s in (sys.stdin, sys.stdout, sys.stderr)])",
    "print(input(), sys.stdin.read()); print('e', file=sys.stderr); os.write(1, b'raw'); input()",
    "sys.exit()",
    "sys.exit(27)",
    "def main():\n  try: 1 / 0\n  except Exception: return 21\nsys.exit(main())",
    "try: 1 / 0\nexcept Exception: sys.exit(22)",
    "raise SystemExit(300)",
    "sys.exit('message')",
    "sys.exit(-1)",
    "sys.exit((3,))",
    "sys.exit('message', 2)",
    "sys.exit(status=2)",
    "try: sys.exit(5)\nexcept: import traceback; traceback.print_exc()",
    "try: 1 / 0\nexcept Exception:\n  try: sys.exit(5)\n  except SystemExit as e: print(repr(e.__context__))",
    "import code; code.InteractiveInterpreter().runsource('1 / 0')",
    "exit(True)",
    "print('lost'); os._exit(4)",
    "try: sys.exit(5)\nexcept SystemExit as e: print(e.code)",
    "class Stop(SystemExit): code = 6\nraise Stop",
    "def f(): return {}['key']\ntry: f()\nexcept KeyError as e: raise ValueError from e",
    "import helper; helper.fail()",
    "sys.excepthook = lambda *a: sys.exit(9)\n1 / 0",
    "import traceback, inspect; traceback.print_stack(); print(len(inspect.stack()))",
    "print(depth(), sys.getrecursionlimit()); sys.setrecursionlimit(200); print(depth())",
    "import atexit; atexit.register(print, 1); atexit.register(lambda: 1 / 0 if 0 else print(2)); sys.exit(3)",
    "file = open(1, 'w', closefd=False); file.write('never closed')",
    "import helper; helper.file = open(1, 'w', closefd=False); helper.file.write('in a module')",
    "sys.stdout = open(1, 'w', closefd=False); print('replaced')",
    "print('closed'); sys.stdout.close()",
    "import xml\nprint(xml.etree.ElementTree)",
    "import xml.etree.ElementTree as ET; print(ET.fromstring('<a>b</a>').text, sorted(sys.modules))",
    "import xml.dom.minidom, json, logging, typing; print(xml.dom.minidom.parseString('<a/>').toxml(), sorted(sys.modules))",
    "import argparse; p = argparse.ArgumentParser(); p.add_argument('n', type=int); print(sorted(sys.modules)); p.parse_args()",
    "import csv; print(csv.MINE)",
    "import glob",
    "import resource",
    "print({'a', 'b', 'c', 'd'}, eval('1 is 1'))",
    "print(sorted(sys.modules), sorted(os.environ), getattr(sys, 'orig_argv', 0), sys.flags)",
];

/// These would cost the script its snapshot restore. They are loaded from text files, so that `grade`
/// sees them as little as it sees the code of an installed library.
const UNSEEN_CASES: &[&str] = &[
    "import atexit; atexit.register(sys.exit, 8)",
    "import atexit; atexit.register(sys.exit, 8); sys.exit(7)",
    "class A:\n  def __del__(self): print('finalised')\na = A()",
    "def g():\n  try: yield\n  finally: print('finally')\nkept = g(); next(kept)",
    "import weakref\nclass A: pass\na = A(); weakref.finalize(a, print, 'finalize')",
];

/// These do more than work on files and memory. They come last, as they may end the snapshot restore.
const CASES_FOR_FRESH_COPIES: &[&str] = &[
    "print(os.listdir('/dev/fd'))",
    "raise KeyboardInterrupt",
    "import threading; threading.Thread(target=lambda: (threading.Event().wait(0.05), print('late'))).start()",
    "import threading; threading.Thread(target=threading.Event().wait, args=[9], daemon=True).start()",
    "print('broken'); os.close(1)",
    "import secrets, subprocess; print(secrets.randbits(64) != float(subprocess.check_output([sys.executable, '-c', 'print(.5)'])))",
];

fn pythons() -> Vec<PathBuf> {
    let managed = std::env::home_dir()
        .unwrap_or_default()
        .join(".pyenv/versions")
        .read_dir()
        .into_iter()
        .flatten()
        .flatten();
    let is_supported = |name: &str| {
        name.strip_prefix("3.")
            .and_then(|rest| rest.split('.').next()?.parse::<u32>().ok())
            >= Some(8)
    };
    let managed = managed
        .filter(|entry| is_supported(&entry.file_name().to_string_lossy()))
        .map(|entry| entry.path().join("bin/python3"));
    let system = (8..20).map(|minor| PathBuf::from(format!("/usr/bin/python3.{minor}")));
    managed.chain(system).filter(|path| path.exists()).collect()
}

#[test]
fn fast_and_cold_agree() {
    let mut script = format!(
        "'''Text.'''\nimport atexit, os, sys\n{SNAPSHOT_PRELUDE}\n\
        def depth(n=0):\n  try: return depth(n + 1)\n  except RecursionError: return n\n\
        case = int(open(sys.argv[1]).read())\n"
    );
    let probe = format!("sys.exit(200 if {IS_RESTORED} else 1)");
    let all_cases = [CASES, UNSEEN_CASES, &[&probe], CASES_FOR_FRESH_COPIES].concat();
    // Expecting a code that no other case gives keeps every detail in the results.
    let project = Project::new();
    for (index, case) in all_cases.iter().enumerate() {
        let code = match UNSEEN_CASES.contains(case) {
            true => {
                project.write(&format!("sub/{index}.txt"), case);
                format!("exec(open('{index}.txt').read())")
            }
            false => case.replace('\n', "\n  "),
        };
        script += &format!("if case == {index}:\n  {code}\n");
        project
            .case(&format!("{index:02}"), &index.to_string(), "")
            .write(&format!("suite/{index:02}.rc"), "200");
        project.write(&format!("suite/{index:02}.in"), "one\ntwo");
    }
    let (head, cases) = script.split_once("if case == 0").unwrap();
    let script = format!(
        "{head}if __name__ == '__main__':\n if case == 0{}",
        cases.replace('\n', "\n ")
    );
    project.write("sub/main.py", script).write(
        "sub/helper.py",
        "def fail():\n  raise OSError('in a module')",
    );
    // `glob` needs `fnmatch`, and must get the student's.
    project
        .write("sub/csv.py", "MINE = 1")
        .write("sub/resource.py", "print('mine')")
        .write("sub/fnmatch.py", "print('shadow')\nraise SystemExit(8)");
    // Without namespaces, each worker's folder has its own name.
    let scratch = regex::Regex::new(r"grade-\w+").unwrap();
    for python in pythons() {
        let flags = format!("--cmd '{} main.py {{src}}'", python.display());
        let (fast, cold) = (project.run(&flags), project.run(&format!("{flags} --cold")));
        let seen = |test: &grade_results::TestResult| {
            let detail = test.detail.as_ref().unwrap();
            let text = format!(
                "{:?}\n{}\n{}",
                detail.actual_code, detail.actual_output.text, detail.stderr.text
            );
            scratch.replace_all(&text, "").into_owned()
        };
        assert_eq!(fast.notices, Vec::<String>::new(), "{}", python.display());
        for ((fast, cold), case) in fast.tests.iter().zip(&cold.tests).zip(&all_cases) {
            if *case == probe {
                // On a busy machine the other cases can make snapshot restore look not worth it.
                // The first four tests stay, because the first tests of a run also start cold.
                let few = project.run(&format!("{flags} --match '^(0*[0-3]|{})$'", fast.id));
                let verdicts = [few.tests[4].verdict, cold.verdict];
                let passes = verdicts.map(|verdict| verdict == grade_results::Verdict::Pass);
                assert_eq!(passes, [true, false], "{}", python.display());
                continue;
            }
            assert_eq!(
                (fast.verdict, seen(fast)),
                (cold.verdict, seen(cold)),
                "{}: {case}",
                python.display()
            );
        }
    }
}

/// What the shared part leaves behind, and what a test then does with it.
const LEFT_BY_THE_SHARED_PART: &[(&str, &str)] = &[
    (
        "class A:\n  def __del__(self): print('finalised')\na = A()",
        "",
    ),
    (
        "class A:\n  def __del__(self): print('finalised')",
        "a = A(); a.self = a",
    ),
    (
        "class A:\n  __slots__ = ()\n  def __del__(self): print('finalised')",
        "a = A()",
    ),
    (
        "file = open(1, 'w', closefd=False)",
        "file.write('never closed')",
    ),
    (
        "def g():\n  try: yield\n  finally: print('finally')\nkept = g()",
        "next(kept)",
    ),
    (
        "import weakref\nclass A: pass\na = A(); r = weakref.ref(a, lambda _, w=os.write: w(1, b'gone'))",
        "",
    ),
    (
        "import atexit; atexit.register(print, 'at exit')",
        "sys.exit(3)",
    ),
    ("print('buffered', end='')", "print(' and more')"),
    (
        "import gc; gc.disable()",
        "print(gc.isenabled(), gc.callbacks)",
    ),
    (
        "import weakref\nclass A: pass",
        "a = A(); a.self = a; r = weakref.ref(a); del a; [[] for _ in range(9999)]; print(r())",
    ),
    // Python warns of this as it compiles the code.
    ("1 is 1", ""),
];

#[test]
fn objects_of_the_shared_part_end_as_in_a_cold_start() {
    let project = Project::new();
    let mut suite = "format = 1\n".to_owned();
    for (index, (before, after)) in LEFT_BY_THE_SHARED_PART.iter().enumerate() {
        // So many new objects make Python collect, which is when the old ones are frozen.
        // The code is in a text file for the same reason as the unseen cases above.
        let script = format!(
            "import os\nexec(open('{index}.txt').read())\nmany = [[] for _ in range(9999)]\n{EVALUATOR}"
        );
        project.write(&format!("sub/{index}.txt"), before);
        project.write(&format!("sub/{index}.py"), script);
        suite += &format!(
            "[[task]]\nname = 't{index}'\ndir = '{index}'\nrc = 'any'\nstart = [{{ command = 'python3 {index}.py {{src}}' }}]\n"
        );
        // Each task's one test is a sample, and so is compared with a cold start.
        project.case(&format!("{index}/a"), after, "not this");
    }
    let results = project.write("suite/suite.toml", suite).run("");
    assert_eq!(results.notices, Vec::<String>::new());
    let printed = |id| {
        test(&results, id)
            .detail
            .clone()
            .unwrap()
            .actual_output
            .text
    };
    assert_eq!(
        ["0/a", "3/a", "4/a"].map(printed),
        ["finalised\n", "never closed", "finally\n"]
    );
}

#[test]
fn every_python_starts_fast_and_a_difference_makes_the_whole_submission_cold() {
    let project = Project::new();
    project.write("sub/main.py", EVALUATOR);
    (0..6).for_each(|index| {
        _ = project.case(
            &index.to_string(),
            &format!("print({IS_FORKED})"),
            "False\n",
        )
    });
    for python in pythons() {
        let results = project.run(&format!("--cmd '{} main.py {{src}}'", python.display()));
        assert_verdicts(&results, &[]);
        assert!(
            results.notices.concat().contains("started cold"),
            "{}",
            python.display()
        );
    }
}

#[test]
fn a_script_that_does_not_compile_is_reported_by_python() {
    let project = Project::evaluating("");
    project
        .write("sub/main.py", "print 1")
        .case("a", "", "")
        .grade("run sub --suite suite")
        .exits(1)
        .says("SyntaxError");
}

#[test]
fn a_script_or_a_module_that_a_test_brings_is_that_tests_own() {
    let project = Project::new();
    project.write("sub/main.py", "import json\nprint(json.NAME)");
    let ids = ["a", "b", "c", "d", "e", "f"];
    ids.iter().for_each(|id| {
        _ = project.case(
            id,
            &format!("NAME = '{id}'\nprint(NAME)"),
            &format!("{id}\n"),
        )
    });
    assert_verdicts(&project.run("-j1 --cmd 'python3 test.src'"), &[]);
    project.starting("{ command = 'python3 main.py' }");
    project.replace(
        "suite/suite.toml",
        "start",
        "files = { 'main.py' = '{src}' }\nstart",
    );
    assert_verdicts(&project.run("-j1"), &[]);
}

#[test]
fn a_difference_is_found_after_any_number_of_real_failures() {
    let project = Project::evaluating("");
    (0..40).for_each(|index| {
        _ = project.case(&format!("a{index:02}"), &format!("print({index})"), "no\n")
    });
    let results = project
        .case("z", &format!("print({IS_FORKED})"), "False\n")
        .run("-j1");
    assert_eq!(test(&results, "z").verdict, grade_results::Verdict::Pass);
}
