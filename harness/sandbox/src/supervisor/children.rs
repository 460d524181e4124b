//! The supervisor's child processes: waiting for them, and ending them.

use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use crate::platform::{self, Containment};

/// How a process ended, and what it and the children that it waited for used.
pub struct Exit {
    pub status: i32,
    pub spent: Spent,
}

/// What ended processes have used.
#[derive(Clone, Copy, Default)]
pub struct Spent {
    pub cpu: Duration,
    /// Of the largest of them.
    pub peak_memory: u64,
}

impl Spent {
    pub fn add(&mut self, other: Self) {
        self.cpu += other.cpu;
        self.peak_memory = self.peak_memory.max(other.peak_memory);
    }
}

/// What has become of a child, or of a traced thread.
pub enum Event {
    Ended(Pid, Exit),
    /// With its status.
    Stopped(Pid, i32),
}

/// All the processes of a cell. Dropping it ends them.
pub struct Children {
    pub containment: Containment,
    /// The only children that outlive a job.
    pub residents: Vec<Pid>,
    /// The running job's first process.
    pub first: Option<Pid>,
    /// Readable when there is a new event.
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
            residents: Vec::new(),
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

    /// The next event that concerns the job, if there is one already.
    pub fn next_event(&mut self) -> Option<Event> {
        loop {
            match wait(None, libc::WNOHANG).ok()?? {
                Event::Ended(process, _) if self.residents.contains(&process) => {
                    self.forget_resident(process);
                }
                event => return Some(event),
            }
        }
    }

    /// For one that has been reaped.
    pub fn forget_resident(&mut self, process: Pid) {
        self.residents.retain(|&resident| resident != process);
    }

    /// Kills and reaps `process`, unless it is gone already.
    pub fn end_resident(&mut self, process: Pid) {
        while self.residents.contains(&process) {
            let _ = kill_process(process, Signal::KILL);
            match wait(Some(process), 0) {
                Ok(Some(Event::Stopped(..))) => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => self.forget_resident(process),
            }
        }
    }

    /// The children that belong to the running job.
    pub fn of_job(&self) -> Vec<Pid> {
        let mut children = self.containment.children();
        children.retain(|child| !self.residents.contains(child));
        children
    }

    /// Where children cannot be listed, this is all that can be done about those that a job left.
    pub fn kill_first_group(&mut self) {
        if let Some(first) = self.first.take().filter(|_| !platform::CAN_LIST_CHILDREN) {
            let _ = kill_process_group(first, Signal::KILL);
        }
    }

    /// Kills and reaps every descendant, residents too. Returns what the others used.
    pub fn end_all(&mut self) -> io::Result<Spent> {
        self.kill_first_group();
        let residents = std::mem::take(&mut self.residents);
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
                    Event::Ended(process, exit) if !residents.contains(&process) => {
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

/// A child's peak starts at this, the size of the supervisor that it was forked from.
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
