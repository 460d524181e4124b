//! Decodes source files, whichever editor saved them.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;
use grade_common::text::{Utf16Sample, detect_encoding};

/// The number of bytes that are examined to decide whether a file is binary.
const HEAD_BYTES: usize = 1024;

/// Returns the text with plain line feeds, or `None` for a binary file.
pub fn text_of(bytes: &[u8]) -> Option<String> {
    let text = match detect_encoding(bytes, Utf16Sample::FirstKibibyte) {
        Some(encoding) => encoding.decode(bytes).0,
        // The wrong legacy encoding garbles only accents, which are mostly in comments and strings.
        None => str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode(bytes).0, Cow::Borrowed),
    };
    // A stray control character in a comment must not take a source file out of the comparison.
    let controls = text
        .bytes()
        .filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
    (controls.count() * 20 <= text.len()).then(|| text.replace("\r\n", "\n").replace('\r', "\n"))
}

pub fn is_binary(bytes: &[u8]) -> bool {
    text_of(&bytes[..bytes.len().min(HEAD_BYTES)]).is_none()
}
