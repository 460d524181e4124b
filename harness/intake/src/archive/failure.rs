//! Decides whose fault it is that an archive cannot be read.

use std::io;

use grade_common::Unusable;

/// Classifies a read error. An operating system error is our fault, unless it comes from seeking to
/// an offset that a damaged archive gave.
pub fn read_failure(error: io::Error) -> Unusable {
    let is_ours = error.raw_os_error().is_some() && error.kind() != io::ErrorKind::InvalidInput;
    let text = error.to_string().to_lowercase();
    // Some decoders give an unsupported feature the same error kind as damage, so only their
    // message distinguishes the two. Missing one would give a valid archive a zero.
    let is_beyond_decoder = matches!(
        error.kind(),
        io::ErrorKind::Unsupported | io::ErrorKind::OutOfMemory
    ) || text.contains("unsupported")
        || text.contains("too much memory");
    if is_ours {
        Unusable::ours(error)
    } else if is_beyond_decoder {
        Unusable::ours(format!("grade cannot read it ({error}); unpack it by hand"))
    } else {
        damaged(error)
    }
}

/// Returns the error for a damaged archive, which is the student's fault. It quotes the start of
/// the decoder's message.
pub fn damaged(error: impl std::fmt::Display) -> Unusable {
    let detail: String = error.to_string().chars().take(100).collect();
    Unusable::theirs(format!(
        "it is damaged or cut short ({detail}); pack it again"
    ))
}
