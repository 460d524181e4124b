//! Reads the text files of the references that take free-form source.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

const MAX_MIB: usize = 16;

/// Returns the text of a file. A byte that is not UTF-8 is replaced, so that the lexer can report
/// it with its position.
pub fn read(path: &Path) -> Result<String, SourceError> {
    let (limit, mut bytes) = (MAX_MIB << 20, Vec::new());
    File::open(path)
        .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
        .map_err(|source| SourceError::Unreadable {
            path: path.to_owned(),
            source,
        })?;
    if bytes.len() > limit {
        return Err(SourceError::TooLarge {
            path: path.to_owned(),
        });
    }
    if let [0xff, 0xfe, ..] | [0xfe, 0xff, ..] = bytes[..] {
        return Err(SourceError::Utf16 {
            path: path.to_owned(),
        });
    }
    Ok(String::from_utf8_lossy(&bytes)
        .trim_start_matches('\u{feff}')
        .to_owned())
}

/// The reason why a source file cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum SourceError {
    #[error("cannot read {path:?}: {source}")]
    Unreadable {
        path: PathBuf,
        source: std::io::Error,
    },
    #[error("{path:?} is larger than {MAX_MIB} MiB")]
    TooLarge { path: PathBuf },
    #[error("{path:?} is UTF-16; save it as UTF-8")]
    Utf16 { path: PathBuf },
}
