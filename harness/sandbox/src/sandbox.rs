//! The handle through which the engine gives jobs to a sandbox's supervisor process.

use std::borrow::Cow;
use std::io::{self, BufReader};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::protocol::{self, Reply, Request, Setup, UnreadableTree};
use crate::{
    Access, CopyTrace, Declined, FastOutcome, FastStart, Job, Mechanisms, Outcome,
    SUPERVISOR_ARGUMENT, Teardown, TimeLimit, Trace, Tree,
};

/// A sandbox that runs one job at a time. It ends when it is dropped or when this process dies.
pub struct Sandbox {
    stream: Arc<UnixStream>,
    loaded: Weak<Tree>,
}

/// The sizes that are fixed when a sandbox is opened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Capacity {
    /// The number of bytes that the scratch folder can hold.
    pub scratch_bytes: u64,
    /// The stack limit of every job. Without one it is 8 MiB, and a program may raise it.
    pub stack_bytes: Option<u64>,
}

impl Capacity {
    /// Describes a sandbox with this much scratch space and the usual stack limit.
    pub fn new(scratch_bytes: u64) -> Self {
        Self {
            scratch_bytes,
            stack_bytes: None,
        }
    }
}

/// The supervisors that are not yet reaped. They are reaped later, because the kernel takes several
/// milliseconds to remove a sandbox's namespaces.
static SUPERVISORS: Mutex<Vec<(Child, Weak<UnixStream>)>> = Mutex::new(Vec::new());

fn supervisors() -> MutexGuard<'static, Vec<(Child, Weak<UnixStream>)>> {
    SUPERVISORS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Sandbox {
    /// Opens a sandbox with exactly the `mechanisms` that a probe found. Its scratch folder can
    /// hold `space` bytes.
    pub fn open(mechanisms: Mechanisms, access: &Access, space: u64) -> io::Result<Self> {
        Self::open_with(mechanisms, access, Capacity::new(space))
    }

    /// Opens a sandbox as [`open`](Self::open) does, and can also set its jobs' stack limit.
    pub fn open_with(
        mechanisms: Mechanisms,
        access: &Access,
        capacity: Capacity,
    ) -> io::Result<Self> {
        match Self::start(mechanisms, access, capacity)? {
            (sandbox, got) if got == mechanisms => Ok(sandbox),
            _ => Err(io::Error::other(
                "the machine offers a weaker sandbox than when the run began",
            )),
        }
    }

    pub(crate) fn start(
        wanted: Mechanisms,
        access: &Access,
        capacity: Capacity,
    ) -> io::Result<(Self, Mechanisms)> {
        let (ours, theirs) = UnixStream::pair()?;
        let mut sandbox = Self {
            stream: Arc::new(ours),
            loaded: Weak::new(),
        };
        {
            let mut supervisors = supervisors();
            supervisors.retain_mut(|(child, _)| matches!(child.try_wait(), Ok(None)));
            // The supervisor is a new run of this program and not a fork, because this process has
            // threads and holds the expected outputs in its memory.
            let child = Command::new(crate::platform::own_executable()?)
                .arg0("grade")
                .arg(SUPERVISOR_ARGUMENT)
                .env_clear()
                .env("TMPDIR", std::path::absolute(std::env::temp_dir())?)
                .current_dir("/")
                .stdin(OwnedFd::from(theirs))
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()?;
            supervisors.push((child, Arc::downgrade(&sandbox.stream)));
        }
        let got = sandbox.ask(&Setup {
            wanted,
            access: access.clone(),
            space: capacity.scratch_bytes,
            stack_bytes: capacity.stack_bytes,
            home: std::env::home_dir(),
        })?;
        Ok((sandbox, got))
    }

    /// Runs `job` on a fresh copy of `tree`. An error means that the sandbox is no longer usable.
    pub fn run(&mut self, tree: &Arc<Tree>, job: &Job) -> io::Result<Outcome> {
        if job.warm.is_some()
            && let Some(outcome) = self.run_fast(
                tree,
                job,
                &FastStart::ForkPython,
                TimeLimit::of(&job.limits),
            )?
        {
            return Ok(outcome);
        }
        self.load(tree)?;
        self.ask(&Request::Run(Cow::Borrowed(job)))
    }

    /// Runs `job` as [`try_fast`](Self::try_fast) does, but gives neither the method nor a reason.
    pub fn run_fast(
        &mut self,
        tree: &Arc<Tree>,
        job: &Job,
        start: &FastStart,
        time_limit: TimeLimit,
    ) -> io::Result<Option<Outcome>> {
        let fast = self.try_fast(tree, job, start, time_limit)?;
        Ok(fast.ok().map(|fast| fast.outcome))
    }

    /// Runs `job` without starting its program anew. The sandbox declines when that cannot be done,
    /// does not pay, or has left the outcome in doubt; [`run`](Self::run) the job then.
    pub fn try_fast(
        &mut self,
        tree: &Arc<Tree>,
        job: &Job,
        start: &FastStart,
        time_limit: TimeLimit,
    ) -> io::Result<Result<FastOutcome, Declined>> {
        self.load(tree)?;
        self.ask(&Request::RunFast(
            Cow::Borrowed(job),
            Cow::Borrowed(start),
            time_limit,
        ))
    }

    /// Runs `job` with a cold start, and records the paths and calls that it uses. That is slow,
    /// and a program can notice it. The result is `None` if this machine allows no tracing.
    pub fn trace(&mut self, tree: &Arc<Tree>, job: &Job) -> io::Result<Option<(Outcome, Trace)>> {
        self.load(tree)?;
        self.ask(&Request::Trace(Cow::Borrowed(job)))
    }

    /// Runs `job` as a traced fork of its fork server. The result is `None` if that is not
    /// possible.
    pub fn trace_copy(
        &mut self,
        tree: &Arc<Tree>,
        job: &Job,
        start: &FastStart,
        teardown: Teardown,
    ) -> io::Result<Option<(Outcome, CopyTrace)>> {
        self.load(tree)?;
        self.ask(&Request::TraceCopy(
            Cow::Borrowed(job),
            Cow::Borrowed(start),
            teardown,
        ))
    }

    fn load(&mut self, tree: &Arc<Tree>) -> io::Result<()> {
        // The weak pointer keeps the address reserved, so an equal address means the same tree.
        if !std::ptr::eq(self.loaded.as_ptr(), Arc::as_ptr(tree)) {
            self.ask::<()>(&Request::Load(Cow::Borrowed(tree)))?;
            self.loaded = Arc::downgrade(tree);
        }
        Ok(())
    }

    /// Returns the paths among `paths` that exist after the last job. They are relative to the
    /// tree.
    pub fn existing(&mut self, paths: Vec<String>) -> io::Result<Vec<String>> {
        self.ask(&Request::Existing(paths))
    }

    /// Returns the files as the last job left them. The inner error is that job's own doing.
    pub fn read_tree(&mut self) -> io::Result<Result<Tree, UnreadableTree>> {
        self.ask(&Request::ReadTree)
    }

    fn ask<T: DeserializeOwned>(&mut self, request: &impl Serialize) -> io::Result<T> {
        let reply: Reply<T> = protocol::send(&*self.stream, request)
            .and_then(|()| protocol::receive(BufReader::new(&*self.stream)))
            .map_err(|error| io::Error::other(format!("the supervisor ended early ({error})")))?;
        reply.map_err(io::Error::other)
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        close(&self.stream);
    }
}

/// Ends every sandbox and its processes, for a program that is about to exit. No sandbox can be
/// opened afterwards.
pub fn close_all_sandboxes() {
    let supervisors = supervisors();
    let streams: Vec<_> = supervisors
        .iter()
        .filter_map(|(_, stream)| stream.upgrade())
        .collect();
    streams.iter().for_each(|stream| close(stream));
    // The lock stays held for ever, so that no other thread can start a supervisor.
    std::mem::forget(supervisors);
}

/// Closes the supervisor's input, and waits until it has cleaned up and closed its own side.
fn close(mut stream: &UnixStream) {
    let _ = stream.shutdown(Shutdown::Write);
    let _ = stream.set_read_timeout(Some(Duration::from_secs(10)));
    let _ = io::copy(&mut stream, &mut io::sink());
}
