//! The supervisor, which is the process that runs jobs inside a sandbox. It has one thread, and it
//! touches the jobs' files only while no job runs.

mod children;
mod fast;
mod job_runner;
mod meter;
mod monitor;
mod scratch;
mod spawn;
mod streams;

use std::io::{self, BufReader};
use std::net::Shutdown;
use std::os::fd::FromRawFd;
use std::os::unix::net::UnixStream;
use std::process::ExitCode;

use serde::Serialize;

use self::fast::FastStarts;
use self::job_runner::JobRunner;
use crate::platform;
use crate::protocol::{self, Reply, Request, SupervisorFailure};

/// Serves the [`Sandbox`](crate::Sandbox) at the other end of standard input until it goes away.
pub fn supervise() -> ExitCode {
    platform::close_inherited_descriptors();
    // SAFETY: descriptor 0 is open, and nothing else in a supervisor reads or closes it.
    let control = unsafe { UnixStream::from_raw_fd(0) };
    let served = serve(&control);
    if let Err(error) = &served {
        let _ = protocol::send(
            &control,
            &Reply::<()>::Err(SupervisorFailure(error.to_string())),
        );
    }
    let _ = control.shutdown(Shutdown::Both);
    ExitCode::from(u8::from(served.is_err()))
}

fn serve(control: &UnixStream) -> io::Result<()> {
    fn reply(control: &UnixStream, value: impl Serialize) -> io::Result<()> {
        protocol::send(control, &Reply::Ok(value))
    }
    let mut requests = BufReader::new(control);
    let mut runner = JobRunner::new(control, &protocol::receive(&mut requests)?)?;
    let mut fast_starts = FastStarts::default();
    reply(control, runner.monitor.children.containment.mechanisms)?;
    while let Ok(request) = protocol::receive(&mut requests) {
        match request {
            Request::Load(tree) => {
                fast_starts.leave_tree(&mut runner);
                reply(control, runner.scratch.load(tree.into_owned())?)?;
            }
            Request::Run(job) => reply(control, runner.run(&job)?)?,
            Request::RunFast(job, start, time_limit) => reply(
                control,
                fast_starts.run(&mut runner, &job, &start, time_limit)?,
            )?,
            Request::Trace(job) => reply(control, runner.trace(&job)?)?,
            Request::TraceCopy(job, start, teardown) => {
                let traced = fast_starts.trace_copy(&mut runner, &job, &start, teardown)?;
                reply(control, traced)?;
            }
            Request::Existing(paths) => reply(control, runner.scratch.existing(paths))?,
            Request::ReadTree => reply(control, runner.scratch.read_tree())?,
        }
    }
    Ok(())
}
