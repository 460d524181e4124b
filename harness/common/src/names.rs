//! Names of files and of people, in a form that can be shown and compared.

use std::path::Path;

/// Returns the last part of a path. For `.` and `..` it is the name of the folder that they stand
/// for.
pub fn file_name(path: &Path) -> String {
    let real = || path.canonicalize().ok()?.file_name().map(ToOwned::to_owned);
    let name = path.file_name().map(ToOwned::to_owned).or_else(real);
    name.map_or_else(
        || "submission".into(),
        |name| decoded(name.as_encoded_bytes()),
    )
}

/// Decodes a name. One that is not UTF-8 is read as Windows-1250, which keeps different names
/// different.
pub fn decoded(name: &[u8]) -> String {
    let legacy = |_| {
        encoding_rs::WINDOWS_1250
            .decode_without_bom_handling(name)
            .0
            .into_owned()
    };
    String::from_utf8(name.to_vec()).unwrap_or_else(legacy)
}

/// Returns the words of a text, in lower case and without accents.
pub fn plain_words(text: &str) -> Vec<String> {
    let plain = deunicode::deunicode(text).to_lowercase();
    let words = plain.split(|character: char| !character.is_ascii_alphanumeric());
    words
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}
