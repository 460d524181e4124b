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
