//! One folder or file, read into memory but for the bulk of its large files.

use std::cmp::Reverse;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use grade_common::{Submission, Tree, Unusable};

use crate::archive::{self, Format};
use crate::folder::{self, unreadable};
use crate::{IsSecret, names};

#[derive(Debug, Default)]
pub struct Contents {
    /// With its wrapper folders, and without litter such as `__MACOSX`. Large files are cut short.
    pub tree: Tree,
    /// The name and format of the archive that the files came in.
    pub archive: Option<(String, Format)>,
    /// The files were uploaded one by one. A folder is not loose: someone may have unpacked it.
    pub is_loose: bool,
    /// The links and devices that were refused.
    pub special_files: Vec<String>,
    /// Choices that were made in reading it, one sentence each.
    pub notices: Vec<String>,
}

/// Reads a folder, an archive or a single file.
pub fn read(path: &Path, is_secret: IsSecret<'_>) -> Result<Contents, Unusable> {
    read_as(path, &names::file_name(path), is_secret)
}

pub fn read_as(path: &Path, name: &str, is_secret: IsSecret<'_>) -> Result<Contents, Unusable> {
    if path.is_dir() {
        let tree = folder::read_folder(path, is_secret)?;
        return Contents {
            tree,
            ..Contents::default()
        }
        .opened();
    }
    let file = folder::open_upload(path)?;
    let head = head_of(&file).map_err(unreadable)?;
    match archive::format_of(name, &head) {
        Some(format) => archive::unpack(name, format, file)?.opened(),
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

impl Contents {
    /// What holds only archives and documents stands for an archive within. This goes one level deep.
    fn opened(mut self) -> Result<Self, Unusable> {
        const DOCUMENTS: [&str; 8] = ["pdf", "ps", "txt", "md", "html", "doc", "docx", "odt"];
        let name_of = |path: &str| path.rsplit('/').next().unwrap_or(path).to_owned();
        let (mut archives, mut others) = (Vec::new(), Vec::new());
        for (path, bytes) in self.tree.files().collect::<Vec<_>>() {
            match archive::format_of(path, bytes) {
                None if names::has_extension(path, &DOCUMENTS) => others.push(path),
                None if !names::claims_to_be_archive(path) => return Ok(self),
                format => archives.push((path, format)),
            }
        }
        archives.sort_by_cached_key(|(path, ..)| Reverse(names::copy_number(names::stem(path)).1));
        let Some((&(path, format), rivals)) = archives.split_first() else {
            return Ok(self);
        };
        let format = format.ok_or_else(|| {
            Unusable::theirs(format!(
                "{path} cannot be used: it is no archive; pack it again"
            ))
        })?;
        let own_name = match names::parse(&name_of(path), false) {
            names::Parsed {
                origin: crate::Origin::Login(_),
                own_name,
                ..
            } => own_name,
            _ => name_of(path),
        };
        let file = self.tree.open_whole(path).map_err(unreadable)?;
        let mut inner = archive::unpack(&own_name, format, file)?;
        others.splice(..0, rivals.iter().map(|(path, ..)| *path));
        inner
            .notices
            .extend((!others.is_empty()).then(|| choice_notice(path, &others)));
        if let Some(outer) = self.archive.take() {
            inner.notices.push(format!(
                "{} holds the archive {path}, which was graded.",
                outer.0
            ));
            inner.archive = Some(outer);
        }
        Ok(inner)
    }

    pub fn into_submission(contents: Result<Self, Unusable>, name: String) -> Submission {
        let notices = contents
            .as_ref()
            .map(|it| it.notices.clone())
            .unwrap_or_default();
        let mut submission = Submission::new(name, contents.map(|it| Arc::new(it.tree)));
        submission.notices = notices;
        submission
    }
}

pub fn choice_notice(chosen: &str, others: &[impl AsRef<str>]) -> String {
    format!(
        "{chosen} was graded and not {}: an archive wins over a folder or a file, then the later \
         upload or higher copy number, then the first by name.",
        names::listed(others)
    )
}
