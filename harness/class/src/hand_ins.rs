//! What is learnt from a class's hand-ins before any is graded.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use grade_course::Course;
use grade_engine::suite::Store;
use grade_intake::course::Member;
use grade_intake::{Contents, Download, HandIn};

/// How many hand-ins are read to find the suite that fits.
const VOTERS: usize = 25;

/// Finds at least one hand-in. `teachers_paths` may lie among the hand-ins, and are none of them.
pub fn open_download<'a>(
    folder: &Path,
    teachers_paths: impl Iterator<Item = &'a Path>,
) -> Result<Download, String> {
    let real_paths: Vec<_> = teachers_paths
        .filter_map(|path| path.canonicalize().ok())
        .collect();
    let is_teachers = |path: &Path| real_paths.iter().any(|real| real.starts_with(path));
    let download = Download::open(folder, &is_teachers)?;
    if download.hand_ins.is_empty() {
        return Err(format!(
            "{} holds no hand-in; name a folder with a folder or an archive for each student",
            folder.display()
        ));
    }
    Ok(download)
}

/// Gives the owners of a Git repository who have no time the date of the commit that is graded.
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

/// The indices of the member who holds a hand-in, and of their teammates.
fn owners(members: &[Member], holder: usize) -> Vec<usize> {
    let Some(team) = &members[holder].entries.team else {
        return vec![holder];
    };
    (0..members.len())
        .filter(|&index| team.logins.contains(&members[index].identity.login))
        .collect()
}

/// Where the hand-ins that are links really lie.
pub fn linked_places(download: &Download) -> impl Iterator<Item = PathBuf> {
    let paths = download.hand_ins.iter().map(HandIn::path);
    paths
        .filter(|path| path.is_symlink())
        .filter_map(|link| link.canonicalize().ok())
}

/// The suite that fits more than half of the hand-ins that fit any.
pub fn vote_on_suite(
    download: &Download,
    fitting: impl Fn(Contents) -> Option<Store>,
) -> Option<Store> {
    let readable = download
        .hand_ins
        .iter()
        .filter_map(|hand_in| hand_in.read(&|_| false).ok());
    let mut votes = BTreeMap::<_, Vec<_>>::new();
    for store in readable.filter_map(fitting).take(VOTERS) {
        votes.entry(store.locate("")).or_default().push(store);
    }
    let all: usize = votes.values().map(Vec::len).sum();
    votes
        .into_values()
        .find(|stores| stores.len() * 2 > all)?
        .pop()
}
