//! Picks, from the paths that a program could not use, those that it could have used outside the
//! sandbox.

use std::collections::HashSet;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use grade_sandbox::{Answer, Intent, Job, PathUse, Place, Trace, Tree};
use regex::bytes::Regex;

use super::complaints::Complaints;
use super::obstacle::{Mention, Obstacle, Suspect};
use crate::execute::command::Command;
use crate::host::Host;
use crate::host::places::{
    entries, head_of, is_executable, is_library, is_system, name_of, real, stem_of,
};

/// So many entries of a hidden folder are compared with the words that a program uses.
const MOST_ENTRIES_COMPARED: usize = 500;

/// The kernel's and the running system's, which runtimes look at and do without.
const VOLATILE: [&str; 5] = ["/proc", "/sys", "/dev", "/run", "/var/run"];
/// The C library's and TLS's, likewise.
const OPTIONAL: [&str; 9] = [
    "/etc/resolv.conf",
    "/etc/host.conf",
    "/etc/gai.conf",
    "/etc/machine-id",
    "/etc/mtab",
    "/etc/inputrc",
    "/etc/ssl",
    "/etc/profile",
    "/etc/selinux",
];
const TEMPORARY: [&str; 3] = ["/tmp", "/var/tmp", "/dev/shm"];
/// The folders in which toolchains keep caches and personal settings, which no program needs.
const DISPENSABLE_AT_HOME: [&str; 2] = [".cache", ".config"];

/// Lists the paths that the sandbox refused a program. Files come before folders.
pub fn refused(
    host: &Host,
    command: &Command,
    tree: &Tree,
    trace: &Trace,
    complaints: &Complaints,
) -> Vec<Suspect> {
    let review = Review::new(host, command, trace, complaints);
    let failed = || {
        let paths = trace.paths.iter();
        paths.filter(|used| matches!(used.answer, Answer::Missing | Answer::Denied))
    };
    let mut hidden: Vec<_> = failed()
        .filter_map(|used| Some((review.hidden_path(used)?, used.intent > Intent::Look)))
        .collect();
    hidden.sort_by_cached_key(|(path, is_opened)| (path.is_dir(), !is_opened));
    let hidden = hidden.into_iter().map(|(path, is_opened)| Suspect {
        mention: mention_of(&path, tree, complaints),
        obstacle: match review
            .library_folder_holding(&path)
            .filter(|_| path.is_dir())
        {
            Some(folder) => Obstacle::HiddenLibraryFolder(folder),
            None => Obstacle::HiddenPath { path, is_opened },
        },
    });
    let unwritable = failed().filter_map(|used| review.unwritable_path(used));
    let unwritable = unwritable.map(|path| Suspect {
        mention: match complaints.mention(&path.to_string_lossy()) {
            true => Mention::InOutput,
            false => Mention::None,
        },
        obstacle: Obstacle::UnwritablePath(path),
    });
    hidden.chain(unwritable).collect()
}

/// A runtime that misses a folder of libraries does not name the folder. The program then imports,
/// or complains of, something that the folder holds.
fn mention_of(path: &Path, tree: &Tree, complaints: &Complaints) -> Mention {
    if complaints.name(name_of(path)) {
        return Mention::InOutput;
    }
    let stem = |path: &Path| name_of(path).split('.').next().map(str::to_owned);
    let held = entries(path).take(MOST_ENTRIES_COMPARED);
    let mut names: HashSet<String> = held.filter_map(|entry| stem(&entry)).collect();
    if names.is_empty() {
        return Mention::None;
    }
    for (own, _) in tree.entries() {
        names.remove(&stem(Path::new(own)).unwrap_or_default());
    }
    let is_held = |word: &[u8]| {
        !word.is_empty() && str::from_utf8(word).is_ok_and(|word| names.contains(word))
    };
    let is_separator = |byte: &u8| !byte.is_ascii_alphanumeric() && *byte != b'_';
    let names_one = |text: &[u8]| text.split(is_separator).any(is_held);
    if complaints
        .of_libraries()
        .any(|line| names_one(line.as_bytes()))
    {
        Mention::InOutput
    } else if tree.files().any(|(_, text)| names_one(text)) {
        Mention::InSource
    } else {
        Mention::None
    }
}

/// Returns true if a job's input holds the absolute path of something on this machine. This check
/// replaces a trace for a job that cannot be traced.
pub fn names_a_path_outside(job: &Job) -> bool {
    static PATH: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r"(?-u)(?:^|[^\w<])(/\w[\w.+-]*)").ok());
    let files = job.files.iter().map(|(_, bytes)| bytes.as_slice());
    let mut texts = files.chain([job.stdin.as_slice()]);
    let exists = |top: &[u8]| str::from_utf8(top).is_ok_and(|top| Path::new(top).exists());
    PATH.as_ref().is_none_or(|pattern| {
        texts.any(|text| pattern.captures_iter(text).any(|found| exists(&found[1])))
    })
}

fn lies_in(path: &Path, folders: &[&str]) -> bool {
    folders.iter().any(|folder| path.starts_with(folder))
}

struct Review<'a> {
    host: &'a Host,
    command: &'a Command,
    complaints: &'a Complaints,
    /// The places that the program did use. A temporary file, for example, is missing at first.
    used: HashSet<&'a Place>,
    /// The stems of the machine's programs that it ran.
    programs: HashSet<&'a str>,
    /// The folders of those programs.
    program_folders: HashSet<&'a Path>,
    /// The text of the teacher's scripts that it ran, and of the lists of paths that it read.
    teachers_text: String,
}

impl<'a> Review<'a> {
    fn new(
        host: &'a Host,
        command: &'a Command,
        trace: &'a Trace,
        complaints: &'a Complaints,
    ) -> Self {
        let granted = || {
            trace
                .paths
                .iter()
                .filter(|used| used.answer == Answer::Granted && used.intent != Intent::Look)
        };
        let (mut programs, mut teachers_text) = (HashSet::new(), String::new());
        let mut program_folders = HashSet::new();
        for used in granted() {
            let Place::Machine(path) = &used.place else {
                continue;
            };
            let has_run = used.intent == Intent::Run;
            programs.extend(has_run.then(|| stem_of(path)));
            program_folders.extend(path.parent().filter(|_| has_run));
            if (has_run && head_of(path, 2) == b"#!")
                || path.extension().is_some_and(|extension| extension == "pth")
            {
                teachers_text += &String::from_utf8_lossy(&head_of(path, 64 << 10));
            }
        }
        Self {
            host,
            command,
            complaints,
            used: granted().map(|used| &used.place).collect(),
            programs,
            program_folders,
            teachers_text,
        }
    }

    /// The machine's path that `used` would have reached in a plain run, if that is worth naming.
    fn hidden_path(&self, used: &PathUse) -> Option<PathBuf> {
        let places = &self.host.places;
        let path = match &used.place {
            _ if used.intent == Intent::Write || self.used.contains(&used.place) => return None,
            Place::Machine(path) => path.clone(),
            Place::Home(path) => places.home.as_ref()?.join(path),
            Place::Work(_) | Place::Temporary(_) => return None,
        };
        let is_usable = match used.intent {
            Intent::Run => is_executable(&path),
            _ => (path.is_file() || path.is_dir()) && File::open(&path).is_ok(),
        };
        let is_plainly_missing =
            used.answer == Answer::Missing && is_system(&real(&path)) && is_system(&path);
        if !is_usable || is_plainly_missing || lies_in(&path, &VOLATILE) || places.is_secret(&path)
        {
            return None;
        }
        let is_mentioned = || self.complaints.mention(&path.to_string_lossy());
        let is_masked = self
            .host
            .software()
            .installed
            .masked
            .iter()
            .any(|masked| path.starts_with(masked));
        let withholding = self.host.software().installed.withholding(&path);
        let matters = if withholding.is_some_and(|folder| self.is_needed_from(folder, &path)) {
            true
        } else if withholding.is_some() && self.library_folder_holding(&path).is_none() {
            // A toolchain looks for its settings whether a program needs them or not.
            !name_of(&path).starts_with('.') && self.complaints.are_of_a_library()
        } else if is_masked || lies_in(&path, &OPTIONAL) {
            is_mentioned()
        } else if path.is_dir() && self.library_folder_holding(&path).is_some() {
            true
        } else if path.is_dir()
            && (places.is_workplace(&path) || self.leads_to_something_readable(&path))
        {
            false
        } else {
            places
                .within_home(&real(&path))
                .is_none_or(|name| self.is_software_at_home(&path, name, used))
        };
        matters.then_some(path)
    }

    /// Returns true if a program seems to need `path`, which is withheld in the program's or its
    /// toolchain's `folder`.
    fn is_needed_from(&self, folder: &Path, path: &Path) -> bool {
        let name = name_of(path);
        let is_optional = path.iter().any(|part| part == "__pycache__");
        !is_optional
            && (self.program_folders.contains(folder)
                || self.complaints.mention(name)
                || self.teachers_text.contains(name))
    }

    /// A verdict must not tell which of the teacher's own files exist.
    fn is_software_at_home(&self, path: &Path, name: &Path, used: &PathUse) -> bool {
        let is_named_by_teacher = name
            .ancestors()
            .filter(|part| part.iter().count() > 0)
            .take(3)
            .any(|part| {
                !part.ends_with(".local")
                    && self.teachers_text.contains(&format!("/{}", part.display()))
            });
        let is_programs_own = name
            .iter()
            .any(|part| self.programs.contains(stem_of(Path::new(part))));
        match used.place {
            _ if lies_in(name, &DISPENSABLE_AT_HOME) => false,
            _ if is_named_by_teacher || self.library_folder_holding(path).is_some() => true,
            // A toolchain looks for the user's own packages whether a program needs them or not.
            Place::Home(_) => {
                (is_programs_own || is_library(name)) && self.complaints.are_of_a_library()
            }
            _ => {
                is_library(name)
                    || is_executable(path)
                    || self
                        .command
                        .access
                        .readable
                        .iter()
                        .any(|top| path.starts_with(top))
            }
        }
    }

    /// The entry of a list such as `PYTHONPATH` that `path` lies in.
    fn library_folder_holding(&self, path: &Path) -> Option<PathBuf> {
        let variables = self.host.software().variables.iter();
        let listed = variables.flat_map(|(_, value)| value.split(':').map(PathBuf::from));
        let holding = listed.filter(|folder| folder.is_absolute() && path.starts_with(folder));
        holding.max_by_key(|folder| folder.iter().count())
    }

    fn leads_to_something_readable(&self, folder: &Path) -> bool {
        let readable = &self.command.access.readable;
        !readable.iter().any(|top| folder.starts_with(top))
            && readable.iter().any(|top| top.starts_with(folder))
    }

    /// A folder that honest programs write to, if `used` was refused that.
    fn unwritable_path(&self, used: &PathUse) -> Option<PathBuf> {
        let Place::Machine(path) = &used.place else {
            return None;
        };
        if path == Path::new("/dev/ptmx") {
            return Some(path.clone());
        }
        if used.intent != Intent::Write
            || used.answer != Answer::Denied
            || self.host.places.is_secret(path)
        {
            return None;
        }
        let is_installed = self
            .command
            .access
            .readable
            .iter()
            .any(|top| path.starts_with(top));
        if is_installed || is_system(path) {
            let is_toolchains =
                self.host.software().installed.holds(path) && !path.starts_with("/etc");
            return (is_toolchains && self.complaints.mention(&path.to_string_lossy()))
                .then(|| path.clone());
        }
        let is_in =
            |folder: &&str| path == Path::new(folder) || path.parent() == Some(Path::new(folder));
        TEMPORARY
            .into_iter()
            .find(is_in)
            .filter(|_| !self.host.mechanisms.namespaces)
            .map(PathBuf::from)
    }
}
