//! What a teacher does to make one student's program run: another entry point, or a patch.

use std::path::{Path, PathBuf};

use grade_common::ChosenEntry;
use grade_common::names::file_name;
use grade_results::AppliedPatch;
use schemars::JsonSchema;
use serde::Deserialize;

const MOST_PATCH_BYTES: usize = 1 << 20;

/// How a hand-in is graded other than as it came.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Remedies {
    /// In place of the suite's. Of two for one task, the later wins.
    pub entry_points: Vec<ChosenEntry>,
    /// Applied before grading.
    pub patch: Option<Patch>,
    /// The only part of the assignment that they are for.
    pub part: Option<String>,
}

/// A teacher's change to a hand-in.
#[derive(Debug, Clone, PartialEq)]
pub struct Patch {
    /// Its file's name, without the teacher's folders.
    pub name: String,
    /// A unified diff, in the encoding of the files that it changes.
    pub diff: Vec<u8>,
    /// In points.
    pub cost: f64,
}

/// A `[student.LOGIN]` table, or the same from a row of the teacher's tables.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct StudentSettings {
    /// `[TASK=]FILE`, or several between commas.
    pub(crate) entry: Option<String>,
    pub(crate) patch: Option<PathBuf>,
    pub(crate) patch_cost: Option<f64>,
    pub(crate) part: Option<String>,
}

impl StudentSettings {
    /// Reads the patch, whose path starts at `folder`. `tasks` are the suite's.
    pub(crate) fn remedies(&self, folder: &Path, tasks: &[String]) -> Result<Remedies, String> {
        let patch = match (&self.patch, self.patch_cost) {
            (Some(file), Some(cost)) => Some(Patch::read(&folder.join(file), cost)?),
            (Some(_), None) => return Err("the patch has no cost; give patch-cost, even 0".into()),
            (None, Some(cost)) if cost != 0.0 => {
                return Err("there is a patch-cost but no patch; name one, or remove it".into());
            }
            (None, _) => None,
        };
        let named = self.entry.iter().flat_map(|text| text.split([',', ';']));
        let entry_points = named.map(|text| entry_point(text.trim(), tasks));
        Ok(Remedies {
            entry_points: entry_points.collect::<Result<_, _>>()?,
            patch,
            part: self.part.clone(),
        })
    }
}

fn entry_point(text: &str, tasks: &[String]) -> Result<ChosenEntry, String> {
    let chosen = ChosenEntry::from(text);
    match &chosen.task {
        _ if chosen.file.is_empty() => Err("entry names no file; write FILE or TASK=FILE".into()),
        Some(task) if !tasks.contains(task) => Err(format!(
            "entry: the suite has no task {task:?}; write {}",
            tasks.join(" or ")
        )),
        _ => Ok(chosen),
    }
}

impl Patch {
    /// What the student's results say of it.
    pub fn record(&self) -> AppliedPatch {
        AppliedPatch {
            name: self.name.clone(),
            cost: self.cost,
            diff: String::from_utf8_lossy(&self.diff).into_owned(),
        }
    }

    fn read(path: &Path, cost: f64) -> Result<Self, String> {
        if !(0.0..1e6).contains(&cost) {
            return Err(format!("patch-cost is {cost}; give 0 or more points"));
        }
        let refuse = |problem: &dyn std::fmt::Display| {
            format!("{}: {problem}; name the file of a diff", path.display())
        };
        let diff = std::fs::read(path).map_err(|error| refuse(&error))?;
        if diff.len() > MOST_PATCH_BYTES {
            return Err(refuse(&"a patch may have 1 MiB at most"));
        }
        let name = file_name(path);
        Ok(Self { name, diff, cost })
    }
}

impl Remedies {
    /// Adds those from another place. The error completes "LOGIN has ...".
    pub fn add(&mut self, other: &Self) -> Result<(), &'static str> {
        let is_rival = |theirs: &ChosenEntry| {
            let own = &self.entry_points;
            let has_rival = own.iter().any(|own| own.task == theirs.task);
            has_rival && !own.contains(theirs)
        };
        if other.entry_points.iter().any(is_rival) {
            return Err("two entry points for one task; keep one");
        } else if self.patch.is_some() && other.patch.is_some() && self.patch != other.patch {
            return Err("two patches; join them into one, with one cost");
        }
        for entry_point in &other.entry_points {
            if !self.entry_points.contains(entry_point) {
                self.entry_points.push(entry_point.clone());
            }
        }
        self.patch = self.patch.take().or_else(|| other.patch.clone());
        self.part = self.part.take().or_else(|| other.part.clone());
        Ok(())
    }
}
