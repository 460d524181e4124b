//! A fast start gives the verdicts of a plain one, and carries nothing from test to test.
#![cfg(target_os = "linux")]

#[cfg(target_arch = "x86_64")]
mod forks;
mod java;
#[cfg(target_arch = "x86_64")]
mod python;
#[cfg(target_arch = "x86_64")]
mod snapshot_restore;
mod unusual;

use grade_results::Results;

use crate::support::*;

/// Grades `sub` both ways. Every test must pass, but for `fast`, which passes only after a fast
/// start. Being last, that one is no sample, so its pass is not compared with a cold start.
#[track_caller]
fn assert_fast_and_right(project: &Project, flags: &str) {
    let fast = project.run(&format!("-j1 {flags}"));
    assert_eq!(fast.notices, Vec::<String>::new());
    assert_verdicts(&fast, &[]);
    assert_eq!(failures(&project.run(&format!("--cold {flags}"))), [PROBE]);
}

/// Every test must pass, without a fall back to cold starts. `label` says which fixture did not.
#[track_caller]
fn assert_passes_without_notice(results: &Results, label: &str) {
    assert_eq!(
        (failures(results), &results.notices),
        (vec![], &vec![]),
        "{label}"
    );
}

/// Python that is busy for so long.
fn spin(seconds: f64) -> String {
    format!("import time\nend = time.monotonic() + {seconds}\nwhile time.monotonic() < end: pass")
}

/// The id of the test that asks whether it had a fast start.
const PROBE: &str = "zz-fast";

fn failures(results: &Results) -> Vec<&str> {
    let failed = results
        .tests
        .iter()
        .filter(|test| test.verdict != grade_results::Verdict::Pass);
    failed.map(|test| test.id.as_str()).collect()
}

/// True in Python if the process was forked and has run no new program since.
const IS_FORKED: &str = "int(open('/proc/self/stat').read().split()[8]) & 0x40 > 0";

/// What [`IS_RESTORED`] needs in the shared part.
const SNAPSHOT_PRELUDE: &str = "spare = [bytes(1 << 26)]";

/// True in Python, once, if the process will be restored: it keeps the memory that it gives back.
const IS_RESTORED: &str = "abs(id(spare.pop()) - id(bytes(1 << 26))) >= 1 << 26";
