//! What stood in a program's way, and what the teacher can do about it.

use std::path::{Path, PathBuf};

use grade_common::text::shortened;
use grade_sandbox::Level;
use grade_suite::template::command_line;

/// Something that the sandbox refused a program, or that the machine lacks.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Obstacle {
    /// A file or a folder exists on the machine, and the sandbox hides it.
    HiddenPath {
        path: PathBuf,
        /// The program tried to open or run it, and did not only ask whether it exists.
        is_opened: bool,
    },
    /// The runtime looked for a hidden folder that a variable such as `PYTHONPATH` lists. That does
    /// not yet show whether the program needs anything in it.
    HiddenLibraryFolder(PathBuf),
    /// The program tried to use `library`, which lies in such a folder.
    HiddenLibrary {
        folder: PathBuf,
        library: PathBuf,
    },
    UnwritablePath(PathBuf),
    /// Holds the name of the system call.
    RefusedCall(String),
    /// Holds the name of the program.
    MissingTool(String),
}

/// An obstacle that may have caused a failure.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Suspect {
    pub obstacle: Obstacle,
    pub mention: Mention,
}

/// How plainly a program refers to an obstacle. A harmless run clears a suspect only if it refers
/// to the obstacle at least as plainly.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mention {
    None,
    /// The submission's files name something that lies in the hidden folder.
    InSource,
    /// The program printed its name.
    InOutput,
}

/// The evidence that an obstacle did not cause a failure.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Clearance {
    /// The program used nothing in the hidden folder when it could see the names there.
    NothingNeeded,
    /// The runtime meets the obstacle with an empty program too.
    EmptyProgram,
    /// The submission meets the obstacle in the test of this name, and passes it.
    PassingTest(String),
}

impl Obstacle {
    /// Completes the sentence "The program ...", and says how to fix the fault.
    pub fn as_fault(&self, level: Level) -> String {
        let verb = match self {
            Self::UnwritablePath(_) => "needs to write to",
            _ => "needs",
        };
        let condition = match self.path_to_grant() {
            Some(_) => "if submissions may read it, ",
            None => "",
        };
        format!(
            "{verb} {}; {condition}{}",
            self.description(),
            self.advice(level)
        )
    }

    /// Explains why the obstacle is not held to be the cause of a failure.
    pub fn as_note(&self, clearance: &Clearance, level: Level) -> String {
        let action = match self {
            Self::UnwritablePath(_) => "tries to write to",
            Self::RefusedCall(_) => "makes",
            _ => "looks for",
        };
        let evidence = match clearance {
            Clearance::NothingNeeded => "it uses nothing from that folder".to_owned(),
            Clearance::EmptyProgram => "an empty program does the same".to_owned(),
            Clearance::PassingTest(test) => format!("it does the same in {test}, which it passes"),
        };
        format!(
            "The program {action} {}. The verdicts stand, because {evidence}. If that is wrong, {}.",
            self.description(),
            self.advice(level)
        )
    }

    fn description(&self) -> String {
        match self {
            Self::HiddenPath { path, .. }
            | Self::HiddenLibraryFolder(path)
            | Self::HiddenLibrary { library: path, .. } => {
                format!("{}, which the sandbox hides", shown(path))
            }
            Self::UnwritablePath(path) => {
                format!("{}, which the sandbox does not allow here", shown(path))
            }
            Self::RefusedCall(name) => {
                format!("the call {name}, which the sandbox does not allow here")
            }
            Self::MissingTool(name) => {
                format!("{}, which this machine lacks", shortened(name, 100))
            }
        }
    }

    fn path_to_grant(&self) -> Option<&Path> {
        match self {
            Self::HiddenPath { path, .. } | Self::HiddenLibraryFolder(path) => Some(path),
            // A runtime must be able to list the folder, or it does not find the library.
            Self::HiddenLibrary { folder, .. } => Some(folder),
            Self::UnwritablePath(_) | Self::RefusedCall(_) | Self::MissingTool(_) => None,
        }
    }

    fn advice(&self, level: Level) -> String {
        const TRUST: &str = "give --sandbox off if you trust the program";
        if let Some(path) = self.path_to_grant() {
            return format!("give {}", narrowest_grant(path));
        }
        match self {
            Self::MissingTool(_) => "install it or add it to PATH".to_owned(),
            _ if level == Level::Full => TRUST.to_owned(),
            _ => format!("grade on a machine with a full sandbox (see `grade doctor`), or {TRUST}"),
        }
    }
}

/// Returns the flags that grant `path` and no more. A program in `PREFIX/bin` also gets
/// `PREFIX/lib`, but not the rest of `PREFIX`, which may hold anything.
fn narrowest_grant(path: &Path) -> String {
    let program_folder = path.parent().filter(|folder| folder.ends_with("bin"));
    let libraries = program_folder.map(|folder| folder.with_file_name("lib"));
    let libraries = libraries.filter(|libraries| libraries.is_dir());
    let granted = [path].into_iter().chain(libraries.as_deref());
    let words: Vec<_> = granted
        .flat_map(|path| ["--read".to_owned(), shown(path)])
        .collect();
    command_line(&words)
}

fn shown(path: &Path) -> String {
    shortened(&path.to_string_lossy(), 300)
}
