//! Reads one folder, archive or file.

use std::cmp::Reverse;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use grade_common::{Tree, Unusable};

use crate::archive::{self, Format};
use crate::contents::Contents;
use crate::folder::{self, IsSecret, unreadable};
use crate::names::{self, Numbered};
use crate::origin::Origin;
use crate::systems::{self, Item};

const DOCUMENTS: [&str; 8] = ["pdf", "ps", "txt", "md", "html", "doc", "docx", "odt"];

/// Reads a folder, an archive or a single file.
pub fn read(path: &Path, is_secret: IsSecret<'_>) -> Result<Contents, Unusable> {
    read_as(path, &names::file_name(path), is_secret)
}

/// As [`read`], with `name` for what the student called it.
pub fn read_as(path: &Path, name: &str, is_secret: IsSecret<'_>) -> Result<Contents, Unusable> {
    if path.is_dir() {
        let tree = folder::read_folder(path, is_secret)?;
        return open_inner_archive(Contents {
            tree,
            ..Contents::default()
        });
    }
    let file = folder::open_upload(path)?;
    let head = head_of(&file).map_err(unreadable)?;
    match archive::format_of(name, &head) {
        Some(format) => open_inner_archive(archive::unpack(name, format, file)?),
        None if names::claims_to_be_archive(name) => Err(Unusable::theirs(format!(
            "{name} cannot be used: it is {}; pack it again",
            if head.is_empty() {
                "empty"
            } else {
                "no ZIP, TGZ, TBZ or RAR archive"
            }
        ))),
        None => {
            let mut contents = Contents {
                is_loose: true,
                ..Contents::default()
            };
            folder::add_loose_file(&mut contents.tree, name, path)?;
            Ok(contents)
        }
    }
}

/// Enough of a file to tell its format.
fn head_of(file: &File) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    file.take(archive::HEAD_BYTES).read_to_end(&mut head)?;
    Ok(head)
}

/// Whether a file is an archive, or a damaged one.
pub fn is_archive(path: &Path, name: &str) -> bool {
    let head = folder::open_upload(path)
        .ok()
        .and_then(|file| head_of(&file).ok());
    head.is_some_and(|head| {
        names::claims_to_be_archive(name) || archive::format_of(name, &head).is_some()
    })
}

/// An archive among a hand-in's files.
struct InnerArchive<'a> {
    path: &'a str,
    /// `None` if only its name makes it one.
    format: Option<Format>,
}

/// A hand-in that holds nothing but archives and documents.
struct Parcel<'a> {
    chosen: InnerArchive<'a>,
    passed_over: Vec<&'a str>,
}

impl<'a> Parcel<'a> {
    fn of(tree: &'a Tree) -> Option<Self> {
        let (mut archives, mut documents) = (Vec::new(), Vec::new());
        for (path, bytes) in tree.files() {
            match archive::format_of(path, bytes) {
                None if names::has_extension(path, &DOCUMENTS) => documents.push(path),
                None if !names::claims_to_be_archive(path) => return None,
                format => archives.push(InnerArchive { path, format }),
            }
        }
        archives.sort_by_cached_key(|inner| Reverse(Numbered::of(names::stem(inner.path)).copy));
        let mut archives = archives.into_iter();
        let chosen = archives.next()?;
        let passed_over = archives.map(|rival| rival.path).chain(documents).collect();
        Some(Self {
            chosen,
            passed_over,
        })
    }
}

/// What holds only archives and documents stands for an archive within, one level deep.
fn open_inner_archive(outer: Contents) -> Result<Contents, Unusable> {
    let Some(Parcel {
        chosen,
        passed_over,
    }) = Parcel::of(&outer.tree)
    else {
        return Ok(outer);
    };
    let path = chosen.path;
    let format = chosen.format.ok_or_else(|| {
        Unusable::theirs(format!(
            "{path} cannot be used: it is no archive; pack it again"
        ))
    })?;
    let file = outer.tree.open_whole(path).map_err(unreadable)?;
    let mut inner = archive::unpack(&own_name(path), format, file)?;
    if !passed_over.is_empty() {
        inner.notices.push(choice_notice(path, &passed_over));
    }
    if let Some((outer_name, _)) = &outer.archive {
        let notice = format!("{outer_name} holds the archive {path}, which was graded.");
        inner.notices.push(notice);
        inner.archive.clone_from(&outer.archive);
    }
    Ok(inner)
}

/// The name of an archive within, without a browser's copy number.
fn own_name(path: &str) -> String {
    let name = path.rsplit('/').next().unwrap_or(path);
    let label = systems::label(Item {
        name,
        is_folder: false,
    });
    match label.origin {
        Origin::Login(_) => label.own_name,
        _ => name.to_owned(),
    }
}

/// Says which of several uploads was graded, and why.
pub fn choice_notice(chosen: &str, others: &[impl AsRef<str>]) -> String {
    format!(
        "{chosen} was graded and not {}: an archive wins over a folder or a file, then the later \
         upload or higher copy number, then the first by name.",
        names::listed(others)
    )
}
