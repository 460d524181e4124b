//! Plants single mistakes in a right solution, and sees where each loses points.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use grade_common::Submission;
use grade_results::Verdict;
use grade_sandbox::Entry;
use grade_suite::{Flaw, Slip, Test};

use super::trials::{UNCAUGHT, is_caught};
use crate::grader::Grader;

const UNPLANTED: &str = "These slips cannot be planted; mend their `file` or `right`";
const MISPLACED: &str = "These slips lose other points than `costs` says; mend it or the tests";

impl Grader {
    pub(super) fn try_slips(&self, right: &Submission, slips: &[&Slip]) -> io::Result<Vec<Flaw>> {
        let mut flaws = Vec::new();
        for slip in slips {
            let found = match planted(right, slip) {
                Ok(wrong) => self.flaws_of_loss(slip, &self.lost_tests(right, wrong)?),
                Err(problem) => vec![(UNPLANTED, problem)],
            };
            flaws.extend(found.into_iter().map(|(kind, problem)| Flaw {
                kind,
                detail: format!("{}, {:?}: {problem}", right.name, slip.about),
            }));
        }
        Ok(flaws)
    }

    /// The tests with points that `wrong` fails and `right` passes.
    fn lost_tests(&self, right: &Submission, wrong: Submission) -> io::Result<Vec<&Test>> {
        let mut tests = self.graded_tests();
        tests.retain(|test| test.rules.scored && test.points > 0.0);
        let failed = self.tests_where(tests, wrong, is_caught)?;
        self.tests_where(failed, right.clone(), |verdict| verdict == Verdict::Pass)
    }

    fn tests_where<'a>(
        &self,
        tests: Vec<&'a Test>,
        solution: Submission,
        is_wanted: fn(Verdict) -> bool,
    ) -> io::Result<Vec<&'a Test>> {
        let results = self.grade_one(&tests, solution)?.tests;
        let judged = tests.into_iter().zip(results);
        let wanted = judged.filter(|(_, result)| is_wanted(result.verdict));
        Ok(wanted.map(|(test, _)| test).collect())
    }

    /// Each as its kind and its problem.
    fn flaws_of_loss(&self, slip: &Slip, lost: &[&Test]) -> Vec<(&'static str, String)> {
        if lost.is_empty() {
            let problem = "it fails no test that the solution passes without it";
            return vec![(UNCAUGHT, problem.to_owned())];
        }
        let Some(costs) = &slip.costs else {
            return Vec::new();
        };
        let mut by_group: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for test in lost {
            let group = &self.suite.config.groups[test.group];
            by_group.entry(&group.dir).or_default().push(&test.id);
        }
        let spared = costs
            .iter()
            .filter(|group| !by_group.contains_key(group.as_str()))
            .map(|group| format!("it loses nothing in {group}"));
        let strays = by_group
            .iter()
            .filter(|(group, _)| !costs.iter().any(|listed| listed == *group))
            .map(|(_, tests)| format!("it also fails {}", tests.join(", ")));
        let problems = spared.chain(strays);
        problems.map(|problem| (MISPLACED, problem)).collect()
    }
}

/// The solution with the slip in it, or why there is none.
fn planted(solution: &Submission, slip: &Slip) -> Result<Submission, String> {
    let tree = solution.files().map_err(|unusable| unusable.reason)?;
    let Some(Entry::File { bytes, executable }) = tree.get(&slip.file) else {
        return Err(format!("there is no file {}", slip.file));
    };
    let text = str::from_utf8(bytes).map_err(|_| format!("{} is not UTF-8", slip.file))?;
    // A checkout on Windows has other line ends than the slip.
    let in_kind = |part: &str| match text.contains("\r\n") {
        true => part.replace("\r\n", "\n").replace('\n', "\r\n"),
        false => part.replace("\r\n", "\n"),
    };
    let (right, wrong) = (in_kind(&slip.right), in_kind(&slip.wrong));
    let places = text.matches(&right).count();
    if places != 1 {
        return Err(format!("{} holds `right` {places} times", slip.file));
    }
    let changed = text.replace(&right, &wrong).into_bytes();
    let mut tree = tree.filtered(|path, _| path != slip.file);
    tree.insert(&slip.file, Entry::file(changed, *executable))
        .map_err(|error| error.to_string())?;
    Ok(Submission::new(&solution.name, Ok(Arc::new(tree))))
}
