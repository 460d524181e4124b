//! What those who only read need of whoever runs programs.

use std::io;

use grade_results::Verdict;

use crate::suite::Suite;
use crate::test::TestCase;

/// Can put questions to a suite's reference.
pub trait Examiner {
    /// The suite whose reference answers.
    fn suite(&self) -> &Suite;

    /// The reference's verdict on each question; `error` where it gave none.
    fn confirm(&self, test_cases: &[TestCase]) -> io::Result<Vec<Verdict>>;
}
