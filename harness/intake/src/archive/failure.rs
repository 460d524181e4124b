//! Whose fault it is that an archive cannot be read.

use std::io;

use grade_common::Unusable;

/// An error of the system is ours, unless it is a seek to where a damaged archive points.
pub fn read_failure(error: io::Error) -> Unusable {
    let is_ours = error.raw_os_error().is_some() && error.kind() != io::ErrorKind::InvalidInput;
    let text = error.to_string().to_lowercase();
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

/// The student's fault, with the start of what the decoder said.
pub fn damaged(error: impl std::fmt::Display) -> Unusable {
    let detail: String = error.to_string().chars().take(100).collect();
    Unusable::theirs(format!(
        "it is damaged or cut short ({detail}); pack it again"
    ))
}
