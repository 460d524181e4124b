//! Finds the words that the programs of failing tests use and those of passing tests do not.

use std::collections::{BTreeMap, BTreeSet};

use grade_results::{Results, Verdict};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::group::{Failure, Group};
use crate::words::{shown, weight, words};

/// With fewer tests than this, on either side, a shared word is likely to be chance.
const LEAST_FAILING: usize = 3;
const LEAST_PASSING: usize = 5;
/// A group with a vague symptom is split into at most this many parts and a rest.
const MOST_PARTS: usize = 8;
/// A word is named only if at least this share of the tests that use it fail.
const LEAST_FAILING_SHARE: f64 = 0.6;

/// The words of every test in the tasks that have failures.
pub struct Features<'a> {
    results: &'a Results,
    /// The sorted words of each test.
    of_test: Vec<Vec<&'a str>>,
    passing: BTreeMap<&'a str, Passing<'a>>,
    /// The number of visible passing tests in all tasks.
    all_passing: usize,
    has_concealed: bool,
}

/// The passing tests of one task.
#[derive(Default)]
struct Passing<'a> {
    tests: Vec<usize>,
    users: FxHashMap<&'a str, usize>,
}

/// The number of uses of a word among some failing tests, and among the passing tests of their
/// tasks.
#[derive(Clone, Copy)]
struct Usage<'a> {
    word: &'a str,
    failing: usize,
    passing: usize,
}

impl Usage<'_> {
    fn failing_share(self) -> f64 {
        self.failing as f64 / (self.failing + self.passing) as f64
    }

    /// Scores the word. The score grows with the failures that use it, and falls quickly with each
    /// pass.
    fn strength(self) -> f64 {
        self.failing as f64
            * self.failing_share().powi(2)
            * (1.0 + 0.1 * f64::from(weight(self.word)))
    }
}

impl<'a> Features<'a> {
    pub fn of(results: &'a Results, failures: &[Failure<'_>]) -> Self {
        let tasks = failures
            .iter()
            .map(|failure| results.tests[failure.index].task.as_str());
        let mut passing: BTreeMap<_, _> = tasks.map(|task| (task, Passing::default())).collect();
        let mut of_test = vec![Vec::new(); results.tests.len()];
        for (index, test) in results.tests.iter().enumerate() {
            let (Some(evidence), Some(passing)) =
                (&test.evidence, passing.get_mut(test.task.as_str()))
            else {
                continue;
            };
            let arguments = evidence.arguments.split_whitespace();
            let distinct: FxHashSet<_> = words(&evidence.source)
                .into_iter()
                .chain(arguments)
                .collect();
            of_test[index] = Vec::from_iter(distinct);
            of_test[index].sort_unstable();
            if test.verdict == Verdict::Pass {
                passing.tests.push(index);
                of_test[index]
                    .iter()
                    .for_each(|word| *passing.users.entry(word).or_default() += 1);
            }
        }
        let tests = || results.tests.iter();
        let seen = tests().filter(|test| test.evidence.is_some());
        Self {
            all_passing: seen.filter(|test| test.verdict == Verdict::Pass).count(),
            has_concealed: tests().any(|test| test.hidden && test.evidence.is_none()),
            results,
            of_test,
            passing,
        }
    }

    pub fn uses(&self, test: usize, word: &str) -> bool {
        self.of_test[test].binary_search(&word).is_ok()
    }

    fn passing_beside(&self, members: &[usize]) -> Vec<&Passing<'a>> {
        let tasks: BTreeSet<_> = members
            .iter()
            .map(|&index| self.results.tests[index].task.as_str())
            .collect();
        tasks
            .into_iter()
            .filter_map(|task| self.passing.get(task))
            .collect()
    }

    /// Returns the word that best separates at least `least` of `members` from the passing tests.
    fn most_telling(&self, members: &[usize], least: usize) -> Option<Usage<'a>> {
        let passing = self.passing_beside(members);
        let all_passing: usize = passing.iter().map(|task| task.tests.len()).sum();
        if least < LEAST_FAILING || all_passing < LEAST_PASSING {
            return None;
        }
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        members
            .iter()
            .flat_map(|&index| &self.of_test[index])
            .for_each(|word| *counts.entry(word).or_default() += 1);
        let usage = |(word, failing): (&'a str, usize)| Usage {
            word,
            failing,
            passing: passing.iter().filter_map(|task| task.users.get(word)).sum(),
        };
        // Tests share a variable's name by chance far more often than they share an operator.
        let is_credible = |usage: &Usage<'_>| match weight(usage.word) {
            _ if usage.passing * 2 > all_passing => false,
            0 => false,
            1 => usage.failing >= 2 * LEAST_FAILING && usage.failing_share() >= 0.8,
            _ => usage.failing_share() >= LEAST_FAILING_SHARE,
        };
        let candidates = counts
            .into_iter()
            .filter(|(_, failing)| *failing >= least)
            .map(usage)
            .filter(is_credible);
        candidates.max_by(|one, other| {
            one.strength()
                .total_cmp(&other.strength())
                .then(other.word.cmp(one.word))
        })
    }

    /// Splits a group whose symptom says little by what its programs use.
    pub fn split(&self, group: Group) -> Vec<Group> {
        let mut by_task: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for &index in &group.members {
            by_task
                .entry(&self.results.tests[index].task)
                .or_default()
                .push(index);
        }
        let mut parts: BTreeMap<Option<&str>, Vec<usize>> = BTreeMap::new();
        for mut rest in by_task.into_values() {
            for _ in 0..MOST_PARTS {
                let Some(usage) = self.most_telling(&rest, LEAST_FAILING) else {
                    break;
                };
                let users = rest.extract_if(.., |index| self.uses(*index, usage.word));
                parts.entry(Some(usage.word)).or_default().extend(users);
            }
            parts.entry(None).or_default().extend(rest);
        }
        // A task with too few failures to find a word may join a part that another task has found.
        for index in parts.remove(&None).unwrap_or_default() {
            let word = parts
                .keys()
                .flatten()
                .find(|word| self.uses(index, word))
                .copied();
            parts.entry(word).or_default().push(index);
        }
        let part = |(word, members): (Option<&str>, _)| Group {
            feature: word.map(str::to_owned),
            ..Group::saying(&group.what, members)
        };
        parts.into_iter().map(part).collect()
    }

    /// Returns the word that all of a group's programs use, and few passing ones do.
    pub fn word_of<'g>(&'g self, group: &'g Group) -> Option<&'g str> {
        match &group.feature {
            Some(word) => Some(word),
            None if group.is_explained => None,
            None => Some(self.most_telling(&group.members, group.members.len())?.word),
        }
    }

    /// Returns the word that the group's programs use, with a clause that says so.
    pub fn remark_on(&self, group: &Group) -> Option<(String, String)> {
        let (count, word) = (group.members.len(), self.word_of(group)?);
        let passing = self.passing_beside(&group.members);
        let is_whole_suite =
            passing.iter().map(|task| task.tests.len()).sum::<usize>() == self.all_passing;
        let scope = match passing.len() {
            _ if is_whole_suite => "",
            1 => " of that task",
            _ => " of those tasks",
        };
        let kind = if self.has_concealed {
            "visible passing"
        } else {
            "passing"
        };
        let contrast = match passing.iter().filter_map(|task| task.users.get(word)).sum() {
            0 => format!("no {kind} test{scope} does"),
            1 => format!("1 {kind} test{scope} does"),
            users => format!("{users} {kind} tests{scope} do"),
        };
        Some((
            shown(word),
            format!("all {count} use {}, and {contrast}", shown(word)),
        ))
    }

    /// Returns the passing test of the same task whose words are most like those of `test`.
    pub fn most_similar_pass(&self, test: usize) -> Option<usize> {
        let own: FxHashSet<_> = self.of_test[test].iter().collect();
        let size = |index: usize| {
            self.results.tests[index]
                .evidence
                .as_ref()
                .map_or(0, |evidence| evidence.source_bytes)
        };
        let likeness = |other: usize| {
            let theirs = &self.of_test[other];
            let shared = theirs.iter().filter(|word| own.contains(word)).count();
            let share = shared as f64 / (own.len() + theirs.len() - shared).max(1) as f64;
            let length_share =
                (size(test).min(size(other)) + 1) as f64 / (size(test).max(size(other)) + 1) as f64;
            share + 0.2 * length_share
        };
        let passing = self.passing.get(self.results.tests[test].task.as_str())?;
        let scored = passing
            .tests
            .iter()
            .rev()
            .map(|&other| (other, likeness(other)));
        scored
            .max_by(|one, other| one.1.total_cmp(&other.1))
            .map(|(other, _)| other)
    }
}
