//! The overrides with which a teacher makes one student's program run: another entry point, or a
//! patch.

use std::path::{Path, PathBuf};

use grade_common::ChosenEntry;
use grade_common::names::file_name;
use grade_results::AppliedPatch;
use schemars::JsonSchema;
use serde::Deserialize;

const MOST_PATCH_BYTES: usize = 1 << 20;

/// The changes that are made to one hand-in before it is graded.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct GradingOverrides {
    /// The entry points that replace the suite's. If two are for the same task, the later one is
    /// used.
    pub entry_points: Vec<ChosenEntry>,
    /// The patch that is applied before grading.
    pub patch: Option<Patch>,
    /// The part of the assignment that the overrides are limited to, if any.
    pub part: Option<String>,
}

/// A teacher's change to a hand-in.
#[derive(Debug, Clone, PartialEq)]
pub struct Patch {
    /// The name of the patch file, without the teacher's folders.
    pub name: String,
    /// A unified diff, in the encoding of the files that it changes.
    pub diff: Vec<u8>,
    /// The points that are deducted for the patch.
    pub cost: f64,
}

/// A `[student.LOGIN]` table of `grade.toml`, or the same values from a row of the teacher's
/// tables.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct StudentSettings {
    /// The entry point as `[TASK=]FILE`. Several are separated by commas.
    pub(crate) entry: Option<String>,
    pub(crate) patch: Option<PathBuf>,
    pub(crate) patch_cost: Option<f64>,
    pub(crate) part: Option<String>,
}

impl StudentSettings {
    /// Checks the entry points against the suite's `tasks`, and reads the patch relative to
    /// `folder`.
    pub(crate) fn read_overrides(
        &self,
        folder: &Path,
        tasks: &[String],
    ) -> Result<GradingOverrides, OverrideError> {
        let patch = match (&self.patch, self.patch_cost) {
            (Some(file), Some(cost)) => Some(Patch::read(&folder.join(file), cost)?),
            (Some(_), None) => return Err(OverrideError::PatchWithoutCost),
            (None, Some(cost)) if cost != 0.0 => {
                return Err(OverrideError::CostWithoutPatch);
            }
            (None, _) => None,
        };
        let named = self.entry.iter().flat_map(|text| text.split([',', ';']));
        let entry_points = named.map(|text| entry_point(text.trim(), tasks));
        Ok(GradingOverrides {
            entry_points: entry_points.collect::<Result<_, _>>()?,
            patch,
            part: self.part.clone(),
        })
    }
}

fn entry_point(text: &str, tasks: &[String]) -> Result<ChosenEntry, OverrideError> {
    let chosen = ChosenEntry::from(text);
    match &chosen.task {
        _ if chosen.file.is_empty() => Err(OverrideError::NoEntryFile),
        Some(task) if !tasks.contains(task) => Err(OverrideError::UnknownTask {
            name: task.clone(),
            known: tasks.to_vec(),
        }),
        _ => Ok(chosen),
    }
}

impl Patch {
    /// Returns the description of the patch that goes into the student's results.
    pub fn record(&self) -> AppliedPatch {
        AppliedPatch {
            name: self.name.clone(),
            cost: self.cost,
            diff: String::from_utf8_lossy(&self.diff).into_owned(),
        }
    }

    fn read(path: &Path, cost: f64) -> Result<Self, OverrideError> {
        if !(0.0..1e6).contains(&cost) {
            return Err(OverrideError::InvalidCost { cost });
        }
        let diff = std::fs::read(path).map_err(|source| OverrideError::UnreadablePatch {
            path: path.to_owned(),
            source,
        })?;
        if diff.len() > MOST_PATCH_BYTES {
            return Err(OverrideError::PatchTooLarge {
                path: path.to_owned(),
            });
        }
        let name = file_name(path);
        Ok(Self { name, diff, cost })
    }
}

impl GradingOverrides {
    /// Adds the overrides from another source, and fails if they contradict these.
    pub fn merge(&mut self, other: &Self) -> Result<(), OverrideConflict> {
        let is_rival = |theirs: &ChosenEntry| {
            let own = &self.entry_points;
            let has_rival = own.iter().any(|own| own.task == theirs.task);
            has_rival && !own.contains(theirs)
        };
        if other.entry_points.iter().any(is_rival) {
            return Err(OverrideConflict::EntryPoints);
        } else if self.patch.is_some() && other.patch.is_some() && self.patch != other.patch {
            return Err(OverrideConflict::Patches);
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

/// The reason why a student's entry point or patch cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OverrideError {
    /// A patch is named without its cost.
    #[error("the patch has no cost; give patch-cost, even 0")]
    PatchWithoutCost,
    /// A cost is given without a patch.
    #[error("there is a patch-cost but no patch; name one, or remove it")]
    CostWithoutPatch,
    /// The cost is negative or absurdly high.
    #[error("patch-cost is {cost}; give 0 or more points")]
    InvalidCost {
        /// The cost that was given, in points.
        cost: f64,
    },
    /// The patch file cannot be read.
    #[error("{}: {source}; name the file of a diff", path.display())]
    UnreadablePatch {
        /// The path of the file or folder.
        path: PathBuf,
        /// The underlying error.
        source: std::io::Error,
    },
    /// The patch file exceeds the size limit.
    #[error("{}: a patch may have 1 MiB at most; name the file of a diff", path.display())]
    PatchTooLarge {
        /// The path of the file or folder.
        path: PathBuf,
    },
    /// An entry point has an empty file name.
    #[error("entry names no file; write FILE or TASK=FILE")]
    NoEntryFile,
    /// An entry point is for a task that the suite does not have.
    #[error("entry: the suite has no task {name:?}; write {}", known.join(" or "))]
    UnknownTask {
        /// The name as it was written.
        name: String,
        /// The names that would be accepted.
        known: Vec<String>,
    },
}

/// A contradiction between two sets of overrides. Its message completes "LOGIN has ...".
#[derive(Debug, Clone, Copy, thiserror::Error)]
#[non_exhaustive]
pub enum OverrideConflict {
    /// The two sets give different entry points for one task.
    #[error("{}", self.message())]
    EntryPoints,
    /// The two sets give different patches.
    #[error("{}", self.message())]
    Patches,
}

impl OverrideConflict {
    pub(crate) fn message(self) -> &'static str {
        match self {
            Self::EntryPoints => "two entry points for one task; keep one",
            Self::Patches => "two patches; join them into one, with one cost",
        }
    }
}
