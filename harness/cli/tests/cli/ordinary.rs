//! What ordinary programs do works where it safely can, and is an error elsewhere.
#![cfg(target_os = "linux")]

use grade_results::Verdict;

use crate::support::*;

const EVERYWHERE: &[(&str, &str)] = &[
    (
        "rename",
        "import tempfile\nos.rename(tempfile.mkstemp()[1], 'moved')",
    ),
    ("user", "import getpass\ngetpass.getuser()"),
    ("group", "os.setpgid(0, 0)"),
    ("session", "os.setsid()"),
    ("memory-file", "os.write(os.memfd_create('a'), b'x')"),
    ("home", "open(os.path.expanduser('~/.settings'), 'x')"),
    ("home-again", "open(os.path.expanduser('~/.settings'), 'x')"),
];

const WITH_NAMESPACES: &[(&str, &str)] = &[
    ("tmpfile", "assert ctypes.CDLL(None).tmpfile()"),
    (
        "unix",
        "s = socket.socket(socket.AF_UNIX); s.bind('s'); s.listen(); socket.socket(socket.AF_UNIX).connect('s')",
    ),
    (
        "tcp",
        "s = socket.create_server(('127.0.0.1', 0)); socket.create_connection(s.getsockname())",
    ),
    (
        "semaphore",
        "import multiprocessing\nmultiprocessing.Lock()",
    ),
    // Exclusively, so that the second fails if the first's segment is still there.
    (
        "system-v",
        "assert ctypes.CDLL(None).shmget(7, 4096, 0o3600) >= 0",
    ),
    (
        "system-v-again",
        "assert ctypes.CDLL(None).shmget(7, 4096, 0o3600) >= 0",
    ),
    (
        "run-bit",
        "open('a', 'w').write('#!/bin/sh'); os.chmod('a', 0o755); assert os.system('./a') == 0",
    ),
];

#[test]
fn each_works_or_is_an_error_with_a_fix() {
    at_every_level("", |project| {
        for (id, source) in EVERYWHERE.iter().chain(WITH_NAMESPACES) {
            project.case(id, &format!("import ctypes, os, socket\n{source}"), "");
        }
        let results = project.run("--cold -j1");
        let refused = WITH_NAMESPACES
            .iter()
            .filter(|_| results.environment.sandbox != "full");
        let errors: Vec<_> = refused.map(|(id, _)| (*id, Verdict::Error)).collect();
        assert_verdicts(&results, &errors);
        assert!(
            errors
                .iter()
                .all(|(id, _)| test(&results, id).reason.contains("a full sandbox"))
        );
    });
}

#[test]
fn a_sanitizer_finds_the_leak_and_passes_the_rest() {
    if has_tool("gcc") {
        at_every_level("", |project| {
            project.starting("{ build = 'gcc -fsanitize=address m.c -o m', command = './m' }");
            let leak_on_input = "if (getchar() != EOF) for (int i = 0; i < 9; i++) malloc(9);";
            project.write(
                "sub/m.c",
                format!(
                    "#include <stdio.h>\n#include <stdlib.h>\nint main() {{ {leak_on_input} }}"
                ),
            );
            project
                .case("clean", "", "")
                .case("leak", "", "")
                .write("suite/leak.in", "x");
            let results = project.run("");
            assert_verdicts(&results, &[("leak", Verdict::WrongRc)]);
            assert!(
                test(&results, "leak")
                    .detail
                    .as_ref()
                    .unwrap()
                    .stderr
                    .text
                    .contains("detected memory leaks")
            );
        });
    }
}

#[test]
fn a_jvm_behind_a_script_has_the_memory_that_the_limit_allows() {
    if has_tool("javac") {
        let project = Project::new();
        project.starting("{ build = 'javac Main.java', command = 'sh {src}' }");
        project.replace("suite/suite.toml", "start", "stderr = 'empty'\nstart");
        let body = "java.io.File.createTempFile(\"abc\", \"\"); \
                    try { System.out.println(new byte[Integer.parseInt(a[0]) << 20].length >> 20); } catch (Error e) {}";
        project.write(
            "sub/Main.java",
            format!(
                "class Main {{ public static void main(String[] a) throws Exception {{ {body} }} }}"
            ),
        );
        project
            .case("fits", "java Main 160 2>&1", "160\n")
            .case("too-much", "java Main 300", "");
        project.case("reads-the-first-line", "java Main 1 2>&1 | head -1", "1\n");
        assert_verdicts(
            &project.run("--memory 256"),
            &[("too-much", Verdict::MemoryLimit)],
        );
    }
}

#[test]
fn root_keeps_its_other_namespaces_when_a_user_namespace_is_refused() {
    let project = Project::new();
    if !is_root()
        || !project
            .grade("doctor --quick")
            .stdout
            .contains("Containment: full")
    {
        return eprintln!("skipped: it takes root and full containment");
    }
    // In a user namespace that maps every id and allows no further one, so the machine's setting stays.
    let script = "import ctypes, os, sys\nready, go = os.pipe(), os.pipe()\nchild = os.fork()\nif child == 0:\n  \
                  ctypes.CDLL(None).unshare(0x10000000); os.write(ready[1], b'.'); os.read(go[0], 1)\n  \
                  open('/proc/sys/user/max_user_namespaces', 'w').write('0'); os.execv(sys.argv[1], sys.argv[1:])\n\
                  os.read(ready[0], 1)\nfor ids in ('uid', 'gid'): open(f'/proc/{child}/{ids}_map', 'w').write('0 0 65536')\n\
                  os.write(go[1], b'.'); os.wait()";
    let mut python = std::process::Command::new("/usr/bin/python3");
    Ran::of(python.args(["-c", script, GRADE, "doctor", "--quick"])).says("Containment: full");
}
