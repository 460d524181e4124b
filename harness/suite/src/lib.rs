//! Reads suites: their files, their `suite.toml`, and the tests that these define. This crate runs
//! no programs.

mod bare;
mod companions;
mod compare;
mod compat;
mod conceal;
mod config;
mod discover;
pub mod entry;
mod error;
mod examiner;
mod extract;
mod flaw;
mod globs;
pub mod hand_in;
mod limits;
mod lint;
mod new_tests;
mod other_entry;
mod pattern;
mod rules;
mod store;
mod suite;
pub mod template;
mod test;
mod test_case;
mod validate;
mod warnings;

pub use bare::Bare;
pub use compare::{Comparison, Message, Mode};
pub use compat::*;
pub use config::{Config, Extensions, Extract, Layout, Mutant, Start, Task};
pub use error::ConfigError;
pub use examiner::Examiner;
pub use flaw::Flaw;
pub use limits::{Amount, LimitSettings};
pub use pattern::Pattern;
pub use rules::{Attached, Codes, Companion, Rules, StageRules, Stdin, StreamPatterns, StreamRule};
pub use store::{CONFIG_FILE, Store, SuiteError};
pub use suite::Suite;
pub use template::Words;
pub use test::{Test, TestCase};
