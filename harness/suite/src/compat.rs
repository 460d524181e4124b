//! Released names and signatures that have been replaced. Programs that use them keep working.
//!
//! Each function here calls a newer one, and gives that one's error as text.

use std::str::FromStr;

use crate::bare::Bare;
use crate::config::Config;
pub use crate::config::Mutant as Slip;
use crate::error::ConfigError;
use crate::hand_in::Late;
use crate::limits::Amount;
use crate::store::SuiteError;
use crate::suite::Suite;
use crate::template::Words;
use crate::test::Test;
pub use crate::test::TestCase as Question;

fn as_text(error: ConfigError) -> String {
    error.to_string()
}

impl Suite {
    /// Calls [`test_case`](Self::test_case).
    pub fn question(&self, test: &Test) -> Result<Question, SuiteError> {
        self.test_case(test)
    }

    /// Calls [`new_test_case`](Self::new_test_case).
    pub fn new_question(
        &self,
        id: &str,
        source: Vec<u8>,
        input: Vec<u8>,
    ) -> Result<Question, String> {
        self.new_test_case(id, source, input).map_err(as_text)
    }

    /// Calls [`test_case_from`](Self::test_case_from).
    pub fn question_from(&self, task: usize, files: [&[u8]; 4]) -> Result<Question, String> {
        self.test_case_from(task, files).map_err(as_text)
    }
}

impl Config {
    /// Calls [`task_index`](Self::task_index).
    pub fn task_named(&self, name: &str) -> Result<usize, String> {
        self.task_index(name).map_err(as_text)
    }
}

impl Bare {
    /// Calls [`apply_to_convention`](Self::apply_to_convention).
    pub fn config_in(self, convention: Config, only: Option<usize>) -> Result<Config, String> {
        self.apply_to_convention(convention, only).map_err(as_text)
    }
}

impl Late {
    /// Calls [`check`](Self::check).
    pub fn validate(&self) -> Result<(), String> {
        self.check().map_err(as_text)
    }
}

impl Words {
    /// Calls [`check_placeholders`](Self::check_placeholders).
    pub fn check(&self, known: &[&str]) -> Result<(), String> {
        self.check_placeholders(known).map_err(as_text)
    }
}

impl TryFrom<String> for Words {
    type Error = String;

    fn try_from(line: String) -> Result<Self, Self::Error> {
        Self::parse(line).map_err(as_text)
    }
}

impl TryFrom<f64> for Amount {
    type Error = String;

    fn try_from(amount: f64) -> Result<Self, Self::Error> {
        Self::new(amount).map_err(as_text)
    }
}

impl FromStr for Amount {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let amount = text.parse().map_err(|_| ConfigError::NotANumber);
        amount.and_then(Self::new).map_err(as_text)
    }
}
