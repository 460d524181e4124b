//! An assignment in parts: adds them up, and writes each student's report on the whole.

use std::path::Path;

use grade_class::Candidate;
use grade_course::parts::{self, GradedPart};
use grade_course::{Course, shards};
use grade_intake::course::Member;
use grade_results::{Class, FORMAT, Results};

use super::folders::with_folders;
use crate::failure::{Failure, Result};
use crate::output::{self, RESULTS_FILE};

/// The class, as the tables of the whole assignment have it.
pub struct Whole<'a> {
    pub course: &'a Course,
    pub members: Vec<Member>,
    /// The record without its students.
    pub outline: Class,
    pub bonus_cap: Option<f64>,
}

impl Whole<'_> {
    /// What is waived for the whole is waived in each part.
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

    /// Gives the members of a part their entry points and patches from the whole.
    pub fn pass_on_remedies(&self, part: &str, members: &mut [Member]) -> Result<()> {
        for own in &self.members {
            let (login, remedies) = (&own.identity.login, &own.entries.remedies);
            let refuse = |problem| Failure::usage(format!("{login} has {problem}"));
            if remedies.patch.is_some() && remedies.part.is_none() {
                return Err(refuse(
                    "a patch for no part; set `part` in their [student] table of grade.toml, or \
                     name the patch in a table of its [[part]]",
                ));
            } else if remedies.part.as_ref().is_some_and(|meant| meant != part) {
                continue;
            }
            let is_same =
                |member: &&mut Member| parts::is_same_student(&own.identity, &member.identity);
            if let Some(member) = members.iter_mut().find(is_same) {
                member.entries.remedies.add(remedies).map_err(refuse)?;
            }
        }
        Ok(())
    }

    /// The parts' reports lie in `out`, each in a folder of its name.
    pub fn add_up(self, graded: &[GradedPart], out: &Path) -> Result<Class> {
        let mut class = self.outline;
        let names: Vec<_> = graded.iter().map(|part| part.name.as_str()).collect();
        for Candidate { member, folder, .. } in with_folders(self.members, &names) {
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
                    let own = shards::read(&file).map_err(Failure::fault)?;
                    parts::join_results(&mut results, &part.name, own);
                }
            }
            output::write_reports(&out.join(folder), &results.into())?;
            class.students.push(student);
        }
        parts::join_outlines(&mut class, graded);
        Ok(class)
    }
}
