//! Whether what a course system wrote is a student's name.

use grade_common::names::plain_words;

/// More words than a name has, which bounds the search for their order.
const MOST_WORDS: usize = 8;

/// The same words, in any order.
pub fn is_same_name(one: &str, other: &str) -> bool {
    let sorted = |name| {
        let mut words = plain_words(name);
        words.sort();
        words
    };
    !plain_words(one).is_empty() && sorted(one) == sorted(other)
}

/// The words of one are all among those of the other.
pub fn is_compatible(one: &str, other: &str) -> bool {
    let (one, other) = (plain_words(one), plain_words(other));
    let is_within = |few: &[String], many: &[String]| few.iter().all(|word| many.contains(word));
    is_within(&one, &other) || is_within(&other, &one)
}

/// Whether `joined` is all the words of `name`, run together in some order as Canvas does it.
pub fn is_run_together(joined: &str, name: &str) -> bool {
    let joined = plain_words(joined).concat();
    spellings(name)
        .iter()
        .any(|words| !words.is_empty() && words_left(&joined, words) == Some(0))
}

/// As [`is_run_together`], but either may have a word that the other lacks.
pub fn may_be_run_together(joined: &str, name: &str) -> bool {
    let joined = plain_words(joined).concat();
    spellings(name).iter().any(|words| {
        words_left(&joined, words).is_some() || words.iter().all(|word| joined.contains(word))
    })
}

/// Without accents, and without the letters that have them.
fn spellings(name: &str) -> [Vec<String>; 2] {
    let ascii: String = name.chars().filter(char::is_ascii).collect();
    let without_accents = plain_words(name);
    let without_letters = Some(plain_words(&ascii)).filter(|words| !words.is_empty());
    [
        without_letters.unwrap_or_else(|| without_accents.clone()),
        without_accents,
    ]
}

/// How few of `words` are left over when `joined` is spelt with them, if it can be.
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

/// Whether the words of `wanted` stand in `text`, together and in their order.
pub fn holds_words(text: &str, wanted: &str) -> bool {
    let wanted = plain_words(wanted);
    !wanted.is_empty()
        && plain_words(text)
            .windows(wanted.len())
            .any(|words| words == wanted)
}
