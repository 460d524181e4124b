//! Text files as people save them.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The part of a file that is examined to recognise UTF-16 without a byte-order mark.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Utf16Sample {
    /// The first character must be ASCII. This suits a file that is known to be text.
    FirstCharacter,
    /// Most characters in the first 1,024 bytes must be Latin-1. This suits a file that may be
    /// binary, where one zero byte proves nothing.
    FirstKibibyte,
}

/// Returns the encoding that a byte-order mark declares, or UTF-16 if the sample looks like it.
pub fn detect_encoding(bytes: &[u8], sample: Utf16Sample) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return Some(encoding);
    }
    let (length, highest) = match sample {
        Utf16Sample::FirstCharacter => (1, 0x7f),
        Utf16Sample::FirstKibibyte => (512, 0xff),
    };
    let units = || bytes.chunks_exact(2).take(length);
    // UTF-16 stores a Latin character as its code and a zero byte, whose side gives the byte order.
    let mostly_zero_at = |side: usize| {
        let is_latin = |unit: &&[u8]| unit[side] == 0 && (1..=highest).contains(&unit[1 - side]);
        units().filter(is_latin).count() * 2 > units().len()
    };
    if mostly_zero_at(1) {
        Some(UTF_16LE)
    } else {
        mostly_zero_at(0).then_some(UTF_16BE)
    }
}

/// Decodes UTF-8, or UTF-16 with or without its mark. The error is the line of the first bad byte.
pub fn decode(bytes: &[u8]) -> Result<String, usize> {
    let encoding = detect_encoding(bytes, Utf16Sample::FirstCharacter).unwrap_or(UTF_8);
    match encoding.decode_with_bom_removal(bytes) {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf16_without_a_mark_is_recognised_from_the_sample() {
        let detect = |bytes: &[u8]| {
            [Utf16Sample::FirstCharacter, Utf16Sample::FirstKibibyte]
                .map(|sample| detect_encoding(bytes, sample))
        };
        assert_eq!(detect(b"a\0b\0c\0"), [Some(UTF_16LE); 2]);
        assert_eq!(detect(b"\0a\0b\0c"), [Some(UTF_16BE); 2]);
        assert_eq!(detect(b"\xef\xbb\xbfabc"), [Some(UTF_8); 2]);
        assert_eq!(detect(b"abc"), [None; 2]);
        // One zero byte at the start does not make a binary file text.
        assert_eq!(detect(b"a\0\x01\x02\x03\x04"), [Some(UTF_16LE), None]);
        // This text starts with the Czech letter U+010D, which is not ASCII.
        assert_eq!(detect(b"\x0d\x01a\0s\0"), [None, Some(UTF_16LE)]);
    }
}
