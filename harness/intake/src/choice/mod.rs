//! Decides which of a student's uploads count.

mod merge;
mod program;
mod uploads;

use std::cmp::Reverse;

use grade_common::Unusable;
use grade_suite::Config;

use self::merge::{Merged, conflict_error};
pub use self::program::Program;
pub use self::uploads::{Form, Tag, UploadSet};
use self::uploads::{ReadUpload, UnreadableUpload};
use crate::contents::Contents;
use crate::{names, trees};

/// Merges the uploads that hold the program, and names the others in notices. Without a suite the
/// result is not graded, so an uncertain choice is not an error.
pub fn choose(uploads: UploadSet, suite: Option<&Config>) -> Result<Contents, Unusable> {
    let UploadSet { mut read, unread } = uploads;
    // The most likely main upload comes first: one with the program, then an archive, then the
    // latest.
    read.sort_by_cached_key(|upload| {
        let has_no_code = trees::code(upload.tree()).next().is_none();
        let Tag { form, version, .. } = upload.tag;
        let is_supplement = upload.tag.is_titled_as_supplement();
        (
            upload.program.is_empty(),
            has_no_code,
            is_supplement,
            form,
            Reverse(version),
        )
    });
    let mut notices = Vec::new();
    check_unreadable(unread, &read, suite, &mut notices)?;
    drop_superseded(&mut read, &mut notices);

    let (parts, supplements): (Vec<_>, Vec<_>) = read
        .into_iter()
        .partition(|upload| !upload.program.is_empty());
    // If no upload holds a program, the choice cannot change a score, so conflicts are tolerated.
    let suite = suite.filter(|_| !parts.is_empty());
    let mut parts = without_conflicts(parts, suite, &mut notices)?.into_iter();
    let mut supplements = supplements.into_iter();
    let Some(primary) = parts.next().or_else(|| supplements.next()) else {
        return Ok(Contents::default());
    };
    let mut merged = Merged::new(primary);
    parts.try_for_each(|part| merged.add_part(part))?;
    supplements.try_for_each(|upload| merged.add_supplement(upload, suite))?;
    let mut contents = merged.finish();
    contents.notices.extend(notices);
    Ok(contents)
}

/// Refuses the hand-in if an upload that could not be read may be one that counts.
fn check_unreadable(
    mut unread: Vec<UnreadableUpload>,
    read: &[ReadUpload],
    suite: Option<&Config>,
    notices: &mut Vec<String>,
) -> Result<(), Unusable> {
    // Our own faults come first, so that they are reported instead of a zero for the student.
    unread.sort_by_key(|upload| (!upload.unusable.is_ours, Reverse(upload.tag.version)));
    let holders: Vec<_> = read
        .iter()
        .filter(|upload| !upload.program.is_empty())
        .collect();
    for UnreadableUpload { tag, unusable } in unread {
        // An unreadable upload does not matter if it was unpacked by hand or replaced by a later
        // one.
        let stands_in = |other: &ReadUpload| {
            let is_unpacked = other.tag.form == Form::Folder && other.tag.version == tag.version;
            let is_later = other.tag.version > tag.version && !other.program.is_empty();
            other.tag.is_version_of(&tag) && (is_unpacked || is_later)
        };
        let is_unpacked_elsewhere = |other: &&ReadUpload| {
            let is_earlier = other.tag.is_version_of(&tag) && other.tag.version < tag.version;
            other.tag.form == Form::Folder && other.program.is_complete() && !is_earlier
        };
        let is_needless = read.iter().any(stands_in)
            || holders.iter().any(is_unpacked_elsewhere)
            || (!holders.is_empty() && (tag.is_titled_as_supplement() || suite.is_none()));
        if is_needless {
            notices.push(format!("{} could not be read, and was not used.", tag.name));
        } else if holders.is_empty() {
            return Err(unusable);
        } else {
            return Err(Unusable::ours(format!(
                "it is in doubt which upload counts: {}. Put its files in a folder named {} beside \
                 it, or remove it to grade {}",
                unusable.reason,
                names::stem(&tag.name),
                holders[0].tag.name
            )));
        }
    }
    Ok(())
}

/// Drops earlier versions and copies. If two uploads are the same, the first is kept.
fn drop_superseded(uploads: &mut Vec<ReadUpload>, notices: &mut Vec<String>) {
    drop_where(
        uploads,
        |upload, other| {
            let is_later =
                other.tag.is_version_of(&upload.tag) && other.tag.version > upload.tag.version;
            let (old, new) = (&upload.program, &other.program);
            // Two parts of a program may have been uploaded under one name.
            let is_same_part =
                new.shared_with(old).is_some() || (!new.is_certain() && !new.is_empty());
            let is_superseded = is_later && (old.is_empty() || is_same_part);
            is_superseded.then(|| {
                format!(
                    "{} was left out for the later {}.",
                    upload.tag.name, other.tag.name
                )
            })
        },
        notices,
    );
    drop_where(
        uploads,
        |upload, other| {
            let is_copy = !upload.program.is_empty() && upload.is_contained_in(other);
            is_copy.then(|| {
                format!(
                    "{} was left out: {} has the same code.",
                    upload.tag.name, other.tag.name
                )
            })
        },
        notices,
    );
}

/// Drops each upload for which `reason` gives a notice when it is compared with another. The least
/// preferred uploads are tried first.
fn drop_where(
    uploads: &mut Vec<ReadUpload>,
    reason: impl Fn(&ReadUpload, &ReadUpload) -> Option<String>,
    notices: &mut Vec<String>,
) {
    for place in (0..uploads.len()).rev() {
        let upload = uploads.remove(place);
        match uploads.iter().find_map(|other| reason(&upload, other)) {
            Some(notice) => notices.push(notice),
            None => uploads.insert(place, upload),
        }
    }
}

/// Keeps the uploads that each hold a different part of the program.
fn without_conflicts(
    uploads: Vec<ReadUpload>,
    suite: Option<&Config>,
    notices: &mut Vec<String>,
) -> Result<Vec<ReadUpload>, Unusable> {
    let mut parts: Vec<ReadUpload> = Vec::new();
    for upload in uploads {
        let mut shared = parts
            .iter()
            .filter_map(|part| Some((&part.tag.name, part.program.shared_with(&upload.program)?)));
        let name = &upload.tag.name;
        match shared.next() {
            None => parts.push(upload),
            Some((first, file)) if suite.is_some() => {
                return Err(conflict_error(first, name, file));
            }
            Some((first, file)) => {
                notices.push(format!("{name} was left out: {first} holds {file} too."))
            }
        }
    }
    Ok(parts)
}
