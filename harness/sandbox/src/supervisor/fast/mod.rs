//! Runs jobs through residents: processes that outlive a job, and so start once for many.

mod forked;
mod rewound;
mod roster;
mod served;

use std::io;

use self::forked::{Manner, Watch};
use self::roster::Roster;
use super::workplace::Workplace;
use crate::{CopyTrace, Declined, FastOutcome, FastStart, Job, Outcome, Ration, Teardown};

/// A cell's residents.
#[derive(Default)]
pub struct Residents {
    templates: Roster<forked::Purpose, forked::Original>,
    rewinding: rewound::Ledger,
    servers: Roster<served::Purpose, served::Connection>,
}

impl Residents {
    /// Runs `job`, or says why it needs a cold start.
    pub fn run(
        &mut self,
        place: &mut Workplace<'_>,
        job: &Job,
        start: &FastStart,
        ration: Ration,
    ) -> io::Result<Result<FastOutcome, Declined>> {
        let outcome = match start {
            FastStart::Fork | FastStart::ForkExempting(_) | FastStart::ForkPython => forked::run(
                &mut self.templates,
                place,
                job,
                start,
                ration,
                Manner::Fresh,
            )?,
            FastStart::RewindPython => {
                let manner = Manner::Rewound(&mut self.rewinding);
                forked::run(&mut self.templates, place, job, start, ration, manner)?
            }
            FastStart::Served { server, arguments } => {
                served::run(&mut self.servers, place, job, server, arguments, ration)?
            }
        };
        Ok(outcome.map(|fast| FastOutcome {
            outcome: Outcome {
                warm: true,
                ..place.with_files(job, fast.outcome)
            },
            ..fast
        }))
    }

    /// `None` when the job cannot be forked.
    pub fn trace_copy(
        &mut self,
        place: &mut Workplace<'_>,
        job: &Job,
        start: &FastStart,
        teardown: Teardown,
    ) -> io::Result<Option<(Outcome, CopyTrace)>> {
        let is_fork = !matches!(start, FastStart::Served { .. });
        let Some(tracer) = place.tracer().filter(|_| is_fork) else {
            return Ok(None);
        };
        let mut watch = Watch::new(tracer, teardown);
        let (templates, ration) = (&mut self.templates, Ration::of(&job.limits));
        let outcome = forked::run(
            templates,
            place,
            job,
            start,
            ration,
            Manner::Traced(&mut watch),
        )?;
        Ok(outcome
            .ok()
            .map(|fast| (place.with_files(job, fast.outcome), watch.finish())))
    }

    /// Ends all that belongs to the tree that is loaded.
    pub fn leave_tree(&mut self, place: &mut Workplace<'_>) {
        let children = &mut place.monitor.children;
        self.templates.dismiss(children, |_| true);
        self.rewinding = rewound::Ledger::default();
        self.servers
            .dismiss(children, served::Purpose::is_for_one_tree);
    }
}
