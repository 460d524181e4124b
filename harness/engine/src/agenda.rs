//! Which of a submission's tests runs next, and for how long.
//!
//! Every test has a first try before any has a second. Without a budget, a try is short only while
//! other submissions wait. With one, the first tries share half of it, and the tests that were cut
//! short share what is left, round after round.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use crate::plan::Turn;

/// A test that needs more than this keeps other submissions waiting.
const HURRIED_TRY: Duration = Duration::from_millis(500);
/// Jobs are not measured more often than this.
const SHORTEST_TRY: Duration = Duration::from_millis(20);
/// A test's next try is at least this many times as long as its last.
const GROWTH: u32 = 2;
/// After this many first tries in a row are cut short, one test gets a long one, a probe.
const CUTS_BEFORE_A_PROBE: usize = 4;
/// The first probe gets this part of the budget, and each that is cut short halves the next.
const PROBE_PARTS: u32 = 16;

/// Whether other submissions wait for this one.
#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    /// They do, so no test gets more than a short try.
    Hurried,
    /// They do not.
    Patient,
}

/// One try of one test.
#[derive(Clone, Copy)]
pub struct Try {
    /// The test.
    pub turn: Turn,
    /// `None` leaves the test its own limits.
    pub length: Option<Duration>,
    /// How many tries of it were cut short before.
    round: u32,
    is_probe: bool,
}

/// The tests of one submission that have no result yet.
pub struct Agenda {
    untried: VecDeque<Turn>,
    put_off: BTreeMap<Precedence, Try>,
    running: usize,
    /// Only under a budget.
    first_tries: Option<FirstTries>,
}

/// Orders the tests that were cut short.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Precedence {
    round: u32,
    /// The bits of a number that is not negative are ordered as it is.
    points: Reverse<u64>,
    index: usize,
}

/// The length of a first try under a budget.
struct FirstTries {
    /// An equal share of half the budget.
    fair: Duration,
    /// Longer than that for a program that is seen to be slow, whose tries would all be wasted.
    usual: Duration,
    probe: Duration,
    cuts_in_a_row: usize,
}

impl Agenda {
    /// The tests get their first tries in the order of `turns`.
    pub fn new(turns: impl Iterator<Item = Turn>, budget: Option<Duration>) -> Self {
        let untried: VecDeque<_> = turns.collect();
        Self {
            first_tries: budget.map(|budget| FirstTries::new(budget, untried.len())),
            untried,
            put_off: BTreeMap::new(),
            running: 0,
        }
    }

    /// Adds a test that must run once more.
    pub fn add(&mut self, turn: Turn) {
        self.untried.push_back(turn);
    }

    /// Whether every test has its result.
    pub fn is_done(&self) -> bool {
        self.untried.is_empty() && self.put_off.is_empty() && self.running == 0
    }

    /// The next try, given what is `left` of the budget. It ends in [`close`](Self::close) or
    /// [`put_off`](Self::put_off).
    pub fn next(&mut self, pace: Pace, left: Option<Duration>) -> Option<Try> {
        let mut next = self.first_try(left).or_else(|| self.later_try(left))?;
        if pace == Pace::Hurried {
            next.length = Some(next.length.unwrap_or(HURRIED_TRY).min(HURRIED_TRY));
        }
        self.running += 1;
        Some(next)
    }

    fn first_try(&mut self, left: Option<Duration>) -> Option<Try> {
        let turn = self.untried.pop_front()?;
        let others = self.untried.len() + self.running;
        let budgeted = self.first_tries.as_mut().zip(left);
        let is_probe = budgeted
            .as_ref()
            .is_some_and(|(tries, _)| tries.is_probe_due());
        Some(Try {
            turn,
            length: budgeted.map(|(tries, left)| tries.next_length(left, others)),
            round: 0,
            is_probe,
        })
    }

    fn later_try(&mut self, left: Option<Duration>) -> Option<Try> {
        let (_, last) = self.put_off.pop_first()?;
        let is_of_this_round = |other: &&Try| other.round == last.round;
        let length = left.map(|left| {
            let others = self.put_off.values().take_while(is_of_this_round).count();
            let longer = last.length.unwrap_or_default().saturating_mul(GROWTH);
            share(left, others + self.running + 1).max(longer)
        });
        Some(Try {
            length,
            round: last.round + 1,
            is_probe: false,
            ..last
        })
    }

    /// Ends a try that gave a result. `needed` is what its program took, if that ran to its end.
    pub fn close(&mut self, closed: Try, needed: Option<Duration>) {
        self.running -= 1;
        match (&mut self.first_tries, needed) {
            (Some(tries), Some(needed)) => tries.note_success(needed),
            (Some(tries), None) => tries.note_failure(closed),
            (None, _) => {}
        }
    }

    /// Ends a try that was cut short. Of such tests, those worth the most `points` go first.
    pub fn put_off(&mut self, cut: Try, points: f64) {
        self.close(cut, None);
        if let Some(tries) = &mut self.first_tries {
            tries.note_cut();
        }
        let precedence = Precedence {
            round: cut.round,
            points: Reverse(points.abs().to_bits()),
            index: cut.turn.index,
        };
        self.put_off.insert(precedence, cut);
    }
}

fn share(time: Duration, sharers: usize) -> Duration {
    time.div_f64(sharers.max(1) as f64)
}

impl FirstTries {
    fn new(budget: Duration, tests: usize) -> Self {
        let fair = share(budget / 2, tests).max(SHORTEST_TRY);
        Self {
            fair,
            usual: fair,
            probe: budget / PROBE_PARTS,
            cuts_in_a_row: 0,
        }
    }

    fn is_probe_due(&self) -> bool {
        self.cuts_in_a_row >= CUTS_BEFORE_A_PROBE
    }

    /// It leaves each of the `others` a fair try, or as much as it takes itself.
    fn next_length(&mut self, left: Duration, others: usize) -> Duration {
        let mut length = self.usual;
        if self.is_probe_due() {
            self.cuts_in_a_row = 0;
            length = self.probe.max(self.usual);
        }
        let with_the_others =
            |length: Duration| length + length.min(self.fair).mul_f64(others as f64);
        while with_the_others(length) > left && length / 2 >= SHORTEST_TRY {
            length /= 2;
        }
        length
    }

    fn note_success(&mut self, needed: Duration) {
        self.cuts_in_a_row = 0;
        while self.usual < needed * 2 {
            self.usual *= 2;
        }
    }

    fn note_cut(&mut self) {
        self.cuts_in_a_row += 1;
        self.usual = self.fair.max(self.usual / 2);
    }

    fn note_failure(&mut self, failed: Try) {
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

    /// What became of one test of a made-up program.
    #[derive(Clone, Default)]
    struct Fate {
        first_try: Duration,
        has_finished: bool,
    }

    /// Follows the agenda for tests that need these seconds, until the budget is spent.
    fn fates(budget: u64, needs: &[f64], points: impl Fn(usize) -> f64) -> Vec<Fate> {
        let mut left = Duration::from_secs(budget);
        let turn = |index| Turn {
            index,
            is_sample: false,
        };
        let mut agenda = Agenda::new((0..needs.len()).map(turn), Some(left));
        let mut fates = vec![Fate::default(); needs.len()];
        while let Some(next) = agenda.next(Pace::Patient, Some(left)) {
            let index = next.turn.index;
            let given = next.length.unwrap().min(left).min(LIMIT);
            let needed = Duration::from_secs_f64(needs[index]);
            left -= given.min(needed);
            if next.round == 0 {
                fates[index].first_try = given;
            }
            fates[index].has_finished = needed <= given;
            match needed <= given {
                true => agenda.close(next, Some(needed)),
                false if given == LIMIT || left.is_zero() => agenda.close(next, None),
                false => agenda.put_off(next, points(index)),
            }
        }
        assert!(agenda.is_done());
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
        assert!(fates.iter().all(|fate| fate.first_try.as_millis() >= 143));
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
