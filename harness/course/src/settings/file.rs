//! The keys of `grade.toml`, and the search for that file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use grade_results::Penalty;
use grade_suite::Config;
use grade_suite::hand_in::Late;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::course::Course;
use crate::dates::calendar::DateOrder;
use crate::overrides::StudentSettings;
use crate::settings::error::{SettingsError, SettingsProblem};
use crate::tables::columns::ColumnTitles;

const FILE: &str = "grade.toml";

/// The contents of `grade.toml`.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    /// The version of the file format, which is 1.
    #[serde(rename = "format")]
    _format: u32,
    /// The name of a built-in suite, or the folder of a suite.
    pub suite: Option<PathBuf>,
    /// The URL from which the jobs that `grade init` writes install `grade`.
    pub install_from: Option<String>,
    /// The table that lists the students.
    pub roster: Option<PathBuf>,
    /// The table of the teacher's own points.
    pub points: Option<PathBuf>,
    /// The table of hand-in times.
    pub times: Option<PathBuf>,
    /// The encoding of tables that are not Unicode.
    pub encoding: Option<String>,
    /// The deadline, as a string or a TOML date.
    #[schemars(with = "Option<String>")]
    deadline: Option<toml::Value>,
    /// The time zone of times that give none.
    pub time_zone: Option<String>,
    /// The order of day and month in dates that could be read either way.
    pub date_order: Option<DateOrder>,
    /// The title of the assignment's column in the gradebooks for course systems.
    pub assignment: Option<String>,
    /// The columns of `points` that count, each with its maximum.
    #[serde(default)]
    pub teacher_points: BTreeMap<String, f64>,
    /// The late penalty, which replaces the suite's.
    late: Option<Late>,
    /// The penalties that replace the suite's, by the name of the hand-in rule.
    #[serde(default)]
    penalties: BTreeMap<String, Penalty>,
    /// The titles that the tables use in place of the known ones.
    #[serde(default)]
    pub columns: ColumnTitles,
    /// The ids of the tests that count for nobody, as globs.
    #[serde(default)]
    pub drop: Vec<String>,
    /// The parts of the assignment, if it is handed in part by part.
    #[serde(default, rename = "part")]
    pub parts: Vec<PartSettings>,
    /// The entry points and patches of individual students, by login.
    #[serde(default, rename = "student")]
    pub(crate) students: BTreeMap<String, StudentSettings>,
    /// The folder that holds the file. Paths in the file are relative to it.
    #[serde(skip)]
    pub folder: PathBuf,
}

/// A `[[part]]` table, which describes a part of the assignment with its own download and deadline.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct PartSettings {
    /// The name of the part and of its report folder. It may have letters, digits, `-` and `_`.
    pub name: String,
    /// The folder or archive that holds the part's hand-ins.
    pub hand_ins: PathBuf,
    /// The tasks of the suite that the part is graded on. The default is all tasks.
    #[serde(default)]
    pub tasks: Vec<String>,
    /// The part's deadline, as a string or a TOML date.
    #[schemars(with = "Option<String>")]
    deadline: Option<toml::Value>,
    /// A roster that replaces the course's. Some course systems renumber participants for each
    /// assignment.
    pub roster: Option<PathBuf>,
    /// The table of hand-in times and extensions for this part.
    pub times: Option<PathBuf>,
    /// The table of the teacher's own points for this part.
    pub points: Option<PathBuf>,
    /// The columns of this part's `points` that count, each with its maximum.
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

/// The rule for a `grade.toml` that is inside a submission.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum StudentsFile {
    /// The file is read if `grade` is run from within the submission.
    Counts,
    /// The file is never read.
    Ignored,
}

impl Settings {
    /// Reads the nearest file, searching upwards from the current folder and then from above the
    /// first submission.
    pub fn nearest(
        submissions: &[PathBuf],
        students_file: StudentsFile,
    ) -> Result<Self, SettingsError> {
        let submissions: Vec<_> = submissions
            .iter()
            .filter_map(|path| path.canonicalize().ok())
            .collect();
        // A student must not be able to choose the suite by handing in a `grade.toml`.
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

    /// Reads the nearest file, searching upwards from the class's folder and then from the current
    /// folder. A file in a student's folder is never used.
    pub fn for_class(hand_ins: &Path) -> Result<Self, SettingsError> {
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

    /// Returns the path of the file that was read, if there was one.
    pub fn file(&self) -> Option<PathBuf> {
        Some(self.folder.join(FILE)).filter(|file| file.is_file())
    }

    /// Returns the path of the file, whether or not it exists.
    pub fn path(&self) -> PathBuf {
        self.folder.join(FILE)
    }

    /// Returns an error that names this file as the place of `problem`.
    pub fn locate(&self, problem: SettingsProblem) -> SettingsError {
        SettingsError {
            path: self.path(),
            problem,
        }
    }

    /// Returns the deadline as text, even if it was written as a TOML date.
    pub fn deadline(&self) -> Option<String> {
        self.deadline.as_ref().map(deadline_text)
    }

    /// Returns the course for one part: the assignment's policy with the part's own tables and
    /// deadline.
    pub fn part_course(
        &self,
        part: &PartSettings,
        assignment: &Course,
    ) -> Result<Course, SettingsError> {
        let path = |path: &Option<PathBuf>| Some(self.folder.join(path.as_ref()?));
        let deadline = part
            .deadline
            .as_ref()
            .map(|value| assignment.calendar.parse_deadline(&deadline_text(value)));
        let refuse = |source| {
            self.locate(SettingsProblem::PartDeadline {
                part: part.name.clone(),
                source,
            })
        };
        Ok(Course {
            roster: path(&part.roster).or(assignment.roster.clone()),
            points: path(&part.points),
            times: path(&part.times),
            deadline: deadline.transpose().map_err(refuse)?,
            teacher_points: part.teacher_points.clone(),
            assignment: assignment
                .assignment
                .as_ref()
                .map(|title| format!("{title}: {}", part.name)),
            ..assignment.clone()
        })
    }

    fn validate(&self) -> Result<(), SettingsProblem> {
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
                return Err(SettingsProblem::InvalidPartName { part: name.clone() });
            } else if self.parts[..index]
                .iter()
                .any(|part| part.name.eq_ignore_ascii_case(name))
            {
                return Err(SettingsProblem::DuplicatePart { part: name.clone() });
            } else if !teacher_points
                .values()
                .all(|most| (0.0..1e6).contains(most))
            {
                return Err(SettingsProblem::InvalidPartPoints { part: name.clone() });
            }
        }
        match self.columns.unknown_key() {
            Some(key) => Err(SettingsProblem::UnknownColumn { name: key.clone() }),
            None => Ok(()),
        }
    }

    /// Sets the course's tasks and penalties from the suite, and applies the replacements in this
    /// file.
    pub fn apply_penalties(
        &self,
        suite: &Config,
        course: &mut Course,
    ) -> Result<(), SettingsError> {
        self.late
            .iter()
            .try_for_each(Late::check)
            .map_err(|reason| self.locate(SettingsProblem::InvalidLatePolicy { reason }))?;
        if let Some((name, _)) = self
            .teacher_points
            .iter()
            .find(|(_, most)| !(0.0..1e6).contains(*most))
        {
            return Err(self.locate(SettingsProblem::InvalidTeacherPoints {
                title: name.clone(),
            }));
        }
        course.tasks = suite.tasks.iter().map(|task| task.name.clone()).collect();
        course.late = self.late.or(suite.late);
        course.penalties = suite
            .hand_in
            .iter()
            .map(|rule| (rule.name.clone(), rule.penalty))
            .collect();
        for (name, &penalty) in &self.penalties {
            penalty.check().map_err(|reason| {
                self.locate(SettingsProblem::InvalidPenalty {
                    name: name.clone(),
                    reason,
                })
            })?;
            if course.penalties.insert(name.clone(), penalty).is_none() {
                let known = suite.hand_in.iter().map(|rule| rule.name.clone()).collect();
                let problem = SettingsProblem::UnknownRule {
                    name: name.clone(),
                    known,
                };
                return Err(self.locate(problem));
            }
        }
        Ok(())
    }

    fn read(folder: &Path) -> Result<Self, SettingsError> {
        let path = folder.join(FILE);
        let parsed = std::fs::read(&path)
            .map_err(SettingsProblem::Unreadable)
            .and_then(|bytes| {
                grade_common::text::read_toml(&bytes)
                    .map_err(|reason| SettingsProblem::Syntax { reason })
            })
            .and_then(|settings: Self| settings.validate().map(|()| settings));
        let settings: Self = parsed.map_err(|problem| SettingsError { path, problem })?;
        Ok(Self {
            folder: folder.to_owned(),
            ..settings
        })
    }
}
