//! Digests, which tell whether anything has changed.

use std::os::unix::fs::MetadataExt;
use std::path::Path;

use serde::Serialize;

/// A hash of several values. Two different lists of values never give the same input to the hash.
#[derive(Clone, Default)]
pub struct Digest(blake3::Hasher);

impl Digest {
    /// Adds some bytes together with their length.
    pub fn bytes(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.0
            .update(&(bytes.as_ref().len() as u64).to_le_bytes())
            .update(bytes.as_ref());
        self
    }

    /// Adds a value in its JSON form.
    pub fn value(&mut self, value: &impl Serialize) -> &mut Self {
        self.bytes(serde_json::to_vec(value).unwrap_or_default())
    }

    /// Adds a file's size and times instead of its content. Every write moves the change time.
    pub fn stamp(&mut self, path: &Path) -> &mut Self {
        self.bytes(path.as_os_str().as_encoded_bytes())
            .times(path.metadata())
    }

    /// Does the same as [`stamp`](Self::stamp) for a file that has already been looked up.
    pub fn times(&mut self, metadata: std::io::Result<std::fs::Metadata>) -> &mut Self {
        let numbers = metadata.map(|file| {
            [
                file.ino() as i64,
                file.len() as i64,
                file.mtime(),
                file.ctime(),
                file.ctime_nsec(),
            ]
        });
        self.bytes(
            numbers
                .unwrap_or_default()
                .map(i64::to_le_bytes)
                .as_flattened(),
        )
    }

    /// Returns the digest as 128 bits in hexadecimal.
    pub fn finish(&self) -> String {
        self.0.finalize().to_hex()[..32].to_owned()
    }
}
