//! Reads what a failed program printed about files and calls. Attribution turns to these English
//! phrases only where a trace cannot tell.

use std::path::PathBuf;

use grade_sandbox::{Answer, Ending, Intent, Outcome, PathUse, Place, Refusal, RefusedCall, Trace};

use crate::execute::command::Command;
use crate::host::places::is_system;

/// Only this much of the end of each stream is searched, because an error message comes last.
const MOST_BYTES: usize = 64 << 10;

const OF_MISSING: &[&str] = &["no such file", "not found", "enoent"];
const OF_DENIED: &[&str] = &[
    "permission denied",
    "read-only file system",
    "eacces",
    "erofs",
];
const OF_CALLS: &[&str] = &[
    "not permitted",
    "eperm",
    "cross-device",
    "exdev",
    "function not implemented",
    "enosys",
];
const OF_LIBRARIES: &[&str] = &[
    "no module named",
    "cannot find module",
    "cannot load such file",
    "can't locate",
    "classnotfound",
    "noclassdeffound",
    "does not exist",
    "could not find",
    "collection not found",
    "no such file",
];
const OF_LEAK_CHECK: &str = "leaksanitizer has encountered a fatal error";

/// The codes with which shells, `env` and `make` say that a command could not be run.
const NOT_RUN_CODES: [i32; 2] = [126, 127];

/// The ends of a run's two streams.
pub struct Complaints {
    text: String,
    lower_case: String,
    could_not_run_a_command: bool,
}

/// Returns true if a program's message is one that a refusal would cause.
pub fn sounds_refused(stderr: &[u8]) -> bool {
    let text = end_of(stderr).to_lowercase();
    [&OF_MISSING[..1], OF_DENIED, OF_CALLS]
        .concat()
        .iter()
        .any(|words| text.contains(words))
}

fn end_of(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(MOST_BYTES)..]).into_owned()
}

fn has_any(text: &str, phrases: &[&str]) -> bool {
    phrases.iter().any(|phrase| text.contains(phrase))
}

fn words_of(line: &str) -> impl Iterator<Item = &str> {
    line.split(|letter: char| letter.is_whitespace() || ":'\"`‘’()[],".contains(letter))
}

impl Complaints {
    pub fn of(outcome: &Outcome) -> Self {
        let text = format!("{}\n{}", end_of(&outcome.stdout), end_of(&outcome.stderr));
        let is_said = |code: &i32| {
            outcome.ending == Ending::Exited(*code) || text.contains(&format!("] Error {code}"))
        };
        Self {
            could_not_run_a_command: NOT_RUN_CODES.iter().any(is_said),
            lower_case: text.to_lowercase(),
            text,
        }
    }

    pub fn are_of_a_call(&self) -> bool {
        has_any(&self.lower_case, OF_CALLS)
    }

    pub fn are_of_a_library(&self) -> bool {
        has_any(&self.lower_case, OF_LIBRARIES)
    }

    /// The lines which say that a library is missing.
    pub fn of_libraries(&self) -> impl Iterator<Item = &str> {
        let lines = self.text.lines();
        lines.filter(|line| has_any(&line.to_lowercase(), OF_LIBRARIES))
    }

    pub fn mention(&self, text: &str) -> bool {
        self.text.contains(text)
    }

    /// Returns true if the program printed `name` as a word, or as the end of a path.
    pub fn name(&self, name: &str) -> bool {
        self.mention(name) && words_of(&self.text).any(|word| word.rsplit('/').next() == Some(name))
    }

    /// Guesses from the messages what a trace would have shown.
    pub fn as_trace(&self, command: &Command) -> Trace {
        let mut trace = Trace::default();
        let mut note_call = |name: &str, refusal| {
            _ = trace.refused_calls.insert(RefusedCall {
                name: name.into(),
                refusal,
            })
        };
        if self.lower_case.contains(OF_LEAK_CHECK) {
            note_call("ptrace", Refusal::Telling);
        }
        if self.could_not_run_a_command && has_any(&self.lower_case, OF_DENIED) {
            note_call("chmod", Refusal::Telling);
        }
        note_call("of which it says \"not permitted\"", Refusal::Routine);

        let is_in_sight = |path: &PathBuf| {
            is_system(path)
                || command
                    .access
                    .readable
                    .iter()
                    .any(|top| path.starts_with(top))
        };
        for (line, lower_case) in self.text.lines().zip(self.lower_case.lines()) {
            let answer = match has_any(lower_case, OF_DENIED) {
                true => Answer::Denied,
                false if has_any(lower_case, OF_MISSING) => Answer::Missing,
                false => continue,
            };
            let paths = words_of(line)
                .filter(|word| word.starts_with('/'))
                .map(PathBuf::from);
            let is_temporary = |path: &PathBuf| answer == Answer::Denied && !path.exists();
            for path in paths.filter(|path| !is_in_sight(path)) {
                let intent = if is_temporary(&path) {
                    Intent::Write
                } else {
                    Intent::Read
                };
                trace.paths.insert(PathUse {
                    place: Place::Machine(path),
                    intent,
                    answer,
                });
            }
            // As in `make: gfortran: No such file or directory`.
            let before_complaint = line
                .rsplit(": ")
                .nth(1)
                .and_then(|part| words_of(part).find(|word| !word.is_empty()));
            if let Some(name) = before_complaint
                .filter(|_| self.could_not_run_a_command && answer == Answer::Missing)
            {
                let place = Place::Machine(PathBuf::from("/usr/bin").join(name));
                trace
                    .paths
                    .extend((!name.starts_with('.')).then_some(PathUse {
                        place,
                        intent: Intent::Run,
                        answer,
                    }));
            }
        }
        trace
    }
}
