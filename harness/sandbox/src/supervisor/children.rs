//! Waits for the supervisor's child processes, and ends them.

use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use crate::platform::{self, Containment};

/// The wait status of a process, and the resources that it and its reaped children used.
pub struct Exit {
    pub status: i32,
    pub spent: Spent,
}

/// The resources that ended processes have used.
#[derive(Clone, Copy, Default)]
pub struct Spent {
    pub cpu: Duration,
    /// The peak memory of the largest of the processes.
    pub peak_memory: u64,
}

impl Spent {
    pub fn add(&mut self, other: Self) {
        self.cpu += other.cpu;
        self.peak_memory = self.peak_memory.max(other.peak_memory);
    }
}

/// A change in the state of a child or of a traced thread.
pub enum Event {
    Ended(Pid, Exit),
    /// The thread has stopped with this wait status.
    Stopped(Pid, i32),
}

/// All processes of a sandbox. Dropping this ends them.
pub struct Children {
    pub containment: Containment,
    /// The fork servers, reused copies and persistent servers. No other child outlives a job.
    pub persistent: Vec<Pid>,
    /// The running job's first process.
    pub first: Option<Pid>,
    /// This socket becomes readable when there is a new event.
    notice: UnixStream,
}

impl Children {
    pub fn new(containment: Containment) -> io::Result<Self> {
        let (notice, notifier) = UnixStream::pair()?;
        notice.set_nonblocking(true)?;
        // A supervisor outlives a SIGTERM meant for `grade`, to clean up once `grade` has gone.
        for signal in [libc::SIGCHLD, libc::SIGTERM] {
            signal_hook::low_level::pipe::register(signal, notifier.try_clone()?)?;
        }
        Ok(Self {
            containment,
            persistent: Vec::new(),
            first: None,
            notice,
        })
    }

    pub fn notice(&self) -> BorrowedFd<'_> {
        self.notice.as_fd()
    }

    /// Clears the notice, until the next event.
    pub fn acknowledge(&mut self) {
        let _ = self.notice.read(&mut [0; 256]);
    }

    /// Returns the next event that concerns the job, without waiting for one.
    pub fn next_event(&mut self) -> Option<Event> {
        loop {
            match wait(None, libc::WNOHANG).ok()?? {
                Event::Ended(process, _) if self.persistent.contains(&process) => {
                    self.forget_persistent(process);
                }
                event => return Some(event),
            }
        }
    }

    /// Removes a persistent process that has been reaped from the list.
    pub fn forget_persistent(&mut self, process: Pid) {
        self.persistent.retain(|&persistent| persistent != process);
    }

    /// Kills and reaps `process`, unless it is gone already.
    pub fn end_persistent(&mut self, process: Pid) {
        while self.persistent.contains(&process) {
            let _ = kill_process(process, Signal::KILL);
            match wait(Some(process), 0) {
                Ok(Some(Event::Stopped(..))) => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => self.forget_persistent(process),
            }
        }
    }

    /// Returns the children that belong to the running job.
    pub fn of_job(&self) -> Vec<Pid> {
        let mut children = self.containment.children();
        children.retain(|child| !self.persistent.contains(child));
        children
    }

    /// Kills the job's process group. On a system that cannot list children, nothing more is
    /// possible.
    pub fn kill_first_group(&mut self) {
        if let Some(first) = self.first.take().filter(|_| !platform::CAN_LIST_CHILDREN) {
            let _ = kill_process_group(first, Signal::KILL);
        }
    }

    /// Kills and reaps every descendant, persistent ones too. Returns what the others have used.
    pub fn end_all(&mut self) -> io::Result<Spent> {
        self.kill_first_group();
        let persistent = std::mem::take(&mut self.persistent);
        let mut spent = Spent::default();
        loop {
            self.containment.kill_everything();
            let mut event = match wait(None, 0) {
                Err(error) if error.raw_os_error() == Some(libc::ECHILD) => return Ok(spent),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                event => event?,
            };
            while let Some(next) = event {
                match next {
                    Event::Ended(process, exit) if !persistent.contains(&process) => {
                        spent.add(exit.spent)
                    }
                    Event::Ended(..) => {}
                    Event::Stopped(thread, _) => platform::release_tracee(thread, libc::SIGKILL),
                }
                event = wait(None, libc::WNOHANG).unwrap_or(None);
            }
        }
    }
}

impl Drop for Children {
    fn drop(&mut self) {
        let _ = self.end_all();
    }
}

fn empty_rusage() -> libc::rusage {
    // SAFETY: `rusage` holds only integers, for which zero is valid.
    unsafe { std::mem::zeroed() }
}

/// Returns the supervisor's peak memory. A child inherits this figure as its own first peak.
pub fn own_peak_memory() -> u64 {
    let mut usage = empty_rusage();
    // SAFETY: the pointer is to a live `rusage`.
    unsafe { libc::getrusage(libc::RUSAGE_SELF, &raw mut usage) };
    usage.ru_maxrss as u64 * platform::MAXRSS_UNIT
}

/// Waits for `child`, or for any.
pub fn wait(child: Option<Pid>, flags: i32) -> io::Result<Option<Event>> {
    let child = child.map_or(-1, Pid::as_raw_pid);
    let (mut status, mut usage) = (0, empty_rusage());
    // SAFETY: both pointers are to live values of the right types.
    let process = unsafe { libc::wait4(child, &raw mut status, flags, &raw mut usage) };
    if process < 0 {
        return Err(io::Error::last_os_error());
    }
    let duration =
        |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
    let cpu = duration(usage.ru_utime) + duration(usage.ru_stime);
    let spent = Spent {
        cpu,
        peak_memory: usage.ru_maxrss as u64 * platform::MAXRSS_UNIT,
    };
    Ok(
        Pid::from_raw(process).map(|process| match libc::WIFSTOPPED(status) {
            true => Event::Stopped(process, status),
            false => Event::Ended(process, Exit { status, spent }),
        }),
    )
}
