//! Adds up an assignment that has parts, and writes each student's combined report.

use std::path::Path;

use grade_course::parts::{self, GradedPart};
use grade_course::{Course, sharding};
use grade_intake::course::Member;
use grade_results::{Class, FORMAT, Results};

use crate::batch::StudentToGrade;
use crate::error::ClassError;
use crate::files::names::{RESULTS_FILE, assign_folders};
use crate::files::write::write_reports;

/// An assignment that has parts, with the members from its own tables.
pub struct MultiPart<'a> {
    pub course: &'a Course,
    pub members: Vec<Member>,
    /// The record, still without its students.
    pub outline: Class,
    pub bonus_cap: Option<f64>,
}

impl MultiPart<'_> {
    /// Copies the waivers of the whole assignment to the members of a part.
    pub fn pass_on_waivers(&self, members: &mut [Member]) {
        for member in members {
            let is_same = |own: &&Member| parts::is_same_student(&own.identity, &member.identity);
            if let Some(own) = self.members.iter().find(is_same) {
                member
                    .entries
                    .waived
                    .extend(own.entries.waived.iter().cloned());
            }
        }
    }

    /// Copies the entry points and patches of the whole assignment to the members of a part.
    pub fn pass_on_overrides(&self, part: &str, members: &mut [Member]) -> Result<(), ClassError> {
        for own in &self.members {
            let (login, overrides) = (&own.identity.login, &own.entries.remedies);

            if overrides.patch.is_some() && overrides.part.is_none() {
                return Err(ClassError::PatchWithoutPart {
                    login: login.clone(),
                });
            } else if overrides.part.as_ref().is_some_and(|meant| meant != part) {
                continue;
            }
            let is_same =
                |member: &&mut Member| parts::is_same_student(&own.identity, &member.identity);
            if let Some(member) = members.iter_mut().find(is_same) {
                member
                    .entries
                    .remedies
                    .merge(overrides)
                    .map_err(|conflict| ClassError::ConflictingOverrides {
                        login: login.clone(),
                        conflict,
                    })?;
            }
        }
        Ok(())
    }

    /// Adds up the parts and writes the combined reports. Each part's reports must be in `out`, in
    /// a folder named after the part.
    pub fn add_up(self, graded: &[GradedPart], out: &Path) -> Result<Class, ClassError> {
        let mut class = self.outline;
        let names: Vec<_> = graded.iter().map(|part| part.name.as_str()).collect();
        for StudentToGrade { member, folder, .. } in assign_folders(self.members, &names) {
            let student = self
                .course
                .student_of_parts(&member, &folder, graded, self.bonus_cap);
            let mut results = Results {
                format: FORMAT,
                submission: member.identity.login.clone(),
                suite: class.suite.clone(),
                title: class.title.clone(),
                standing: Some(student.standing.clone()),
                ..Results::default()
            };
            for part in graded {
                if let Some(line) = part.line_of(&member.identity) {
                    let file = out.join(&part.name).join(&line.folder).join(RESULTS_FILE);
                    let own = sharding::read_record(&file).map_err(ClassError::LostPartResults)?;
                    parts::join_results(&mut results, &part.name, own);
                }
            }
            write_reports(&out.join(folder), &results.into())?;
            class.students.push(student);
        }
        parts::join_outlines(&mut class, graded);
        Ok(class)
    }
}
