//! Names in a ZIP, which does not say what code page they are in.

use oem_cp::code_table::{DECODING_TABLE_CP437, DECODING_TABLE_CP850, DECODING_TABLE_CP852};
use oem_cp::decode_string_complete_table;

/// A code page, and the letters that speak for it.
struct Reading {
    table: &'static [char; 128],
    letters: &'static str,
}

/// German is written alike in all of these.
const READINGS: [Reading; 3] = [
    // Czech, Slovak and German.
    Reading {
        table: &DECODING_TABLE_CP852,
        letters: "áäčďéěíĺľňóôöŕřšťúůüýžß",
    },
    // The languages of western Europe.
    Reading {
        table: &DECODING_TABLE_CP850,
        letters: "àáâãäåæçèéêëìíîïñòóôõöøùúûüß",
    },
    // Polish and Hungarian.
    Reading {
        table: &DECODING_TABLE_CP852,
        letters: "ąćęłńóśźżáéíöőúüű",
    },
];

/// Many archivers write UTF-8 without saying so. Any other name is read a part at a time, so that
/// a folder has one name in all its paths.
pub fn decoded(name: &[u8]) -> String {
    let parts = name.split_inclusive(|byte| matches!(byte, b'/' | b'\\'));
    String::from_utf8(name.to_vec()).unwrap_or_else(|_| parts.map(decoded_part).collect())
}

fn decoded_part(part: &[u8]) -> String {
    let fitting = READINGS.iter().find_map(|reading| {
        let text = decode_string_complete_table(part, reading.table);
        let fits = |letter: char| letter.is_ascii() || reading.letters.contains(letter);
        text.to_lowercase().chars().all(fits).then_some(text)
    });
    fitting.unwrap_or_else(|| decode_string_complete_table(part, &DECODING_TABLE_CP437))
}
