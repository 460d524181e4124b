//! Writes each student's reports as soon as the student is graded.

use std::path::Path;

use grade_engine::{Grader, TestEnd};
use grade_results::{Cause, Record, Results};

use crate::batch::{Reporter, StudentToGrade};
use crate::files::write::{WriteError, write_reports};
use crate::options::Frontend;

/// A reporter that writes a folder of reports for each student.
pub struct StudentReports<'a> {
    pub reveal: bool,
    pub grader: &'a Grader,
    pub out: &'a Path,
    /// The notice about the tests that were dropped.
    pub dropped: Option<String>,
    /// The number of tests that the selection left out.
    pub filtered_out: usize,
    pub frontend: &'a dyn Frontend,
}

impl Reporter for StudentReports<'_> {
    type Error = WriteError;

    fn test_settled(&self, end: TestEnd) {
        self.frontend.test_ended(end);
    }

    fn student_ended(
        &self,
        who: &StudentToGrade,
        results: Results,
    ) -> Result<Vec<Cause>, WriteError> {
        self.student_recorded(who, results.into())
    }

    fn student_recorded(
        &self,
        who: &StudentToGrade,
        mut record: Record,
    ) -> Result<Vec<Cause>, WriteError> {
        let results = &mut record.results;
        results.filtered_out = self.filtered_out;
        results.notices.extend(self.dropped.clone());

        let entry_points = &who.member.entries.remedies.entry_points;
        results.repeat_command = self.frontend.repeat_command(self.grader, entry_points);
        // Hidden tests are concealed first, so that the explanations cannot leak them.
        if !self.reveal {
            self.grader.suite.conceal_record(&mut record);
        }
        grade_explain::explain(&mut record.results);
        write_reports(&self.out.join(&who.folder), &record)?;
        Ok(record.results.causes)
    }
}
