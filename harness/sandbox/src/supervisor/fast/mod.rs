//! Runs jobs with fast starts, using persistent processes that start once for many jobs.

mod forked;
mod pool;
mod reused_copy;
mod served;

use std::io;

use self::forked::{CopyKind, CopyTracing};
use self::pool::ProcessPool;
use super::job_runner::JobRunner;
use crate::{CopyTrace, Declined, FastOutcome, FastStart, Job, Outcome, Teardown, TimeLimit};

/// The persistent processes of a sandbox.
#[derive(Default)]
pub struct FastStarts {
    fork_servers: ProcessPool<forked::ServerKey, forked::ReadyServer>,
    restore_cost: reused_copy::RestoreCost,
    servers: ProcessPool<served::ConnectionKey, served::Connection>,
}

impl FastStarts {
    /// Runs `job`, or says why it needs a cold start.
    pub fn run(
        &mut self,
        runner: &mut JobRunner<'_>,
        job: &Job,
        start: &FastStart,
        time_limit: TimeLimit,
    ) -> io::Result<Result<FastOutcome, Declined>> {
        let outcome = match start {
            FastStart::Fork | FastStart::ForkExempting(_) | FastStart::ForkPython => forked::run(
                &mut self.fork_servers,
                runner,
                job,
                start,
                time_limit,
                CopyKind::Fresh,
            )?,
            FastStart::RewindPython => {
                let kind = CopyKind::Reused(&mut self.restore_cost);
                forked::run(&mut self.fork_servers, runner, job, start, time_limit, kind)?
            }
            FastStart::Served { server, arguments } => served::run(
                &mut self.servers,
                runner,
                job,
                server,
                arguments,
                time_limit,
            )?,
        };
        Ok(outcome.map(|fast| FastOutcome {
            outcome: Outcome {
                warm: true,
                ..runner.with_files(job, fast.outcome)
            },
            ..fast
        }))
    }

    /// Runs `job` in a traced fork. The result is `None` if the job cannot be forked.
    pub fn trace_copy(
        &mut self,
        runner: &mut JobRunner<'_>,
        job: &Job,
        start: &FastStart,
        teardown: Teardown,
    ) -> io::Result<Option<(Outcome, CopyTrace)>> {
        let is_fork = !matches!(start, FastStart::Served { .. });
        let Some(tracer) = runner.tracer().filter(|_| is_fork) else {
            return Ok(None);
        };
        let mut tracing = CopyTracing::new(tracer, teardown);
        let (fork_servers, time_limit) = (&mut self.fork_servers, TimeLimit::of(&job.limits));
        let outcome = forked::run(
            fork_servers,
            runner,
            job,
            start,
            time_limit,
            CopyKind::Traced(&mut tracing),
        )?;
        Ok(outcome
            .ok()
            .map(|fast| (runner.with_files(job, fast.outcome), tracing.finish())))
    }

    /// Ends all persistent processes that belong to the loaded tree.
    pub fn leave_tree(&mut self, runner: &mut JobRunner<'_>) {
        let children = &mut runner.monitor.children;
        self.fork_servers.dismiss(children, |_| true);
        self.restore_cost = reused_copy::RestoreCost::default();
        self.servers
            .dismiss(children, served::ConnectionKey::is_for_one_tree);
    }
}
