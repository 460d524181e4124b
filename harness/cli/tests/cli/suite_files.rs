//! Suites as people save them, and as they get them wrong.

use crate::support::*;

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn return_codes_and_settings_are_read_however_they_were_saved() {
    let project = Project::evaluating("");
    let forms = [
        b" 27 \r\n\r\n".to_vec(),
        "\u{feff}27\n".into(),
        utf16("\u{feff}27\r\n", u16::to_le_bytes),
        utf16("\u{feff}27", u16::to_be_bytes),
        utf16("27\r\n", u16::to_le_bytes),
    ];
    for (index, form) in forms.iter().enumerate() {
        project
            .case(&index.to_string(), "exit(27)", "")
            .write(&format!("suite/{index}.rc"), form);
    }
    project.case("marked", "print('ž')", "\u{feff}ž\n");
    let settings = format!("\u{feff}{}", EVALUATING_SUITE.replace('\n', "\r\n"));
    project.write("suite/suite.toml", utf16(&settings, u16::to_le_bytes));
    assert_verdicts(&project.run(""), &[]);
}

#[test]
fn a_broken_suite_is_refused_with_the_place_and_the_fix() {
    let cases = [
        ("pionts = 3", "line 8"),
        ("compare = 'fuzzy'", "expected one of `exact`"),
        (
            "compare = { mode = 'xml', ignore-ordr = true }",
            "unknown field `ignore-ordr`",
        ),
        ("compare = { tolerance = 0.1 }", "needs mode = \"tokens\""),
        ("limits = { time = -1 }", "above 0"),
        ("rc = [300]", "300"),
        ("stderr = { matches = '(' }", "unclosed group"),
        ("output = '../x'", "not within the working folder"),
        (
            "[test.a]\nargs = '{source}'",
            "{source} is not a placeholder",
        ),
        ("[test.b]\nscored = false", "matches no test"),
        ("[[group]]\ndir = 'elsewhere'", "a.src: it is in no group"),
    ];
    for (rules, message) in cases {
        Project::evaluating(rules)
            .case("a", "", "")
            .grade("run sub --suite suite")
            .exits(2)
            .says("suite/")
            .says(message);
    }
    let project = Project::evaluating("");
    project
        .grade("run sub --suite suite")
        .exits(2)
        .says("no tests");
    project
        .case("a", "", "")
        .write("suite/a.rc", "zero")
        .grade("run sub --suite suite")
        .exits(2)
        .says("a.rc: line 1");
    project
        .write("suite/suite.toml", "format = 2\nnew = 1")
        .grade("run sub --suite suite")
        .exits(2)
        .says("newer grade");
    project
        .grade("run sub --suite nowhere")
        .exits(2)
        .says("ippecode");
    project
        .grade("run nobody --suite suite")
        .exits(2)
        .says("nobody");
}
