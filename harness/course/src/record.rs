//! Builds the parts of a class's record that are known before anyone is graded.

use std::collections::HashSet;

use grade_results::{Class, ClassGroup, ClassTest, FORMAT};
use grade_suite::{Suite, Test};

use crate::course::Course;
use crate::hand_in::HandedIn;
use crate::member::Member;

/// The length limit of a folder's name. The name is cut after the character that reaches it.
const FOLDER_NAME_BYTES: usize = 200;

/// Returns the record without its students. The assignment takes the suite's title unless
/// `assignment` is given.
pub fn outline(suite: &Suite, tests: &[&Test], assignment: Option<&str>) -> Class {
    let groups = suite.config.groups.iter().map(|group| ClassGroup {
        title: group.title.clone().unwrap_or_else(|| group.dir.clone()),
        bonus: group.bonus,
    });
    let tests = tests.iter().map(|test| ClassTest {
        id: test.id.clone(),
        group: test.group,
        scored: test.rules.scored,
    });
    let title = suite.config.title.as_ref().unwrap_or(&suite.name);
    Class {
        format: FORMAT,
        suite: suite.name.clone(),
        title: title.clone(),
        assignment: assignment.unwrap_or(title).to_owned(),
        groups: groups.collect(),
        tests: tests.collect(),
        ..Class::default()
    }
}

/// Returns the notices about the class as a whole. `passed_over` names the files that were not
/// taken for hand-ins.
pub fn notices<H: HandedIn>(
    course: &Course,
    members: &[Member<H>],
    passed_over: &[String],
) -> Vec<String> {
    let mut notices = Vec::new();
    if !passed_over.is_empty() {
        notices.push(format!(
            "Taken for nobody's hand-in: {}.",
            passed_over.join(", ")
        ));
    }
    let has_times =
        course.times.is_some() || members.iter().any(|member| member.handed_in().is_some());
    if course.late.is_some() && course.deadline.is_none() {
        notices.push("No late penalty was applied: no deadline is set.".into());
    } else if course.late.is_some() && !has_times {
        notices.push(
            "No late penalty was applied: no hand-in's time is known; give a table of `times`."
                .into(),
        );
    }
    notices
}

/// Returns a description of the inputs that all shards of a class must agree on. Hand-ins are
/// described by name and size only, because a shard does not read those of other shards.
pub fn common_ground<H: HandedIn>(course: &Course, members: &[Member<H>], class: &Class) -> String {
    let size = |hand_in: &H| {
        let metadata = hand_in.path().metadata().ok()?;
        metadata.is_file().then_some(metadata.len())
    };
    let mut text = String::new();
    for member in members {
        let files = member
            .hand_in
            .as_ref()
            .map(|hand_in| (hand_in.file_names(), size(hand_in)));
        text += &format!("{:?}", (&member.identity, &member.entries, files));
    }
    let deadline = course.deadline.as_ref().map(ToString::to_string);
    let policy = (
        deadline,
        course.late,
        &course.penalties,
        &course.teacher_points,
        &class.assignment,
    );
    format!("{text}{policy:?}")
}

/// A source of safe and unique names for the students' report folders.
pub struct ReportFolders {
    /// The names in use, in lower case because a file system may ignore case.
    taken: HashSet<String>,
}

impl ReportFolders {
    /// Creates a source that will not give any folder the name of one of `files`.
    pub fn beside<'a>(files: impl IntoIterator<Item = &'a str>) -> Self {
        Self {
            taken: files.into_iter().map(str::to_lowercase).collect(),
        }
    }

    /// Returns a folder name for `login` that was not returned before. `login` must be printable.
    pub fn name_for(&mut self, login: &str) -> String {
        let mut name = login.replace(['/', '\\'], "_");
        let end = (FOLDER_NAME_BYTES..name.len()).find(|&end| name.is_char_boundary(end));
        name.truncate(end.unwrap_or(name.len()));
        // The names `.` and `..` would lead out of the student's own folder.
        while name.chars().all(|character| character == '.')
            || !self.taken.insert(name.to_lowercase())
        {
            name.push('_');
        }
        name
    }
}
