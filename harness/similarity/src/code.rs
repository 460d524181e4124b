//! Prepares one hand-in's files for comparison.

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
/// The time limit for parsing one hand-in. Ordinary code takes a small part of it.
const PARSING_TIME: Duration = Duration::from_secs(10);
const PATHS_IN_A_NOTE: usize = 8;

/// A hand-in's text and its fingerprints.
#[derive(Debug, Default)]
pub struct Code {
    /// The text of all files, concatenated so that one offset identifies a position.
    pub(crate) text: String,
    /// The files, in the order in which they appear in `text`.
    pub(crate) files: Vec<FileSpan>,
    /// The fingerprints, in the order in which they appear in `text`.
    pub(crate) fingerprints: Vec<Fingerprint>,
    pub(crate) notes: Vec<FileNote>,
}

/// The position of one file in a hand-in's text.
#[derive(Debug)]
pub(crate) struct FileSpan {
    pub path: String,
    pub bytes: Range<usize>,
}

/// A source file, which may be truncated.
#[derive(Debug, Clone, Copy)]
pub struct SourceFile<'a> {
    /// The path of the file, with `/` as its separator.
    pub path: &'a str,
    /// The content that is in memory.
    pub bytes: &'a [u8],
    /// This is true if `bytes` is only the start of the file. The file is then left out as too
    /// large.
    pub is_cut_short: bool,
}

impl<'a> SourceFile<'a> {
    fn entire((path, bytes): (&'a str, &'a [u8])) -> Self {
        Self {
            path,
            bytes,
            is_cut_short: false,
        }
    }
}

/// The starter code that the teacher gave out, which is never counted as shared.
#[derive(Debug, Default)]
pub struct Starter {
    hashes: FxHashSet<u64>,
}

impl Starter {
    /// Adds files, each given as a path and its bytes. Returns notes on the files that were not
    /// read normally.
    pub fn add<'a>(
        &mut self,
        files: impl IntoIterator<Item = (&'a str, &'a [u8])>,
    ) -> Vec<FileNote> {
        self.add_files(files.into_iter().map(SourceFile::entire))
    }

    /// Works like [`Self::add`] for files that may be truncated.
    pub fn add_files<'a>(
        &mut self,
        files: impl IntoIterator<Item = SourceFile<'a>>,
    ) -> Vec<FileNote> {
        // Every run of tokens is kept, because the runs that winnowing picks depend on what a
        // student writes nearby.
        let code = Code::read(files, 1, MAX_STARTER_BYTES);
        self.hashes
            .extend(code.fingerprints.iter().map(|fingerprint| fingerprint.hash));
        code.notes
    }

    /// Returns true if the files added so far gave no fingerprint.
    pub fn is_empty(&self) -> bool {
        self.hashes.is_empty()
    }
}

impl Code {
    /// Fingerprints a hand-in. Each file is given as a path, with `/` as its separator, and its
    /// bytes.
    pub fn new<'a>(
        files: impl IntoIterator<Item = (&'a str, &'a [u8])>,
        starter: &Starter,
    ) -> Self {
        Self::from_files(files.into_iter().map(SourceFile::entire), starter)
    }

    /// Works like [`Self::new`] for files that may be truncated.
    pub fn from_files<'a>(
        files: impl IntoIterator<Item = SourceFile<'a>>,
        starter: &Starter,
    ) -> Self {
        let mut code = Self::read(files, WINDOW, MAX_HAND_IN_BYTES);
        code.fingerprints
            .retain(|fingerprint| !starter.hashes.contains(&fingerprint.hash));
        // Every hand-in of the class stays in memory until the comparison ends.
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
        // Code comes before prose and small files before large ones, so that bulk does not use up
        // the size limit.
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

    /// Adds one file. A file that cannot be parsed is still added as plain text, although an error
    /// is returned.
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

    /// Returns the index of the file that holds this byte of `text`.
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
