//! Shortens a program's output to the part that a report shows.

use grade_common::text::lossless;
use grade_results::Excerpt;

const MOST_BYTES: usize = 8 << 10;
/// An excerpt of a long output starts about this many bytes before the first difference.
const LEAD_BYTES: usize = 1 << 10;

/// Returns the start of the text.
pub fn start(bytes: &[u8]) -> Excerpt {
    from(bytes, 0)
}

/// Returns the start and the end of a log or a traceback, whose last lines matter most.
pub fn ends(bytes: &[u8]) -> Excerpt {
    if bytes.len() <= MOST_BYTES {
        return start(bytes);
    }
    let (head, tail) = (
        boundary(bytes, MOST_BYTES / 2),
        boundary(bytes, bytes.len() - MOST_BYTES / 2),
    );
    let text = format!(
        "{}\n[… {} bytes cut …]\n{}",
        lossless(&bytes[..head]),
        tail - head,
        lossless(&bytes[tail..])
    );
    Excerpt {
        text,
        ..Excerpt::default()
    }
}

/// Returns both outputs, starting shortly before their first difference.
pub fn pair(expected: &[u8], actual: &[u8]) -> (Excerpt, Excerpt) {
    let shared = expected
        .iter()
        .zip(actual)
        .take_while(|(left, right)| left == right)
        .count();
    let mut offset = 0;
    if shared > MOST_BYTES / 2 && expected.len().max(actual.len()) > MOST_BYTES {
        let lead = &expected[shared - LEAD_BYTES..shared];
        let line_start = lead
            .iter()
            .position(|&byte| byte == b'\n')
            .map_or(0, |end| end + 1);
        offset = boundary(expected, shared - LEAD_BYTES + line_start);
    }
    (from(expected, offset), from(actual, offset))
}

fn from(bytes: &[u8], offset: usize) -> Excerpt {
    let end = boundary(bytes, bytes.len().min(offset + MOST_BYTES)).max(offset);
    Excerpt {
        text: lossless(&bytes[offset..end]).into_owned(),
        lines_before: bytes[..offset]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count(),
        bytes_before: offset,
        bytes_after: bytes.len() - end,
    }
}

/// Returns the nearest offset at or before `offset` that is not inside a UTF-8 character.
fn boundary(bytes: &[u8], offset: usize) -> usize {
    let is_start = |&place: &usize| bytes.get(place).is_none_or(|byte| byte & 0xc0 != 0x80);
    (offset.saturating_sub(3)..=offset)
        .rev()
        .find(is_start)
        .unwrap_or(offset)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_difference_is_in_sight() {
        let shared = "žluť\n".repeat(10_000);
        let (expected, actual) = pair(
            format!("{shared}1\n").as_bytes(),
            format!("{shared}2\n").as_bytes(),
        );
        assert!(
            expected.text.starts_with("žluť\n")
                && expected.text.ends_with("1\n")
                && actual.text.ends_with("2\n")
        );
        assert_eq!(
            expected.lines_before + expected.text.lines().count(),
            10_001
        );
    }
}
