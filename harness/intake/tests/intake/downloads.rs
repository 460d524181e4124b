//! Finding the hand-ins in a course system's download.

use grade_archive_test::*;
use grade_course::HandedIn;
use grade_intake::Download;
use tar::EntryType;

use crate::archives::paths;

#[test]
fn each_student_of_a_download_gets_one_hand_in() {
    let (old, new) = (zip(&[("old.py", b"")]), zip(&[("new.py", b"")]));
    let bulk = zip(&[
        ("sample01.zip", &old),
        ("Sample01 (1).tar.gz", &new),
        ("sample02/new.py", b""),
        ("sample02/.git/HEAD", b""),
        ("threesample_303_9_work.zip", &old),
        ("threesample_LATE_303_10_work-1.zip", &new),
        ("foursample_404_11_new-2.py", b""),
        ("foursample_404_12_README.txt", b""),
        ("Sample Five_55_assignsubmission_file_/sample05.zip", &new),
        (
            "Sample Five_55_assignsubmission_onlinetext_/onlinetext.html",
            b"",
        ),
        ("Sample Six_66_assignsubmission_file_sample06.zip", &new),
        ("roster.csv", b""),
    ]);
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("bulk.zip"), bulk).unwrap();
    let download = Download::open(&folder.path().join("bulk.zip"), &|_| false).unwrap();
    let found = download.hand_ins.iter().map(|hand_in| {
        let contents = hand_in.read(&|_| false).unwrap();
        let (id, notices) = (hand_in.origin.id(), contents.notices.len());
        format!("{id}: {}; {notices} notices", paths(&contents).join(" "))
    });
    assert_eq!(
        found.collect::<Vec<_>>(),
        [
            "foursample_404: README.txt new.py; 1 notices",
            "Sample Five_55: new.py; 0 notices",
            "Sample Six_66: new.py; 0 notices",
            "Sample01: new.py; 1 notices",
            "sample02: new.py; 0 notices",
            "threesample_303: new.py; 1 notices",
        ]
    );
    assert_eq!(download.passed_over, ["roster.csv"]);
}

fn open(name: &str, bytes: &[u8]) -> Result<Download, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    Download::open(&folder.path().join(name), &|_| false)
}

fn ids(download: &Download) -> Vec<String> {
    download
        .hand_ins
        .iter()
        .map(|hand_in| hand_in.origin.id())
        .collect()
}

#[test]
fn wrappers_are_passed_but_a_class_of_one_is_not() {
    let classes = [
        (
            "a/b/sample01/x.py a/b/sample02/y.py a/notes.pdf",
            "sample01 sample02",
        ),
        ("hw1/first/main.py hw1/second/main.py", "first second"),
        ("hw1/sample01/main.py", "sample01"),
        ("hw1/A B_1_assignsubmission_file/main.py", "A B_1"),
        ("hw1/ab_1_9001_main.py", "ab_1"),
        ("sample01/main.py", "sample01"),
        ("sample01/project/main.py", "sample01"),
        ("sample01/src/main.py sample01/tests/main.py", "sample01"),
        ("first/front/a.py first/back/b.py", "first"),
        ("A B_1_assignsubmission_file/sample01/main.py", "A B_1"),
    ];
    for (paths, expected) in classes {
        let paths = paths.replace("A B", "A\tB");
        let paths: Vec<_> = paths
            .split(' ')
            .map(|path| path.replace('\t', " "))
            .collect();
        let files: Vec<_> = paths
            .iter()
            .map(|path| (path.as_str(), &b"x"[..]))
            .collect();
        for bytes in [zip(&files), tgz(&files), tzst(&files)] {
            assert_eq!(ids(&open("any name", &bytes).unwrap()).join(" "), expected);
        }
    }
}

#[test]
fn strays_are_named_unless_they_are_a_students() {
    let names = [
        "assignment.pdf",
        "desktop.ini",
        "one_101_9001_report.pdf",
        "points.xls",
        "sample02.py",
        "sample02.pdf",
    ];
    let download = open("a.zip", &zip(&names.map(|name| (name, &b"x"[..])))).unwrap();
    assert_eq!(ids(&download), ["one_101", "sample02"]);
    assert_eq!(
        download.hand_ins[1].file_names(),
        ["sample02.pdf", "sample02.py"]
    );
    assert_eq!(
        download.passed_over,
        ["assignment.pdf", "desktop.ini", "points.xls"]
    );
}

#[test]
fn a_class_archive_keeps_only_the_links_that_are_never_followed() {
    let link = |name, target| tar_link(name, EntryType::Symlink, target);
    let stream = [
        tar(&[("sample01/main.py", b""), ("sample02/main.py", b"")]),
        link("sample01/other.py", "main.py"),
        link("sample03", "sample01"),
    ];
    let download = open("a.tar", &stream.concat()).unwrap();
    assert_eq!(ids(&download), ["sample01", "sample02"]);
    assert_eq!(download.passed_over, ["sample03"]);
    let tree = download.hand_ins[0].read(&|_| false).unwrap().tree;
    assert_eq!(
        tree.get("other.py"),
        Some(&grade_common::Entry::Link("main.py".into()))
    );
}

const METADATA: &str = "---
submission_1:
  :submitters:
  - :name: Sample One
    :sid: '007'
    :email: one@example.org
  - :name: Sample Two
    :sid:
    :email: two@example.org
  :created_at: &1 2024-03-28 20:00:00.000000000 -07:00
submission_2:
  :submitters:
  - :name: Sample Three
    :sid: 3
  :created_at: *1
";

#[test]
fn gradescope_says_who_handed_in_and_when() {
    let export = |metadata: &str| {
        let files: Files<'_> = &[
            ("assignment_7_export/submission_1/main.py", b""),
            (
                "assignment_7_export/submission_metadata.yml",
                metadata.as_bytes(),
            ),
        ];
        open("a.zip", &zip(files))
    };
    let download = export(METADATA).unwrap();
    assert_eq!(ids(&download), ["3", "one@example.org"]);
    let clues = download.hand_ins[1].clues();
    assert_eq!(clues.handed_in.unwrap().to_string(), "2024-03-29T03:00:00Z");
    assert_eq!(clues.submitters[0].student_id, "007");
    assert_eq!(clues.submitters[1].email, "two@example.org");
    // Its folder is missing, which is not handing in nothing.
    assert!(download.hand_ins[0].read(&|_| false).unwrap_err().is_ours);

    let refusal = export(&METADATA.replace(" -07:00", "")).err().unwrap();
    assert!(
        refusal.contains("submission_metadata.yml: submission_1: :created_at:"),
        "{refusal}"
    );
}

#[test]
fn classrooms_folder_tells_the_name_on_github() {
    let files: Files<'_> = &[("hw-1-submissions/hw-1-octo-sample/main.py", b"")];
    let clues = open("a.zip", &zip(files)).unwrap().hand_ins[0].clues();
    assert_eq!(clues.github_name.as_deref(), Some("octo-sample"));
}
