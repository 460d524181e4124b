//! Hand-ins with large files, with many files, and past the limits.

use std::fs::{self, File};
use std::os::unix::fs::{FileExt, symlink};
use std::path::Path;
use std::process::Command;

use grade_archive_test::*;
use grade_common::Tree;
use grade_intake::{Contents, Download};
use tar::EntryType;

use crate::archives::{paths, read};

const MIB: u64 = 1 << 20;
/// The smallest size that is always cut short.
const LARGE: u64 = 16 * MIB + 1;

/// A sparse file that ends in `!`.
fn write_sparse(path: &Path, size: u64) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    File::create(path)
        .unwrap()
        .write_all_at(b"!", size - 1)
        .unwrap();
}

/// What [`write_sparse`] writes for [`LARGE`].
fn large_bytes() -> Vec<u8> {
    let mut bytes = vec![0; LARGE as usize];
    bytes[LARGE as usize - 1] = b'!';
    bytes
}

fn read_path(path: &Path) -> Contents {
    grade_intake::read(path, &|_| false).unwrap()
}

#[track_caller]
fn assert_cut_and_fetched(tree: &Tree, path: &str) {
    assert_eq!(tree.cut_short().collect::<Vec<_>>(), [(path, LARGE)]);
    assert!(tree.held_bytes() < 2 * Tree::HEAD_BYTES);
    assert!(tree.read_whole(path).unwrap() == large_bytes());
}

#[test]
fn of_a_video_only_the_head_is_held() {
    let folder = tempfile::tempdir().unwrap();
    write_sparse(&folder.path().join("demo.mp4"), 5 << 30);
    let tree = read_path(folder.path()).tree;
    assert_eq!(
        tree.cut_short().collect::<Vec<_>>(),
        [("demo.mp4", 5 << 30)]
    );
    assert_eq!(tree.held_bytes(), Tree::HEAD_BYTES);
    assert!(
        tree.read_whole("demo.mp4")
            .unwrap_err()
            .to_string()
            .contains("larger than 1024 MiB")
    );
}

#[test]
fn once_much_is_held_only_small_files_stay_whole() {
    let folder = tempfile::tempdir().unwrap();
    for number in (0..9).rev() {
        write_sparse(&folder.path().join(format!("data/{number}")), 16 * MIB);
    }
    write_sparse(&folder.path().join("middling"), MIB / 4 + 1);
    write_sparse(&folder.path().join("small"), MIB / 4);
    let tree = read_path(folder.path()).tree;
    assert_eq!(
        tree.cut_short().collect::<Vec<_>>(),
        [("data/8", 16 * MIB), ("middling", MIB / 4 + 1)]
    );
}

#[test]
fn fetching_follows_no_link() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    write_sparse(&path("sub/data/table"), LARGE);
    let tree = read_path(&path("sub")).tree;
    assert_cut_and_fetched(&tree, "data/table");
    for name in ["sub/data/table", "sub/data", "sub"] {
        fs::rename(path(name), path("outside")).unwrap();
        symlink(path("outside"), path(name)).unwrap();
        assert!(tree.read_whole("data/table").is_err(), "{name}");
        fs::remove_file(path(name)).unwrap();
        fs::rename(path("outside"), path(name)).unwrap();
    }
}

#[test]
fn loose_uploads_are_cut_short_too() {
    let folder = tempfile::tempdir().unwrap();
    let upload = folder.path().join("sample_1_2_table.bin");
    write_sparse(&upload, LARGE);
    assert_cut_and_fetched(&read_path(&upload).tree, "sample_1_2_table.bin");
    let download = Download::open(folder.path(), &|_| false).unwrap();
    assert_cut_and_fetched(
        &download.hand_ins[0].read(&|_| false).unwrap().tree,
        "table.bin",
    );
}

#[test]
fn a_large_member_is_fetched_from_its_archive() {
    let large = large_bytes();
    let files: Files<'_> = &[("a.py", b"a"), ("table", &large), ("z.py", b"z")];
    let mut archives = vec![zip(files), tgz(files), tar(files)];
    archives.extend(has_bsdtar().then(|| rar(files)));
    for archive in archives {
        let contents = read("a.zip", &archive).unwrap();
        assert_eq!(paths(&contents), ["a.py", "table", "z.py"]);
        assert_cut_and_fetched(&contents.tree, "table");
    }
}

#[test]
fn bsdtar_can_seek_in_what_it_is_given() {
    if !has_bsdtar() {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    write_sparse(&folder.path().join("table"), LARGE);
    let arguments = [
        "-cf",
        "a.7z",
        "--format",
        "7zip",
        "--options",
        "compression=deflate",
        "table",
    ];
    assert!(
        Command::new("bsdtar")
            .args(arguments)
            .current_dir(&folder)
            .status()
            .unwrap()
            .success()
    );
    assert_cut_and_fetched(&read_path(&folder.path().join("a.7z")).tree, "table");
}

#[test]
fn a_large_archive_within_is_read_whole() {
    let inner = tar(&[("table", &large_bytes()), ("z.py", b"z")]);
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.tar"), &inner).unwrap();
    for contents in [
        read_path(folder.path()),
        read("a.tar", &tar(&[("inner.tar", &inner)])).unwrap(),
    ] {
        assert_eq!(paths(&contents), ["table", "z.py"]);
        assert_cut_and_fetched(&contents.tree, "table");
    }
}

#[test]
fn a_tarball_that_ends_within_a_large_member_is_damaged() {
    let archive = tar(&[("table", &large_bytes())]);
    let refusal = read("a.tar", &archive[..MIB as usize]).unwrap_err();
    assert!(
        refusal.reason.contains("damaged or cut short") && !refusal.is_ours,
        "{refusal:?}"
    );
}

#[test]
fn past_a_limit_the_fault_is_ours() {
    let long_name = [
        tar_header(b"name", EntryType::GNULongName, 1 << 32),
        large_bytes(),
    ]
    .concat();
    // Few members, which imply many folders.
    let deep_paths: Vec<_> = (0..1010)
        .map(|number| format!("{number}{}", "/a".repeat(500)))
        .collect();
    let crowd: Vec<(&str, &[u8])> = deep_paths
        .iter()
        .map(|path| (path.as_str(), &b""[..]))
        .collect();
    let cases = [
        (
            tar_header(b"big", EntryType::Regular, 1 << 40),
            "more than 8 GiB",
        ),
        (
            tar_header(b".git/big", EntryType::Regular, 1 << 40),
            "more than 8 GiB",
        ),
        (long_name, "longer than 16 MiB"),
        (zip(&crowd), "more than 500000 files"),
        (zip(&[(&"a".repeat(256), b"")]), "is too long"),
    ];
    for (archive, limit) in cases {
        let refusal = read("a.zip", &archive).unwrap_err();
        assert!(
            refusal.is_ours && refusal.reason.contains(limit),
            "{refusal:?}"
        );
        assert!(refusal.reason.contains("grade a copy"), "{refusal:?}");
    }
}

#[test]
fn the_digest_tells_sizes_apart_but_not_places() {
    let digest = |size| {
        let folder = tempfile::tempdir().unwrap();
        write_sparse(&folder.path().join("table"), size);
        Contents::into_submission(Ok(read_path(folder.path())), "sample".into()).digest()
    };
    assert_eq!(digest(LARGE), digest(LARGE));
    assert_ne!(digest(LARGE), digest(LARGE + 1));
}
