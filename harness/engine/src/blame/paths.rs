//! Picks, from the paths that a failed program could not use, one that it plainly could have.

use std::collections::HashSet;
use std::fs::File;
use std::path::{Path, PathBuf};

use grade_common::text::shortened;
use grade_sandbox::{Answer, Intent, PathUse, Place, Trace};
use grade_suite::template::command_line;

use super::complaints::Complaints;
use crate::command::Command;
use crate::host::places::{head_of, is_executable, is_library, is_system, name_of, real, stem_of};
use crate::host::{Host, paths_in};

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
/// Where toolchains keep what can be made anew, or is a matter of taste.
const DISPENSABLE_AT_HOME: [&str; 2] = [".cache", ".config"];

/// The refusal that may have made the program fail, with its cure. `last_resort` is the cure where
/// no path can be granted.
pub fn refused(
    host: &Host,
    command: &Command,
    trace: &Trace,
    complaints: &Complaints,
    last_resort: &str,
) -> Option<String> {
    let review = Review::new(host, command, trace, complaints);
    let failed = || {
        trace
            .paths
            .iter()
            .filter(|used| matches!(used.answer, Answer::Missing | Answer::Denied))
    };
    let hidden_paths = failed().filter_map(|used| review.hidden_path(used));
    // What the program complains of says most, and a file more than a folder.
    let telling =
        hidden_paths.min_by_key(|path| (!complaints.mention(name_of(path)), path.is_dir()));
    telling.map(|path| hidden(&path)).or_else(|| {
        let path = failed().find_map(|used| review.unwritable_path(used))?;
        Some(format!(
            "needs to write to {}, which containment does not allow here; {last_resort}",
            shown(&path)
        ))
    })
}

/// Says that `path` is hidden, and how to grant it together with the rest of its installation.
pub fn hidden(path: &Path) -> String {
    let prefix = path
        .parent()
        .filter(|folder| folder.ends_with("bin"))
        .and_then(Path::parent);
    let is_whole = |prefix: &&Path| {
        prefix.join("lib").is_dir() && std::env::home_dir().as_deref() != Some(prefix)
    };
    let grant = command_line(&[
        "--read".to_owned(),
        shown(prefix.filter(is_whole).unwrap_or(path)),
    ]);
    format!(
        "needs {}, which containment hides; if submissions may read it, give {grant}",
        shown(path)
    )
}

fn shown(path: &Path) -> String {
    shortened(&path.to_string_lossy(), 300)
}

fn lies_in(path: &Path, folders: &[&str]) -> bool {
    folders.iter().any(|folder| path.starts_with(folder))
}

struct Review<'a> {
    host: &'a Host,
    command: &'a Command,
    complaints: &'a Complaints,
    /// What the program did get to use, as a temporary file is after it was first looked for.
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
        } else if withholding.is_some() && !self.is_in_a_library_list(&path) {
            // A toolchain looks for its settings whether a program needs them or not.
            !name_of(&path).starts_with('.') && self.complaints.are_of_a_library()
        } else if is_masked || lies_in(&path, &OPTIONAL) {
            is_mentioned()
        } else if path.is_dir() && self.is_in_a_library_list(&path) {
            self.complaints.are_of_a_library()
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

    /// Whether a program seems to need `path`, which is withheld in the program's or its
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
            _ if is_named_by_teacher || self.is_in_a_library_list(path) => true,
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

    fn is_in_a_library_list(&self, path: &Path) -> bool {
        let mut listed = self
            .host
            .software()
            .variables
            .iter()
            .flat_map(|(_, value)| paths_in(value));
        listed.any(|library| path.starts_with(library))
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
