//! Reads a test's files.

use std::sync::Arc;

use grade_common::text;

use crate::compare::Mode;
use crate::rules::Attached;
use crate::store::SuiteError;
use crate::suite::Suite;
use crate::test::{Test, TestCase};

impl Suite {
    /// Reads a test's files.
    pub fn test_case(&self, test: &Test) -> Result<TestCase, SuiteError> {
        let task = &self.config.tasks[test.task];
        let read = |extension: &str| self.test_store().read(&task.file_of(&test.id, extension));
        let bytes_of = |text: &Option<String>| text.clone().unwrap_or_default().into_bytes();
        let mut rules = Arc::clone(&test.rules);
        if let Some(extension) = task.stderr_ext.as_ref().filter(|_| test.has_stderr) {
            let expected = text::lossless(&text::unmarked(&read(extension)?)).into_owned();
            Arc::make_mut(&mut rules).expect_stderr = Some(expected);
        }
        if rules.answer_optional && !test.has_output && rules.expect.is_none() {
            Arc::make_mut(&mut rules).compare = Mode::None.into();
        }
        if rules.keep_name || !rules.companions.is_empty() {
            let name = rules.keep_name.then(|| test.id.clone());
            Arc::make_mut(&mut rules).attached = Attached {
                name,
                companions: self.companions_of(test)?,
                twin: None,
            };
        }
        if let Some(extension) = task.twin_ext.as_ref().filter(|_| test.has_twin) {
            Arc::make_mut(&mut rules).attached.twin = Some(read(extension)?);
        }
        Ok(TestCase {
            task: test.task,
            source: if task.has_source == Some(false) {
                Vec::new()
            } else {
                read(&task.ext.src)?
            },
            input: if test.has_input && rules.input.is_none() {
                read(&task.ext.input)?
            } else {
                bytes_of(&rules.input)
            },
            output: if test.has_output {
                read(&task.ext.out)?
            } else {
                bytes_of(&rules.expect)
            },
            code: test.code,
            rules,
        })
    }
}
