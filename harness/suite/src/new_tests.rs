//! Questions that are no tests of the suite.

use std::sync::Arc;

use crate::discover::{codes_in, group_of, rules_of};
use crate::suite::Suite;
use crate::test::TestCase;

impl Suite {
    /// A test that does not exist yet, with the rules that its place would give it.
    pub fn new_question(
        &self,
        id: &str,
        source: Vec<u8>,
        input: Vec<u8>,
    ) -> Result<TestCase, String> {
        let config = &self.config;
        let task = config.tasks.iter().find_map(|task| {
            self.owner_of(&task.defining_file(id))
                .map(|(task, ..)| task)
        });
        let folders = |folders: Vec<&str>| {
            format!(
                "{id} lies in none of the suite's folders: {}",
                folders.join(", ")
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

    /// A question under the task's own rules, from the bytes of a test's files.
    pub fn question_from(&self, task: usize, files: [&[u8]; 4]) -> Result<TestCase, String> {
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
