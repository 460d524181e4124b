//! Tells what would be lost if a test's file took the place of one of the submission's.

use std::path::Path;

use grade_common::{Entry, Unusable};
use grade_suite::entry;

use crate::build::Built;
use crate::build::program::Program;
use crate::host::places::is_code;

/// The submission's files as a test finds them, with what its build has made. Names are relative
/// to the folder that the program starts in.
#[derive(Clone, Copy)]
pub struct OwnFiles<'a> {
    pub program: &'a Program,
    pub built: &'a Built,
}

impl<'a> OwnFiles<'a> {
    fn path(self, name: &str) -> String {
        entry::join(&self.program.entry.folder, name)
    }

    fn get(self, name: &str) -> Option<&'a Entry> {
        let path = self.path(name);
        let entry = self.built.tree.get(&path)?;
        (!self.program.is_teachers_file(&path)).then_some(entry)
    }

    /// Returns the entry that a new file called `name` would replace: one with that name, or a file
    /// where the name needs a folder.
    pub fn obstacle(self, name: &str) -> Option<&str> {
        let mut folders = name.match_indices('/').map(|(end, _)| &name[..end]);
        folders
            .find(|folder| self.get(folder).is_some_and(|it| *it != Entry::Folder))
            .or_else(|| self.get(name).map(|_| name))
    }

    /// Returns true if the submission's file `name` already has this content.
    pub fn holds(self, name: &str, content: &[u8]) -> bool {
        matches!(self.get(name), Some(Entry::File { bytes, .. }) if bytes == content)
    }

    /// Returns true if the entry is a folder that is not empty, or the program that is started.
    pub fn is_essential(self, name: &str) -> bool {
        let inside = self.path(name) + "/";
        let mut paths = self.built.tree.entries().map(|(path, _)| path);
        name == self.program.entry.name
            || name == self.built.executable.trim_start_matches("./")
            || self.program.command.words.0.first() == Some(&format!("./{name}"))
            || paths.any(|path| path.starts_with(&inside))
    }

    /// Returns true if the program may need the entry. Otherwise it is left over from the student's
    /// own testing, such as a `test.in` that no code mentions.
    pub fn may_be_needed(self, name: &str) -> bool {
        let path = Path::new(name);
        let file_name = name.rsplit('/').next().unwrap_or(name);
        // Code loads a module by its name without the extension, as in `import helper`.
        let word = match path.file_stem().and_then(|stem| stem.to_str()) {
            Some(stem) if self.is_code(name) => stem,
            _ => file_name,
        };
        let own_path = self.path(name);
        let mut others = self.built.tree.files().filter(|(it, _)| *it != own_path);
        self.is_essential(name)
            || others.any(|(path, bytes)| {
                let is_program = bytes.starts_with(b"#!") || bytes.starts_with(b"\x7fELF");
                (is_program || self.is_code(path)) && mentions(bytes, word)
            })
    }

    /// Returns true for a script, a module, or a source file with the entry point's extension.
    pub fn is_code(self, name: &str) -> bool {
        let path = Path::new(name);
        let entry = Path::new(&self.program.entry.name);
        let mut words = self.program.command.words.0.iter();
        is_code(path)
            || (path.extension().is_some() && path.extension() == entry.extension())
            || words.any(|word| Path::new(word).file_name() == path.file_name())
    }
}

/// Returns true if `text` contains `word` as a whole word.
pub fn mentions(text: &[u8], word: &str) -> bool {
    let pattern = format!(r"(?-u:^|\W){}(?-u:\W|$)", regex::escape(word));
    regex::bytes::Regex::new(&pattern).map_or(true, |word| word.is_match(text))
}

/// Returns the error for a test that needs the name of the submission's entry `name` for its own
/// file.
pub fn name_clash(name: &str) -> Unusable {
    Unusable::ours(format!(
        "the test needs the name {name} for a file of its own, but the submission has a {name} \
         that it may need; rename or remove that in the submission, or rename the test's file in the suite"
    ))
}
