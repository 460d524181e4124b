//! A submission whose programs have been found, and the running of one test case through its
//! stages.

use std::collections::BTreeSet;
use std::sync::Arc;

use grade_common::{Submission, Unusable};
use grade_sandbox::{Ending, FastStart, Job, Trace};
use grade_suite::{Codes, Task, TestCase, entry};

use crate::attribution;
use crate::attribution::Incident;
use crate::build::program::Program;
use crate::build::{Built, LazyBuild, Precompiled};
use crate::context::Context;
use crate::execute::attempt::{Attempt, OutputOwner, StageRun};
use crate::execute::runner::{JobRequest, Runner};
use crate::execute::stage::{FileNames, Stage, StageSettings};
use crate::execute::tenant::Tenant;
use crate::judge::streams::{BrokenRule, Stream, broken_rule_of};
use crate::run_error::RunError;
use crate::runtime;
use crate::runtime::Unsuitable;
use crate::schedule::time_slice::JobKind;
use crate::triage::job::fallback_reason;

/// The way in which a program is to be started.
#[derive(Clone, Copy, PartialEq)]
pub enum StartMode {
    /// The program gets a fast start if it can have one.
    Fast,
    Cold,
    /// The program starts cold, without variables such as `JAVA_TOOL_OPTIONS` that a runtime
    /// announces on standard error.
    ColdWithoutOptions,
}

/// A submission together with the program that it has for each task.
pub struct PreparedSubmission<'a> {
    pub context: Context<'a>,
    pub submission: Submission,
    /// The owner of the sandboxes of its builds and its visible tests.
    tenant: Tenant,
    /// The programs, by task. A task that is not needed, or is a pipeline, has `None`.
    pub programs: Vec<Option<Result<Arc<LazyBuild>, Unusable>>>,
}

impl<'a> PreparedSubmission<'a> {
    /// Finds the programs that `tasks` need. Tasks that start in the same way share one build.
    pub fn new(
        context: Context<'a>,
        submission: Submission,
        tasks: impl IntoIterator<Item = usize>,
    ) -> Self {
        let config = &context.suite.config;
        let mut programs: Vec<Option<Result<Arc<LazyBuild>, Unusable>>> =
            vec![None; config.tasks.len()];
        let precompiled = Arc::<Precompiled>::default();
        let tenant = Tenant::new(&submission);
        let tasks: BTreeSet<usize> = tasks.into_iter().collect();
        let with_own_stages = context
            .suite
            .tests
            .iter()
            .filter(|test| !test.rules.stages.is_empty() && tasks.contains(&test.task));
        let own_stages = with_own_stages.flat_map(|test| config.stages_of(test.task, &test.rules));
        for stage in tasks
            .iter()
            .flat_map(|&task| config.stages(task))
            .chain(own_stages)
        {
            if programs[stage].is_none() {
                let located = Program::locate(context, stage, &submission).map(|program| {
                    let mut known = programs.iter().flatten().flatten();
                    let twin = known
                        .find(|other| other.program.identity() == program.identity())
                        .cloned();
                    twin.unwrap_or_else(|| {
                        Arc::new(LazyBuild::new(program, Arc::clone(&precompiled), tenant))
                    })
                });
                programs[stage] = Some(located);
            }
        }
        Self {
            context,
            submission,
            tenant,
            programs,
        }
    }

    /// Returns the build of a task, or the reason why the submission has no program for it.
    pub fn build_of(&self, task: usize) -> Result<&LazyBuild, Unusable> {
        let located = self.programs[task]
            .as_ref()
            .ok_or_else(|| Unusable::ours("the task was not prepared"))?;
        located.as_deref().map_err(Unusable::clone)
    }

    pub fn program(&self, task: usize) -> Result<&Program, Unusable> {
        Ok(&self.build_of(task)?.program)
    }

    /// Runs a test case. If the output file is missing, it tries again with the `fallback-args`.
    pub fn attempt(
        &self,
        runner: &mut Runner<'_>,
        test_case: &TestCase,
        start_mode: StartMode,
    ) -> Result<Attempt, RunError> {
        let first = self.run_stages(runner, test_case, start_mode)?;
        let reason = fallback_reason(&first.ending, first.output.is_ok());
        let Some((args, reason)) = test_case.rules.fallback_args.as_ref().zip(reason) else {
            return Ok(first);
        };
        reason.log(format_args!("RunWithFallbackArguments"));
        let mut retry = test_case.clone();
        Arc::make_mut(&mut retry.rules).args = args.clone();
        let second = self.run_stages(runner, &retry, start_mode)?;
        let has_helped = second.ending == first.ending && second.output.is_ok();
        Ok(if has_helped { second } else { first })
    }

    /// Runs the stages of a test case in order, until one does not succeed.
    fn run_stages(
        &self,
        runner: &mut Runner<'_>,
        test_case: &TestCase,
        start_mode: StartMode,
    ) -> Result<Attempt, RunError> {
        let Context { suite, options, .. } = self.context;
        let stages = suite.config.stages_of(test_case.task, &test_case.rules);
        let is_pipeline = stages != [test_case.task];
        stages
            .iter()
            .try_for_each(|&task| self.program(task).map(drop))?;
        let limits = options.limits(&test_case.rules);
        let mut attempt = Attempt::new(test_case.task, Ok(test_case.source.clone()), limits);
        attempt.stack_bytes = test_case.rules.limits.stack_bytes();
        attempt.tenant = self.tenant.for_test(test_case.rules.hidden);
        for (place, &task) in stages.iter().enumerate() {
            let settings = StageSettings::of(self.context, test_case, &stages, task);
            let stage_run =
                self.run_stage(runner, test_case, task, &settings, start_mode, &mut attempt)?;
            if is_pipeline
                && stage_run.execution.outcome.ending == Ending::Exited(0)
                && attempt.broken_rule.is_none()
            {
                attempt.broken_rule = broken_rule_of(
                    &settings.rules.stdout,
                    Stream::Output,
                    &stage_run.execution.outcome.stdout,
                );
            }
            // This depends only on the suite, so that the reference and a submission are judged
            // alike.
            let Task { start, command, .. } = &suite.config.tasks[task];
            let is_graded = !start.is_empty() || command.is_some() || !is_pipeline;
            attempt.add_stage_run(
                stage_run,
                if is_graded {
                    OutputOwner::Submission
                } else {
                    OutputOwner::Suite
                },
            );

            let is_last = place + 1 == stages.len();
            match (&attempt.ending, settings.codes) {
                (Ending::Exited(code), Some(codes)) if !codes.accept(*code) => {
                    attempt.missed_codes = Some(codes.clone());
                    break;
                }
                // An accepted exit code of an earlier stage counts as success, so that the test
                // goes on.
                (Ending::Exited(_), Some(_)) if !is_last => attempt.ending = Ending::Exited(0),
                (Ending::Exited(_), None)
                    if is_pipeline && settings.rules.rc == Some(Codes::Any) =>
                {
                    attempt.ending = Ending::Exited(0)
                }
                _ => {}
            }
            if attempt.ending != Ending::Exited(0) || attempt.output.is_err() {
                // Without this stage's file, the later stage that the test is about cannot run.
                let has_fallen_short =
                    !is_last && settings.codes.is_some() && attempt.output.is_err();
                attempt.lacks_a_product = has_fallen_short && attempt.ending == Ending::Exited(0);
                break;
            }
        }
        Ok(attempt)
    }

    /// Runs `task` on the output of the previous stage, and checks for files that must not be left.
    fn run_stage(
        &self,
        runner: &mut Runner<'_>,
        test_case: &TestCase,
        task: usize,
        settings: &StageSettings<'_>,
        start_mode: StartMode,
        attempt: &mut Attempt,
    ) -> Result<StageRun, RunError> {
        let program = self.program(task)?;
        let built = self
            .build_of(task)?
            .get(self.context, runner)
            .map_err(|failure| failure.error)?;
        let own_task = &self.context.suite.config.tasks[task];
        let source = std::mem::replace(&mut attempt.output, Ok(Vec::new())).unwrap_or_default();
        let names = FileNames::of(&own_task.ext, test_case);
        let stage = Stage {
            settings,
            program,
            built: &built,
            test_case,
            source,
            names,
        }
        .avoiding_own_files();
        let (mut job, shown) = stage.job(attempt.limits)?;
        attempt.commands.push(shown);
        if start_mode == StartMode::ColdWithoutOptions {
            runtime::remove_announced_variables(&mut job);
        }
        let forbidden = test_case
            .rules
            .absent
            .iter()
            .filter(|_| own_task.command.is_none());
        let forbidden: Vec<_> = forbidden
            .map(|name| entry::join(&job.folder, &stage.file_name(name)))
            .collect();
        let fast = (start_mode == StartMode::Fast)
            .then(|| self.fast_start(program, &built, &job))
            .flatten();
        let stage_run = self.run(runner, attempt, task, Arc::clone(&built), job, fast)?;
        if !forbidden.is_empty() && attempt.broken_rule.is_none() {
            let left = runner
                .existing(forbidden)?
                .into_iter()
                .find(|path| built.tree.get(path).is_none());
            attempt.broken_rule = left.map(BrokenRule::FileLeft);
        }
        Ok(stage_run)
    }

    /// Asks the runtime for a fast start. The result is `None` if no fast start is wanted.
    fn fast_start(
        &self,
        program: &Program,
        built: &Built,
        job: &Job,
    ) -> Option<Result<FastStart, Unsuitable>> {
        let command = &program.command;
        if command.is_trusted || !self.context.options.allows_fast_starts() {
            return None;
        }
        let starter = built
            .fast_starter
            .get_or_init(|| command.fast_starter(&built.tree, job));
        Some(starter(job))
    }

    fn run(
        &self,
        runner: &mut Runner<'_>,
        attempt: &Attempt,
        task: usize,
        built: Arc<Built>,
        job: Job,
        fast: Option<Result<FastStart, Unsuitable>>,
    ) -> Result<StageRun, RunError> {
        let command = &self.program(task)?.command;
        let request = JobRequest {
            tenant: attempt.tenant,
            task,
            access: &command.access,
            tree: &built.tree,
            job: &job,
            stack_bytes: attempt.stack_bytes,
        };
        let (fast, unsuitable) = match fast.transpose() {
            Ok(fast) => (fast, None),
            Err(unsuitable) => (None, Some(unsuitable)),
        };
        let execution = runner.execute(JobKind::Stage, request, fast.as_ref())?;
        let serves_submission = command.is_trusted && !self.submission.is_reference();
        match &execution.outcome.ending {
            Ending::NotStarted(reason) => {
                Err(
                    attribution::not_started(self.context.host, command, &built.tree, &job, reason)
                        .into(),
                )
            }
            Ending::Signalled(signal) if serves_submission => Err(RunError::ours(format!(
                "the suite's own program died of signal {signal}"
            ))),
            _ => Ok(StageRun {
                task,
                built,
                job,
                fast: fast.filter(|_| execution.method.is_some()),
                unsuitable,
                execution,
            }),
        }
    }

    /// Describes a stage's run for fault attribution.
    pub fn incident<'s>(
        &'s self,
        stage_run: &'s StageRun,
        trace: Option<&'s Trace>,
    ) -> Result<Incident<'s>, Unusable> {
        let program = self.program(stage_run.task)?;
        Ok(Incident {
            host: self.context.host,
            command: &program.command,
            tree: &program.tree,
            outcome: &stage_run.execution.outcome,
            trace,
        })
    }

    /// Returns the request that runs a stage of `attempt` again.
    pub fn request_for<'s>(
        &'s self,
        attempt: &Attempt,
        stage_run: &'s StageRun,
    ) -> Result<JobRequest<'s>, Unusable> {
        Ok(JobRequest {
            tenant: attempt.tenant,
            task: stage_run.task,
            access: &self.program(stage_run.task)?.command.access,
            tree: &stage_run.built.tree,
            job: &stage_run.job,
            stack_bytes: attempt.stack_bytes,
        })
    }
}
