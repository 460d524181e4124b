//! Detects the format of an archive from its first bytes.

use grade_suite::hand_in::ArchiveKind as Format;

use crate::names;

/// The number of bytes that are needed to detect a format.
pub const HEAD_BYTES: u64 = 512;

/// The extensions of documents and libraries that are ZIP files inside, and must not be unpacked.
const NOT_ARCHIVES: [&str; 9] = [
    "jar", "whl", "pyz", "docx", "xlsx", "pptx", "odt", "ods", "odp",
];
/// The magic numbers of lzip, compress, LZ4, LZMA, cabinet and cpio files.
const RARE_MARKS: [&[u8]; 6] = [
    b"LZIP\x01",
    b"\x1f\x9d",
    b"\x04\x22\x4d\x18",
    b"\x5d\0\0",
    b"MSCF\0",
    b"07070",
];

/// The format of an archive. There are more formats here than a hand-in rule can name.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Packing {
    Zip,
    /// A ZIP that the `zip` crate refuses, but that `bsdtar` may be able to read.
    OddZip,
    Tar,
    Gzip,
    Bzip2,
    Xz,
    Zstd,
    Rar,
    SevenZip,
    /// Another format that `bsdtar` may support.
    Rare,
}

impl Packing {
    /// Detects the format from the content. The name is used only if the content is inconclusive.
    pub fn of(name: &str, head: &[u8]) -> Option<Self> {
        let is_rare = || RARE_MARKS.iter().any(|mark| head.starts_with(mark));
        Some(match head {
            _ if names::has_extension(name, &NOT_ARCHIVES) => return None,
            // TAR is tested first, because it starts with a file name that could look like a magic
            // number.
            _ if is_tar_header(head) => Self::Tar,
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..] => Self::Zip,
            [0x1f, 0x8b, ..] => Self::Gzip,
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Self::Bzip2,
            [b'R', b'a', b'r', b'!', 0x1a, 7, ..] => Self::Rar,
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Self::Xz,
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Self::Zstd,
            [b'7', b'z', 0xbc, 0xaf, ..] => Self::SevenZip,
            _ if names::has_archive_extension(name) && is_rare() => Self::Rare,
            _ => return None,
        })
    }

    /// Returns the format as hand-in rules name it, if they can.
    pub fn format(self) -> Option<Format> {
        Some(match self {
            Self::Zip | Self::OddZip => Format::Zip,
            Self::Tar => Format::Tar,
            Self::Gzip => Format::Tgz,
            Self::Bzip2 => Format::Tbz,
            Self::Xz => Format::Txz,
            Self::Rar => Format::Rar,
            Self::SevenZip => Format::SevenZip,
            Self::Zstd | Self::Rare => return None,
        })
    }
}

/// Returns true if `head` is a TAR header. The oldest TAR format has no magic number, so its
/// checksum is tested.
pub fn is_tar_header(head: &[u8]) -> bool {
    let Some(block) = head.get(..HEAD_BYTES as usize) else {
        return false;
    };
    let header = tar::Header::from_byte_slice(block);
    let mut summed = header.clone();
    summed.set_cksum();
    matches!(&block[257..263], b"ustar\0" | b"ustar ")
        || header
            .cksum()
            .is_ok_and(|written| summed.cksum().ok() == Some(written))
}
