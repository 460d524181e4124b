//! Resolves each hand-in's entry points and patch before any hand-in is graded.

use std::path::{Path, PathBuf};

use grade_common::ChosenEntry;
use grade_course::Course;
use grade_engine::Grader;
use grade_intake::course::Member;
use walkdir::WalkDir;

use crate::batch::StudentToGrade;
use crate::error::ClassError;
use crate::patch::PatchError;
use crate::{patch, reading};

/// Gives each team the class's `entry_points`, followed by the overrides of all its members. A
/// patch that does not apply is dropped, and the total is withheld.
pub fn resolve_overrides(
    grader: &Grader,
    course: &Course,
    entry_points: &[ChosenEntry],
    queue: &mut [StudentToGrade],
) {
    for to_grade in queue {
        let mut doubts = Vec::new();
        let own = &mut to_grade.member.entries.remedies;
        for teammate in &to_grade.teammates {
            let added = own.merge(&teammate.member.entries.remedies);
            doubts.extend(added.err().map(|problem| format!("the team has {problem}")));
        }
        own.entry_points = [entry_points, &own.entry_points].concat();
        if let Err(problem) = try_patch(grader, course, to_grade)
            && let Some(patch) = to_grade.member.entries.remedies.patch.take()
        {
            doubts.push(format!(
                "the patch {} does not apply: {problem}; make it again with `diff -ruN` from the \
                 hand-in, or remove it",
                patch.name
            ));
        }
        let StudentToGrade {
            member, teammates, ..
        } = to_grade;
        let shared = member.entries.remedies.clone();
        let others = teammates.iter_mut().map(|teammate| &mut teammate.member);
        for Member { entries, .. } in others.chain([member]) {
            entries.remedies.clone_from(&shared);
            entries.doubts.extend_from_slice(&doubts);
        }
    }
}

fn try_patch(
    grader: &Grader,
    course: &Course,
    to_grade: &StudentToGrade,
) -> Result<(), PatchError> {
    let (member, cutoff) = (&to_grade.member, to_grade.cutoff(course));
    let Some(patch) = &member.entries.remedies.patch else {
        return Ok(());
    };
    let contents = reading::read(grader, cutoff, member).map_err(PatchError::UnreadableHandIn)?;
    patch::apply(&patch.diff, &contents.tree).map(drop)
}

/// Refuses a patch in a folder that may be a student's. A folder that holds a teacher's file is not
/// treated as a hand-in, so that student would silently get nothing.
pub fn check_patch_locations(download: &Path, patches: &[PathBuf]) -> Result<(), ClassError> {
    let real = |path: &Path| path.canonicalize().ok();
    let patches: Vec<_> = patches.iter().filter_map(|path| real(path)).collect();
    let Some(download) = real(download) else {
        return Ok(());
    };
    let is_patch = |path: &Path| {
        let kind = path.extension().unwrap_or_default();
        kind == "diff" || kind == "patch" || patches.iter().any(|patch| patch == path)
    };
    for patch in &patches {
        let within = patch.strip_prefix(&download).ok();
        let Some(top) = within.and_then(|path| path.iter().next()) else {
            continue;
        };
        let mut beside = WalkDir::new(download.join(top)).into_iter().flatten();
        if beside.any(|entry| entry.file_type().is_file() && !is_patch(entry.path())) {
            return Err(ClassError::PatchInHandIn {
                path: patch.clone(),
                download,
            });
        }
    }
    Ok(())
}
