//! Tells a command that a shell tried to run from one that a program only looked for.
//!
//! A shell never calls `exec` for a missing command. It asks for the name in each folder on `PATH`,
//! just as `which` does, and then writes the name to its standard error. That write shows the
//! difference in any language, and also when the stream leads to `/dev/null`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// A program that looks for more names than this is not looking for commands.
const MOST_PATHS: usize = 1000;

/// The programs that a job has looked for in vain.
#[derive(Default)]
pub struct MissedCommands(BTreeSet<PathBuf>);

impl MissedCommands {
    /// Notes that `path` does not exist. Every job's `PATH` has a folder that is named `bin`.
    pub fn note_missing(&mut self, path: &Path) {
        let is_program = path.parent().is_some_and(|folder| folder.ends_with("bin"));
        if is_program && self.0.len() < MOST_PATHS {
            self.0.insert(path.to_owned());
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Removes and returns the paths whose last part is a word of `message`.
    pub fn take_named_in(&mut self, message: &[u8]) -> Vec<PathBuf> {
        let is_separator = |byte: &u8| b" \t\n:'\"`,".contains(byte);
        let words: BTreeSet<&[u8]> = message.split(is_separator).collect();
        let is_named = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default();
            words.contains(name.as_encoded_bytes())
        };
        let (named, others): (BTreeSet<_>, _) =
            std::mem::take(&mut self.0).into_iter().partition(is_named);
        self.0 = others;
        named.into_iter().collect()
    }
}
