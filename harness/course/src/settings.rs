//! `grade.toml`: a course's settings.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use grade_results::Penalty;
use grade_suite::Config;
use grade_suite::hand_in::Late;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::columns::ColumnTitles;
use crate::course::Course;
use crate::dates::DateOrder;
use crate::remedies::StudentSettings;

const FILE: &str = "grade.toml";

/// What `grade.toml` says. Each error names the file.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    /// The version of the file's layout: 1.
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
    #[schemars(with = "Option<String>")]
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
    /// The titles that the tables use in place of the known ones.
    #[serde(default)]
    pub columns: ColumnTitles,
    /// Globs of the ids of tests that count for nobody.
    #[serde(default)]
    pub drop: Vec<String>,
    /// The parts of the assignment, if it is handed in piece by piece.
    #[serde(default, rename = "part")]
    pub parts: Vec<PartSettings>,
    /// What is done for single students, by login.
    #[serde(default, rename = "student")]
    pub(crate) students: BTreeMap<String, StudentSettings>,
    /// Where the file is; its paths start here.
    #[serde(skip)]
    pub folder: PathBuf,
}

/// A `[[part]]`: a piece of the assignment with its own download and deadline.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct PartSettings {
    /// Names its folder of reports: letters, digits, `-` and `_`.
    pub name: String,
    /// Its download.
    pub hand_ins: PathBuf,
    /// The suite's tasks that it is graded on; by default all.
    #[serde(default)]
    pub tasks: Vec<String>,
    /// A text, or one of TOML's own dates.
    #[schemars(with = "Option<String>")]
    deadline: Option<toml::Value>,
    /// In place of the course's, as Moodle numbers its participants anew in each assignment.
    pub roster: Option<PathBuf>,
    /// The table of its hand-in times and extensions.
    pub times: Option<PathBuf>,
    /// The table of the teacher's own points for this part.
    pub points: Option<PathBuf>,
    /// The columns of its `points` that count, with the most that each can give.
    #[serde(default)]
    pub teacher_points: BTreeMap<String, f64>,
}

fn deadline_text(value: &toml::Value) -> String {
    match value {
        toml::Value::String(text) => text.clone(),
        toml::Value::Datetime(date) => date.to_string(),
        other => other.to_string(),
    }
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
        self.deadline.as_ref().map(deadline_text)
    }

    /// The terms of one part: those of the whole, with the part's own tables and deadline.
    pub fn course_of(&self, part: &PartSettings, whole: &Course) -> Result<Course, String> {
        let path = |path: &Option<PathBuf>| Some(self.folder.join(path.as_ref()?));
        let deadline = part
            .deadline
            .as_ref()
            .map(|value| whole.calendar.deadline(&deadline_text(value)));
        let refuse = |problem| self.error(format!("[[part]] {}: deadline: {problem}", part.name));
        Ok(Course {
            roster: path(&part.roster).or(whole.roster.clone()),
            points: path(&part.points),
            times: path(&part.times),
            deadline: deadline.transpose().map_err(refuse)?,
            teacher_points: part.teacher_points.clone(),
            assignment: whole
                .assignment
                .as_ref()
                .map(|title| format!("{title}: {}", part.name)),
            ..whole.clone()
        })
    }

    fn validate(&self) -> Result<(), String> {
        for (
            index,
            PartSettings {
                name,
                teacher_points,
                ..
            },
        ) in self.parts.iter().enumerate()
        {
            let is_plain = |letter: char| letter.is_alphanumeric() || "-_".contains(letter);
            if name.is_empty() || !name.chars().all(is_plain) {
                return Err(format!(
                    "[[part]]: {name:?} cannot name a folder; use letters, digits, - and _"
                ));
            } else if self.parts[..index]
                .iter()
                .any(|part| part.name.eq_ignore_ascii_case(name))
            {
                return Err(format!("[[part]]: two are named {name}; rename one"));
            } else if !teacher_points
                .values()
                .all(|most| (0.0..1e6).contains(most))
            {
                return Err(format!(
                    "[[part]] {name}: give each of teacher-points 0 or more points"
                ));
            }
        }
        self.columns.validate()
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
        course.tasks = suite.tasks.iter().map(|task| task.name.clone()).collect();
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
            .and_then(|bytes| grade_common::text::parse_toml(&bytes))
            .and_then(|settings: Self| settings.validate().map(|()| settings));
        let settings: Self = parsed.map_err(|problem| format!("{}: {problem}", path.display()))?;
        Ok(Self {
            folder: folder.to_owned(),
            ..settings
        })
    }
}
