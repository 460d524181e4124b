//! Text files as people save them.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Decodes UTF-8, or UTF-16 with or without its mark. The error is the line of the first bad byte.
pub fn decode(bytes: &[u8]) -> Result<String, usize> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=127, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    match encoding.decode_without_bom_handling(&bytes[mark..]) {
        (text, false) => Ok(text.into_owned()),
        (text, true) => Err(text
            .split(char::REPLACEMENT_CHARACTER)
            .next()
            .unwrap_or_default()
            .split('\n')
            .count()),
    }
}

/// The UTF-8 of a file that has a byte-order mark; any other file as it is.
pub fn unmarked(bytes: &[u8]) -> Cow<'_, [u8]> {
    match Encoding::for_bom(bytes).and_then(|_| decode(bytes).ok()) {
        Some(text) => text.into_bytes().into(),
        None => bytes.into(),
    }
}

/// Bytes for people: those that are not UTF-8 become `\xNN`.
pub fn lossless(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = std::str::from_utf8(bytes) {
        return text.into();
    }
    bytes
        .utf8_chunks()
        .map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii()))
        .collect()
}

/// At most `length` characters of `text`, with the cut marked.
pub fn shortened(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// The reason why a TOML file of ours cannot be read. It is displayed with its fix.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum TomlError {
    /// This line has bytes that are not UTF-8.
    #[error("line {0} is not UTF-8; save the file as UTF-8")]
    NotUtf8(usize),
    /// The file has a syntax error, an unknown key or a value of the wrong type.
    #[error("{}", .0.to_string().trim_end())]
    Invalid(#[from] toml::de::Error),
    /// The file has this format number, which this release does not know.
    #[error("it has format {0}, and this grade reads format 1; install a newer grade")]
    UnknownFormat(i64),
    /// The file has no `format` key.
    #[error("it names no format; add `format = 1` as its first line")]
    NoFormat,
}

/// Reads `suite.toml` or `grade.toml`. The format number is checked first, so that a file from a
/// newer release is not reported as having unknown keys.
pub fn read_toml<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> Result<T, TomlError> {
    #[derive(serde::Deserialize)]
    struct Header {
        format: Option<i64>,
    }
    let text = decode(bytes).map_err(TomlError::NotUtf8)?;
    match toml::from_str::<Header>(&text)?.format {
        Some(1) => Ok(toml::from_str(&text)?),
        Some(format) => Err(TomlError::UnknownFormat(format)),
        None => Err(TomlError::NoFormat),
    }
}

/// Calls [`read_toml`], and gives its error as text. This is the released form.
pub fn parse_toml<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    read_toml(bytes).map_err(|error| error.to_string())
}
