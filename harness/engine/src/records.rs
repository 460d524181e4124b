//! What the cache holds of one submission: which results last, and under what key.

use std::sync::{Once, OnceLock};

use grade_common::{Digest, Submission, Unusable};
use grade_results::{Excerpt, Results, TestResult, TestRun, Verdict};
use grade_sandbox::{Ending, Limit};
use grade_suite::Question;
use serde::{Deserialize, Serialize};

use crate::build::{Failure, LazyBuild};
use crate::cache::Log;
use crate::candidate::Candidate;
use crate::plan::Plan;
use crate::program::Program;
use crate::test_run::Finding;

/// One submission's part of the cache. Where that is not used, it keeps and finds nothing.
pub struct Records<'a> {
    plan: &'a Plan<'a>,
    log: Option<Log>,
    /// Of each task's program.
    fingerprints: Vec<OnceLock<String>>,
    difference_kept: Once,
}

/// A build that refused the submission, as a compiler does for a syntax error.
#[derive(Serialize, Deserialize)]
struct FailedBuild {
    reason: String,
    log: Option<Excerpt>,
}

impl<'a> Records<'a> {
    /// Those of `submission`, in the circumstances of `plan`.
    pub fn open(plan: &'a Plan<'a>, submission: &Submission) -> Self {
        let options = plan.context.options;
        let cache = options
            .cache
            .as_deref()
            .filter(|_| options.caches_verdicts && options.repeat <= 1);
        let name = || {
            Digest::default()
                .bytes(submission.digest())
                .bytes(plan.circumstances())
                .finish()
        };
        Self {
            plan,
            log: cache.and_then(|cache| Log::open(cache, &name())),
            difference_kept: Once::new(),
            fingerprints: vec![OnceLock::new(); plan.context.suite.config.tasks.len()],
        }
    }

    fn fingerprint(&self, task: usize, program: &Program) -> &str {
        self.fingerprints[task].get_or_init(|| program.fingerprint(self.plan.context.host))
    }

    /// Returns the key of a test's result, or `None` if the cache is not used. Fast and cold starts
    /// share the key, so that a cold start's result replaces that of a fast start.
    pub fn key(
        &self,
        candidate: &Candidate<'_>,
        question: &Question,
    ) -> Result<Option<String>, Unusable> {
        if self.log.is_none() {
            return Ok(None);
        }
        let context = self.plan.context;
        let config = &context.suite.config;
        let mut digest = Digest::default();
        digest.value(&(
            &*question.rules,
            question.code,
            &config.tasks[question.task].codes,
        ));
        digest
            .bytes(&question.source)
            .bytes(&question.input)
            .bytes(&question.output);
        let mut reads_the_suite = false;
        for stage in config.stages_of(question.task, &question.rules) {
            let (task, program) = (&config.tasks[stage], candidate.program(stage)?);
            digest.bytes(self.fingerprint(stage, program));
            digest.value(&(&task.ext, &task.codes));
            if stage != question.task {
                digest.value(&*context.task_rules[stage]);
            }
            reads_the_suite |= program.command.is_trusted;
        }
        let comparison = &question.rules.compare.0;
        if comparison.checker.is_some() {
            digest.bytes(
                context
                    .checkers
                    .get(context.host, comparison)?
                    .fingerprint(context.host),
            );
            reads_the_suite = true;
        }
        if reads_the_suite {
            digest.bytes(self.plan.support_files());
        }
        Ok(Some(digest.finish()))
    }

    /// The result under `key`, unless that is a timeout and those are to run again.
    pub fn result(&self, key: &str) -> Option<(TestResult, TestRun)> {
        let (result, run): (TestResult, TestRun) = self.log.as_ref()?.get(key)?;
        let recalls_timeouts = self.plan.context.options.recalls_timeouts;
        (result.verdict != Verdict::Timeout || recalls_timeouts).then_some((result, run))
    }

    /// Keeps a result, if it would be the same again.
    pub fn keep(&self, candidate: &Candidate<'_>, key: &str, finding: &Finding) {
        if let Some(log) = self.log.as_ref().filter(|_| is_lasting(candidate, finding)) {
            log.put(key, &(&finding.result, &finding.run));
        }
    }

    /// Returns a key for each of the submission's programs, under which a difference is kept.
    fn difference_keys<'s>(&'s self, candidate: &'s Candidate<'_>) -> impl Iterator<Item = String> {
        (0..candidate.programs.len()).filter_map(|task| {
            let fingerprint = self.fingerprint(task, candidate.program(task).ok()?);
            Some(
                Digest::default()
                    .bytes(fingerprint)
                    .bytes("difference")
                    .finish(),
            )
        })
    }

    /// Returns the notice of an earlier run in which a fast start differed from a cold start.
    pub fn recall_difference(&self, candidate: &Candidate<'_>) -> Option<String> {
        let log = self.log.as_ref()?;
        self.difference_keys(candidate)
            .find_map(|key| log.get(&key))
    }

    /// Keeps the results of the submission's fast starts from counting in any later run.
    pub fn keep_difference(&self, candidate: &Candidate<'_>, notice: &str) {
        let Some(log) = &self.log else { return };
        self.difference_kept.call_once(|| {
            let keys = self.difference_keys(candidate);
            keys.for_each(|key| log.put(&key, &notice));
        });
    }

    fn failure_key(&self, task: usize, build: &LazyBuild) -> String {
        let fingerprint = self.fingerprint(task, &build.program);
        Digest::default()
            .bytes(fingerprint)
            .bytes("failure")
            .finish()
    }

    /// Lets the builds that are known to fail do so without running.
    pub fn recall_failed_builds(&self, candidate: &Candidate<'_>) {
        let Some(cache) = &self.log else { return };
        for (task, build) in builds(candidate) {
            if let Some(FailedBuild { reason, log }) = cache.get(&self.failure_key(task, build)) {
                build.fail(Failure {
                    log,
                    ..Unusable::theirs(reason).into()
                });
            }
        }
    }

    /// Keeps the failures of builds that would be the same again.
    pub fn keep_failed_builds(&self, candidate: &Candidate<'_>) {
        let Some(cache) = &self.log else { return };
        for (task, build) in builds(candidate).filter(|(_, build)| !build.uses_a_large_file()) {
            if let Some(failure) = build.failure().filter(|failure| failure.is_lasting) {
                let (reason, log) = (failure.unusable.reason, failure.log);
                cache.put(&self.failure_key(task, build), &FailedBuild { reason, log });
            }
        }
    }

    /// They are kept in the cache, since a run that finds every verdict there builds nothing.
    pub fn add_build_warnings(&self, candidate: &Candidate<'_>, results: &mut Results) {
        let tasks = &self.plan.context.suite.config.tasks;
        let mut shown: Vec<Excerpt> = Vec::new();
        for (task, build) in builds(candidate) {
            let mut built = results
                .tasks
                .iter_mut()
                .filter(|record| record.problem.is_none());
            let Some(record) = built.find(|record| record.name == tasks[task].name) else {
                continue;
            };
            let key = || self.fingerprint(task, &build.program);
            let warnings = match (build.warnings(), &self.log) {
                (Some(warnings), Some(log)) => {
                    log.put(key(), &warnings);
                    Some(warnings)
                }
                (None, Some(log)) => log.get(key()),
                (warnings, None) => warnings,
            };
            record.build_log = warnings.filter(|warnings| !shown.contains(warnings));
            shown.extend(record.build_log.clone());
        }
    }
}

/// The programs that have a build command, each with its task.
fn builds<'a>(candidate: &'a Candidate<'_>) -> impl Iterator<Item = (usize, &'a LazyBuild)> {
    let tasks = 0..candidate.programs.len();
    let located = tasks.filter_map(|task| Some((task, candidate.build_of(task).ok()?)));
    located.filter(|(_, build)| build.program.build.is_some())
}

/// Whether the same circumstances would give the same result again.
fn is_lasting(candidate: &Candidate<'_>, finding: &Finding) -> bool {
    // SIGKILL and SIGTERM may have come from outside, as when a batch system ends the run.
    let was_ended = matches!(finding.ending, Ending::Signalled(9 | 15));
    // A busy disk can make a program wait, but not use CPU time.
    let has_waited = finding.result.verdict == Verdict::Timeout
        && finding.ending != Ending::Exceeded(Limit::Cpu);
    let mut builds = candidate.programs.iter().flatten().flatten();
    finding.result.verdict != Verdict::Error
        && !has_waited
        && !was_ended
        && !builds.any(|build| build.uses_a_large_file())
}
