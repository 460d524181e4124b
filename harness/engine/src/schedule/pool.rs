//! Shares one pool of workers among any number of submissions. Slow submissions finish last.

use std::io;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use grade_common::Submission;
use grade_results::{Record, Results, Verdict};
use grade_suite::Test;

use crate::execute::runner::Runner;
use crate::grader::Grader;
use crate::schedule::plan::Plan;
use crate::schedule::scheduler::Contention;
use crate::schedule::submission_run::{Origin, SubmissionRun, TestEnd};

/// Postponed submissions stay in memory. When they take more than this, one is finished first.
const MOST_POSTPONED_BYTES: u64 = 256 << 20;
/// An estimate of the memory that a submission needs for its results and its build products.
const BYTES_BESIDE_FILES: u64 = 8 << 20;

/// A slow submission lets the others run each time that it has lost this much more time.
const LOSS_PER_TURN: Duration = Duration::from_secs(4);

/// Supplies submissions one at a time, so that only a few are in memory, and receives their
/// results. Any worker thread may call these methods.
pub trait Batch: Sync {
    /// Returns the number of submissions.
    fn count(&self) -> usize;
    /// Reads the submission at `index`.
    fn load(&self, index: usize) -> Submission;
    /// This is called after each test, for a progress bar.
    fn test_ended(&self, _has_passed: bool, _was_cached: bool) {}
    /// This is called after each test, with its verdict. By default it calls
    /// [`test_ended`](Self::test_ended).
    fn test_settled(&self, end: TestEnd) {
        self.test_ended(end.verdict == Verdict::Pass, end.origin == Origin::Cache);
    }
    /// Receives a submission's results. They show hidden tests in full, so pass them through
    /// [`Suite::conceal`](crate::Suite::conceal) before a student sees them.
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
    /// The index in the batch.
    index: usize,
    submission_run: Arc<SubmissionRun<'a>>,
    /// An estimate of the memory that the submission takes.
    bytes: u64,
}

enum Slot<'a> {
    Waiting,
    Quick(Active<'a>),
    /// The submission is postponed or finished.
    Left,
}

/// The state of one batch, which all workers share.
struct Pool<'a> {
    plan: &'a Plan<'a>,
    batch: &'a dyn Batch,
    slots: Vec<Mutex<Slot<'a>>>,
    /// The first submission that no worker has taken for its own.
    next: AtomicUsize,
    postponed: Mutex<Vec<Active<'a>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Pool<'a> {
    /// The loop of one worker. It first takes whole submissions, because each has its own fork
    /// servers. Then it helps the other workers, and last it works on the postponed submissions.
    fn work(&self, runner: &mut Runner<'_>) {
        let own = std::iter::repeat_with(|| self.next.fetch_add(1, Relaxed))
            .take_while(|&index| index < self.slots.len());
        for index in own.chain(0..self.slots.len()) {
            self.work_while_quick(index, runner);
            while self.is_crowded() && self.step_a_slow_one(runner) {}
        }
        while self.step_a_slow_one(runner) {}
    }

    /// Runs a submission's tests until one is slow, and then postpones the submission. Its report
    /// has to wait for that test anyway.
    fn work_while_quick(&self, index: usize, runner: &mut Runner<'_>) {
        let Some(active) = self.join(index) else {
            return;
        };
        let contention = match self.slots.len() {
            1 => Contention::NobodyWaiting,
            _ => Contention::OthersWaiting,
        };
        let is_quick = || active.submission_run.time_lost().is_zero();
        while is_quick() && self.step(&active, contention, runner) {}
        if !is_quick() {
            let mut slot = lock(&self.slots[index]);
            if let Slot::Quick(active) = std::mem::replace(&mut *slot, Slot::Left) {
                lock(&self.postponed).push(active);
            }
        }
    }

    /// Returns a submission to work on, and loads it if necessary. The result is `None` if it is
    /// postponed or finished.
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
            submission_run: Arc::new(SubmissionRun::new(self.plan, submission)),
        };
        if self.plan.tests.is_empty() {
            self.batch
                .submission_recorded(index, active.submission_run.finish());
            return None;
        }
        *slot = Slot::Quick(active.clone());
        Some(active)
    }

    fn is_crowded(&self) -> bool {
        let bytes: u64 = lock(&self.postponed)
            .iter()
            .map(|active| active.bytes)
            .sum();
        bytes > MOST_POSTPONED_BYTES
    }

    /// Runs a test of the postponed submission that has lost the least time, so that a slow program
    /// does not wait for one that loops. Returns false if none has a test to run.
    fn step_a_slow_one(&self, runner: &mut Runner<'_>) -> bool {
        let mut slow = lock(&self.postponed).clone();
        slow.sort_by_cached_key(|active| {
            let turns = active.submission_run.time_lost().as_secs() / LOSS_PER_TURN.as_secs();
            (turns, active.index)
        });
        slow.into_iter()
            .any(|active| self.step(&active, Contention::NobodyWaiting, runner))
    }

    /// Runs one test, and hands over the results after the last. Returns false if no test was
    /// waiting.
    fn step(&self, active: &Active<'a>, contention: Contention, runner: &mut Runner<'_>) -> bool {
        let Some(progress) = active.submission_run.step(runner, contention) else {
            return false;
        };
        if let Some(end) = progress.end {
            self.batch.test_settled(end);
        }
        if progress.was_last {
            *lock(&self.slots[active.index]) = Slot::Left;
            lock(&self.postponed).retain(|other| other.index != active.index);
            self.batch
                .submission_recorded(active.index, active.submission_run.finish());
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
            postponed: Mutex::default(),
        };
        std::thread::scope(|scope| {
            // The survey of installed software runs while the first test asks its tool for its
            // version.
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
