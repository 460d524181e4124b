//! Makes test cases that are not among the suite's tests, such as a student's own.

use std::sync::Arc;

use crate::discover::{codes_in, group_of, rules_of};
use crate::error::ConfigError;
use crate::suite::Suite;
use crate::test::TestCase;

impl Suite {
    /// Returns a test case for a test that does not exist yet, with the rules that its path would
    /// give it.
    pub fn new_test_case(
        &self,
        id: &str,
        source: Vec<u8>,
        input: Vec<u8>,
    ) -> Result<TestCase, ConfigError> {
        let config = &self.config;
        let task = config.tasks.iter().find_map(|task| {
            self.owner_of(&task.defining_file(id))
                .map(|(task, ..)| task)
        });
        let folders = |folders: Vec<&str>| {
            ConfigError::OutsideFolders(
                id.to_owned(),
                folders.into_iter().map(str::to_owned).collect(),
            )
        };
        let task =
            task.ok_or_else(|| folders(config.tasks.iter().map(|task| task.folder()).collect()))?;
        let group = group_of(config, id);
        if group.is_none() && config.groups.iter().any(|group| group.points.is_some()) {
            return Err(folders(
                config.groups.iter().map(|group| group.folder()).collect(),
            ));
        }
        let rules = Arc::new(rules_of(config, task, group, id)?);
        Ok(TestCase {
            task,
            rules,
            source,
            input,
            output: Vec::new(),
            code: 0,
        })
    }

    /// Returns a test case under the task's own rules, from the source, input, output and exit code
    /// files.
    pub fn test_case_from(&self, task: usize, files: [&[u8]; 4]) -> Result<TestCase, ConfigError> {
        let [source, input, output, code] = files;
        Ok(TestCase {
            task,
            rules: self.config.rules_for(task, None).into(),
            source: source.to_vec(),
            input: input.to_vec(),
            output: output.to_vec(),
            code: codes_in(code)?[0],
        })
    }
}
