//! Reads a repository's branches and objects. Its configuration is never opened, so the student's
//! hooks, filters, replacements and other settings have no effect.

use std::fmt::Display;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use gix::ObjectId;
use gix::objs::{CommitRefIter, Find, Kind};
use gix::refs::Target;
use grade_common::Unusable;
use jiff::Timestamp;
use tempfile::TempDir;
use walkdir::WalkDir;

const HASH: gix::hash::Kind = gix::hash::Kind::Sha1;
/// The size limit of one object. An object is unpacked in full even if only its start is kept.
const MAX_OBJECT_BYTES: usize = 512 << 20;
/// The number of symbolic references that are followed, which is the same as in Git.
const MAX_SYMBOLIC_STEPS: usize = 5;

/// An open repository.
pub struct ObjectStore {
    pub folder: PathBuf,
    references: gix::refs::file::Store,
    objects: gix::odb::Handle,
    _view: TempDir,
}

/// The fields of a commit that grading needs.
#[derive(Clone, Copy)]
pub struct Commit {
    pub id: ObjectId,
    pub tree: ObjectId,
    pub first_parent: Option<ObjectId>,
    /// The committer's date.
    pub time: Timestamp,
}

/// Returns the error for a repository that cannot be read, which is never counted as the student's
/// fault.
pub fn failure(problem: impl Display) -> Unusable {
    Unusable::ours(format!(
        "its Git history cannot be read ({problem}); clone it again in full, or put the files \
         that count in its place, without .git"
    ))
}

impl ObjectStore {
    /// Opens `folder`, which is a `.git` folder or a bare repository.
    pub fn open(folder: &Path) -> Result<Self, Unusable> {
        let folder = folder.canonicalize().map_err(failure)?;
        refuse_links(&folder)?;
        let view = view_without_alternates(&folder.join("objects")).map_err(failure)?;
        let options = gix::odb::store::init::Options {
            use_multi_pack_index: false,
            alloc_limit_bytes: Some(MAX_OBJECT_BYTES),
            ..Default::default()
        };
        Ok(Self {
            references: gix::refs::file::Store::at(folder.clone(), HASH),
            objects: gix::odb::at_opts(view.path(), HASH, None, options).map_err(failure)?,
            folder,
            _view: view,
        })
    }

    /// Returns the commit that is checked out, or `None` if there are no commits at all.
    pub fn head(&self) -> Result<Option<Commit>, Unusable> {
        let mut name = String::from("HEAD");
        for _ in 0..MAX_SYMBOLIC_STEPS {
            let reference = self.references.try_find(name.as_str()).map_err(failure)?;
            name = match reference.map(|reference| reference.target) {
                Some(Target::Object(id)) => return self.commit(id).map(Some),
                Some(Target::Symbolic(next)) => next.as_bstr().to_string(),
                None => return self.only_branch(&name),
            };
            if !name.starts_with("refs/") {
                break;
            }
        }
        Err(failure("HEAD names no branch"))
    }

    /// Returns the head of the only branch. A bare repository's `HEAD` may say `master` although
    /// only `main` was ever pushed.
    fn only_branch(&self, missing: &str) -> Result<Option<Commit>, Unusable> {
        let references = self.references.iter().map_err(failure)?;
        let all = references.all().map_err(failure)?;
        let all = all.collect::<Result<Vec<_>, _>>().map_err(failure)?;
        let is_branch = |reference: &&gix::refs::Reference| {
            reference.name.as_bstr().starts_with(b"refs/heads/")
        };
        let branches: Vec<_> = all
            .iter()
            .filter(is_branch)
            .map(|branch| &branch.target)
            .collect();
        match branches.as_slice() {
            [] if all.is_empty() => Ok(None),
            [Target::Object(id)] => self.commit(*id).map(Some),
            _ => Err(Unusable::ours(format!(
                "its HEAD names {missing}, which is not there; put a clone in its place that has \
                 the branch that counts checked out"
            ))),
        }
    }

    pub fn commit(&self, id: ObjectId) -> Result<Commit, Unusable> {
        let bytes = self.object(id, Kind::Commit)?;
        let fields = || CommitRefIter::from_bytes(&bytes, HASH);
        let date = fields()
            .committer()
            .map_err(failure)?
            .time()
            .map_err(failure)?;
        Ok(Commit {
            id,
            tree: fields().tree_id().map_err(failure)?,
            first_parent: fields().parent_ids().next(),
            time: Timestamp::from_second(date.seconds).map_err(failure)?,
        })
    }

    pub fn tree(&self, id: ObjectId) -> Result<Vec<gix::objs::tree::Entry>, Unusable> {
        let bytes = self.object(id, Kind::Tree)?;
        let entries = gix::objs::TreeRefIter::from_bytes(&bytes, HASH);
        entries
            .map(|entry| entry.map(Into::into).map_err(failure))
            .collect()
    }

    pub fn object(&self, id: ObjectId, kind: Kind) -> Result<Vec<u8>, Unusable> {
        let mut buffer = Vec::new();
        match self.objects.try_find(&id, &mut buffer).map_err(failure)? {
            Some(object) if object.kind == kind => Ok(object.data.to_vec()),
            _ => Err(failure(format!(
                "the {kind} {} is missing",
                id.to_hex_with_len(7)
            ))),
        }
    }
}

/// Refuses links and special files. A link could lead to another student's work, and reading a pipe
/// would never end.
fn refuse_links(folder: &Path) -> Result<(), Unusable> {
    for name in ["HEAD", "packed-refs", "refs", "objects"] {
        let path = folder.join(name);
        if path.symlink_metadata().is_err() {
            continue;
        }
        for item in WalkDir::new(path).follow_root_links(false) {
            let kind = item.map_err(failure)?.file_type();
            if !kind.is_dir() && !kind.is_file() {
                return Err(failure(format!("it has a link or a device in {name}")));
            }
        }
    }
    Ok(())
}

/// Creates a view of `objects` without its `info` folder, whose `alternates` file could lead to
/// other repositories.
fn view_without_alternates(objects: &Path) -> std::io::Result<TempDir> {
    let view = TempDir::new()?;
    for item in objects.read_dir()? {
        let name = item?.file_name();
        // Loose objects are in folders that are named with two hexadecimal digits.
        if name == "pack" || name.len() == 2 {
            symlink(objects.join(&name), view.path().join(&name))?;
        }
    }
    Ok(view)
}
