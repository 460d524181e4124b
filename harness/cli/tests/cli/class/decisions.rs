//! The teacher's tables and decisions: columns, overrides, dropped tests, parts and regrades.

use grade_archive_test::zip;

use super::ten::{LATE, class, gives, totals, worth};

#[test]
fn a_column_is_used_or_named_or_stops_the_command() {
    let project = class(LATE);
    project.write("class/a/ten.sh", worth(5));
    for (flag, table, problem) in [
        ("roster", "login,team\na,Red\nb,Red.", "line 3: the team"),
        (
            "times",
            "login,time,Extension (days)\na,,2",
            "looks like `extension`",
        ),
        (
            "times",
            "login,extension\na,2024-03-02",
            "line 2: the extension ends",
        ),
        (
            "points",
            "login,overide\na,7",
            "line 1: the column \"overide\"",
        ),
        ("points", "login,coment\na,", "looks like `comment`"),
        ("points", "login,card\na,485123", "line 2: card is 485123"),
        ("points", "login,style (max 2)\na,3", "give at most 2"),
        ("points", "login,override\na,485123", "line 2: override is"),
    ] {
        project.write("t.csv", table);
        project
            .grade(&format!("class class --{flag} t.csv"))
            .exits(2)
            .says(problem);
    }
    let project = class("[columns]\nlogin = \"Identifiant\"\nunused = [\"Extension?\"]");
    project.write("class/a/ten.sh", worth(5));
    project.write("t.csv", "Identifiant,Extension?,style\na,3,1\n");
    gives(&project, "--points t.csv", "a=6").says("not used: Extension?");
}

#[test]
fn a_workbooks_numbers_and_dates_are_read() {
    let project = class(LATE);
    let text = |text| {
        format!(
            "<table:table-cell office:value-type=\"string\">\
             <text:p>{text}</text:p></table:table-cell>"
        )
    };
    let date = |date| {
        format!("<table:table-cell office:value-type=\"date\" office:date-value=\"{date}\"/>")
    };
    let titles = ["login", "time", "extension"].map(text).concat();
    let cells = [text("a"), date("2024-03-30T10:00:00"), date("2024-03-29")].concat();
    let content = format!(
        "<office:document-content><office:body><office:spreadsheet><table:table table:name=\"S\">\
         <table:table-row>{titles}</table:table-row><table:table-row>{cells}</table:table-row>\
         </table:table></office:spreadsheet></office:body></office:document-content>"
    );
    let workbook = zip(&[
        (
            "mimetype",
            b"application/vnd.oasis.opendocument.spreadsheet",
        ),
        ("META-INF/manifest.xml", b"<manifest:manifest/>"),
        ("content.xml", content.as_bytes()),
    ]);
    project
        .write("t.ods", workbook)
        .write("class/a/ten.sh", worth(10));
    gives(&project, "--times t.ods", "a=8");
}

#[test]
fn excels_shared_texts_numbers_and_dates_are_read() {
    let project = class(LATE);
    let texts = ["login", "time", "style", "a"].map(|text| format!("<si><t>{text}</t></si>"));
    let texts = format!("<sst>{}</sst>", texts.concat());
    // Day 45380 is 29 March 2024, and format 22 is a date with a time.
    let sheet = r#"<worksheet><sheetData><row r="1"><c r="A1" t="s"><v>0</v></c>
        <c r="B1" t="s"><v>1</v></c><c r="C1" t="s"><v>2</v></c></row>
        <row r="2"><c r="A2" t="s"><v>3</v></c><c r="B2" s="1"><v>45380.5</v></c>
        <c r="C2"><v>2.5</v></c></row></sheetData></worksheet>"#;
    let styles = r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs>
        </styleSheet>"#;
    let book = r#"<workbook
        xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">
        <sheets><sheet name="S" sheetId="1" r:id="rId1"/></sheets></workbook>"#;
    let link = |kind: &str, target: &str| {
        format!(
            "<Relationships><Relationship Id=\"rId1\" Target=\"{target}\" Type=\"http://\
             schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}\"/>\
             </Relationships>"
        )
    };
    let to_book = link("officeDocument", "xl/workbook.xml");
    let to_sheet = link("worksheet", "worksheets/sheet1.xml");
    let workbook = zip(&[
        ("_rels/.rels", to_book.as_bytes()),
        ("xl/workbook.xml", book.as_bytes()),
        ("xl/_rels/workbook.xml.rels", to_sheet.as_bytes()),
        ("xl/sharedStrings.xml", texts.as_bytes()),
        ("xl/styles.xml", styles.as_bytes()),
        ("xl/worksheets/sheet1.xml", sheet.as_bytes()),
    ]);
    project
        .write("t.xlsx", workbook)
        .write("class/a/ten.sh", worth(5));
    gives(&project, "--times t.xlsx --points t.xlsx", "a=6");
}

#[test]
fn a_regrade_says_what_changed_and_removes_only_its_own_files() {
    let project = class(&format!("times = \"t.csv\"\n{LATE}"));
    for login in ["a", "b", "c", "d"] {
        project.write(&format!("class/{login}/ten.sh"), worth(9));
    }
    project.write("t.csv", "login,time\na,2024-03-29 10:00\n");
    gives(&project, "", "a=7.2 b=9 c=9 d=9");
    project.write("reports/d/notes.txt", "the teacher's");
    std::fs::remove_dir_all(project.path("class/d")).unwrap();
    project.replace("grade.toml", "times =", "drop = [\"t1*\"]\ntimes =");
    project.write(
        "t.csv",
        "login,time,waive,override\na,2024-03-29 10:00,late,\nb,,,3.5\nc,,,EX\n",
    );
    gives(&project, "", "a=10 b=3.5 c=EX")
        .says("a: 7.2 → 10 (tests 9 → 10; lost to lateness 1.8 → 0; t10 no longer counts)");
    assert!(
        project
            .read("reports/a/index.html")
            .contains("dropped these tests for everyone: t10")
    );
    assert!(project.path("reports/d/notes.txt").exists());
    assert!(!project.path("reports/d/index.html").exists());
    project.replace("grade.toml", "t1*", "t11");
    project
        .grade("class class")
        .exits(2)
        .says("no test's id matches \"t11\"");
}

#[test]
fn the_whole_keeps_the_teams_and_causes_of_its_parts() {
    let part = |name| format!("[[part]]\nname = \"{name}\"\nhand-ins = \"{name}\"\n");
    let project = class(&format!(
        "roster = \"r.csv\"\n{}{}",
        part("one"),
        part("two")
    ));
    project
        .write("r.csv", "login,team\na,Red\nb,Red\nc,\n")
        .write("one/a/ten.sh", "cat; echo done")
        .write("two/a/ten.sh", worth(3))
        .write("two/c/ten.sh", worth(10));
    // The team alone fails, and it is one submission however many it counts.
    let ran = project.grade("class .").exits(1);
    assert!(!ran.stdout.contains("Suspect"), "{}", ran.stdout);
    let causes = project.results("b").causes;
    assert_eq!(
        (causes[0].points, causes[0].score_without),
        (10.0, Some(13.0))
    );
    assert_eq!(causes[1].points, 7.0);
}

#[test]
fn parts_add_up_each_with_its_own_lateness() {
    let part = |name, day| {
        format!(
            "[[part]]\nname = \"{name}\"\nhand-ins = \"{name}\"\n\
             deadline = \"2024-03-{day}\"\ntimes = \"{name}.csv\"\n"
        )
    };
    let terms =
        "roster = \"r.csv\"\npoints = \"p.csv\"\ntime-zone = \"UTC\"\nlate.percent-per-day = 20";
    let project = class(&format!("{terms}\n{}{}", part("one", 10), part("two", 20)));
    project.write("r.csv", "login\na\nb\nc\n");
    project.write("p.csv", "login,talk,override\na,1,\nc,,EX\n");
    project.write("one.csv", "login,time\na,2024-03-11 10:00\n");
    project.write("two.csv", "login,time,extension\na,2024-03-22 10:00,2\n");
    project
        .write("one/a/ten.sh", worth(10))
        .write("one/b/ten.sh", worth(3));
    project.write("two/a/ten.sh", worth(6));
    project.grade("class .").exits(1);
    assert_eq!(totals(&project, "reports"), "a=15 b=3 c=EX");
    assert_eq!(totals(&project, "reports/one"), "a=8 b=3 c=0");
    assert_eq!(project.results("a").tests.len(), 20);

    project.write("two/unnamed/ten.sh", worth(6));
    project
        .grade("class .")
        .says("two: a hand-in that matches no student");
    assert_eq!(totals(&project, "reports"), "a=15 b= c=EX");
    project.grade("class one").exits(2).says("it has parts");
}
