//! System calls meet the same rules through the 32-bit entry as through the 64-bit one, and a
//! refused call is never the student's failure.
//!
//! The calls have arguments with which they would change nothing if they got through, or they aim
//! at a file or a process that the test has made.
#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use std::collections::BTreeSet;
use std::os::unix::fs::MetadataExt;
use std::process::Command;

use grade_results::{Results, Verdict};

use crate::support::*;

const DONE: &str = "done\n";
const NOT_PERMITTED: &str = "error 1\n";
const NOT_IMPLEMENTED: &str = "error 38\n";

/// The compiler's flags for a 64-bit program that makes 64-bit calls.
const NATIVE: &str = "-no-pie";
/// The flags for each kind of program that makes 32-bit calls.
const THROUGH_32_BITS: [&str; 3] = [
    "-DENTRY_32 -m32 -static",
    "-DENTRY_32 -m32",
    "-DENTRY_32 -no-pie",
];

/// Refused at every level.
const FORBIDDEN: &[&str] = &[
    "io_uring_setup",
    "process_madvise -1",
    "pidfd_getfd -1",
    "ioprio_set -1",
    "migrate_pages -1",
    "move_pages -1",
    "memfd_secret -1",
    "mq_open",
    "mq_unlink",
    "add_key",
    "request_key",
    "keyctl -1",
    "unshare",
    "setns -1",
    "open_by_handle_at -1",
    "bpf -1",
    "perf_event_open",
    "userfaultfd -1",
    "fanotify_init -1",
    "syslog -1",
    "prlimit64 -1",
    "setpriority 9",
    "setpriority 0 -1",
    // `CLONE_NEWUSER` with `CLONE_FS`, which the kernel itself rejects with another error.
    "clone 0x10000200",
    // A socket of no family, and one for UDP.
    "socket 999 1",
    "socket 2 2",
];
/// Refused without namespaces.
const FORBIDDEN_IF_SHARED: &[&str] = &[
    "shmget 1",
    "shmat -1",
    "shmctl -1",
    "msgget 1",
    "msgsnd -1",
    "msgrcv -1",
    "msgctl -1",
    "semget 1",
    "semctl -1",
    "bind -1",
    "connect -1",
    "socket 2 1",
    "socket 1 2",
    "socketpair 1 2",
];
/// The same in the forms that only the 32-bit entry has. `ipc` ignores its selector's upper half.
const FORBIDDEN_32: &[&str] = &["socketcall 1 [999,1,0]", "socketcall 1 [2,2,0]"];
const FORBIDDEN_32_IF_SHARED: &[&str] = &[
    "socketcall 1 [2,1,0]",
    "socketcall 2 [-1]",
    "socketcall 3 [-1]",
    "socketcall 8 [1,2]",
    "ipc 1 -1",
    "ipc 2 1",
    "ipc 3 -1",
    "ipc 4 -1",
    "ipc 11 -1",
    "ipc 12 -1",
    "ipc 13 1",
    "ipc 14 -1",
    "ipc 21 -1",
    "ipc 23 1",
    "ipc 0x20017 1",
    "ipc 24 -1",
    "semtimedop_time64 -1",
];
/// These report success and do nothing. The kernel would reject their arguments.
const IGNORED: &[&str] = &[
    "sched_setaffinity -1",
    "sched_setscheduler -1",
    "sched_setparam -1",
    "sched_setattr -1",
];
const IGNORED_IF_SHARED: &[&str] = &[
    "chmod",
    "fchmod -1",
    "fchmodat -1",
    "chown",
    "lchown",
    "fchown -1",
    "fchownat -1",
    "utime",
    "utimes",
    "futimesat -1",
    "utimensat -1",
    "setxattr",
    "lsetxattr",
    "fsetxattr -1",
    "removexattr",
    "lremovexattr",
    "fremovexattr -1",
    "ioctl -1 0x40086602",
    "ioctl -1 0x40046602",
    "ioctl -1 0x401c5820",
    "kill -1 999",
];
const IGNORED_32_IF_SHARED: &[&str] =
    &["chown32", "lchown32", "fchown32 -1", "utimensat_time64 -1"];

/// Whether this machine builds and runs 32-bit programs.
fn has_32_bits() -> bool {
    let project = Project::new();
    project.write("a.c", "#include <errno.h>\nint main(void) {}");
    let mut build = Command::new("cc");
    build.args(["-m32", "a.c"]).current_dir(project.path(""));
    let builds = build.output().is_ok_and(|ran| ran.status.success());
    assert!(builds || !is_ci(), "CI must install gcc-multilib");
    builds
        && Command::new(project.path("a.out"))
            .status()
            .is_ok_and(|it| it.success())
}

fn compile(project: &Project, source: &str, flags: &str) {
    project.write("build/main.c", source);
    let mut build = Command::new("cc");
    build
        .args(flags.split(' '))
        .args(["build/main.c", "-o", "sub/main"]);
    Ran::of(build.current_dir(project.path(""))).exits(0);
    let task = "name = 'a'\ndir = '.'\nstdin = 'src'\nstart = [{ command = './main' }]";
    project.write("suite/suite.toml", format!("format = 1\n[[task]]\n{task}"));
}

/// Replaces the suite with one test for each call and its expected output.
fn set_calls(project: &Project, flags: &str, calls: &[(String, &str)]) {
    std::fs::remove_dir_all(project.path("suite")).unwrap();
    let names: BTreeSet<_> = calls
        .iter()
        .filter_map(|it| it.0.split(' ').next())
        .collect();
    let named = names.iter().filter(|name| name.parse::<u32>().is_err());
    let rows: Vec<_> = named
        .map(|name| format!("{{\"{name}\", __NR_{name}}},"))
        .collect();
    project.write("build/names.h", rows.join("\n"));
    compile(project, include_str!("calls.c"), flags);
    for (index, (call, output)) in calls.iter().enumerate() {
        project.case(&id_of(index, call), call, output);
    }
}

fn id_of(index: usize, call: &str) -> String {
    format!("{index}-{}", call.split(' ').next().unwrap())
}

fn expecting<'a>(output: &'a str, lists: &[&[&str]]) -> Vec<(String, &'a str)> {
    let calls = lists.concat().into_iter();
    calls.map(|call| (call.to_owned(), output)).collect()
}

fn is_without(project: &Project, mechanism: &str) -> bool {
    project
        .env
        .iter()
        .any(|(_, value)| value.contains(mechanism))
}

#[track_caller]
fn assert_all(results: &Results, verdict: Verdict) {
    assert!(!results.tests.is_empty());
    for test in &results.tests {
        assert_eq!(test.verdict, verdict, "{test:#?}");
    }
}

#[test]
fn both_entries_refuse_the_same_calls() {
    if !has_32_bits() {
        return;
    }
    at_every_level("", |project| {
        for flags in [NATIVE].into_iter().chain(THROUGH_32_BITS) {
            let (is_32, is_shared) = (flags != NATIVE, is_without(project, "namespaces"));
            let only_if = |condition, list| if condition { list } else { &[][..] };
            let forbidden = [
                FORBIDDEN,
                only_if(is_32, FORBIDDEN_32),
                only_if(is_shared, FORBIDDEN_IF_SHARED),
                only_if(is_shared && is_32, FORBIDDEN_32_IF_SHARED),
            ];
            let ignored = [
                IGNORED,
                only_if(is_shared, IGNORED_IF_SHARED),
                only_if(is_shared && is_32, IGNORED_32_IF_SHARED),
            ];
            let allowed: &[&str] = &["getpid", "socket 1 1", "prlimit64", "socketpair 1 1 0 [0]"];
            let calls = [
                expecting(NOT_PERMITTED, &forbidden),
                expecting(NOT_IMPLEMENTED, &[&["clone3", "451 -1", "452 -1"]]),
                expecting(DONE, &ignored),
                expecting(DONE, &[allowed]),
            ];
            set_calls(project, flags, &calls.concat());
            assert_verdicts(&project.run(""), &[]);
        }
    });
}

#[test]
fn with_seccomp_alone_neither_entry_traces() {
    let mut project = Project::evaluating("");
    project.env = vec![("GRADE_SANDBOX_WITHOUT".into(), "namespaces,landlock".into())];
    if has_32_bits() && crate::kernel::offers("seccomp", None) {
        let tracing = [
            "ptrace -1 -1",
            "process_vm_readv -1",
            "process_vm_writev -1",
            "kcmp -1",
        ];
        for flags in [NATIVE].into_iter().chain(THROUGH_32_BITS) {
            set_calls(&project, flags, &expecting(NOT_PERMITTED, &[&tracing]));
            assert_verdicts(&project.run(""), &[]);
        }
    }
}

#[test]
fn the_32_bit_entry_reaches_no_file_and_no_process_outside() {
    if !has_32_bits() {
        return;
    }
    at_every_level("", |project| {
        let mut stranger = project
            .as_its_user(Command::new("sleep").arg("60"))
            .spawn()
            .unwrap();
        let notes = project.write("home/notes", "secret").path("home/notes");
        let calls = [
            format!("open {}", notes.display()),
            format!("truncate64 {}", notes.display()),
            format!("mkdir {}", project.path("home/new").display()),
            format!("kill {} 0", stranger.id()),
            format!("setpriority 0 {} 19", stranger.id()),
        ];
        set_calls(project, THROUGH_32_BITS[0], &calls.map(|call| (call, DONE)));
        assert_all(&project.run(""), Verdict::WrongOutput);
        assert_eq!(notes.metadata().unwrap().size(), 6);
        // Cold, or a sample would run twice and find its work already done.
        assert_verdicts(&project.run("--sandbox off --cold"), &[]);
        stranger.kill().and_then(|()| stranger.wait()).unwrap();
    });
}

#[test]
fn a_refusal_through_either_entry_is_the_machines_fault() {
    if !has_32_bits() {
        return;
    }
    at_every_level("", |project| {
        let table = project.write("data/table", "").path("data/table");
        for flags in [NATIVE].into_iter().chain(THROUGH_32_BITS) {
            let open = format!("open {}", table.display());
            let mut calls = vec!["unshare", "keyctl -1", "mq_open", "clone3", "451 -1", &open];
            let stat = format!("stat64 {} [0]", project.path("data").display());
            if flags != NATIVE {
                calls.push("socketcall 1 [1,1,0]");
                // Landlock does not hide that a file exists.
                calls.extend((!is_without(project, "namespaces")).then_some(stat.as_str()));
            }
            // Tests that fail in one way are traced once, so each expects something else.
            let outputs: Vec<_> = (0..calls.len()).map(|it| format!("{it}\n")).collect();
            let calls = calls.iter().map(|call| call.to_string());
            let calls: Vec<_> = calls.zip(outputs.iter().map(String::as_str)).collect();
            set_calls(project, flags, &calls);
            assert_all(&project.run(""), Verdict::Error);
        }
    });
}

#[test]
fn routine_probes_and_nonsense_calls_leave_a_wrong_answer_wrong() {
    if !has_32_bits() {
        return;
    }
    let source = "#include <pthread.h>\n#include <pwd.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <unistd.h>\n\
                  static void *idle(void *nothing) { return nothing; }\n\
                  int main(void) { pthread_t thread; pthread_create(&thread, 0, idle, 0); pthread_join(thread, 0);\n\
                  getpwuid(getuid()); syscall(9999); printf(\"%d\\n\", 41 + system(\"true\")); }";
    at_every_level("", |project| {
        for flags in ["-pthread", "-pthread -m32"] {
            compile(project, source, flags);
            project.case("right", "", "41\n").case("wrong", "", "42\n");
            assert_verdicts(&project.run(""), &[("wrong", Verdict::WrongOutput)]);
        }
    });
}

#[test]
fn a_python_program_may_use_the_32_bit_entry_after_a_fast_start() {
    if !has_32_bits() {
        return;
    }
    // The code is `mov $24, %eax; int $0x80; ret`: getuid there, and sched_yield on x86-64.
    let program = "import ctypes, mmap, os\n\
                   page = mmap.mmap(-1, 4096, flags=mmap.MAP_PRIVATE, prot=7)\n\
                   page.write(bytes.fromhex('b818000000cd80c3'))\n\
                   call = ctypes.CFUNCTYPE(ctypes.c_int)(ctypes.addressof(ctypes.c_char.from_buffer(page)))\n";
    for rest in [
        "input(); print(call() >= 0)",
        "uid = call(); input(); print(uid >= 0)",
    ] {
        let project = Project::evaluating("");
        project.write("sub/main.py", format!("{program}{rest}"));
        for index in 0..60 {
            project
                .case(&index.to_string(), "", "True\n")
                .write(&format!("suite/{index}.in"), "\n");
        }
        let results = project.run("-j1");
        assert_verdicts(&results, &[]);
    }
}
