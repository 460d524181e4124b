//! The scheduler decides which of a submission's tests runs next, and for how long.
//!
//! A run that gets less time than the test's own limits has a *time slice*. A test that needs more
//! is postponed, and later runs again from its start. Every test runs once before any runs twice.
//!
//! Without `--budget`, runs are short only while other submissions wait. With a budget, the first
//! runs share half of it, and the postponed tests share the rest, round after round.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use crate::schedule::plan::PlannedTest;

/// The longest time slice that a test gets while other submissions are waiting.
const SLICE_WHILE_OTHERS_WAIT: Duration = Duration::from_millis(500);
/// A shorter time slice would be of no use, because the sandbox does not measure jobs more often.
const SHORTEST_SLICE: Duration = Duration::from_millis(20);
/// A test's next time slice is at least this many times as long as its last one.
const GROWTH: u32 = 2;
/// After this many first runs in a row are stopped early, one test gets a long time slice. That
/// *probe* finds out whether the program is slow or loops for ever.
const STOPS_BEFORE_A_PROBE: usize = 4;
/// The first probe gets the budget divided by this number. Each probe that fails halves the next.
const PROBE_PARTS: u32 = 16;

/// Says whether other submissions are waiting for a worker.
#[derive(Clone, Copy, PartialEq)]
pub enum Contention {
    /// Others are waiting, so every test gets only a short time slice.
    OthersWaiting,
    /// Nobody is waiting, so a test may run up to its own limits.
    NobodyWaiting,
}

/// One run of one test, as the scheduler has planned it.
#[derive(Clone, Copy)]
pub struct ScheduledRun {
    /// The test to run.
    pub test: PlannedTest,
    /// The length of the time slice. Without one, the test's own limits apply.
    pub length: Option<Duration>,
    /// The number of earlier runs of this test that were stopped early.
    round: u32,
    is_probe: bool,
}

/// Holds the tests of one submission that have no result yet, and hands them out in order.
pub struct Scheduler {
    not_yet_run: VecDeque<PlannedTest>,
    postponed: BTreeMap<Precedence, ScheduledRun>,
    running: usize,
    /// This is set only when the run has a budget.
    first_slices: Option<FirstSlices>,
}

/// The order of postponed tests: earlier rounds first, then the tests with the most points.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Precedence {
    round: u32,
    /// `f64` cannot be a key, but the bits of a non-negative number sort in the same order.
    points: Reverse<u64>,
    index: usize,
}

/// Chooses the time slice of each test's first run under a budget.
struct FirstSlices {
    /// An equal share of half the budget.
    fair: Duration,
    /// The current length. It grows for a program that is slow on every test, because all its short
    /// runs would be wasted.
    usual: Duration,
    probe: Duration,
    stops_in_a_row: usize,
}

impl Scheduler {
    /// Makes a scheduler that starts the tests in the given order.
    pub fn new(planned_tests: impl Iterator<Item = PlannedTest>, budget: Option<Duration>) -> Self {
        let not_yet_run: VecDeque<_> = planned_tests.collect();
        Self {
            first_slices: budget.map(|budget| FirstSlices::new(budget, not_yet_run.len())),
            not_yet_run,
            postponed: BTreeMap::new(),
            running: 0,
        }
    }

    /// Adds a test that must run once more.
    pub fn add(&mut self, test: PlannedTest) {
        self.not_yet_run.push_back(test);
    }

    /// Returns true when every test has its result.
    pub fn is_done(&self) -> bool {
        self.not_yet_run.is_empty() && self.postponed.is_empty() && self.running == 0
    }

    /// Chooses the next run, given the time that is `left` of the budget. The caller must report
    /// the end of the run with [`close`](Self::close) or [`postpone`](Self::postpone).
    pub fn next(&mut self, contention: Contention, left: Option<Duration>) -> Option<ScheduledRun> {
        let mut next = self.first_run(left).or_else(|| self.later_run(left))?;
        if contention == Contention::OthersWaiting {
            next.length = Some(
                next.length
                    .unwrap_or(SLICE_WHILE_OTHERS_WAIT)
                    .min(SLICE_WHILE_OTHERS_WAIT),
            );
        }
        self.running += 1;
        Some(next)
    }

    fn first_run(&mut self, left: Option<Duration>) -> Option<ScheduledRun> {
        let test = self.not_yet_run.pop_front()?;
        let others = self.not_yet_run.len() + self.running;
        let budgeted = self.first_slices.as_mut().zip(left);
        let is_probe = budgeted
            .as_ref()
            .is_some_and(|(slices, _)| slices.is_probe_due());
        Some(ScheduledRun {
            test,
            length: budgeted.map(|(slices, left)| slices.next_length(left, others)),
            round: 0,
            is_probe,
        })
    }

    fn later_run(&mut self, left: Option<Duration>) -> Option<ScheduledRun> {
        let (_, last) = self.postponed.pop_first()?;
        let is_of_this_round = |other: &&ScheduledRun| other.round == last.round;
        let length = left.map(|left| {
            let others = self.postponed.values().take_while(is_of_this_round).count();
            let longer = last.length.unwrap_or_default().saturating_mul(GROWTH);
            share(left, others + self.running + 1).max(longer)
        });
        Some(ScheduledRun {
            length,
            round: last.round + 1,
            is_probe: false,
            ..last
        })
    }

    /// Records a run that gave a result. `needed` is the program's time, if it ended by itself.
    pub fn close(&mut self, closed: ScheduledRun, needed: Option<Duration>) {
        self.running -= 1;
        match (&mut self.first_slices, needed) {
            (Some(slices), Some(needed)) => slices.note_success(needed),
            (Some(slices), None) => slices.note_failure(closed),
            (None, _) => {}
        }
    }

    /// Records a run that was stopped early. Among such tests, those with the most `points` run
    /// first.
    pub fn postpone(&mut self, cut: ScheduledRun, points: f64) {
        self.close(cut, None);
        if let Some(slices) = &mut self.first_slices {
            slices.note_stop();
        }
        let precedence = Precedence {
            round: cut.round,
            points: Reverse(points.abs().to_bits()),
            index: cut.test.index,
        };
        self.postponed.insert(precedence, cut);
    }
}

fn share(time: Duration, sharers: usize) -> Duration {
    time.div_f64(sharers.max(1) as f64)
}

impl FirstSlices {
    fn new(budget: Duration, tests: usize) -> Self {
        let fair = share(budget / 2, tests).max(SHORTEST_SLICE);
        Self {
            fair,
            usual: fair,
            probe: budget / PROBE_PARTS,
            stops_in_a_row: 0,
        }
    }

    fn is_probe_due(&self) -> bool {
        self.stops_in_a_row >= STOPS_BEFORE_A_PROBE
    }

    /// Returns the next length. It is shortened until each of the `others` can still get either its
    /// fair share or a slice of the same length.
    fn next_length(&mut self, left: Duration, others: usize) -> Duration {
        let mut length = self.usual;
        if self.is_probe_due() {
            self.stops_in_a_row = 0;
            length = self.probe.max(self.usual);
        }
        let with_the_others =
            |length: Duration| length + length.min(self.fair).mul_f64(others as f64);
        while with_the_others(length) > left && length / 2 >= SHORTEST_SLICE {
            length /= 2;
        }
        length
    }

    fn note_success(&mut self, needed: Duration) {
        self.stops_in_a_row = 0;
        while self.usual < needed * 2 {
            self.usual *= 2;
        }
    }

    fn note_stop(&mut self) {
        self.stops_in_a_row += 1;
        self.usual = self.fair.max(self.usual / 2);
    }

    fn note_failure(&mut self, failed: ScheduledRun) {
        if failed.is_probe {
            self.probe /= 2;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIMIT: Duration = Duration::from_secs(5);
    const ENDLESS: f64 = 1e3;

    /// What happened to one test of a simulated program.
    #[derive(Clone, Default)]
    struct Fate {
        first_run: Duration,
        has_finished: bool,
    }

    /// Simulates tests that need these numbers of seconds, until the budget is spent.
    fn fates(budget: u64, needs: &[f64], points: impl Fn(usize) -> f64) -> Vec<Fate> {
        let mut left = Duration::from_secs(budget);
        let test = |index| PlannedTest {
            index,
            is_sample: false,
        };
        let mut scheduler = Scheduler::new((0..needs.len()).map(test), Some(left));
        let mut fates = vec![Fate::default(); needs.len()];
        while let Some(next) = scheduler.next(Contention::NobodyWaiting, Some(left)) {
            let index = next.test.index;
            let given = next.length.unwrap().min(left).min(LIMIT);
            let needed = Duration::from_secs_f64(needs[index]);
            left -= given.min(needed);
            if next.round == 0 {
                fates[index].first_run = given;
            }
            fates[index].has_finished = needed <= given;
            match needed <= given {
                true => scheduler.close(next, Some(needed)),
                false if given == LIMIT || left.is_zero() => scheduler.close(next, None),
                false => scheduler.postpone(next, points(index)),
            }
        }
        assert!(scheduler.is_done());
        fates
    }

    fn finished(fates: &[Fate]) -> Vec<usize> {
        let indices = 0..fates.len();
        indices.filter(|&index| fates[index].has_finished).collect()
    }

    #[test]
    fn every_test_gets_a_try_although_all_loop() {
        let fates = fates(180, &[ENDLESS; 628], |_| 1.0);
        // Half of 180 s among 628 tests is 143 ms.
        assert!(fates.iter().all(|fate| fate.first_run.as_millis() >= 143));
    }

    #[test]
    fn a_program_that_is_slow_on_every_test_wastes_few_tries() {
        // It needs 157 s, and a wasted try of each test would cost 90 s more.
        let fates = fates(180, &[0.25; 628], |_| 1.0);
        assert_eq!(finished(&fates).len(), 628);
    }

    #[test]
    fn a_program_too_slow_for_its_budget_still_gets_to_its_last_test() {
        let mut needs = [1.0; 628];
        needs[627] = 0.1;
        assert!(fates(180, &needs, |_| 1.0)[627].has_finished);
    }

    #[test]
    fn a_slow_test_behind_loops_finishes() {
        // The loops' own limits would take 25 s of the 20.
        let needs = [&[ENDLESS; 5][..], &[0.01; 100], &[2.0]].concat();
        assert_eq!(
            finished(&fates(20, &needs, |_| 1.0)),
            Vec::from_iter(5..106)
        );
    }

    #[test]
    fn one_slow_test_does_not_hand_the_budget_to_the_loops_after_it() {
        let loops_among_passes = [ENDLESS, 0.01].repeat(40);
        let needs = [&[ENDLESS; 4][..], &[2.0], &loops_among_passes, &[0.8]].concat();
        assert!(fates(90, &needs, |_| 1.0).last().unwrap().has_finished);
    }

    #[test]
    fn what_is_left_goes_to_the_tests_that_are_worth_most() {
        let mut needs = [ENDLESS; 20];
        needs[19] = 1.0;
        let worth = |index| if index == 19 { 2.0 } else { 1.0 };
        assert_eq!(finished(&fates(20, &needs, worth)), [19]);
    }
}
