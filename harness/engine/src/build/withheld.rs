//! Withholds a submission's large files and folders from the sandbox until the program uses them.
//!
//! Students hand in folders such as `node_modules` or `.venv`, and copying those for every test
//! would take longer than the tests.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use grade_common::Unusable;
use grade_sandbox::{Entry, Intent, Place, Trace, Tree};

/// A submission up to this size is copied whole. In a larger one, so is every folder up to a
/// quarter of this size.
const LIGHT_BYTES: u64 = 16 << 20;
const BYTES_OF_AN_ENTRY: u64 = 4096;

/// The withheld paths: folders that are left empty, and files of which only the start is copied.
#[derive(Clone, Default, PartialEq, serde::Serialize)]
pub struct Withheld(BTreeSet<String>);

impl Withheld {
    /// Selects all large files and folders of `tree`, except the folders that contain `kept_path`.
    pub fn bulk_of(tree: &Tree, kept_path: &str) -> Self {
        let mut withheld: BTreeSet<_> = tree.cut_short().map(|(path, _)| path.to_owned()).collect();
        if tree.footprint() <= LIGHT_BYTES {
            return Self(withheld);
        }
        let mut weights: BTreeMap<&str, u64> = BTreeMap::new();
        for (path, entry) in tree.entries() {
            let size = if let Entry::File { bytes, .. } = entry {
                bytes.len() as u64
            } else {
                0
            };
            let mut folders = path.match_indices('/').map(|(end, _)| &path[..end]);
            if let Some(outermost) =
                folders.find(|folder| !Path::new(kept_path).starts_with(folder))
            {
                *weights.entry(outermost).or_default() += size + BYTES_OF_AN_ENTRY;
            }
        }
        let heavy = weights
            .into_iter()
            .filter(|(_, weight)| *weight > LIGHT_BYTES / 4);
        withheld.extend(heavy.map(|(folder, _)| folder.to_owned()));
        Self(withheld)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Returns true if a file that `tree` holds only in part is no longer withheld.
    pub fn has_given_up_a_file_of(&self, tree: &Tree) -> bool {
        tree.cut_short().any(|(path, _)| !self.0.contains(path))
    }

    /// Returns the withheld paths that a run tried to use. Without a trace that is a guess: first
    /// all the folders, and when those have been supplied, the files.
    pub fn reached(&self, tree: &Tree, trace: Option<&Trace>, least: Intent) -> Self {
        let Some(trace) = trace.filter(|trace| !trace.is_cut_short) else {
            let folders = self.folders(tree);
            let small_enough = tree
                .cut_short()
                .filter(|(_, size)| *size <= Tree::MAX_BYTES / 4);
            let files = small_enough
                .map(|(path, _)| path.to_owned())
                .filter(|path| self.0.contains(path));
            return if folders.is_empty() {
                Self(files.collect())
            } else {
                folders
            };
        };
        let mut reached = BTreeSet::new();
        for used in &trace.paths {
            let Place::Work(path) = &used.place else {
                continue;
            };
            let is_use_of_itself = used.intent > Intent::Look
                || (least == Intent::Look && tree.is_cut_short(&path.to_string_lossy()));
            let candidates = path
                .ancestors()
                .skip(usize::from(!is_use_of_itself))
                .filter_map(Path::to_str);
            reached.extend(
                candidates
                    .filter_map(|candidate| self.0.get(candidate))
                    .cloned(),
            );
        }
        Self(reached)
    }

    /// Returns only the withheld folders.
    pub fn folders(&self, tree: &Tree) -> Self {
        Self(
            self.0
                .iter()
                .filter(|path| tree.has_folder(path))
                .cloned()
                .collect(),
        )
    }

    /// Stops withholding `needed`. Returns true if any of it was still withheld.
    pub fn give_up(&mut self, needed: &Self) -> bool {
        let before = self.0.len();
        self.0.retain(|path| !needed.0.contains(path));
        self.0.len() < before
    }

    /// Returns a copy of `tree` without the withheld paths, in which every other file is complete.
    pub fn applied_to(&self, tree: &Tree) -> Result<Tree, Unusable> {
        let is_inside = |path: &str| {
            path.match_indices('/')
                .any(|(end, _)| self.0.contains(&path[..end]))
        };
        let mut lean = tree.filtered(|path, _| !is_inside(path));
        for (path, _) in tree
            .cut_short()
            .filter(|(path, _)| !self.0.contains(*path) && !is_inside(path))
        {
            let executable = matches!(
                tree.get(path),
                Some(Entry::File {
                    executable: true,
                    ..
                })
            );
            let fetched = tree
                .read_whole(path)
                .and_then(|bytes| lean.insert(path, Entry::File { bytes, executable }));
            fetched.map_err(|error| {
                Unusable::ours(format!(
                    "the program needs {path}, which cannot be copied ({error}); \
                     grade it without that file"
                ))
            })?;
        }
        Ok(lean)
    }
}
