//! Lets crates that run no programs ask a suite's reference about test cases.

use std::io;

use grade_results::Verdict;

use crate::suite::Suite;
use crate::test::TestCase;

/// Something that can run a suite's reference on test cases.
pub trait Examiner {
    /// Returns the suite whose reference is asked.
    fn suite(&self) -> &Suite;

    /// Returns the reference's verdict on each test case, or `error` if it gave none.
    fn confirm(&self, test_cases: &[TestCase]) -> io::Result<Vec<Verdict>>;
}
