//! Bytes to text, whatever editor saved them.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How much of a file is enough to tell what it is.
const HEAD_BYTES: usize = 1024;

/// The text with plain line feeds, or `None` for a binary file.
pub fn text_of(bytes: &[u8]) -> Option<String> {
    let text = match utf16_or_marked(bytes) {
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

/// Without a byte order mark, UTF-16 shows in the zero half of every ASCII character.
fn utf16_or_marked(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = || bytes.chunks_exact(2).take(HEAD_BYTES / 2);
    let is_zero = |half: usize| {
        units()
            .filter(|unit| unit[half] == 0 && unit[1 - half] != 0)
            .count()
            * 2
            > units().len()
    };
    match Encoding::for_bom(bytes) {
        Some((encoding, _)) => Some(encoding),
        None if is_zero(1) => Some(UTF_16LE),
        None => is_zero(0).then_some(UTF_16BE),
    }
}
