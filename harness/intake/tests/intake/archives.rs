//! Archives of each format, sound and damaged.

use grade_archive_test::*;
use grade_common::{Entry, Unusable};
use grade_intake::{Contents, Format};
use tar::EntryType;

const FILES: Files<'_> = &[("work/run", b"#!/bin/sh\n"), ("work/lib/a.py", b"a = 1\n")];

pub fn read(name: &str, bytes: &[u8]) -> Result<Contents, Unusable> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    grade_intake::read(&folder.path().join(name), &|_| false)
}

pub fn paths(contents: &Contents) -> Vec<&str> {
    contents.tree.files().map(|(path, _)| path).collect()
}

#[test]
fn formats_are_known_by_content_and_run_bits_come_back() {
    let mut archives = vec![
        (Format::Zip, zip(FILES)),
        (Format::Tgz, tgz(FILES)),
        (Format::Tbz, tbz(FILES)),
        (Format::Tar, tar(FILES)),
    ];
    archives.extend(has_bsdtar().then(|| (Format::Rar, rar(FILES))));
    for (format, bytes) in archives {
        let contents = read("sample.zip", &bytes).unwrap();
        assert_eq!(contents.archive, Some(("sample.zip".into(), format)));
        assert_eq!(paths(&contents), ["work/lib/a.py", "work/run"]);
        assert!(matches!(
            contents.tree.get("work/run"),
            Some(Entry::File {
                executable: true,
                ..
            })
        ));
    }
}

#[test]
fn litter_backslashes_and_legacy_names_are_ordinary() {
    let files: Files<'_> = &[
        ("work\\main.py", b""),
        ("__MACOSX/work/._main.py", b""),
        ("./venv/pyvenv.cfg", b""),
        ("venv/lib/main.py", b""),
    ];
    assert_eq!(
        paths(&read("a.zip", &zip(files)).unwrap()),
        ["work/main.py"]
    );
    let legacy = tar_header(b"\xe8ten\xed.py", EntryType::Regular, 0);
    assert_eq!(paths(&read("a.tar", &legacy).unwrap()), ["čtení.py"]);
}

#[test]
fn a_link_is_left_out_and_named() {
    let stream = [tar(FILES), tar_header(b"work/link", EntryType::Symlink, 0)].concat();
    let contents = read("a.tar", &stream).unwrap();
    assert_eq!(contents.tree.get("work/link"), None);
    assert!(contents.notices[0].contains("without work/link"));
}

#[test]
fn what_cannot_be_used_is_refused_with_the_reason() {
    let mut cases = vec![
        (zip(&[("../up", b"")]), "leads out of the archive"),
        (zip(&[("C:\\up", b"")]), "leads out of the archive"),
        (tgz(&[("/up", b"")]), "leads out of the archive"),
        (tgz(&[("a", b""), ("a/b", b"")]), "both a file and a folder"),
        (zip(FILES)[..90].to_vec(), "damaged or cut short"),
        (tgz(FILES)[..60].to_vec(), "damaged or cut short"),
        (Vec::new(), "it is empty"),
        (
            b"<html>Please log in</html>".to_vec(),
            "no ZIP, TGZ, TBZ or RAR",
        ),
    ];
    cases.extend(has_bsdtar().then(|| (rar(&[("../up", b"x")]), "leads out of the archive")));
    for (bytes, reason) in cases {
        let refusal = read("a.zip", &bytes).unwrap_err();
        assert!(
            refusal.reason.contains(reason) && !refusal.is_ours,
            "{refusal:?}"
        );
    }
}

#[test]
fn an_archive_within_is_opened_unless_it_lies_beside_code() {
    let inner = tgz(FILES);
    let contents = read("a.zip", &zip(&[("a.tgz", &inner), ("notes.pdf", b"")])).unwrap();
    assert_eq!(paths(&contents), ["work/lib/a.py", "work/run"]);
    let contents = read("a.zip", &zip(&[("a.tgz", &inner), ("main.py", b"")])).unwrap();
    assert_eq!(paths(&contents), ["a.tgz", "main.py"]);
}

#[test]
fn old_and_new_packings_open() {
    let archives = [
        (Some(Format::Tar), old_tar(FILES)),
        (Some(Format::Tgz), gzip(&old_tar(FILES))),
        (Some(Format::Txz), txz(FILES)),
        (None, tzst(FILES)),
        (Some(Format::Zip), zip_by(CompressionMethod::Xz, FILES)),
        (Some(Format::Zip), zip_by(CompressionMethod::Zstd, FILES)),
        (
            Some(Format::Zip),
            [b"MZ unpacker", &zip(FILES)[..]].concat(),
        ),
    ];
    for (format, bytes) in archives {
        let contents = read("sample.zip", &bytes).unwrap();
        assert_eq!(contents.archive.as_ref().map(|(_, format)| *format), format);
        assert!(!contents.is_loose);
        assert_eq!(
            contents.tree.read_whole("work/lib/a.py").unwrap(),
            b"a = 1\n"
        );
    }
}

#[test]
fn a_compressed_file_that_is_no_tar_is_not_the_students_fault() {
    let refusal = read("main.py.gz", &gzip(b"print(1)\n")).unwrap_err();
    assert!(
        refusal.is_ours && refusal.reason.contains("by hand"),
        "{refusal:?}"
    );
}

#[test]
fn a_hard_link_is_the_file_that_it_names() {
    let link = |name, target| tar_link(name, EntryType::Link, target);
    let stream = [
        tar(FILES),
        link("work/lib/a.py", "work/lib/a.py"),
        link("work/b.py", "./work/lib/a.py"),
        link("work/outside", "../other"),
    ];
    let contents = read("a.tar", &stream.concat()).unwrap();
    for path in ["work/lib/a.py", "work/b.py"] {
        assert_eq!(contents.tree.read_whole(path).unwrap(), b"a = 1\n");
    }
    assert_eq!(contents.special_files, ["work/outside"]);
}

#[test]
fn names_in_a_zip_keep_their_accents() {
    let names: [(&[u8], &str); 5] = [
        (b"\xfde\xe7en\xa1/\x9f\xa0st.py", "řešení/část.py"),
        (b"\x96ubo\xe7.py", "ľuboš.py"),
        (b"Gr\x94\xe1e_\x9abung.py", "Größe_Übung.py"),
        (b"probl\x8ame.py", "problème.py"),
        ("c\u{30c}a\u{301}st.py".as_bytes(), "část.py"),
    ];
    for (bytes, name) in names {
        assert_eq!(
            paths(&read("a.zip", &zip_of_name(bytes, b"")).unwrap()),
            [name]
        );
    }
}

#[test]
fn a_unicode_path_field_wins_and_a_stale_one_is_not_the_students_fault() {
    // The field holds the checksum of the plain name, which for "a" is E8B7BE43.
    let field = [b"up\x07\0\x01\x43\xbe\xb7\xe8", "ž".as_bytes()].concat();
    assert_eq!(
        paths(&read("a.zip", &zip_of_name(b"a", &field)).unwrap()),
        ["ž"]
    );
    match read("a.zip", &zip_of_name(b"b", &field)) {
        Ok(contents) => assert_eq!(paths(&contents), ["b"]),
        Err(refusal) => assert!(refusal.is_ours && !has_bsdtar(), "{refusal:?}"),
    }
}
