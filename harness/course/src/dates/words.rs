//! The words that occur in dates in English, Czech, Slovak and German, written without accents.

const ENGLISH_MONTHS: &str =
    "january february march april may june july august september october november december";
const OTHER_MONTHS: [&str; 12] = [
    "leden ledna januara janner",
    "unor unora februara",
    "brezen brezna marec marca marz maerz mrz",
    "duben dubna aprila",
    "kveten kvetna maj maja mai",
    "cerven cervna juna juni",
    "cervenec cervence jula juli",
    "srpen srpna augusta",
    "zari septembra",
    "rijen rijna oktober oktobra okt",
    "listopad listopadu novembra",
    "prosinec prosince decembra dezember dez",
];
const ENGLISH_WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
const OTHER_FILLERS: &str = "at v ve o um am den pondeli utery streda ctvrtek patek sobota nedele \
    pondelok utorok stvrtok piatok nedela montag dienstag mittwoch donnerstag freitag samstag \
    sonnabend sonntag po ut st ct pa pi so ne mo di mi do fr sa";

/// The time zone abbreviations that have only one meaning, with their offsets from UTC in hours.
const ZONES: [(&str, i8); 9] = [
    ("z utc gmt wet", 0),
    ("cet west", 1),
    ("cest eet", 2),
    ("eest", 3),
    ("edt", -4),
    ("est", -5),
    ("mdt", -6),
    ("pdt", -7),
    ("pst", -8),
];

fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// Returns the index of the name that `word` abbreviates. An abbreviation needs at least three
/// letters.
fn place(names: &str, word: &str) -> Option<usize> {
    names
        .split(' ')
        .position(|name| word.len() >= 3 && name.starts_with(word))
}

/// Returns the number of the month that `word` names, where January is 1.
pub fn month(word: &str) -> Option<i16> {
    let other = || OTHER_MONTHS.iter().position(|names| is_among(names, word));
    Some(place(ENGLISH_MONTHS, word).or_else(other)? as i16 + 1)
}

/// Returns true for a word that adds nothing to a date, such as a weekday or "at".
pub fn is_filler(word: &str) -> bool {
    place(ENGLISH_WEEKDAYS, word).is_some() || is_among(OTHER_FILLERS, word)
}

/// Translates a German or Czech zone abbreviation to the English one that the time zone database
/// uses.
pub fn english_zone(letters: &str) -> &str {
    match letters {
        "mez" | "sec" => "cet",
        "mesz" | "selc" => "cest",
        other => other,
    }
}

/// Returns the UTC offset of an abbreviation in hours, or `None` if it is unknown or ambiguous, as
/// CST and IST are.
pub fn zone_hours(letters: &str) -> Option<i8> {
    let found = ZONES.iter().find(|(names, _)| is_among(names, letters));
    found.map(|&(_, hours)| hours)
}
