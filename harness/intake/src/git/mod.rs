//! Reads Git repositories, cloned or bare, without running `git`.

mod checkout;
mod gaps;
mod history;
mod store;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use grade_common::{Tree, Unusable};
use grade_course::Deadline;
use jiff::Timestamp;

use self::checkout::Checkout;
use self::history::{CutoffSplit, described};
use self::store::{Commit, ObjectStore, failure};
use crate::contents::Contents;
use crate::read_options::{Cutoff, ReadOptions};
use crate::{folder, trees};

/// The number of nested folders that are searched for a repository.
const MAX_WRAPPERS: usize = 4;

/// The location of a repository.
struct Repository {
    /// The `.git` folder, or the bare repository.
    history: PathBuf,
    /// The folder of a clone's working files. A bare repository has none.
    files: Option<PathBuf>,
}

/// The dates that show when a repository's work was done.
pub struct CommitDates {
    /// The date of the last commit before the deadline, if there is one.
    pub in_time: Option<Timestamp>,
    /// The date of the last commit of all.
    pub last: Timestamp,
}

/// Returns true if `folder` itself is a repository.
pub fn is_repository(folder: &Path) -> bool {
    Repository::at(folder).is_some()
}

/// Reads the repository in `folder`, or returns `None` if there is none.
pub fn read(folder: &Path, options: ReadOptions<'_>) -> Option<Result<Contents, Unusable>> {
    let repository = Repository::within(folder)?;
    Some(guarded(|| repository.read(options)))
}

/// Returns the commit dates, or `None` if `folder` has no repository or no readable commit.
pub fn commit_dates(folder: &Path, deadline: &Deadline) -> Option<CommitDates> {
    let repository = Repository::within(folder)?;
    let commit_dates = guarded(|| {
        let store = ObjectStore::open(&repository.history)?;
        let Some(head) = store.head()? else {
            return Ok(None);
        };
        let cutoff = Cutoff {
            deadline,
            handed_in: None,
        };
        let in_time = history::split_at_cutoff(&store, head, cutoff)?.last;
        Ok(Some(CommitDates {
            in_time: in_time.map(|commit| commit.time),
            last: head.time,
        }))
    });
    commit_dates.ok().flatten()
}

/// Refuses a Git bundle, or a bare repository in an archive, because the work in it cannot be seen.
pub fn refuse_packed_history(tree: &Tree, name: &str) -> Result<(), Unusable> {
    let top = trees::wrapper(tree);
    let is_bare =
        tree.get(&format!("{top}HEAD")).is_some() && tree.has_folder(&format!("{top}objects"));
    let is_bundle = |bytes: &[u8]| {
        bytes.starts_with(b"# v2 git bundle\n") || bytes.starts_with(b"# v3 git bundle\n")
    };
    let mut code = trees::code(tree).peekable();
    if is_bare || (code.peek().is_some() && code.all(|(_, bytes)| is_bundle(bytes))) {
        return Err(Unusable::ours(format!(
            "{name} holds only a packed Git history; put a clone of it in its place"
        )));
    }
    Ok(())
}

/// Runs `read` and turns a panic into an error, so that a bug in the Git library affects only this
/// hand-in.
fn guarded<T>(read: impl FnOnce() -> Result<T, Unusable>) -> Result<T, Unusable> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(failure("its reader failed")))
}

/// Returns true for a folder, and false for a link to one.
fn is_real_folder(path: &Path) -> bool {
    path.symlink_metadata()
        .is_ok_and(|metadata| metadata.is_dir())
}

impl Repository {
    /// Returns the repository at `folder`. A `.git` that is a file or a link counts too, so that it
    /// can be reported, but it is not followed.
    fn at(folder: &Path) -> Option<Self> {
        let has = |path: PathBuf| path.symlink_metadata().is_ok();
        let is_history = |path: &Path| has(path.join("HEAD")) && has(path.join("objects"));
        let hidden = folder.join(".git");
        let is_clone = match is_real_folder(&hidden) {
            true => is_history(&hidden),
            false => has(hidden.clone()),
        };
        if is_clone {
            return Some(Self {
                history: hidden,
                files: Some(folder.to_owned()),
            });
        }
        is_history(folder).then(|| Self {
            history: folder.to_owned(),
            files: None,
        })
    }

    /// Finds a repository at `folder`, or inside a chain of folders that each hold nothing else.
    fn within(folder: &Path) -> Option<Self> {
        let only_folder = |folder: &PathBuf| match folder::entries(folder).ok()?.as_slice() {
            [only] if is_real_folder(only) => Some(only.clone()),
            _ => None,
        };
        let folders = std::iter::successors(Some(folder.to_owned()), only_folder);
        folders
            .take(MAX_WRAPPERS)
            .find_map(|folder| Self::at(&folder))
    }

    fn read(&self, options: ReadOptions<'_>) -> Result<Contents, Unusable> {
        let Checkout {
            mut contents,
            submodules,
        } = match &self.files {
            // Without a deadline, the working files are graded, including changes that are not
            // committed.
            Some(files) if options.cutoff.is_none() => working_files(files, options)?,
            Some(files) if !is_real_folder(&self.history) => {
                undated_files(files, options, "Its .git is a link, which is not followed")?
            }
            _ => self.committed_files(options)?,
        };
        gaps::report(&mut contents, &submodules, options.suite)?;
        Ok(contents)
    }

    fn committed_files(&self, options: ReadOptions<'_>) -> Result<Checkout, Unusable> {
        let store = ObjectStore::open(&self.history)?;
        let head = match (store.head()?, &self.files) {
            (Some(head), _) => head,
            (None, Some(files)) => {
                return undated_files(files, options, "The repository has no commit");
            }
            (None, None) => return Err(Unusable::theirs("the repository has no commit")),
        };
        let Some(cutoff) = options.cutoff else {
            return checkout::files_of(&store, &head);
        };
        let CutoffSplit { last, later } = history::split_at_cutoff(&store, head, cutoff)?;
        let commit = last.ok_or_else(|| all_late(&head, cutoff))?;
        let mut checkout = checkout::files_of(&store, &commit)?;
        let graded = described(&commit);
        if later > 0 {
            let commits = if later == 1 {
                "commit was"
            } else {
                "commits were"
            };
            checkout.contents.notices.push(format!(
                "Commit {graded} was graded. {later} later {commits} not, being after the \
                 deadline; the last is {}.",
                described(&head)
            ));
        } else if self.has_other_code(&checkout.contents.tree, options) {
            let notice =
                format!("Commit {graded} was graded, and not the working files, which differ.");
            checkout.contents.notices.push(notice);
        }
        Ok(checkout)
    }

    fn has_other_code(&self, committed: &Tree, options: ReadOptions<'_>) -> bool {
        let working = self
            .files
            .as_ref()
            .and_then(|files| folder::read_folder(files, options.is_secret).ok());
        working.is_some_and(|working| !trees::code(&working).eq(trees::code(committed)))
    }
}

fn working_files(files: &Path, options: ReadOptions<'_>) -> Result<Checkout, Unusable> {
    let tree = folder::read_folder(files, options.is_secret)?;
    Ok(Checkout {
        submodules: gaps::empty_submodules(&tree),
        contents: Contents {
            tree,
            ..Contents::default()
        },
    })
}

fn undated_files(
    files: &Path,
    options: ReadOptions<'_>,
    reason: &str,
) -> Result<Checkout, Unusable> {
    let mut checkout = working_files(files, options)?;
    let notice = format!("{reason}, so the working files were graded, whatever their dates.");
    checkout.contents.notices.push(notice);
    Ok(checkout)
}

fn all_late(head: &Commit, cutoff: Cutoff<'_>) -> Unusable {
    Unusable::ours(format!(
        "no commit is from before the deadline, {}, and the last is {}; give the student an \
         extension, waive `late`, or {}",
        cutoff.deadline,
        described(head),
        match cutoff.handed_in {
            Some(_) => "fix their line in the table of times",
            None => "say under [late] in grade.toml what lateness costs",
        }
    ))
}
