//! Opens the archives inside a folder or an archive, because they may hold the program.

use std::sync::Arc;

use grade_common::{Tree, Unusable};
use grade_suite::Config;

use crate::choice::{self, Form, Program, Tag, UploadSet};
use crate::contents::Contents;
use crate::file_kind::FileKind;
use crate::folder::unreadable;
use crate::names::{self, Numbered};
use crate::{archive, limits, trees};

const MAX_ARCHIVES: usize = 32;

/// The party that put the files together.
#[derive(Clone, Copy, PartialEq)]
pub enum Packer {
    /// The student packed the files, so an archive beside the program is one of the program's
    /// files.
    Student,
    /// The course system packed the files, so each file is a separate upload.
    CourseSystem,
}

/// The archives in a tree, and the files beside them.
struct NestedArchives<'a> {
    archives: Vec<&'a str>,
    /// The folders that have the same name as an archive, and so are taken for its unpacked copy.
    unpacked_folders: Vec<&'a str>,
    /// This is true if there is code outside the unpacked folders.
    has_own_code: bool,
}

impl<'a> NestedArchives<'a> {
    fn of(tree: &'a Tree) -> Self {
        let is_archive = |(path, bytes): &(&str, &[u8])| archive::is_archive(path, bytes);
        let all: Vec<_> = tree
            .files()
            .filter(is_archive)
            .map(|(path, _)| path)
            .collect();
        let is_code = |(path, _): &(&str, &[u8])| all.binary_search(path).is_err();
        let code: Vec<_> = trees::code(tree)
            .filter(is_code)
            .map(|(path, _)| path)
            .collect();
        let top = trees::wrapper(tree).len();
        // If there is code, an archive in a subfolder is a library or test data.
        let is_top_level = |path: &&str| code.is_empty() || !path[top..].contains('/');
        let archives: Vec<_> = all.iter().copied().filter(is_top_level).collect();
        let stems = archives.iter().map(|path| names::stem(path));
        let mut unpacked_folders: Vec<_> = stems
            .filter(|stem| !code.is_empty() && tree.has_folder(stem))
            .collect();
        unpacked_folders.dedup();
        let has_own_code = code.iter().any(|path| {
            !unpacked_folders
                .iter()
                .any(|folder| trees::is_within(path, folder))
        });
        Self {
            archives,
            unpacked_folders,
            has_own_code,
        }
    }

    fn has_unpacked_folder(&self, archive: &str) -> bool {
        self.unpacked_folders.contains(&names::stem(archive))
    }
}

/// Returns the files that count from `outer` and from the archives in it. A student's archives are
/// opened one level deep.
pub fn open(
    mut outer: Contents,
    packer: Packer,
    suite: Option<&Config>,
) -> Result<Contents, Unusable> {
    if packer == Packer::CourseSystem {
        take_latest_copies(&mut outer)?;
    }
    let nested = NestedArchives::of(&outer.tree);
    if nested.archives.is_empty() {
        return Ok(outer);
    }
    let own_program = Program::in_tree(&outer.tree, suite);
    let is_project = packer == Packer::Student && nested.has_own_code;
    let are_many = nested.archives.len() > MAX_ARCHIVES;
    // Archives inside a complete project are its own data, so they stay packed.
    if is_project && (own_program.is_complete() || are_many) {
        return Ok(outer);
    } else if are_many {
        return Err(limits::limit_exceeded(format!(
            "it holds more than {MAX_ARCHIVES} archives"
        )));
    }

    let mut uploads = UploadSet::default();
    let mut taken = Vec::new();
    for &path in &nested.archives {
        let is_unpacked = nested.has_unpacked_folder(path);
        if is_unpacked && packer == Packer::Student {
            taken.extend((!is_project).then_some(path));
            continue;
        }
        let outcome = unpack(&outer.tree, path, packer, suite);
        let matters = match &outcome {
            Ok(inner) => !is_project || Program::in_tree(&inner.tree, suite).adds_to(&own_program),
            Err(_) if is_unpacked => !nested.has_own_code,
            Err(unusable) => !is_project || unusable.is_ours,
        };
        if matters {
            uploads.add(Tag::new(path, Form::Archive), outcome, suite)?;
            taken.push(path);
        }
    }
    if is_project && uploads.is_empty() {
        return Ok(outer);
    }
    for &folder in nested
        .unpacked_folders
        .iter()
        .filter(|_| !nested.has_own_code)
    {
        let tree = outer
            .tree
            .filtered(|path, _| trees::is_within(path, folder) || trees::is_within(folder, path));
        uploads.add(Tag::new(folder, Form::Folder), Ok(holding(tree)), suite)?;
        taken.push(folder);
    }
    // If an archive is only wrapped in another, the inner one is the complete hand-in.
    let is_only_wrapped = outer.archive.is_some() && !nested.has_own_code;
    if is_only_wrapped {
        let paths = outer.tree.files().map(|(path, _)| path);
        let is_left = |path: &&str| !taken.iter().any(|gone| trees::is_within(path, gone));
        let rest: Vec<_> = paths.filter(is_left).collect();
        let notice = format!(
            "Beside the archive within, {} was not used.",
            names::listed(&rest)
        );
        outer.notices.extend((!rest.is_empty()).then_some(notice));
    } else {
        add_rest(&mut uploads, &outer.tree, &taken, suite)?;
    }

    let mut chosen = choice::choose(uploads, suite)?;
    if let Some((name, _)) = &outer.archive {
        let archives = names::listed(&nested.archives);
        chosen.notices.push(format!(
            "{name} holds the archive {archives}, which was opened."
        ));
        chosen.archive.clone_from(&outer.archive);
    }
    chosen.notices.extend(outer.notices);
    Ok(chosen)
}

fn holding(tree: Tree) -> Contents {
    Contents {
        tree,
        ..Contents::default()
    }
}

fn unpack(
    tree: &Tree,
    path: &str,
    packer: Packer,
    suite: Option<&Config>,
) -> Result<Contents, Unusable> {
    let file = tree.open_whole(path).map_err(unreadable)?;
    let inner = archive::unpack(&names::without_copy_number(names::last_part(path)), file)?;
    match packer {
        Packer::Student => Ok(inner),
        Packer::CourseSystem => open(inner, Packer::Student, suite),
    }
}

/// Adds the files that are not in `taken`, without their wrapper folder. They are added as one
/// folder if they include code. Otherwise they are added one by one, so that a screenshot does not
/// decide what happens to the documentation.
fn add_rest(
    uploads: &mut UploadSet,
    tree: &Tree,
    taken: &[&str],
    suite: Option<&Config>,
) -> Result<(), Unusable> {
    let top = trees::wrapper(tree).len();
    let is_left = |path: &str| !taken.iter().any(|gone| trees::is_within(path, gone));
    let rest = Arc::new(tree.filtered(|path, _| is_left(path)));
    let first_part = |path: &str| path[top..].split('/').next().unwrap_or_default().to_owned();
    let mut tops: Vec<_> = rest.files().map(|(path, _)| first_part(path)).collect();
    tops.dedup();
    if trees::code(&rest).next().is_some() {
        let tag = Tag {
            name: names::listed(&tops),
            ..Tag::new("", Form::Folder)
        };
        return uploads.add(tag, Ok(holding(Arc::unwrap_or_clone(rest))), suite);
    }
    for name in tops {
        let mut part = Tree::default();
        for (path, _) in rest
            .files()
            .filter(|(path, _)| trees::is_within(&path[top..], &name))
        {
            trees::copy(&rest, path, &mut part, &path[top..]).map_err(unreadable)?;
        }
        uploads.add(Tag::new(&name, Form::Loose), Ok(holding(part)), suite)?;
    }
    Ok(())
}

/// Lets an upload such as `main (2).py` take the place of `main.py`.
fn take_latest_copies(contents: &mut Contents) -> Result<(), Unusable> {
    let copy_number = |name: &str| Numbered::of(names::stem(name)).copy;
    let is_copy = |path: &str| {
        !path.contains('/') && FileKind::of(path) == FileKind::Code && copy_number(path) > 0
    };
    let copies = Arc::new(contents.tree.filtered(|path, _| is_copy(path)));
    let mut oldest_first: Vec<_> = copies.files().map(|(name, _)| name).collect();
    oldest_first.sort_by_key(|name| copy_number(name));
    contents
        .tree
        .retain(|path, _| !oldest_first.contains(&path));
    for name in oldest_first {
        let own_name = names::without_copy_number(name);
        contents.notices.push(match contents.tree.get(&own_name) {
            Some(_) => format!("{name} was read as {own_name}, in place of an earlier one."),
            None => format!("{name} was read as {own_name}."),
        });
        trees::copy(&copies, name, &mut contents.tree, &own_name).map_err(unreadable)?;
    }
    Ok(())
}
