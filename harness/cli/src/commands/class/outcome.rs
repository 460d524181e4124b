//! From a class's record to its files, its summary and its exit status.

use std::path::Path;

use grade_report::class::{
    beyond_worksheet, concerns, median, moodle_worksheet, shared_causes, suspects, totals, withheld,
};
use grade_report::points;
use grade_results::{Class, ClassTest, Concern, Student, Verdict};

use super::regrade;
use crate::commands::class_files::{GRADEBOOK_FILE, RECORD_FILE, REPORTS, WORKSHEET_FILE};
use crate::failure::{Failure, Result, Status};
use crate::output;
use crate::terminal::{BAD, BOLD, DIM, NOTE, count, safe, say};

const NAMES_SHOWN: usize = 3;
const LINES_SHOWN: usize = 20;

/// Writes the class's files in place of those of the `earlier` run.
/// A shard gets its record alone: a gradebook of a part could be taken for the whole.
pub fn write(class: &mut Class, earlier: Option<Class>, out: &Path) -> Result<()> {
    let is_comparable = |earlier: &&Class| earlier.shard.is_none() && class.shard.is_none();
    if let Some(earlier) = earlier.as_ref().filter(is_comparable) {
        class.changes = grade_course::changes(earlier, class);
    }
    let mut files = Vec::new();
    if class.shard.is_none() {
        files.extend(REPORTS.map(|report| (report.name, (report.render)(class))));
        files.extend(moodle_worksheet(class).map(|text| (WORKSHEET_FILE, text)));
    }
    files.push((
        RECORD_FILE,
        serde_json::to_string(class).map_err(Failure::fault)? + "\n",
    ));
    output::write_files(
        out,
        files.iter().map(|(name, text)| (*name, text.as_bytes())),
    )?;
    // Shards may be run one after another into one folder, so a shard removes nothing.
    if let Some(earlier) = earlier.filter(|_| class.shard.is_none()) {
        regrade::remove_stale(&earlier, class, out);
    }
    Ok(())
}

/// Prints the summary, and gives the exit status.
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

/// A heading with its first few lines; the class page has them all.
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
        say!("For Moodle: {}", safe(out.join(WORKSHEET_FILE).display()));
    }
}
