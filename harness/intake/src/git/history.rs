//! Finds the commit that counts.

use grade_common::Unusable;

use super::store::{Commit, Store};
use crate::limits;
use crate::terms::Cutoff;

const MAX_COMMITS: usize = 200_000;

/// A branch, divided at a cutoff.
pub struct Division {
    /// The last commit that counts, if any does.
    pub last: Option<Commit>,
    /// How many follow it.
    pub later: usize,
}

/// Follows first parents only: work that was merged later was not on the branch at the time.
pub fn divide(store: &Store, head: Commit, cutoff: Cutoff<'_>) -> Result<Division, Unusable> {
    let mut last = Some(head);
    for later in 0..MAX_COMMITS {
        match last {
            Some(commit) if !cutoff.admits(commit.time) => {
                last = commit
                    .first_parent
                    .map(|parent| store.commit(parent))
                    .transpose()?;
            }
            _ => return Ok(Division { last, later }),
        }
    }
    Err(limits::past_limit(format!(
        "it has more than {MAX_COMMITS} late commits"
    )))
}

/// A commit's short id and its date.
pub fn described(commit: &Commit) -> String {
    let date = commit.time.strftime("%Y-%m-%d %H:%M:%S UTC");
    format!("{} of {date}", commit.id.to_hex_with_len(7))
}
