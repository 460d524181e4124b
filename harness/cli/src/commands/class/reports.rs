//! Shows progress, and writes each student's reports as soon as they are graded.

use std::path::Path;

use grade_class::{Candidate, Reporter};
use grade_engine::{Grader, TestEnd};
use grade_results::{Cause, Record, Results};

use crate::commands::run::GradingArgs;
use crate::failure::{Failure, Result};
use crate::output;
use crate::progress::Progress;

/// Writes a folder for each student under `--out`.
pub struct StudentReports<'a> {
    pub args: &'a GradingArgs,
    pub grader: &'a Grader,
    pub out: &'a Path,
    /// What the report says of the tests that were dropped.
    pub dropped: Option<String>,
    /// How many tests the flags left out.
    pub filtered_out: usize,
    pub progress: Progress,
}

impl Reporter for StudentReports<'_> {
    type Error = Failure;

    fn test_settled(&self, end: TestEnd) {
        self.progress.test_ended(end);
    }

    fn student_ended(&self, who: &Candidate, results: Results) -> Result<Vec<Cause>> {
        self.student_recorded(who, results.into())
    }

    fn student_recorded(&self, who: &Candidate, mut record: Record) -> Result<Vec<Cause>> {
        let results = &mut record.results;
        results.filtered_out = self.filtered_out;
        results.notices.extend(self.dropped.clone());
        // The student runs it in their own folder, and need not learn the teacher's.
        let own_folder = Some(Path::new("."));
        let entry_points = &who.member.entries.remedies.entry_points;
        results.repeat_command =
            self.args
                .session
                .repeat_command_at(own_folder, self.grader, entry_points);
        if !self.args.reveal {
            self.grader.suite.conceal_record(&mut record);
        }
        grade_explain::explain(&mut record.results);
        output::write_reports(&self.out.join(&who.folder), &record)?;
        Ok(record.results.causes)
    }
}
