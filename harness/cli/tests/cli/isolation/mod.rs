//! Nothing that one test changes reaches another test, or another submission.
#![cfg(target_os = "linux")]

use grade_results::{Results, Verdict};

use crate::support::*;

const PROBE: &str = include_str!("probe.py");

/// `probe.py` has no more changes than this, and takes a larger number modulo its count.
const CHANGES: usize = 100;

/// Each program makes this many changes. With few, one that replaces the whole sandbox seldom hides
/// another that would have stayed.
const CHANGES_AT_ONCE: usize = 3;

fn printed(results: &Results, id: &str) -> String {
    let detail = test(results, id).detail.as_ref().unwrap();
    detail.actual_output.text.clone()
}

/// Shuffles all changes into programs, and runs an observer after each of them.
fn assert_nothing_survives(project: &Project, seed: u64) {
    project
        .write("sub/main.py", PROBE)
        .write("sub/b.txt", "second")
        .write("sub/data/a.txt", "first")
        .write("sub/data/z.txt", "last");
    std::os::unix::fs::symlink("a.txt", project.path("sub/data/link")).unwrap();
    let add = |id: &str, source: &str, output: &str| {
        project.case(id, source, output);
        project.write(&format!("suite/{id}.in"), "input");
    };
    add("first", "", "not yet known");
    let seen_at_first = printed(&project.run("--cold"), "first");
    assert!(seen_at_first.contains("z.txt"), "{seen_at_first}");
    add("first", "", &seen_at_first);

    let mut changes = Vec::from_iter((0..CHANGES).map(|number| number.to_string()));
    fastrand::Rng::with_seed(seed).shuffle(&mut changes);
    let programs: Vec<_> = changes
        .chunks(CHANGES_AT_ONCE)
        .map(|some| some.join(" "))
        .collect();
    for (index, program) in programs.iter().enumerate() {
        add(&format!("{index:02}-a-change"), program, "changed\n");
        add(&format!("{index:02}-b-observer"), "", &seen_at_first);
    }
    for flags in ["-j1", "-j1 --cold"] {
        let results = project.run(flags);
        // A fall back to cold starts would hide what a fast start let through. The only expected
        // notices are about the changes that a reduced sandbox refuses.
        for notice in &results.notices {
            assert!(
                notice.contains("the sandbox does not allow"),
                "seed {seed}: {notice}"
            );
        }
        let mut effective = 0;
        for (index, program) in programs.iter().enumerate() {
            let change = test(&results, &format!("{index:02}-a-change"));
            effective += usize::from(change.verdict == Verdict::Pass);
            let observer = test(&results, &format!("{index:02}-b-observer"));
            let context = format!("seed {seed}, {flags}, after the changes {program}");
            assert_eq!(
                observer.verdict,
                Verdict::Pass,
                "{context}: {}",
                observer.reason
            );
        }
        assert!(
            effective * 3 > programs.len(),
            "only {effective} programs changed anything"
        );
    }
}

#[test]
fn an_observer_sees_the_same_after_any_changes_as_when_it_runs_first() {
    let first_seed = std::env::var("GRADE_TEST_SEED").map_or(1, |seed| seed.parse().unwrap());
    let next_seed = std::cell::Cell::new(first_seed);
    at_every_level("", |project| {
        assert_nothing_survives(project, next_seed.replace(next_seed.get() + 1));
    });
}

/// The number of a new file or process shows how many were made in the same sandbox before.
#[test]
fn hidden_tests_and_other_submissions_have_sandboxes_of_their_own() {
    let project = Project::evaluating("[test.a-hidden]\nhidden = true");
    let busy = "for n in range(500): open(str(n), 'w')";
    let count = "import os; open('new', 'w'); print(os.stat('new').st_ino < 500)";
    project
        .case("a-hidden", busy, "")
        .case("b", count, "True\n");
    project
        .case("c", count, "True\n")
        .case("d", count, "True\n");
    let results = project.run("-j1 --cold --reveal");
    if !results
        .environment
        .mechanisms
        .contains(&"namespaces".to_owned())
    {
        return;
    }
    assert_verdicts(&results, &[]);

    project.write("first/main.py", busy);
    project.grade("run first sub --suite suite -j1 --cold --reveal");
    assert_verdicts(&project.results("sub"), &[]);
}
