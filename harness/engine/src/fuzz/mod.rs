//! Runs generated programs on a submission, and keeps one small example of each way it goes wrong.

mod case_runner;
mod findings;
mod shrink;

use std::collections::BTreeSet;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use grade_common::{Submission, Unusable};
use grade_lang::{Generator, Rng};
use grade_results::Verdict;

pub use self::FuzzOutcome as Harvest;
use self::case_runner::{CaseRunner, RunMode};
pub use self::findings::Finding;
use self::findings::{BugSignature, Findings};
use crate::execute::prepared_submission::PreparedSubmission;
use crate::execute::runner::Runner;
use crate::grader::Grader;

/// Timeouts are slow to shrink, and their bug often shows in a cheaper way too. Up to this many are
/// therefore postponed until the end.
const MOST_POSTPONED_TIMEOUTS: usize = 4;

/// The settings of one fuzzing run.
pub struct Campaign<'a> {
    /// Tasks and their generators, which take turns.
    pub targets: Vec<(usize, &'a dyn Generator)>,
    /// The same seed gives the same programs.
    pub seed: u64,
    /// No program is started after this long.
    pub time: Option<Duration>,
    /// The largest number of programs to generate.
    pub programs: Option<u64>,
    /// The search ends when it has this many findings.
    pub most_findings: usize,
    /// This is called after each program, with the number of findings so far.
    pub progress: &'a (dyn Fn(usize) + Sync),
}

/// The outcome of a campaign.
pub struct FuzzOutcome {
    /// One finding for each bug.
    pub findings: Vec<Finding>,
    /// The number of generated programs. The same seed and number give the same findings.
    pub drawn: u64,
    /// The number of those programs that were valid tests and ran.
    pub ran: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    First,
    /// A program that timed out runs again, after all other programs.
    Postponed,
}

#[derive(Default)]
struct FuzzState {
    drawn: u64,
    ran: u64,
    unsettled: BTreeSet<u64>,
    postponed: Vec<u64>,
    findings: Findings,
    failure: Option<Unusable>,
}

impl Grader {
    /// Runs a campaign on a submission. An error says why the submission cannot be run at all.
    pub fn fuzz(
        &self,
        submission: Submission,
        campaign: &Campaign<'_>,
    ) -> Result<FuzzOutcome, Unusable> {
        let prepared =
            PreparedSubmission::new(self.context(), submission, 0..self.suite.config.tasks.len());
        let (search, settled) = (Mutex::new(FuzzState::default()), Condvar::new());
        let lock = || search.lock().unwrap_or_else(PoisonError::into_inner);
        let deadline = campaign
            .time
            .and_then(|time| Instant::now().checked_add(time));
        let is_over = |search: &FuzzState| {
            search.failure.is_some() || search.findings.count() >= campaign.most_findings
        };
        let draw = || {
            let mut search = lock();
            let index = search.drawn;
            let is_late = deadline.is_some_and(|deadline| Instant::now() >= deadline);
            (!is_over(&search) && !is_late && campaign.programs != Some(index)).then(|| {
                search.drawn += 1;
                search.unsettled.insert(index);
                index
            })
        };

        let examine = |runner: &mut Runner<'_>, index: u64, phase: Phase| -> Result<(), Unusable> {
            let (task, generator) =
                campaign.targets[(index % campaign.targets.len() as u64) as usize];
            let mut cases = CaseRunner {
                runner,
                prepared: &prepared,
                task,
                generator,
            };
            let case = generator.generate(&mut Rng::with_seed(program_seed(campaign.seed, index)));
            let Some(answer) = generator.answer(&case) else {
                return Ok(());
            };
            let result = cases.run(&case, &answer, RunMode::Search)?;
            lock().ran += u64::from(phase == Phase::First);
            let Some(signature) = BugSignature::of(task, &answer, &result) else {
                return Ok(());
            };
            // Differences are handled in the order of generation, so that findings do not depend on
            // timing.
            let waiting = settled.wait_while(lock(), |search| {
                search
                    .unsettled
                    .first()
                    .is_some_and(|&first| first != index)
            });
            let mut search = waiting.unwrap_or_else(PoisonError::into_inner);
            if is_over(&search)
                || search
                    .findings
                    .explains(&signature, &generator.features(&case))
            {
                return Ok(());
            }
            if signature.is_timeout()
                && phase == Phase::First
                && search.postponed.len() < MOST_POSTPONED_TIMEOUTS
            {
                search.postponed.push(index);
                return Ok(());
            }
            drop(search);
            let (case, answer, signature) = shrink::shrink(&mut cases, case, answer, signature)?;
            let result = cases.run(&case, &answer, RunMode::AsGraded)?;
            if result.verdict != Verdict::Pass {
                let finding = cases.finding(case, answer, result);
                lock().findings.add(signature, finding);
            }
            Ok(())
        };
        self.on_workers(usize::MAX, |runner| {
            while let Some(index) = draw() {
                let outcome = examine(runner, index, Phase::First);
                let mut search = lock();
                search.unsettled.remove(&index);
                search.failure = search.failure.take().or(outcome.err());
                (campaign.progress)(search.findings.count());
                settled.notify_all();
            }
        })
        .map_err(Unusable::ours)?;
        let postponed = std::mem::take(&mut lock().postponed);
        let run_postponed = |runner: &mut Runner<'_>| {
            postponed
                .iter()
                .take_while(|_| !is_over(&lock()))
                .try_for_each(|&index| examine(runner, index, Phase::Postponed))
        };
        self.on_workers(1, run_postponed)
            .map_err(Unusable::ours)?
            .into_iter()
            .collect::<Result<(), _>>()?;

        let FuzzState {
            drawn,
            ran,
            findings,
            failure,
            ..
        } = search.into_inner().unwrap_or_else(PoisonError::into_inner);
        failure.map_or(
            Ok(FuzzOutcome {
                findings: findings.into_list(),
                drawn,
                ran,
            }),
            Err,
        )
    }

    /// Returns the reason why a submission cannot run a task, if that is known without a build.
    pub fn obstacle(&self, submission: &Submission, task: usize) -> Option<Unusable> {
        let prepared = PreparedSubmission::new(self.context(), submission.clone(), [task]);
        self.suite
            .config
            .stages(task)
            .into_iter()
            .find_map(|stage| prepared.program(stage).err())
    }
}

fn program_seed(seed: u64, index: u64) -> u64 {
    Rng::with_seed(Rng::with_seed(seed).u64(..) ^ index).u64(..)
}
