use std::io;
use std::path::Path;

use grade_sandbox::Tree;

/// A folder that holds one of these is a virtual environment or a cache.
pub const GENERATED_MARKS: [&str; 2] = ["pyvenv.cfg", "CACHEDIR.TAG"];

/// Reads a folder without what tools leave in one, and without the paths that `is_secret` names.
/// Those are absolute and free of links. A folder past the limits gives `InvalidData`.
pub fn read_folder(folder: &Path, is_secret: &dyn Fn(&Path) -> bool) -> io::Result<Tree> {
    Tree::read(&folder.canonicalize()?, |entry| {
        let is_generated = || GENERATED_MARKS.iter().any(|mark| entry.path().join(mark).exists());
        is_litter(&entry.file_name().to_string_lossy())
            || is_secret(entry.path())
            || (entry.file_type().is_dir() && is_generated())
    })
}

/// Names that an editor, an archiver or an earlier run left, and that no program needs.
pub fn is_litter(name: &str) -> bool {
    matches!(name, ".git" | "__MACOSX" | "__pycache__" | ".DS_Store" | "Thumbs.db")
        || name.starts_with("._")
        || name.ends_with(":Zone.Identifier")
}
