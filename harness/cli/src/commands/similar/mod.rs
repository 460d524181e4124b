//! `grade similar`: shows which hand-ins share code.

mod comparison;
mod summary;

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use clap::Args;
use grade_intake::HandIn;
use grade_results::{Class, FORMAT};

pub use self::comparison::{Comparison, FILES, Named, SourceArgs};
use super::class_files::RECORD_FILE;
use crate::failure::{Failure, Result, Status};
use crate::terminal::warn;

const EXAMPLES: &str = "\
Examples:
  grade similar hand-ins
  grade similar hand-ins --base starter --prior 2024 --prior 2025 --out reports

The result is evidence for the teacher to read. It changes no score, and the exit status is 0 \
whatever is found.";

/// Show which hand-ins share code
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Similar {
    /// A folder of hand-ins, or an archive of one
    #[arg(value_name = "DIR")]
    hand_ins: PathBuf,
    #[command(flatten)]
    sources: SourceArgs,
    /// Where similarity.html and similarity.csv go; results of `grade class` there add shared
    /// wrong answers
    #[arg(long, value_name = "DIR", default_value = "reports")]
    out: PathBuf,
}

impl Similar {
    pub fn run(self) -> Result<Status> {
        let comparison = self.sources.read(&self.hand_ins, &self.out)?;
        let download = comparison.open(&self.hand_ins)?;
        if download.hand_ins.len() == 1 && !comparison.has_prior() {
            return Err(Failure::usage(format!(
                "{} holds only one hand-in; name a folder with one folder or archive for each \
                 student, or add --prior",
                self.hand_ins.display()
            )));
        }
        let record = self.out.join(RECORD_FILE);
        let class = class_results(&record, &download.hand_ins).unwrap_or_else(|problem| {
            let cure = "run `grade class` again to compare wrong answers";
            warn(format!(
                "{} is not used: {problem}; {cure}",
                record.display()
            ));
            None
        });
        // A roster may have found that two hand-ins are one student's.
        let mut by_name = BTreeMap::<String, HandIn>::new();
        for hand_in in &download.hand_ins {
            let login = class.as_ref().and_then(|class| login_of(class, hand_in));
            let name = login.map_or_else(|| hand_in.origin.id(), str::to_owned);
            by_name
                .entry(name)
                .and_modify(|known| known.absorb(hand_in.clone()))
                .or_insert_with(|| hand_in.clone());
        }
        let named = by_name.iter().map(|(name, hand_in)| Named {
            name: name.clone(),
            hand_in,
            cutoff: None,
        });
        comparison.publish(named.collect(), class.as_ref(), &self.out)?;
        Ok(Status::Passed)
    }
}

/// The record of `grade class`, if there is one; the error says why it is not about these hand-ins.
fn class_results(record: &Path, hand_ins: &[HandIn]) -> Result<Option<Class>, String> {
    let bytes = match std::fs::read(record) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        other => other.map_err(|error| error.to_string())?,
    };
    let class: Class = serde_json::from_slice(&bytes).map_err(|error| error.to_string())?;
    let known = hand_ins
        .iter()
        .filter_map(|hand_in| login_of(&class, hand_in))
        .count();
    match class {
        _ if class.format != FORMAT => Err("another release wrote it".into()),
        _ if class.shard.is_some() => Err("it is one shard of a class".into()),
        _ if known * 2 <= hand_ins.len() => Err("it is about other hand-ins".into()),
        class => Ok(Some(class)),
    }
}

fn login_of<'a>(class: &'a Class, hand_in: &HandIn) -> Option<&'a str> {
    let files = hand_in.file_names();
    let student = class
        .students
        .iter()
        .find(|student| files.iter().any(|file| student.files.contains(file)));
    student.map(|student| student.identity.login.as_str())
}
