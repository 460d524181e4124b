//! A copy of a Python program that does test after test keeps nothing of any.

use grade_results::Verdict;

use super::{
    IS_RESTORED, PROBE, SNAPSHOT_PRELUDE, assert_fast_and_right, assert_passes_without_notice, spin,
};
use crate::support::*;

/// Something that a process keeps, and a test can change.
struct State {
    /// Runs in the shared part.
    prelude: &'static str,
    /// An expression.
    look: &'static str,
    /// What that prints as in a new process.
    at_first: &'static str,
    change: &'static str,
}

const LIBC: &str = "import ctypes; libc = ctypes.CDLL(None)\n\
    libc.sbrk.restype = libc.mmap.restype = ctypes.c_void_p\n\
    word, at = ctypes.c_long, ctypes.c_void_p";

/// What snapshot restore undoes.
const UNDONE: &[State] = &[
    State {
        prelude: "table = []",
        look: "table[:], hasattr(os, 'mark'), 'json' in sys.modules",
        at_first: "([], False, False)",
        change: "table.append(1); os.mark = 1; import json",
    },
    State {
        prelude: "never_written = bytes(1 << 20); page = id(never_written) + 8192",
        look: "never_written.count(1)",
        at_first: "0",
        change: "ctypes.memset(page, 1, 9)",
    },
    State {
        prelude: "block = bytearray(b'1' * (1 << 20))",
        look: "block.count(b'1')",
        at_first: "1048576",
        change: "block = bytearray()",
    },
    // Giving back the top of the heap loses its contents without a write.
    State {
        prelude: "libc.mallopt(TOP_PAD := -2, 1 << 22); kept = [bytes(99999) for _ in range(9)]\n\
            top = libc.sbrk(0) - 9; ctypes.memset(top, 7, 1)",
        look: "ctypes.string_at(top, 1)",
        at_first: "b'\\x07'",
        change: "libc.sbrk(word(-8192)); libc.sbrk(word(8192))",
    },
    State {
        prelude: "place = (1 << 44) + 4096",
        look: "libc.getcwd(at(place), word(999)) != 0",
        at_first: "False",
        change: "libc.mmap(at(place), word(4096), 3, 0x22, -1, word(0))",
    },
    State {
        prelude: "",
        look: "open('data.txt').read(), os.path.exists('left')",
        at_first: "('abc', False)",
        change: "open('data.txt', 'w').write('x'); os.mkdir('left')",
    },
    State {
        prelude: "",
        look: "libc.fcntl(9, 1)",
        at_first: "-1",
        change: "[os.open('data.txt', os.O_RDONLY) for _ in range(9)]",
    },
    State {
        prelude: "",
        look: "os.lseek(0, 0, os.SEEK_CUR)",
        at_first: "0",
        change: "os.lseek(0, 5, os.SEEK_SET)",
    },
    State {
        prelude: "action = (word * 19)()",
        look: "libc.sigaction(15, None, action), action[0]",
        at_first: "(0, 0)",
        change: "signal.signal(15, signal.SIG_IGN)",
    },
    State {
        prelude: "",
        look: "signal.pthread_sigmask(signal.SIG_BLOCK, [])",
        at_first: "set()",
        change: "signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])",
    },
    State {
        prelude: "stack = (word * 3)()",
        look: "libc.sigaltstack(None, stack), stack[2]",
        at_first: "(0, 0)",
        change: "libc.sigaltstack((word * 3)(1 << 40, 0, 1 << 20), None)",
    },
    State {
        prelude: "maths = ctypes.CDLL('libm.so.6'); one = 1.0",
        look: "one / 3",
        at_first: "0.3333333333333333",
        change: "maths.fesetround(0x800)",
    },
];

/// What it could not undo, or would show earlier tests.
const REFUSED: &[State] = &[
    State {
        prelude: "",
        look: "os.path.exists('data.txt')",
        at_first: "True",
        change: "os.chdir('/')",
    },
    State {
        prelude: "import resource",
        look: "resource.getrlimit(resource.RLIMIT_NOFILE)[0] > 20",
        at_first: "True",
        change: "resource.setrlimit(resource.RLIMIT_NOFILE, (20, 20))",
    },
    State {
        prelude: "",
        look: "os.get_blocking(0), os.get_inheritable(0)",
        at_first: "(True, True)",
        change: "os.set_inheritable(0, False)",
    },
    State {
        prelude: "",
        look: "libc.fcntl(0, 1)",
        at_first: "0",
        change: "os.close(0)",
    },
    State {
        prelude: "action = (word * 19)()",
        look: "libc.sigaction(10, None, action), action[0]",
        at_first: "(0, 0)",
        change: "signal.signal(10, signal.SIG_IGN)",
    },
    State {
        prelude: "",
        look: "libc.alarm(99) > 0",
        at_first: "False",
        change: "",
    },
    State {
        prelude: "page = libc.mmap(None, word(4096), 1, 0x22, -1, word(0))",
        look: "ctypes.string_at(page, 1)",
        at_first: "b'\\x00'",
        change: "libc.mprotect(at(page), word(4096), 3); ctypes.memset(page, 1, 1)",
    },
    State {
        prelude: "page = libc.mmap(None, word(4096), 3, 0x22, -1, word(0)); ctypes.memset(page, 7, 1)",
        look: "ctypes.string_at(page, 1)",
        at_first: "b'\\x07'",
        change: "libc.madvise(at(page), word(4096), 4)",
    },
    State {
        prelude: "page = libc.mmap(None, word(4096), 3, 0x22, -1, word(0)); ctypes.memset(page, 7, 1)",
        look: "ctypes.string_at(page, 1)",
        at_first: "b'\\x07'",
        change: "libc.mmap(at(page), word(4096), 3, 0x32, -1, word(0))",
    },
    State {
        prelude: "",
        look: "int(open('link').read().split()[5]) > 2000",
        at_first: "False",
        change: "[os.pread(0, 1, 0) for _ in range(2001)]",
    },
];

/// A submission that runs `prelude`, and then each test as Python.
fn evaluating_after(project: &Project, prelude: &str) {
    let script = format!("import os, signal, sys\n{SNAPSHOT_PRELUDE}\n{prelude}\n{EVALUATOR}");
    project.write("sub/main.py", script);
}

impl State {
    /// Each test must find the state as at first, and change it. The last also tells its start.
    fn assert_is_each_tests_own(&self, is_restored: bool) {
        let Self { look, change, .. } = self;
        let project = Project::evaluating("");
        evaluating_after(&project, &format!("{LIBC}\n{}", self.prelude));
        project.write("sub/data.txt", "abc");
        std::os::unix::fs::symlink("/proc/self/io", project.path("sub/link")).unwrap();
        let step = format!("first = {look}\n{change}\nprint(first, first != ({look}))");
        let output = format!("{} True\n", self.at_first);
        for id in ["a", "b", "c", "d", "e"] {
            project.case(id, &step, &output);
        }
        let probe = format!("{step}\nprint(int({IS_RESTORED}))");
        project.case(
            PROBE,
            &probe,
            &format!("{output}{}\n", u8::from(is_restored)),
        );
        let results = project.run("-j1");
        assert_passes_without_notice(&results, &step);
    }
}

#[test]
fn snapshot_restore_undoes_what_a_test_has_changed() {
    for state in UNDONE {
        state.assert_is_each_tests_own(true);
    }
}

#[test]
fn a_test_that_could_not_be_undone_gets_a_copy_of_its_own() {
    for state in REFUSED {
        state.assert_is_each_tests_own(false);
    }
}

/// Five plain tests, and the probe.
fn fill(project: &Project) {
    evaluating_after(project, "");
    for id in ["a", "b", "c", "d", "e"] {
        project.case(id, "print(1)", "1\n");
    }
    project.case(PROBE, &format!("print({IS_RESTORED})"), "True\n");
}

#[test]
fn every_level_that_forks_also_restores_snapshots() {
    at_every_level("", |level| {
        fill(level);
        assert_fast_and_right(level, "");
    });
}

#[test]
fn a_test_that_is_begun_again_leaves_no_trace_of_its_first_try() {
    let project = Project::evaluating("");
    fill(&project);
    let step = "print(input(), os.path.exists('left'), flush=True); open('left', 'w'); os.umask(0)";
    project
        .case(PROBE, step, "line False\n")
        .write(&format!("suite/{PROBE}.in"), "line\n");
    let results = project.run("-j1");
    assert_passes_without_notice(&results, step);
}

#[test]
fn a_test_is_not_slowed_by_many_stops() {
    let recursion = "f = lambda n: n and f(n - 1)\nfor _ in range(300): f(800)";
    let openings = "for _ in range(500): open('main.py').close()";
    for (step, is_restored) in [(recursion, "True\n"), (openings, "False\n")] {
        let project = Project::evaluating("");
        fill(&project);
        project.case(PROBE, &format!("{step}\nprint({IS_RESTORED})"), is_restored);
        assert_verdicts(&project.run("-j1"), &[]);
    }
}

#[test]
fn limits_hold_for_each_test_alone() {
    let project = Project::evaluating("");
    fill(&project);
    // Together, these take more than the limit.
    for index in 0..8 {
        project.case(&format!("f{index}"), &spin(0.15), "");
    }
    project
        .case("g-loop", &spin(20.0), "")
        .case("h-output", "for _ in range(99): print('x' * 999999)", "")
        .case("i-large", "x = b'1' * (100 << 20)", "")
        .case("j-small", "", "")
        .case("k-memory", "x = b'1' * (600 << 20)", "");
    // A loaded machine may use up what a submission may waste on copies that it leaves.
    project.case(PROBE, "", "");
    let results = project.run("-j1 --timeout 1");
    let exceeded = [
        ("g-loop", Verdict::Timeout),
        ("h-output", Verdict::OutputLimit),
        ("k-memory", Verdict::MemoryLimit),
    ];
    assert_verdicts(&results, &exceeded);
    assert_eq!(results.notices, Vec::<String>::new());
    let peak = |id| test(&results, id).memory_kib;
    assert!(peak("j-small") * 2 < peak("i-large"));
}
