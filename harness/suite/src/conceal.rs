//! Keeps hidden tests out of what students see.

use std::collections::HashMap;

use grade_results::{Record, Results, TestResult};

use crate::entry;
use crate::suite::Suite;

impl Suite {
    /// Returns the name that students' reports give each hidden test, by the test's id.
    pub fn aliases(&self) -> HashMap<&str, String> {
        let mut aliases = HashMap::new();
        for members in self.tests.chunk_by(|a, b| a.group == b.group) {
            let hidden: Vec<_> = members.iter().filter(|test| test.rules.hidden).collect();
            let width = hidden.len().to_string().len();
            for (index, test) in hidden.iter().enumerate() {
                let name = format!("hidden-{:0width$}", index + 1);
                aliases.insert(
                    test.id.as_str(),
                    entry::join(self.config.groups[test.group].folder(), &name),
                );
            }
        }
        aliases
    }

    /// Removes everything about hidden tests except their verdicts and points, including how they
    /// ran.
    pub fn conceal_record(&self, record: &mut Record) {
        for test in record.results.tests.iter().filter(|test| test.hidden) {
            record.runs.remove(&test.id);
        }
        self.conceal(&mut record.results);
    }

    /// Removes everything about hidden tests except their verdicts and points.
    pub fn conceal(&self, results: &mut Results) {
        let mut aliases = self.aliases();
        for test in results.tests.iter_mut().filter(|test| test.hidden) {
            let TestResult {
                id,
                verdict,
                scored,
                group,
                task,
                points,
                credit,
                bonus,
                unfinished,
                hidden,
                ..
            } = std::mem::take(test);
            let id = aliases
                .remove(id.as_str())
                .unwrap_or_else(|| "hidden".into());
            *test = TestResult {
                id,
                verdict,
                scored,
                group,
                task,
                points,
                credit,
                bonus,
                unfinished,
                hidden,
                ..TestResult::default()
            };
        }
    }
}
