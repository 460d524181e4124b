//! Runs a test again, to learn whether a fast start made a difference, whether the program needs
//! files that were withheld, and whether the machine is at fault.

use std::collections::HashSet;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use grade_common::Unusable;
use grade_sandbox::{Ending, FastStart, Intent, Job, Limit, Limits, Outcome, Trace};

use crate::attempt::{Attempt, Step};
use crate::blame::{self, Incident};
use crate::candidate::Candidate;
use crate::runner::{Order, Runner};
use crate::runtime;

/// A program that ran out of time is watched only as it starts.
const GLANCE: Duration = Duration::from_millis(500);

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
    Details,
    /// Its message, or its first wrong line.
    Kind,
    /// Its verdict, code or signal.
    Ending,
}

/// The second looks at one submission.
#[derive(Default)]
pub struct Looks {
    /// The tasks of which a whole run has been traced, and found to be the submission's own doing.
    traced_tasks: Mutex<HashSet<usize>>,
}

/// What running a step again has shown.
struct Rerun {
    trace: Option<Trace>,
    /// Only a plain start can say that the first run was true.
    is_in_doubt: bool,
}

impl Looks {
    fn traced_tasks(&self) -> MutexGuard<'_, HashSet<usize>> {
        self.traced_tasks
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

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
            let is_start_known = self.traced_tasks().contains(&step.task);
            let short_rerun = match is_start_known {
                true => rerun_in_part(runner, order, step, novelty)?,
                false => None,
            };
            let Rerun { trace, is_in_doubt } =
                short_rerun.map_or_else(|| rerun_whole(runner, order, step), Ok)?;

            let withheld = &step.built.withheld;
            let needed = withheld.reached(tree, trace.as_ref(), Intent::Look);
            if !needed.is_empty() {
                build.supply(&needed);
                self.traced_tasks().clear();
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
            } else if trace.is_some() {
                self.traced_tasks().insert(step.task);
            }
        }
        Ok(look)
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

/// Spares a step that had a fast start the tracing of its program's start, which is that of every
/// test. `None` where that will not do.
fn rerun_in_part(
    runner: &mut Runner<'_>,
    order: Order<'_>,
    step: &Step,
    novelty: Novelty,
) -> Result<Option<Rerun>, Unusable> {
    let outcome = &step.outcome;
    Ok(match &step.fast {
        None => None,
        Some(_) if matches!(outcome.ending, Ending::Exceeded(_)) => None,
        // A vetted program can ask the machine for files alone, and is told when it cannot have one.
        Some(FastStart::Served { .. }) => {
            let may_lack_a_file = !step.built.withheld.is_empty()
                || [&outcome.stdout, &outcome.stderr]
                    .into_iter()
                    .any(|printed| blame::sounds_refused(printed));
            (!may_lack_a_file).then(|| Rerun {
                trace: Some(Trace::default()),
                is_in_doubt: novelty >= Novelty::Kind,
            })
        }
        // A copy that only works on files goes on from the very state that a plain start reaches.
        Some(start) => runner.trace_copy(order, start)?.map(|(again, copy)| Rerun {
            trace: Some(copy.trace),
            is_in_doubt: copy.could_tell
                || novelty == Novelty::Ending
                || difference(outcome, &again).is_some(),
        }),
    })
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
