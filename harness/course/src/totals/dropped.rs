//! Drops tests from the score for the whole class.

use crate::settings::error::SettingsProblem;
use std::sync::Arc;

use grade_suite::{Suite, Test};

const TESTS_SHOWN: usize = 10;

/// The tests that `drop` in `grade.toml` names.
#[derive(Debug, Default)]
pub struct Dropped {
    ids: Vec<String>,
}

impl Dropped {
    /// Makes the tests that match `globs` unscored, and shares their points among the other tests
    /// of their group.
    pub fn apply(suite: &mut Suite, globs: &[String]) -> Result<Self, SettingsProblem> {
        let mut ids = Vec::new();
        for glob in globs {
            let folder = format!("{}/", glob.trim_end_matches('/'));
            let is_named =
                |test: &&Test| test.id.starts_with(&folder) || suite.key_applies(glob, &test.id);
            let named: Vec<_> = suite.tests.iter().filter(is_named).collect();
            if named.is_empty() {
                return Err(SettingsProblem::UnknownDroppedTest { glob: glob.clone() });
            }
            ids.extend(
                named
                    .iter()
                    .filter(|test| test.rules.scored)
                    .map(|test| test.id.clone()),
            );
        }
        for group in 0..suite.config.groups.len() {
            let scored = suite
                .tests
                .iter_mut()
                .filter(|test| test.group == group && test.rules.scored);
            let (dropped, kept): (Vec<_>, Vec<_>) = scored.partition(|test| ids.contains(&test.id));
            let freed: f64 = dropped.iter().map(|test| test.points).sum();
            let weights: f64 = kept.iter().map(|test| test.rules.weight).sum();
            kept.into_iter()
                .for_each(|test| test.points += freed / weights * test.rules.weight);
            for test in dropped {
                test.points = 0.0;
                Arc::make_mut(&mut test.rules).scored = false;
            }
        }
        Ok(Self { ids })
    }

    /// Returns a notice about the dropped tests among `tests`. It names no hidden test, because
    /// students read it too.
    pub fn notice(&self, tests: &[&Test]) -> Option<String> {
        let dropped: Vec<_> = tests
            .iter()
            .filter(|test| self.ids.contains(&test.id))
            .collect();
        dropped.first()?;
        let visible = dropped
            .iter()
            .filter(|test| !test.rules.hidden)
            .take(TESTS_SHOWN);
        let mut names: Vec<_> = visible.map(|test| test.id.clone()).collect();
        if let others @ 1.. = dropped.len() - names.len() {
            names.push(format!("{others} not named here"));
        }
        let has_scored_sibling = |test: &&&Test| {
            tests
                .iter()
                .any(|other| other.group == test.group && other.rules.scored)
        };
        let points = match dropped.iter().all(has_scored_sibling) {
            true => "The other tests of the group share the points.",
            false => {
                "The other tests of a group share the points; a group with none left has none."
            }
        };
        Some(format!(
            "The teacher dropped these tests for everyone: {}. {points}",
            names.join(", ")
        ))
    }
}
