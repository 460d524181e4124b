//! Keeps the persistent processes of one kind, and decides whether starting another will pay off.

use rustix::process::Pid;

use crate::Declined;
use crate::supervisor::children::Children;

/// The limit on a job's processes leaves room for this many.
const MOST_PROCESSES: usize = 4;
const MOST_REMEMBERED: usize = 32;

/// Starting a persistent process costs more than a cold start, and pays off only if it does several
/// jobs. A start therefore spends credit, and each reuse earns it back. Without credit, jobs start
/// cold, and each earns a little towards the next start.
const COST_OF_A_START: u32 = 10;
const MOST_CREDIT: u32 = 6 * COST_OF_A_START;

/// A process that waits for jobs.
pub struct PersistentProcess<State> {
    pub process: Pid,
    pub state: State,
}

/// The state of a persistent process. It may own further processes, which must end together with
/// it.
pub trait Dependants {
    fn end_dependants(&mut self, _: &mut Children) {}
}

impl<State: Dependants> PersistentProcess<State> {
    fn end(mut self, children: &mut Children) {
        self.state.end_dependants(children);
        children.end_persistent(self.process);
    }
}

/// Persistent processes by their keys. A key holds everything that their jobs have in common.
pub struct ProcessPool<Key, State> {
    /// The waiting processes. The one that was used last comes last.
    waiting: Vec<(Key, PersistentProcess<State>)>,
    given_up: Vec<(Key, Declined)>,
    /// The keys seen so far. While one process waits, another is started only for a key that comes
    /// again.
    asked_for: Vec<Key>,
    credit: u32,
}

/// The result of looking for a process with a given key.
pub enum Found<State> {
    /// This process is ready. It is out of the pool until it is [kept](Roster::keep) again.
    Waiting(PersistentProcess<State>),
    /// There is no such process yet, and the caller should start one.
    NoneYet,
    /// There is no such process, and none should be started.
    Nothing(Declined),
}

impl<Key, State> Default for ProcessPool<Key, State> {
    fn default() -> Self {
        Self {
            waiting: Vec::new(),
            given_up: Vec::new(),
            asked_for: Vec::new(),
            credit: MOST_CREDIT,
        }
    }
}

impl<Key: Clone + PartialEq, State: Dependants> ProcessPool<Key, State> {
    pub fn find(&mut self, key: &Key, children: &mut Children) -> Found<State> {
        let living = children.persistent.clone();
        self.waiting
            .extract_if(.., |(_, persistent)| !living.contains(&persistent.process))
            .for_each(|(_, persistent)| persistent.end(children));
        if let Some(index) = self.waiting.iter().position(|(known, _)| known == key) {
            self.credit = MOST_CREDIT.min(self.credit + COST_OF_A_START);
            return Found::Waiting(self.waiting.remove(index).1);
        }
        if let Some((_, reason)) = self.given_up.iter().find(|(known, _)| known == key) {
            return Found::Nothing(*reason);
        }
        if !self.asked_for.contains(key) {
            remember(&mut self.asked_for, key.clone());
            if !self.waiting.is_empty() {
                return Found::Nothing(Declined::NotReused);
            }
        }
        if self.credit < COST_OF_A_START {
            self.credit += 1;
            return Found::Nothing(Declined::NotReused);
        }
        self.credit -= COST_OF_A_START;
        if self.waiting.len() == MOST_PROCESSES {
            self.waiting.remove(0).1.end(children);
        }
        Found::NoneYet
    }

    pub fn keep(&mut self, key: Key, persistent: PersistentProcess<State>) {
        self.waiting.push((key, persistent));
    }

    /// Ends a process that was [found](Self::find) but has failed to do the job.
    pub fn discard(&mut self, persistent: PersistentProcess<State>, children: &mut Children) {
        self.credit = self.credit.saturating_sub(COST_OF_A_START);
        persistent.end(children);
    }

    /// Records that no process should be started for this key again.
    pub fn give_up(&mut self, key: Key, reason: Declined) {
        remember(&mut self.given_up, (key, reason));
    }

    /// Ends the processes that are due to be replaced.
    pub fn retire(&mut self, children: &mut Children, is_due: impl Fn(&State) -> bool) {
        self.waiting
            .extract_if(.., |(_, persistent)| is_due(&persistent.state))
            .for_each(|(_, persistent)| persistent.end(children));
    }

    /// Ends the processes whose keys are no longer needed, and forgets those keys.
    pub fn dismiss(&mut self, children: &mut Children, is_over: impl Fn(&Key) -> bool) {
        self.given_up.retain(|(key, _)| !is_over(key));
        self.asked_for.retain(|key| !is_over(key));
        self.credit = MOST_CREDIT;
        self.waiting
            .extract_if(.., |(key, _)| is_over(key))
            .for_each(|(_, persistent)| persistent.end(children));
    }
}

fn remember<Item>(list: &mut Vec<Item>, item: Item) {
    if list.len() == MOST_REMEMBERED {
        list.remove(0);
    }
    list.push(item);
}
