//! A run that is cut short leaves nothing behind.
#![cfg(target_os = "linux")]

use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::*;

#[test]
fn children_end_with_grade_however_it_ends() {
    for without in ["", "namespaces"] {
        for (signal, code) in [
            (Signal::INT, Some(130)),
            (Signal::TERM, Some(143)),
            (Signal::KILL, None),
        ] {
            let mut project = Project::evaluating("limits = { wall = 100 }");
            project
                .env
                .push(("GRADE_SANDBOX_WITHOUT".into(), without.into()));
            let marker = project.path("sleeper").display().to_string();
            let sleeper =
                format!("[sys.executable, '-c', 'import time; time.sleep(60)', {marker:?}]");
            project.case(
                "a",
                &format!("import subprocess\nsubprocess.run({sleeper}, start_new_session=True)"),
                "",
            );
            let mut grade = project
                .command("run sub --suite suite")
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            wait_until("the test starts", || processes_with(&marker) > 0);
            kill_process(Pid::from_child(&grade), signal).unwrap();
            assert_eq!(grade.wait().unwrap().code(), code);
            wait_until("its processes end", || processes_with(&marker) == 0);
            wait_until("its scratch folder goes", || {
                project.path("tmp").read_dir().unwrap().next().is_none()
            });
            assert!(!project.path("reports").exists());
        }
    }
}

#[test]
fn a_full_disk_is_our_fault_and_leaves_no_partial_report() {
    if !Command::new("unshare")
        .args(["-Urm", "true"])
        .status()
        .is_ok_and(|status| status.success())
    {
        return eprintln!("skipped: no mount namespace in which to fill a disk");
    }
    let project = Project::evaluating("");
    project
        .case("a", "print(1)", "1\n")
        .write("small/.keep", "");
    // Room for results.json but not for the page.
    let script = "mount -t tmpfs -o size=8k tmpfs small; \"$0\" run sub --suite suite --no-cache --out small; \
                  echo status $?; find small -type f | wc -l";
    let mut command = Command::new("unshare");
    command
        .args(["-Urm", "sh", "-c", script, GRADE])
        .env("PATH", "/usr/bin:/bin")
        .current_dir(project.path(""));
    let ran = Ran::of(&mut command)
        .says("No space left on device")
        .says("free some space");
    assert_eq!(ran.stdout, "status 3\n0\n");
}
