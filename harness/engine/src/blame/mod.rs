//! Tells whether a failure is the machine's: containment refused something harmless, or a tool is
//! missing.
//!
//! Nothing is ever granted to find that out, so a program that provokes the verdict learns no
//! file's content, and `error` earns no points.

mod complaints;
mod paths;

use std::collections::HashSet;
use std::path::Path;

use grade_common::Unusable;
use grade_common::text::shortened;
use grade_sandbox::{Answer, Entry, Intent, Job, Level, Outcome, Place, Refusal, Trace, Tree};
use grade_suite::entry;

use self::complaints::Complaints;
pub use self::complaints::sounds_refused;
use crate::command::Command;
use crate::host::Host;
use crate::host::places::{interpreter_of, is_executable, is_system, name_of, search_path};

const FULL_OR_OFF: &str = "grade on a machine with full containment (see `grade doctor`), \
                           or give --sandbox off if you trust the program";
const OFF: &str = "give --sandbox off if you trust the program";

/// A run that failed.
pub struct Incident<'a> {
    pub host: &'a Host,
    pub command: &'a Command,
    /// As it was handed in.
    pub tree: &'a Tree,
    pub outcome: &'a Outcome,
    /// Of a second run. Where nothing can be traced, what the first one printed must do.
    pub trace: Option<&'a Trace>,
}

impl Incident<'_> {
    /// What the machine did wrong and the cure, as in "needs X, which ...; install it".
    pub fn machines_fault(&self) -> Option<String> {
        let complaints = Complaints::of(self.outcome);
        let guessed = self
            .trace
            .is_none()
            .then(|| complaints.as_trace(self.command));
        let trace = self.trace.or(guessed.as_ref())?;
        let is_contained = self.host.mechanisms.level() != Level::Off;
        let refusal = || {
            paths::refused(self.host, self.command, trace, &complaints, self.cure())
                .or_else(|| self.refused_call(trace, &complaints))
        };
        is_contained
            .then(refusal)
            .flatten()
            .or_else(|| self.missing_tool(trace, &complaints))
    }

    fn cure(&self) -> &'static str {
        if self.host.mechanisms.level() == Level::Full {
            OFF
        } else {
            FULL_OR_OFF
        }
    }

    fn refused_call(&self, trace: &Trace, complaints: &Complaints) -> Option<String> {
        let could_not_run_own_file = trace.paths.iter().any(|used| {
            !matches!(used.place, Place::Machine(_))
                && used.answer == Answer::Denied
                && used.intent != Intent::Write
        });
        let call = trace.refused_calls.iter().find(|call| match call.refusal {
            Refusal::Telling => true,
            Refusal::Routine => complaints.are_of_a_call(),
            Refusal::Silent => could_not_run_own_file,
        });
        let name = call
            .map(|call| call.name.as_str())
            .or_else(|| self.lost_a_run_bit(trace).then_some("chmod"))?;
        Some(format!(
            "needs the call {name}, which containment does not allow here; {}",
            self.cure()
        ))
    }

    /// Whether it could not run a file that the build made, where the build's `chmod` did nothing.
    fn lost_a_run_bit(&self, trace: &Trace) -> bool {
        let mechanisms = self.host.mechanisms;
        let mut refused = trace
            .paths
            .iter()
            .filter(|used| (used.intent, used.answer) == (Intent::Run, Answer::Denied));
        let was_made = |place: &Place| match place {
            Place::Work(path) => self.tree.get(&path.to_string_lossy()).is_none(),
            _ => false,
        };
        mechanisms.seccomp && !mechanisms.namespaces && refused.any(|used| was_made(&used.place))
    }

    /// A program that was looked for in vain, and complained of.
    fn missing_tool(&self, trace: &Trace, complaints: &Complaints) -> Option<String> {
        let is_searched = |path: &Path| {
            self.command
                .search_path
                .iter()
                .any(|folder| path.parent() == Some(folder))
        };
        let sought = trace.paths.iter().filter_map(|used| match &used.place {
            Place::Machine(path) if used.answer == Answer::Missing => (is_searched(path)
                || (used.intent == Intent::Run && is_system(path)))
            .then_some(path),
            _ => None,
        });
        let missed: Vec<_> = sought
            .filter(|path| complaints.miss(name_of(path)))
            .collect();
        let own_names: HashSet<&str> = match missed.is_empty() {
            true => return None,
            false => self
                .tree
                .entries()
                .map(|(path, _)| stem(path.rsplit('/').next().unwrap_or(path)))
                .collect(),
        };
        let is_installed = |name: &str| {
            search_path()
                .iter()
                .chain(&self.command.search_path)
                .any(|folder| is_executable(&folder.join(name)))
        };
        // A student who forgets the `./` before their own program lacks no tool.
        let mut names = missed.into_iter().map(|path| name_of(path));
        let name = names.find(|name| {
            !name.ends_with('\r') && !own_names.contains(name) && !is_installed(name)
        })?;
        Some(lacks(name))
    }
}

fn stem(name: &str) -> &str {
    name.split('.').next().unwrap_or(name)
}

fn lacks(tool: &str) -> String {
    format!(
        "needs {}, which this machine lacks; install it or add it to PATH",
        shortened(tool, 100)
    )
}

/// Whose fault it is that the system would not start a job.
pub fn not_started(
    host: &Host,
    command: &Command,
    tree: &Tree,
    job: &Job,
    reason: &str,
) -> Unusable {
    let theirs = |why: &str| Unusable::theirs(format!("the program could not be started: {why}"));
    if let Some(tool) = &command.tool {
        return Unusable::ours(format!(
            "{} could not be started: {reason}; see `grade doctor`",
            tool.path.display()
        ));
    }
    let script = match tree.get(&entry::join(
        &job.folder,
        job.argv[0].trim_start_matches("./"),
    )) {
        Some(Entry::File { bytes, .. }) => bytes.as_slice(),
        _ => &[],
    };
    match interpreter_of(script).filter(|path| path.is_absolute() && !host.places.is_secret(path)) {
        Some(path) if name_of(path).ends_with('\r') => theirs(
            "its #! line ends in a carriage return (CR), as on Windows; save it with LF line ends",
        ),
        Some(path) if is_executable(path) && !is_system(path) => {
            Unusable::ours(format!("the program {}", paths::hidden(path)))
        }
        Some(path) if is_system(path) && !path.exists() => {
            let path = shortened(&path.to_string_lossy(), 100);
            Unusable::ours(format!(
                "the program's #! line needs {path}, which this machine lacks; install it there"
            ))
        }
        _ => theirs(reason),
    }
}
