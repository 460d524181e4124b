//! The ways in which an output can differ from the expected one although its content is right.

use std::borrow::Cow;

use crate::group::quoted;

const MOST_EXTRA_BYTES: usize = 300;
/// After a difference, this many characters must agree before the outputs count as aligned again.
const ANCHOR_CHARACTERS: usize = 3;

/// Text that a program prints beside what is expected.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Extra {
    First(String),
    Last(String),
    Anywhere(String),
    /// The program prints a name followed by this text, as in a prompt.
    AfterAName(String),
    /// The program prints lines that start with this text.
    Lines(String),
}

/// A difference that a more lenient comparison would overlook.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Blur {
    ExtraLineEnds,
    MissingLineEnds,
    CarriageReturns,
    OtherWhiteSpace,
    LetterCase,
}

impl Extra {
    /// Guesses which text is extra in `actual`. Most guesses are wrong, but no other test shares
    /// those.
    pub fn guesses(expected: &str, actual: &str) -> Vec<Self> {
        let mut guesses = Vec::new();
        let lines = || actual.split_inclusive('\n');
        let is_foreign = |line: &&str| !line.trim().is_empty() && !expected.contains(line.trim());
        let banner: String = lines()
            .take_while(|line| line.ends_with('\n') && (is_foreign(line) || line.trim().is_empty()))
            .collect();
        guesses.extend(
            lines()
                .next()
                .filter(is_foreign)
                .map(|line| Self::First(line.to_owned())),
        );
        guesses.push(Self::First(banner));
        guesses.extend(lines().next_back().map(|line| Self::Last(line.to_owned())));
        if let Some(line) = lines().find(is_foreign) {
            let fixed_start = line
                .split_inclusive([' ', ':'])
                .next()
                .filter(|start| start.len() < line.trim_end().len());
            guesses.extend(
                fixed_start
                    .filter(|start| !start.contains(|letter: char| letter.is_ascii_digit()))
                    .map(|start| Self::Lines(start.to_owned())),
            );
        }
        guesses.extend(
            actual
                .trim_end()
                .strip_suffix(expected.trim_end())
                .map(|start| Self::First(start.to_owned())),
        );
        let (missing, surplus) = after_agreement(expected, actual);
        if missing.trim().is_empty() {
            guesses.extend(
                [surplus, surplus.trim_start_matches('\n')].map(|end| Self::Last(end.to_owned())),
            );
        } else if let Some(inserted) = until_in_step(missing, surplus) {
            let after_name = inserted.trim_start_matches(is_of_name);
            guesses.extend(
                (after_name.len() < inserted.len())
                    .then(|| Self::AfterAName(after_name.to_owned())),
            );
            guesses.push(Self::Anywhere(inserted.to_owned()));
        }
        guesses.retain(Self::is_plausible);
        guesses.sort();
        guesses.dedup();
        guesses
    }

    fn text(&self) -> &str {
        let (Self::First(text)
        | Self::Last(text)
        | Self::Anywhere(text)
        | Self::AfterAName(text)
        | Self::Lines(text)) = self;
        text
    }

    /// Returns true if the text occurs in the test's program. It then comes from a wrong branch of
    /// that program, and is not the student's own.
    pub fn is_quoted_from(&self, source: &str) -> bool {
        let text = self.text().trim();
        text.matches(char::is_alphabetic).count() > 1 && source.contains(text)
    }

    fn is_plausible(&self) -> bool {
        let text = self.text();
        let is_of_number = |letter: char| {
            letter.is_ascii_digit() || letter.is_whitespace() || matches!(letter, '-' | '.')
        };
        let has_substance = match self {
            Self::Last(_) => !text.trim().is_empty(),
            _ => !text.chars().all(is_of_number),
        };
        has_substance && text.len() <= MOST_EXTRA_BYTES
    }

    /// Removes this text from `output`. The result is `None` if the output does not have it.
    pub fn removed_from<'a>(&self, output: &'a str) -> Option<Cow<'a, str>> {
        let rest = match self {
            Self::First(text) => return output.strip_prefix(text.as_str()).map(Cow::from),
            Self::Last(text) => return output.strip_suffix(text.as_str()).map(Cow::from),
            Self::Anywhere(text) | Self::AfterAName(text) | Self::Lines(text)
                if !output.contains(text.as_str()) =>
            {
                return None;
            }
            Self::Anywhere(text) => output.replace(text.as_str(), ""),
            Self::Lines(start) => output
                .split_inclusive('\n')
                .filter(|line| !line.starts_with(start.as_str()))
                .collect(),
            Self::AfterAName(text) => {
                let unnamed = |piece: &'a str| {
                    piece
                        .strip_suffix(text.as_str())
                        .map_or(piece, |name| name.trim_end_matches(is_of_name))
                };
                output.split_inclusive(text.as_str()).map(unnamed).collect()
            }
        };
        Some(rest.into())
    }

    /// Completes "The program ...".
    pub fn describe(&self) -> String {
        let shown = |text: &str| quoted(&text.trim_matches('\n').replace('\n', "\\n"));
        match self {
            Self::First(text) => format!("prints {} before its output", shown(text)),
            Self::Last(text) => format!("prints {} after its output", shown(text)),
            Self::Anywhere(text) => format!("prints {} among its output", shown(text)),
            Self::AfterAName(text) => format!(
                "prints a prompt or label like {}",
                shown(&format!("name{text}"))
            ),
            Self::Lines(start) => format!("prints further lines that start with {}", shown(start)),
        }
    }

    /// Describes the difference without the text, which is the student's own.
    pub fn describe_in_general(&self) -> &'static str {
        match self {
            Self::First(_) => "prints a text of its own before its output",
            Self::Last(_) => "prints a text of its own after its output",
            _ => "prints a text of its own among its output",
        }
    }
}

fn is_of_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// Returns both texts from their first difference on. Line ends that only `actual` has are skipped.
fn after_agreement<'a>(mut expected: &'a str, mut actual: &'a str) -> (&'a str, &'a str) {
    loop {
        let unbroken = if expected.starts_with('\n') || expected.is_empty() {
            actual
        } else {
            actual.trim_start_matches('\n')
        };
        match expected
            .chars()
            .next()
            .filter(|&letter| unbroken.starts_with(letter))
        {
            Some(letter) => {
                (expected, actual) = (
                    &expected[letter.len_utf8()..],
                    &unbroken[letter.len_utf8()..],
                )
            }
            None => return (expected, unbroken),
        }
    }
}

/// Returns the start of `actual`, up to the place from which it continues as `expected` does.
fn until_in_step<'a>(expected: &str, actual: &'a str) -> Option<&'a str> {
    let anchor: String = expected
        .trim_start()
        .chars()
        .take_while(|letter| !letter.is_whitespace())
        .take(ANCHOR_CHARACTERS)
        .collect();
    let end = actual
        .find(&anchor)
        .or_else(|| actual.find(anchor.chars().next()?))?;
    Some(&actual[..end])
}

impl Blur {
    /// Returns the smallest leniency that makes two different texts agree.
    pub fn between(expected: &str, actual: &str) -> Option<Self> {
        let visible = |text| str::chars(text).filter(|letter| !letter.is_whitespace());
        if visible(expected).eq(visible(actual)) {
            return Some(if only_adds(expected, actual, '\n') {
                Self::ExtraLineEnds
            } else if only_adds(actual, expected, '\n') {
                Self::MissingLineEnds
            } else if only_adds(expected, actual, '\r') {
                Self::CarriageReturns
            } else {
                Self::OtherWhiteSpace
            });
        }
        let lower_case = |text| str::chars(text).flat_map(char::to_lowercase);
        lower_case(expected)
            .eq(lower_case(actual))
            .then_some(Self::LetterCase)
    }

    /// Completes "The program ...".
    pub fn describe(self) -> &'static str {
        match self {
            Self::ExtraLineEnds => "prints a line end where none is expected",
            Self::MissingLineEnds => "leaves out a line end",
            Self::CarriageReturns => "prints carriage returns",
            Self::OtherWhiteSpace => "prints other white space than expected",
            Self::LetterCase => "prints letters in the wrong case",
        }
    }
}

/// Returns true if `longer` is `shorter` with some `added` put in.
fn only_adds(shorter: &str, longer: &str, added: char) -> bool {
    let mut wanted = shorter.chars().peekable();
    longer
        .chars()
        .all(|letter| wanted.next_if_eq(&letter).is_some() || letter == added)
        && wanted.peek().is_none()
}
