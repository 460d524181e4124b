//! Reads the text files of the references that take free-form source.

use std::fs::File;
use std::io::Read;
use std::path::Path;

const MAX_MIB: usize = 16;

/// The text of a file, or one line on why there is none. A byte that is not UTF-8 is replaced,
/// and left for the lexer to report with its position.
pub fn read(path: &Path) -> Result<String, String> {
    let (limit, mut bytes) = (MAX_MIB << 20, Vec::new());
    File::open(path)
        .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| format!("cannot read {path:?}: {cause}"))?;
    if bytes.len() > limit {
        return Err(format!("{path:?} is larger than {MAX_MIB} MiB"));
    }
    if let [0xff, 0xfe, ..] | [0xfe, 0xff, ..] = bytes[..] {
        return Err(format!("{path:?} is UTF-16; save it as UTF-8"));
    }
    Ok(String::from_utf8_lossy(&bytes)
        .trim_start_matches('\u{feff}')
        .to_owned())
}
