//! From a class's record to its files, its summary and its exit status.

use std::path::Path;

use grade_report::class::{self as report, concerns, median, suspects, totals};
use grade_report::points;
use grade_results::{Class, Concern, Verdict};

use crate::failure::{Failure, Result, Status};
use crate::output;
use crate::terminal::{BAD, BOLD, DIM, NOTE, count, safe, say};

pub const RECORD_FILE: &str = "class.json";

type Render = fn(&Class) -> String;
pub const GRADEBOOKS: [(&str, Render); 3] = [
    ("gradebook.csv", report::gradebook),
    ("canvas.csv", report::canvas_gradebook),
    ("moodle.csv", report::moodle_gradebook),
];

const NAMES_SHOWN: usize = 3;

/// A shard gets its record alone: a gradebook of a part could be taken for the whole.
pub fn publish(class: &Class, out: &Path) -> Result<Status> {
    let mut files = Vec::new();
    if class.shard.is_none() {
        files.extend(GRADEBOOKS.map(|(name, render)| (name, render(class))));
        files.push((output::PAGE_FILE, grade_report::class_html(class)));
    }
    files.push((
        RECORD_FILE,
        serde_json::to_string(class).map_err(Failure::fault)? + "\n",
    ));
    output::write_files(
        out,
        files.iter().map(|(name, text)| (*name, text.as_bytes())),
    )?;

    let students = count(class.students.len(), "student");
    say!(
        "Graded {BOLD}{students}{BOLD:#} on {}\n",
        safe(&class.title)
    );
    match &class.shard {
        Some(it) => {
            say!(
                "This is part {} of {}; `grade merge` joins the parts.",
                it.index,
                it.count
            )
        }
        None => print(class, out),
    }
    Ok(status(class))
}

fn status(class: &Class) -> Status {
    let outcomes = class
        .students
        .iter()
        .flat_map(|student| class.outcomes(student));
    let statuses = outcomes.map(|(test, verdict, _)| match verdict {
        Verdict::Error => Status::Fault,
        _ if class
            .groups
            .get(test.group)
            .is_some_and(|group| group.bonus) =>
        {
            Status::Passed
        }
        _ => Status::failed_if(test.scored && verdict != Verdict::Pass),
    });
    let loses_to_rule = class
        .students
        .iter()
        .any(|student| student.standing.rule_penalty > 0.0);
    statuses.fold(Status::failed_if(loses_to_rule), Status::max)
}

fn print(class: &Class, out: &Path) {
    let mut lines: Vec<_> = class
        .notices
        .iter()
        .map(|it| format!("{NOTE}note:{NOTE:#} {}", safe(it)))
        .collect();
    for (concern, students) in concerns(class) {
        let style = if concern <= Concern::DidNotRun {
            BAD
        } else {
            NOTE
        };
        lines.push(format!(
            "{style}{}{style:#} ({})",
            concern.title(),
            students.len()
        ));
        for (student, detail) in students.iter().take(NAMES_SHOWN) {
            let detail = if concern <= Concern::DidNotRun {
                safe(detail)
            } else {
                String::new()
            };
            let login = safe(&student.identity.login);
            match lines.last_mut() {
                Some(line) if detail.is_empty() => *line += &format!("  {login}"),
                _ => lines.push(format!("  │ {login}: {DIM}{detail}{DIM:#}")),
            }
        }
        if let (Some(line), true) = (lines.last_mut(), students.len() > NAMES_SHOWN) {
            *line += "  …";
        }
    }
    for suspect in suspects(class).iter().take(NAMES_SHOWN) {
        let (id, evidence) = (safe(&suspect.test.id), suspect.evidence());
        lines.push(format!(
            "{NOTE}Suspect test{NOTE:#} {BOLD}{id}{BOLD:#}: {evidence}"
        ));
    }
    if !lines.is_empty() {
        say!("{}\n", lines.join("\n"));
    }
    let totals = totals(class);
    if let Some(median) = median(&totals) {
        let [lowest, median, highest] = [totals[0], median, totals[totals.len() - 1]].map(points);
        say!("Points: median {BOLD}{median}{BOLD:#}, from {lowest} to {highest}");
    }
    if class.filtered_out > 0 {
        say!(
            "        of the selected tests; {} left out",
            count(class.filtered_out, "test")
        );
    }
    say!(
        "Class page: {}",
        safe(out.join(output::PAGE_FILE).display())
    );
    say!("Gradebook: {}", safe(out.join(GRADEBOOKS[0].0).display()));
}
