use std::io::{self, Read};

use grade_engine::Unusable;
use tar::EntryType;

use super::members::{Kind, Members};
use super::{MAX_STREAM_BYTES, damaged, too_large};

pub fn read(stream: impl Read, members: &mut Members) -> Result<(), Unusable> {
    let mut stream = stream.take(MAX_STREAM_BYTES);
    let outcome = read_entries(&mut stream, members).and_then(|()| {
        // The checksum comes last. Other errors here are about padding after the archive's end.
        match io::copy(&mut stream, &mut io::sink()) {
            Err(error) if error.to_string().contains("checksum") => Err(damaged(error)),
            _ => Ok(()),
        }
    });
    if stream.limit() == 0 { Err(too_large()) } else { outcome }
}

fn read_entries(stream: impl Read, members: &mut Members) -> Result<(), Unusable> {
    for entry in tar::Archive::new(stream).entries().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
        let kind = match entry.header().entry_type() {
            EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse => {
                Kind::File { size: entry.size(), executable: entry.header().mode().is_ok_and(|mode| mode & 0o100 != 0) }
            }
            EntryType::Directory => Kind::Folder,
            // `git archive` writes one.
            EntryType::XGlobalHeader => continue,
            _ => Kind::Special,
        };
        members.add(&crate::names::decoded(&entry.path_bytes()), kind, entry)?;
    }
    Ok(())
}
