//! Decides which of a student's uploads count.

mod candidate;
mod merge;
mod program;

use std::cmp::Reverse;

use grade_common::Unusable;
use grade_suite::Config;

use self::candidate::{Candidate, Unread};
pub use self::candidate::{Candidates, Form, Tag};
use self::merge::{Merged, rivalry};
pub use self::program::Program;
use crate::contents::Contents;
use crate::{names, trees};

/// Joins the uploads that hold the program, and names the others. Without a suite nothing is
/// graded by the result, so a doubt refuses nothing.
pub fn choose(candidates: Candidates, suite: Option<&Config>) -> Result<Contents, Unusable> {
    let Candidates { mut read, unread } = candidates;
    read.sort_by_cached_key(|upload| {
        let has_no_code = trees::code(upload.tree()).next().is_none();
        let Tag { form, version, .. } = upload.tag;
        let is_accessory = upload.tag.is_titled_as_accessory();
        (
            upload.program.is_empty(),
            has_no_code,
            is_accessory,
            form,
            Reverse(version),
        )
    });
    let mut notices = Vec::new();
    excuse_unread(unread, &read, suite, &mut notices)?;
    drop_outdone(&mut read, &mut notices);

    let (parts, accessories): (Vec<_>, Vec<_>) = read
        .into_iter()
        .partition(|upload| !upload.program.is_empty());
    // Where there is no program, no choice changes a score.
    let suite = suite.filter(|_| !parts.is_empty());
    let mut parts = without_rivals(parts, suite, &mut notices)?.into_iter();
    let mut accessories = accessories.into_iter();
    let Some(leader) = parts.next().or_else(|| accessories.next()) else {
        return Ok(Contents::default());
    };
    let mut merged = Merged::new(leader);
    parts.try_for_each(|part| merged.add_part(part))?;
    accessories.try_for_each(|upload| merged.add_accessory(upload, suite))?;
    let mut contents = merged.finish();
    contents.notices.extend(notices);
    Ok(contents)
}

/// Refuses the hand-in if an upload that could not be read may be one that counts.
fn excuse_unread(
    mut unread: Vec<Unread>,
    read: &[Candidate],
    suite: Option<&Config>,
    notices: &mut Vec<String>,
) -> Result<(), Unusable> {
    unread.sort_by_key(|upload| (!upload.unusable.is_ours, Reverse(upload.tag.version)));
    let holders: Vec<_> = read
        .iter()
        .filter(|upload| !upload.program.is_empty())
        .collect();
    for Unread { tag, unusable } in unread {
        let stands_in = |other: &Candidate| {
            let is_unpacked = other.tag.form == Form::Folder && other.tag.version == tag.version;
            let is_later = other.tag.version > tag.version && !other.program.is_empty();
            other.tag.is_kin_of(&tag) && (is_unpacked || is_later)
        };
        let is_unpacked_elsewhere = |other: &&Candidate| {
            let is_earlier = other.tag.is_kin_of(&tag) && other.tag.version < tag.version;
            other.tag.form == Form::Folder && other.program.is_whole() && !is_earlier
        };
        let is_needless = read.iter().any(stands_in)
            || holders.iter().any(is_unpacked_elsewhere)
            || (!holders.is_empty() && (tag.is_titled_as_accessory() || suite.is_none()));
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

/// Drops earlier versions and copies. Of two that are alike, the first stays.
fn drop_outdone(uploads: &mut Vec<Candidate>, notices: &mut Vec<String>) {
    drop_where(
        uploads,
        |upload, other| {
            let is_later =
                other.tag.is_kin_of(&upload.tag) && other.tag.version > upload.tag.version;
            let (old, new) = (&upload.program, &other.program);
            // Two parts of a program may have been uploaded under one name.
            let is_same_part =
                new.shared_with(old).is_some() || (!new.is_certain() && !new.is_empty());
            let is_outdone = is_later && (old.is_empty() || is_same_part);
            is_outdone.then(|| {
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

/// Drops, from the last to the first, each upload against which another gives a reason.
fn drop_where(
    uploads: &mut Vec<Candidate>,
    reason: impl Fn(&Candidate, &Candidate) -> Option<String>,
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

/// Keeps uploads that each hold another part of the program.
fn without_rivals(
    uploads: Vec<Candidate>,
    suite: Option<&Config>,
    notices: &mut Vec<String>,
) -> Result<Vec<Candidate>, Unusable> {
    let mut parts: Vec<Candidate> = Vec::new();
    for upload in uploads {
        let mut shared = parts
            .iter()
            .filter_map(|part| Some((&part.tag.name, part.program.shared_with(&upload.program)?)));
        let name = &upload.tag.name;
        match shared.next() {
            None => parts.push(upload),
            Some((first, file)) if suite.is_some() => return Err(rivalry(first, name, file)),
            Some((first, file)) => {
                notices.push(format!("{name} was left out: {first} holds {file} too."))
            }
        }
    }
    Ok(parts)
}
