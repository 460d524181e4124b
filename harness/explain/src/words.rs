//! Splits a program in any language into words and operators.

use std::collections::BTreeSet;

/// Of a longer program, only the distinct words are kept.
const MOST_SOURCE_BYTES: usize = 16 << 10;

/// These entries stand for things that no single word shows. Each has a space, so none can be a
/// word.
const NEGATIVE: &str = "a negative number";
const LARGE: &str = "a number of ten digits or more";
const NOT_ASCII: &str = "a character outside ASCII";

fn is_of_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// Returns the names, operators and pairs of operators in `text`. Some may come more than once.
pub fn words(text: &str) -> Vec<&str> {
    let mut found = Vec::new();
    for chunk in text.split_whitespace() {
        let mut rest = chunk;
        while let Some(first) = rest.chars().next() {
            let word_length = rest
                .find(|letter| !is_of_word(letter))
                .unwrap_or(rest.len());
            let (token, after) = rest.split_at(word_length.max(first.len_utf8()));
            let next = after.chars().next().unwrap_or(' ');
            let follows_a_word = chunk[..chunk.len() - rest.len()].ends_with(is_of_word);
            if first.is_ascii_digit() {
                found.extend((token.len() >= 10).then_some(LARGE));
                found.extend((token == "0").then_some(token));
            } else if first == '-' && next.is_ascii_digit() && !follows_a_word {
                found.push(NEGATIVE);
            } else {
                found.push(token);
            }
            let is_pair =
                word_length == 0 && (next.is_ascii_punctuation() || (first == '\\' && next != ' '));
            found.extend(is_pair.then(|| &rest[..token.len() + next.len_utf8()]));
            rest = after;
        }
    }
    found.extend((!text.is_ascii()).then_some(NOT_ASCII));
    found
}

/// Returns a text with the same words as `source`, and shorter if that is long.
pub fn condensed(source: &str) -> String {
    if source.len() <= MOST_SOURCE_BYTES {
        return source.to_owned();
    }
    let chunks: BTreeSet<&str> = source.split_whitespace().collect();
    Vec::from_iter(chunks).join(" ")
}

/// Formats one of [`words`] for use in a sentence.
pub fn shown(word: &str) -> String {
    if word.contains(' ') {
        word.to_owned()
    } else {
        format!("`{word}`")
    }
}

/// Rates how likely a word is to belong to the language, and not to be a name that the test's
/// author chose.
pub fn weight(word: &str) -> u8 {
    let is_sign = !word.contains(is_of_word);
    match word.chars().count() {
        length if length > 1 && word.chars().all(|letter| letter.is_ascii_uppercase()) => 4,
        1 if is_sign => 3,
        _ if is_sign || word.contains([' ', '\\']) => 2,
        1 => 0,
        _ => 1,
    }
}

/// Replaces the parts of `message` that vary from test to test, such as numbers and quotes, by `…`.
pub fn without_variable_parts(message: &str, source_words: &[&str]) -> String {
    let mut template: Vec<&str> = Vec::new();
    let mut open_quote = None;
    for part in message.split_whitespace() {
        let core = part.trim_matches(|letter: char| ".,:;()[]!".contains(letter));
        let opening = core.chars().next().filter(|first| "'\"`".contains(*first));
        let is_quoted = open_quote.or(opening).is_some();
        open_quote = open_quote
            .or(opening)
            .filter(|quote| !core.ends_with(*quote) || (open_quote.is_none() && core.len() == 1));
        let is_from_source = part
            .split(|letter| !is_of_word(letter))
            .any(|word| weight(word) == 4 && source_words.contains(&word));
        let is_variable =
            is_quoted || is_from_source || part.contains(|letter: char| letter.is_ascii_digit());
        if !is_variable || template.last() != Some(&"…") {
            template.push(if is_variable { "…" } else { part });
        }
    }
    template.join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signs_pairs_and_kinds_of_number_are_words() {
        assert_eq!(
            words("a<<-3 b-1 \\n"),
            [
                "a", "<", "<<", "<", "<-", NEGATIVE, "b", "-", "\\", "\\n", "n"
            ]
        );
    }

    #[test]
    fn a_message_loses_what_varies() {
        let message = "Error at line 12: ADD cannot take 'a b', sorry";
        assert_eq!(
            without_variable_parts(message, &["ADD"]),
            "Error at line … cannot take … sorry"
        );
    }
}
