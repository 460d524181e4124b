//! `grade init gradescope` writes the autograder's archive.

use std::io::{Cursor, Write};

use clap::Args;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::course::{InstallArgs, Resolved, packages};
use super::template::{INSTALLER, render, shell_word};
use crate::failure::{Failure, Result};
use crate::terminal::say;

/// The default budget. Gradescope stops a run after 600 s, and a run on half a core takes up to
/// three times its budget.
const BUDGET_SECONDS: u32 = 180;

/// Write autograder.zip; without --install-from, the archive includes this grade binary
#[derive(Args)]
#[command(after_help = "Example:\n  grade init gradescope --suite ippecode")]
pub struct Gradescope {
    #[command(flatten)]
    course: InstallArgs,
}

impl Gradescope {
    pub fn run(self) -> Result<()> {
        let Resolved { suite, source } = self.course.resolve()?;
        let is_built_in = suite.store.folder().is_none();
        let values = [
            ("SOURCE", shell_word(source.as_deref().unwrap_or_default())),
            (
                "SUITE",
                shell_word(if is_built_in {
                    &suite.name
                } else {
                    "source/suite"
                }),
            ),
            ("PACKAGES", packages(&suite)),
            ("BUDGET", self.course.budget_or(BUDGET_SECONDS)),
        ];
        let mut files = vec![
            (
                "setup.sh".to_owned(),
                render(include_str!("../../../templates/ci/setup.sh"), &values),
            ),
            (
                "run_autograder".to_owned(),
                render(
                    include_str!("../../../templates/ci/run_autograder"),
                    &values,
                ),
            ),
            ("install.sh".to_owned(), render(INSTALLER, &[])),
        ];
        suite.refuse_if_borrowed()?;
        for path in suite.paths.iter().filter(|_| !is_built_in) {
            files.push((format!("suite/{path}"), suite.store.read(path)?));
        }
        if source.is_none() {
            let binary = std::env::current_exe()
                .and_then(std::fs::read)
                .map_err(Failure::fault)?;
            files.push(("bin/grade".into(), binary));
        }
        self.course
            .destination
            .write(&[("autograder.zip", zipped(&files).map_err(Failure::fault)?)])?;
        if source.is_none() {
            say!(
                "It holds this binary, which must run on Gradescope's image; a static release build does on any."
            );
        }
        Ok(())
    }
}

fn zipped(files: &[(String, Vec<u8>)]) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        let is_program = bytes.starts_with(b"#!") || bytes.starts_with(b"\x7fELF");
        // A fixed time makes the archive reproducible, so writing it again needs no --force.
        let options = SimpleFileOptions::default()
            .compression_level(Some(1))
            .last_modified_time(zip::DateTime::default());
        archive.start_file(
            name,
            options.unix_permissions(if is_program { 0o755 } else { 0o644 }),
        )?;
        archive.write_all(bytes)?;
    }
    Ok(archive.finish()?.into_inner())
}
