//! Hand-ins with a video, with very many files, or past a limit.

use std::fs::File;

use grade_archive_test::tar;
use grade_results::Verdict;

use crate::class::generated::column;
use crate::support::*;

/// The smallest size that is always cut short.
const LARGE: usize = (16 << 20) + 1;

/// Writes `head`, and makes the rest of the file a hole.
fn write_sparse(project: &Project, name: &str, head: &str, size: u64) {
    let path = project.write(name, head).path(name);
    File::options()
        .write(true)
        .open(path)
        .unwrap()
        .set_len(size)
        .unwrap();
}

/// A lone header that announces a file of 9 GiB.
fn oversized_tarball() -> Vec<u8> {
    const SIZE: std::ops::Range<usize> = 124..136;
    const CHECKSUM: std::ops::Range<usize> = 148..156;
    let mut header = tar(&[("video", b"")]);
    header[SIZE].copy_from_slice(format!("{:012o}", 9_u64 << 30).as_bytes());
    header[CHECKSUM].fill(b' ');
    let sum: u32 = header.iter().copied().map(u32::from).sum();
    header[CHECKSUM].copy_from_slice(format!("{sum:07o}\0").as_bytes());
    header
}

fn rule(check: &str) -> String {
    format!("[[hand-in]]\nname = 'rule'\nabout = ''\npenalty = 'zero'\ncheck.{check}\n")
}

#[test]
fn a_repository_with_a_video_and_24000_tests_is_graded() {
    let project = Project::evaluating(&rule("required = ['main.py']"));
    project.case("one", "print(1)", "1\n");
    write_sparse(&project, "sub/demo.mp4", "", 5 << 30);
    for number in 0..24_000 {
        project.write(&format!("sub/tests/{}/{number}.src", number % 20), "");
    }
    project
        .grade("check sub --suite suite")
        .exits(0)
        .says("1 rule kept");
    assert_verdicts(&project.run(""), &[]);
}

#[test]
fn a_hand_in_past_a_limit_gets_no_total() {
    let project = Project::evaluating("");
    project
        .case("one", "print(1)", "1\n")
        .write("class/fine/main.py", EVALUATOR);
    project.write("class/huge.tar", oversized_tarball());
    project
        .grade("run class/huge.tar --suite suite")
        .exits(3)
        .says("more than 8 GiB");
    assert_verdicts(&project.results("huge"), &[("one", Verdict::Error)]);
    project.grade("class class --suite suite");
    let totals = column(&project, "reports/gradebook.csv", "total");
    assert_eq!([&totals["fine"], &totals["huge"]], ["1", ""]);
}

#[test]
fn pages_are_counted_to_the_end_of_a_large_document() {
    let project = Project::evaluating(&rule("document = { files = ['*.ps'], max-pages = 1 }"));
    project.case("one", "", "");
    project.write(
        "sub/doc.ps",
        format!("%!PS\n%%Page: 1\n{}\n%%Page: 2\n", " ".repeat(LARGE)),
    );
    project
        .grade("check sub --suite suite")
        .exits(1)
        .says("doc.ps has 2 pages");
}

#[test]
fn a_header_that_may_lie_past_the_head_is_doubtful() {
    let project = Project::evaluating(&rule(
        "header = { files = ['*.c'], lines = 3, holds = 'login' }",
    ));
    project.case("one", "", "");
    let check = |head: &str| {
        write_sparse(&project, "sub/table.c", head, LARGE as u64);
        project.grade("check sub --suite suite --login sample01")
    };
    check("// sample01\n").says("1 rule kept");
    check("\n\n\n").says("1 broken");
    check(&format!("{}// sample01\n", " ".repeat(5000))).says("0 broken, 1 in doubt");
}

#[test]
fn a_large_test_of_the_students_own_is_doubtful() {
    let project = Project::new();
    let program =
        r#"<program><tac opcode="PRINT" order="1"><src1 type="integer">7</src1></tac></program>"#;
    project.write("sample01/taci.py", "# sample01");
    for number in 0..10 {
        let path = format!("sample01/tests/{number}");
        project
            .write(&format!("{path}.xml"), program)
            .write(&format!("{path}.out"), "7");
    }
    write_sparse(&project, "sample01/tests/9.in", "", LARGE as u64);
    project
        .grade("check sample01 --suite ippecode")
        .says("9 of 10, but not tests/9.xml")
        .says("1 in doubt");
}

#[test]
fn the_head_of_a_file_is_not_compared_as_if_it_were_the_file() {
    let project = Project::new();
    for student in ["sample1", "sample2"] {
        project.write(&format!("class/{student}/main.py"), EVALUATOR);
        write_sparse(
            &project,
            &format!("class/{student}/table.py"),
            &"a = f(1)\n".repeat(500),
            LARGE as u64,
        );
    }
    project
        .grade("similar class")
        .exits(0)
        .says("sample1: 1 file left out as too large: table.py");
}
