//! The engine's end of a cell.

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

use crate::protocol::{self, Reply, Request, Setup};
use crate::{
    Access, CopyTrace, Declined, FastOutcome, FastStart, Job, Mechanisms, Outcome, Ration,
    SUPERVISOR_ARGUMENT, Teardown, Trace, Tree,
};

/// A contained place that runs one job at a time. It ends when dropped or when this process dies.
pub struct Cell {
    stream: Arc<UnixStream>,
    loaded: Weak<Tree>,
}

/// Every supervisor not yet reaped. Dropping a cell does not wait for the kernel to take it apart.
static SUPERVISORS: Mutex<Vec<(Child, Weak<UnixStream>)>> = Mutex::new(Vec::new());

fn supervisors() -> MutexGuard<'static, Vec<(Child, Weak<UnixStream>)>> {
    SUPERVISORS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Cell {
    /// Opens a cell with exactly the `mechanisms` that a probe found, and `space` bytes of scratch.
    pub fn open(mechanisms: Mechanisms, access: &Access, space: u64) -> io::Result<Self> {
        match Self::start(mechanisms, access, space)? {
            (cell, got) if got == mechanisms => Ok(cell),
            _ => Err(io::Error::other(
                "the machine offers less containment than when the run began",
            )),
        }
    }

    pub(crate) fn start(
        wanted: Mechanisms,
        access: &Access,
        space: u64,
    ) -> io::Result<(Self, Mechanisms)> {
        let (ours, theirs) = UnixStream::pair()?;
        let mut cell = Self {
            stream: Arc::new(ours),
            loaded: Weak::new(),
        };
        {
            let mut supervisors = supervisors();
            supervisors.retain_mut(|(child, _)| matches!(child.try_wait(), Ok(None)));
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
            supervisors.push((child, Arc::downgrade(&cell.stream)));
        }
        let got = cell.ask(&Setup {
            wanted,
            access: access.clone(),
            space,
            home: std::env::home_dir(),
        })?;
        Ok((cell, got))
    }

    /// Runs `job` on a pristine copy of `tree`. An error means that the cell is broken.
    pub fn run(&mut self, tree: &Arc<Tree>, job: &Job) -> io::Result<Outcome> {
        if job.warm.is_some()
            && let Some(outcome) =
                self.run_fast(tree, job, &FastStart::ForkPython, Ration::of(&job.limits))?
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
        ration: Ration,
    ) -> io::Result<Option<Outcome>> {
        let fast = self.try_fast(tree, job, start, ration)?;
        Ok(fast.ok().map(|fast| fast.outcome))
    }

    /// Runs `job` without starting its program anew. The sandbox declines when that cannot be done,
    /// does not pay, or has left the outcome in doubt; [`run`](Self::run) the job then.
    pub fn try_fast(
        &mut self,
        tree: &Arc<Tree>,
        job: &Job,
        start: &FastStart,
        ration: Ration,
    ) -> io::Result<Result<FastOutcome, Declined>> {
        self.load(tree)?;
        self.ask(&Request::RunFast(
            Cow::Borrowed(job),
            Cow::Borrowed(start),
            ration,
        ))
    }

    /// Runs `job` with a plain start, and notes what it asks of the machine. That is slow, and a
    /// program can tell. `None` where this machine or this level of containment allows no tracing.
    pub fn trace(&mut self, tree: &Arc<Tree>, job: &Job) -> io::Result<Option<(Outcome, Trace)>> {
        self.load(tree)?;
        self.ask(&Request::Trace(Cow::Borrowed(job)))
    }

    /// Runs `job` as [`run_fast`](Self::run_fast) would fork it, but traced. `None` where
    /// that cannot be done.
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
        if !std::ptr::eq(self.loaded.as_ptr(), Arc::as_ptr(tree)) {
            self.ask::<()>(&Request::Load(Cow::Borrowed(tree)))?;
            self.loaded = Arc::downgrade(tree);
        }
        Ok(())
    }

    /// Those of `paths`, within the tree, that exist after the last job.
    pub fn existing(&mut self, paths: Vec<String>) -> io::Result<Vec<String>> {
        self.ask(&Request::Existing(paths))
    }

    /// The tree as the last job left it, or what that job did to make it unreadable.
    pub fn snapshot(&mut self) -> io::Result<Result<Tree, String>> {
        self.ask(&Request::Snapshot)
    }

    fn ask<T: DeserializeOwned>(&mut self, request: &impl Serialize) -> io::Result<T> {
        let reply: Reply<T> = protocol::send(&*self.stream, request)
            .and_then(|()| protocol::receive(BufReader::new(&*self.stream)))
            .map_err(|error| io::Error::other(format!("the supervisor ended early ({error})")))?;
        reply.map_err(io::Error::other)
    }
}

impl Drop for Cell {
    fn drop(&mut self) {
        close(&self.stream);
    }
}

/// Ends every cell and its processes, for a program that is about to exit. No cell opens
/// afterwards.
pub fn close_all_cells() {
    let supervisors = supervisors();
    let streams: Vec<_> = supervisors
        .iter()
        .filter_map(|(_, stream)| stream.upgrade())
        .collect();
    streams.iter().for_each(|stream| close(stream));
    std::mem::forget(supervisors);
}

/// The supervisor answers the end of its input by cleaning up, and then closes its side.
fn close(mut stream: &UnixStream) {
    let _ = stream.shutdown(Shutdown::Write);
    let _ = stream.set_read_timeout(Some(Duration::from_secs(10)));
    let _ = io::copy(&mut stream, &mut io::sink());
}
