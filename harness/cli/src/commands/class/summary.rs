//! Prints the summary of a class, and computes the exit code.

use std::path::Path;

use grade_class::files::GRADEBOOK_FILE;
use grade_report::class::{
    IMPORT_FORMATS, beyond_worksheet, concerns, median, shared_causes, suspects, totals, withheld,
};
use grade_report::points;
use grade_results::{Class, ClassTest, Concern, Student, Verdict};

use crate::failure::Status;
use crate::output;
use crate::terminal::{BAD, BOLD, DIM, NOTE, count, safe, say};

const NAMES_SHOWN: usize = 3;
const LINES_SHOWN: usize = 20;

/// Prints the summary, and returns the exit code.
pub fn announce(class: &Class, out: &Path) -> Status {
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
    status(class)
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
    let is_in_doubt = students().any(|student| !student.withheld.is_empty());
    statuses.fold(Status::failed_if(loses_to_rule || is_in_doubt), Status::max)
}

/// Returns a line for each concern with its first few students. A serious concern also gives the
/// details for each student.
fn concern_lines(class: &Class) -> Vec<String> {
    let mut lines = Vec::new();
    for (concern, students) in concerns(class) {
        // Concerns are ordered from the most serious.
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

/// Returns a heading with the first few of `lines`. The class page has all of them.
fn section(heading: String, lines: &[String]) -> Option<String> {
    lines.first()?;
    let shown = lines
        .iter()
        .take(LINES_SHOWN)
        .map(|line| format!("\n  │ {}", safe(line)));
    let mut text = heading + &shown.collect::<String>();
    if let more @ 1.. = lines.len().saturating_sub(LINES_SHOWN) {
        text += &format!("\n  │ and {more} more on the class page");
    }
    Some(text)
}

fn doubt_lines(class: &Class) -> Vec<String> {
    let line = |(doubt, students): (&str, Vec<&Student>)| {
        let shown = students.iter().take(LINES_SHOWN);
        let logins: Vec<_> = shown
            .map(|student| student.identity.login.as_str())
            .collect();
        let more = if students.len() > LINES_SHOWN {
            " …"
        } else {
            ""
        };
        format!("{}{more}: {doubt}", logins.join(", "))
    };
    withheld(class).into_iter().map(line).collect()
}

fn shared_cause_lines(class: &Class) -> Vec<String> {
    let causes = shared_causes(class);
    let lines = causes.iter().take(NAMES_SHOWN).map(|cause| {
        let (extent, test) = (cause.extent(), &cause.test.id);
        format!("{extent}: {} All of them fail {test}.", cause.summary)
    });
    lines.collect()
}

fn print(class: &Class, out: &Path) {
    let note = |notice: String| format!("{NOTE}note:{NOTE:#} {}", safe(notice));
    let mut lines: Vec<_> = class
        .notices
        .iter()
        .cloned()
        .chain(beyond_worksheet(class))
        .map(note)
        .collect();
    lines.extend(concern_lines(class));
    for suspect in suspects(class).iter().take(NAMES_SHOWN) {
        let (id, evidence) = (safe(&suspect.test.id), suspect.evidence());
        lines.push(format!(
            "{NOTE}Suspect test{NOTE:#} {BOLD}{id}{BOLD:#}: {evidence}"
        ));
    }
    lines.extend(section(
        format!("{NOTE}Mistakes that many share{NOTE:#}; is the handout clear on them?"),
        &shared_cause_lines(class),
    ));
    lines.extend(section(
        format!("{BAD}No total until you decide{BAD:#}"),
        &doubt_lines(class),
    ));
    lines.extend(section(
        format!("{NOTE}Changed since the run before{NOTE:#}"),
        &class.changes,
    ));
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
    if class.worksheet.is_some() {
        for format in IMPORT_FORMATS.iter().filter(|format| format.is_worksheet) {
            say!(
                "For {}: {}",
                format.system,
                safe(out.join(format.file).display())
            );
        }
    }
}
