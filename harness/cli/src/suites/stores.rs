//! Finds a suite's files from its name or path.

use std::path::Path;

use grade_engine::suite::Store;

use crate::failure::{Failure, Result};

pub fn built_in(name: &str) -> Option<Store> {
    grade_suites::files(name).map(|files| Store::BuiltIn {
        name: name.to_owned(),
        files,
    })
}

/// Finds a suite. A built-in suite's name always means that suite, so that a student's folder
/// cannot replace it.
pub fn store(name: &Path, base: &Path) -> Result<Store> {
    let path = base.join(name);
    if let Some(store) = name.to_str().and_then(built_in) {
        Ok(store)
    } else if path.is_dir() {
        Ok(Store::Folder(path))
    } else if path.is_file() && path.ends_with("suite.toml") {
        Ok(Store::Folder(
            path.parent()
                .filter(|parent| *parent != Path::new(""))
                .unwrap_or(Path::new("."))
                .to_owned(),
        ))
    } else {
        Err(Failure::usage(format!(
            "{} is not a folder or a built-in suite ({})",
            path.display(),
            built_in_names()
        )))
    }
}

pub fn built_in_names() -> String {
    grade_suites::names().collect::<Vec<_>>().join(", ")
}
