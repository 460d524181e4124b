//! Lists the obstacles that one run met.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::Path;

use grade_sandbox::{Answer, Intent, Level, Outcome, Place, Refusal, Trace, Tree};

use super::complaints::Complaints;
use super::obstacle::{Mention, Obstacle, Suspect};
use super::paths;
use crate::execute::command::Command;
use crate::host::Host;
use crate::host::places::{is_executable, is_system, name_of, search_path};

/// One run of one program.
#[derive(Clone, Copy)]
pub struct Incident<'a> {
    pub host: &'a Host,
    pub command: &'a Command,
    /// The submission's files, as they were handed in.
    pub tree: &'a Tree,
    pub outcome: &'a Outcome,
    /// Without a trace, the program's messages have to show what it met.
    pub trace: Option<&'a Trace>,
}

impl Incident<'_> {
    /// Lists the obstacles that the run met. The one that most probably matters comes first.
    pub fn suspects(&self) -> Vec<Suspect> {
        let complaints = Complaints::of(self.outcome);
        let guessed;
        let trace = match self.trace {
            Some(trace) => trace,
            None => {
                guessed = complaints.as_trace(self.command);
                &guessed
            }
        };
        let mut suspects = Vec::new();
        if self.host.mechanisms.level() != Level::Off {
            suspects = paths::refused(self.host, self.command, self.tree, trace, &complaints);
            suspects.extend(self.refused_calls(trace, &complaints));
        }
        suspects.extend(self.missing_tools(trace, &complaints));
        suspects.sort_by_key(|suspect| Reverse(suspect.mention));
        let mut listed = HashSet::new();
        suspects.retain(|suspect| listed.insert(suspect.obstacle.clone()));
        suspects
    }

    fn refused_calls(&self, trace: &Trace, complaints: &Complaints) -> Vec<Suspect> {
        let could_not_run_own_file = trace.paths.iter().any(|used| {
            !matches!(used.place, Place::Machine(_))
                && used.answer == Answer::Denied
                && used.intent != Intent::Write
        });
        let mention = match complaints.are_of_a_call() {
            true => Mention::InOutput,
            false => Mention::None,
        };
        let calls = trace
            .refused_calls
            .iter()
            .filter(|call| match call.refusal {
                Refusal::Telling => true,
                // The trace cannot tell a call that a library tries from one that the program needs.
                Refusal::Routine => mention == Mention::InOutput,
                Refusal::Silent => call.name == "chmod" && could_not_run_own_file,
            });
        let names = calls.map(|call| call.name.as_str());
        let names = names.chain(self.lost_a_run_bit(trace).then_some("chmod"));
        let suspect = |name: &str| Suspect {
            obstacle: Obstacle::RefusedCall(name.to_owned()),
            mention,
        };
        names.map(suspect).collect()
    }

    /// Returns true if the program could not run a file that the build made, at a level of the
    /// sandbox where the build's `chmod` does nothing.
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

    /// Lists the programs that the run tried to start, and that are nowhere on the machine's `PATH`.
    /// A program that only asks whether a tool exists, as `gcc` does for its linkers, needs none.
    fn missing_tools(&self, trace: &Trace, complaints: &Complaints) -> Vec<Suspect> {
        let is_searched = |path: &Path| {
            let mut folders = self.command.search_path.iter();
            folders.any(|folder| path.parent() == Some(folder))
        };
        let machines = trace.paths.iter().filter_map(|used| match &used.place {
            Place::Machine(path) if used.intent == Intent::Run => Some((path, used.answer)),
            _ => None,
        });
        let (missing, found): (Vec<_>, Vec<_>) =
            machines.partition(|(_, answer)| *answer == Answer::Missing);
        let is_tool = |path: &Path| is_searched(path) || is_system(path);
        let is_installed = |name: &str| {
            let mut folders = search_path();
            folders.extend_from_slice(&self.command.search_path);
            found.iter().any(|(path, _)| name_of(path) == name)
                || folders
                    .iter()
                    .any(|folder| is_executable(&folder.join(name)))
        };
        // A student who forgets the `./` before their own program lacks no tool.
        let is_own = |name: &str| {
            let mut files = self
                .tree
                .entries()
                .map(|(path, _)| name_of(Path::new(path)));
            files.any(|file| file == name || file.split('.').next() == Some(name))
        };
        let mut names: Vec<_> = missing
            .iter()
            .filter(|(path, _)| is_tool(path))
            .map(|(path, _)| name_of(path))
            .collect();
        names.sort_unstable();
        names.dedup();
        // A carriage return shows a script with Windows line ends, which is the student's mistake.
        names.retain(|name| !name.ends_with('\r') && !is_own(name) && !is_installed(name));
        let suspect = |name: &str| Suspect {
            obstacle: Obstacle::MissingTool(name.to_owned()),
            mention: match complaints.name(name) {
                true => Mention::InOutput,
                false => Mention::None,
            },
        };
        names.into_iter().map(suspect).collect()
    }
}
