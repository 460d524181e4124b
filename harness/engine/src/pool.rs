//! One pool of workers for any number of submissions. What is slow runs last.

use std::io;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use grade_common::Submission;
use grade_results::{Record, Results, Verdict};
use grade_suite::Test;

use crate::agenda::Pace;
use crate::examination::{Examination, Origin, TestEnd};
use crate::grader::Grader;
use crate::plan::Plan;
use crate::runner::Runner;

/// The submissions that are put off stay in memory. Past this many bytes, one is finished first.
const MOST_PUT_OFF_BYTES: u64 = 256 << 20;
/// An estimate of what a submission holds besides its files: results, and what it was built into.
const BYTES_BESIDE_FILES: u64 = 8 << 20;

/// A slow submission gives way to the others each time that it has lost this much more time.
const LOSS_PER_TURN: Duration = Duration::from_secs(4);

/// Supplies submissions as their turn comes, so that only a few are in memory, and takes what
/// becomes of them. Any worker may call it.
pub trait Batch: Sync {
    /// How many submissions there are.
    fn count(&self) -> usize;
    /// Reads one of them.
    fn load(&self, index: usize) -> Submission;
    /// Told of each test, for a progress bar.
    fn test_ended(&self, _has_passed: bool, _was_cached: bool) {}
    /// The same in more detail. By default it calls [`test_ended`](Self::test_ended).
    fn test_settled(&self, end: TestEnd) {
        self.test_ended(end.verdict == Verdict::Pass, end.origin == Origin::Cache);
    }
    /// The results name hidden tests in full; see [`Suite::conceal`](crate::Suite::conceal).
    fn submission_ended(&self, index: usize, results: Results);
    /// Takes the results together with how each test ran. By default it calls
    /// [`submission_ended`](Self::submission_ended).
    fn submission_recorded(&self, index: usize, record: Record) {
        self.submission_ended(index, record.results);
    }
}

/// A submission that is loaded.
#[derive(Clone)]
struct Active<'a> {
    /// In the batch.
    index: usize,
    examination: Arc<Examination<'a>>,
    /// About how much memory it takes.
    bytes: u64,
}

enum Slot<'a> {
    Waiting,
    Quick(Active<'a>),
    /// It is put off, or has ended.
    Left,
}

/// The state of one batch, which all workers share.
struct Pool<'a> {
    plan: &'a Plan<'a>,
    batch: &'a dyn Batch,
    slots: Vec<Mutex<Slot<'a>>>,
    /// The first submission that no worker has taken for its own.
    next: AtomicUsize,
    put_off: Mutex<Vec<Active<'a>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Pool<'a> {
    /// One worker's part. It takes whole submissions, which saves starting interpreters, then helps
    /// the others with theirs, and at last with those that were put off.
    fn work(&self, runner: &mut Runner<'_>) {
        let own = std::iter::repeat_with(|| self.next.fetch_add(1, Relaxed))
            .take_while(|&index| index < self.slots.len());
        for index in own.chain(0..self.slots.len()) {
            self.work_while_quick(index, runner);
            while self.is_crowded() && self.step_a_slow_one(runner) {}
        }
        while self.step_a_slow_one(runner) {}
    }

    /// Its report must wait for its slowest test, so the first slow one puts off all that are left.
    fn work_while_quick(&self, index: usize, runner: &mut Runner<'_>) {
        let Some(active) = self.join(index) else {
            return;
        };
        let pace = match self.slots.len() {
            1 => Pace::Patient,
            _ => Pace::Hurried,
        };
        let is_quick = || active.examination.time_lost().is_zero();
        while is_quick() && self.step(&active, pace, runner) {}
        if !is_quick() {
            let mut slot = lock(&self.slots[index]);
            if let Slot::Quick(active) = std::mem::replace(&mut *slot, Slot::Left) {
                lock(&self.put_off).push(active);
            }
        }
    }

    /// Loads a submission if nobody has. `None` once it has no quick tests left.
    fn join(&self, index: usize) -> Option<Active<'a>> {
        let mut slot = lock(&self.slots[index]);
        match &*slot {
            Slot::Left => return None,
            Slot::Quick(active) => return Some(active.clone()),
            Slot::Waiting => *slot = Slot::Left,
        }
        let submission = self.batch.load(index);
        let active = Active {
            index,
            bytes: submission.files().map_or(0, |tree| tree.footprint()) + BYTES_BESIDE_FILES,
            examination: Arc::new(Examination::new(self.plan, submission)),
        };
        if self.plan.tests.is_empty() {
            self.batch
                .submission_recorded(index, active.examination.finish());
            return None;
        }
        *slot = Slot::Quick(active.clone());
        Some(active)
    }

    fn is_crowded(&self) -> bool {
        let bytes: u64 = lock(&self.put_off).iter().map(|active| active.bytes).sum();
        bytes > MOST_PUT_OFF_BYTES
    }

    /// Serves the one that has lost the least time, so that a program that is only slow does not
    /// wait for one that loops. False if none has a test to run.
    fn step_a_slow_one(&self, runner: &mut Runner<'_>) -> bool {
        let mut slow = lock(&self.put_off).clone();
        slow.sort_by_cached_key(|active| {
            let turns = active.examination.time_lost().as_secs() / LOSS_PER_TURN.as_secs();
            (turns, active.index)
        });
        slow.into_iter()
            .any(|active| self.step(&active, Pace::Patient, runner))
    }

    /// Tries one test, and hands over the results after the last. False if none was left to try.
    fn step(&self, active: &Active<'a>, pace: Pace, runner: &mut Runner<'_>) -> bool {
        let Some(progress) = active.examination.step(runner, pace) else {
            return false;
        };
        if let Some(end) = progress.end {
            self.batch.test_settled(end);
        }
        if progress.was_last {
            *lock(&self.slots[active.index]) = Slot::Left;
            lock(&self.put_off).retain(|other| other.index != active.index);
            self.batch
                .submission_recorded(active.index, active.examination.finish());
        }
        true
    }
}

impl Grader {
    /// Runs `tests`, which are in the suite's order, on every submission of `batch`.
    pub fn grade(&self, tests: &[&Test], batch: &dyn Batch) -> io::Result<()> {
        let plan = Plan::new(self.context(), tests);
        let waiting = std::iter::repeat_with(|| Mutex::new(Slot::Waiting));
        let pool = Pool {
            plan: &plan,
            batch,
            slots: waiting.take(batch.count()).collect(),
            next: AtomicUsize::new(0),
            put_off: Mutex::default(),
        };
        std::thread::scope(|scope| {
            // The first test needs this, and meanwhile waits for its tool to answer.
            scope.spawn(|| plan.context.host.software());
            self.on_workers(batch.count() * tests.len(), |runner| pool.work(runner))
                .map(drop)
        })
    }

    /// Grades a single submission.
    pub fn grade_one(&self, tests: &[&Test], submission: Submission) -> io::Result<Results> {
        struct Single(Submission, Mutex<Results>);
        impl Batch for Single {
            fn count(&self) -> usize {
                1
            }
            fn load(&self, _: usize) -> Submission {
                self.0.clone()
            }
            fn submission_ended(&self, _: usize, results: Results) {
                *self.1.lock().unwrap_or_else(PoisonError::into_inner) = results;
            }
        }
        let single = Single(submission, Mutex::default());
        self.grade(tests, &single)?;
        Ok(single
            .1
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner))
    }
}
