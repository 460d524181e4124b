//! Runs a test again, to learn whether a fast start made a difference, whether the program needs
//! files that were withheld, and whether the machine is at fault.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use grade_common::Unusable;
use grade_sandbox::{Ending, FastStart, Intent, Job, Limit, Limits, Outcome, Teardown, Trace};

use crate::allowance::Errand;
use crate::attempt::{Attempt, Step};
use crate::blame::{self, Incident};
use crate::candidate::Candidate;
use crate::runner::{Order, Runner};
use crate::runtime;

/// A program that ran out of time is watched only as it starts.
const GLANCE: Duration = Duration::from_millis(500);

/// So many of a forked submission's new endings get a plain start, whatever their traces show.
const PLAIN_ENDINGS: usize = 2;

/// So many of its other traced copies get Python's whole teardown, which triples their cost.
const WHOLE_TEARDOWNS: usize = 4;

/// A served failure must come out the same so many more times, or it gets a plain start.
const SERVED_RERUNS: usize = 2;

/// What a second look has found.
pub enum SecondLook {
    Holds,
    NeedsMoreFiles,
    /// It holds, unless a runtime's announcement of our variables misled a script.
    MayBeMisled,
    WarmDifference(&'static str),
    MachinesFault(String),
}

/// In what a failure differs from those that have had their second looks.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Novelty {
    /// What it printed.
    Details,
    /// Its verdict, code or signal.
    Ending,
    /// In nothing, perhaps, but its test is one of those that always get a plain start too.
    Sample,
}

/// The second looks at one submission.
#[derive(Default)]
pub struct Looks {
    plain_endings: AtomicUsize,
    whole_teardowns: AtomicUsize,
}

/// What running a step again has shown.
struct Rerun {
    trace: Option<Trace>,
    /// Only a plain start can say that the first run was true.
    is_in_doubt: bool,
}

impl Looks {
    /// Looks again at each stage of `attempt`.
    pub fn take(
        &self,
        candidate: &Candidate<'_>,
        runner: &mut Runner<'_>,
        attempt: &Attempt,
        novelty: Novelty,
    ) -> Result<SecondLook, Unusable> {
        let mut look = SecondLook::Holds;
        for step in &attempt.steps {
            let build = candidate.build_of(step.task)?;
            let (command, tree) = (&build.program.command, &build.program.tree);
            let order = order_of(candidate, step)?;
            let short_rerun = self.rerun_fast(runner, order, step, novelty)?;
            let Rerun { trace, is_in_doubt } =
                short_rerun.map_or_else(|| rerun_whole(runner, order, step), Ok)?;

            let withheld = &step.built.withheld;
            let needed = withheld.reached(tree, trace.as_ref(), Intent::Look);
            if !needed.is_empty() {
                build.supply(&needed);
                return Ok(SecondLook::NeedsMoreFiles);
            }
            if is_in_doubt && let Some(part) = difference_from_plain_start(runner, order, step)? {
                return Ok(SecondLook::WarmDifference(part));
            }
            let incident = Incident {
                host: candidate.context.host,
                command,
                tree,
                outcome: &step.outcome,
                trace: trace.as_ref(),
            };
            if let Some(fault) = incident.machines_fault() {
                return Ok(SecondLook::MachinesFault(fault));
            }
            if matches!(step.outcome.ending, Ending::Exited(_))
                && runtime::may_mislead(command.runtime(), trace.as_ref())
            {
                look = SecondLook::MayBeMisled;
            }
        }
        Ok(look)
    }

    /// Spares a step that had a fast start the tracing of a plain one. `None` where that will not do.
    fn rerun_fast(
        &self,
        runner: &mut Runner<'_>,
        order: Order<'_>,
        step: &Step,
        novelty: Novelty,
    ) -> Result<Option<Rerun>, Unusable> {
        match &step.fast {
            None => Ok(None),
            Some(_) if matches!(step.outcome.ending, Ending::Exceeded(_)) => Ok(None),
            Some(start @ FastStart::Served { .. }) => {
                rerun_served(runner, order, step, start, novelty)
            }
            Some(start) => self.rerun_forked(runner, order, step, start, novelty),
        }
    }

    /// A copy that only works on files goes on from the very state that a plain start reaches.
    fn rerun_forked(
        &self,
        runner: &mut Runner<'_>,
        order: Order<'_>,
        Step { outcome, .. }: &Step,
        start: &FastStart,
        novelty: Novelty,
    ) -> Result<Option<Rerun>, Unusable> {
        let needs_plain_start = self.is_plain_start_due(&outcome.ending, novelty);
        let teardown = match !needs_plain_start && self.is_whole_teardown_due() {
            true => Teardown::Whole,
            false => Teardown::Short,
        };
        let traced = runner.trace_copy(order, start, teardown)?;
        Ok(traced.map(|(again, copy)| Rerun {
            trace: Some(copy.trace),
            is_in_doubt: needs_plain_start
                || copy.could_tell
                || difference(outcome, &again).is_some(),
        }))
    }

    fn is_plain_start_due(&self, ending: &Ending, novelty: Novelty) -> bool {
        let is_early =
            novelty >= Novelty::Ending && self.plain_endings.fetch_add(1, Relaxed) < PLAIN_ENDINGS;
        is_early || novelty == Novelty::Sample || matches!(ending, Ending::Signalled(_))
    }

    fn is_whole_teardown_due(&self) -> bool {
        self.whole_teardowns.fetch_add(1, Relaxed) < WHOLE_TEARDOWNS
    }
}

/// A plain start under a tracer.
fn rerun_whole(runner: &mut Runner<'_>, order: Order<'_>, step: &Step) -> Result<Rerun, Unusable> {
    let limits = match step.outcome.ending {
        Ending::Exceeded(Limit::Cpu | Limit::Wall) => Limits {
            cpu: GLANCE,
            wall: GLANCE,
            ..step.job.limits
        },
        _ => step.job.limits,
    };
    let job = &Job {
        limits,
        ..step.job.clone()
    };
    let (again, trace) = runner.trace(Order { job, ..order })?.unzip();
    // The tracer itself can make a difference, so only a run without it decides.
    let is_in_doubt = again.is_none_or(|again| difference(&step.outcome, &again).is_some());
    Ok(Rerun { trace, is_in_doubt })
}

/// A vetted program can ask the machine for files alone, and names none outside its folder. What it
/// can still owe to the server, such as an object's hash, varies from run to run.
fn rerun_served(
    runner: &mut Runner<'_>,
    order: Order<'_>,
    step: &Step,
    start: &FastStart,
    novelty: Novelty,
) -> Result<Option<Rerun>, Unusable> {
    let outcome = &step.outcome;
    let printed = [&outcome.stdout, &outcome.stderr];
    if !step.built.withheld.is_empty() || printed.iter().any(|text| blame::sounds_refused(text)) {
        return Ok(None);
    }
    let is_left_to_chance =
        matches!(start, FastStart::Served { server, .. } if server.is_left_to_chance);
    let shows_hash_order = printed.iter().any(|text| runtime::shows_a_whole_map(text));
    let mut is_in_doubt = is_left_to_chance || shows_hash_order || novelty >= Novelty::Ending;
    for _ in 0..SERVED_RERUNS {
        is_in_doubt = is_in_doubt
            || runner
                .run_fast(Errand::Support, order, start, step.audience)?
                .is_none_or(|again| difference(outcome, &again).is_some());
    }
    Ok(Some(Rerun {
        trace: Some(Trace::default()),
        is_in_doubt,
    }))
}

/// For a sample of the tests, whatever their verdicts.
pub fn compare_with_plain_starts(
    candidate: &Candidate<'_>,
    runner: &mut Runner<'_>,
    attempt: &Attempt,
) -> Result<SecondLook, Unusable> {
    let is_whole = |step: &&Step| !matches!(step.outcome.ending, Ending::Exceeded(_));
    for step in attempt.steps.iter().filter(is_whole) {
        if let Some(part) = difference_from_plain_start(runner, order_of(candidate, step)?, step)? {
            return Ok(SecondLook::WarmDifference(part));
        }
    }
    Ok(SecondLook::Holds)
}

fn order_of<'a>(candidate: &'a Candidate<'_>, step: &'a Step) -> Result<Order<'a>, Unusable> {
    Ok(Order {
        task: step.task,
        access: &candidate.program(step.task)?.command.access,
        tree: &step.built.tree,
        job: &step.job,
    })
}

fn difference_from_plain_start(
    runner: &mut Runner<'_>,
    order: Order<'_>,
    step: &Step,
) -> Result<Option<&'static str>, Unusable> {
    if !step.outcome.warm {
        return Ok(None);
    }
    Ok(difference(&step.outcome, &runner.run(order)?))
}

/// What tells two runs of one job apart, if anything does.
fn difference(first: &Outcome, second: &Outcome) -> Option<&'static str> {
    let is_whole = !matches!(first.ending, Ending::Exceeded(_));
    if first.ending != second.ending {
        Some("way of ending")
    } else if is_whole && (first.output_file != second.output_file || first.stdout != second.stdout)
    {
        Some("output")
    } else {
        (is_whole && first.stderr != second.stderr).then_some("standard error")
    }
}
