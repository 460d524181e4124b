//! Inspects a class's hand-ins before any of them is graded.

use crate::error::ClassError;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use grade_course::Course;
use grade_engine::suite::Store;
use grade_intake::course::Member;
use grade_intake::{Contents, Download, HandIn};

/// The number of hand-ins that are read to detect the suite.
const MAX_VOTES: usize = 25;

/// Lists the hand-ins in `folder`, and fails if there are none. `teachers_paths` may be in the same
/// folder, and are skipped.
pub fn find_hand_ins<'a>(
    folder: &Path,
    teachers_paths: impl Iterator<Item = &'a Path>,
) -> Result<Download, ClassError> {
    let real_paths: Vec<_> = teachers_paths
        .filter_map(|path| path.canonicalize().ok())
        .collect();
    // A folder that contains a teacher's file is skipped as a whole.
    let is_teachers = |path: &Path| real_paths.iter().any(|real| real.starts_with(path));
    let download = Download::scan(folder, &is_teachers)?;
    if download.hand_ins.is_empty() {
        return Err(ClassError::NoHandIns {
            path: folder.to_owned(),
        });
    }
    Ok(download)
}

/// Sets the hand-in time of a Git repository's owners to the date of the graded commit, unless they
/// already have a time.
pub fn date_by_commits(course: &Course, members: &mut [Member]) {
    for holder in 0..members.len() {
        let Some(hand_in) = &members[holder].hand_in else {
            continue;
        };
        let owners = owners(members, holder);
        let entries: Vec<_> = owners
            .iter()
            .map(|&owner| &members[owner].entries)
            .collect();
        let known = members[holder].entries.handed_in;
        let time = known.or_else(|| hand_in.commit_time(course, &entries));
        for owner in owners {
            members[owner].entries.handed_in = time;
        }
    }
}

/// Returns the indices of the member who holds a hand-in, and of their teammates.
fn owners(members: &[Member], holder: usize) -> Vec<usize> {
    let Some(team) = &members[holder].entries.team else {
        return vec![holder];
    };
    (0..members.len())
        .filter(|&index| team.logins.contains(&members[index].identity.login))
        .collect()
}

/// Returns the real paths of the hand-ins that are symbolic links.
pub fn linked_places(download: &Download) -> impl Iterator<Item = PathBuf> {
    let paths = download.hand_ins.iter().map(HandIn::path);
    paths
        .filter(|path| path.is_symlink())
        .filter_map(|link| link.canonicalize().ok())
}

/// Returns the suite that `detect` chooses for more than half of the hand-ins for which it chooses
/// any.
pub fn vote_on_suite(
    download: &Download,
    detect: impl Fn(Contents) -> Option<Store>,
) -> Option<Store> {
    let readable = download
        .hand_ins
        .iter()
        .filter_map(|hand_in| hand_in.read(&|_| false).ok());
    let mut votes = BTreeMap::<_, Vec<_>>::new();
    for store in readable.filter_map(detect).take(MAX_VOTES) {
        votes.entry(store.locate("")).or_default().push(store);
    }
    let all: usize = votes.values().map(Vec::len).sum();
    votes
        .into_values()
        .find(|stores| stores.len() * 2 > all)?
        .pop()
}
