//! Runs one question through a task's stages.

use std::collections::BTreeSet;
use std::sync::Arc;

use grade_common::{Submission, Unusable};
use grade_sandbox::{Ending, FastStart, Job, Trace};
use grade_suite::{Codes, Question, Task, entry};

use crate::allowance::Errand;
use crate::attempt::{Attempt, Step, Voice};
use crate::attribution::Incident;
use crate::build::{Built, LazyBuild, Precompiled};
use crate::context::Context;
use crate::program::Program;
use crate::runner::{Order, Runner};
use crate::runtime::Unsuitable;
use crate::stage::{FileNames, Manner, Stage};
use crate::streams::breach;
use crate::tenant::Tenant;
use crate::triage::job::fallback_reason;
use crate::{attribution, runtime};

/// How a program is started.
#[derive(Clone, Copy, PartialEq)]
pub enum Starting {
    /// With a fast start, where there can be one.
    Warm,
    Plain,
    /// Plain, and without the variables that a runtime would announce.
    Unannounced,
}

/// A submission with its programs located, by task.
pub struct Candidate<'a> {
    pub context: Context<'a>,
    pub submission: Submission,
    /// The owner of the sandboxes of its builds and its visible tests.
    tenant: Tenant,
    /// `None` for a task that is not needed, or is a pipeline.
    pub programs: Vec<Option<Result<Arc<LazyBuild>, Unusable>>>,
}

impl<'a> Candidate<'a> {
    /// Locates the programs that `tasks` need. Tasks that start alike share one, and so one build.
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

    pub fn build_of(&self, task: usize) -> Result<&LazyBuild, Unusable> {
        let located = self.programs[task]
            .as_ref()
            .ok_or_else(|| Unusable::ours("the task was not prepared"))?;
        located.as_deref().map_err(Unusable::clone)
    }

    pub fn program(&self, task: usize) -> Result<&Program, Unusable> {
        Ok(&self.build_of(task)?.program)
    }

    /// Runs a question, and again with its `fallback-args` if that may give the missing file.
    pub fn attempt(
        &self,
        runner: &mut Runner<'_>,
        question: &Question,
        starting: Starting,
    ) -> Result<Attempt, Unusable> {
        let first = self.run_stages(runner, question, starting)?;
        let reason = fallback_reason(&first.ending, first.output.is_ok());
        let Some((args, reason)) = question.rules.fallback_args.as_ref().zip(reason) else {
            return Ok(first);
        };
        reason.log(format_args!("RunWithFallbackArguments"));
        let mut retry = question.clone();
        Arc::make_mut(&mut retry.rules).args = args.clone();
        let second = self.run_stages(runner, &retry, starting)?;
        let has_helped = second.ending == first.ending && second.output.is_ok();
        Ok(if has_helped { second } else { first })
    }

    /// Runs the question's stages in turn, until one does not succeed.
    fn run_stages(
        &self,
        runner: &mut Runner<'_>,
        question: &Question,
        starting: Starting,
    ) -> Result<Attempt, Unusable> {
        let Context { suite, options, .. } = self.context;
        let stages = suite.config.stages_of(question.task, &question.rules);
        let is_pipeline = stages != [question.task];
        stages
            .iter()
            .try_for_each(|&task| self.program(task).map(drop))?;
        let limits = options.limits(&question.rules);
        let mut attempt = Attempt::new(question.task, Ok(question.source.clone()), limits);
        attempt.tenant = self.tenant.for_test(question.rules.hidden);
        for (place, &task) in stages.iter().enumerate() {
            let manner = Manner::of(self.context, question, &stages, task);
            let step = self.run_stage(runner, question, task, &manner, starting, &mut attempt)?;
            if is_pipeline
                && step.execution.outcome.ending == Ending::Exited(0)
                && attempt.broken_rule.is_none()
            {
                attempt.broken_rule = breach(
                    &manner.rules.stdout,
                    "standard output",
                    &step.execution.outcome.stdout,
                );
            }
            // Which stages speak for the submission must not depend on who is being graded.
            let Task { start, command, .. } = &suite.config.tasks[task];
            let is_graded = !start.is_empty() || command.is_some() || !is_pipeline;
            attempt.absorb(
                step,
                if is_graded {
                    Voice::Submission
                } else {
                    Voice::Suite
                },
            );

            let is_last = place + 1 == stages.len();
            match (&attempt.ending, manner.codes) {
                (Ending::Exited(code), Some(codes)) if !codes.accept(*code) => {
                    attempt.missed_codes = Some(codes.clone());
                    break;
                }
                (Ending::Exited(_), Some(_)) if !is_last => attempt.ending = Ending::Exited(0),
                (Ending::Exited(_), None) if is_pipeline && manner.rules.rc == Some(Codes::Any) => {
                    attempt.ending = Ending::Exited(0)
                }
                _ => {}
            }
            if attempt.ending != Ending::Exited(0) || attempt.output.is_err() {
                // A stage that fails to make its file has not shown what the test expects of a later one.
                let has_fallen_short =
                    !is_last && manner.codes.is_some() && attempt.output.is_err();
                attempt.lacks_a_product = has_fallen_short && attempt.ending == Ending::Exited(0);
                break;
            }
        }
        Ok(attempt)
    }

    /// Runs `task` on the attempt's output so far, and notes a file that it should not have left.
    fn run_stage(
        &self,
        runner: &mut Runner<'_>,
        question: &Question,
        task: usize,
        manner: &Manner<'_>,
        starting: Starting,
        attempt: &mut Attempt,
    ) -> Result<Step, Unusable> {
        let program = self.program(task)?;
        let built = self
            .build_of(task)?
            .get(self.context, runner)
            .map_err(|failure| failure.unusable)?;
        let own_task = &self.context.suite.config.tasks[task];
        let source = std::mem::replace(&mut attempt.output, Ok(Vec::new())).unwrap_or_default();
        let names = FileNames::of(&own_task.ext, question);
        let stage = Stage {
            manner,
            program,
            built: &built,
            question,
            source,
            names,
        }
        .avoiding_own_files();
        let (mut job, shown) = stage.job(attempt.limits)?;
        attempt.commands.push(shown);
        if starting == Starting::Unannounced {
            runtime::remove_announced_variables(&mut job);
        }
        let forbidden = question
            .rules
            .absent
            .iter()
            .filter(|_| own_task.command.is_none());
        let forbidden: Vec<_> = forbidden
            .map(|name| entry::join(&job.folder, &stage.file_name(name)))
            .collect();
        let fast = (starting == Starting::Warm)
            .then(|| self.fast_start(program, &built, &job))
            .flatten();
        let step = self.run(runner, attempt.tenant, task, Arc::clone(&built), job, fast)?;
        if !forbidden.is_empty() && attempt.broken_rule.is_none() {
            let left = runner
                .existing(forbidden)?
                .into_iter()
                .find(|path| built.tree.get(path).is_none());
            attempt.broken_rule =
                left.map(|path| format!("a file is left behind that must not be: {path}"));
        }
        Ok(step)
    }

    /// The result is `None` if no fast start is wanted.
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
        tenant: Tenant,
        task: usize,
        built: Arc<Built>,
        job: Job,
        fast: Option<Result<FastStart, Unsuitable>>,
    ) -> Result<Step, Unusable> {
        let command = &self.program(task)?.command;
        let order = Order {
            tenant,
            task,
            access: &command.access,
            tree: &built.tree,
            job: &job,
        };
        let (fast, unsuitable) = match fast.transpose() {
            Ok(fast) => (fast, None),
            Err(unsuitable) => (None, Some(unsuitable)),
        };
        let execution = runner.execute(Errand::Stage, order, fast.as_ref())?;
        let serves_submission = command.is_trusted && !self.submission.is_reference();
        match &execution.outcome.ending {
            Ending::NotStarted(reason) => Err(attribution::not_started(
                self.context.host,
                command,
                &built.tree,
                &job,
                reason,
            )),
            Ending::Signalled(signal) if serves_submission => Err(Unusable::ours(format!(
                "the suite's own program died of signal {signal}"
            ))),
            _ => Ok(Step {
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
        step: &'s Step,
        trace: Option<&'s Trace>,
    ) -> Result<Incident<'s>, Unusable> {
        let program = self.program(step.task)?;
        Ok(Incident {
            host: self.context.host,
            command: &program.command,
            tree: &program.tree,
            outcome: &step.execution.outcome,
            trace,
        })
    }

    /// The order that runs a stage of `attempt` again.
    pub fn order_of<'s>(
        &'s self,
        attempt: &Attempt,
        step: &'s Step,
    ) -> Result<Order<'s>, Unusable> {
        Ok(Order {
            tenant: attempt.tenant,
            task: step.task,
            access: &self.program(step.task)?.command.access,
            tree: &step.built.tree,
            job: &step.job,
        })
    }
}
