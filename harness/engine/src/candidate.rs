//! Runs one question through a task's stages.

use std::borrow::Cow;
use std::sync::Arc;

use grade_common::{Submission, Unusable};
use grade_sandbox::{Ending, Job, Limits};
use grade_suite::{Codes, Extensions, Question, Rules, Stdin, template};

use crate::attempt::{Attempt, Step, Voice};
use crate::build::{Built, LazyBuild, Precompiled};
use crate::context::Context;
use crate::program::Program;
use crate::runner::{Order, Runner};
use crate::streams::breach;
use crate::{blame, runtime};

/// How a program is started.
#[derive(Clone, Copy, PartialEq, serde::Serialize)]
pub enum Starting {
    /// From a waiting interpreter, where there can be one.
    Warm,
    Plain,
    /// Plain, and without the variables that a runtime would announce.
    Unannounced,
}

/// A submission with its programs located, by task.
pub struct Candidate<'a> {
    pub context: Context<'a>,
    pub submission: Submission,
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
        for stage in tasks.into_iter().flat_map(|task| config.stages(task)) {
            if programs[stage].is_none() {
                let located = Program::locate(context, stage, &submission).map(|program| {
                    let mut known = programs.iter().flatten().flatten();
                    let twin = known
                        .find(|other| other.program.identity() == program.identity())
                        .cloned();
                    twin.unwrap_or_else(|| {
                        Arc::new(LazyBuild::new(program, Arc::clone(&precompiled)))
                    })
                });
                programs[stage] = Some(located);
            }
        }
        Self {
            context,
            submission,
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

    /// Runs the question's stages in turn, until one does not succeed.
    pub fn attempt(
        &self,
        runner: &mut Runner<'_>,
        question: &Question,
        starting: Starting,
    ) -> Result<Attempt, Unusable> {
        let Context {
            suite,
            options,
            task_rules,
            ..
        } = self.context;
        let stages = suite.config.stages(question.task);
        let is_pipeline = stages != [question.task];
        stages
            .iter()
            .try_for_each(|&task| self.program(task).map(drop))?;
        let mut attempt = Attempt::new(
            question.task,
            Ok(question.source.clone()),
            options.limits(&question.rules),
        );
        for &task in &stages {
            let Ok(source) = std::mem::replace(&mut attempt.output, Ok(Vec::new())) else {
                break;
            };
            let rules = if is_pipeline {
                &task_rules[task]
            } else {
                &question.rules
            };
            let built = self
                .build_of(task)?
                .get(self.context.host, runner)
                .map_err(|failure| failure.unusable)?;
            let names = FileNames::of(&suite.config.tasks[task].ext);
            let stage = Stage {
                rules,
                program: self.program(task)?,
                built: &built,
                question,
                source,
                names,
            };
            let (job, shown) = stage.job(attempt.limits, starting);
            attempt.commands.push(shown);
            let step = self.run(runner, task, built, job)?;

            if is_pipeline
                && step.outcome.ending == Ending::Exited(0)
                && attempt.broken_rule.is_none()
            {
                attempt.broken_rule =
                    breach(&rules.stdout, "standard output", &step.outcome.stdout);
            }
            // Which stages speak for the submission must not depend on who is being graded.
            let is_graded = !suite.config.tasks[task].start.is_empty() || !is_pipeline;
            attempt.absorb(
                step,
                if is_graded {
                    Voice::Submission
                } else {
                    Voice::Suite
                },
            );
            let is_code_ignored = is_pipeline && rules.rc == Some(Codes::Any);
            if is_code_ignored && matches!(attempt.ending, Ending::Exited(_)) {
                attempt.ending = Ending::Exited(0);
            }
            if attempt.ending != Ending::Exited(0) || attempt.output.is_err() {
                break;
            }
        }
        Ok(attempt)
    }

    fn run(
        &self,
        runner: &mut Runner<'_>,
        task: usize,
        built: Arc<Built>,
        job: Job,
    ) -> Result<Step, Unusable> {
        let command = &self.program(task)?.command;
        let outcome = runner.run(Order {
            task,
            access: &command.access,
            tree: &built.tree,
            job: &job,
        })?;
        let serves_submission = command.is_trusted && !self.submission.is_reference();
        match &outcome.ending {
            Ending::NotStarted(reason) => Err(blame::not_started(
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
                outcome,
            }),
        }
    }
}

/// Every test's files have the same names, so a name tells a submission nothing.
struct FileNames {
    source: String,
    input: String,
    output: &'static str,
}

impl FileNames {
    fn of(extensions: &Extensions) -> Self {
        let is_taken = extensions.src == "out" || extensions.input == "out";
        Self {
            source: format!("test.{}", extensions.src),
            input: format!("test.{}", extensions.input),
            output: if is_taken { "result.out" } else { "test.out" },
        }
    }
}

struct Stage<'a> {
    rules: &'a Rules,
    program: &'a Program,
    built: &'a Built,
    question: &'a Question,
    /// The test's own, or what the stage before made of it.
    source: Vec<u8>,
    names: FileNames,
}

impl Stage<'_> {
    /// The job, and its command as people would type it.
    fn job(&self, limits: Limits, starting: Starting) -> (Job, String) {
        let Self {
            program,
            rules,
            question,
            built,
            ..
        } = *self;
        let names = &self.names;
        let value = |name: &str| match name {
            "src" => Some(Cow::from(names.source.as_str())),
            "in" => Some(names.input.as_str().into()),
            "out" => Some(names.output.into()),
            "built" => Some(built.executable.as_str().into()),
            "main-class" => Some(built.main_class.as_str().into()),
            _ => program.placeholder(name),
        };
        let words = program.command.filled(&rules.args, &program.sources, value);
        let mut job = program
            .command
            .job(words.clone(), &program.entry.folder, limits);

        job.files
            .push((names.source.clone(), self.source.clone().into()));
        job.files
            .push((names.input.clone(), question.input.clone().into()));
        for (name, text) in &question.rules.files {
            let bytes = match text.as_str() {
                "{src}" => &self.source,
                "{in}" => &question.input,
                text => text.as_bytes(),
            };
            job.files
                .push((template::fill(name, value), bytes.to_vec().into()));
        }
        job.stdin = match rules.stdin {
            Stdin::In => question.input.clone().into(),
            Stdin::Src => self.source.clone().into(),
            Stdin::None => Default::default(),
        };
        job.output_file = rules.output_file().map(|name| template::fill(name, value));
        let is_defeated = program
            .command
            .runtime()
            .is_some_and(|runtime| runtime.defeats_warm_start(&job));
        job.warm = built
            .warm
            .clone()
            .filter(|_| starting == Starting::Warm && !is_defeated);
        if starting == Starting::Unannounced {
            runtime::remove_announced_variables(&mut job);
        }
        let shown = self.shown(words, &job);
        (job, shown)
    }

    /// The command for people: no path of this machine, and its input as a redirection.
    fn shown(&self, mut words: Vec<String>, job: &Job) -> String {
        if self.program.command.tool.is_some() {
            words[0] = words[0].rsplit('/').next().unwrap_or_default().to_owned();
        }
        let line = template::command_line(&words);
        match self.rules.stdin {
            _ if job.stdin.is_empty() => line,
            Stdin::Src => format!("{line} < {}", self.names.source),
            _ => format!("{line} < {}", self.names.input),
        }
    }
}
