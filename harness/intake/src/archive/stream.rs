//! Reads an archive of any format as a sequence of entries.

use std::fs::File;
use std::io::{BufReader, Read};
use std::panic::{UnwindSafe, catch_unwind};

use grade_common::Unusable;

use super::failure::read_failure;
use super::members::Visitor;
use super::packing::{HEAD_BYTES, Packing, is_tar_header};
use super::{bsdtar, tarball, zipped};

/// Passes each entry to `visit`, in order. `file` must be positioned at its start.
pub fn walk(packing: Packing, file: &File, visit: Visitor<'_>) -> Result<(), Unusable> {
    let buffered = BufReader::new(file);
    match packing {
        Packing::Zip => zipped::walk(file, visit),
        Packing::Tar => tarball::walk(buffered, visit),
        Packing::Gzip => walk_compressed(flate2::read::MultiGzDecoder::new(file), visit),
        Packing::Bzip2 => walk_compressed(bzip2::read::MultiBzDecoder::new(file), visit),
        Packing::Xz => walk_compressed(lzma_rust2::XzReader::new(buffered, true), visit),
        Packing::Zstd => walk_compressed(zstd::Decoder::new(file).map_err(read_failure)?, visit),
        Packing::OddZip | Packing::Rar | Packing::SevenZip | Packing::Rare => {
            bsdtar::walk(file, visit)
        }
    }
}

fn walk_compressed(mut stream: impl Read, visit: Visitor<'_>) -> Result<(), Unusable> {
    let mut head = Vec::new();
    let mut start = stream.by_ref().take(HEAD_BYTES);
    start.read_to_end(&mut head).map_err(read_failure)?;
    let is_empty = head.iter().all(|&byte| byte == 0);
    if !is_empty && !is_tar_header(&head) {
        return Err(Unusable::ours(
            "it is compressed, but is no TAR archive; unpack it by hand",
        ));
    }
    tarball::walk(head.chain(stream), visit)
}

/// Runs `read` and turns a panic into an error, so that a decoder's bug affects only this hand-in.
pub fn guarded<T>(read: impl FnOnce() -> Result<T, Unusable> + UnwindSafe) -> Result<T, Unusable> {
    catch_unwind(read)
        .unwrap_or_else(|_| Err(Unusable::ours("its reader failed; unpack it by hand")))
}
