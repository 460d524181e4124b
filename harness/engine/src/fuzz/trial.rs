//! Runs one generated program on the submission, and judges it.

use std::sync::Arc;

use grade_common::Unusable;
use grade_lang::{Answer, Case, Generator};
use grade_results::{TestResult, Verdict};
use grade_suite::{LimitSettings, Pattern, Question, StreamPatterns, StreamRule};

use super::findings::Finding;
use crate::candidate::{Candidate, Starting};
use crate::checker;
use crate::checks::Checks;
use crate::judge::Details;
use crate::runner::Runner;
use crate::test_run::{Request, run_test};

/// Generated programs are tiny, so a search need not wait out the suite's limit on each endless
/// one.
const SEARCH_SECONDS: f64 = 0.25;
const SEARCH_SECONDS_WITH_SLOW_START: f64 = 1.5;

#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    Search,
    /// Cold and under the suite's limits: what confirms a finding.
    AsGraded,
}

/// Runs cases of one task.
pub struct Trial<'a, 'w> {
    pub runner: &'a mut Runner<'w>,
    pub candidate: &'a Candidate<'a>,
    pub task: usize,
    pub generator: &'a dyn Generator,
}

impl Trial<'_, '_> {
    /// The task and the group whose rules judge an answer.
    fn home(&self, answer: &Answer) -> (usize, Option<usize>) {
        let suite = &self.candidate.context.suite;
        let group = suite
            .config
            .groups
            .iter()
            .position(|group| Some(group.folder()) == answer.group);
        let member = suite.tests.iter().find(|test| Some(test.group) == group);
        (member.map_or(self.task, |test| test.task), group)
    }

    pub fn run(
        &mut self,
        case: &Case,
        answer: &Answer,
        pace: Pace,
    ) -> Result<TestResult, Unusable> {
        let context = self.candidate.context;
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
        if pace == Pace::Search {
            let runtime_of = |stage| self.candidate.program(stage).ok()?.command.runtime();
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
        let question = Question {
            task,
            rules: Arc::new(rules),
            source,
            input,
            output,
            code: answer.code,
        };
        let (question, details) = (&question, Details::OfFailures);
        let result = match pace {
            Pace::Search => {
                let starting = if context.options.cold {
                    Starting::Plain
                } else {
                    Starting::Warm
                };
                let attempt = self.candidate.attempt(self.runner, question, starting)?;
                checker::judge(context, self.runner, question, &attempt, details)
            }
            Pace::AsGraded => {
                let request = Request::cold(question, "a generated test", details);
                run_test(self.candidate, &Checks::default(), self.runner, request)?.result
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

    pub fn finding(&self, case: Case, answer: Answer, result: TestResult) -> Finding {
        let config = &self.candidate.context.suite.config;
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
