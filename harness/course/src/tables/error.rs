//! The errors in a teacher's table. Each message names the file, the line and the fix.

use std::path::PathBuf;

use crate::dates::error::DateError;
use crate::overrides::{OverrideConflict, OverrideError};

const MAX_LINES_SHOWN: usize = 10;
const NAME_THE_COLUMNS: &str =
    "name the columns that count, each with its maximum, under [teacher-points] in grade.toml";

/// The reason why a teacher's table cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TableError {
    /// The table as a whole has a problem.
    #[error("{}: {problem}", path.display())]
    File {
        /// The path of the file or folder.
        path: PathBuf,
        /// The problem that was found.
        problem: FileProblem,
    },
    /// One line of the table has a problem.
    #[error("{}: line {line}: {problem}", path.display())]
    Line {
        /// The path of the file or folder.
        path: PathBuf,
        /// The line number, counted from 1.
        line: u64,
        /// The problem that was found.
        problem: LineProblem,
    },
    /// Several lines have problems, which are reported together.
    #[error("{}", list_errors(errors))]
    Lines {
        /// The error of each line, in the order of the file.
        errors: Vec<TableError>,
    },
}

/// A problem with a table as a whole.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FileProblem {
    /// The file cannot be read.
    #[error("{source}; name a CSV, XLSX or ODS file")]
    Unreadable {
        /// The underlying error.
        source: std::io::Error,
    },
    /// The file exceeds the size limit.
    #[error("it is larger than {max_mib} MiB; keep only this class")]
    TooLarge {
        /// The limit, in MiB.
        max_mib: u64,
    },
    /// The `encoding` setting names no known encoding.
    #[error("{name:?} is not an encoding; set one such as \"windows-1252\"")]
    UnknownEncoding {
        /// The name as it was written.
        name: String,
    },
    /// The file is Unicode except for some bytes.
    #[error("line {line} is not UTF-8 like the rest; fix it, or set `encoding`")]
    MixedEncoding {
        /// The line number, counted from 1.
        line: usize,
    },
    /// The workbook cannot be opened.
    #[error("it is not a valid workbook ({source}); save it again, or as CSV")]
    DamagedWorkbook {
        /// The underlying error.
        source: Box<dyn std::error::Error + Send + Sync>,
    },
    /// No row has a title that identifies students.
    #[error(
        "no column is titled login, username or email; add a row of titles, or name the column \
         in grade.toml: [columns] login = \"TITLE\""
    )]
    NoHeader,
    /// The table gives hand-in times, but the course has no deadline.
    #[error("times need a deadline; give --deadline, or set it in grade.toml")]
    NoDeadline,
    /// The table of times has no column of times, extensions or waivers.
    #[error(
        "no column is titled time or submitted; rename the column, or name it in grade.toml: \
         [columns] time = \"TITLE\""
    )]
    NoTimeColumn,
}

/// A problem with the header or with one row of a table.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LineProblem {
    /// A title is close to a known title, but does not match it.
    #[error(
        "the column {title:?} looks like `{key}`, but is not titled so; title it {key}, or set \
         it aside in grade.toml: [columns] unused = [{title:?}]{}", points_hint(*may_hold_points)
    )]
    MisspeltTitle {
        /// The title of the column.
        title: String,
        /// The title that was probably meant.
        key: &'static str,
        /// This is true in the table of points, where the column could be a score.
        may_hold_points: bool,
    },
    /// Two columns have the same title.
    #[error("two columns are titled {title:?}; rename one")]
    DuplicateTitle {
        /// The title of the column.
        title: String,
    },
    /// A column such as `total` would be counted as points.
    #[error("the column {title} would be added to the points; remove it, or {NAME_THE_COLUMNS}")]
    NotPoints {
        /// The title of the column.
        title: String,
    },
    /// `[teacher-points]` names a column that the table lacks.
    #[error("no column is titled {title}; add it, or drop it from [teacher-points]")]
    MissingPointColumn {
        /// The title of the column.
        title: String,
    },
    /// A quoted cell runs to the end of the file.
    #[error("a quote is never closed, and swallows the lines below; close it")]
    OpenQuote,
    /// The row is longer than the header.
    #[error(
        "it has more cells than there are titles; put a cell that holds the delimiter, such as \
         1,5, in quotes"
    )]
    TooManyCells,
    /// The row does not say which student it is about.
    #[error("it has no login; add one, or remove the line")]
    NoLogin,
    /// The roster lists a student twice.
    #[error("{login} is on line {line} too; remove one")]
    ListedTwice {
        /// The student's login.
        login: String,
        /// The other line that lists the student.
        line: u64,
    },
    /// The table of points has two rows for a student.
    #[error("{login} is on line {line} too; join the two")]
    PointsTwice {
        /// The student's login.
        login: String,
        /// The other line that gives the student points.
        line: u64,
    },
    /// The row's email address belongs to several students.
    #[error("several students have {address}; add a login column")]
    SharedAddress {
        /// The email address.
        address: String,
    },
    /// The row is about someone who is not in the class.
    #[error(
        "{login:?} has no hand-in and is on no roster; fix it, or add the student to the \
         roster"
    )]
    UnknownStudent {
        /// The student's login.
        login: String,
    },
    /// A team's name is spelt in two ways.
    #[error(
        "the team {name:?} is almost the same as {other:?} on line {line}; use one spelling, \
         or rename one"
    )]
    SimilarTeams {
        /// The name as it was written.
        name: String,
        /// The other spelling.
        other: String,
        /// The line that has the other spelling.
        line: u64,
    },
    /// A column of points holds `EX`.
    #[error("{title} is {cell:?}; to excuse a student, write it in a column titled override")]
    ExcuseAsPoints {
        /// The title of the column.
        title: String,
        /// The text of the cell.
        cell: String,
    },
    /// A column of points holds text.
    #[error("{title} is {cell:?}; write a number, or {NAME_THE_COLUMNS}")]
    PointsNotANumber {
        /// The title of the column.
        title: String,
        /// The text of the cell.
        cell: String,
    },
    /// The points exceed the maximum of their column.
    #[error("{title} is {cell}; give at most {max}")]
    PointsAboveMaximum {
        /// The title of the column.
        title: String,
        /// The text of the cell.
        cell: String,
        /// The maximum of the column.
        max: f64,
    },
    /// The number is too large to be points.
    #[error(
        "{title} is {cell}, which is far beyond the suite's points; fix it, or \
         {NAME_THE_COLUMNS}"
    )]
    ImplausiblePoints {
        /// The title of the column.
        title: String,
        /// The text of the cell.
        cell: String,
    },
    /// A waiver names a rule that the suite does not have.
    #[error("no rule is named {name:?}; waive {}", known.join(" or "))]
    UnknownRule {
        /// The name as it was written.
        name: String,
        /// The names that would be accepted.
        known: Vec<String>,
    },
    /// The row gives an extension, but there is no deadline to extend.
    #[error("an extension needs a deadline; set one, or move it to the times of its [[part]]")]
    ExtensionWithoutDeadline,
    /// The extension ends after the last date that can be represented.
    #[error("the extension ends too far in the future")]
    ExtensionTooLong,
    /// The extension is negative, fractional or too many days.
    #[error("{cell} is not an extension; give whole days, or a deadline")]
    InvalidExtension {
        /// The text of the cell.
        cell: String,
    },
    /// The extension would shorten the student's time.
    #[error(
        "the extension ends {extension}, before the deadline, {deadline}; give a later day, or \
         whole days"
    )]
    ExtensionBeforeDeadline {
        /// The end of the extension, in local time.
        extension: String,
        /// The deadline, in local time.
        deadline: String,
    },
    /// The tables give a student different extensions.
    #[error("{login} has two extensions; keep one")]
    TwoExtensions {
        /// The student's login.
        login: String,
    },
    /// An `override` cell holds neither a plausible total nor `EX`.
    #[error("override is {cell:?}; write a total from 0 to {max}, or EX")]
    InvalidTotal {
        /// The text of the cell.
        cell: String,
        /// The highest total that is accepted.
        max: f64,
    },
    /// The tables override a student's total with different values.
    #[error("{login} has two overrides; keep one")]
    TwoTotals {
        /// The student's login.
        login: String,
    },
    /// The cost of a patch is not a number.
    #[error("patch cost is {cell:?}; write a number")]
    PatchCostNotANumber {
        /// The text of the cell.
        cell: String,
    },
    /// The tables give a student different entry points or patches.
    #[error("{login} has {conflict}")]
    ConflictingOverrides {
        /// The student's login.
        login: String,
        /// The overrides that contradict each other.
        conflict: OverrideConflict,
    },
    /// The row's entry point or patch cannot be used.
    #[error(transparent)]
    Override(#[from] OverrideError),
    /// A date in the row cannot be read.
    #[error(transparent)]
    Date(#[from] DateError),
}

fn points_hint(may_hold_points: bool) -> &'static str {
    match may_hold_points {
        true => "; if it holds points, name it under [teacher-points]",
        false => "",
    }
}

fn list_errors(errors: &[TableError]) -> String {
    let mut lines: Vec<_> = errors
        .iter()
        .take(MAX_LINES_SHOWN)
        .map(ToString::to_string)
        .collect();
    if let more @ 1.. = errors.len().saturating_sub(MAX_LINES_SHOWN) {
        lines.push(format!("and {more} more lines"));
    }
    lines.join("\n")
}
