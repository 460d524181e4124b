mod parts;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::Args;
use grade_results::{Class, Results};

use self::parts::{in_order, read};
use super::class::outcome::{self, RECORD_FILE};
use crate::ci::CiArgs;
use crate::failure::{Failure, Result, Status};
use crate::output::{self, RESULTS_FILE};
use crate::{shard, summary};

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
        if out.is_some()
            && self
                .shards
                .iter()
                .any(|folder| folder.canonicalize().ok() == out)
        {
            return Err(Failure::usage(
                "the reports would overwrite a shard; name another --out",
            ));
        }
        match self
            .shards
            .iter()
            .any(|folder| folder.join(RECORD_FILE).exists())
        {
            true => self.merge_class(),
            false => self.merge_runs(),
        }
    }

    fn merge_class(&self) -> Result<Status> {
        if self.ci.is_used() {
            return Err(Failure::usage(
                "the flags for CI judge a run, not a class; drop them",
            ));
        }
        let records = self.shards.iter().map(|folder| folder.join(RECORD_FILE));
        let mut parts = in_order(records, |class: &mut Class| class.shard.take())?;
        for (record, part) in &parts {
            for student in &part.students {
                if Path::new(&student.folder).file_name() != Some(student.folder.as_ref()) {
                    let problem = "it names a folder elsewhere; run that shard again";
                    return Err(Failure::usage(format!("{}: {problem}", record.display())));
                }
                let results: Results =
                    read(&record.with_file_name(&student.folder).join(RESULTS_FILE))?;
                output::write_reports(&self.out.join(&student.folder), &results)?;
            }
        }
        let shares = parts
            .iter_mut()
            .map(|(_, part)| std::mem::take(&mut part.students));
        let students = shard::gather(shares.collect());
        outcome::publish(
            &Class {
                students,
                ..parts.swap_remove(0).1
            },
            &self.out,
        )
    }

    fn merge_runs(&self) -> Result<Status> {
        let mut by_submission = BTreeMap::<_, Vec<_>>::new();
        for folder in &self.shards {
            for record in parts::run_records(folder)? {
                let name = record
                    .parent()
                    .and_then(Path::file_name)
                    .unwrap_or_default()
                    .to_owned();
                by_submission.entry(name).or_default().push(record);
            }
        }
        let mut merged = Vec::new();
        for (name, records) in by_submission {
            let parts = in_order(records, |results: &mut Results| results.shard.take())?;
            merged.push((
                self.out.join(name),
                joined(parts.into_iter().map(|it| it.1).collect()),
            ));
        }
        let gate = self.ci.gate()?;
        let mut status = Status::Passed;
        for (folder, results) in merged {
            output::write_reports(&folder, &results)?;
            summary::print(&results, &folder.join(output::PAGE_FILE));
            status = status.max(gate.judge(&results, &folder)?);
        }
        Ok(status)
    }
}

fn joined(mut parts: Vec<Results>) -> Results {
    let tests = shard::gather(
        parts
            .iter_mut()
            .map(|it| std::mem::take(&mut it.tests))
            .collect(),
    );
    let mut results = Results {
        tests,
        notices: union(&parts, |it| &it.notices, Clone::clone),
        tasks: union(&parts, |it| &it.tasks, |task| task.name.clone()),
        ..parts[0].clone()
    };
    results.environment.tools = union(&parts, |it| &it.environment.tools, Clone::clone);
    if parts
        .iter()
        .any(|it| it.environment.sandbox != results.environment.sandbox)
    {
        results
            .notices
            .push("The shards ran at different levels of containment.".into());
    }
    grade_engine::tally(&mut results);
    grade_engine::drop_empty_groups(&mut results);
    results
}

/// Each item once. The longest list goes first, as it knows most about their order.
fn union<T: Clone, K: PartialEq>(
    parts: &[Results],
    list: impl Fn(&Results) -> &Vec<T>,
    key: impl Fn(&T) -> K,
) -> Vec<T> {
    let mut lists: Vec<_> = parts.iter().map(list).collect();
    lists.sort_by_key(|list| std::cmp::Reverse(list.len()));
    let mut all = Vec::new();
    for item in lists.into_iter().flatten() {
        all.extend((!all.iter().any(|known| key(known) == key(item))).then(|| item.clone()));
    }
    all
}
