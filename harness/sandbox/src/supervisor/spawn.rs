//! Starts a job's first process.

use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::process::Command;

use rustix::fs::Mode;
use rustix::io::fcntl_dupfd_cloexec;
use rustix::process::{Pid, Resource, Rlimit, getrlimit, setrlimit};

use super::monitor::Monitor;
use super::scratch::Scratch;
use crate::job::Role;
use crate::session::start_session;
use crate::{Job, TEMPORARY_FOLDER, WORKING_FOLDER, compat};

/// A server's `RLIMIT_CPU` counts all its jobs together. The server is replaced after this much
/// more.
const SERVERS_CPU_SECONDS: u64 = 600;

/// Leaves the terminal, and resets the inherited settings that would make a job depend on who
/// started `grade`.
pub fn detach_and_reset() -> io::Result<()> {
    start_session()?;
    rustix::process::umask(Mode::from_raw_mode(0o022));
    for signal in (1..32).filter(|&signal| signal != libc::SIGPIPE) {
        // SAFETY: restores the default action; no handler of ours exists yet.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
    }
    lower(Resource::Core, 0)?;
    lower(Resource::Nofile, 1024)?;
    // The hard limit stays, because programs with deep recursion may raise their own stack limit.
    let maximum = getrlimit(Resource::Stack).maximum;
    let current = Some(maximum.unwrap_or(u64::MAX).min(8 << 20));
    Ok(setrlimit(Resource::Stack, Rlimit { current, maximum })?)
}

fn lower(resource: Resource, value: u64) -> io::Result<()> {
    let value = Some(getrlimit(resource).maximum.unwrap_or(u64::MAX).min(value));
    Ok(setrlimit(
        resource,
        Rlimit {
            current: value,
            maximum: value,
        },
    )?)
}

/// Replaces the placeholders for the folders whose paths only the sandbox knows.
pub fn expand(text: &str, job: &Job, scratch: &Scratch) -> String {
    text.replace(
        WORKING_FOLDER,
        &scratch.working_folder(job).to_string_lossy(),
    )
    .replace(TEMPORARY_FOLDER, &scratch.folders.tmp.to_string_lossy())
}

/// Returns the command for `argv`, with the job's folder, environment, limits and restrictions.
pub fn command(
    argv: &[String],
    job: &Job,
    role: Role,
    scratch: &Scratch,
    monitor: &Monitor<'_>,
) -> io::Result<Command> {
    let expand = |text: &str| expand(text, job, scratch);
    let (program, arguments) = argv
        .split_first()
        .ok_or_else(|| io::Error::other("the command is empty"))?;
    let mut command = Command::new(expand(program));
    command
        .args(arguments.iter().map(|argument| expand(argument)))
        .current_dir(scratch.working_folder(job))
        .env_clear()
        .envs(
            job.env
                .iter()
                .filter(|(name, _)| name != compat::STACK_VARIABLE)
                .map(|(name, value)| (name, expand(value))),
        )
        .env("HOME", &scratch.folders.home)
        .env("TMPDIR", &scratch.folders.tmp);
    monitor.streams.attach(&mut command)?;

    let limits = job.limits;
    let guard = monitor.children.containment.child_guard(&limits, role);
    let stack = compat::stack_bytes_of(job).or(monitor.stack_bytes);
    let spare_seconds = match role {
        Role::Server => SERVERS_CPU_SECONDS,
        _ => 3,
    };
    let confine = move || {
        stack.map_or(Ok(()), |bytes| lower(Resource::Stack, bytes))?;
        // The monitor enforces the exact limits. These looser ones hold even if the monitor is
        // gone.
        lower(Resource::Cpu, limits.cpu.as_secs() + spare_seconds)?;
        lower(Resource::Fsize, limits.disk + 1)?;
        guard.apply()
    };
    // SAFETY: the supervisor has one thread, so its fork inherits no lock that another holds.
    unsafe { command.pre_exec(confine) };
    Ok(command)
}

/// Gives the command's process each descriptor under its number, which is below 10.
pub fn pass_descriptors(command: &mut Command, wanted: [(OwnedFd, i32); 2]) -> io::Result<()> {
    let mut passed = Vec::new();
    for (descriptor, number) in wanted {
        passed.push((fcntl_dupfd_cloexec(descriptor, 10)?, number));
    }
    let renumber = move || {
        for (descriptor, number) in &passed {
            // SAFETY: runs last before `exec`, which would have closed what `number` was.
            if unsafe { libc::dup2(descriptor.as_raw_fd(), *number) } < 0 {
                return Err(io::Error::last_os_error());
            }
        }
        Ok(())
    };
    // SAFETY: the closure makes only `dup2` calls.
    unsafe { command.pre_exec(renumber) };
    Ok(())
}

/// Starts a command. The inner error is about this program, such as a missing file. The outer error
/// means that no program can be started.
pub fn start(mut command: Command) -> io::Result<io::Result<Pid>> {
    match command.spawn() {
        // The monitor reaps it.
        Ok(child) => Ok(Ok(Pid::from_child(&child))),
        Err(error) => match error.raw_os_error() {
            Some(
                libc::ENOENT
                | libc::EACCES
                | libc::ENOEXEC
                | libc::ELOOP
                | libc::ENOTDIR
                | libc::E2BIG,
            ) => Ok(Err(error)),
            _ => Err(error),
        },
    }
}
