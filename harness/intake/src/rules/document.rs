//! Checks that documentation is PDF or PostScript, and counts its pages.

use std::io::{self, Read, Seek, Write};
use std::process::{Command, ExitCode};

use grade_suite::hand_in::FileGlob;
use rustix::process::{Resource, Rlimit, setrlimit};

use super::finding::{Finding, broken, doubtful};
use super::subject::{File, Subject};
use crate::names::listed;

/// The first argument that starts the page counter. A program that checks rules must respond to it
/// by calling [`serve_as_page_counter`].
pub const PAGE_COUNTER_ARGUMENT: &str = "__count-pages";

const MOST_DOCUMENTS: usize = 8;
const CPU_SECONDS: u64 = 10;
const MEMORY_BYTES: u64 = 2 << 30;

pub fn check(subject: &Subject<'_>, globs: &[FileGlob], max_pages: Option<usize>) -> Finding {
    // PDF readers accept the signature anywhere in the first 1,024 bytes.
    let is_pdf = |bytes: &[u8]| bytes.windows(5).take(1024).any(|window| window == b"%PDF-");
    let (documents, others): (Vec<_>, Vec<_>) = subject
        .matching(globs)
        .into_iter()
        .partition(|File { bytes, .. }| is_pdf(bytes) || bytes.starts_with(b"%!"));
    if documents.is_empty() && others.is_empty() {
        return broken(format!("it lacks {}", subject.alternatives(globs)));
    }
    if documents.is_empty() {
        let paths: Vec<_> = others.iter().map(|file| file.path).collect();
        return broken(format!("{} is neither PDF nor PostScript", listed(&paths)));
    }
    let Some(max_pages) = max_pages else {
        return subject.kept_by_name(globs);
    };
    let mut uncounted = Vec::new();
    for (index, File { path, .. }) in documents.into_iter().enumerate() {
        let count = || {
            let bytes = subject.read_whole(path).ok()?;
            if is_pdf(&bytes) {
                pdf_pages(&bytes).ok()?
            } else {
                postscript_pages(&bytes)
            }
        };
        match (index < MOST_DOCUMENTS).then(count).flatten() {
            Some(pages) if pages > max_pages => return broken(format!("{path} has {pages} pages")),
            Some(1..) => {}
            _ => uncounted.push(path),
        }
    }
    if uncounted.is_empty() {
        return subject.kept_by_name(globs);
    }
    doubtful(format!(
        "the pages of {} could not be counted",
        listed(&uncounted)
    ))
}

/// Counts pages by their Document Structuring Conventions comments, and skips those of embedded
/// figures.
fn postscript_pages(bytes: &[u8]) -> Option<usize> {
    let (mut depth, mut pages) = (0usize, 0);
    for line in bytes.split(|byte| matches!(byte, b'\n' | b'\r')) {
        depth += usize::from(line.starts_with(b"%%BeginDocument"));
        depth = depth.saturating_sub(line.starts_with(b"%%EndDocument").into());
        pages += usize::from(depth == 0 && line.starts_with(b"%%Page:"));
    }
    (pages > 0).then_some(pages)
}

/// Counts pages in a separate process, so that a file which crashes or hangs the parser affects
/// only this count.
fn pdf_pages(bytes: &[u8]) -> io::Result<Option<usize>> {
    let mut file = tempfile::tempfile()?;
    file.write_all(bytes).and_then(|()| file.rewind())?;
    let mut counter = Command::new(std::env::current_exe()?);
    let output = counter.arg(PAGE_COUNTER_ARGUMENT).stdin(file).output()?;
    Ok(String::from_utf8_lossy(&output.stdout).trim().parse().ok())
}

/// Prints the number of pages of the PDF on standard input.
pub fn serve_as_page_counter() -> ExitCode {
    let limits = [
        (Resource::Cpu, CPU_SECONDS),
        (Resource::As, MEMORY_BYTES),
        (Resource::Core, 0),
    ];
    for (resource, most) in limits {
        // This fails if the limit is already lower, which is fine.
        let _ = setrlimit(
            resource,
            Rlimit {
                current: Some(most),
                maximum: Some(most),
            },
        );
    }
    let count = || {
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes).ok()?;
        let document = lopdf::Document::load_mem(&bytes).ok()?;
        writeln!(io::stdout(), "{}", document.get_pages().len()).ok()
    };
    count().map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
