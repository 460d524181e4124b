//! Empty files that stand for the libraries in hidden folders, so that a trace shows which of them a
//! program would use. They have the libraries' names and none of their contents.

use std::collections::{BTreeSet, VecDeque};
use std::path::{Path, PathBuf};

use grade_sandbox::{Answer, Job, Place, Trace, Tree, WORKING_FOLDER};

use crate::host::Host;
use crate::host::places::{entries, name_of};

/// The placeholders lie in this subfolder of the working folder.
const TOP: &str = ".grade-placeholders";

/// At most this many entries of one folder get a placeholder. Those nearest to its top come first.
const MOST_ENTRIES: usize = 2000;

/// An empty folder cannot be given to a job, so each folder gets a file of this name.
const FILLER: &str = ".grade-empty";

/// The placeholders for some hidden folders.
pub struct Placeholders {
    folders: Vec<PathBuf>,
    /// The files' names, from the working folder.
    names: Vec<String>,
}

impl Placeholders {
    pub fn for_folders<'a>(host: &Host, folders: impl Iterator<Item = &'a Path>) -> Self {
        let folders: Vec<_> = folders.map(Path::to_owned).collect();
        let mut names = Vec::new();
        for (index, folder) in folders.iter().enumerate() {
            let within = names_within(host, folder).into_iter();
            names.extend(within.map(|name| format!("{TOP}/{index}/{name}")));
        }
        Self { folders, names }
    }

    pub fn is_empty(&self) -> bool {
        self.folders.is_empty()
    }

    /// Returns the job with the placeholders among its files, and with variables that lead to them.
    pub fn added_to(&self, job: &Job) -> Job {
        let redirected = |listed: &str| match self
            .folders
            .iter()
            .position(|folder| folder == Path::new(listed))
        {
            Some(index) => format!("{WORKING_FOLDER}/{TOP}/{index}"),
            None => listed.to_owned(),
        };
        let mut job = job.clone();
        for (_, value) in &mut job.env {
            *value = value
                .split(':')
                .map(redirected)
                .collect::<Vec<_>>()
                .join(":");
        }
        let files = self.names.iter().cloned();
        job.files
            .extend(files.map(|name| (name, Default::default())));
        job
    }

    /// Lists the entries at the top of the hidden `folder` in which the traced `job` used something.
    pub fn used_in(&self, folder: &Path, job: &Job, trace: &Trace) -> BTreeSet<PathBuf> {
        let index = self.folders.iter().position(|known| known == folder);
        let top = index.map(|index| Path::new(&job.folder).join(TOP).join(index.to_string()));
        let granted = trace
            .paths
            .iter()
            .filter(|used| used.answer == Answer::Granted);
        let libraries = granted.filter_map(|used| match &used.place {
            Place::Work(path) => path.strip_prefix(top.as_ref()?).ok()?.iter().next(),
            _ => None,
        });
        let libraries = libraries.map(|name| folder.join(name));
        // The runtime may have made files of its own there, such as Python's bytecode.
        libraries
            .filter(|library| library.exists() && !library.ends_with("__pycache__"))
            .collect()
    }
}

/// Names a file for each entry of `folder`, breadth first. Secrets and dot files are left out.
fn names_within(host: &Host, folder: &Path) -> Vec<String> {
    let mut names = Vec::new();
    let mut pending = VecDeque::from([folder.to_owned()]);
    while let Some(path) = pending.pop_front().filter(|_| names.len() < MOST_ENTRIES) {
        let mut name = path.strip_prefix(folder).unwrap_or(&path).to_owned();
        if path.is_dir() {
            name.push(FILLER);
            let mut inner: Vec<_> = entries(&path).take(MOST_ENTRIES).collect();
            inner.retain(|entry| !name_of(entry).starts_with('.') && !host.places.is_secret(entry));
            inner.sort();
            pending.extend(inner);
        }
        let name = name.to_str().filter(|name| Tree::is_valid_path(name));
        names.extend(name.map(str::to_owned));
    }
    names
}
