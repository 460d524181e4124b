//! One thread's cells.

use std::sync::{Arc, PoisonError};

use grade_sandbox::{Access, Cell, Ending, Job, Limit, Outcome, Tree};

use crate::program::Command;
use crate::{Grader, Unusable};

const MOST_CELLS: usize = 4;

/// Scratch space comes in steps, so that most submissions and tests fit the cell that is open.
const SPACE_STEP: u64 = 32 << 20;

#[derive(PartialEq)]
struct Purpose {
    /// Each task keeps its own files and waiting interpreter, as tasks take turns in pipelines and in fuzzing.
    task: usize,
    access: Arc<Access>,
    space: u64,
}

pub struct Worker<'a> {
    pub grader: &'a Grader,
    /// The one used last comes last.
    cells: Vec<(Purpose, Cell)>,
}

impl<'a> Worker<'a> {
    pub fn new(grader: &'a Grader) -> Self {
        Self { grader, cells: Vec::new() }
    }

    /// Runs a job. One that runs out of wall time may have been starved, so it is run again alone.
    pub fn run(&mut self, task: usize, command: &Command, tree: &Arc<Tree>, job: &Job) -> Result<Outcome, Unusable> {
        let inputs: u64 = job.files.iter().map(|(_, bytes)| bytes.len() as u64 + 4096).sum();
        let space = job.limits.disk + (tree.footprint() + inputs + (4 << 20)).next_multiple_of(SPACE_STEP);
        let purpose = || Purpose { task, access: Arc::clone(&command.access), space };
        let machine = &self.grader.machine;
        let shared = machine.read().unwrap_or_else(PoisonError::into_inner);
        let outcome = self.run_once(purpose(), tree, job).or_else(|_| self.run_once(purpose(), tree, job));
        drop(shared);
        match outcome {
            Ok(Outcome { ending: Ending::Exceeded(Limit::Wall), .. }) => {
                let _alone = machine.write().unwrap_or_else(PoisonError::into_inner);
                self.run_once(purpose(), tree, &Job { warm: None, ..job.clone() })
            }
            outcome => outcome,
        }
        .map_err(sandbox_failure)
    }

    /// A cell that fails is dropped, so the next attempt gets a new one.
    fn run_once(&mut self, purpose: Purpose, tree: &Arc<Tree>, job: &Job) -> std::io::Result<Outcome> {
        let mut cell = match self.cells.iter().position(|(known, _)| *known == purpose) {
            Some(index) => self.cells.remove(index).1,
            None => Cell::open(self.grader.options.mechanisms, &purpose.access, purpose.space)?,
        };
        let outcome = cell.run(tree, job)?;
        if self.cells.len() == MOST_CELLS {
            self.cells.remove(0);
        }
        self.cells.push((purpose, cell));
        Ok(outcome)
    }

    /// The files as the last job left them, or why they cannot be read.
    pub fn snapshot(&mut self) -> Result<Result<Tree, String>, Unusable> {
        let (_, cell) = self.cells.last_mut().ok_or_else(|| Unusable::ours("nothing has run"))?;
        cell.snapshot().map_err(sandbox_failure)
    }
}

fn sandbox_failure(error: std::io::Error) -> Unusable {
    Unusable::ours(format!("the sandbox failed: {error}"))
}
