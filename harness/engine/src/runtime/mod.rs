//! Special support for particular runtimes, such as fast starts and the reading of stack traces.
//! Programs in any other language work too, without these additions.

mod dash;
mod dotnet;
mod exception;
mod interface;
mod java;
mod node;
mod pattern;
mod php;
mod python;
mod sanitizers;
mod unsuitable;

use std::path::Path;

use grade_sandbox::{Exemption, FastStart, Intent, Job, PathUse, Place, Trace, Tree};

pub use self::exception::Frame;
pub use self::interface::{FastStarter, Runtime};
pub use self::java::main_class;
use self::pattern::SourcePattern;
pub use self::python::missing_module;
pub use self::unsuitable::Unsuitable;
use crate::host::tool::{self, Tool};

/// Every runtime that has a file here.
pub const ALL: [&dyn Runtime; 7] = [
    &python::Python,
    &java::Java,
    &node::Node,
    &php::Php,
    &dash::Dash,
    &dotnet::DotNet,
    &sanitizers::Sanitizers,
];

/// Other programs that are known to answer `--version` and do nothing else.
const VERSIONED: &[&str] = &[
    "make", "gmake", "cc", "gcc", "g++", "clang", "flex", "bison", "ruby", "perl", "bash", "cmake",
];

/// Returns the runtime that knows the programs named `family`.
pub fn named(family: &str) -> Option<&'static dyn Runtime> {
    ALL.into_iter()
        .find(|runtime| runtime.families().contains(&family))
}

/// Forks the program in `tree`. Its tests share only the readings that they cannot observe.
pub fn forking(tree: &Tree) -> FastStarter {
    let is_in_program =
        |pattern: &SourcePattern| tree.files().any(|(_, bytes)| pattern.is_in(bytes));
    let unobserved: Vec<_> = ALL
        .iter()
        .flat_map(|runtime| runtime.shared_readings())
        .filter(|shared| !shared.unless.is_some_and(is_in_program))
        .collect();
    Box::new(move |job| -> Result<_, Unsuitable> {
        let exemptions = unobserved
            .iter()
            .filter(|shared| !shared.unless.is_some_and(|pattern| pattern.is_in_test(job)))
            .map(|shared| Exemption::new(shared.program, shared.reading));
        Ok(FastStart::ForkExempting(exemptions.collect()))
    })
}

/// Returns true if a script started a runtime that announces a variable, as in "Picked up
/// JAVA_TOOL_OPTIONS". A script that reads the announcement may fail because of it.
pub fn may_mislead(direct: Option<&dyn Runtime>, trace: Option<&Trace>) -> bool {
    let announces = |runtime: &dyn Runtime| runtime.announced_variable().is_some();
    let is_announcer = |used: &PathUse| match &used.place {
        Place::Machine(path) if used.intent == Intent::Run => path
            .file_name()
            .and_then(|name| named(name.to_str()?))
            .is_some_and(announces),
        _ => false,
    };
    !direct.is_some_and(announces)
        && trace.map_or(direct.is_none(), |trace| {
            trace.paths.iter().any(is_announcer)
        })
}

/// Removes the variables that runtimes announce. Returns true if the job had any.
pub fn remove_announced_variables(job: &mut Job) -> bool {
    let before = job.env.len();
    job.env.retain(|(name, _)| {
        ALL.iter()
            .all(|runtime| runtime.announced_variable() != Some(name))
    });
    job.env.len() < before
}

/// Asks the program at `path` about itself. The result is `None` if it does not start.
pub fn examine(path: &Path) -> Option<Tool> {
    let is_of_version = |letter: char| letter.is_ascii_digit() || matches!(letter, '.' | '-');
    let family = path.file_name()?.to_str()?.trim_end_matches(is_of_version);
    match named(family) {
        Some(runtime) => Some(Tool {
            family: family.to_owned(),
            ..runtime.examine(path, family)?
        }),
        None if VERSIONED.contains(&family) => with_version(path),
        None => Some(Tool::at(path, "")),
    }
}

fn with_version(path: &Path) -> Option<Tool> {
    Some(Tool::at(
        path,
        tool::ask(path, &["--version"])?
            .trim()
            .lines()
            .next()
            .unwrap_or_default(),
    ))
}
