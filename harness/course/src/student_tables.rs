//! The `[student.LOGIN]` tables of `grade.toml`.

use std::path::PathBuf;

use crate::course::Course;
use crate::member::Member;
use crate::remedies::StudentSettings;
use crate::settings::Settings;

impl Settings {
    /// Every file that this one or a table names as a patch.
    pub fn patch_files(&self, course: &Course) -> Vec<PathBuf> {
        let own = self.students.values().flat_map(|student| &student.patch);
        let mut files: Vec<_> = own.map(|file| self.folder.join(file)).collect();
        files.extend(course.patch_files());
        for part in &self.parts {
            files.extend(
                self.course_of(part, course)
                    .iter()
                    .flat_map(Course::patch_files),
            );
        }
        files
    }

    /// Gives the members their entry points and patches. The error names the table and the cure.
    pub fn enter_students<H>(
        &self,
        course: &Course,
        members: &mut [Member<H>],
    ) -> Result<(), String> {
        for (login, student) in &self.students {
            self.enter_student(course, login, student, members)
                .map_err(|problem| self.error(format!("[student.{login}]: {problem}")))?;
        }
        Ok(())
    }

    fn enter_student<H>(
        &self,
        course: &Course,
        login: &str,
        student: &StudentSettings,
        members: &mut [Member<H>],
    ) -> Result<(), String> {
        let is_known = |name: &&String| self.parts.iter().any(|part| part.name == **name);
        if let Some(name) = student.part.as_ref().filter(|name| !is_known(name)) {
            return Err(format!(
                "no [[part]] is named {name:?}; mend it, or remove `part`"
            ));
        }
        let is_meant =
            |member: &&mut Member<H>| member.identity.login.to_lowercase() == login.to_lowercase();
        let member = members.iter_mut().find(is_meant).ok_or(
            "this login has no hand-in and is on no roster; mend it, or add it to the roster",
        )?;
        let remedies = student.remedies(&self.folder, &course.tasks)?;
        let added = member.entries.remedies.add(&remedies);
        added.map_err(|problem| format!("with the teacher's tables, {login} has {problem}"))
    }
}
