//! The trait that each supported runtime implements.

use std::path::Path;

use grade_sandbox::{FastStart, Job, Limits, Outcome, Reading, Tree};

use super::exception::Exception;
use super::pattern::SourcePattern;
use super::unsuitable::Unsuitable;
use crate::host::tool::Tool;

/// Gives each job of one program its fast start, or the reason why it has none.
pub type FastStarter = Box<dyn Fn(&Job) -> Result<FastStart, Unsuitable> + Send + Sync>;

/// A value such as the time that a runtime reads by itself, and that all tests may share.
pub struct SharedReading {
    /// The start of the runtime's file name.
    pub program: &'static str,
    pub reading: Reading,
    /// Matches the code through which a program could observe the reading.
    pub unless: Option<&'static SourcePattern>,
}

/// The special handling of one runtime, such as Python or the JVM. All but the names is optional.
pub trait Runtime: Sync {
    /// Returns the names of the runtime's programs, without a version at their end.
    fn families(&self) -> &'static [&'static str];

    /// Asks the program where it really is and what it needs. The result is `None` if it does not
    /// start.
    fn examine(&self, path: &Path, _family: &str) -> Option<Tool> {
        Some(Tool::at(path, ""))
    }

    /// Returns variables that every job gets, because any program may start this runtime.
    fn variables(&self, _limits: &Limits) -> Vec<(String, String)> {
        Vec::new()
    }

    /// Returns the variable that the runtime announces on standard error, if there is one.
    fn announced_variable(&self) -> Option<&'static str> {
        None
    }

    /// Returns the flags that go first in a command that starts the tool directly.
    fn flags(&self, _tool: &Tool) -> Vec<String> {
        Vec::new()
    }

    /// Removes the effects of [`variables`](Self::variables) from any job's outcome.
    fn amend(&self, _outcome: &mut Outcome) {}

    /// Returns the exception that ended a program, if `printed` holds this runtime's report of one.
    fn uncaught_exception(&self, _printed: &str) -> Option<Exception> {
        None
    }

    /// Returns true if even an empty program takes a large part of a second.
    fn starts_slowly(&self) -> bool {
        false
    }

    /// Returns a command that writes files into `folder` with which `words` starts faster.
    fn precompilation(
        &self,
        _tool: &Tool,
        _tree: &Tree,
        _folder: &str,
        _words: &[String],
    ) -> Option<Vec<String>> {
        None
    }

    /// A runtime that makes a [`Reading`] as it starts is forked only if that is listed here.
    /// The list also applies when a script starts the runtime.
    fn shared_readings(&self) -> &'static [SharedReading] {
        &[]
    }

    /// Chooses the fast starts of the program in `tree`, of which `job` is a cold start. `fork` is
    /// the choice that needs no knowledge of a language.
    fn fast_starter(
        &self,
        _tool: &Tool,
        _tree: &Tree,
        _job: &Job,
        fork: FastStarter,
    ) -> FastStarter {
        fork
    }

    /// Returns a fast start that gives the build `job` to a persistent compiler, if that is safe.
    fn fast_build(&self, _tool: &Tool, _tree: &Tree, _job: &Job) -> Option<FastStart> {
        None
    }
}
