//! Applies each mutant to a correct solution, and checks in which groups it loses points.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use grade_common::Submission;
use grade_results::Verdict;
use grade_sandbox::Entry;
use grade_suite::{Flaw, Mutant, Test};

use super::trials::{UNCAUGHT, is_caught};
use crate::grader::Grader;
use crate::run_error::RunError;

const NOT_APPLICABLE: &str = "These mutants cannot be applied; fix their `file` or `right`";
const MISPLACED: &str = "These mutants lose other points than `costs` says; fix it or the tests";

/// The reason why a mutant's change cannot be applied to the solution.
#[derive(Debug, thiserror::Error)]
enum MutantError {
    #[error(transparent)]
    UnreadableSolution(#[from] RunError),
    #[error("there is no file {0}")]
    NoFile(String),
    #[error("{0} is not UTF-8")]
    NotUtf8(String),
    #[error("{file} holds `right` {places} times")]
    NotUnique { file: String, places: usize },
    #[error(transparent)]
    TooLarge(#[from] io::Error),
}

impl Grader {
    pub(super) fn try_mutants(
        &self,
        right: &Submission,
        mutants: &[&Mutant],
    ) -> io::Result<Vec<Flaw>> {
        let mut flaws = Vec::new();
        for mutant in mutants {
            let found = match mutated(right, mutant) {
                Ok(wrong) => self.flaws_of_loss(mutant, &self.lost_tests(right, wrong)?),
                Err(problem) => vec![(NOT_APPLICABLE, problem.to_string())],
            };
            flaws.extend(found.into_iter().map(|(kind, problem)| Flaw {
                kind,
                detail: format!("{}, {:?}: {problem}", right.name, mutant.about),
            }));
        }
        Ok(flaws)
    }

    /// Returns the tests with points that `wrong` fails and `right` passes.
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

    /// Compares the lost tests with the mutant's `costs`. Each flaw is a heading and a description.
    fn flaws_of_loss(&self, mutant: &Mutant, lost: &[&Test]) -> Vec<(&'static str, String)> {
        if lost.is_empty() {
            let problem = "it fails no test that the solution passes without it";
            return vec![(UNCAUGHT, problem.to_owned())];
        }
        let Some(costs) = &mutant.costs else {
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

/// Returns a copy of the solution with the mutant's change in it.
fn mutated(solution: &Submission, mutant: &Mutant) -> Result<Submission, MutantError> {
    let tree = solution.files().map_err(RunError::from)?;
    let Some(Entry::File { bytes, executable }) = tree.get(&mutant.file) else {
        return Err(MutantError::NoFile(mutant.file.clone()));
    };
    let text = str::from_utf8(bytes).map_err(|_| MutantError::NotUtf8(mutant.file.clone()))?;
    // A checkout on Windows has other line ends than the text in `suite.toml`.
    let in_kind = |part: &str| match text.contains("\r\n") {
        true => part.replace("\r\n", "\n").replace('\n', "\r\n"),
        false => part.replace("\r\n", "\n"),
    };
    let (right, wrong) = (in_kind(&mutant.right), in_kind(&mutant.wrong));
    let places = text.matches(&right).count();
    if places != 1 {
        return Err(MutantError::NotUnique {
            file: mutant.file.clone(),
            places,
        });
    }
    let changed = text.replace(&right, &wrong).into_bytes();
    let mut tree = tree.filtered(|path, _| path != mutant.file);
    tree.insert(&mutant.file, Entry::file(changed, *executable))?;
    Ok(Submission::new(&solution.name, Ok(Arc::new(tree))))
}
