//! What `grade ref ippecode` and `grade ref taci2018` offer beyond their suites.

use std::path::Path;
use std::process::{Command, Output};

fn reference(arguments: &str) -> Output {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let mut command = Command::new(env!("CARGO_BIN_EXE_grade"));
    command
        .current_dir(root)
        .arg("ref")
        .args(arguments.split(' '))
        .output()
        .unwrap()
}

#[test]
fn help_has_an_example_and_wrong_usage_a_code_of_the_handout() {
    for (command, code) in [
        ("ippecode parse", 19),
        ("ippecode run", 99),
        ("taci2018 run", 99),
    ] {
        let help = reference(&format!("{command} --help"));
        assert!(
            help.status.success() && String::from_utf8_lossy(&help.stdout).contains("Example:")
        );
        let wrong = reference(&format!("{command} --unknown"));
        assert_eq!(
            (wrong.status.code(), wrong.stdout.len()),
            (Some(code), 0),
            "{command}"
        );
    }
}

#[test]
fn max_steps_stops_a_run() {
    for (language, program) in [
        (
            "ippecode",
            "suites/ippecode/interpreter/jumps/five-thousand-rounds.src",
        ),
        ("taci2018", "suites/taci2018/jumps/five-thousand-rounds.src"),
    ] {
        let stopped = reference(&format!("{language} run --max-steps 100 {program}"));
        assert_eq!(stopped.status.code(), Some(99));
        assert!(String::from_utf8_lossy(&stopped.stderr).contains("step budget"));
    }
}

#[test]
fn the_dialect_option_picks_the_xml() {
    let xml = |options: &str| {
        let source = "suites/ippecode/parser/lexical/escape-newline.src";
        String::from_utf8(reference(&format!("ippecode parse {source} -{options}")).stdout).unwrap()
    };
    assert!(xml("").contains(r">a\nb<"));
    assert!(xml(" --dialect 2021").contains(">a&eol;b<"));
}
