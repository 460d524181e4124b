//! Settles each hand-in's entry points and patch, before any is graded.

use std::path::{Path, PathBuf};

use grade_common::ChosenEntry;
use grade_course::Course;
use grade_engine::Grader;
use grade_intake::course::Member;
use walkdir::WalkDir;

use crate::batch::Candidate;
use crate::{patch, reading};

/// Gives a team the remedies of all its members, after the class's own `entry_points`. A patch
/// that does not apply is dropped, and withholds the total.
pub fn settle_remedies(
    grader: &Grader,
    course: &Course,
    entry_points: &[ChosenEntry],
    candidates: &mut [Candidate],
) {
    for candidate in candidates {
        let mut doubts = Vec::new();
        let own = &mut candidate.member.entries.remedies;
        for teammate in &candidate.teammates {
            let added = own.add(&teammate.member.entries.remedies);
            doubts.extend(added.err().map(|problem| format!("the team has {problem}")));
        }
        own.entry_points = [entry_points, &own.entry_points].concat();
        if let Err(doubt) = try_patch(grader, course, candidate) {
            candidate.member.entries.remedies.patch = None;
            doubts.push(doubt);
        }
        let Candidate {
            member, teammates, ..
        } = candidate;
        let shared = member.entries.remedies.clone();
        let others = teammates.iter_mut().map(|teammate| &mut teammate.member);
        for Member { entries, .. } in others.chain([member]) {
            entries.remedies.clone_from(&shared);
            entries.doubts.extend_from_slice(&doubts);
        }
    }
}

fn try_patch(grader: &Grader, course: &Course, candidate: &Candidate) -> Result<(), String> {
    let (member, cutoff) = (&candidate.member, candidate.cutoff(course));
    let Some(patch) = &member.entries.remedies.patch else {
        return Ok(());
    };
    let contents = reading::read(grader, cutoff, member).map_err(|unusable| unusable.reason);
    let patched = contents.and_then(|contents| patch::apply(&patch.diff, &contents.tree));
    patched.map(drop).map_err(|problem| {
        format!(
            "the patch {} does not apply: {problem}; make it anew with `diff -ruN` from the \
             hand-in, or remove it",
            patch.name
        )
    })
}

/// Refuses a patch in what may be a student's folder: a folder of `download` that holds a file of
/// the teacher's is taken for no hand-in.
pub fn check_places_of_patches(download: &Path, patches: &[PathBuf]) -> Result<(), String> {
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
            return Err(format!(
                "{}: a patch may not lie within a hand-in; move it to a folder that holds only \
                 patches, or out of {}",
                patch.display(),
                download.display()
            ));
        }
    }
    Ok(())
}
