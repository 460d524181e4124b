//! Unusual but honest programs behave after a fast start as they do outside `grade`.
//!
//! Each program reads a word, and does its unusual thing only for `odd`. That test comes last, so it
//! is no sample. The expected output and exit code come from a run outside `grade`.

use std::fs::File;
use std::process::Command;

use super::assert_passes_without_notice;
use crate::support::*;

/// A difference that a second run uncovers leaves a notice, and so fails this check too.
fn assert_same_as_outside(project: &Project, command: &str, label: &str) {
    let outside = |word: &str| {
        project.write("word", format!("{word}\n"));
        let mut shell = Command::new("sh");
        shell.args(["-c", command]).current_dir(project.path("sub"));
        shell
            .env_remove("PYTHONUNBUFFERED")
            .stdin(File::open(project.path("word")).unwrap());
        let ran = shell.output().unwrap();
        (
            String::from_utf8(ran.stdout).unwrap(),
            ran.status.code().unwrap(),
        )
    };
    let (dull, odd) = (outside("dull"), outside("odd"));
    assert_eq!(dull, ("dull\n".to_owned(), 0), "{label}");
    for id in ["a", "b", "c", "d", "e", "z"] {
        let (word, (output, code)) = if id == "z" {
            ("odd", &odd)
        } else {
            ("dull", &dull)
        };
        project
            .case(id, "", output)
            .write(&format!("suite/{id}.in"), format!("{word}\n"))
            .write(&format!("suite/{id}.rc"), code.to_string());
    }
    project.starting(&format!("{{ command = '{command}' }}"));
    assert_passes_without_notice(&project.run("-j1"), label);
}

/// What a Python program does before it reads the word, and what it then does for `odd`. The object
/// `cycle` refers to itself, and `churn` makes the collector run.
const PYTHON: &[(&str, &str)] = &[
    (
        "",
        "import weakref; weak = weakref.ref(cycle); cycle = None; churn(); print(weak())",
    ),
    (
        "class Base: pass\nclass Gone(Base): pass",
        "del Gone; churn(); print(Base.__subclasses__())",
    ),
    (
        "def steps():\n  try: yield\n  finally: print('finally')",
        "cycle.steps = steps(); next(cycle.steps); cycle = None; churn(); print('end')",
    ),
    (
        "",
        "cycle.file = open(1, 'w', closefd=False); cycle.file.write('first'); cycle = None; churn(); print('end')",
    ),
    (
        "table = {'EXIT': sys.exit}",
        "print([(f.__name__, isinstance(f, type)) for f in table.values()])",
    ),
    (
        "class Meta(type):\n  def __getattr__(cls, name): print(name); raise AttributeError\n\
        class Node(metaclass=Meta): pass",
        "node = Node(); print('end')",
    ),
    (
        "real = os._exit\nos._exit = lambda code: (os.write(1, b'patched'), real(code))",
        "print('end')",
    ),
    (
        "import builtins",
        "builtins.set = lambda *items: print('patched')",
    ),
    (
        "import threading",
        "print(threading.main_thread().native_id == os.getpid())",
    ),
    (
        "import time\nwhile time.thread_time() < 0.2: pass",
        "print(time.process_time() > 0.1)",
    ),
];

#[test]
fn python_programs() {
    for (before, odd) in PYTHON {
        let script = format!(
            "import os, sys\nclass Cycle: pass\ncycle = Cycle(); cycle.me = cycle\n\
            def churn(): return [[] for _ in range(300_000)]\n{before}\nimport argparse, re\n\
            word = input()\nif word == 'odd': {odd}\nelse: print(word)\n"
        );
        let project = Project::new();
        project.write("sub/main.py", script);
        assert_same_as_outside(&project, "python3 main.py", odd);
    }
}

/// Each program reads the clock before its input. A read by the fork server would lie before all the
/// earlier tests, which sleep for more than a second together.
#[test]
fn programs_that_time_themselves() {
    let python = |start: &str, seconds: &str| {
        format!(
            "import time, datetime\nstart = {start}\nword = input()\n\
            if word == 'odd': print({seconds} < 1)\nelse: time.sleep(0.3); print(word)"
        )
    };
    let php = |start: &str| {
        format!(
            "<?php $start = {start}; $word = fgets(STDIN);
            if ($word == \"odd\\n\") var_dump(microtime(true) - $start < 1); else {{ usleep(300000); echo $word; }}"
        )
    };
    let programs = [
        (
            "python3",
            python("time.monotonic()", "time.monotonic() - start"),
        ),
        (
            "python3",
            python("datetime.datetime.now()", "time.time() - start.timestamp()"),
        ),
        ("php", php("microtime(true)")),
        ("php", php("$_SERVER['REQUEST_TIME_FLOAT']")),
    ];
    for (tool, script) in programs {
        if tool == "python3" || std::path::Path::new("/usr/bin").join(tool).exists() {
            let project = Project::new();
            project.write("sub/main", &script);
            assert_same_as_outside(&project, &format!("{tool} main"), &script);
        }
    }
}

#[test]
fn a_shell_script_that_uses_its_process_id() {
    // Loading many files makes the shared part long enough for a fork.
    let script = "for n in 1 2 3 4 5 6; do for m in 1 2 3 4 5 6; do . ./library; done; done
        read word; read id rest < /proc/self/stat
        if [ $word = odd ]; then echo $((id == $$)); else echo $word; fi";
    for shell in ["sh", "bash"].into_iter().filter(|shell| has_tool(shell)) {
        let project = Project::new();
        project.write("sub/main", script).write("sub/library", ":");
        assert_same_as_outside(&project, &format!("{shell} main"), shell);
    }
}

#[test]
fn a_java_main_class_that_inherits_main_is_initialised() {
    if !has_tool("javac") {
        return;
    }
    let project = Project::new();
    let source = r#"
        class Base {
            static String answer = "not initialised";
            public static void main(String[] arguments) {
                String word = new java.util.Scanner(System.in).next();
                System.out.println(word.equals("odd") ? answer : word);
            }
        }
        public class Main extends Base { static { answer = "initialised"; } }"#;
    project.write("sub/Main.java", source);
    Ran::of(Command::new("javac").arg(project.path("sub/Main.java"))).exits(0);
    assert_same_as_outside(&project, "java Main", source);
}
