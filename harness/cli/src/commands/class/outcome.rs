//! From a class's record to its files, its summary and its exit status.

use std::path::Path;

use grade_report::class::{concerns, median, suspects, totals};
use grade_report::points;
use grade_results::{Class, ClassTest, Concern, Verdict};

use crate::commands::class_files::{GRADEBOOK_FILE, RECORD_FILE, REPORTS};
use crate::failure::{Failure, Result, Status};
use crate::output;
use crate::terminal::{BAD, BOLD, DIM, NOTE, count, safe, say};

const NAMES_SHOWN: usize = 3;

/// A shard gets its record alone: a gradebook of a part could be taken for the whole.
pub fn publish(class: &Class, out: &Path) -> Result<Status> {
    let mut files = Vec::new();
    if class.shard.is_none() {
        files.extend(REPORTS.map(|report| (report.name, (report.render)(class))));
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
        Some(shard) => {
            say!(
                "This is part {} of {}; `grade merge` joins the parts.",
                shard.index,
                shard.count
            )
        }
        None => print(class, out),
    }
    Ok(status(class))
}

fn status(class: &Class) -> Status {
    let is_bonus = |test: &ClassTest| {
        class
            .groups
            .get(test.group)
            .is_some_and(|group| group.bonus)
    };
    let students = || class.students.iter();
    let outcomes = students().flat_map(|student| class.outcomes(student));
    let statuses = outcomes.map(|(test, verdict, _)| match verdict {
        Verdict::Error => Status::Fault,
        Verdict::Pass => Status::Passed,
        _ => Status::failed_if(test.scored && !is_bonus(test)),
    });
    let loses_to_rule = students().any(|student| student.standing.rule_penalty > 0.0);
    statuses.fold(Status::failed_if(loses_to_rule), Status::max)
}

/// Each concern with its first few students; a grave one with what is wrong for each.
fn concern_lines(class: &Class) -> Vec<String> {
    let mut lines = Vec::new();
    for (concern, students) in concerns(class) {
        let is_grave = concern <= Concern::DidNotRun;
        let style = if is_grave { BAD } else { NOTE };
        let mut text = format!("{style}{}{style:#} ({})", concern.title(), students.len());
        for (student, detail) in students.iter().take(NAMES_SHOWN) {
            let (login, detail) = (safe(&student.identity.login), safe(detail));
            if is_grave && !detail.is_empty() {
                text += &format!("\n  │ {login}: {DIM}{detail}{DIM:#}");
            } else {
                text += &format!("  {login}");
            }
        }
        if students.len() > NAMES_SHOWN {
            text += "  …";
        }
        lines.push(text);
    }
    lines
}

fn print(class: &Class, out: &Path) {
    let note = |notice| format!("{NOTE}note:{NOTE:#} {}", safe(notice));
    let mut lines: Vec<_> = class.notices.iter().map(note).collect();
    lines.extend(concern_lines(class));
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
    say!("Gradebook: {}", safe(out.join(GRADEBOOK_FILE).display()));
}
