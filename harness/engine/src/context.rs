//! What stays the same through a run.

use std::sync::Arc;

use grade_suite::{Rules, Suite};

use crate::checkers::Checkers;
use crate::host::Host;
use crate::options::Options;
use crate::resident_compiler::ResidentCompiler;

/// A suite, the machine that runs it, and how.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub suite: &'a Suite,
    pub host: &'a Host,
    pub options: &'a Options,
    /// Each task's own rules, which a pipeline's stages follow.
    pub task_rules: &'a [Arc<Rules>],
    pub checkers: &'a Checkers,
    pub compiler: &'a ResidentCompiler,
}
