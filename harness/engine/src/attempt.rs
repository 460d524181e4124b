//! What came of running one question.

use std::sync::Arc;
use std::time::Duration;

use grade_sandbox::{Ending, FastStart, Job, Limits, Teardown};

use crate::build::Built;
use crate::runner::{Execution, Fast};
use crate::runtime::Unsuitable;
use crate::tenant::Tenant;

/// What happened, before any judging.
#[derive(Clone)]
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
    /// The stage's own codes, if it exited with none of them.
    pub missed_codes: Option<grade_suite::Codes>,
    /// A stage before the last succeeded without making its file.
    pub lacks_a_product: bool,
    pub commands: Vec<String>,
    pub limits: Limits,
    pub cpu: Duration,
    pub wall: Duration,
    pub peak_memory: u64,
    /// The owner of the sandboxes that it ran in.
    pub tenant: Tenant,
    /// The stages that ran, as they were ordered.
    pub steps: Vec<Step>,
}

/// One stage's run, with all that it takes to repeat it.
#[derive(Clone)]
pub struct Step {
    pub task: usize,
    pub built: Arc<Built>,
    pub job: Job,
    /// The fast start that the stage had, if it had one.
    pub fast: Option<FastStart>,
    /// Why the runtime offered no fast start, if one was wanted.
    pub unsuitable: Option<Unsuitable>,
    pub execution: Execution,
}

impl Step {
    /// The fast start that runs the stage again in the same way, if it had one.
    pub fn again(&self, teardown: Teardown) -> Option<Fast<'_>> {
        self.fast.as_ref().map(|start| Fast { start, teardown })
    }
}

/// Whom a stage speaks for.
#[derive(Clone, Copy, PartialEq)]
pub enum Voice {
    Submission,
    /// As a machine does that runs what the submission compiled.
    Suite,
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
            lacks_a_product: false,
            missed_codes: None,
            commands: Vec::new(),
            limits,
            cpu: Duration::ZERO,
            wall: Duration::ZERO,
            peak_memory: 0,
            tenant: Tenant::Suite,
            steps: Vec::new(),
        }
    }

    /// Whether any stage had a fast start.
    pub fn had_fast_start(&self) -> bool {
        self.steps.iter().any(|step| step.fast.is_some())
    }

    /// Takes in the outcome of the next stage.
    pub fn absorb(&mut self, step: Step, voice: Voice) {
        let outcome = &step.execution.outcome;
        self.last_task = step.task;
        self.output = match step.job.output_file.clone() {
            Some(name) => outcome
                .output_file
                .as_ref()
                .map(|bytes| bytes.to_vec())
                .ok_or(name),
            None => Ok(outcome.stdout.to_vec()),
        };
        if voice == Voice::Submission {
            self.stdout.extend_from_slice(&outcome.stdout);
            self.stderr.extend_from_slice(&outcome.stderr);
        } else {
            self.remarks.extend_from_slice(&outcome.stderr);
        }
        self.ending = outcome.ending.clone();
        self.cpu += outcome.cpu;
        self.wall += outcome.wall;
        self.peak_memory = self.peak_memory.max(outcome.peak_memory);
        self.steps.push(step);
    }
}
