//! Python interpreters that wait, fully contained, and fork once for each job. See
//! `start_up_modules/`.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::time::{Duration, Instant};

use rustix::io::fcntl_dupfd_cloexec;
use rustix::process::Pid;

use super::monitor::Monitor;
use super::scratch::Scratch;
use super::spawn;
use crate::job::Role;
use crate::{Job, WarmStart};

/// The descriptors on which `sitecustomize.py` expects its socket and the file for the script's
/// bytecode.
const SOCKET: i32 = 3;
const BYTECODE: i32 = 4;
const MOST_INTERPRETERS: usize = 4;
const PATIENCE: Duration = Duration::from_secs(20);

/// All of a job that is fixed when its interpreter starts.
#[derive(PartialEq)]
struct Purpose {
    command: Vec<String>,
    env: Vec<(String, String)>,
    folder: String,
    warm: WarmStart,
    inherited_limits: (Duration, u64, u64),
}

pub struct Interpreter {
    pub process: Pid,
    pub socket: UnixStream,
    bytecode: File,
    bytecode_stamp: (i64, i64),
}

/// `None` marks a purpose for which no interpreter would start.
#[derive(Default)]
pub struct Interpreters(Vec<(Purpose, Option<Interpreter>)>);

impl Interpreters {
    /// The interpreter for `job`, started now if need be.
    pub fn find(
        &mut self,
        job: &Job,
        scratch: &Scratch,
        monitor: &mut Monitor<'_>,
    ) -> io::Result<Option<&Interpreter>> {
        let Some(warm) = &job.warm else {
            return Ok(None);
        };
        let Some(command) = job.argv.get(..=warm.script_index) else {
            return Ok(None);
        };
        let purpose = Purpose {
            command: command.to_vec(),
            env: job.env.clone(),
            folder: job.folder.clone(),
            warm: warm.clone(),
            inherited_limits: (job.limits.cpu, job.limits.disk, job.limits.processes),
        };
        let is_known = self.0.iter().any(|(known, _)| *known == purpose);
        let is_full = !is_known && monitor.children.residents.len() >= MOST_INTERPRETERS;
        if is_full
            || self
                .0
                .iter()
                .flat_map(|(_, slot)| slot)
                .any(Interpreter::is_tampered_with)
        {
            monitor.children.end_all()?;
        }
        self.0.retain(|(_, slot)| {
            slot.as_ref()
                .is_none_or(|waiting| monitor.children.residents.contains(&waiting.process))
        });

        let index = match self.0.iter().position(|(known, _)| *known == purpose) {
            Some(index) => index,
            None => {
                let started = Interpreter::start(job, warm, scratch, monitor)?;
                match &started {
                    Some(interpreter) => monitor.children.residents.push(interpreter.process),
                    None => drop(monitor.children.end_all()?),
                }
                self.0.push((purpose, started));
                self.0.len() - 1
            }
        };
        Ok(self.0[index].1.as_ref())
    }
}

impl Interpreter {
    fn start(
        job: &Job,
        warm: &WarmStart,
        scratch: &Scratch,
        monitor: &mut Monitor<'_>,
    ) -> io::Result<Option<Self>> {
        let (socket, theirs) = UnixStream::pair()?;
        let bytecode = tempfile::tempfile_in(&scratch.folders.tmp)?;
        let mut argv = job.argv[..warm.script_index].to_vec();
        argv.push(format!("/proc/self/fd/{BYTECODE}"));
        let mut command = spawn::command(&argv, job, Role::Resident, scratch, monitor)?;
        let own_path = job
            .env
            .iter()
            .find(|(name, _)| name == "PYTHONPATH")
            .map(|(_, value)| format!(":{value}"));
        command.env(
            "PYTHONPATH",
            format!(
                "{}{}",
                scratch.folders.lib.display(),
                own_path.unwrap_or_default()
            ),
        );
        let passed = [
            (fcntl_dupfd_cloexec(&theirs, 10)?, SOCKET),
            (fcntl_dupfd_cloexec(&bytecode, 10)?, BYTECODE),
        ];
        drop(theirs);
        let pass_descriptors = move || {
            passed.iter().try_for_each(|(descriptor, number)| {
                // SAFETY: runs last before `exec`, which would have closed what `number` was.
                let result = unsafe { libc::dup2(descriptor.as_raw_fd(), *number) };
                if result < 0 {
                    Err(io::Error::last_os_error())
                } else {
                    Ok(())
                }
            })
        };
        // SAFETY: the closure makes only `dup2` calls.
        unsafe { command.pre_exec(pass_descriptors) };
        let Ok(process) = spawn::start(command)? else {
            return Ok(None);
        };

        let script = spawn::expand(&job.argv[warm.script_index], job, scratch);
        if send(
            &socket,
            [script, warm.preload.join(" "), warm.own_modules.join(" ")],
        )
        .is_err()
        {
            return Ok(None);
        }
        let deadline = Instant::now() + PATIENCE;
        loop {
            let ready = monitor.poll(Some(std::os::fd::AsFd::as_fd(&socket)), deadline)?;
            // What an interpreter prints as it starts belongs in every job's output.
            if ready.output || Instant::now() > deadline {
                return Ok(None);
            } else if ready.socket {
                break;
            }
            monitor.children.acknowledge();
        }
        let is_ready = (&socket).read(&mut [0]).is_ok_and(|count| count == 1);
        Ok(is_ready.then_some(Self {
            process,
            socket,
            bytecode_stamp: stamp(&bytecode)?,
            bytecode,
        }))
    }

    /// A job can reach the bytecode through `/proc`; the next job must not run what it wrote.
    fn is_tampered_with(&self) -> bool {
        stamp(&self.bytecode).ok() != Some(self.bytecode_stamp)
    }

    pub fn fork(&self, job: &Job, scratch: &Scratch) -> io::Result<()> {
        let folder = scratch.working_folder(job);
        let arguments = &job.argv[job.warm.as_ref().map_or(0, |warm| warm.script_index)..];
        let arguments = arguments
            .iter()
            .map(|argument| spawn::expand(argument, job, scratch));
        send(
            &self.socket,
            std::iter::once(folder.to_string_lossy().into_owned()).chain(arguments),
        )
    }
}

fn stamp(file: &File) -> io::Result<(i64, i64)> {
    file.metadata()
        .map(|metadata| (metadata.ctime(), metadata.ctime_nsec()))
}

fn send(mut socket: &UnixStream, words: impl IntoIterator<Item = String>) -> io::Result<()> {
    let text = words.into_iter().collect::<Vec<_>>().join("\0");
    socket.write_all(&[&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat())
}
