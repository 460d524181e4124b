//! Decodes the file names in a ZIP archive, which does not record their code page.

use oem_cp::code_table::{DECODING_TABLE_CP437, DECODING_TABLE_CP850, DECODING_TABLE_CP852};
use oem_cp::decode_string_complete_table;

/// A code page, with the letters that suggest that a name is written in it.
struct Reading {
    table: &'static [char; 128],
    letters: &'static str,
}

/// The code pages in the order in which they are tried. German letters are the same in all of them.
const READINGS: [Reading; 3] = [
    // These letters cover Czech, Slovak and German.
    Reading {
        table: &DECODING_TABLE_CP852,
        letters: "áäčďéěíĺľňóôöŕřšťúůüýžß",
    },
    // These letters cover the languages of western Europe.
    Reading {
        table: &DECODING_TABLE_CP850,
        letters: "àáâãäåæçèéêëìíîïñòóôõöøùúûüß",
    },
    // These letters cover Polish and Hungarian.
    Reading {
        table: &DECODING_TABLE_CP852,
        letters: "ąćęłńóśźżáéíöőúüű",
    },
];

/// Decodes a path. UTF-8 is tried first, because many archivers write it without saying so.
/// Otherwise each component is decoded separately, so that a folder has the same name in all its
/// paths.
pub fn decoded(name: &[u8]) -> String {
    let parts = name.split_inclusive(|byte| matches!(byte, b'/' | b'\\'));
    String::from_utf8(name.to_vec()).unwrap_or_else(|_| parts.map(decoded_part).collect())
}

fn decoded_part(part: &[u8]) -> String {
    let matching = READINGS.iter().find_map(|reading| {
        let text = decode_string_complete_table(part, reading.table);
        let fits = |letter: char| letter.is_ascii() || reading.letters.contains(letter);
        text.to_lowercase().chars().all(fits).then_some(text)
    });
    matching.unwrap_or_else(|| decode_string_complete_table(part, &DECODING_TABLE_CP437))
}
