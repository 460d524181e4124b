//! `grade merge`: joins the shards of a run or of a class.

mod runs;

use std::path::PathBuf;

use clap::Args;
use grade_course::shards;
use grade_results::{Class, Record};

use super::class::{outcome, regrade};
use super::class_files::RECORD_FILE;
use crate::ci::CiArgs;
use crate::failure::{Failure, Result, Status};
use crate::output::{self, RESULTS_FILE};
use crate::summary;

const EXAMPLES: &str = "\
Example:
  grade class hand-ins --shard 1/2 --out part-1
  grade class hand-ins --shard 2/2 --out part-2
  grade merge part-1 part-2 --out reports";

/// Join the shards of a run or of a class into the reports that one run would give
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Merge {
    /// The --out folder of each shard
    #[arg(value_name = "DIR", required = true)]
    shards: Vec<PathBuf>,
    /// Where reports go
    #[arg(long, value_name = "DIR", default_value = "reports")]
    out: PathBuf,
    #[command(flatten)]
    ci: CiArgs,
}

impl Merge {
    pub fn run(self) -> Result<Status> {
        let out = self.out.canonicalize().ok();
        let is_out = |folder: &PathBuf| folder.canonicalize().ok() == out;
        if out.is_some() && self.shards.iter().any(is_out) {
            return Err(Failure::usage(
                "the reports would overwrite a shard; name another --out",
            ));
        }
        let holds_class = |folder: &PathBuf| folder.join(RECORD_FILE).exists();
        if self.shards.iter().any(holds_class) {
            self.merge_class()
        } else {
            self.merge_runs()
        }
    }

    fn merge_class(&self) -> Result<Status> {
        if self.ci.is_used() {
            return Err(Failure::usage(
                "the flags for CI judge a run, not a class; drop them",
            ));
        }
        let paths = self.shards.iter().map(|folder| folder.join(RECORD_FILE));
        let records = shards::in_order(paths, |class: &mut Class| class.shard.take())
            .map_err(Failure::usage)?;
        for record in &records {
            for student in &record.content.students {
                let reports = record.reports_in(&student.folder).map_err(Failure::usage)?;
                let results: Record =
                    shards::read(&reports.join(RESULTS_FILE)).map_err(Failure::usage)?;
                output::write_reports(&self.out.join(&student.folder), &results)?;
            }
        }
        let earlier = regrade::earlier_record(&self.out);
        let mut class = shards::join_class(records);
        outcome::write(&mut class, earlier, &self.out)?;
        Ok(outcome::announce(&class, &self.out))
    }

    fn merge_runs(&self) -> Result<Status> {
        let merged = runs::join(&self.shards).map_err(Failure::usage)?;
        let gate = self.ci.gate()?;
        let mut status = Status::Passed;
        for (name, record) in merged {
            let folder = self.out.join(name);
            output::write_reports(&folder, &record)?;
            summary::print(&record.results, &folder.join(output::PAGE_FILE));
            status = status.max(gate.judge(&record.results, &folder)?);
        }
        Ok(status)
    }
}
