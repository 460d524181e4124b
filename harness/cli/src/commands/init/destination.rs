//! Writes the files of `grade init`, and protects existing files.

use std::path::PathBuf;

use clap::Args;

use crate::failure::{Failure, Result};
use crate::output;
use crate::terminal::{safe, say};

#[derive(Args)]
pub struct Destination {
    /// The folder to write into
    #[arg(long, value_name = "DIR", default_value = ".")]
    pub dir: PathBuf,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
}

impl Destination {
    pub fn write(&self, files: &[(&str, Vec<u8>)]) -> Result<()> {
        // A file with the same content is not a conflict, so the command can be repeated.
        let is_in_the_way = |(name, bytes): &&(&str, Vec<u8>)| {
            std::fs::read(self.dir.join(name)).is_ok_and(|old| old != *bytes)
        };
        if let Some((name, _)) = files.iter().find(is_in_the_way).filter(|_| !self.force) {
            let fix = "give --force to replace it, or --dir to write elsewhere";
            return Err(Failure::usage(format!(
                "{} exists; {fix}",
                self.dir.join(name).display()
            )));
        }
        let files = || files.iter().map(|(name, bytes)| (*name, bytes.as_slice()));
        output::write_files(&self.dir, files())?;
        output::mark_scripts_executable(&self.dir, files())?;
        files().for_each(|(name, _)| say!("Wrote {}", safe(self.dir.join(name).display())));
        Ok(())
    }
}
