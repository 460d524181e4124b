//! One hand-in's files, made ready to compare.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::{Duration, Instant};

use grade_results::similarity::FileNote;
use rustc_hash::FxHashSet;

use crate::decode::text_of;
use crate::fingerprints::{Fingerprint, WINDOW, fingerprints};
use crate::kinds::{Reason, classify};
use crate::tokens::{self, Syntax};

const MAX_FILE_BYTES: usize = 1 << 20;
const MAX_HAND_IN_BYTES: usize = 2 << 20;
const MAX_STARTER_BYTES: usize = 32 << 20;
/// For each hand-in's worth of text. Sound code takes a small part of this.
const PARSING_TIME: Duration = Duration::from_secs(10);
const PATHS_IN_A_NOTE: usize = 8;

/// A hand-in's text and its fingerprints.
#[derive(Debug, Default)]
pub struct Code {
    /// All files in a row, so that one number is a position.
    pub(crate) text: String,
    /// In the order of `text`.
    pub(crate) files: Vec<FileSpan>,
    /// In the order of `text`.
    pub(crate) fingerprints: Vec<Fingerprint>,
    pub(crate) notes: Vec<FileNote>,
}

/// Where one file stands in a hand-in's text.
#[derive(Debug)]
pub(crate) struct FileSpan {
    pub path: String,
    pub bytes: Range<usize>,
}

/// A file, or the head of one.
#[derive(Debug, Clone, Copy)]
pub struct SourceFile<'a> {
    /// With `/` between its parts.
    pub path: &'a str,
    /// What is at hand of it.
    pub bytes: &'a [u8],
    /// The bytes are only its head, so it is left out as too large.
    pub is_cut_short: bool,
}

impl<'a> SourceFile<'a> {
    fn whole((path, bytes): (&'a str, &'a [u8])) -> Self {
        Self {
            path,
            bytes,
            is_cut_short: false,
        }
    }
}

/// What the teacher gave out. It counts for nobody.
#[derive(Debug, Default)]
pub struct Starter {
    hashes: FxHashSet<u64>,
}

impl Starter {
    /// Adds files, each a path and its bytes, and tells which of them were not read as usual.
    pub fn add<'a>(
        &mut self,
        files: impl IntoIterator<Item = (&'a str, &'a [u8])>,
    ) -> Vec<FileNote> {
        self.add_files(files.into_iter().map(SourceFile::whole))
    }

    /// As [`Self::add`], for files that may be cut short.
    pub fn add_files<'a>(
        &mut self,
        files: impl IntoIterator<Item = SourceFile<'a>>,
    ) -> Vec<FileNote> {
        // Every run is kept: which ones winnowing picks depends on what a student writes nearby.
        let code = Code::read(files, 1, MAX_STARTER_BYTES);
        self.hashes
            .extend(code.fingerprints.iter().map(|fingerprint| fingerprint.hash));
        code.notes
    }

    /// Whether the files added so far gave no fingerprint.
    pub fn is_empty(&self) -> bool {
        self.hashes.is_empty()
    }
}

impl Code {
    /// Each file is a path, with `/` between its parts, and its bytes.
    pub fn new<'a>(
        files: impl IntoIterator<Item = (&'a str, &'a [u8])>,
        starter: &Starter,
    ) -> Self {
        Self::from_files(files.into_iter().map(SourceFile::whole), starter)
    }

    /// As [`Self::new`], for files that may be cut short.
    pub fn from_files<'a>(
        files: impl IntoIterator<Item = SourceFile<'a>>,
        starter: &Starter,
    ) -> Self {
        let mut code = Self::read(files, WINDOW, MAX_HAND_IN_BYTES);
        code.fingerprints
            .retain(|fingerprint| !starter.hashes.contains(&fingerprint.hash));
        code.fingerprints.shrink_to_fit();
        code.text.shrink_to_fit();
        code
    }

    fn read<'a>(
        files: impl IntoIterator<Item = SourceFile<'a>>,
        window: usize,
        mut room: usize,
    ) -> Self {
        let deadline = Instant::now() + PARSING_TIME * (room / MAX_HAND_IN_BYTES) as u32;
        let mut files: Vec<_> = files
            .into_iter()
            .map(|file| (file, classify(file.path, file.bytes)))
            .collect();
        // Code before prose and small before large, so that bulk does not crowd out the work.
        files.sort_by_key(|&(file, kind)| {
            (
                matches!(kind, Ok(Syntax::Words)),
                file.bytes.len(),
                file.path,
            )
        });

        let mut code = Self::default();
        let mut unusual = BTreeMap::<Reason, Vec<&str>>::new();
        for (
            SourceFile {
                path,
                bytes,
                is_cut_short,
            },
            kind,
        ) in files
        {
            let outcome = kind.and_then(|syntax| match bytes.len() {
                size if is_cut_short || size > MAX_FILE_BYTES => Err(Reason::TooLarge),
                size if size > room => Err(Reason::NoRoom),
                size => {
                    let text = text_of(bytes).ok_or(Reason::Binary)?;
                    room -= size;
                    code.add(path, &text, syntax, window, deadline)
                }
            });
            if let Err(reason) = outcome {
                unusual.entry(reason).or_default().push(path);
            }
        }
        code.notes = unusual
            .into_iter()
            .map(|(reason, paths)| note(reason, paths))
            .collect();
        code
    }

    /// A file that cannot be parsed is added all the same.
    fn add(
        &mut self,
        path: &str,
        text: &str,
        syntax: Syntax,
        window: usize,
        deadline: Instant,
    ) -> Result<(), Reason> {
        let (tokens, outcome) = match syntax {
            Syntax::Words => (tokens::words(text), Ok(())),
            Syntax::Plain(comments) => (tokens::scan(text, comments), Ok(())),
            Syntax::Parsed(grammar) => match tokens::parse(grammar, text, deadline) {
                Some(tokens) => (tokens, Ok(())),
                None => (
                    tokens::scan(text, grammar.comments()),
                    Err(Reason::Unparsed),
                ),
            },
        };
        let start = self.text.len();
        self.fingerprints
            .extend(fingerprints(&tokens, window, start));
        self.text.push_str(text);
        self.files.push(FileSpan {
            path: path.to_owned(),
            bytes: start..self.text.len(),
        });
        outcome
    }

    /// The place in `files` of the one that holds this byte of `text`.
    pub(crate) fn file_at(&self, position: usize) -> usize {
        self.files
            .partition_point(|file| file.bytes.end <= position)
    }
}

fn note(reason: Reason, mut paths: Vec<&str>) -> FileNote {
    paths.sort_unstable();
    FileNote {
        what: reason.wording().to_owned(),
        is_limit: reason.is_limit(),
        count: paths.len(),
        paths: paths
            .into_iter()
            .take(PATHS_IN_A_NOTE)
            .map(str::to_owned)
            .collect(),
    }
}
