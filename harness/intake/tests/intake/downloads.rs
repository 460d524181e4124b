//! Finding the hand-ins in a course system's download.

use grade_archive_test::*;
use grade_intake::Download;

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
