//! What a cell keeps for its templates to load as they start.

/// Each file's name and text.
pub const FILES: [(&str, &str); 1] = [("sitecustomize.py", include_str!("sitecustomize.py"))];
