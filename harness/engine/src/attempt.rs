//! Runs one question through a task's stages.

use std::borrow::Cow;
use std::time::Duration;

use grade_sandbox::{Ending, Job, Limits, Outcome};

use crate::program::Program;
use crate::suite::{Codes, Question, Rules, Stdin};
use crate::worker::Worker;
use crate::{Submission, Unusable, judge, template};

/// A submission with its programs located, by task.
pub struct Candidate {
    pub submission: Submission,
    /// `None` for a task that is not needed, or is a pipeline.
    pub programs: Vec<Option<Result<std::sync::Arc<Program>, Unusable>>>,
}

/// What happened, before any judging.
#[derive(Debug, Clone)]
pub struct Attempt {
    pub ending: Ending,
    /// The task of the last stage that ran.
    pub last_task: usize,
    /// The judged output, or the name of the file that was not written.
    pub output: Result<Vec<u8>, String>,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
    /// What a trusted stage said of the submission's product.
    pub remarks: Vec<u8>,
    /// A stage's own rule for standard output that it broke.
    pub broken_rule: Option<String>,
    pub commands: Vec<String>,
    pub limits: Limits,
    pub cpu: Duration,
    pub wall: Duration,
    pub peak_memory: u64,
    pub was_warm: bool,
}

impl Attempt {
    /// As if a program had exited at once with 0.
    pub fn new(task: usize, output: Result<Vec<u8>, String>, limits: Limits) -> Self {
        Self {
            ending: Ending::Exited(0),
            last_task: task,
            output,
            stdout: Vec::new(),
            stderr: Vec::new(),
            remarks: Vec::new(),
            broken_rule: None,
            commands: Vec::new(),
            limits,
            cpu: Duration::ZERO,
            wall: Duration::ZERO,
            peak_memory: 0,
            was_warm: false,
        }
    }

    /// What tells this from a second run of the same question, if anything does.
    pub fn difference_from(&self, other: &Self) -> Option<&'static str> {
        let is_whole = !matches!(self.ending, Ending::Exceeded(_));
        let parts = [
            (self.ending != other.ending, "way of ending"),
            (is_whole && (self.output != other.output || self.stdout != other.stdout), "output"),
            (is_whole && self.stderr != other.stderr, "standard error"),
        ];
        parts.into_iter().find_map(|(differs, part)| differs.then_some(part))
    }
}

impl Candidate {
    pub fn program(&self, task: usize) -> Result<&Program, Unusable> {
        let located = self.programs[task].as_ref().ok_or_else(|| Unusable::ours("the task was not prepared"))?;
        located.as_deref().map_err(Unusable::clone)
    }

    pub fn attempt(&self, worker: &mut Worker<'_>, question: &Question, warm: bool) -> Result<Attempt, Unusable> {
        let grader = worker.grader;
        let stages = grader.suite.config.stages(question.task);
        let is_pipeline = stages != [question.task];
        stages.iter().try_for_each(|&task| self.program(task).map(drop))?;
        let mut attempt = Attempt::new(question.task, Ok(question.source.clone()), grader.limits(&question.rules));
        for &task in &stages {
            let Ok(source) = std::mem::replace(&mut attempt.output, Ok(Vec::new())) else { break };
            let rules = if is_pipeline { &grader.task_rules[task] } else { &question.rules };
            let stage = Stage { task, rules, program: self.program(task)?, question, source };
            let (outcome, output_name) = stage.run(worker, &mut attempt, warm)?;

            let serves_submission = stage.program.command.is_trusted && self.submission.files.is_some();
            match &outcome.ending {
                Ending::NotStarted(reason) => {
                    let reason = format!("the program could not be started: {reason}");
                    return Err(Unusable { reason, is_ours: stage.program.command.tool.is_some() });
                }
                Ending::Signalled(signal) if serves_submission => {
                    return Err(Unusable::ours(format!("the suite's own program died of signal {signal}")));
                }
                _ => {}
            }
            if is_pipeline && outcome.ending == Ending::Exited(0) && attempt.broken_rule.is_none() {
                attempt.broken_rule = judge::breach(&rules.stdout, "standard output", &outcome.stdout);
            }
            // Which stages speak for the submission must not depend on who is being graded.
            let is_graded = !grader.suite.config.tasks[task].start.is_empty() || !is_pipeline;
            attempt.absorb(outcome, output_name, is_graded);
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
}

impl Attempt {
    fn absorb(&mut self, outcome: Outcome, output_name: Option<String>, is_graded: bool) {
        self.output = match output_name {
            Some(name) => outcome.output_file.map(|bytes| bytes.into_vec()).ok_or(name),
            None => Ok(outcome.stdout.to_vec()),
        };
        if is_graded {
            self.stdout.extend(outcome.stdout);
            self.stderr.extend(outcome.stderr);
        } else {
            self.remarks.extend(outcome.stderr);
        }
        self.ending = outcome.ending;
        self.cpu += outcome.cpu;
        self.wall += outcome.wall;
        self.peak_memory = self.peak_memory.max(outcome.peak_memory);
        self.was_warm |= outcome.warm;
    }
}

struct Stage<'a> {
    task: usize,
    rules: &'a Rules,
    program: &'a Program,
    question: &'a Question,
    source: Vec<u8>,
}

impl Stage<'_> {
    fn run(
        &self,
        worker: &mut Worker<'_>,
        attempt: &mut Attempt,
        warm: bool,
    ) -> Result<(Outcome, Option<String>), Unusable> {
        let Self { program, rules, question, .. } = *self;
        let built = program.built(worker).map_err(|failure| failure.unusable.clone())?;
        let extensions = &worker.grader.suite.config.tasks[self.task].ext;
        // Every test's files have the same names, so a name tells a submission nothing.
        let (source_name, input_name) = (format!("test.{}", extensions.src), format!("test.{}", extensions.input));
        let output_name =
            if [&source_name, &input_name].contains(&&"test.out".to_owned()) { "result.out" } else { "test.out" };
        let value = |name: &str| match name {
            "src" => Some(Cow::from(source_name.as_str())),
            "in" => Some(input_name.as_str().into()),
            "out" => Some(output_name.into()),
            "built" => Some(built.executable.as_str().into()),
            "main-class" => Some(built.main_class.as_str().into()),
            _ => program.placeholder(name),
        };
        let words = program.command.words(&rules.args, &program.sources, value);

        let mut files = vec![
            (source_name.clone(), self.source.clone().into()),
            (input_name.clone(), question.input.clone().into()),
        ];
        files.extend(question.rules.files.iter().map(|(name, text)| {
            let bytes = match text.as_str() {
                "{src}" => &self.source,
                "{in}" => &question.input,
                text => text.as_bytes(),
            };
            (template::fill(name, value), bytes.to_vec().into())
        }));
        let stdin = match rules.stdin {
            Stdin::In => question.input.clone(),
            Stdin::Src => self.source.clone(),
            Stdin::None => Vec::new(),
        };
        let job = Job {
            argv: program.command.argv(words.clone(), &attempt.limits),
            env: program.command.env.clone(),
            folder: program.entry.folder.clone(),
            files,
            stdin: stdin.into(),
            output_file: rules.output_file().map(|name| template::fill(name, value)),
            limits: attempt.limits,
            warm: built.warm.clone().filter(|_| warm),
        };
        attempt.commands.push(shown(words, &job, rules.stdin, [&source_name, &input_name], program));
        attempt.last_task = self.task;
        Ok((worker.run(self.task, &program.command, &built.tree, &job)?, job.output_file))
    }
}

/// The command for people: no path of this machine, and its input as a redirection.
fn shown(mut words: Vec<String>, job: &Job, stdin: Stdin, [source, input]: [&String; 2], program: &Program) -> String {
    if program.command.tool.is_some() {
        words[0] = words[0].rsplit('/').next().unwrap_or_default().to_owned();
    }
    let mut line = template::command_line(&words);
    if !job.stdin.is_empty() {
        line = format!("{line} < {}", if stdin == Stdin::Src { source } else { input });
    }
    line
}
