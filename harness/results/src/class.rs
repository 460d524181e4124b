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
    /// The suite's name for people.
    pub title: String,
    /// The title of the column in a course system's gradebook.
    pub assignment: String,
    /// How many of the suite's tests the selection left out.
    pub filtered_out: usize,
    /// Set when this holds one part of the students.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shard: Option<Shard>,
    /// What the teacher should know of the run as a whole, one sentence each.
    pub notices: Vec<String>,
    /// The groups that the tests refer to.
    pub groups: Vec<ClassGroup>,
    /// The selected tests, in the order of each student's verdicts.
    pub tests: Vec<ClassTest>,
    /// By login.
    pub students: Vec<Student>,
    /// The parts that this adds up. Each has its own record, in a folder of its name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub parts: Vec<String>,
    /// Whose total differs from that of the run before, and why; one sentence each.
    #[serde(default, skip_serializing_if = "is_default")]
    pub changes: Vec<String>,
    /// The roster, if it is Moodle's grading worksheet.
    #[serde(default, skip_serializing_if = "is_default")]
    pub worksheet: Option<Worksheet>,
}

/// Moodle's grading worksheet, as it was downloaded.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Worksheet {
    /// Of its columns.
    pub titles: Vec<String>,
    /// The index of the column for the grade.
    pub grade: usize,
    /// The index of the column for feedback.
    pub feedback: Option<usize>,
    /// The highest grade that Moodle takes.
    pub max: Option<f64>,
    /// In their order.
    pub rows: Vec<WorksheetRow>,
}

/// A student's row of a worksheet.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct WorksheetRow {
    /// Whose it is.
    pub login: String,
    /// One for each title.
    pub cells: Vec<String>,
}

/// Tests that share their points.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ClassGroup {
    /// The group's name for people.
    pub title: String,
    /// Its points are bonus points.
    pub bonus: bool,
}

/// A test that the class was graded on.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ClassTest {
    /// The real id, also of a hidden test.
    pub id: String,
    /// An index into the class's groups.
    pub group: usize,
    /// Whether its verdict counts towards the points.
    pub scored: bool,
}

/// One student's hand-in, verdicts and points.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Student {
    /// Who they are to the course's systems.
    pub identity: Identity,
    /// The folder of their reports, beside this record.
    pub folder: String,
    /// The names of their files in the download; the one that was graded is first.
    pub files: Vec<String>,
    /// Their final points, and how those come about.
    pub standing: Standing,
    /// What the teacher should look at in their case.
    pub attention: Vec<Attention>,
    /// One for each of the class's tests, written as a string of letters.
    #[serde(with = "letters")]
    #[schemars(with = "String", pattern("^[.wrtmocne]*$"))]
    pub verdicts: Vec<Verdict>,
    /// The digests of wrong answers, by the index of the test.
    pub answers: BTreeMap<usize, String>,
    /// The team whose hand-in they share.
    #[serde(default, skip_serializing_if = "is_default")]
    pub team: String,
    /// The doubts that leave them without a total, each with what the teacher can do.
    #[serde(default, skip_serializing_if = "is_default")]
    pub withheld: Vec<String>,
    /// How many of their scored tests the budget left unfinished; each is `n` in `verdicts`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unfinished: usize,
    /// The costliest causes of their failures.
    #[serde(default, skip_serializing_if = "is_default")]
    pub causes: Vec<GeneralCause>,
}

/// One of a student's causes, in a form that can be compared with those of others.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct GeneralCause {
    /// In words that fit any student who has it.
    pub summary: String,
    /// Indices into the class's tests.
    pub tests: Vec<usize>,
}

/// A field is empty where nothing tells it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Identity {
    /// The name under which their points are exported.
    pub login: String,
    /// No course system would know `login`: it is not on the roster, or is made of a file's name.
    pub is_unknown: bool,
    /// Their full name.
    pub name: String,
    /// Their e-mail address.
    pub email: String,
    /// The `ID` column of a Canvas gradebook.
    pub canvas_id: String,
    /// Their id in the school's student information system.
    pub sis_id: String,
    /// The section of the course that they attend.
    pub section: String,
}

/// One reason for the teacher to look at a student.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Attention {
    /// The heading under which it is listed.
    pub concern: Concern,
    /// The particulars; may be empty.
    pub detail: String,
}

/// The most pressing comes first.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Concern {
    /// A fault of ours leaves their total open.
    NotGraded,
    /// The hand-in could not be matched to a student.
    UnknownStudent,
    /// A broken hand-in rule took all their points.
    ZeroedByRule,
    /// Their program did not start, or passes no scored test.
    DidNotRun,
    /// They handed in nothing.
    NoHandIn,
    /// Nothing tells when they handed in, so lateness cannot be judged.
    NoTime,
    /// The teacher's table of points has none for them.
    NoTeacherPoints,
    /// They handed in after their deadline.
    Late,
    /// A broken hand-in rule took some of their points.
    Deduction,
    /// There is a note on their hand-in or its run.
    Notice,
    /// A hand-in rule warns, at no cost in points.
    Warning,
}

impl Concern {
    /// The heading for the students with this concern.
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
    /// Each test with the student's verdict on it, and the digest of their answer if it was wrong.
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
            found.ok_or_else(|| D::Error::custom(format!("{wanted:?} is no verdict")))
        };
        String::deserialize(input)?.chars().map(verdict).collect()
    }
}
