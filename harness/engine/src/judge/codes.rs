//! Describes exit codes with the meanings that the suite gives them.

use grade_common::text::{lossless, shortened};
use grade_results::Code;
use grade_suite::{Codes, Config, TestCase};

use super::crash::Crash;
use crate::execute::attempt::Attempt;

/// Looks up the meanings of exit codes for one attempt.
pub struct Meanings<'a> {
    config: &'a Config,
    test_case: &'a TestCase,
    attempt: &'a Attempt,
}

impl<'a> Meanings<'a> {
    pub fn new(config: &'a Config, test_case: &'a TestCase, attempt: &'a Attempt) -> Self {
        Self {
            config,
            test_case,
            attempt,
        }
    }

    /// Returns a code with its meaning in the stage that ended the run, or else in any other stage.
    pub fn of(&self, code: i32) -> Code {
        let own_task = self.test_case.task;
        let mut tasks = [self.attempt.last_task, own_task]
            .into_iter()
            .chain(self.config.stages(own_task));
        let meaning = tasks.find_map(|task| self.config.tasks[task].codes.get(&code.to_string()));
        Code {
            code,
            meaning: meaning.cloned().unwrap_or_default(),
        }
    }

    /// Returns the accepted codes. The list is empty if the exit code is not judged.
    pub fn expected(&self) -> Vec<Code> {
        match self
            .attempt
            .missed_codes
            .clone()
            .unwrap_or_else(|| self.test_case.codes())
        {
            Codes::Any => Vec::new(),
            Codes::OneOf(codes) => codes.into_iter().map(|code| self.of(code.into())).collect(),
        }
    }

    /// Returns the reason for failing a program that exited with `actual`.
    pub fn wrong_code(&self, actual: i32, crash: Option<&Crash>) -> String {
        let actual = self.of(actual);
        let expected = match self.expected() {
            codes if codes.len() == usize::from(u8::MAX) && codes[0].code == 1 => {
                "any code but 0".to_owned()
            }
            codes => codes.iter().map(named).collect::<Vec<_>>().join(" or "),
        };
        let stage = self
            .attempt
            .missed_codes
            .as_ref()
            .map(|_| format!("{} ", self.config.tasks[self.attempt.last_task].name));
        let reason = format!(
            "{}exited with {}, expected {expected}",
            stage.unwrap_or_default(),
            named(&actual)
        );
        if let Some(crash) = crash {
            return format!("{reason}; it ended with {}", crash.describe());
        }
        // If the suite does not define the code, the last line of standard error may explain it.
        let is_meaningless = actual.code != 0 && actual.meaning.is_empty();
        let stderr = &self.attempt.stderr;
        let stderr = lossless(&stderr[stderr.len().saturating_sub(2000)..]);
        match stderr.trim().lines().last().filter(|_| is_meaningless) {
            Some(line) => format!(
                "{reason}; standard error ends: {}",
                shortened(line.trim(), 120)
            ),
            None => reason,
        }
    }
}

fn named(Code { code, meaning }: &Code) -> String {
    if meaning.is_empty() {
        code.to_string()
    } else {
        format!("{code} ({meaning})")
    }
}
