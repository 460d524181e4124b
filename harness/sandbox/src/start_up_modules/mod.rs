//! The Python modules that turn a starting interpreter into one that waits.

/// Each file's name and text.
pub const ALL: [(&str, &str); 3] = [
    ("sitecustomize.py", include_str!("sitecustomize.py")),
    ("grade_preloaded.py", include_str!("grade_preloaded.py")),
    ("grade_shutdown.py", include_str!("grade_shutdown.py")),
];
