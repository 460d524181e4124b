//! Applies the `[student.LOGIN]` tables of `grade.toml`.

use std::path::PathBuf;

use crate::course::Course;
use crate::member::Member;
use crate::overrides::StudentSettings;
use crate::settings::error::{SettingsError, SettingsProblem};
use crate::settings::file::Settings;

impl Settings {
    /// Returns every file that `grade.toml` or a table names as a patch.
    pub fn patch_files(&self, course: &Course) -> Vec<PathBuf> {
        let own = self.students.values().flat_map(|student| &student.patch);
        let mut files: Vec<_> = own.map(|file| self.folder.join(file)).collect();
        files.extend(course.patch_files());
        for part in &self.parts {
            files.extend(
                self.part_course(part, course)
                    .iter()
                    .flat_map(Course::patch_files),
            );
        }
        files
    }

    /// Gives the members the entry points and patches from their `[student.LOGIN]` tables.
    pub fn apply_student_overrides<H>(
        &self,
        course: &Course,
        members: &mut [Member<H>],
    ) -> Result<(), SettingsError> {
        for (login, student) in &self.students {
            self.enter_student(course, login, student, members)
                .map_err(|problem| self.locate(problem))?;
        }
        Ok(())
    }

    fn enter_student<H>(
        &self,
        course: &Course,
        login: &str,
        student: &StudentSettings,
        members: &mut [Member<H>],
    ) -> Result<(), SettingsProblem> {
        let is_known = |name: &&String| self.parts.iter().any(|part| part.name == **name);
        if let Some(name) = student.part.as_ref().filter(|name| !is_known(name)) {
            return Err(SettingsProblem::UnknownPart {
                login: login.to_owned(),
                part: name.clone(),
            });
        }
        let is_meant =
            |member: &&mut Member<H>| member.identity.login.to_lowercase() == login.to_lowercase();
        let member =
            members
                .iter_mut()
                .find(is_meant)
                .ok_or_else(|| SettingsProblem::UnknownStudent {
                    login: login.to_owned(),
                })?;
        let overrides = student
            .read_overrides(&self.folder, &course.tasks)
            .map_err(|source| SettingsProblem::Override {
                login: login.to_owned(),
                source,
            })?;
        let merged = member.entries.remedies.merge(&overrides);
        merged.map_err(|conflict| SettingsProblem::ConflictingOverrides {
            login: login.to_owned(),
            conflict,
        })
    }
}
