//! The process inside a cell. It has one thread, and acts on files only while no job runs.

mod children;
mod fast;
mod meter;
mod monitor;
mod scratch;
mod spawn;
mod streams;
mod workplace;

use std::io::{self, BufReader};
use std::net::Shutdown;
use std::os::fd::FromRawFd;
use std::os::unix::net::UnixStream;
use std::process::ExitCode;

use serde::Serialize;

use self::fast::Residents;
use self::workplace::Workplace;
use crate::platform;
use crate::protocol::{self, Request};

/// Serves the [`Cell`](crate::Cell) at the other end of standard input until it goes away.
pub fn supervise() -> ExitCode {
    platform::close_inherited_descriptors();
    // SAFETY: descriptor 0 is open, and nothing else in a supervisor reads or closes it.
    let control = unsafe { UnixStream::from_raw_fd(0) };
    let served = serve(&control);
    if let Err(error) = &served {
        let _ = protocol::send(&control, &Err::<(), _>(error.to_string()));
    }
    let _ = control.shutdown(Shutdown::Both);
    ExitCode::from(u8::from(served.is_err()))
}

fn serve(control: &UnixStream) -> io::Result<()> {
    fn reply(control: &UnixStream, value: impl Serialize) -> io::Result<()> {
        protocol::send(control, &Ok::<_, String>(value))
    }
    let mut requests = BufReader::new(control);
    let mut place = Workplace::new(control, &protocol::receive(&mut requests)?)?;
    let mut residents = Residents::default();
    reply(control, place.monitor.children.containment.mechanisms)?;
    while let Ok(request) = protocol::receive(&mut requests) {
        match request {
            Request::Load(tree) => {
                residents.leave_tree(&mut place);
                reply(control, place.scratch.load(tree.into_owned())?)?;
            }
            Request::Run(job) => reply(control, place.run(&job)?)?,
            Request::RunFast(job, start, ration) => {
                reply(control, residents.run(&mut place, &job, &start, ration)?)?
            }
            Request::Trace(job) => reply(control, place.trace(&job)?)?,
            Request::TraceCopy(job, start, teardown) => {
                let traced = residents.trace_copy(&mut place, &job, &start, teardown)?;
                reply(control, traced)?;
            }
            Request::Existing(paths) => reply(control, place.scratch.existing(paths))?,
            Request::Snapshot => reply(control, place.scratch.snapshot())?,
        }
    }
    Ok(())
}
