//! Released names that have been replaced. Programs that use them keep working.

pub use crate::config::Mutant as Slip;
use crate::store::SuiteError;
use crate::suite::Suite;
use crate::test::Test;
pub use crate::test::TestCase as Question;

impl Suite {
    /// Calls [`test_case`](Self::test_case).
    pub fn question(&self, test: &Test) -> Result<Question, SuiteError> {
        self.test_case(test)
    }
}
