//! Finds what must stay hidden within a toolchain's folders.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::bytes::Regex;
use walkdir::WalkDir;

use super::places::{head_of, name_of};

/// Larger files are no settings.
const MOST_BYTES: u64 = 32 << 10;
const SETTINGS_EXTENSIONS: &[&str] = &[
    "conf",
    "cfg",
    "cnf",
    "ini",
    "toml",
    "json",
    "yaml",
    "yml",
    "properties",
    "env",
    "txt",
    "pem",
    "key",
];
const PRIVATE_NAMES: &[&str] = &[".env", ".netrc", ".npmrc", ".pypirc", ".pgpass", ".ssh"];

/// What, down to `depth` in `top`, is closed to other users although its folder is not, or looks
/// as if it held a password, a token or a key. Programs are neither.
pub fn private_entries(top: &Path, depth: usize) -> Vec<PathBuf> {
    let mut found = Vec::new();
    let mut walk = WalkDir::new(top).max_depth(depth).into_iter();
    while let Some(entry) = walk.next() {
        let Ok(entry) = entry else { continue };
        let Ok(metadata) = entry.metadata() else {
            continue;
        };
        let path = entry.path();
        if metadata.is_symlink()
            || (metadata.is_file()
                && metadata.mode() & 0o100 != 0
                && !name_of(path).starts_with('.'))
        {
            continue;
        }
        let is_closed = entry.depth() > 0 && !is_open(path) && path.parent().is_some_and(is_open);
        if is_closed
            || is_private_by_name(path)
            || (metadata.is_file() && metadata.len() <= MOST_BYTES && holds_credential(path))
        {
            found.push(path.to_owned());
            if metadata.is_dir() {
                walk.skip_current_dir();
            }
        }
    }
    found
}

pub fn is_open(path: &Path) -> bool {
    path.metadata()
        .is_ok_and(|metadata| metadata.mode() & 0o4 != 0)
}

fn holds_credential(file: &Path) -> bool {
    static CREDENTIAL: LazyLock<Option<Regex>> = LazyLock::new(|| {
        let setting = r#"(?:passw(?:or)?d|token|secret|api[_-]?key|auth)"?[ \t]*[=:][ \t]*["']?[^\s"']{3,}["',]*\r?$"#;
        Regex::new(&format!(
            r"(?im-u)^[^#;\n]*(?:{setting}|://[^/\s:]+:[^/\s]+@|PRIVATE KEY-----)"
        ))
        .ok()
    });
    let extension = file.extension().and_then(|extension| extension.to_str());
    extension.is_none_or(|extension| SETTINGS_EXTENSIONS.contains(&extension))
        && CREDENTIAL
            .as_ref()
            .is_none_or(|credential| credential.is_match(&head_of(file, MOST_BYTES)))
}

fn is_private_by_name(path: &Path) -> bool {
    let name = name_of(path);
    name.contains("credential")
        || name.ends_with("history")
        || PRIVATE_NAMES.iter().any(|start| name.starts_with(start))
}
