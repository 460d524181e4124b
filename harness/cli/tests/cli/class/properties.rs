//! Whatever a download looks like, an exported number is the student's true total.

use std::collections::BTreeMap;

use grade_archive_test::zip;
use grade_lang::Rng;

use super::generated::column;
use crate::support::*;

const SEEDS: u64 = 6;
const SURNAMES: [&str; 6] = ["Alpha", "Beta", "Gamma", "Delta", "Kappa", "Sigma"];

#[derive(Debug, Clone, Copy, PartialEq)]
enum Layout {
    Folders,
    Archives,
    Canvas,
    Moodle,
    Gradescope,
    Classroom,
}

/// What can be amiss with a class. A tidy one has none of it.
#[derive(Debug, Default)]
struct Mess {
    strays: bool,
    extra_uploads: bool,
    misspelt_title: bool,
    /// The roster does not say who works with whom.
    unlisted_teams: bool,
    /// One hand-in is under a name that the roster does not have.
    stranger: bool,
}

struct Student {
    number: usize,
    team: Option<usize>,
    /// `None` if neither they nor their team handed anything in.
    passes: Option<u32>,
    style: u32,
}

impl Student {
    fn login(&self) -> String {
        format!("sample{:02}", self.number)
    }

    fn name(&self) -> String {
        format!("Sample {}", SURNAMES[self.number])
    }

    fn email(&self) -> String {
        format!("{}@example.org", self.login())
    }

    fn team_name(&self) -> String {
        self.team
            .map(|team| format!("crew{team}"))
            .unwrap_or_default()
    }
}

fn draw_students(rng: &mut Rng, has_teams: bool) -> Vec<Student> {
    let of_teams = [rng.u32(1..=10), rng.u32(1..=10)];
    let student = |number: usize| {
        let team = (has_teams && number < 4).then_some(number % 2);
        let own = (number != 5 || rng.bool()).then(|| rng.u32(1..=10));
        Student {
            number,
            team,
            passes: team.map_or(own, |team| Some(of_teams[team])),
            style: rng.u32(0..=2),
        }
    };
    (0..SURNAMES.len()).map(student).collect()
}

fn write_suite(project: &Project) {
    project.starting("{ entry = 'ten.sh', command = 'sh {entry} {src}' }");
    for number in 1..=10 {
        project.case(&format!("t{number}"), &number.to_string(), "ok\n");
    }
}

/// The roster, with teams unless the mess hides them.
fn roster(layout: Layout, students: &[Student], mess: &Mess) -> String {
    let line = |student: &Student| {
        let (login, name, email, number) = (
            student.login(),
            student.name(),
            student.email(),
            student.number,
        );
        let team = if mess.unlisted_teams {
            String::new()
        } else {
            student.team_name()
        };
        match layout {
            Layout::Moodle => format!(
                "Participant {},{name},{email},{login},{team}\n",
                number + 10
            ),
            Layout::Classroom => {
                format!("{login},octo-{},{number},{name},{team}\n", SURNAMES[number])
            }
            _ => format!("{login},{name},{email},{},{team}\n", number + 100),
        }
    };
    let titles = match layout {
        Layout::Moodle => "Identifier,Full name,Email address,Username,Group\n",
        Layout::Classroom => "identifier,github_username,github_id,name,team\n",
        _ => "login,name,email,canvas id,team\n",
    };
    students
        .iter()
        .map(line)
        .fold(titles.to_owned(), |table, line| table + &line)
}

/// Writes the hand-in of `members`, of whom the first uploaded it.
fn hand_in(project: &Project, layout: Layout, members: &[&Student], mess: &Mess) {
    let first = members[0];
    let Some(passes) = first.passes else { return };
    let program = format!("[ $(cat $1) -le {passes} ] && echo ok");
    let archive = zip(&[("ten.sh", program.as_bytes())]);
    let is_stranger = mess.stranger && first.number == 4;
    let login = if is_stranger {
        "nobody".to_owned()
    } else {
        first.login()
    };
    let folder = match layout {
        Layout::Folders => login,
        Layout::Archives => {
            project.write(&format!("class/{login}.zip"), archive);
            return;
        }
        Layout::Canvas => {
            let name = first.team.map_or(
                format!("{}sample", SURNAMES[first.number].to_lowercase()),
                |_| first.team_name(),
            );
            let stem = if is_stranger {
                "class/nobody_999".to_owned()
            } else {
                format!("class/{name}_{}", first.number + 100)
            };
            project.write(&format!("{stem}_9001_work.zip"), archive);
            if mess.extra_uploads {
                project.write(&format!("{stem}_9002_tests.zip"), zip(&[("a.src", b"1")]));
            }
            return;
        }
        // A group's id is, on purpose, the number of a participant from the other team.
        Layout::Moodle => match first.team {
            Some(team) => format!("{}_{}_assignsubmission_file", first.team_name(), 11 - team),
            None if is_stranger => "No Body_99_assignsubmission_file".to_owned(),
            None => format!(
                "{}_{}_assignsubmission_file",
                first.name(),
                first.number + 10
            ),
        },
        Layout::Gradescope => {
            let submitter = |student: &&Student| {
                format!(
                    "  - :name: {}\n    :sid: ''\n    :email: {}\n",
                    student.name(),
                    student.email()
                )
            };
            let entry = format!(
                "submission_{}:\n  :submitters:\n{}",
                first.number,
                members.iter().map(submitter).collect::<String>()
            );
            let metadata = "class/submission_metadata.yml";
            let before = std::fs::read_to_string(project.path(metadata)).unwrap_or("---\n".into());
            project.write(
                metadata,
                format!("{before}{entry}  :created_at: 2024-03-28 20:00:00.000000000 Z\n"),
            );
            format!("submission_{}", first.number)
        }
        Layout::Classroom => match first.team {
            Some(_) => format!("ten-{}", first.team_name()),
            None if is_stranger => "ten-nobody".to_owned(),
            None => format!("ten-octo-{}", SURNAMES[first.number]),
        },
    };
    if mess.extra_uploads && layout == Layout::Moodle {
        project
            .write(&format!("class/{folder}/work.zip"), archive)
            .write(&format!("class/{folder}/screenshot.png"), "x");
    } else {
        project.write(&format!("class/{folder}/ten.sh"), program);
    }
}

fn check(layout: Layout, seed: u64) {
    let mut rng = Rng::with_seed(seed * 31 + layout as u64);
    let students = draw_students(&mut rng, seed % 2 == 1);
    let is_tidy = seed < 2;
    let mut sometimes = |odds| !is_tidy && rng.u32(..odds) == 0;
    // Only these systems name a team's upload so that it cannot be taken for one student's.
    let shows_teams = !matches!(layout, Layout::Folders | Layout::Archives);
    let mess = Mess {
        strays: sometimes(2),
        extra_uploads: sometimes(2),
        misspelt_title: sometimes(5),
        unlisted_teams: shows_teams && sometimes(2),
        stranger: sometimes(3),
    };
    let project = Project::new();
    write_suite(&project);
    let mut teams: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for student in &students {
        teams
            .entry(student.team.ok_or(student.number))
            .or_default()
            .push(student);
    }
    teams
        .values()
        .for_each(|members| hand_in(&project, layout, members, &mess));
    if mess.strays {
        project
            .write("class/assignment.pdf", "%PDF-1.4")
            .write("class/desktop.ini", "[x]");
    }
    // One student has an override.
    let title = if mess.misspelt_title {
        "overide"
    } else {
        "override"
    };
    let line = |student: &Student| {
        format!(
            "{},{},{}\n",
            student.login(),
            student.style,
            if student.number == 3 { "7.5" } else { "" }
        )
    };
    project.write(
        "points.csv",
        format!(
            "login,style,{title}\n{}",
            students.iter().map(line).collect::<String>()
        ),
    );
    project.write("roster.csv", roster(layout, &students, &mess));

    let ran = project
        .grade("class class --suite suite --roster roster.csv --points points.csv --no-cache");
    let story = format!(
        "{layout:?}, seed {seed}, {mess:?}\n{}{}",
        ran.stdout, ran.stderr
    );
    if ran.code == 2 {
        assert!(
            mess.misspelt_title && ran.stderr.contains("overide"),
            "{story}"
        );
        return;
    }
    let totals = column(&project, "reports/gradebook.csv", "total");
    let reasons = column(&project, "reports/gradebook.csv", "attention");
    let imports = ["canvas", "moodle"].map(|name| project.read(&format!("reports/{name}.csv")));
    for student in &students {
        let earned = f64::from(student.passes.unwrap_or(0) + student.style);
        let truth = if student.number == 3 { 7.5 } else { earned }.to_string();
        let (login, total) = (student.login(), &totals[&student.login()]);
        let is_withheld = total.is_empty() && !is_tidy && !reasons[&login].is_empty();
        assert!(
            *total == truth || is_withheld,
            "{login} has {total:?}, not {truth}: {story}"
        );
        for line in imports
            .iter()
            .flat_map(|file| file.lines())
            .filter(|line| line.contains(&login))
        {
            let numbers = line
                .split(',')
                .filter_map(|cell| cell.parse::<f64>().ok())
                .filter(|number| *number < 100.0);
            assert!(
                numbers
                    .into_iter()
                    .all(|number| number.to_string() == *total),
                "{line}: {story}"
            );
        }
    }
}

#[test]
fn each_exported_number_is_true_and_the_others_are_withheld_with_a_reason() {
    use Layout::*;
    let seeds = std::env::var("GRADE_TEST_SEEDS").map_or(SEEDS, |count| count.parse().unwrap());
    for layout in [Folders, Archives, Canvas, Moodle, Gradescope, Classroom] {
        (0..seeds).for_each(|seed| check(layout, seed));
    }
}
