//! Runs one generated program on the submission, and judges it.

use std::sync::Arc;

use grade_common::Unusable;
use grade_lang::{Answer, Case, Generator};
use grade_results::{TestResult, Verdict};
use grade_suite::{LimitSettings, Pattern, StreamPatterns, StreamRule, TestCase};

use super::findings::Finding;
use crate::execute::prepared_submission::{PreparedSubmission, StartMode};
use crate::execute::runner::Runner;
use crate::judge::Details;
use crate::judge::checker;
use crate::triage::rerun::checks::Checks;
use crate::triage::rerun::{TestRequest, run_test};

/// Generated programs are tiny, so the search gives them much less time than the suite's limit.
const SEARCH_SECONDS: f64 = 0.25;
const SEARCH_SECONDS_WITH_SLOW_START: f64 = 1.5;

#[derive(Clone, Copy, PartialEq)]
pub enum RunMode {
    /// The program may get a fast start, and has a short time limit.
    Search,
    /// The program starts cold under the suite's limits. This confirms a finding.
    AsGraded,
}

/// Runs generated cases of one task.
pub struct CaseRunner<'a, 'w> {
    pub runner: &'a mut Runner<'w>,
    pub prepared: &'a PreparedSubmission<'a>,
    pub task: usize,
    pub generator: &'a dyn Generator,
}

impl CaseRunner<'_, '_> {
    /// Returns the task and the group whose rules apply to a case with this answer.
    fn home(&self, answer: &Answer) -> (usize, Option<usize>) {
        let suite = &self.prepared.context.suite;
        let group = suite
            .config
            .groups
            .iter()
            .position(|group| Some(group.folder()) == answer.group);
        let member = suite.tests.iter().find(|test| Some(test.group) == group);
        (member.map_or(self.task, |test| test.task), group)
    }

    /// Runs the submission on a case, and judges it against the reference's `answer`.
    pub fn run(
        &mut self,
        case: &Case,
        answer: &Answer,
        mode: RunMode,
    ) -> Result<TestResult, Unusable> {
        let context = self.prepared.context;
        let (task, group) = self.home(answer);
        let mut rules = context.suite.config.rules_for(task, group);
        if let Some(pattern) =
            mention_pattern(answer).and_then(|pattern| Pattern::try_from(pattern).ok())
        {
            let forbids = if let StreamRule::Patterns(patterns) = &rules.either {
                patterns.forbids.clone()
            } else {
                None
            };
            rules.either = StreamRule::Patterns(StreamPatterns {
                matches: Some(pattern),
                forbids,
            });
        }
        if mode == RunMode::Search {
            let runtime_of = |stage| self.prepared.program(stage).ok()?.command.runtime();
            let starts_slowly = context.options.cold
                || context
                    .suite
                    .config
                    .stages(task)
                    .into_iter()
                    .filter_map(runtime_of)
                    .any(|runtime| runtime.starts_slowly());
            let seconds = if starts_slowly {
                SEARCH_SECONDS_WITH_SLOW_START
            } else {
                SEARCH_SECONDS
            };
            rules.limits = LimitSettings {
                time: seconds.try_into().ok(),
                wall: None,
                ..rules.limits
            };
        }
        let [source, input, output] =
            [&case.source, &case.input, &answer.output].map(|text| text.clone().into_bytes());
        let test_case = TestCase {
            task,
            rules: Arc::new(rules),
            source,
            input,
            output,
            code: answer.code,
        };
        let (test_case, details) = (&test_case, Details::OfFailures);
        let result = match mode {
            RunMode::Search => {
                let start_mode = if context.options.cold {
                    StartMode::Cold
                } else {
                    StartMode::Fast
                };
                let attempt = self.prepared.attempt(self.runner, test_case, start_mode)?;
                checker::judge(context, self.runner, test_case, &attempt, details)
            }
            RunMode::AsGraded => {
                let request = TestRequest::cold(test_case, "a generated test", details);
                run_test(self.prepared, &Checks::default(), self.runner, request)?.result
            }
        };
        match result {
            TestResult {
                verdict: Verdict::Error,
                reason,
                ..
            } => Err(Unusable::ours(reason)),
            result => Ok(result),
        }
    }

    /// Describes a failing case as a new test of the suite.
    pub fn finding(&self, case: Case, answer: Answer, result: TestResult) -> Finding {
        let config = &self.prepared.context.suite.config;
        let (task, group) = self.home(&answer);
        let folder = group
            .map_or(config.tasks[task].folder(), |group| {
                config.groups[group].folder()
            })
            .to_owned();
        let (features, must_print) = (self.generator.features(&case), mention_pattern(&answer));
        Finding {
            task,
            folder,
            case,
            answer,
            must_print,
            result,
            features,
            occurrences: 1,
        }
    }
}

fn mention_pattern(answer: &Answer) -> Option<String> {
    answer
        .mention
        .as_ref()
        .map(|word| format!(r"\b{}\b", regex::escape(word)))
}
