//! The types of `class.json`. It names hidden tests and every student, so it is the teacher's alone.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Shard, Standing, Verdict, is_default};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Class {
    pub format: u32,
    pub suite: String,
    pub title: String,
    /// The title of the column in a course system's gradebook.
    pub assignment: String,
    /// How many of the suite's tests the selection left out.
    pub filtered_out: usize,
    #[serde(default, skip_serializing_if = "is_default")]
    pub shard: Option<Shard>,
    /// What the teacher should know of the run as a whole, one sentence each.
    pub notices: Vec<String>,
    pub groups: Vec<ClassGroup>,
    pub tests: Vec<ClassTest>,
    /// By login.
    pub students: Vec<Student>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ClassGroup {
    pub title: String,
    pub bonus: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ClassTest {
    /// The real id, also of a hidden test.
    pub id: String,
    /// An index into the class's groups.
    pub group: usize,
    pub scored: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Student {
    pub identity: Identity,
    /// The folder of their reports, beside this record.
    pub folder: String,
    /// The names of their files in the download; the one that was graded is first.
    pub files: Vec<String>,
    pub standing: Standing,
    pub attention: Vec<Attention>,
    /// One for each of the class's tests, written as a string of letters.
    #[serde(with = "letters")]
    pub verdicts: Vec<Verdict>,
    /// The digests of wrong answers, by the index of the test.
    pub answers: BTreeMap<usize, String>,
}

/// A field is empty where nothing tells it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Identity {
    pub login: String,
    /// No course system would know `login`: it is not on the roster, or is made of a file's name.
    pub is_unknown: bool,
    pub name: String,
    pub email: String,
    pub canvas_id: String,
    pub sis_id: String,
    pub section: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Attention {
    pub concern: Concern,
    pub detail: String,
}

/// The most pressing comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Concern {
    NotGraded,
    UnknownStudent,
    ZeroedByRule,
    DidNotRun,
    NoHandIn,
    NoTime,
    NoTeacherPoints,
    Late,
    Deduction,
    Notice,
    Warning,
}

impl Concern {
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

    use crate::Verdict::{self, *};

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
