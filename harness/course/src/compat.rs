//! The names and signatures of earlier releases. New code uses the items that they point to.

use std::path::{Path, PathBuf};

use grade_results::{Class, Worksheet};
use grade_suite::{Config, Suite};
use jiff::Timestamp;

pub use crate::overrides::GradingOverrides as Remedies;
use crate::sharding::Record;
use crate::{
    Calendar, Course, DateOrder, Deadline, Dropped, Enrolment, HandedIn, Member, OverrideConflict,
    PartSettings, Settings, StudentsFile,
};

impl Calendar {
    /// Calls [`Self::try_new`], and returns its error as text.
    pub fn new(zone: Option<&str>, order: Option<DateOrder>) -> Result<Self, String> {
        Self::try_new(zone, order).map_err(|error| error.to_string())
    }

    /// Calls [`Self::parse_moment`], and returns its error as text.
    pub fn moment(&self, text: &str) -> Result<Timestamp, String> {
        self.parse_moment(text).map_err(|error| error.to_string())
    }

    /// Calls [`Self::parse_deadline`], and returns its error as text.
    pub fn deadline(&self, text: &str) -> Result<Deadline, String> {
        self.parse_deadline(text).map_err(|error| error.to_string())
    }
}

impl Course {
    /// Calls [`Self::enrol_students`], and returns its error as text.
    pub fn enrol<H: HandedIn>(&self, hand_ins: Vec<H>) -> Result<Enrolment<H>, String> {
        self.enrol_students(hand_ins)
            .map_err(|error| error.to_string())
    }

    /// Calls [`Self::read_worksheet`], and returns its error as text.
    pub fn worksheet(&self) -> Result<Option<Worksheet>, String> {
        self.read_worksheet().map_err(|error| error.to_string())
    }
}

impl Dropped {
    /// Calls [`Self::apply`], and returns its error as text.
    pub fn from_suite(suite: &mut Suite, globs: &[String]) -> Result<Self, String> {
        Self::apply(suite, globs).map_err(|error| error.to_string())
    }
}

impl Settings {
    /// Calls [`Self::nearest`], and returns its error as text.
    pub fn find(submissions: &[PathBuf], students_file: StudentsFile) -> Result<Self, String> {
        Self::nearest(submissions, students_file).map_err(|error| error.to_string())
    }

    /// Calls [`Self::for_class`], and returns its error as text.
    pub fn of_class(hand_ins: &Path) -> Result<Self, String> {
        Self::for_class(hand_ins).map_err(|error| error.to_string())
    }

    /// Calls [`Self::part_course`], and returns its error as text.
    pub fn course_of(&self, part: &PartSettings, whole: &Course) -> Result<Course, String> {
        self.part_course(part, whole)
            .map_err(|error| error.to_string())
    }

    /// Calls [`Self::apply_penalties`], and returns its error as text.
    pub fn apply_rules(&self, suite: &Config, course: &mut Course) -> Result<(), String> {
        self.apply_penalties(suite, course)
            .map_err(|error| error.to_string())
    }

    /// Calls [`Self::apply_student_overrides`], and returns its error as text.
    pub fn enter_students<H>(
        &self,
        course: &Course,
        members: &mut [Member<H>],
    ) -> Result<(), String> {
        self.apply_student_overrides(course, members)
            .map_err(|error| error.to_string())
    }

    /// Puts the file's path in front of a message. [`Self::locate`] does this for a typed error.
    pub fn error(&self, problem: String) -> String {
        format!("{}: {problem}", self.path().display())
    }
}

impl Remedies {
    /// Calls [`Self::merge`], and returns its error as text.
    pub fn add(&mut self, other: &Self) -> Result<(), &'static str> {
        self.merge(other).map_err(OverrideConflict::message)
    }
}

impl Record<Class> {
    /// Calls [`Self::report_folder`], and returns its error as text.
    pub fn reports_in(&self, folder: &str) -> Result<PathBuf, String> {
        self.report_folder(folder)
            .map_err(|error| error.to_string())
    }
}

/// The earlier name of [`crate::sharding`], whose functions return their errors as text.
pub mod shards {
    use std::path::{Path, PathBuf};

    use grade_results::Shard;
    use serde::de::DeserializeOwned;

    pub use crate::sharding::{Record, gather, join_class};
    use crate::sharding::{read_in_order, read_record};

    /// Calls [`read_record`], and returns its error as text.
    pub fn read<T: DeserializeOwned>(path: &Path) -> Result<T, String> {
        read_record(path).map_err(|error| error.to_string())
    }

    /// Calls [`read_in_order`], and returns its error as text.
    pub fn in_order<T: DeserializeOwned>(
        paths: impl IntoIterator<Item = PathBuf>,
        take_shard: impl Fn(&mut T) -> Option<Shard>,
    ) -> Result<Vec<Record<T>>, String> {
        read_in_order(paths, take_shard).map_err(|error| error.to_string())
    }
}
