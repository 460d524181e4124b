//! The data that stays the same during a whole run.

use std::sync::Arc;

use grade_suite::{Rules, Suite};

use crate::build::persistent_compiler::PersistentCompiler;
use crate::host::Host;
use crate::judge::checkers::Checkers;
use crate::options::Options;

/// References to the suite, the machine and the options of a run.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub suite: &'a Suite,
    pub host: &'a Host,
    pub options: &'a Options,
    /// Each task's own rules, which a pipeline's stages follow.
    pub task_rules: &'a [Arc<Rules>],
    pub checkers: &'a Checkers,
    pub compiler: &'a PersistentCompiler,
}
