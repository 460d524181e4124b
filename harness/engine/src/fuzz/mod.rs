//! Runs generated programs on a submission, and keeps one small example of each way it goes wrong.

mod findings;
mod shrink;
mod trial;

use std::collections::BTreeSet;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use grade_common::{Submission, Unusable};
use grade_lang::{Generator, Rng};
use grade_results::Verdict;

pub use self::findings::Finding;
use self::findings::{Findings, Symptom};
use self::trial::{Pace, Trial};
use crate::candidate::Candidate;
use crate::grader::Grader;
use crate::runner::Runner;

/// Timeouts are slow to shrink, and their bug often shows in a cheaper way too. So many wait for
/// the end.
const TIMEOUTS_PUT_OFF: usize = 4;

/// What to generate, and when to stop.
pub struct Campaign<'a> {
    /// Tasks and their generators, which take turns.
    pub targets: Vec<(usize, &'a dyn Generator)>,
    /// The same seed gives the same programs.
    pub seed: u64,
    /// No program is started after this long.
    pub time: Option<Duration>,
    /// No more than this many are drawn.
    pub programs: Option<u64>,
    /// The search ends with this many findings.
    pub most_findings: usize,
    /// Told of each program that has been run, and of the number of findings so far.
    pub progress: &'a (dyn Fn(usize) + Sync),
}

/// What a campaign found.
pub struct Harvest {
    /// One for each bug.
    pub findings: Vec<Finding>,
    /// How many programs were drawn. With the same seed, this many give the same findings.
    pub drawn: u64,
    /// How many of those were fair tests, and ran.
    pub ran: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Turn {
    First,
    /// Of a timeout that waited for the end.
    PutOff,
}

#[derive(Default)]
struct Search {
    drawn: u64,
    ran: u64,
    unsettled: BTreeSet<u64>,
    put_off: Vec<u64>,
    findings: Findings,
    failure: Option<Unusable>,
}

impl Grader {
    /// An error says why the submission cannot be run at all.
    pub fn fuzz(
        &self,
        submission: Submission,
        campaign: &Campaign<'_>,
    ) -> Result<Harvest, Unusable> {
        let candidate =
            Candidate::new(self.context(), submission, 0..self.suite.config.tasks.len());
        let (search, settled) = (Mutex::new(Search::default()), Condvar::new());
        let lock = || search.lock().unwrap_or_else(PoisonError::into_inner);
        let deadline = campaign
            .time
            .and_then(|time| Instant::now().checked_add(time));
        let is_over = |search: &Search| {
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

        let examine = |runner: &mut Runner<'_>, index: u64, turn: Turn| -> Result<(), Unusable> {
            let (task, generator) =
                campaign.targets[(index % campaign.targets.len() as u64) as usize];
            let mut trial = Trial {
                runner,
                candidate: &candidate,
                task,
                generator,
            };
            let case = generator.generate(&mut Rng::with_seed(program_seed(campaign.seed, index)));
            let Some(answer) = generator.answer(&case) else {
                return Ok(());
            };
            let result = trial.run(&case, &answer, Pace::Search)?;
            lock().ran += u64::from(turn == Turn::First);
            let Some(symptom) = Symptom::of(task, &answer, &result) else {
                return Ok(());
            };
            // Differences are settled in the order of drawing, so findings do not depend on timing.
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
                    .explains(&symptom, &generator.features(&case))
            {
                return Ok(());
            }
            if symptom.is_timeout()
                && turn == Turn::First
                && search.put_off.len() < TIMEOUTS_PUT_OFF
            {
                search.put_off.push(index);
                return Ok(());
            }
            drop(search);
            let (case, answer, symptom) = shrink::shrink(&mut trial, case, answer, symptom)?;
            let result = trial.run(&case, &answer, Pace::AsGraded)?;
            if result.verdict != Verdict::Pass {
                let finding = trial.finding(case, answer, result);
                lock().findings.add(symptom, finding);
            }
            Ok(())
        };
        self.on_workers(usize::MAX, |runner| {
            while let Some(index) = draw() {
                let outcome = examine(runner, index, Turn::First);
                let mut search = lock();
                search.unsettled.remove(&index);
                search.failure = search.failure.take().or(outcome.err());
                (campaign.progress)(search.findings.count());
                settled.notify_all();
            }
        })
        .map_err(Unusable::ours)?;
        let put_off = std::mem::take(&mut lock().put_off);
        let second_turn = |runner: &mut Runner<'_>| {
            put_off
                .iter()
                .take_while(|_| !is_over(&lock()))
                .try_for_each(|&index| examine(runner, index, Turn::PutOff))
        };
        self.on_workers(1, second_turn)
            .map_err(Unusable::ours)?
            .into_iter()
            .collect::<Result<(), _>>()?;

        let Search {
            drawn,
            ran,
            findings,
            failure,
            ..
        } = search.into_inner().unwrap_or_else(PoisonError::into_inner);
        failure.map_or(
            Ok(Harvest {
                findings: findings.into_list(),
                drawn,
                ran,
            }),
            Err,
        )
    }

    /// Why a submission cannot be run on a task, if that is known without building it.
    pub fn obstacle(&self, submission: &Submission, task: usize) -> Option<Unusable> {
        let candidate = Candidate::new(self.context(), submission.clone(), [task]);
        self.suite
            .config
            .stages(task)
            .into_iter()
            .find_map(|stage| candidate.program(stage).err())
    }
}

fn program_seed(seed: u64, index: u64) -> u64 {
    Rng::with_seed(Rng::with_seed(seed).u64(..) ^ index).u64(..)
}
