//! Builds a course from the flags and `grade.toml`. The flags take precedence.

use std::path::PathBuf;

use clap::Args;
use grade_course::{Calendar, Course, SettingsProblem};
pub use grade_course::{Settings, StudentsFile};

use crate::failure::{Failure, Result};

#[derive(Args)]
#[command(next_help_heading = "The course (each may be set in grade.toml)")]
pub struct CourseArgs {
    /// The list of students: a table with a login column, or a course system's export
    #[arg(long, value_name = "TABLE")]
    roster: Option<PathBuf>,
    /// The teacher's own points, comments, waivers and overrides, by login
    #[arg(long, value_name = "TABLE")]
    points: Option<PathBuf>,
    /// Hand-in times and extensions, by login
    #[arg(long, value_name = "TABLE")]
    times: Option<PathBuf>,
    /// The last minute that is in time, as in '2024-03-28 23:59'
    #[arg(long, value_name = "TIME")]
    deadline: Option<String>,
    /// The time zone of times that give none, as in Europe/Prague
    #[arg(long, value_name = "ZONE")]
    time_zone: Option<String>,
}

impl CourseArgs {
    /// Returns the course, still without the settings that depend on its suite.
    pub fn resolve(&self, settings: &Settings) -> Result<Course> {
        let path = |given: &Option<PathBuf>, set: &Option<PathBuf>| {
            given
                .clone()
                .or_else(|| Some(settings.folder.join(set.as_ref()?)))
        };
        let refusal = |key, flag: &Option<String>, source| match flag {
            Some(_) => Failure::usage(format!("--{key}: {source}")),
            None => Failure::usage(settings.locate(SettingsProblem::Date { key, source })),
        };
        let zone = self.time_zone.as_ref().or(settings.time_zone.as_ref());
        let calendar = Calendar::try_new(zone.map(String::as_str), settings.date_order)
            .map_err(|problem| refusal("time-zone", &self.time_zone, problem))?;
        let deadline = self.deadline.clone().or_else(|| settings.deadline());
        let deadline = deadline
            .map(|text| calendar.parse_deadline(&text))
            .transpose();
        Ok(Course {
            roster: path(&self.roster, &settings.roster),
            points: path(&self.points, &settings.points),
            times: path(&self.times, &settings.times),
            encoding: settings.encoding.clone(),
            deadline: deadline.map_err(|problem| refusal("deadline", &self.deadline, problem))?,
            calendar,
            teacher_points: settings.teacher_points.clone(),
            columns: settings.columns.clone(),
            ..Course::default()
        })
    }
}
