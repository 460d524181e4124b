//! The time that one submission may take in all, shared by the workers that grade it.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use grade_results::{Results, TestResult, Verdict};

use crate::options::Options;

/// What `--budget` allows one submission, and how much of it has gone.
pub struct Budget {
    total: Duration,
    account: Mutex<Account>,
    /// Held by the worker that waits for time, so that smaller demands cannot keep passing it.
    queue: Mutex<()>,
    settled: Condvar,
}

#[derive(Default)]
struct Account {
    spent: Duration,
    /// For the jobs that are running.
    reserved: Duration,
}

/// Time that is set aside for one job. What the job has not cost goes back when this is dropped.
pub struct Reservation {
    budget: Arc<Budget>,
    /// Zero once the budget is spent.
    pub time: Duration,
    /// What to charge.
    pub cost: Duration,
}

impl Budget {
    /// A submission's own, if the run has a budget.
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

    /// What the jobs that have ended leave.
    pub fn left(&self) -> Duration {
        self.total.saturating_sub(self.account().spent)
    }

    /// Sets `wanted` aside, or all that is left. It gives less only when no running job can hand
    /// any back, so that more workers get no less done than one.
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

    /// The result of a test for which no time is left.
    pub fn unfinished(&self) -> TestResult {
        TestResult {
            verdict: Verdict::NotRun,
            unfinished: true,
            reason: format!("unfinished, as {}", self.explanation()),
            ..TestResult::default()
        }
    }

    /// Tells of unfinished tests in a notice, since a hidden one keeps no reason.
    pub fn add_notice(&self, results: &mut Results) {
        if results.tests.iter().any(|test| test.unfinished) {
            let notice = format!("Some tests are unfinished, as {}.", self.explanation());
            results.notices.push(notice);
        }
    }

    fn explanation(&self) -> String {
        format!(
            "the budget of {} s ran out; mend what loops or waits, or give a larger --budget",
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
