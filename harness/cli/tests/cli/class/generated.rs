//! A class of any size, in every form of hand-in, whose points are known beforehand.

use std::collections::BTreeMap;
use std::fmt::Write;

use grade_archive_test::{has_bsdtar, rar, tbz, tgz, zip};

use crate::support::Project;

/// A test holds a number, and wants its double. Each is worth one point.
const SUITE: &str = r#"
format = 1
title = "Doubling"
[[task]]
name = "main"
dir = "."
start = [{ entry = "main.sh", command = "sh {entry}" }]
stdin = "src"
[test."a/0"]
hidden = true
[late]
percent-per-day = 50
[[hand-in]]
name = "readme"
about = "There is a readme."
penalty = { deduct = 1 }
check.required = ["README"]
"#;

const SETTINGS: &str = r#"
format = 1
suite = "suite"
roster = "roster.csv"
points = "points.csv"
times = "times.csv"
deadline = 2024-03-28T23:59:59
time-zone = "Europe/Prague"
[teacher-points]
style = 2
"#;

pub const WRONG_TEST: &str = "b/wrong";

/// Writes the class into `class`, with `tests` sound tests and a wrong one. Gives each total.
pub fn generate(project: &Project, students: usize, tests: usize) -> BTreeMap<String, f64> {
    project
        .write("grade.toml", SETTINGS)
        .write("suite/suite.toml", SUITE);
    for test in 0..tests {
        let id = format!("{}/{test}", ["a", "b"][test % 2]);
        project.case(&id, &format!("{test}\n"), &format!("{}\n", test * 2));
    }
    project.case(WRONG_TEST, "1000\n", "2001\n");
    let mut roster = String::from("Student,ID,SIS Login ID\n    Points Possible,,\n");
    let mut points = String::from("Term 1\nlogin;style;comment\n");
    let mut times = String::from("login,time\n");
    let mut totals = BTreeMap::new();
    for number in 0..students {
        let login = format!("sample{number:03}");
        let (failures, has_readme) = (number % 7 % tests, number % 11 != 5);
        let (style, is_late) = (number % 2, number % 13 == 7);
        writeln!(roster, "\"No{number}, Sample\",{},{login}", 5000 + number).unwrap();
        writeln!(points, "{login};{style},5;=note for {login}").unwrap();
        writeln!(
            times,
            "{login},{}.3.2024 00:00",
            if is_late { 29 } else { 28 }
        )
        .unwrap();
        let script = format!("read n\n[ $n -lt {failures} ] && echo {login} || echo $((n * 2))\n");
        let form = hand_in(project, number, &script, has_readme);
        let mut total = style as f64 + 0.5;
        if form == Form::Sound {
            total += (tests - failures) as f64 - f64::from(!has_readme);
        }
        totals.insert(
            login,
            if is_late && form != Form::Absent {
                total / 2.0
            } else {
                total
            },
        );
    }
    project
        .write("roster.csv", roster)
        .write("points.csv", points)
        .write("times.csv", times);
    totals
}

#[derive(PartialEq)]
enum Form {
    Sound,
    Broken,
    Absent,
}

fn hand_in(project: &Project, number: usize, script: &str, has_readme: bool) -> Form {
    let (login, canvas) = (
        format!("sample{number:03}"),
        format!("sample_{}", 5000 + number),
    );
    let (script, notes) = (
        script.as_bytes(),
        if has_readme { "README" } else { "NOTES" },
    );
    let files: &[(&str, &[u8])] = &[("main.sh", script), (notes, b"")];
    let put = |name: String, bytes: &[u8]| _ = project.write(&format!("class/{name}"), bytes);
    let spread = |prefix: String| {
        files
            .iter()
            .for_each(|(name, bytes)| put(format!("{prefix}{name}"), bytes))
    };
    match number % 15 {
        0 => spread(format!("{login}/")),
        1 => {
            spread(format!("{login}/project/"));
            put(format!("{login}/.git/HEAD"), b"ref: refs/heads/main\n");
        }
        2 => put(format!("{login}.tar.gz"), &tgz(files)),
        3 => put(format!("{login}.tbz"), &tbz(files)),
        4 if has_bsdtar() => put(format!("{login}.rar"), &rar(files)),
        5 => put(format!("{login}.zip"), &tgz(files)),
        6 => {
            let notes = format!("work\\{notes}");
            let files = [
                ("work\\main.sh", script),
                (&notes, b""),
                ("__MACOSX/main.sh", b""),
            ];
            put(format!("{login}.zip"), &zip(&files));
        }
        7 => {
            put(
                format!("{canvas}_99_work.zip"),
                &zip(&[("main.sh", b"exit 1")]),
            );
            put(format!("{canvas}_100_work-1.zip"), &zip(files));
        }
        8 => spread(format!("{canvas}_100_")),
        9 => put(
            format!("Sample No{number}_{number}_assignsubmission_file_/a.zip"),
            &zip(files),
        ),
        10 => spread(format!("Sample No{number}_{number}_assignsubmission_file/")),
        13 => {
            let ruins = [
                zip(files)[..60].to_vec(),
                zip(&[("../main.sh", script)]),
                Vec::new(),
            ];
            put(format!("{login}.zip"), &ruins[number / 15 % 3]);
            return Form::Broken;
        }
        14 if number.is_multiple_of(2) => return Form::Absent,
        _ => put(format!("{login}.zip"), &zip(files)),
    }
    Form::Sound
}

/// The cells of one column of a gradebook, by the first column.
pub fn column(project: &Project, file: &str, title: &str) -> BTreeMap<String, String> {
    let mut reader = csv::Reader::from_path(project.path(file)).unwrap();
    let index = reader
        .headers()
        .unwrap()
        .iter()
        .position(|heading| heading == title)
        .unwrap();
    reader
        .records()
        .map(Result::unwrap)
        .map(|row| (row[0].into(), row[index].into()))
        .collect()
}

#[track_caller]
pub fn assert_totals(project: &Project, expected: &BTreeMap<String, f64>) {
    let totals = column(project, "reports/gradebook.csv", "total");
    let totals = totals
        .into_iter()
        .map(|(login, total)| (login, total.parse().unwrap()));
    assert_eq!(&totals.collect::<BTreeMap<_, f64>>(), expected);
}
