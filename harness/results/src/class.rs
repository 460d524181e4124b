//! The types of `class.json`. It names hidden tests and every student, so only teachers see it.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::defaults::is_default;
use crate::run::Shard;
use crate::standing::Standing;
use crate::test::Verdict;

/// A whole class graded on one suite.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Class {
    /// The version of the record's layout.
    pub format: u32,
    /// The suite's name.
    pub suite: String,
    /// The suite's title.
    pub title: String,
    /// The title of the column in a course system's gradebook.
    pub assignment: String,
    /// The number of the suite's tests that the selection left out.
    pub filtered_out: usize,
    /// This is set if the record holds only one shard of the students.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shard: Option<Shard>,
    /// Notices for the teacher about the whole run, one sentence each.
    pub notices: Vec<String>,
    /// The groups that the tests refer to.
    pub groups: Vec<ClassGroup>,
    /// The selected tests, in the order of each student's verdicts.
    pub tests: Vec<ClassTest>,
    /// The students, ordered by login.
    pub students: Vec<Student>,
    /// The parts of the assignment that this record adds up. Each has its own record in a folder of
    /// its name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub parts: Vec<String>,
    /// One sentence for each student whose total differs from the previous run, with the reason.
    #[serde(default, skip_serializing_if = "is_default")]
    pub changes: Vec<String>,
    /// The roster, if it is Moodle's grading worksheet.
    #[serde(default, skip_serializing_if = "is_default")]
    pub worksheet: Option<Worksheet>,
}

/// Moodle's grading worksheet, as it was downloaded.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Worksheet {
    /// The titles of the worksheet's columns.
    pub titles: Vec<String>,
    /// The index of the column for the grade.
    pub grade: usize,
    /// The index of the column for feedback.
    pub feedback: Option<usize>,
    /// The highest grade that Moodle takes.
    pub max: Option<f64>,
    /// The worksheet's rows, in their original order.
    pub rows: Vec<WorksheetRow>,
}

/// A student's row of a worksheet.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct WorksheetRow {
    /// The login of the student whose row this is.
    pub login: String,
    /// The row's cells, one for each title.
    pub cells: Vec<String>,
}

/// Tests that share their points.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ClassGroup {
    /// The group's title.
    pub title: String,
    /// This is true if the group's points are bonus points.
    pub bonus: bool,
}

/// A test that the class was graded on.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ClassTest {
    /// The real id, also of a hidden test.
    pub id: String,
    /// An index into the class's groups.
    pub group: usize,
    /// This is true if the test's verdict counts towards the points.
    pub scored: bool,
}

/// One student's hand-in, verdicts and points.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Student {
    /// The student's names and ids in the course's systems.
    pub identity: Identity,
    /// The folder of the student's reports, beside this record.
    pub folder: String,
    /// The names of the student's files in the download. The one that was graded comes first.
    pub files: Vec<String>,
    /// The student's final points, and how they are computed.
    pub standing: Standing,
    /// The reasons why the teacher should look at this student.
    pub attention: Vec<Attention>,
    /// One verdict for each of the class's tests. They are written as a string of letters.
    #[serde(with = "letters")]
    #[schemars(with = "String", pattern("^[.wrtmocne]*$"))]
    pub verdicts: Vec<Verdict>,
    /// The digests of wrong answers, by the index of the test.
    pub answers: BTreeMap<usize, String>,
    /// The team whose hand-in the student shares.
    #[serde(default, skip_serializing_if = "is_default")]
    pub team: String,
    /// The open questions that leave the student without a total, each with what the teacher can
    /// do.
    #[serde(default, skip_serializing_if = "is_default")]
    pub withheld: Vec<String>,
    /// The number of scored tests that the budget left unfinished. Each is `n` in `verdicts`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unfinished: usize,
    /// The causes that cost the student the most points.
    #[serde(default, skip_serializing_if = "is_default")]
    pub causes: Vec<GeneralCause>,
}

/// One of a student's causes, in a form that can be compared with those of others.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct GeneralCause {
    /// The cause in words that fit any student who has it.
    pub summary: String,
    /// Indices into the class's tests.
    pub tests: Vec<usize>,
}

/// A student's names and ids. A field is empty if no source gives it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Identity {
    /// The name under which the student's points are exported.
    pub login: String,
    /// This is true if no course system would know `login`, because it is not on the roster or was
    /// made from a file's name.
    pub is_unknown: bool,
    /// The student's full name.
    pub name: String,
    /// The student's e-mail address.
    pub email: String,
    /// The `ID` column of a Canvas gradebook.
    pub canvas_id: String,
    /// The student's id in the school's student information system.
    pub sis_id: String,
    /// The section of the course that the student attends.
    pub section: String,
}

/// One reason for the teacher to look at a student.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Attention {
    /// The heading under which the student is listed.
    pub concern: Concern,
    /// The details, which may be empty.
    pub detail: String,
}

/// A kind of reason to look at a student. The most urgent kind comes first.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Concern {
    /// A fault of `grade`, the suite or the machine leaves the student without a total.
    NotGraded,
    /// The hand-in could not be matched to a student.
    UnknownStudent,
    /// A broken hand-in rule took all the student's points.
    ZeroedByRule,
    /// The student's program did not start, or passes no scored test.
    DidNotRun,
    /// The student handed in nothing.
    NoHandIn,
    /// The time of the hand-in is unknown, so lateness cannot be judged.
    NoTime,
    /// The teacher's table of points has no row for the student.
    NoTeacherPoints,
    /// The student handed in after the deadline.
    Late,
    /// A broken hand-in rule took some of the student's points.
    Deduction,
    /// There is a notice about the hand-in or its run.
    Notice,
    /// A hand-in rule gives a warning, which costs no points.
    Warning,
}

impl Concern {
    /// Returns the heading for the students with this concern.
    pub fn title(self) -> &'static str {
        match self {
            Self::NotGraded => "Not graded, through a fault of ours",
            Self::UnknownStudent => "Not matched to a student",
            Self::ZeroedByRule => "Zeroed by a hand-in rule",
            Self::DidNotRun => "Did not run",
            Self::NoHandIn => "Handed in nothing",
            Self::NoTime => "No hand-in time",
            Self::NoTeacherPoints => "No points from the teacher",
            Self::Late => "Late",
            Self::Deduction => "Lost points to a hand-in rule",
            Self::Notice => "With a note",
            Self::Warning => "Warned by a hand-in rule",
        }
    }
}

impl Class {
    /// Returns each test with the student's verdict, and with the digest of the answer if it was
    /// wrong.
    pub fn outcomes<'a>(
        &'a self,
        student: &'a Student,
    ) -> impl Iterator<Item = (&'a ClassTest, Verdict, Option<&'a str>)> {
        self.tests
            .iter()
            .zip(&student.verdicts)
            .enumerate()
            .map(|(index, (test, &verdict))| {
                (
                    test,
                    verdict,
                    student.answers.get(&index).map(String::as_str),
                )
            })
    }
}

mod letters {
    use serde::de::Error as _;
    use serde::{Deserialize, Deserializer, Serializer};

    use crate::test::Verdict::{self, *};

    const ALL: [Verdict; 9] = [
        Pass,
        WrongOutput,
        WrongRc,
        Timeout,
        MemoryLimit,
        OutputLimit,
        Crash,
        NotRun,
        Error,
    ];

    fn letter(verdict: Verdict) -> char {
        match verdict {
            Pass => '.',
            WrongOutput => 'w',
            WrongRc => 'r',
            Timeout => 't',
            MemoryLimit => 'm',
            OutputLimit => 'o',
            Crash => 'c',
            NotRun => 'n',
            Error => 'e',
        }
    }

    pub fn serialize<S: Serializer>(verdicts: &[Verdict], out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&verdicts.iter().copied().map(letter).collect::<String>())
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(input: D) -> Result<Vec<Verdict>, D::Error> {
        let verdict = |wanted| {
            let found = ALL.into_iter().find(|&verdict| letter(verdict) == wanted);
            found.ok_or_else(|| D::Error::custom(format!("{wanted:?} is not a verdict")))
        };
        String::deserialize(input)?.chars().map(verdict).collect()
    }
}
