//! Finds the commit that counts.

use grade_common::Unusable;

use super::store::{Commit, ObjectStore};
use crate::limits;
use crate::read_options::Cutoff;

const MAX_COMMITS: usize = 200_000;

/// A branch, split at a cutoff.
pub struct CutoffSplit {
    /// The last commit that counts, if any does.
    pub last: Option<Commit>,
    /// The number of commits after the last one that counts.
    pub later: usize,
}

/// Finds the last commit that `cutoff` admits. Only first parents are followed, because work that
/// was merged later was not on the branch at the time.
pub fn split_at_cutoff(
    store: &ObjectStore,
    head: Commit,
    cutoff: Cutoff<'_>,
) -> Result<CutoffSplit, Unusable> {
    let mut last = Some(head);
    for later in 0..MAX_COMMITS {
        match last {
            Some(commit) if !cutoff.admits(commit.time) => {
                last = commit
                    .first_parent
                    .map(|parent| store.commit(parent))
                    .transpose()?;
            }
            _ => return Ok(CutoffSplit { last, later }),
        }
    }
    Err(limits::limit_exceeded(format!(
        "it has more than {MAX_COMMITS} late commits"
    )))
}

/// Returns a commit's short id and its date.
pub fn described(commit: &Commit) -> String {
    let date = commit.time.strftime("%Y-%m-%d %H:%M:%S UTC");
    format!("{} of {date}", commit.id.to_hex_with_len(7))
}
