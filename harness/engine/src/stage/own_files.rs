//! Tells what would be lost if a test's file took the place of one of the submission's.

use std::path::Path;

use grade_common::{Entry, Unusable};
use grade_suite::entry;

use crate::build::Built;
use crate::host::places::is_code;
use crate::program::Program;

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

    /// The entry that would have to go for a file called `name`: one of that name, or a file where
    /// the name needs a folder.
    pub fn obstacle(self, name: &str) -> Option<&str> {
        let mut folders = name.match_indices('/').map(|(end, _)| &name[..end]);
        folders
            .find(|folder| self.get(folder).is_some_and(|it| *it != Entry::Folder))
            .or_else(|| self.get(name).map(|_| name))
    }

    /// Whether the submission's file `name` has this content already.
    pub fn holds(self, name: &str, content: &[u8]) -> bool {
        matches!(self.get(name), Some(Entry::File { bytes, .. }) if bytes == content)
    }

    /// Whether the entry is a folder with something in it, or the program that is started.
    pub fn is_essential(self, name: &str) -> bool {
        let inside = self.path(name) + "/";
        let mut paths = self.built.tree.entries().map(|(path, _)| path);
        name == self.program.entry.name
            || name == self.built.executable.trim_start_matches("./")
            || self.program.command.words.0.first() == Some(&format!("./{name}"))
            || paths.any(|path| path.starts_with(&inside))
    }

    /// Whether the program may need the entry. If not, it is a leftover from the student's own
    /// trials, such as a `test.in` that no code mentions.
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

    /// Whether the file is a script, a module, or a source file like the entry point.
    pub fn is_code(self, name: &str) -> bool {
        let path = Path::new(name);
        let entry = Path::new(&self.program.entry.name);
        let mut words = self.program.command.words.0.iter();
        is_code(path)
            || (path.extension().is_some() && path.extension() == entry.extension())
            || words.any(|word| Path::new(word).file_name() == path.file_name())
    }
}

/// Whether `text` holds `word`, and not merely as a part of a longer word.
pub fn mentions(text: &[u8], word: &str) -> bool {
    let pattern = format!(r"(?-u:^|\W){}(?-u:\W|$)", regex::escape(word));
    regex::bytes::Regex::new(&pattern).map_or(true, |word| word.is_match(text))
}

/// The error for a test that needs the name of the submission's entry `name` for a file of its own.
pub fn name_clash(name: &str) -> Unusable {
    Unusable::ours(format!(
        "the test needs the name {name} for a file of its own, but the submission has a {name} \
         that it may need; rename or remove that in the submission, or rename the test's file in the suite"
    ))
}
