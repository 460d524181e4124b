//! Archives, unpacked in memory.

mod bsdtar;
mod members;
mod tarball;
mod zipped;

use std::panic::catch_unwind;

use grade_engine::Unusable;
pub use grade_engine::suite::hand_in::ArchiveKind as Format;
use grade_sandbox::Tree;

use self::members::Members;
pub use self::zipped::extract_download;
use crate::Contents;

/// Enough of a file to tell its format.
pub const HEAD_BYTES: u64 = 512;

/// The most that is unpacked, counting headers and what is left out.
const MAX_STREAM_BYTES: u64 = 2 * Tree::MAX_BYTES;

/// Goes by content. The name only sets apart documents and libraries that are ZIP files inside.
pub fn format_of(name: &str, head: &[u8]) -> Option<Format> {
    const NOT_ARCHIVES: [&str; 9] = ["jar", "whl", "pyz", "docx", "xlsx", "pptx", "odt", "ods", "odp"];
    Some(match head {
        _ if crate::names::has_extension(name, &NOT_ARCHIVES) => return None,
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Format::Zip,
        [0x1f, 0x8b, ..] => Format::Tgz,
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Format::Tbz,
        [b'R', b'a', b'r', b'!', 0x1a, 7, ..] => Format::Rar,
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Format::Txz,
        [b'7', b'z', 0xbc, 0xaf, ..] => Format::SevenZip,
        _ if matches!(head.get(257..263), Some(b"ustar\0" | b"ustar ")) => Format::Tar,
        _ => return None,
    })
}

pub fn unpack(name: &str, format: Format, bytes: &[u8]) -> Result<Contents, Unusable> {
    let read = || {
        let mut members = Members::default();
        match format {
            Format::Zip => zipped::read(bytes, &mut members),
            Format::Tgz => tarball::read(flate2::read::MultiGzDecoder::new(bytes), &mut members),
            Format::Tbz => tarball::read(bzip2::read::MultiBzDecoder::new(bytes), &mut members),
            Format::Tar => tarball::read(bytes, &mut members),
            Format::Rar | Format::Txz | Format::SevenZip => {
                tarball::read(bsdtar::convert(bytes)?.as_slice(), &mut members)
            }
        }?;
        members.finish()
    };
    let contents = catch_unwind(read)
        .unwrap_or_else(|_| Err(Unusable::ours("its reader failed; unpack it by hand")))
        .map_err(|it| Unusable { reason: format!("{name} cannot be used: {}", it.reason), ..it })?;
    Ok(Contents { archive: Some((name.to_owned(), format)), ..contents })
}

fn damaged(error: impl std::fmt::Display) -> Unusable {
    let detail: String = error.to_string().chars().take(100).collect();
    Unusable::theirs(format!("it is damaged or cut short ({detail}); pack it again"))
}

fn too_large() -> Unusable {
    let limit = Tree::MAX_BYTES >> 20;
    Unusable::theirs(format!("it holds more than {limit} MiB; leave out what is not source"))
}
