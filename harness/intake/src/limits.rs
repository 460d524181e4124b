//! The limits on the size of a hand-in, and the errors for exceeding them.

use std::fmt::Display;

use grade_common::{Tree, Unusable};

/// The size above which a file is always truncated in memory.
const MAX_WHOLE_FILE_BYTES: u64 = 16 << 20;
/// Once this many bytes are in memory, only small files are kept in full.
const AMPLE_BYTES: u64 = 128 << 20;
const MAX_SMALL_FILE_BYTES: u64 = 256 << 10;

/// The limit on an archive's unpacked size, including headers and the files that are left out.
pub const MAX_UNPACKED_BYTES: u64 = 8 << 30;

/// Returns how many bytes of a file of `size` to keep in memory, when `held` bytes of other files
/// are already there.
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

/// Fails if `held` bytes exceed the memory limit of a hand-in.
pub fn check_held(held: u64) -> Result<(), Unusable> {
    if held > Tree::MAX_BYTES {
        return Err(limit_exceeded(format!(
            "it holds more than {} GiB in small files",
            Tree::MAX_BYTES >> 30
        )));
    }
    Ok(())
}

/// Returns the error for a hand-in that exceeds [`Tree::MAX_ENTRIES`].
pub fn too_many_entries() -> Unusable {
    limit_exceeded(format!(
        "it holds more than {} files and folders",
        Tree::MAX_ENTRIES
    ))
}

/// Returns the error for an archive that exceeds [`MAX_UNPACKED_BYTES`].
pub fn unpacks_too_large() -> Unusable {
    limit_exceeded(format!(
        "it unpacks to more than {} GiB",
        MAX_UNPACKED_BYTES >> 30
    ))
}

/// Returns the error for an exceeded limit. No handout states these limits, so the hand-in gets no
/// score instead of a zero.
pub fn limit_exceeded(excess: impl Display) -> Unusable {
    Unusable::ours(format!(
        "{excess}, which is grade's limit; grade a copy without what the program does not need"
    ))
}

/// Returns true if a tree that refused an entry did so because it is full.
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
