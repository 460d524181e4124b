//! Which residents there are, and whether another is worth starting.

use rustix::process::Pid;

use crate::Declined;
use crate::supervisor::children::Children;

/// The limit on a job's processes leaves room for this many.
const MOST_RESIDENTS: usize = 4;
const MOST_REMEMBERED: usize = 32;

/// Starting a resident costs more than a plain start, and pays only if it does several jobs. So a
/// start spends credit and a further job earns it back; without credit, jobs start plainly, and each
/// earns a little for the next try.
const COST_OF_A_START: u32 = 10;
const MOST_CREDIT: u32 = 6 * COST_OF_A_START;

/// A process that waits for jobs.
pub struct Resident<State> {
    pub process: Pid,
    pub state: State,
}

/// The state of a resident, which may have further processes that are of no use without it.
pub trait Dependants {
    fn end_dependants(&mut self, _: &mut Children) {}
}

impl<State: Dependants> Resident<State> {
    fn end(mut self, children: &mut Children) {
        self.state.end_dependants(children);
        children.end_resident(self.process);
    }
}

/// Residents by their purposes, each of which is all that their jobs have in common.
pub struct Roster<Purpose, State> {
    /// The one used last comes last.
    waiting: Vec<(Purpose, Resident<State>)>,
    hopeless: Vec<(Purpose, Declined)>,
    /// Beside a resident, another is started only for a purpose that comes up again.
    asked_for: Vec<Purpose>,
    credit: u32,
}

/// What there is for a purpose.
pub enum Found<State> {
    /// It is off the roster until it is [kept](Roster::keep) again.
    Waiting(Resident<State>),
    /// None yet; start one.
    Vacancy,
    /// None, and none should be started.
    Nothing(Declined),
}

impl<Purpose, State> Default for Roster<Purpose, State> {
    fn default() -> Self {
        Self {
            waiting: Vec::new(),
            hopeless: Vec::new(),
            asked_for: Vec::new(),
            credit: MOST_CREDIT,
        }
    }
}

impl<Purpose: Clone + PartialEq, State: Dependants> Roster<Purpose, State> {
    pub fn find(&mut self, purpose: &Purpose, children: &mut Children) -> Found<State> {
        let living = children.residents.clone();
        self.waiting
            .extract_if(.., |(_, resident)| !living.contains(&resident.process))
            .for_each(|(_, resident)| resident.end(children));
        if let Some(index) = self.waiting.iter().position(|(known, _)| known == purpose) {
            self.credit = MOST_CREDIT.min(self.credit + COST_OF_A_START);
            return Found::Waiting(self.waiting.remove(index).1);
        }
        if let Some((_, reason)) = self.hopeless.iter().find(|(known, _)| known == purpose) {
            return Found::Nothing(*reason);
        }
        if !self.asked_for.contains(purpose) {
            remember(&mut self.asked_for, purpose.clone());
            if !self.waiting.is_empty() {
                return Found::Nothing(Declined::NotReused);
            }
        }
        if self.credit < COST_OF_A_START {
            self.credit += 1;
            return Found::Nothing(Declined::NotReused);
        }
        self.credit -= COST_OF_A_START;
        if self.waiting.len() == MOST_RESIDENTS {
            self.waiting.remove(0).1.end(children);
        }
        Found::Vacancy
    }

    pub fn keep(&mut self, purpose: Purpose, resident: Resident<State>) {
        self.waiting.push((purpose, resident));
    }

    /// Ends a resident that was [found](Self::find) and has not done the job.
    pub fn write_off(&mut self, resident: Resident<State>, children: &mut Children) {
        self.credit = self.credit.saturating_sub(COST_OF_A_START);
        resident.end(children);
    }

    /// No resident is started for this purpose again.
    pub fn give_up(&mut self, purpose: Purpose, reason: Declined) {
        remember(&mut self.hopeless, (purpose, reason));
    }

    /// Ends some residents, in whose places others may be started.
    pub fn retire(&mut self, children: &mut Children, is_due: impl Fn(&State) -> bool) {
        self.waiting
            .extract_if(.., |(_, resident)| is_due(&resident.state))
            .for_each(|(_, resident)| resident.end(children));
    }

    /// Ends the residents of the purposes that are over, and forgets those.
    pub fn dismiss(&mut self, children: &mut Children, is_over: impl Fn(&Purpose) -> bool) {
        self.hopeless.retain(|(purpose, _)| !is_over(purpose));
        self.asked_for.retain(|purpose| !is_over(purpose));
        self.credit = MOST_CREDIT;
        self.waiting
            .extract_if(.., |(purpose, _)| is_over(purpose))
            .for_each(|(_, resident)| resident.end(children));
    }
}

fn remember<Item>(list: &mut Vec<Item>, item: Item) {
    if list.len() == MOST_REMEMBERED {
        list.remove(0);
    }
    list.push(item);
}
