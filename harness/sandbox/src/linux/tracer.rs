//! Follows a job's system calls, to learn which paths it uses and what it is refused.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::sync::OnceLock;

use libc::c_long;
use rustix::process::{Pid, Signal, WaitOptions};

use super::calls;
use super::i386::{self, Form};
use super::missed_commands::MissedCommands;
use super::policy::Rule;
use super::ptrace::{self, CallStop};
use super::refusals::Refusals;
use crate::folders::Folders;
use crate::{Answer, Intent, PathUse, Place, Refusal, Trace};

const MOST_PATHS: usize = 50_000;
const MOST_LINKS: u32 = 40;

/// Gathers the [`Trace`] of one job.
pub struct Tracer {
    trace: Trace,
    /// The paths as the program named them, so that each is resolved only once.
    seen: HashSet<(PathBuf, Intent, Answer)>,
    /// The call that each thread is in.
    pending: HashMap<Pid, PendingCall>,
    has_started: bool,
    has_made_other_calls: bool,
    work: PathBuf,
    home: PathBuf,
    tmp: PathBuf,
    refusals: Refusals,
    missed_commands: MissedCommands,
}

struct PendingCall {
    paths: Vec<(PathBuf, Intent)>,
    asks_for_rights: bool,
}

/// Returns true if the kernel lets this process trace a child and ask about its system calls.
pub fn is_supported() -> bool {
    static ANSWER: OnceLock<bool> = OnceLock::new();
    *ANSWER.get_or_init(|| {
        // SAFETY: the supervisor has one thread, so the child may go on as the parent would have.
        let forked = unsafe { libc::fork() };
        if forked == 0 {
            let _ = ptrace::submit()
                .map(|()| rustix::process::kill_process(rustix::process::getpid(), Signal::STOP));
            // SAFETY: ends the fork without running the destructors of what the parent owns.
            unsafe { libc::_exit(0) };
        }
        let Some(child) = Pid::from_raw(forked.max(0)) else {
            return false;
        };
        let wait = || {
            rustix::io::retry_on_intr(|| {
                rustix::process::waitpid(Some(child), WaitOptions::empty())
            })
        };
        if !matches!(wait(), Ok(Some((_, status))) if status.stopped()) {
            return false;
        }
        let can_ask = ptrace::call_stop(child).is_ok();
        let _ = rustix::process::kill_process(child, Signal::KILL).and_then(|()| wait());
        can_ask
    })
}

impl Tracer {
    /// `rules` are those of the job's seccomp filters, if it has any.
    pub(super) fn new(folders: &Folders, rules: Option<Vec<Rule>>) -> Self {
        Self {
            trace: Trace::default(),
            seen: HashSet::new(),
            pending: HashMap::new(),
            has_started: false,
            has_made_other_calls: false,
            work: folders.work.clone(),
            home: folders.home.clone(),
            tmp: folders.tmp.clone(),
            refusals: Refusals::new(rules),
            missed_commands: MissedCommands::default(),
        }
    }

    pub fn finish(self) -> Trace {
        Trace {
            refused_calls: self.refusals.finish(),
            ..self.trace
        }
    }

    /// Returns true if the job did anything but work on its memory and on ordinary files.
    pub fn has_seen_more_than_files(&self) -> bool {
        let is_in_proc = |used: &PathUse| matches!(&used.place, Place::Machine(path) if path.starts_with("/proc") || path.starts_with("/dev/fd"));
        self.has_made_other_calls
            || self.trace.is_cut_short
            || self.trace.paths.iter().any(is_in_proc)
    }

    /// Follows a process that is stopped and traced already.
    #[cfg(target_arch = "x86_64")]
    pub fn take_over(&mut self, process: Pid) -> std::io::Result<()> {
        self.has_started = true;
        ptrace::follow_all(process)?;
        ptrace::resume(process, 0);
        Ok(())
    }

    /// Notes the job's first `exec`, which comes before any stop. `error` is 0 if it succeeded.
    pub fn note_start(&mut self, program: PathBuf, error: i32) {
        self.note_path(program, Intent::Run, answer_of(error));
    }

    /// Notes why a thread stopped with `status`, and lets it go on.
    pub fn step(&mut self, thread: Pid, status: i32) {
        let signal = libc::WSTOPSIG(status);
        let is_first = !std::mem::replace(&mut self.has_started, true);
        if is_first {
            let _ = ptrace::follow_all(thread);
        } else if signal == ptrace::CALL_STOP
            && let Ok(Some(stop)) = ptrace::call_stop(thread)
        {
            self.note_call(thread, stop);
        }
        // Each new thread starts with a `SIGSTOP`, and an event has its number above the signal's.
        let is_ours =
            is_first || matches!(signal, ptrace::CALL_STOP | libc::SIGSTOP) || status >> 16 != 0;
        ptrace::resume(thread, if is_ours { 0 } else { signal });
    }

    pub(super) fn note_call(&mut self, thread: Pid, stop: CallStop) {
        match stop {
            CallStop::Entry { number, arguments } => {
                self.note_entry(thread, number, arguments, None)
            }
            CallStop::Entry32 { number, arguments } => {
                self.has_made_other_calls = true;
                match i386::decode(number, arguments[0]) {
                    Some((native, form)) => self.note_entry(thread, native, arguments, Some(form)),
                    None => self.refusals.note_progress(thread),
                }
            }
            CallStop::Exit { result } => {
                if let Some(call) = self.pending.remove(&thread) {
                    self.note_result(
                        call,
                        if (-4095..0).contains(&result) {
                            -result as i32
                        } else {
                            0
                        },
                    );
                }
            }
        }
    }

    /// Notes a call that is being entered. `number` is the native one, and `form` is given for a
    /// call through the 32-bit entry.
    fn note_entry(&mut self, thread: Pid, number: c_long, arguments: [u64; 6], form: Option<Form>) {
        self.refusals.note(thread, number, arguments, form);
        if number == libc::SYS_write && arguments[0] == libc::STDERR_FILENO as u64 {
            self.note_message(thread, arguments[1], arguments[2]);
        }
        let named = calls::paths_of(number, arguments);
        self.has_made_other_calls |= named.is_empty() && !calls::is_on_files_or_memory(number);
        let paths = named
            .iter()
            .filter_map(|path| Some((path.absolute(thread)?, path.intent)))
            .collect();
        let asks_for_rights = calls::asks_for_rights(number, arguments);
        self.pending.insert(
            thread,
            PendingCall {
                paths,
                asks_for_rights,
            },
        );
    }

    /// A missing program that the job names on its standard error is one that it wanted to run.
    fn note_message(&mut self, thread: Pid, address: u64, length: u64) {
        if self.missed_commands.is_empty() {
            return;
        }
        let message = ptrace::read_start(thread, address, length);
        for command in self.missed_commands.take_named_in(&message) {
            self.note_path(command, Intent::Run, Answer::Missing);
        }
    }

    fn note_result(&mut self, call: PendingCall, error: i32) {
        // Landlock refuses some renames between folders with this error.
        if error == libc::EXDEV && !call.paths.is_empty() {
            self.refusals.add("rename", Refusal::Routine);
        }
        let answer = match answer_of(error) {
            Answer::Denied if call.asks_for_rights => Answer::Failed,
            answer => answer,
        };
        for (path, intent) in call.paths {
            if (intent, answer) == (Intent::Look, Answer::Missing) {
                self.missed_commands.note_missing(&path);
            }
            self.note_path(path, intent, answer);
        }
    }

    fn note_path(&mut self, path: PathBuf, intent: Intent, answer: Answer) {
        if self.seen.len() >= MOST_PATHS {
            self.trace.is_cut_short = true;
            return;
        }
        if !self.seen.insert((path.clone(), intent, answer)) {
            return;
        }
        let real = resolved(&path);
        if intent == Intent::Run
            && let Some(interpreter) = interpreter_of(&real)
        {
            // The kernel gives the same error for a script whose interpreter it cannot start.
            self.note_path(interpreter, intent, answer);
        }
        let within = |folder: &Path| real.strip_prefix(folder).ok().map(Path::to_owned);
        let place = (within(&self.work).map(Place::Work))
            .or_else(|| within(&self.home).map(Place::Home))
            .or_else(|| within(&self.tmp).map(Place::Temporary));
        self.trace.paths.insert(PathUse {
            place: place.unwrap_or(Place::Machine(real)),
            intent,
            answer,
        });
    }
}

fn answer_of(error: i32) -> Answer {
    match error {
        0 => Answer::Granted,
        libc::ENOENT => Answer::Missing,
        libc::EACCES | libc::EPERM | libc::EROFS => Answer::Denied,
        _ => Answer::Failed,
    }
}

/// Resolves the links in a path, except the sandbox's own links, which the machine does not have.
fn resolved(path: &Path) -> PathBuf {
    fn follow(real: &mut PathBuf, path: &Path, links_left: &mut u32) {
        for component in path.components() {
            // `..` after a folder that the sandbox lacks is kept, because only the machine can
            // resolve it.
            if component == Component::ParentDir && real.is_dir() {
                real.pop();
                continue;
            }
            real.push(component);
            let is_sandboxes_own =
                real.starts_with("/proc") || real.starts_with("/dev") || *real == Path::new("/tmp");
            if let Some(target) = fs::read_link(&real)
                .ok()
                .filter(|_| !is_sandboxes_own && *links_left > 0)
            {
                *links_left -= 1;
                real.pop();
                follow(real, &target, links_left);
            }
        }
    }
    let (mut real, mut links_left) = (PathBuf::new(), MOST_LINKS);
    follow(&mut real, path, &mut links_left);
    real.components().collect()
}

/// Returns the program that a script's `#!` line names.
fn interpreter_of(script: &Path) -> Option<PathBuf> {
    use std::os::unix::fs::OpenOptionsExt;
    // The job still runs, and may have put a pipe in the script's place.
    let file = File::options()
        .read(true)
        .custom_flags(libc::O_NONBLOCK)
        .open(script)
        .ok()?;
    let mut head = Vec::new();
    file.metadata()
        .ok()
        .filter(|metadata| metadata.is_file() && !script.starts_with("/proc"))?;
    file.take(256).read_to_end(&mut head).ok()?;
    let line = head
        .strip_prefix(b"#!")?
        .split(|&byte| byte == b'\n')
        .next()?;
    let program = std::str::from_utf8(line)
        .ok()?
        .split([' ', '\t'])
        .find(|word| !word.is_empty())?;
    Some(PathBuf::from(program)).filter(|program| program.is_absolute())
}
