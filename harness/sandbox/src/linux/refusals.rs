//! Tells which calls of a traced job the seccomp filters refused.

use std::collections::{BTreeSet, HashMap};

use libc::c_long;
use rustix::process::Pid;

use super::i386::{self, Form};
use super::policy::{self, Rule};
use super::ptrace;
use crate::{Refusal, RefusedCall};

/// The refusals that one job has met.
pub struct Refusals {
    /// The rules of the job's filters, or `None` without seccomp.
    rules: Option<Vec<Rule>>,
    met: BTreeSet<RefusedCall>,
    /// The threads that were refused `clone3` and have not yet fallen back to `clone`. A thread
    /// that has made no call since may have been killed before it could.
    without_clone3: HashMap<Pid, Refusal>,
}

impl Refusals {
    pub fn new(rules: Option<Vec<Rule>>) -> Self {
        Self {
            rules,
            met: BTreeSet::new(),
            without_clone3: HashMap::new(),
        }
    }

    pub fn finish(mut self) -> BTreeSet<RefusedCall> {
        let clone3 = self.without_clone3.into_values();
        self.met
            .extend(clone3.map(|refusal| refused("clone3", refusal)));
        self.met
    }

    /// Notes a call that `thread` is entering. `number` is the native one, and `form` is given if
    /// the call came through the 32-bit entry.
    pub fn note(&mut self, thread: Pid, number: c_long, arguments: [u64; 6], form: Option<Form>) {
        let Some(rules) = &self.rules else { return };
        let mut rules = rules.iter().filter(|rule| rule.call == number);
        self.met.extend(match form {
            Some(Form::Multiplexed {
                number: i386::SOCKETCALL,
                ..
            }) => socketcall_refusal(thread, arguments[1], rules),
            _ => rules
                .find(|rule| rule.applies_to(arguments))
                .map(Rule::report)
                .or_else(|| policy::unknown_call(number)),
        });
        // The C library tries `clone3` for every thread and child. Once `clone` has done the same
        // work, the program has been refused nothing.
        match number {
            libc::SYS_clone3 => _ = self.without_clone3.insert(thread, Refusal::Routine),
            libc::SYS_clone => _ = self.without_clone3.remove(&thread),
            _ => self.note_progress(thread),
        }
    }

    /// Notes that `thread` has gone on to a call that no rule is about.
    pub fn note_progress(&mut self, thread: Pid) {
        if let Some(refusal) = self.without_clone3.get_mut(&thread) {
            *refusal = Refusal::Telling;
        }
    }

    /// Adds a refusal that came from another mechanism than seccomp.
    pub fn add(&mut self, name: &str, refusal: Refusal) {
        self.met.insert(refused(name, refusal));
    }
}

fn refused(name: &str, refusal: Refusal) -> RefusedCall {
    RefusedCall {
        name: name.to_owned(),
        refusal,
    }
}

/// `socketcall` is refused whenever the call that it stands for has any `rules`. The tracer can
/// read the arguments at `address`, and so tell whether the direct call would have been refused too.
fn socketcall_refusal<'a>(
    thread: Pid,
    address: u64,
    mut rules: impl Iterator<Item = &'a Rule> + Clone,
) -> Option<RefusedCall> {
    /// The kind of socket with which the C library looks for `nscd` whenever it looks up a user.
    const NSCD_PROBE: u32 = (libc::SOCK_STREAM | libc::SOCK_CLOEXEC | libc::SOCK_NONBLOCK) as u32;
    rules.clone().next()?;
    let [family, kind] = ptrace::read_pair(thread, address).unwrap_or_default();
    let arguments = [family.into(), kind.into(), 0, 0, 0, 0];
    Some(match rules.find(|rule| rule.applies_to(arguments)) {
        Some(rule) => rule.report(),
        None if kind == NSCD_PROBE => refused("socketcall", Refusal::Routine),
        None => refused("socketcall", Refusal::Telling),
    })
}
