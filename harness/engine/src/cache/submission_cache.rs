//! Decides which results of a submission are cached, and under which keys.

use std::sync::{Once, OnceLock};

use grade_common::{Digest, Submission, Unusable};
use grade_results::{Excerpt, Results, TestResult, TestRun, Verdict};
use grade_sandbox::{Ending, Limit};
use grade_suite::TestCase;
use serde::{Deserialize, Serialize};

use crate::build::program::Program;
use crate::build::{BuildFailure, LazyBuild};
use crate::cache::file::CacheFile;
use crate::execute::prepared_submission::PreparedSubmission;
use crate::schedule::plan::Plan;
use crate::triage::rerun::CheckedResult;

/// One submission's part of the cache. If the cache is off, it stores and finds nothing.
pub struct SubmissionCache<'a> {
    plan: &'a Plan<'a>,
    log: Option<CacheFile>,
    /// The fingerprint of each task's program, which is computed when first needed.
    fingerprints: Vec<OnceLock<String>>,
    difference_kept: Once,
}

/// The cached form of a build that failed by itself, for example on a syntax error.
#[derive(Serialize, Deserialize)]
struct FailedBuild {
    reason: String,
    log: Option<Excerpt>,
}

impl<'a> SubmissionCache<'a> {
    /// Opens the cache file of `submission` for the settings of `plan`.
    pub fn open(plan: &'a Plan<'a>, submission: &Submission) -> Self {
        let options = plan.context.options;
        let cache = options
            .cache
            .as_deref()
            .filter(|_| options.caches_verdicts && options.repeat <= 1);
        let name = || {
            Digest::default()
                .bytes(submission.digest())
                .bytes(plan.settings_digest())
                .finish()
        };
        Self {
            plan,
            log: cache.and_then(|cache| CacheFile::open(cache, &name())),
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
        prepared: &PreparedSubmission<'_>,
        test_case: &TestCase,
    ) -> Result<Option<String>, Unusable> {
        if self.log.is_none() {
            return Ok(None);
        }
        let context = self.plan.context;
        let config = &context.suite.config;
        let mut digest = Digest::default();
        digest.value(&(
            &*test_case.rules,
            test_case.code,
            &config.tasks[test_case.task].codes,
        ));
        digest
            .bytes(&test_case.source)
            .bytes(&test_case.input)
            .bytes(&test_case.output);
        let mut reads_the_suite = false;
        for stage in config.stages_of(test_case.task, &test_case.rules) {
            let (task, program) = (&config.tasks[stage], prepared.program(stage)?);
            digest.bytes(self.fingerprint(stage, program));
            digest.value(&(&task.ext, &task.codes));
            if stage != test_case.task {
                digest.value(&*context.task_rules[stage]);
            }
            reads_the_suite |= program.command.is_trusted;
        }
        let comparison = &test_case.rules.compare.0;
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

    /// Returns the result under `key`. A timeout is left out if timeouts are to run again.
    pub fn result(&self, key: &str) -> Option<(TestResult, TestRun)> {
        let (result, run): (TestResult, TestRun) = self.log.as_ref()?.get(key)?;
        let recalls_timeouts = self.plan.context.options.recalls_timeouts;
        (result.verdict != Verdict::Timeout || recalls_timeouts).then_some((result, run))
    }

    /// Stores a result, if another run would give the same one.
    pub fn keep(&self, prepared: &PreparedSubmission<'_>, key: &str, checked: &CheckedResult) {
        if let Some(log) = self
            .log
            .as_ref()
            .filter(|_| is_reproducible(prepared, checked))
        {
            log.put(key, &(&checked.result, &checked.run));
        }
    }

    /// Returns a key for each of the submission's programs, under which a difference is kept.
    fn difference_keys<'s>(
        &'s self,
        prepared: &'s PreparedSubmission<'_>,
    ) -> impl Iterator<Item = String> {
        (0..prepared.programs.len()).filter_map(|task| {
            let fingerprint = self.fingerprint(task, prepared.program(task).ok()?);
            Some(
                Digest::default()
                    .bytes(fingerprint)
                    .bytes("difference")
                    .finish(),
            )
        })
    }

    /// Returns the notice of an earlier run in which a fast start differed from a cold start.
    pub fn recall_difference(&self, prepared: &PreparedSubmission<'_>) -> Option<String> {
        let log = self.log.as_ref()?;
        self.difference_keys(prepared).find_map(|key| log.get(&key))
    }

    /// Keeps the results of the submission's fast starts from counting in any later run.
    pub fn keep_difference(&self, prepared: &PreparedSubmission<'_>, notice: &str) {
        let Some(log) = &self.log else { return };
        self.difference_kept.call_once(|| {
            let keys = self.difference_keys(prepared);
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

    /// Marks the builds whose failure is cached as failed, so that they do not run.
    pub fn recall_failed_builds(&self, prepared: &PreparedSubmission<'_>) {
        let Some(cache) = &self.log else { return };
        for (task, build) in builds(prepared) {
            if let Some(FailedBuild { reason, log }) = cache.get(&self.failure_key(task, build)) {
                build.fail(BuildFailure {
                    log,
                    ..Unusable::theirs(reason).into()
                });
            }
        }
    }

    /// Stores the build failures that another run would repeat.
    pub fn keep_failed_builds(&self, prepared: &PreparedSubmission<'_>) {
        let Some(cache) = &self.log else { return };
        for (task, build) in builds(prepared).filter(|(_, build)| !build.uses_a_large_file()) {
            if let Some(failure) = build.failure().filter(|failure| failure.is_reproducible) {
                let (reason, log) = (failure.error.to_string(), failure.log);
                cache.put(&self.failure_key(task, build), &FailedBuild { reason, log });
            }
        }
    }

    /// Adds the builds' warnings to the results. The warnings are cached too, because a run that
    /// finds every verdict in the cache builds nothing.
    pub fn add_build_warnings(&self, prepared: &PreparedSubmission<'_>, results: &mut Results) {
        let tasks = &self.plan.context.suite.config.tasks;
        let mut shown: Vec<Excerpt> = Vec::new();
        for (task, build) in builds(prepared) {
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

/// Returns the programs that have a build command, each with its task.
fn builds<'a>(
    prepared: &'a PreparedSubmission<'_>,
) -> impl Iterator<Item = (usize, &'a LazyBuild)> {
    let tasks = 0..prepared.programs.len();
    let located = tasks.filter_map(|task| Some((task, prepared.build_of(task).ok()?)));
    located.filter(|(_, build)| build.program.build.is_some())
}

/// Returns true if another run on the same files would give the same result.
fn is_reproducible(prepared: &PreparedSubmission<'_>, checked: &CheckedResult) -> bool {
    // SIGKILL and SIGTERM may have come from outside, as when a batch system ends the run.
    let was_ended = matches!(checked.ending, Ending::Signalled(9 | 15));
    // A busy disk can make a program wait, but not use CPU time.
    let has_waited = checked.result.verdict == Verdict::Timeout
        && checked.ending != Ending::Exceeded(Limit::Cpu);
    let mut builds = prepared.programs.iter().flatten().flatten();
    checked.result.verdict != Verdict::Error
        && !has_waited
        && !was_ended
        && !builds.any(|build| build.uses_a_large_file())
}
