//! Sorts what lies in a folder of programs into what a submission may read and what it may not.
//!
//! The rule looks at what a file is, never at whether its content seems secret: programs and the
//! code that they load are readable, and everything else is withheld.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::places::{entries, head_of, is_code, is_executable, is_library, name_of};

/// Only this much of a script is searched for the code that it loads.
const MOST_SCRIPT_BYTES: u64 = 256 << 10;

/// The words with which shell, Python, Perl, Ruby, Lua, PHP, Tcl and JavaScript load other code.
const LOADING_WORDS: &[&str] = &[
    ".",
    "source",
    "import",
    "use",
    "require",
    "require_once",
    "require_relative",
    "include",
    "include_once",
    "dofile",
    "load",
];

/// The entries of a folder, without its hidden ones.
pub struct ProgramFolder {
    pub programs: Vec<PathBuf>,
    /// Compiled libraries, and folders such as `lib`.
    pub libraries: Vec<PathBuf>,
    /// Code that is no program, such as `helper.py`. It is needed only if a program loads it.
    modules: Vec<PathBuf>,
    /// This is true if the folder holds only programs and libraries, and no hidden entry.
    pub has_nothing_else: bool,
}

impl ProgramFolder {
    pub fn read(folder: &Path) -> Self {
        let mut found = Self {
            programs: Vec::new(),
            libraries: Vec::new(),
            modules: Vec::new(),
            has_nothing_else: true,
        };
        for path in entries(folder) {
            if name_of(&path).starts_with('.') {
                found.has_nothing_else = false;
            } else if is_program(&path) {
                found.programs.push(path);
            } else if is_library(Path::new(name_of(&path))) || name_of(&path).contains(".so.") {
                found.libraries.push(path);
            } else if path.exists() {
                found.has_nothing_else = false;
                let is_module = is_code(&path) || path.join("__init__.py").is_file();
                found.modules.extend(is_module.then_some(path));
            }
        }
        found
    }

    /// Returns the modules and programs in this folder that `script` loads, directly or through
    /// another.
    pub fn loaded_by(&self, script: &Path) -> Vec<PathBuf> {
        let scripts = self.programs.iter().filter(|program| is_code(program));
        let mut unloaded: Vec<_> = self.modules.iter().chain(scripts).cloned().collect();
        let (mut loaded, mut pending) = (Vec::new(), vec![script.to_owned()]);
        while let Some(loader) = pending.pop().filter(|_| !unloaded.is_empty()) {
            if loader.is_dir() {
                pending.extend(entries(&loader).filter(|path| path.is_file() && is_code(path)));
                continue;
            }
            let names = loaded_names(&loader);
            let is_named = |module: &mut PathBuf| {
                let stem = module.file_stem().and_then(|stem| stem.to_str());
                stem.is_some_and(|stem| names.contains(stem))
            };
            for module in unloaded.extract_if(.., is_named) {
                pending.push(module.clone());
                loaded.push(module);
            }
        }
        loaded
    }
}

/// Returns true if a file can be run. The mode alone does not tell, because every file is
/// executable on a disk that Windows has formatted.
fn is_program(path: &Path) -> bool {
    let is_text = || {
        let head = head_of(path, 64);
        !head.starts_with(b"#!") && !head.contains(&0)
    };
    let is_document = || path.extension().is_some() && !is_code(path) && is_text();
    is_executable(path) && !is_document()
}

/// Returns the words on the lines of a script that load other code: `helper` and `sh` for `.
/// ./helper.sh`.
fn loaded_names(script: &Path) -> HashSet<String> {
    if head_of(script, 64).contains(&0) {
        return HashSet::new();
    }
    let text = head_of(script, MOST_SCRIPT_BYTES);
    let text = String::from_utf8_lossy(&text);
    let loads = |line: &&str| {
        let mut words = line.split([' ', '\t', '(', ';']);
        !line.trim_start().starts_with('#') && words.any(|word| LOADING_WORDS.contains(&word))
    };
    let is_separator = |letter: char| !letter.is_alphanumeric() && !"_-".contains(letter);
    let words = text.lines().filter(loads);
    let words = words.flat_map(|line| line.split(is_separator));
    words.map(str::to_owned).collect()
}
