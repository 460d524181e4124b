//! The outcome of one run of a test case, before it is judged.

use std::sync::Arc;
use std::time::Duration;

use grade_sandbox::{Ending, FastStart, Job, Limits, Teardown};

use crate::build::Built;
use crate::execute::runner::{Execution, Fast};
use crate::execute::tenant::Tenant;
use crate::judge::streams::BrokenRule;
use crate::runtime::Unsuitable;

/// Everything that the stages of a test did and printed in one run.
#[derive(Clone)]
pub struct Attempt {
    pub ending: Ending,
    /// The task of the last stage that ran.
    pub last_task: usize,
    /// The output that is judged.
    pub output: Result<Vec<u8>, MissingFile>,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
    /// The standard error of the suite's own stages, such as a machine that runs compiled code.
    pub remarks: Vec<u8>,
    /// The first rule of a single stage that the program broke, such as a rule for standard output.
    pub broken_rule: Option<BrokenRule>,
    /// The exit codes that a stage accepts. This is set only if the stage exited with another code.
    pub missed_codes: Option<grade_suite::Codes>,
    /// This is true if a stage before the last exited with 0 but did not write its output file.
    pub lacks_a_product: bool,
    pub commands: Vec<String>,
    pub limits: Limits,
    /// The stack limit, if the suite sets one.
    pub stack_bytes: Option<u64>,
    pub cpu: Duration,
    pub wall: Duration,
    pub peak_memory: u64,
    /// The owner of the sandboxes in which the stages ran.
    pub tenant: Tenant,
    /// The stages that ran, in order.
    pub stage_runs: Vec<StageRun>,
}

/// The program did not write the file that is judged.
#[derive(Debug, Clone, Default, thiserror::Error)]
#[error("the file {name} was not written")]
pub struct MissingFile {
    pub name: String,
}

/// One run of one stage, with everything that is needed to repeat it.
#[derive(Clone)]
pub struct StageRun {
    pub task: usize,
    pub built: Arc<Built>,
    pub job: Job,
    /// The fast start that the stage had, if it had one.
    pub fast: Option<FastStart>,
    /// The reason why the runtime offered no fast start, if one was wanted.
    pub unsuitable: Option<Unsuitable>,
    pub execution: Execution,
}

impl StageRun {
    /// Returns the fast start that repeats this run, or `None` after a cold start.
    pub fn again(&self, teardown: Teardown) -> Option<Fast<'_>> {
        self.fast.as_ref().map(|start| Fast { start, teardown })
    }
}

/// Says whose output a stage prints. Only the submission's output is checked against stream rules.
#[derive(Clone, Copy, PartialEq)]
pub enum OutputOwner {
    Submission,
    /// The stage is part of the suite, for example a machine that runs what the submission
    /// compiled.
    Suite,
}

impl Attempt {
    /// Makes the attempt of a program that exited at once with 0.
    pub fn new(task: usize, output: Result<Vec<u8>, MissingFile>, limits: Limits) -> Self {
        Self {
            ending: Ending::Exited(0),
            last_task: task,
            output,
            stdout: Vec::new(),
            stderr: Vec::new(),
            remarks: Vec::new(),
            broken_rule: None,
            lacks_a_product: false,
            missed_codes: None,
            commands: Vec::new(),
            limits,
            stack_bytes: None,
            cpu: Duration::ZERO,
            wall: Duration::ZERO,
            peak_memory: 0,
            tenant: Tenant::Suite,
            stage_runs: Vec::new(),
        }
    }

    /// Returns true if any stage had a fast start.
    pub fn had_fast_start(&self) -> bool {
        self.stage_runs
            .iter()
            .any(|stage_run| stage_run.fast.is_some())
    }

    /// Adds the outcome of the next stage.
    pub fn add_stage_run(&mut self, stage_run: StageRun, owner: OutputOwner) {
        let outcome = &stage_run.execution.outcome;
        self.last_task = stage_run.task;
        self.output = match stage_run.job.output_file.clone() {
            Some(name) => outcome
                .output_file
                .as_ref()
                .map(|bytes| bytes.to_vec())
                .ok_or(MissingFile { name }),
            None => Ok(outcome.stdout.to_vec()),
        };
        if owner == OutputOwner::Submission {
            self.stdout.extend_from_slice(&outcome.stdout);
            self.stderr.extend_from_slice(&outcome.stderr);
        } else {
            self.remarks.extend_from_slice(&outcome.stderr);
        }
        self.ending = outcome.ending.clone();
        self.cpu += outcome.cpu;
        self.wall += outcome.wall;
        self.peak_memory = self.peak_memory.max(outcome.peak_memory);
        self.stage_runs.push(stage_run);
    }
}
