//! The files that a sandbox holds for its fork servers to load as they start.

/// Each file's name and text.
pub const FILES: [(&str, &str); 1] = [("sitecustomize.py", include_str!("sitecustomize.py"))];
