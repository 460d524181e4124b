//! Gives a job to a persistent [`Server`] instead of starting its program.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use serde_bytes::ByteBuf;

use super::pool::{Dependants, Found, PersistentProcess, ProcessPool};
use crate::held::HeldFiles;
use crate::job::Role;
use crate::platform;
use crate::supervisor::children::Spent;
use crate::supervisor::job_runner::JobRunner;
use crate::supervisor::meter::Meter;
use crate::supervisor::monitor::{BusyProcess, ServedJob, Subject};
use crate::supervisor::spawn;
use crate::supervisor::streams::Printed;
use crate::{
    Clients, Declined, Ending, FastMethod, FastOutcome, Job, Limit, Limits, Outcome, Server,
    TimeLimit,
};

const ORDERS_DESCRIPTOR: i32 = 3;
const ANSWERS_DESCRIPTOR: i32 = 4;

/// The time that a server has for starting, and for tidying up after a job.
const TIDY_TIMEOUT: Duration = Duration::from_secs(20);

/// Files that jobs left open must leave the next job most of the 1,024 that a process may have.
const MOST_DESCRIPTORS: usize = 400;

const MOST_PREAMBLE_BYTES: u64 = 1 << 16;

/// Jobs share a server if this is equal. It holds the parts of a job that are fixed at the start.
#[derive(Clone, PartialEq)]
pub struct ConnectionKey {
    server: Server,
    blank: Job,
}

impl ConnectionKey {
    fn of(job: &Job, server: &Server) -> Self {
        let blank = Job {
            argv: server.argv.clone(),
            env: job.env.clone(),
            folder: match server.clients {
                Clients::OneTree => job.folder.clone(),
                Clients::AnyTree => String::new(),
            },
            files: Vec::new(),
            stdin: ByteBuf::new(),
            output_file: None,
            // The server's own time is limited apart from each job's.
            limits: Limits {
                cpu: Duration::ZERO,
                wall: Duration::ZERO,
                ..job.limits
            },
            warm: None,
        };
        Self {
            server: server.clone(),
            blank,
        }
    }

    pub fn is_for_one_tree(&self) -> bool {
        self.server.clients == Clients::OneTree
    }
}

/// The supervisor's end of a running server.
pub struct Connection {
    orders: PipeWriter,
    answers: PipeReader,
    /// The CPU time of the server's start. Each job is charged this, as a cold start would take as
    /// much.
    start_up: Duration,
    /// The server's output during its start, which a cold start would have printed too.
    preamble: Printed,
    /// The reason why the server refuses all these jobs, if it has given one.
    refusal: Cell<Option<Declined>>,
    /// The server's working folder.
    held: HeldFiles,
}

impl Dependants for Connection {}

/// A random word that proves that an answer is the server's. A job never sees an unused token.
struct Token(String);

impl Token {
    fn new() -> Self {
        Self(format!("{:016x}", RandomState::new().hash_one(())))
    }
}

/// Runs `job`, or says why it needs a cold start.
pub fn run(
    pool: &mut ProcessPool<ConnectionKey, Connection>,
    runner: &mut JobRunner<'_>,
    job: &Job,
    server: &Server,
    arguments: &[String],
    time_limit: TimeLimit,
) -> io::Result<Result<FastOutcome, Declined>> {
    if !runner.monitor.children.containment.can_hold_a_server() {
        return Ok(Err(Declined::NoIsolation));
    }
    let key = ConnectionKey::of(job, server);
    let persistent = match pool.find(&key, &mut runner.monitor.children) {
        Found::Nothing(reason) => return Ok(Err(reason)),
        Found::Waiting(persistent) if tidy(runner, &persistent.state)? => persistent,
        Found::Waiting(persistent) => {
            pool.discard(persistent, &mut runner.monitor.children);
            return Ok(Err(Declined::Unfinished));
        }
        Found::NoneYet => match start(runner, &key)? {
            Some(persistent) => persistent,
            None => {
                pool.give_up(key, Declined::ServerUnavailable);
                return Ok(Err(Declined::ServerUnavailable));
            }
        },
    };
    let outcome = run_on_server(runner, job, &persistent, arguments, time_limit)?;
    let children = &mut runner.monitor.children;
    match &outcome {
        Ok(_) if platform::open_descriptors(persistent.process) <= MOST_DESCRIPTORS => {
            pool.keep(key, persistent);
        }
        Ok(_) => children.end_persistent(persistent.process),
        Err(reason) if persistent.state.refusal.get().is_some() => {
            children.end_persistent(persistent.process);
            pool.give_up(key, *reason);
        }
        Err(_) => pool.discard(persistent, children),
    }
    Ok(outcome.map(|outcome| FastOutcome::new(outcome, FastMethod::PersistentProcess)))
}

fn start(
    runner: &mut JobRunner<'_>,
    key: &ConnectionKey,
) -> io::Result<Option<PersistentProcess<Connection>>> {
    let ConnectionKey { server, blank } = key;
    // Other processes are ended first, because their threads would count against this server's
    // limit.
    runner.monitor.children.end_all()?;
    runner.prepare(blank)?;
    let JobRunner { monitor, scratch } = &*runner;
    for (name, bytes) in &server.files {
        scratch.add_temporary_file(name, bytes)?;
    }
    let (their_orders, orders) = io::pipe()?;
    let (answers, their_answers) = io::pipe()?;
    let mut command = spawn::command(&blank.argv, blank, Role::Server, scratch, monitor)?;
    let passed = [
        (their_orders.into(), ORDERS_DESCRIPTOR),
        (their_answers.into(), ANSWERS_DESCRIPTOR),
    ];
    spawn::pass_descriptors(&mut command, passed)?;
    let held = HeldFiles::of([scratch.working_folder(blank)])?;
    let Ok(process) = spawn::start(command)? else {
        return Ok(None);
    };
    runner.monitor.children.persistent.push(process);

    let mut state = Connection {
        orders,
        answers,
        start_up: Duration::ZERO,
        preamble: Printed::default(),
        refusal: Cell::new(None),
        held,
    };
    if !tidy(runner, &state)? || !runner.monitor.streams.drain(MOST_PREAMBLE_BYTES)? {
        runner.monitor.children.end_persistent(process);
        return Ok(None);
    }
    state.start_up = platform::cpu_of(process);
    state.preamble = runner.monitor.streams.take();
    Ok(Some(PersistentProcess { process, state }))
}

/// Asks the server to clean up. Returns true if it answers that it is ready for a job.
fn tidy(runner: &mut JobRunner<'_>, connection: &Connection) -> io::Result<bool> {
    let Ok(token) = connection.order("tidy", &[]) else {
        return Ok(false);
    };
    let deadline = Instant::now() + TIDY_TIMEOUT;
    while Instant::now() < deadline {
        let monitor = &mut runner.monitor;
        let ready = monitor.poll(Some(connection.answers.as_fd()), deadline)?;
        if ready.answer {
            return Ok(connection.answer(&token).is_some());
        }
        if ready.output && !monitor.streams.drain(MOST_PREAMBLE_BYTES)? {
            break;
        }
        monitor.children.acknowledge();
    }
    Ok(false)
}

fn run_on_server(
    runner: &mut JobRunner<'_>,
    job: &Job,
    PersistentProcess { process, state }: &PersistentProcess<Connection>,
    arguments: &[String],
    time_limit: TimeLimit,
) -> io::Result<Result<Outcome, Declined>> {
    let is_wiped = runner.scratch.wipe_changed_files();
    runner.prepare(job)?;
    if !is_wiped || !state.held.is_in_place() {
        return Ok(Err(Declined::FileChanged));
    }
    runner.monitor.streams.begin_with(&state.preamble);
    let expand = |argument: &String| spawn::expand(argument, job, &runner.scratch);
    let arguments: Vec<String> = arguments.iter().map(expand).collect();
    let start_up = Spent {
        cpu: state.start_up,
        peak_memory: 0,
    };
    let meter = Meter::after(start_up, time_limit.within(job.limits, start_up.cpu));
    let server = BusyProcess::from_now(*process);
    let Ok(token) = state.order("run", &arguments) else {
        return Ok(Err(Declined::Unfinished));
    };
    let served = ServedJob {
        server,
        answers: state.answers.as_fd(),
        read_exit_code: &|| state.answer(&token),
    };
    let outcome = runner
        .monitor
        .watch(Subject::Served(served), meter, &runner.scratch)?;
    Ok(match outcome {
        Some(outcome) if is_beyond_doubt(&outcome, &job.limits) => Ok(outcome),
        Some(_) => Err(Declined::NearLimit),
        None => Err(state.refusal.get().unwrap_or(Declined::Unfinished)),
    })
}

/// Returns true if the job is far from its limits. A server is faster than a cold start and holds
/// more memory, so near a limit only a cold start can give the verdict.
fn is_beyond_doubt(outcome: &Outcome, limits: &Limits) -> bool {
    match outcome.ending {
        Ending::Exceeded(limit) => matches!(limit, Limit::Cpu | Limit::Output),
        _ => outcome.cpu <= limits.cpu / 2 && outcome.peak_memory <= limits.memory / 2,
    }
}

impl Connection {
    fn order(&self, kind: &str, arguments: &[String]) -> io::Result<Token> {
        let token = Token::new();
        let words = [kind, &token.0]
            .into_iter()
            .chain(arguments.iter().map(String::as_str));
        let text: String = words.flat_map(|word| [word, "\0"]).collect();
        let length = (text.len() as u32).to_be_bytes();
        (&self.orders).write_all(&[&length, text.as_bytes()].concat())?;
        Ok(token)
    }

    /// Reads the waiting answer. Returns its exit code if it has the right `token`.
    fn answer(&self, token: &Token) -> Option<u8> {
        let mut line = [0; 64];
        let length = (&self.answers).read(&mut line).ok()?;
        let line = std::str::from_utf8(&line[..length]).ok()?;
        let answer = line.strip_prefix(&token.0)?.trim();
        self.refusal.set(match answer {
            "unfit" => Some(Declined::ServerUnavailable),
            "hash order" => Some(Declined::HashOrder),
            _ => None,
        });
        answer.parse().ok()
    }
}
