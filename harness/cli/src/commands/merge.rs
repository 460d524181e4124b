//! `grade merge` joins the shards of a run or of a class.

use std::path::PathBuf;

use clap::Args;
use grade_class::shards::{self, ShardedWork};

use super::class::summary::announce;
use crate::ci::CiArgs;
use crate::failure::{Failure, Result, Status};
use crate::{output, summary};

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
    /// The folder for the reports
    #[arg(long, value_name = "DIR", default_value = "reports")]
    out: PathBuf,
    #[command(flatten)]
    ci: CiArgs,
}

impl Merge {
    pub fn run(self) -> Result<Status> {
        match shards::inspect(&self.shards, &self.out)? {
            ShardedWork::Class => self.merge_class(),
            _ => self.merge_runs(),
        }
    }

    fn merge_class(&self) -> Result<Status> {
        if self.ci.is_used() {
            return Err(Failure::usage(
                "the flags for CI judge a run, not a class; drop them",
            ));
        }
        let class = shards::join_class(&self.shards, &self.out)?;
        Ok(announce(&class, &self.out))
    }

    fn merge_runs(&self) -> Result<Status> {
        let merged = shards::join_runs(&self.shards)?;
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
