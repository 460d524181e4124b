//! `grade.toml`: a course's settings.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use grade_results::Penalty;
use grade_suite::Config;
use grade_suite::hand_in::Late;
use serde::Deserialize;

use crate::course::Course;
use crate::dates::DateOrder;

const FILE: &str = "grade.toml";

/// What `grade.toml` says. Each error names the file.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    #[serde(rename = "format")]
    _format: u32,
    /// A built-in suite's name, or a folder.
    pub suite: Option<PathBuf>,
    /// Where `grade init` has other systems install `grade` from.
    pub install_from: Option<String>,
    /// The table of who is in the class.
    pub roster: Option<PathBuf>,
    /// The table of the teacher's own points.
    pub points: Option<PathBuf>,
    /// The table of hand-in times.
    pub times: Option<PathBuf>,
    /// Of tables that are not Unicode.
    pub encoding: Option<String>,
    /// A text, or one of TOML's own dates.
    deadline: Option<toml::Value>,
    /// Of times that name none.
    pub time_zone: Option<String>,
    /// Of dates that can be read in two ways.
    pub date_order: Option<DateOrder>,
    /// The title of the column in Canvas's and Moodle's gradebooks.
    pub assignment: Option<String>,
    /// The columns of `points` that count, with the most that each can give.
    #[serde(default)]
    pub teacher_points: BTreeMap<String, f64>,
    /// In place of the suite's.
    late: Option<Late>,
    /// In place of the suite's, by the name of the hand-in rule.
    #[serde(default)]
    penalties: BTreeMap<String, Penalty>,
    /// Where the file is; its paths start here.
    #[serde(skip)]
    pub folder: PathBuf,
}

/// Whether a `grade.toml` inside a submission is read.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum StudentsFile {
    /// It is, if `grade` is run from within the submission.
    Counts,
    /// It never is.
    Ignored,
}

impl Settings {
    /// The nearest file, from the current folder upwards and then from above the first submission.
    pub fn find(submissions: &[PathBuf], students_file: StudentsFile) -> Result<Self, String> {
        let submissions: Vec<_> = submissions
            .iter()
            .filter_map(|path| path.canonicalize().ok())
            .collect();
        let is_students = |folder: &Path| {
            submissions
                .iter()
                .any(|submission| folder.starts_with(submission))
        };
        let here = std::env::current_dir().unwrap_or_default();
        let from_here = here
            .ancestors()
            .filter(|folder| students_file == StudentsFile::Counts || !is_students(folder));
        let from_above = submissions
            .iter()
            .take(1)
            .flat_map(|path| path.ancestors())
            .filter(|folder| !is_students(folder));
        from_here
            .chain(from_above)
            .find(|folder| folder.join(FILE).is_file())
            .map_or_else(|| Ok(Self::default()), Self::read)
    }

    /// The nearest file, from the class's folder upwards and then from the current one. One in a
    /// student's folder never counts.
    pub fn of_class(hand_ins: &Path) -> Result<Self, String> {
        let class = hand_ins.canonicalize().unwrap_or_default();
        let here = std::env::current_dir().unwrap_or_default();
        let from_here = here
            .ancestors()
            .filter(|folder| !folder.starts_with(&class));
        let nearest = class
            .ancestors()
            .chain(from_here)
            .find(|folder| folder.join(FILE).is_file());
        nearest.map_or_else(|| Ok(Self::default()), Self::read)
    }

    /// The file that was read, if any was.
    pub fn file(&self) -> Option<PathBuf> {
        Some(self.folder.join(FILE)).filter(|file| file.is_file())
    }

    /// A problem, with the file's name before it.
    pub fn error(&self, problem: String) -> String {
        format!("{}: {problem}", self.folder.join(FILE).display())
    }

    /// The deadline as a text, however it was written.
    pub fn deadline(&self) -> Option<String> {
        self.deadline.as_ref().map(|value| match value {
            toml::Value::String(text) => text.clone(),
            toml::Value::Datetime(date) => date.to_string(),
            other => other.to_string(),
        })
    }

    /// Gives the course the suite's penalties, or those that this file puts in their place.
    pub fn apply_rules(&self, suite: &Config, course: &mut Course) -> Result<(), String> {
        self.late
            .iter()
            .try_for_each(Late::validate)
            .map_err(|problem| self.error(problem))?;
        if let Some((name, _)) = self
            .teacher_points
            .iter()
            .find(|(_, most)| !(0.0..1e6).contains(*most))
        {
            return Err(self.error(format!("[teacher-points]: give {name} 0 or more points")));
        }
        course.late = self.late.or(suite.late);
        course.penalties = suite
            .hand_in
            .iter()
            .map(|rule| (rule.name.clone(), rule.penalty))
            .collect();
        for (name, &penalty) in &self.penalties {
            penalty
                .validate()
                .map_err(|problem| self.error(format!("[penalties]: {name}: {problem}")))?;
            if course.penalties.insert(name.clone(), penalty).is_none() {
                let names: Vec<_> = suite.hand_in.iter().map(|rule| &rule.name).collect();
                let problem =
                    format!("[penalties]: the suite has no rule {name:?}; it has {names:?}");
                return Err(self.error(problem));
            }
        }
        Ok(())
    }

    fn read(folder: &Path) -> Result<Self, String> {
        let path = folder.join(FILE);
        let parsed = std::fs::read(&path)
            .map_err(|error| error.to_string())
            .and_then(|bytes| grade_common::text::parse_toml(&bytes));
        let settings: Self = parsed.map_err(|problem| format!("{}: {problem}", path.display()))?;
        Ok(Self {
            folder: folder.to_owned(),
            ..settings
        })
    }
}
