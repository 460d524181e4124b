//! Every fixture here is bounded: without limits it ends by itself, and passes.

use grade_results::Verdict::{self, *};

use crate::support::*;

const TIGHT: &str = "limits = { time = 0.4, wall = 20, memory = 64, output = 1, disk = 2, processes = 8 }\ncompare = 'none'";
const SPIN: &str =
    "import os, time\ndef spin(seconds):\n    while time.process_time() < seconds: pass\n";

const HOGS: &[(&str, &str, Verdict)] = &[
    ("cpu", "spin(0.7)", Timeout),
    (
        "cpu-of-children",
        "for _ in range(3):\n    if os.fork() == 0: spin(0.25); os._exit(0)\n    os.wait()",
        Timeout,
    ),
    ("memory", "data = b'x' * (100 << 20)", MemoryLimit),
    (
        "memory-of-children",
        "os.fork(); os.fork(); data = b'x' * (25 << 20); time.sleep(1.5)",
        MemoryLimit,
    ),
    ("stdout", "print('x' * (2 << 20))", OutputLimit),
    ("stderr", "os.write(2, b'x' * (2 << 20))", OutputLimit),
    (
        "big-file",
        "open('big', 'wb').write(b'x' * (3 << 20))",
        OutputLimit,
    ),
    (
        "many-files",
        "for n in range(6): open(os.environ['TMPDIR'] + f'/{n}', 'wb').write(b'x' * (1 << 19))",
        OutputLimit,
    ),
    (
        "processes",
        "for _ in range(11):\n    if os.fork() == 0: break\ntime.sleep(1.5)",
        Crash,
    ),
];

fn add_hogs(project: &Project) {
    HOGS.iter()
        .for_each(|(id, source, _)| _ = project.case(id, &format!("{SPIN}{source}"), ""));
    project.case(
        "untouched-address-space",
        "import mmap\nkept = mmap.mmap(-1, 1 << 30)",
        "",
    );
}

#[test]
#[cfg(target_os = "linux")]
fn each_limit_holds() {
    let expected: Vec<_> = HOGS.iter().map(|&(id, _, verdict)| (id, verdict)).collect();
    at_every_level(TIGHT, |project| {
        add_hogs(project);
        let flags = if project.as_ordinary_user {
            "--cold"
        } else {
            ""
        };
        assert_verdicts(&project.run(flags), &expected);
    });
}

#[test]
fn the_same_programs_pass_under_the_default_limits() {
    let project = Project::evaluating("compare = 'none'");
    add_hogs(&project);
    assert_verdicts(&project.run("--sandbox off"), &[]);
}

#[test]
fn sleeping_costs_wall_time_only() {
    let project = Project::evaluating(
        "limits = { time = 0.3, wall = 20 }\n[test.long]\nlimits = { wall = 0.5 }",
    );
    project
        .case("short", "import time\ntime.sleep(0.6)", "")
        .case("long", "import time\ntime.sleep(8)", "");
    let results = project.run("");
    assert_verdicts(&results, &[("long", Timeout)]);
    assert!(test(&results, "long").reason.contains("alone"));
}

#[test]
fn a_wall_timeout_counts_only_when_it_happens_again() {
    let project = Project::evaluating("limits = { wall = 2 }");
    let mark = project.path("ran-before");
    project.case(
        "slow-once",
        &format!("import os, time\nif not os.path.exists({mark:?}):\n    open({mark:?}, 'w')\n    time.sleep(8)"),
        "",
    );
    assert_verdicts(&project.run("--sandbox off"), &[]);
}

#[test]
fn flags_replace_the_suites_limits() {
    let project = Project::evaluating("");
    project.case("cpu", &format!("{SPIN}spin(1.0)"), "").case(
        "memory",
        "data = b'x' * (100 << 20)",
        "",
    );
    assert_verdicts(
        &project.run("--timeout 0.6 --memory 64"),
        &[("cpu", Timeout), ("memory", MemoryLimit)],
    );
    project
        .grade("run sub --suite suite --timeout 0")
        .exits(2)
        .says("above 0");
}

#[test]
fn repeat_names_the_tests_that_vary() {
    let project = Project::evaluating("");
    project
        .case("random", "import os\nprint(os.urandom(8))", "")
        .case("steady", "print(1)", "2\n");
    let order = "import os, time\nprint(hash('a') == hash('a'), os.environ['PYTHONHASHSEED'], time.tzname[0], 'ž')";
    project.case("fixed-surroundings", order, "True 0 UTC ž\n");
    let ran = project
        .grade("run sub --suite suite --repeat 3")
        .exits(1)
        .says("varies between runs: random");
    assert_eq!(ran.stdout.matches("varies").count(), 1);
    assert_eq!(
        test(&project.results("sub"), "fixed-surroundings").verdict,
        Pass
    );
}

#[test]
#[cfg(target_os = "linux")]
fn what_is_shared_counts_once_and_every_child_counts() {
    let project = Project::evaluating(
        "limits = { time = 5, memory = 100 }\n[test.'cpu-*']\nlimits = { time = 0.5 }",
    );
    // The pipe tells of a child's end without waiting for it, however busy the machine is.
    let children = "for _ in range(4):\n    ended, alive = os.pipe()\n    \
        if os.fork() == 0: spin(0.2); os._exit(0)\n    os.close(alive); os.read(ended, 1)";
    let cases = [
        ("spawning", "import subprocess\ndata = b'x' * (60 << 20)\nfor _ in range(200): subprocess.run('true')".into()),
        ("forking", "data = b'x' * (60 << 20)\nos.fork(); os.fork(); time.sleep(0.2)".into()),
        ("memory-files", "for _ in range(15): os.write(os.memfd_create(''), b'x' * (10 << 20))\ntime.sleep(1)".into()),
        ("cpu-never-waited-for", children.to_owned()),
        ("cpu-discarded", format!("import signal\nsignal.signal(signal.SIGCHLD, signal.SIG_IGN)\n{children}")),
    ];
    cases
        .iter()
        .for_each(|(id, source)| _ = project.case(id, &format!("{SPIN}{source}"), ""));
    let expected = [
        ("memory-files", MemoryLimit),
        ("cpu-never-waited-for", Timeout),
        ("cpu-discarded", Timeout),
    ];
    assert_verdicts(&project.run("--cold"), &expected);
}

#[test]
#[cfg(target_os = "linux")]
fn waiting_for_a_busy_cpu_is_no_wall_time() {
    let project = Project::evaluating("limits = { time = 1, wall = 1 }");
    let processor = "import os\nos.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n";
    let rival =
        format!("{processor}import time\nend = time.time() + 20\nwhile time.time() < end: pass");
    let start_rival = |_| {
        std::process::Command::new("/usr/bin/python3")
            .args(["-c", &rival])
            .spawn()
            .unwrap()
    };
    let rivals: Vec<_> = (0..6).map(start_rival).collect();
    let results = project
        .case("a", &format!("{processor}{SPIN}spin(0.4)"), "")
        .run("--cold");
    for mut rival in rivals {
        rival.kill().and_then(|()| rival.wait()).unwrap();
    }
    assert_verdicts(&results, &[]);
}
