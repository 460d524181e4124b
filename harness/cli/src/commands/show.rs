//! `grade show` runs one test and prints it in full.

use std::path::PathBuf;

use clap::Args;
use grade_engine::Options;
use grade_results::Verdict;

use crate::execution::BudgetArgs;
use crate::failure::{Failure, Result, Status};
use crate::selection;
use crate::session::SessionArgs;
use crate::terminal::{indented, safe, say};

/// Run one test, and print everything about it
#[derive(Args)]
#[command(
    override_usage = "grade show [OPTIONS] <SUBMISSION> <TEST>\n       grade show [OPTIONS] --reference <TEST>",
    after_help = "Example:\n  grade show submissions/xlogin99 parser/lexical/leading-zero"
)]
pub struct Show {
    /// A folder or an archive
    #[arg(value_name = "SUBMISSION")]
    first: String,
    /// A test's id, or a unique ending of it
    #[arg(
        value_name = "TEST",
        required_unless_present = "reference",
        conflicts_with = "reference"
    )]
    second: Option<String>,
    /// Run the suite's reference
    #[arg(long)]
    reference: bool,
    /// Show the test even if it is hidden
    #[arg(long)]
    reveal: bool,
    #[command(flatten)]
    session: SessionArgs,
    #[command(flatten)]
    budget: BudgetArgs,
}

impl Show {
    pub fn run(self) -> Result<Status> {
        let (submission, name) = match &self.second {
            Some(test) => (Some(PathBuf::from(&self.first)), test),
            None => (None, &self.first),
        };
        let subject = submission.as_deref();
        let store = self
            .session
            .store_for(subject, &self.session.settings(submission.as_slice())?)?;
        let secret = submission.iter().cloned().collect();
        let options = Options {
            budget: self.budget.budget,
            ..self.session.execution.options(secret)?
        };
        let grader = self.session.grader(store, self.reference, options)?;
        let test = selection::one(&grader.suite, name)?;
        if test.rules.hidden && !self.reveal {
            return Err(Failure::usage(format!(
                "{name} is a hidden test; add --reveal if the output is not for a student"
            )));
        }

        let mut results = grader
            .show(self.session.load(subject, &grader), test)
            .map_err(Failure::fault)?;
        results.repeat_command = self.session.repeat_command(subject, &grader);
        crate::interrupt::yield_if_interrupted();
        for result in &results.tests {
            say!(
                "{}",
                grade_report::failure_text(&results, result).trim_end()
            );
        }
        for notice in &results.notices {
            say!("\nnote: {}", safe(notice));
        }
        for log in results
            .tasks
            .iter()
            .filter_map(|task| task.build_log.as_ref())
        {
            say!("\nThe build printed:\n{}", indented(&log.text));
        }
        let has_failed = results
            .tests
            .iter()
            .any(|result| result.verdict != Verdict::Pass);
        Ok(Status::of(&results).max(Status::failed_if(has_failed)))
    }
}
