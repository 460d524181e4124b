//! Compares output in the built-in modes.

use std::borrow::Cow;
use std::sync::LazyLock;

use grade_common::text::{lossless, shortened};
use grade_suite::{Comparison, Message, Mode};
use regex::bytes::Regex;

use super::difference::{Difference, MessageProblem, Mismatch};
use super::error::JudgeError;
use super::xml;

/// Splits text into lines. A line can end with LF, CRLF or a single CR.
pub fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let lines = bytes
        .split_inclusive(|&byte| byte == b'\n')
        .map(|line| line.strip_suffix(b"\n").unwrap_or(line));
    lines.flat_map(|line| {
        line.strip_suffix(b"\r")
            .unwrap_or(line)
            .split(|&byte| byte == b'\r')
    })
}

/// Joins lines, and ends each with LF.
pub fn joined<'a>(lines: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    lines
        .flat_map(|line| line.iter().chain(b"\n"))
        .copied()
        .collect()
}

/// Removes white space at the end of each line and at the end of the text.
fn tidied(bytes: &[u8]) -> Vec<u8> {
    joined(lines(bytes.trim_ascii_end()).map(<[u8]>::trim_ascii_end))
}

fn tokens<'a>(bytes: &'a [u8], options: &Comparison) -> Box<dyn Iterator<Item = &'a [u8]> + 'a> {
    static NUMBER_OR_OTHER: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r"(?-u)[-+]?(?:\d+\.\d+|\.\d+|\d+)(?:[eE][-+]?\d+)?|[\w\x80-\xff]+|\S").ok()
    });
    match options
        .split_punctuation
        .then(|| NUMBER_OR_OTHER.as_ref())
        .flatten()
    {
        Some(token) => Box::new(token.find_iter(bytes).map(|found| found.as_bytes())),
        None => Box::new(
            bytes
                .split(u8::is_ascii_whitespace)
                .filter(|token| !token.is_empty()),
        ),
    }
}

/// Splits `actual` after as many lines as `expected` has. The rest must be an error message.
/// Returns the first part, and what is wrong with the message.
pub fn split_message<'a>(
    expected: &[u8],
    actual: &'a [u8],
    rule: &Message,
) -> (&'a [u8], Option<MessageProblem>) {
    let count = lines(expected.trim_ascii_end()).count();
    let length = actual
        .split_inclusive(|&byte| byte == b'\n')
        .take(count)
        .map(<[u8]>::len)
        .sum();
    let (before, message) = actual.split_at(length);
    let message: Vec<_> = lines(message)
        .filter(|line| !line.trim_ascii().is_empty())
        .collect();
    let forbidden = message.iter().find(|line| {
        rule.forbids
            .as_ref()
            .is_some_and(|pattern| pattern.0.is_match(line))
    });
    let problem = if message.is_empty() {
        Some(MessageProblem::Missing)
    } else if let Some(line) = forbidden {
        Some(MessageProblem::ForbiddenLine(quoted(line)))
    } else if message.len() > rule.max_lines.get() {
        Some(MessageProblem::TooLong {
            lines: message.len(),
            most: rule.max_lines.get(),
        })
    } else {
        None
    };
    (before, problem)
}

/// Lowers the letter case and sorts the lines, if the options say that those do not count.
fn normalised<'a>(bytes: &'a [u8], options: &Comparison) -> Cow<'a, [u8]> {
    let mut text = Cow::Borrowed(bytes);
    if options.ignore_case {
        text = std::str::from_utf8(bytes)
            .map_or_else(
                |_| bytes.to_ascii_lowercase(),
                |text| text.to_lowercase().into_bytes(),
            )
            .into();
    }
    if options.ignore_line_order {
        let tidy = if options.mode == Mode::Exact {
            text.to_vec()
        } else {
            tidied(&text)
        };
        let mut sorted: Vec<_> = lines(&tidy).collect();
        sorted.sort_unstable();
        if options.ignore_repeats {
            sorted.dedup();
        }
        text = joined(sorted.into_iter()).into();
    }
    text
}

/// Compares two outputs. An error means that `expected` is invalid, which is the suite's fault.
pub fn difference(
    expected: &[u8],
    actual: &[u8],
    options: &Comparison,
) -> Result<Option<Difference>, JudgeError> {
    let (expected, actual) = (
        &*normalised(expected, options),
        &*normalised(actual, options),
    );
    Ok(match options.mode {
        Mode::None | Mode::Checker => None,
        Mode::Exact => by_bytes(expected, actual),
        Mode::Lines => by_bytes(&tidied(expected), &tidied(actual)),
        Mode::Tokens => by_tokens(expected, actual, options),
        // An empty expected file means that the program must print no document.
        Mode::Xml if expected.trim_ascii().is_empty() => by_bytes(b"", actual.trim_ascii()),
        Mode::Xml => by_tree(expected, actual, options)?,
    })
}

fn by_tree(
    expected: &[u8],
    actual: &[u8],
    options: &Comparison,
) -> Result<Option<Difference>, JudgeError> {
    let expected = xml::canonical(expected, options).map_err(JudgeError::BrokenExpectedXml)?;
    let mismatch = match xml::canonical(actual, options) {
        Ok(actual) => {
            let difference = by_bytes(expected.as_bytes(), actual.as_bytes());
            return Ok(difference.map(|difference| Difference {
                mismatch: Mismatch::XmlTree(first_tree_difference(&expected, &actual)),
                ..difference
            }));
        }
        Err(_) if actual.trim_ascii().is_empty() => Mismatch::NoXml,
        Err(error) => Mismatch::MalformedXml(error),
    };
    Ok(Some(Difference::new(mismatch, expected.as_bytes(), actual)))
}

fn first_tree_difference(expected: &str, actual: &str) -> String {
    let (expected, actual) = expected
        .lines()
        .zip(actual.lines())
        .find(|(left, right)| left != right)
        .unwrap_or_default();
    format!(
        "expected {}, got {}",
        shortened(expected.trim_start(), 70),
        shortened(actual.trim_start(), 70)
    )
}

fn quoted(bytes: &[u8]) -> String {
    format!(
        "{:?}",
        shortened(&lossless(&bytes[..bytes.len().min(400)]), 50)
    )
}

/// Names the first two differing characters if they may look alike, such as a Latin and a Cyrillic
/// a.
fn code_points(expected: &[u8], actual: &[u8]) -> String {
    let [expected, actual] =
        [expected, actual].map(|bytes| String::from_utf8_lossy(&bytes[..bytes.len().min(400)]));
    let is_whole = |letter: char| letter != char::REPLACEMENT_CHARACTER;
    match expected
        .chars()
        .zip(actual.chars())
        .find(|(wanted, got)| wanted != got)
    {
        Some((wanted, got))
            if !(wanted.is_ascii() && got.is_ascii()) && is_whole(wanted) && is_whole(got) =>
        {
            format!(
                " (U+{:04X} in place of U+{:04X})",
                u32::from(got),
                u32::from(wanted)
            )
        }
        _ => String::new(),
    }
}

fn by_bytes(expected: &[u8], actual: &[u8]) -> Option<Difference> {
    if expected == actual {
        return None;
    }
    let is_visible = |byte: &&u8| !byte.is_ascii_whitespace();
    let only_whitespace = expected
        .iter()
        .filter(is_visible)
        .eq(actual.iter().filter(is_visible));
    let shared = expected
        .iter()
        .zip(actual)
        .take_while(|(left, right)| left == right)
        .count();
    let line_start = expected[..shared]
        .iter()
        .rposition(|&byte| byte == b'\n')
        .map_or(0, |end| end + 1);
    let number = expected[..line_start]
        .iter()
        .filter(|&&byte| byte == b'\n')
        .count()
        + 1;
    // In a long line, start near the difference.
    let near =
        (shared.saturating_sub(30).max(line_start)..shared).find(|&at| expected[at] & 0xc0 != 0x80);
    let start = near.unwrap_or(shared);
    let line = |bytes: &[u8]| match bytes[start..].split_inclusive(|&byte| byte == b'\n').next() {
        Some(line) => format!(
            "{}{}",
            if start > line_start { "…" } else { "" },
            quoted(line)
        ),
        None => "the end of the output".to_owned(),
    };
    let place = format!(
        "at line {number}: expected {}, got {}{}",
        line(expected),
        line(actual),
        code_points(&expected[start..], &actual[start..])
    );
    let mismatch = match only_whitespace {
        true => Mismatch::WhiteSpace(place),
        false => Mismatch::Text(place),
    };
    Some(Difference {
        only_whitespace,
        ..Difference::new(mismatch, expected, actual)
    })
}

fn by_tokens(expected: &[u8], actual: &[u8], options: &Comparison) -> Option<Difference> {
    let (mut wanted, mut given) = (tokens(expected, options), tokens(actual, options));
    let mut number = 0;
    loop {
        number += 1;
        match (wanted.next(), given.next()) {
            (None, None) => return None,
            (Some(left), Some(right)) if left == right || are_close(left, right, options) => {}
            (left, right) => {
                let note = code_points(left.unwrap_or_default(), right.unwrap_or_default());
                let [left, right] = [left, right]
                    .map(|token| token.map_or_else(|| "the end of the output".into(), quoted));
                let place = format!("at word {number}: expected {left}, got {right}{note}");
                return Some(Difference::new(Mismatch::Text(place), expected, actual));
            }
        }
    }
}

fn are_close(expected: &[u8], actual: &[u8], options: &Comparison) -> bool {
    let Comparison {
        tolerance,
        absolute_tolerance,
        relative_tolerance,
        ..
    } = *options;
    if tolerance
        .or(absolute_tolerance)
        .or(relative_tolerance)
        .is_none()
    {
        return false;
    }
    let is_integer = |token: &[u8]| {
        token
            .iter()
            .all(|byte| byte.is_ascii_digit() || b"+-".contains(byte))
    };
    let number = |token| {
        std::str::from_utf8(token)
            .ok()?
            .parse::<f64>()
            .ok()
            .filter(|number| number.is_finite())
    };
    let (Some(left), Some(right)) = (number(expected), number(actual)) else {
        return false;
    };
    if tolerance.is_some() && is_integer(expected) && is_integer(actual) {
        let integer = |token| std::str::from_utf8(token).ok()?.parse::<i128>().ok();
        return integer(expected).is_some() && integer(expected) == integer(actual);
    }
    let bounds = [
        tolerance.map(|bound| bound * left.abs().max(1.0)),
        absolute_tolerance,
        relative_tolerance.map(|share| share * left.abs()),
    ];
    let bound = bounds.into_iter().flatten().fold(0.0, f64::max);
    // Reading decimals rounds them, which must not decide a number that lies just on the bound.
    let rounding = 4.0 * f64::EPSILON * left.abs().max(right.abs()).max(bound);
    left == right || (bound > 0.0 && (left - right).abs() <= bound + rounding)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::judge::filter::filtered;

    fn agrees(options: &str, expected: &str, actual: &str) -> bool {
        let options: Comparison = toml::from_str(options).unwrap();
        let actual = filtered(actual.as_bytes(), &options);
        difference(expected.as_bytes(), &actual, &options)
            .unwrap()
            .is_none()
    }

    #[test]
    fn each_mode_is_blind_to_what_it_says_and_no_more() {
        let tokens = "mode = 'tokens'\ntolerance = 1e-3";
        let keep = r"keep = ['^>>>\s*(.*)', '^\d+$']";
        let cases = [
            ("", "a\n", "a", false),
            ("", "a\n", "a\r\n", false),
            ("mode = 'lines'", "a\nb\n", "a \t\r\nb\r\n\r\n", true),
            ("mode = 'lines'", "a\nb\n", " a\nb\n", false),
            ("mode = 'lines'", "a\nb\n", "a\n\nb\n", false),
            ("mode = 'tokens'", "1 2\n", " 1\n\n2", true),
            ("mode = 'tokens'", "1.0", "1.00", false),
            (tokens, "0.5 2000.0 3", "0.5009 2001 3.0", true),
            (tokens, "0.5", "0.502", false),
            (tokens, "1.0 1.0 0.3 0.3", "0.999 1.001 0.299 0.301", true),
            (tokens, "1.0", "0.9989999", false),
            (tokens, "100000", "100001", false),
            (tokens, "1.0", "nan", false),
            (tokens, "1.0", "1.0 1.0", false),
            ("ignore-case = true", "Žluť\n", "žLUŤ\n", true),
            ("ignore-line-order = true", "a\nb\n", "b\na\n", true),
            ("ignore-line-order = true", "a\nb\n", "b\na\na\n", false),
            (
                "ignore-line-order = true\nignore-repeats = true",
                "a\nb\n",
                "b\na\na\n",
                true,
            ),
            (tokens, "(0.5,1.0)", "(0.5001,1.0)", false),
            (
                &format!("{tokens}\nsplit-punctuation = true"),
                "x=(0.5,1.0).",
                "x=(0.5001,1.0).",
                true,
            ),
            (
                &format!("{tokens}\nsplit-punctuation = true"),
                "(0.5,1.0)",
                "(0.5;1.0)",
                false,
            ),
            (
                "mode = 'tokens'\nabsolute-tolerance = 0.1",
                "100.0",
                "101.0",
                false,
            ),
            (
                "mode = 'tokens'\nrelative-tolerance = 0.1",
                "100 0.1",
                "101 0.1",
                true,
            ),
            (
                "mode = 'tokens'\nrelative-tolerance = 0.1",
                "0.1",
                "0.15",
                false,
            ),
            ("drop = ['^#']", "a\n", "# debug\na\n", true),
            (keep, "1\n", "banner\n7\n>>> 1\n", true),
            (keep, "7\n", "banner\n7\n", true),
            (keep, "7\n", "banner 7\n", false),
        ];
        for (options, expected, actual, verdict) in cases {
            assert_eq!(
                agrees(options, expected, actual),
                verdict,
                "{options}: {expected:?} and {actual:?}"
            );
        }
    }

    #[test]
    fn a_difference_in_white_space_is_named() {
        let difference = by_bytes(b"a\nb\n", b"a\nb").unwrap();
        assert_eq!(
            difference.mismatch.to_string(),
            r#"only white space differs, at line 2: expected "b\n", got "b""#
        );
        assert!(!by_bytes(b"a\n", b"b\n").unwrap().only_whitespace);
    }

    #[test]
    fn a_message_must_follow_and_be_short() {
        let rule: Message = toml::from_str("max-lines = 2\nforbids = '^\\d+$'").unwrap();
        let is_fine = |actual: &str| split_message(b"1\n", actual.as_bytes(), &rule).1.is_none();
        assert!(is_fine("1\n\nERROR: x\nmore\n"));
        assert!(!is_fine("1\n") && !is_fine("1\nERROR\n2\n") && !is_fine("1\na\nb\nc\n"));
    }
}
