//! The hand-in rules of suites, under `grade check` and `grade class`.

use grade_archive_test::{tbz, tgz, zip};

use crate::class::generated::column;
use crate::support::*;

fn pdf(pages: usize) -> Vec<u8> {
    let kids: String = (0..pages)
        .map(|page| format!("{} 0 R ", page + 3))
        .collect();
    let mut objects = vec![
        "<< /Type /Catalog /Pages 2 0 R >>".to_owned(),
        format!("<< /Type /Pages /Kids [{kids}] /Count {pages} >>"),
    ];
    objects.resize(
        pages + 2,
        "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 9 9] >>".into(),
    );
    let (mut body, size) = ("%PDF-1.4\n".to_owned(), objects.len() + 1);
    let mut table = format!("xref\n0 {size}\n0000000000 65535 f \n");
    for (index, object) in objects.iter().enumerate() {
        table += &format!("{:010} 00000 n \n", body.len());
        body += &format!("{} 0 obj\n{object}\nendobj\n", index + 1);
    }
    let start = body.len();
    format!("{body}{table}trailer\n<< /Size {size} /Root 1 0 R >>\nstartxref\n{start}\n%%EOF\n")
        .into()
}

#[test]
fn each_rule_of_vyp05_is_found_broken() {
    let project = Project::new();
    let (short, long) = (pdf(4), pdf(5));
    let sound: [(&str, &[u8]); 3] = [
        (
            "main.c",
            b"/* VYP05\n * sample01\n * Uk\xe1zkov\xfd Student */",
        ),
        ("sample01.mak", b""),
        ("sample01.pdf", &short),
    ];
    let check = |name: &str, archive: Vec<u8>| {
        let line = format!("check {name} --suite vyp05 --login sample01 --name 'Ukazkovy Autor'");
        project.write(name, archive).grade(&line)
    };
    check("sample01.tgz", tgz(&sound))
        .exits(0)
        .says("9 rules kept");
    check("sample01.tgz", tbz(&sound))
        .exits(1)
        .says("is a TBZ archive");
    check("project.zip", zip(&sound))
        .exits(1)
        .says("not sample01.tgz or sample01.zip");
    check("sample01.zip", zip(&sound[..1]))
        .exits(1)
        .says("it lacks sample01.mak");
    check("sample01.zip", b"PK\x03\x04".to_vec())
        .exits(1)
        .says("damaged");
    let additions: [(&str, &[u8], &str); 9] = [
        ("src/notes", b"", "it holds src/"),
        ("Makefile", b"", "it holds Makefile"),
        ("compile", b"\x7fELF", "it holds compile"),
        (
            "a.h",
            b"// Ukazkovy\n\n\n// sample01",
            "the login is not in the first 3 lines of a.h",
        ),
        (
            "a.h",
            b"// sample01",
            "name is not in the first 3 lines of a.h",
        ),
        ("sample01.pdf", &long, "sample01.pdf has 5 pages"),
        ("sample01.pdf", b"plain text", "neither PDF nor PostScript"),
        (
            "sample01.pdf",
            b"%PDF-1.4 cut short",
            "could not be counted",
        ),
        (
            "sample01.ps",
            b"%!PS\n%%Page: 1\n%%Page: 2\n%%Page: 3\n%%Page: 4\n%%Page: 5\n",
            "has 5 pages",
        ),
    ];
    for (name, bytes, finding) in additions {
        let archive = tgz(&[&sound[..], &[(name, bytes)]].concat());
        check("sample01.tgz", archive)
            .exits(1)
            .says(finding)
            .says("8 rules kept");
    }
}

#[test]
fn a_students_own_tests_are_counted_and_put_to_the_reference() {
    let project = Project::new();
    project
        .write("sample01/taci.py", "# sample01")
        .write("sample01/doc.pdf", pdf(2));
    project.grade("check sample01 --suite ippecode").exits(0);
    let program =
        r#"<program><tac opcode="PRINT" order="1"><src1 type="integer">7</src1></tac></program>"#;
    let add = |number: usize, output: &str| {
        let path = format!("sample01/tests/{number}");
        project
            .write(&format!("{path}.xml"), program)
            .write(&format!("{path}.out"), output);
    };
    (0..9).for_each(|number| add(number, "7"));
    project
        .grade("check sample01 --suite ippecode")
        .exits(1)
        .says("9 found");
    add(9, "8");
    project
        .grade("check sample01 --suite ippecode")
        .exits(1)
        .says("9 of 10, but not tests/9.xml");
    add(9, "7");
    project
        .grade("check sample01 --suite ippecode")
        .exits(0)
        .says("confirms 10 of 10");
}

#[test]
fn a_zero_leaves_the_tests_visible_and_can_be_waived() {
    let rule = |name, check| {
        format!("[[hand-in]]\nname = '{name}'\nabout = ''\npenalty = 'zero'\ncheck{check}\n")
    };
    let project =
        Project::evaluating(&(rule("flat", "='flat'") + &rule("zip", ".archive=['zip']")));
    project
        .case("one", "print(1)", "1\n")
        .write("points.csv", "login,waive\nwaived,flat\n");
    let wrapped = zip(&[("work/main.py", EVALUATOR.as_bytes())]);
    project
        .write("class/zeroed.zip", &wrapped)
        .write("class/waived.zip", &wrapped);
    project.write("class/unpacked/work/main.py", EVALUATOR);
    let cells = |title| {
        project.grade("class class --suite suite --points points.csv");
        column(&project, "reports/gradebook.csv", title)
            .into_values()
            .collect::<Vec<_>>()
    };
    assert_eq!(cells("total"), ["1", "1", "0"]);
    assert_eq!(cells("tests"), ["1", "1", "1"]);
    assert_verdicts(&project.results("zeroed"), &[]);
    project.write(
        "grade.toml",
        "format = 1\n[penalties]\nflat = { deduct = 0.25 }\n",
    );
    assert_eq!(cells("total"), ["1", "1", "0.75"]);
    project
        .grade("run class/zeroed.zip --suite suite")
        .exits(0)
        .says("Score: 1 / 1");
}
