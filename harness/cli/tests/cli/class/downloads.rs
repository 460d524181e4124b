//! Which of a download's files are graded: several uploads, unreadable archives and repositories.

use std::process::Command;

use grade_archive_test::*;
use grade_results::Class;

use crate::support::*;

/// Two programs, each with the tests 1 to 5 of one point each.
const SUITE: &str = r#"
format = 1
[[task]]
name = "a"
dir = "a"
start = [{ entry = "a.sh", command = "sh {entry}" }]
stdin = "src"
[[task]]
name = "b"
dir = "b"
start = [{ entry = "b.sh", command = "sh {entry}" }]
stdin = "src"
"#;
const DEADLINE: &str = "--deadline 2024-03-28 --time-zone UTC";
const IN_TIME: &str = "2024-03-28T23:59:59Z";
const LATE: &str = "2024-03-29T00:00:00Z";

fn course(rules: &str) -> Project {
    let project = Project::new();
    project.write("suite/suite.toml", format!("{SUITE}{rules}"));
    for task in ["a", "b"] {
        for test in 1..=5 {
            project.case(&format!("{task}/{test}"), &format!("{test}\n"), "ok\n");
        }
    }
    project
}

fn worth(points: u32) -> Vec<u8> {
    format!("read n; [ $n -le {points} ] && echo ok\n").into()
}

fn packed(name: &str, points: u32) -> Vec<u8> {
    zip(&[(name, &worth(points))])
}

/// A sound archive that `grade` does not read.
fn unreadable() -> Vec<u8> {
    gzip(b"no tar")
}

fn moodle(number: u32, file: &str) -> String {
    format!("class/Sample_{number}_assignsubmission_file/{file}")
}

/// Each student's total, in the order of their logins, and all that is said of them.
struct Graded {
    totals: Vec<Option<f64>>,
    remarks: Vec<String>,
}

fn grade(project: &Project, flags: &str) -> Graded {
    let ran = project.grade(format!("class class --suite suite {flags}").trim_end());
    assert_ne!(ran.code, 2, "{}", ran.stderr);
    let class: Class = serde_json::from_str(&project.read("reports/class.json")).unwrap();
    let students = || class.students.iter();
    Graded {
        totals: students().map(|student| student.standing.total).collect(),
        remarks: students()
            .map(|student| format!("{:?}", student.attention))
            .collect(),
    }
}

#[track_caller]
fn assert_mentions(remarks: &str, text: &str) {
    assert!(remarks.contains(text), "{remarks}");
}

#[test]
fn uploads_that_complete_each_other_are_joined() {
    let project = course("");
    let with_library =
        |entry, points| zip(&[(entry, b". ./lib.sh"), ("work/lib.sh", &worth(points))]);
    project
        .write(&moodle(1, "first.zip"), with_library("work/a.sh", 1))
        .write(&moodle(1, "second.zip"), with_library("work/b.sh", 2))
        .write(&moodle(1, "screenshot.png"), "x")
        .write(&moodle(2, "a.sh"), worth(2))
        .write(&moodle(2, "second.tgz"), tgz(&[("b.sh", &worth(2))]))
        .write(&moodle(2, "tests.zip"), "damaged")
        .write(&moodle(3, "work.zip"), packed("a.sh", 1))
        .write(&moodle(3, "work (1).zip"), packed("a.sh", 5))
        .write(&moodle(4, "a.sh"), worth(1))
        .write(&moodle(4, "a (2).sh"), worth(4))
        .write("class/two_5_9001_work.zip", packed("a.sh", 3))
        .write("class/two_5_9002_work-1.zip", packed("b.sh", 3))
        .write("class/two_5_9003_tests.zip", zip(&[("run.sh", b"")]))
        .write(
            "class/two_6_9004_work.zip",
            zip(&[("work/a.sh", b". ./lib.sh")]),
        )
        .write("class/two_6_9005_lib.sh", worth(2));
    let graded = grade(&project, "");
    assert_eq!(graded.totals, [3.0, 4.0, 5.0, 4.0, 6.0, 2.0].map(Some));
    assert_mentions(&graded.remarks[0], "screenshot.png was not used");
    assert_mentions(&graded.remarks[1], "tests.zip could not be read");
    assert_mentions(&graded.remarks[2], "work.zip was left out for the later");
}

#[test]
fn documentation_is_added_and_an_extra_upload_breaks_no_rule() {
    let rule = |name, check| {
        format!("[[hand-in]]\nname = '{name}'\nabout = 'A rule.'\npenalty = 'zero'\n{check}\n")
    };
    let project =
        course(&(rule("notes", "check.required = ['notes.md']") + &rule("flat", "check = 'flat'")));
    project
        .write(&moodle(1, "work.zip"), packed("a.sh", 4))
        .write(&moodle(1, "notes.md"), "x")
        .write(&moodle(1, "tests.zip"), zip(&[("tests/1.src", b"")]));
    let graded = grade(&project, "");
    assert_eq!(graded.totals, [Some(4.0)]);
    assert_mentions(&graded.remarks[0], "tests.zip was not used");
}

#[test]
fn rival_uploads_give_no_total_until_one_is_removed() {
    let project = course("");
    project
        .write(&moodle(1, "final.zip"), packed("a.sh", 5))
        .write(&moodle(1, "work.zip"), packed("a.sh", 1))
        .write(&moodle(2, "a.sh"), worth(2))
        .write(&moodle(2, "work.zip"), packed("a.sh", 2))
        .write("class/two_3_9001_a.sh", worth(1))
        .write("class/two_3_9002_work.zip", packed("a.sh", 3))
        .write("class/two_4_9003_work.zip", packed("a.sh", 4))
        .write("class/two_4_9004_more.gz", unreadable());
    let graded = grade(&project, "");
    assert_eq!(graded.totals, [None, Some(2.0), None, None]);
    assert_mentions(&graded.remarks[0], "remove the one that does not count");

    for file in [
        &moodle(1, "work.zip"),
        "class/two_3_9001_a.sh",
        "class/two_4_9004_more.gz",
    ] {
        std::fs::remove_file(project.path(file)).unwrap();
    }
    assert_eq!(grade(&project, "").totals, [5.0, 2.0, 3.0, 4.0].map(Some));
}

#[test]
fn what_is_unpacked_by_hand_is_graded() {
    let project = course("");
    let stems = [
        "class/sample01".into(),
        "class/two_2_9001_work".into(),
        "class/Sample_3_assignsubmission_file_work".into(),
        moodle(4, "work"),
        "class/sample05/work".into(),
    ];
    for stem in &stems {
        project.write(&format!("{stem}.gz"), unreadable());
    }
    assert_eq!(grade(&project, "").totals, [None; 5]);
    for stem in &stems {
        project.write(&format!("{stem}/a.sh"), worth(3));
    }
    assert_eq!(grade(&project, "").totals, [Some(3.0); 5]);
    for stem in &stems {
        std::fs::remove_file(project.path(&format!("{stem}.gz"))).unwrap();
    }
    assert_eq!(grade(&project, "").totals, [Some(3.0); 5]);
    assert_mentions(&project.read("reports/gradebook.csv"), "two_2,");
}

fn git(project: &Project, folder: &str, line: &str, date: &str) {
    let output = Command::new("git")
        .current_dir(project.path(folder))
        .args([
            "-c",
            "user.name=Sample",
            "-c",
            "user.email=sample@example.org",
        ])
        .args(line.split(' '))
        .env("GIT_CONFIG_GLOBAL", "/dev/null")
        .env("GIT_AUTHOR_DATE", "2024-01-01T00:00:00Z")
        .env("GIT_COMMITTER_DATE", date)
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
}

fn commit(project: &Project, folder: &str, points: u32, date: &str) {
    project.write(&format!("{folder}/a.sh"), worth(points));
    for line in ["init -b main", "add .", "commit -m work"] {
        git(project, folder, line, date);
    }
}

#[test]
fn a_repository_is_graded_as_it_was_at_the_deadline() {
    if !has_tool("git") {
        return;
    }
    let (project, clone) = (course(""), "class/sample01");
    commit(&project, clone, 1, "2024-03-01T00:00:00Z");
    // Work from before the deadline that is merged after it was not handed in.
    git(&project, clone, "checkout -b side", LATE);
    commit(&project, clone, 4, IN_TIME);
    git(&project, clone, "checkout main", LATE);
    git(&project, clone, "merge --no-ff side -m merge", LATE);
    git(
        &project,
        "class",
        "clone --bare --no-local sample01 sample02.git",
        LATE,
    );
    project.write("class/sample01/a.sh", worth(5));
    commit(&project, "class/sample03", 2, IN_TIME);
    commit(&project, "class/sample04", 4, LATE);

    assert_eq!(grade(&project, "").totals, [5.0, 4.0, 2.0, 4.0].map(Some));
    project
        .grade("run class/sample02.git --suite suite --out alone")
        .exits(1);
    assert_mentions(&project.read("alone/sample02/results.json"), "\"pass\"");
    let graded = grade(&project, DEADLINE);
    assert_eq!(graded.totals, [Some(1.0), Some(1.0), Some(2.0), None]);
    assert_mentions(&graded.remarks[1], "1 later commit was not");
    assert!(!graded.remarks[2].contains("Notice") && !graded.remarks[2].contains("NoTime"));
    assert_mentions(&graded.remarks[3], "no commit is from before the deadline");

    project
        .write(
            "grade.toml",
            "format = 1\nroster = 'roster.csv'\n[late]\npercent-per-day = 25\n",
        )
        .write(
            "roster.csv",
            "login,extension\nsample01,1\nsample02,\nsample03,\nsample04,\n",
        );
    assert_eq!(
        grade(&project, DEADLINE).totals,
        [4.0, 1.0, 2.0, 3.0].map(Some)
    );
}

#[test]
fn an_extension_or_a_waiver_of_any_owner_lets_later_commits_count() {
    if !has_tool("git") {
        return;
    }
    let project = course("");
    for folder in ["class/a", "class/c"] {
        commit(&project, folder, 1, IN_TIME);
        commit(&project, folder, 4, LATE);
    }
    let settings = "format = 1\nroster = 'roster.csv'\nlate.percent-per-day = 25\n";
    project.write("grade.toml", settings);
    let totals = |lines: &str| {
        project.write("roster.csv", format!("login,team,extension,waive\n{lines}"));
        let graded = grade(&project, DEADLINE);
        assert!(!graded.remarks.concat().contains("NoTime"));
        assert!(
            !project
                .read("reports/class.json")
                .contains("No late penalty")
        );
        graded.totals
    };
    assert_eq!(totals("a,Red\nb,Red\nc\n"), [Some(1.0); 3]);
    assert_eq!(
        totals("a,Red\nb,Red,1\nc,,,late\n"),
        [3.0, 4.0, 4.0].map(Some)
    );
    assert_eq!(totals("a,Red\nb,Red,,late\nc\n"), [3.0, 4.0, 1.0].map(Some));
    project
        .grade("class class --suite suite")
        .says("no deadline is set");

    // What the whole assignment waives reaches the choice of a part's commit.
    let part = "[[part]]\nname = 'one'\nhand-ins = 'class'\ndeadline = '2024-03-28'\n";
    project
        .write(
            "grade.toml",
            format!("{settings}points = 'points.csv'\n{part}"),
        )
        .write("roster.csv", "login\na\nc\n")
        .write("points.csv", "login,waive\nc,late\n");
    project.grade("class . --suite suite --time-zone UTC");
    assert_eq!(super::ten::totals(&project, "reports"), "a=1 c=4");
}

#[test]
fn similar_compares_the_graded_commit_and_takes_a_team_for_one() {
    if !has_tool("git") {
        return;
    }
    let project = course("");
    let code = std::fs::read(repository().join("harness/common/src/tree.rs")).unwrap();
    for folder in ["class/a", "class/b", "class/c"] {
        project.write(&format!("{folder}/tree.rs"), &code);
    }
    project
        .write("class/a/a.sh", worth(1))
        .write("class/b/a.sh", worth(1));
    commit(&project, "class/c", 1, IN_TIME);
    git(&project, "class/c", "rm tree.rs", LATE);
    git(&project, "class/c", "commit -m remove", LATE);
    project.write("roster.csv", "login,team\na,Red\nb,Red\nc,\n");
    project
        .grade(&format!(
            "class class --suite suite --roster roster.csv --similar {DEADLINE}"
        ))
        .says("2 hand-ins compared");
    let table = project.read("reports/similarity.csv");
    let pairs: Vec<_> = table.lines().skip(1).collect();
    assert!(
        matches!(pairs[..], [pair] if pair.starts_with("a,c,1.0000,")),
        "{table}"
    );
}

#[test]
fn nothing_in_a_repository_is_obeyed() {
    if !has_tool("git") {
        return;
    }
    let project = course("");
    commit(&project, "other", 5, IN_TIME);
    commit(&project, "class/sample01", 1, IN_TIME);
    commit(&project, "class/sample01", 4, LATE);
    git(
        &project,
        "class/sample01",
        "replace HEAD~:a.sh HEAD:a.sh",
        LATE,
    );
    let other = project.path("other").display().to_string();
    project
        .write(
            "class/sample01/.git/config",
            format!("[core]\nworktree = {other}\n[not a setting"),
        )
        .write("class/sample01/.git/commondir", format!("{other}/.git"))
        .write("class/sample02/.git", format!("gitdir: {other}/.git"))
        .write("class/sample02/a.sh", worth(2));
    git(
        &project,
        "class",
        "clone --bare --shared ../other sample03.git",
        LATE,
    );
    project.write(
        "class/sample04.git/HEAD",
        project.read("other/.git/refs/heads/main"),
    );
    let objects = project.path("class/sample04.git/objects");
    std::os::unix::fs::symlink(project.path("other/.git/objects"), objects).unwrap();
    assert_eq!(
        grade(&project, DEADLINE).totals,
        [Some(1.0), Some(2.0), None, None]
    );
}

#[test]
fn what_a_repository_only_points_to_is_named() {
    if !has_tool("git") {
        return;
    }
    let project = course("");
    let submodule = format!(
        "update-index --add --cacheinfo 160000,{},library",
        "1".repeat(40)
    );
    project.write(
        "class/sample01/data.bin",
        "version https://git-lfs.github.com/spec/v1\n",
    );
    for folder in ["class/sample01", "class/sample02"] {
        commit(&project, folder, 3, IN_TIME);
        git(&project, folder, &submodule, IN_TIME);
        git(&project, folder, "commit -m library", IN_TIME);
    }
    git(&project, "class/sample02", "rm a.sh", IN_TIME);
    git(&project, "class/sample02", "commit -m move", IN_TIME);
    let graded = grade(&project, DEADLINE);
    assert_eq!(graded.totals, [Some(3.0), None]);
    assert_mentions(
        &graded.remarks[0],
        "the submodule library and what Git LFS keeps of data.bin",
    );
}

#[test]
fn a_teams_copies_are_one_hand_in_and_identical_teams_are_named() {
    let project = Project::new();
    let code = std::fs::read(repository().join("harness/common/src/tree.rs")).unwrap();
    let names = [
        "Team-A-Sample One",
        "Team-A-Sample Two-Three",
        "Team-B-Sample Four",
        "Team-C-Sample Five",
    ];
    for (number, name) in names.iter().enumerate() {
        project.write(
            &format!("class/{name}_{number}_assignsubmission_file_/main.rs"),
            &code,
        );
    }
    project
        .grade("similar class")
        .exits(0)
        .says("one team's hand-in: Team-A-Sample One_0, Team-A-Sample Two-Three_1")
        .says("3 hand-ins compared for shared code; 3 pairs stand out");
}
