//! Compares a name that a course system wrote with a student's name.

use grade_common::names::plain_words;

/// The most words that a name may have. It bounds the search for their order.
const MOST_WORDS: usize = 8;

/// Returns true if the names have the same words, in any order.
pub fn is_same_name(one: &str, other: &str) -> bool {
    let sorted = |name| {
        let mut words = plain_words(name);
        words.sort();
        words
    };
    !plain_words(one).is_empty() && sorted(one) == sorted(other)
}

/// Returns true if all words of one name are among the words of the other.
pub fn is_compatible(one: &str, other: &str) -> bool {
    let (one, other) = (plain_words(one), plain_words(other));
    let is_within = |few: &[String], many: &[String]| few.iter().all(|word| many.contains(word));
    is_within(&one, &other) || is_within(&other, &one)
}

/// Returns true if `joined` is all the words of `name` in some order, as `doejane` is for Jane Doe.
pub fn is_run_together(joined: &str, name: &str) -> bool {
    let joined = plain_words(joined).concat();
    spellings(name)
        .iter()
        .any(|words| !words.is_empty() && words_left(&joined, words) == Some(0))
}

/// Works like [`is_run_together`], but allows either name to have a word that the other lacks.
pub fn may_be_run_together(joined: &str, name: &str) -> bool {
    let joined = plain_words(joined).concat();
    spellings(name).iter().any(|words| {
        words_left(&joined, words).is_some() || words.iter().all(|word| joined.contains(word))
    })
}

/// Returns the words of a name in two spellings: with accented letters removed, and with only the
/// accents removed.
fn spellings(name: &str) -> [Vec<String>; 2] {
    let ascii: String = name.chars().filter(char::is_ascii).collect();
    let without_accents = plain_words(name);
    let without_letters = Some(plain_words(&ascii)).filter(|words| !words.is_empty());
    [
        without_letters.unwrap_or_else(|| without_accents.clone()),
        without_accents,
    ]
}

/// Spells `joined` from `words` and returns the fewest words left unused, or `None` if it cannot be
/// spelt.
fn words_left(joined: &str, words: &[String]) -> Option<usize> {
    if joined.is_empty() {
        return Some(words.len());
    }
    let after = |index: usize| {
        let rest = joined.strip_prefix(&words[index])?;
        words_left(rest, &[&words[..index], &words[index + 1..]].concat())
    };
    (0..words.len())
        .filter(|_| words.len() <= MOST_WORDS)
        .filter_map(after)
        .min()
}

/// Returns true if the words of `wanted` appear in `text` next to each other and in order.
pub fn holds_words(text: &str, wanted: &str) -> bool {
    let wanted = plain_words(wanted);
    !wanted.is_empty()
        && plain_words(text)
            .windows(wanted.len())
            .any(|words| words == wanted)
}
