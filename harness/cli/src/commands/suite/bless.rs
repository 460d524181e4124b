//! `grade suite bless` and `grade suite add`, the two commands that write into a suite.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use grade_engine::maintain::Blessing;
use grade_engine::suite::Store;
use grade_engine::{Suite, text};
use grade_sandbox::Tree;
use similar::{ChangeTag, TextDiff};

use super::target::{Target, default_store};
use crate::failure::{Failure, Result, Status};
use crate::output;
use crate::selection::SelectionArgs;
use crate::session::SessionArgs;
use crate::terminal::{BAD, BOLD, GOOD, NOTE, count, indented, safe, say};

const DIFF_LINES_SHOWN: usize = 40;

/// Rewrite the expected files that the reference disagrees with
#[derive(Args)]
#[command(after_help = "Example:\n  grade suite bless my-suite --match arithmetic")]
pub struct Bless {
    #[command(flatten)]
    target: Target,
    /// Write without asking
    #[arg(long, help_heading = None::<&str>)]
    yes: bool,
    #[command(flatten)]
    selection: SelectionArgs,
}

/// Make a test from a source and an input, with the reference's answer
#[derive(Args)]
#[command(
    after_help = "Example:\n  grade suite add --suite my-suite tests/arithmetic/big-sum sum.txt"
)]
pub struct Add {
    /// The new test's path in the suite, without an extension
    id: String,
    /// The file with its program
    source: PathBuf,
    /// The file with its input
    input: Option<PathBuf>,
    #[command(flatten)]
    session: SessionArgs,
}

fn editable(store: &Store) -> Result<PathBuf> {
    let fix = || {
        Failure::usage("a built-in suite cannot be changed; make a copy with `grade suite export`")
    };
    store.folder().map(Path::to_owned).ok_or_else(fix)
}

impl Bless {
    pub fn run(self) -> Result<Status> {
        let (session, store) = (&self.target.session, self.target.store()?);
        let folder = editable(&store)?;
        let grader = session.grader(store, true, session.execution.options(Vec::new())?)?;
        let suite = &grader.suite;
        suite.refuse_if_borrowed()?;
        let tests = self.selection.select(suite, true)?.tests;
        let test_cases = tests
            .iter()
            .map(|test| suite.test_case(test))
            .collect::<Result<Vec<_>, _>>()?;
        let blessings = grader.bless(&test_cases, false).map_err(Failure::fault)?;
        crate::interrupt::yield_if_interrupted();

        let (mut changes, mut refused) = (Vec::new(), 0);
        for ((test, old), blessing) in tests.iter().zip(&test_cases).zip(blessings) {
            let extensions = &suite.config.tasks[test.task].ext;
            match blessing {
                Blessing::Holds => {}
                Blessing::Refused(reason) => {
                    refused += 1;
                    say!("{NOTE}kept{NOTE:#} {}: {}", safe(&test.id), safe(reason));
                }
                Blessing::Change { output, code } => {
                    let [old_code, code] =
                        [old.code, code].map(|code| format!("{code}\n").into_bytes());
                    for (extension, old, new) in [
                        (&extensions.out, &old.output, output),
                        (&extensions.rc, &old_code, code),
                    ] {
                        if *old != new {
                            let path = suite.config.tasks[test.task].file_of(&test.id, extension);
                            print_diff(&path, old, &new);
                            changes.push((path, new));
                        }
                    }
                }
            }
        }
        let files = count(changes.len(), "file");
        if changes.is_empty() {
            say!("Nothing to rewrite.");
        } else if self.yes || agrees(&format!("Rewrite {files}?")) {
            output::write_files(
                &folder,
                changes
                    .iter()
                    .map(|(path, bytes)| (path.as_str(), bytes.as_slice())),
            )?;
            say!(
                "Rewrote {files} with the results of the reference. Check them against the handout."
            );
        } else {
            say!("Nothing was written; --yes rewrites {files}.");
            return Ok(Status::Failed);
        }
        Ok(Status::failed_if(refused > 0))
    }
}

impl Add {
    pub fn run(self) -> Result<Status> {
        let store = default_store(&self.session)?;
        let folder = editable(&store)?;
        if !Tree::is_valid_path(&self.id) || self.id.split('/').any(|name| name.starts_with('.')) {
            return Err(Failure::usage(format!(
                "{:?} is not an id; give a path within the suite, as in group/name",
                self.id
            )));
        }
        let config = self.session.suite.config(&store, true)?;
        let (suite, _) = Suite::with_faults(store, config)?;
        suite.refuse_if_borrowed()?;
        let read = |path: &Path| {
            std::fs::read(path)
                .map_err(|error| Failure::usage(format!("{}: {error}", path.display())))
        };
        let (source, input) = (
            read(&self.source)?,
            self.input
                .as_deref()
                .map(read)
                .transpose()?
                .unwrap_or_default(),
        );
        let test_case = suite
            .new_test_case(&self.id, source, input)
            .map_err(Failure::usage)?;
        let names = suite.config.tasks[test_case.task]
            .ext
            .all()
            .map(|extension| suite.config.tasks[test_case.task].file_of(&self.id, extension));
        // Case is ignored, because the suite may be copied to a file system that ignores it.
        if let Some(name) = suite
            .paths
            .iter()
            .find(|path| names.iter().any(|name| name.eq_ignore_ascii_case(path)))
        {
            return Err(suite
                .store
                .error(
                    name,
                    "it exists already; choose another id, or delete it first",
                )
                .into());
        }

        let grader = self
            .session
            .execution
            .grader(suite, self.session.execution.options(Vec::new())?)?;
        let (output, code) = match grader
            .bless(std::slice::from_ref(&test_case), true)
            .map_err(Failure::fault)?
            .pop()
        {
            Some(Blessing::Change { output, code }) => (output, format!("{code}\n")),
            Some(Blessing::Refused(reason)) => {
                return Err(Failure {
                    status: Status::Failed,
                    message: reason,
                });
            }
            _ => return Err(Failure::fault("the reference gave no answer")),
        };
        let contents = [
            &test_case.source,
            &test_case.input,
            &output,
            code.as_bytes(),
        ];
        output::write_files(&folder, names.iter().map(String::as_str).zip(contents))?;
        say!(
            "Added {BOLD}{}{BOLD:#}, which expects the code {} and the output:",
            safe(&self.id),
            code.trim()
        );
        say!(
            "{}\nCheck both against the handout.",
            indented(&text::lossless(&output))
        );
        Ok(Status::Passed)
    }
}

/// Asks the user for confirmation. Without a terminal, as in CI, the answer is no.
fn agrees(test_case: &str) -> bool {
    let mut answer = String::new();
    io::stdin().is_terminal()
        && write!(io::stderr(), "{test_case} [y/N] ").is_ok()
        && io::stdin().read_line(&mut answer).is_ok()
        && matches!(answer.trim(), "y" | "Y" | "yes")
}

fn print_diff(path: &str, old: &[u8], new: &[u8]) {
    say!("{BOLD}{}{BOLD:#}", safe(path));
    let (old, new) = (text::lossless(old), text::lossless(new));
    let diff = TextDiff::configure()
        .timeout(std::time::Duration::from_secs(1))
        .diff_lines(&*old, &*new);
    let changes: Vec<_> = diff
        .grouped_ops(2)
        .concat()
        .iter()
        .flat_map(|operation| diff.iter_changes(operation))
        .collect();
    for change in changes.iter().take(DIFF_LINES_SHOWN) {
        let style = match change.tag() {
            ChangeTag::Delete => BAD,
            ChangeTag::Insert => GOOD,
            ChangeTag::Equal => anstyle::Style::new(),
        };
        // Line endings are shown, so that a trailing space or a missing newline can be seen.
        say!(
            "  │{style}{}{}{style:#}",
            change.tag(),
            safe(change.value())
        );
    }
    if changes.len() > DIFF_LINES_SHOWN {
        say!(
            "  … and {} more",
            count(changes.len() - DIFF_LINES_SHOWN, "line")
        );
    }
}
