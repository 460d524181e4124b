//! Whose a hand-in is: matching, teams, and what is withheld in doubt.

use super::generated::column;
use super::ten::{LATE, class, gives, totals, worth};

const ROSTER: &str = "--roster roster.csv";
const MOODLE: &str = "_assignsubmission_file/ten.sh";

#[test]
fn an_unmatched_hand_in_withholds_zeros_until_the_roster_names_it() {
    let project = class("");
    project
        .write("class/a/ten.sh", worth(4))
        .write("class/final/ten.sh", worth(9));
    project.write("roster.csv", "login\na\nb\nc\n");
    gives(&project, ROSTER, "a=4 b= c= final=").says("`file` column");
    assert!(project.read("reports/moodle.csv").contains("\nb,,,\n"));
    assert!(
        project
            .read("reports/index.html")
            .contains("No total until you decide")
    );
    project.write("roster.csv", "login,file\na,\nb,final\nc,\n");
    gives(&project, ROSTER, "a=4 b=9 c=0").says("final: no longer in the class");
}

#[test]
fn a_canvas_groups_file_needs_teams_and_is_then_shared() {
    let project = class("");
    project.write("class/red_101_9001_ten.sh", worth(7));
    project.write("roster.csv", "login,canvas id\na,101\nb,102\n");
    gives(&project, ROSTER, "a=7 b=").says("a `name` or `team` column");
    project.write(
        "roster.csv",
        "login,name,canvas id\na,Sample One,101\nb,Sample Two,102\n",
    );
    gives(&project, ROSTER, "a=7 b=").says("`team` column");
    let roster =
        "login,name,canvas id,team\na,Sample One,101,Red\nb,Sample Two,102,Red\nc,S,103,\n";
    project.write("roster.csv", roster);
    gives(&project, ROSTER, "a=7 b=7 c=0");
    assert_eq!(project.results("b").score.earned, 7.0);
    assert_eq!(
        column(&project, "reports/canvas.csv", "ID")["Sample Two"],
        "102"
    );
    for shard in 1..=2 {
        project.grade(&format!(
            "class class {ROSTER} --shard {shard}/2 --out part{shard}"
        ));
    }
    project.grade("merge part1 part2 --out merged");
    assert_eq!(
        project.read("merged/gradebook.csv"),
        project.read("reports/gradebook.csv")
    );
}

#[test]
fn of_a_teams_two_hand_ins_the_teacher_chooses() {
    let project = class("");
    project
        .write("class/a/ten.sh", worth(4))
        .write("class/b/ten.sh", worth(9));
    project.write("roster.csv", "login,team\na,Red\nb,Red\n");
    gives(&project, ROSTER, "a= b=").says("both a and b may be theirs");
    project.write("roster.csv", "login,team,file\na,Red,\nb,Red,b\n");
    gives(&project, ROSTER, "a=9 b=9").says("a is not used");
}

#[test]
fn moodles_group_is_a_team_only_where_the_hand_in_is_shared() {
    let project = class("");
    let row = |(number, group)| format!("Participant {number},Sample {number},s{number},{group}\n");
    let rows = [(1, "Red"), (2, "Red"), (3, "Lab"), (4, "Lab")]
        .map(row)
        .concat();
    project.write(
        "roster.csv",
        format!("Identifier,Full name,Username,Group\n{rows}"),
    );
    for (folder, points) in [
        ("Red-Sample 1_1", 6),
        ("Red-Sample 2_2", 6),
        ("Sample 3_3", 2),
    ] {
        project.write(&format!("class/{folder}{MOODLE}"), worth(points));
    }
    gives(&project, ROSTER, "s1=6 s2=6 s3=2 s4=0");
    assert!(
        project
            .read("reports/s2/index.html")
            .contains("a team: Red")
    );
}

#[test]
fn a_groups_number_is_not_taken_for_a_participants() {
    let project = class("");
    project.write(
        "roster.csv",
        "Identifier,Full name,Username\nParticipant 12,Sample One,a\n",
    );
    project.write(&format!("class/Red_12{MOODLE}"), worth(6));
    gives(&project, ROSTER, "Red_12= a=");
}

#[test]
fn canvas_names_are_found_on_a_plain_roster() {
    let project = class("");
    let roster = "login,name\na,Vzorova\u{301} Jedna\ntwin1,Sample Twin\ntwin2,Sample Twin\n";
    project.write("roster.csv", roster);
    project.write("class/jednavzorová_1_91_ten.sh", worth(3));
    let archive = grade_archive_test::zip(&[("ten.sh", worth(8).as_bytes())]);
    project.write("class/twinsample_2_92_twin2.zip", archive);
    gives(&project, ROSTER, "a=3 twin1=0 twin2=8");
}

#[test]
fn classrooms_longest_name_wins() {
    let project = class("");
    let roster = "identifier,github_username,github_id,name\na,sample,1,\nb,octo-sample,2,\n";
    project.write("roster.csv", roster);
    project.write("class/ten-sample/ten.sh", worth(3));
    project.write("class/ten-octo-sample/ten.sh", worth(8));
    gives(&project, ROSTER, "a=3 b=8");
}

#[test]
fn canvass_export_is_taken_as_it_comes() {
    let project = class(&format!("assignment = \"Ten\"\n{LATE}"));
    let roster = "Student,ID,SIS User ID,SIS Login ID,Section,Ten (55),Extension (56),\
                  Team Current Score,Team Current Score,Override Score\n\
                  ,,,,,Manual Posting (scores hidden from instructors)\n\
                  \x20   Points Possible,,,,,10,5\n\
                  \"One, Sample\",1,s1,a,A\n\"Two, Sample\",2,s2,b,A,EX\n\
                  \"Three, Sample\",3,,,A\n\"Student, Test\",4,,f00d,A\n";
    project.write("roster.csv", roster);
    for name in ["onesample_LATE_1", "threesample_3", "studenttest_4"] {
        project.write(&format!("class/{name}_90_ten.sh"), worth(5));
    }
    gives(&project, ROSTER, "a= b=EX canvas-3=5").says("Canvas marks it late");
    assert!(
        project
            .read("reports/canvas.csv")
            .contains("\"Three, Sample\",3,,,A,5\n")
    );
    project.write("times.csv", "login,time\na,2024-03-29 10:00 CET\n");
    project.grade(&format!("class class {ROSTER} --times times.csv"));
    assert_eq!(totals(&project, "reports"), "a=4 b=EX canvas-3=5");
}

#[test]
fn a_worksheet_comes_back_filled_in_its_own_language() {
    let project = class(&format!(
        "roster = \"w.csv\"\ntimes = \"w.csv\"\npoints = \"p.csv\"\n{LATE}"
    ));
    let titles = "ID,Vollständiger Name,E-Mail-Adresse,Bewertung,Zuletzt geändert (Abgabe),\
                  Zuletzt geändert (Bewertung),Feedback als Kommentar\n";
    let (who, time) = (
        "Teilnehmer/in7,Sample Eins,a@example.org",
        "\"Freitag, 29. März 2024, 10:00\"",
    );
    project.write("w.csv", format!("{titles}{who},,{time},-,\n"));
    project.write("p.csv", "email,comment\na@example.org,-1 for List<T>;=2\n");
    project.write(&format!("class/Sample Eins_7{MOODLE}"), worth(10));
    gives(&project, "", "a@example.org=8");
    let feedback = "<span></span>-1 for List&lt;T>;<span></span>=2";
    assert_eq!(
        project.read("reports/moodle-worksheet.csv"),
        format!("\u{feff}{titles}{who},8,{time},-,{feedback}\n")
    );
}
