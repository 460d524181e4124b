//! Keeps track of `--budget`, the total time that one submission may use on all workers together.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use grade_results::{Results, TestResult, Verdict};

use crate::options::Options;

/// The total time of one submission, and how much of it is spent.
pub struct Budget {
    total: Duration,
    account: Mutex<Account>,
    /// A worker holds this lock while it waits for time. Otherwise a stream of small requests could
    /// keep a large request waiting for ever.
    queue: Mutex<()>,
    settled: Condvar,
}

#[derive(Default)]
struct Account {
    spent: Duration,
    /// The time that is set aside for running jobs.
    reserved: Duration,
}

/// Time that is set aside for one job. Dropping it returns the unused part to the budget.
pub struct Reservation {
    budget: Arc<Budget>,
    /// The reserved time, which is zero when the budget is spent.
    pub time: Duration,
    /// The time that the job has used.
    pub cost: Duration,
}

impl Budget {
    /// Makes a new budget for one submission, if the options ask for one.
    pub fn of(options: &Options) -> Option<Arc<Self>> {
        options.budget.map(|amount| Self::new(amount.seconds()))
    }

    fn new(total: Duration) -> Arc<Self> {
        Arc::new(Self {
            total,
            account: Mutex::default(),
            queue: Mutex::default(),
            settled: Condvar::new(),
        })
    }

    fn account(&self) -> MutexGuard<'_, Account> {
        self.account.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the time that is not yet spent. Running jobs are not counted.
    pub fn left(&self) -> Duration {
        self.total.saturating_sub(self.account().spent)
    }

    /// Reserves `wanted`, or everything that is left if that is less. While a running job could
    /// still return some time, this waits, so that several workers finish as many tests as one
    /// would.
    pub fn reserve(self: &Arc<Self>, wanted: Duration) -> Reservation {
        let _first_in_line = self.queue.lock().unwrap_or_else(PoisonError::into_inner);
        let free = |account: &Account| self.total.saturating_sub(account.spent + account.reserved);
        let may_grow =
            |account: &mut Account| free(account) < wanted && !account.reserved.is_zero();
        let waited = self.settled.wait_while(self.account(), may_grow);
        let mut account = waited.unwrap_or_else(PoisonError::into_inner);
        let time = wanted.min(free(&account));
        account.reserved += time;
        Reservation {
            budget: Arc::clone(self),
            time,
            cost: Duration::ZERO,
        }
    }

    /// Returns the result of a test for which no time is left.
    pub fn unfinished(&self) -> TestResult {
        TestResult {
            verdict: Verdict::NotRun,
            unfinished: true,
            reason: format!("unfinished, as {}", self.explanation()),
            ..TestResult::default()
        }
    }

    /// Adds a notice about unfinished tests, because a hidden test's own reason is not shown.
    pub fn add_notice(&self, results: &mut Results) {
        if results.tests.iter().any(|test| test.unfinished) {
            let notice = format!("Some tests are unfinished, as {}.", self.explanation());
            results.notices.push(notice);
        }
    }

    fn explanation(&self) -> String {
        format!(
            "the budget of {} s ran out; fix what loops or waits, or give a larger --budget",
            self.total.as_secs_f64()
        )
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        let mut account = self.budget.account();
        account.reserved -= self.time;
        account.spent += self.cost;
        self.budget.settled.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn a_worker_waits_for_the_time_that_another_hands_back() {
        let budget = Budget::new(10 * SECOND);
        let mut first = budget.reserve(8 * SECOND);
        std::thread::scope(|scope| {
            let second = scope.spawn(|| budget.reserve(20 * SECOND).time);
            first.cost = 3 * SECOND;
            drop(first);
            assert_eq!(second.join().unwrap(), 7 * SECOND);
        });
    }
}
