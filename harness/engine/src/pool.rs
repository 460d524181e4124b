//! One pool of workers for any number of submissions.

use std::io;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};

use grade_common::Submission;
use grade_results::Results;
use grade_suite::Test;

use crate::examination::Examination;
use crate::grader::Grader;
use crate::plan::Plan;
use crate::runner::Runner;

/// Supplies submissions as their turn comes, so that only a few are in memory, and takes what
/// becomes of them. Any worker may call it.
pub trait Batch: Sync {
    /// How many submissions there are.
    fn count(&self) -> usize;
    /// Reads one of them.
    fn load(&self, index: usize) -> Submission;
    /// Told of each test, for a progress bar.
    fn test_ended(&self, _has_passed: bool, _was_cached: bool) {}
    /// The results name hidden tests in full; see [`Suite::conceal`](crate::Suite::conceal).
    fn submission_ended(&self, index: usize, results: Results);
}

enum Slot<'a> {
    Waiting,
    Active(Arc<Examination<'a>>),
    Done,
}

impl Grader {
    /// Runs `tests`, which are in the suite's order, on every submission of `batch`.
    pub fn grade(&self, tests: &[&Test], batch: &dyn Batch) -> io::Result<()> {
        let plan = Plan::new(self.context(), tests);
        let slots: Vec<_> = (0..batch.count())
            .map(|_| Mutex::new(Slot::Waiting))
            .collect();
        let next = AtomicUsize::new(0);
        let lock = |index: usize| slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        let work_on = |index: usize, runner: &mut Runner<'_>| {
            let mut slot = lock(index);
            let (examination, is_new) = match &*slot {
                Slot::Done => return,
                Slot::Active(examination) => (Arc::clone(examination), false),
                Slot::Waiting => (Arc::new(Examination::new(&plan, batch.load(index))), true),
            };
            *slot = Slot::Active(Arc::clone(&examination));
            drop(slot);
            let mut ends_it = is_new && tests.is_empty();
            while let Some(progress) = examination.step(runner) {
                batch.test_ended(progress.has_passed, progress.was_cached);
                ends_it |= progress.was_last;
            }
            if ends_it {
                *lock(index) = Slot::Done;
                batch.submission_ended(index, examination.finish(runner));
            }
        };
        self.on_workers(batch.count() * tests.len(), |runner| {
            // Each takes whole submissions, which saves starting interpreters, and then helps the
            // others.
            let own = std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
                .take_while(|&index| index < slots.len());
            own.chain(0..slots.len())
                .for_each(|index| work_on(index, runner));
        })
        .map(drop)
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
