//! Packs archives, sound and unsound. For tests only: whatever goes wrong is a panic.

use std::io::{Cursor, Write};

pub use zip::CompressionMethod;

/// An archive's content: each file's name and bytes.
pub type Files<'a> = &'a [(&'a str, &'a [u8])];

/// A ZIP archive of the files.
pub fn zip(files: Files<'_>) -> Vec<u8> {
    zip_by(CompressionMethod::Deflated, files)
}

/// As [`zip()`], by another method.
pub fn zip_by(method: CompressionMethod, files: Files<'_>) -> Vec<u8> {
    let options = zip::write::SimpleFileOptions::default().compression_method(method);
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        writer.start_file(*name, options).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// One tar header. The name is not checked, so it may be one that a reader must refuse.
pub fn tar_header(name: &[u8], kind: tar::EntryType, size: u64) -> Vec<u8> {
    let mut header = tar::Header::new_gnu();
    header.as_old_mut().name[..name.len()].copy_from_slice(name);
    header.set_entry_type(kind);
    header.set_mode(0o644);
    header.set_size(size);
    header.set_cksum();
    header.as_bytes().to_vec()
}

/// Without the end mark, so that more entries can follow.
pub fn tar(files: Files<'_>) -> Vec<u8> {
    let mut stream = Vec::new();
    for (name, bytes) in files {
        stream.extend(tar_header(
            name.as_bytes(),
            tar::EntryType::Regular,
            bytes.len() as u64,
        ));
        stream.extend(*bytes);
        stream.resize(stream.len().next_multiple_of(512), 0);
    }
    stream
}

/// [`tar()`], compressed with gzip.
pub fn tgz(files: Files<'_>) -> Vec<u8> {
    gzip(&tar(files))
}

/// Any bytes, compressed with gzip.
pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut writer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    writer.write_all(bytes).unwrap();
    writer.finish().unwrap()
}

/// [`tar()`], compressed with bzip2.
pub fn tbz(files: Files<'_>) -> Vec<u8> {
    let mut writer = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    writer.write_all(&tar(files)).unwrap();
    writer.finish().unwrap()
}

/// [`tar()`], compressed with xz.
pub fn txz(files: Files<'_>) -> Vec<u8> {
    let options = lzma_rust2::XzOptions::with_preset(0);
    let mut writer = lzma_rust2::XzWriter::new(Vec::new(), options).unwrap();
    writer.write_all(&tar(files)).unwrap();
    writer.finish().unwrap()
}

/// [`tar()`], compressed with zstd.
pub fn tzst(files: Files<'_>) -> Vec<u8> {
    zstd::encode_all(tar(files).as_slice(), 0).unwrap()
}

/// A TAR as Version 7 Unix wrote it, without the mark `ustar`.
pub fn old_tar(files: Files<'_>) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, bytes) in files {
        let mut header = tar::Header::new_old();
        header.set_mode(0o644);
        header.set_size(bytes.len() as u64);
        builder.append_data(&mut header, name, *bytes).unwrap();
    }
    builder.into_inner().unwrap()
}

/// A tar entry that is a link of this `kind`.
pub fn tar_link(name: &str, kind: tar::EntryType, target: &str) -> Vec<u8> {
    let mut header = tar::Header::from_byte_slice(&tar_header(name.as_bytes(), kind, 0)).clone();
    header.set_link_name(target).unwrap();
    header.set_cksum();
    header.as_bytes().to_vec()
}

/// A ZIP of one empty file, whose name is any bytes and whose `extra` fields are not checked.
pub fn zip_of_name(name: &[u8], extra: &[u8]) -> Vec<u8> {
    let lengths = [name.len(), extra.len()]
        .map(|length| (length as u16).to_le_bytes())
        .concat();
    let fields = [
        &[20, 0, 0, 0, 0, 0, 0, 0, 0x21, 0x50][..],
        &[0; 12],
        &lengths,
    ]
    .concat();
    let local = [b"PK\x03\x04", &fields[..], name, extra].concat();
    let central = [b"PK\x01\x02\x14\0", &fields[..], &[0; 14], name, extra].concat();
    let place = [central.len(), local.len()]
        .map(|length| (length as u32).to_le_bytes())
        .concat();
    [
        &local[..],
        &central,
        b"PK\x05\x06\0\0\0\0\x01\0\x01\0",
        &place,
        &[0; 2],
    ]
    .concat()
}

/// RAR 4, with the files stored.
pub fn rar(files: Files<'_>) -> Vec<u8> {
    let crc = |bytes: &[u8]| {
        let mut crc = flate2::Crc::new();
        crc.update(bytes);
        crc.sum().to_le_bytes()
    };
    let block = |kind: u8, flags: u16, body: &[u8]| {
        let size = body.len() as u16 + 7;
        let rest = [&[kind][..], &flags.to_le_bytes(), &size.to_le_bytes(), body].concat();
        [&crc(&rest)[..2], &rest].concat()
    };
    let mut archive = [b"Rar!\x1a\x07\0".to_vec(), block(0x73, 0, &[0; 6])].concat();
    for (name, bytes) in files {
        let (size, length) = (
            (bytes.len() as u32).to_le_bytes(),
            (name.len() as u16).to_le_bytes(),
        );
        let (unix, time, stored, mode) = ([3], [0, 0, 0x21, 0x50], [20, 0x30], [0xa4, 0x81, 0, 0]);
        let fields: [&[u8]; 9] = [
            &size,
            &size,
            &unix,
            &crc(bytes),
            &time,
            &stored,
            &length,
            &mode,
            name.as_bytes(),
        ];
        archive.extend([&block(0x74, 0x8000, &fields.concat()), *bytes].concat());
    }
    [archive, block(0x7b, 0x4000, &[])].concat()
}

/// Whether `bsdtar` can be started on this machine.
pub fn has_bsdtar() -> bool {
    std::process::Command::new("bsdtar")
        .arg("--version")
        .output()
        .is_ok()
}
