//! The words and signs of a program in any language.

use std::collections::BTreeSet;

/// A longer program is kept as its distinct lines' words.
const MOST_SOURCE_BYTES: usize = 16 << 10;

/// Stand among the words for what no single word shows. None can be a word, as each has a space.
const NEGATIVE: &str = "a negative number";
const LARGE: &str = "a number of ten digits or more";
const NOT_ASCII: &str = "a character outside ASCII";

fn is_of_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// The names, the signs and the pairs of signs in `text`, some more than once.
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

/// A text with the same words as `source`, and shorter if that is long.
pub fn condensed(source: &str) -> String {
    if source.len() <= MOST_SOURCE_BYTES {
        return source.to_owned();
    }
    let chunks: BTreeSet<&str> = source.split_whitespace().collect();
    Vec::from_iter(chunks).join(" ")
}

/// One of [`words`] within a sentence.
pub fn shown(word: &str) -> String {
    if word.contains(' ') {
        word.to_owned()
    } else {
        format!("`{word}`")
    }
}

/// How likely a word is to be the language's own, and not a name that the test's author chose.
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

/// `message` with `…` for what varies from test to test: numbers, and what it quotes.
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
