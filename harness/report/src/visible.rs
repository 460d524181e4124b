//! Makes untrusted text safe to show.

use std::borrow::Cow;

/// Returns `text` with control, bidirectional and zero-width characters spelled out, as in `\x1b`
/// or `\u{202e}`. Line feeds and tabs stay. The result is safe on a terminal and legal in XML.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match is_unprintable(character) {
            true => shown.push_str(&spelled_out(character)),
            false => shown.push(character),
        }
    }
    Cow::Owned(shown)
}

/// Does the same as [`printable`], and also keeps the text on one line.
pub(crate) fn one_line(text: &str) -> String {
    printable(text).replace('\n', "\\n").replace('\t', "\\t")
}

/// Returns a visible symbol for an invisible character in a differing line. A plain space gets one
/// only at the end of the line.
pub(crate) fn stand_in(character: char, trailing: bool) -> Option<Cow<'static, str>> {
    match character {
        ' ' => trailing.then_some("·".into()),
        '\t' => Some("→".into()),
        _ if character.is_whitespace() || is_unprintable(character) => {
            Some(spelled_out(character).into())
        }
        _ => None,
    }
}

fn is_unprintable(character: char) -> bool {
    match character {
        '\n' | '\t' => false,
        '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' => true,
        '\u{2060}'..='\u{206f}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}' => true,
        _ => character.is_control(),
    }
}

fn spelled_out(character: char) -> String {
    match character {
        '\r' => "\\r".to_owned(),
        _ if character.is_ascii() => format!("\\x{:02x}", u32::from(character)),
        _ => character.escape_unicode().to_string(),
    }
}
