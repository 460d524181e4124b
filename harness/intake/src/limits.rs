//! How much of a hand-in is held, and what is said of one past a limit.

use std::fmt::Display;

use grade_common::{Tree, Unusable};

/// A larger file is always cut short.
const MAX_WHOLE_FILE_BYTES: u64 = 16 << 20;
/// Once this much is held, only small files stay whole.
const AMPLE_BYTES: u64 = 128 << 20;
const MAX_SMALL_FILE_BYTES: u64 = 256 << 10;

/// The most that an archive may unpack to, counting headers and what is left out.
pub const MAX_UNPACKED_BYTES: u64 = 8 << 30;

/// How many bytes to hold of a file of `size`, when `held` bytes of other files are held already.
pub fn bytes_to_hold(size: u64, held: u64) -> Result<u64, Unusable> {
    let max_whole = if held < AMPLE_BYTES {
        MAX_WHOLE_FILE_BYTES
    } else {
        MAX_SMALL_FILE_BYTES
    };
    let wanted = if size > max_whole {
        Tree::HEAD_BYTES
    } else {
        size
    };
    check_held(held + wanted)?;
    Ok(wanted)
}

/// Refuses a hand-in of which `held` bytes would be too many.
pub fn check_held(held: u64) -> Result<(), Unusable> {
    if held > Tree::MAX_BYTES {
        return Err(past_limit(format!(
            "it holds more than {} GiB in small files",
            Tree::MAX_BYTES >> 30
        )));
    }
    Ok(())
}

/// For a hand-in past [`Tree::MAX_ENTRIES`].
pub fn too_many_entries() -> Unusable {
    past_limit(format!(
        "it holds more than {} files and folders",
        Tree::MAX_ENTRIES
    ))
}

/// For an archive past [`MAX_UNPACKED_BYTES`].
pub fn unpacks_too_large() -> Unusable {
    past_limit(format!(
        "it unpacks to more than {} GiB",
        MAX_UNPACKED_BYTES >> 30
    ))
}

/// No handout states our limits, so a hand-in past one gets no score rather than a zero.
pub fn past_limit(excess: impl Display) -> Unusable {
    Unusable::ours(format!(
        "{excess}, which is grade's limit; grade a copy without what the program does not need"
    ))
}

/// Whether a tree that refused an entry did so because it is full.
pub fn is_overfull(tree: &Tree) -> bool {
    tree.entries().nth(Tree::MAX_ENTRIES).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_files_stay_whole_up_to_a_limit_that_is_ours() {
        assert_eq!(bytes_to_hold(256 << 10, 900 << 20), Ok(256 << 10));
        let refusal = bytes_to_hold(1, Tree::MAX_BYTES).unwrap_err();
        assert!(
            refusal.is_ours && refusal.reason.contains("more than 1 GiB"),
            "{refusal:?}"
        );
    }
}
