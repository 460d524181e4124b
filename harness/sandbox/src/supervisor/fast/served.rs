//! Has a [`Server`] do a job in the place of its program.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use serde_bytes::ByteBuf;

use super::roster::{Dependants, Found, Resident, Roster};
use crate::held::Held;
use crate::job::Role;
use crate::platform;
use crate::supervisor::children::Spent;
use crate::supervisor::meter::Meter;
use crate::supervisor::monitor::{Busy, Errand, Subject};
use crate::supervisor::spawn;
use crate::supervisor::streams::Printed;
use crate::supervisor::workplace::Workplace;
use crate::{
    Clients, Declined, Ending, FastMethod, FastOutcome, Job, Limit, Limits, Outcome, Ration, Server,
};

const ORDERS_DESCRIPTOR: i32 = 3;
const ANSWERS_DESCRIPTOR: i32 = 4;

/// For starting, and for tidying up after a job.
const PATIENCE: Duration = Duration::from_secs(20);

/// Files that jobs left open must leave the next job most of the 1,024 that a process may have.
const MOST_DESCRIPTORS: usize = 400;

const MOST_PREAMBLE_BYTES: u64 = 1 << 16;

/// A server, with all of a job that is fixed when it starts.
#[derive(Clone, PartialEq)]
pub struct Purpose {
    server: Server,
    blank: Job,
}

impl Purpose {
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
    /// Each job is charged this, as a plain start would have taken about as much.
    start_up: Duration,
    /// What it printed as it started, as a plain start would have.
    preamble: Printed,
    /// Why it will do no job of this purpose, if it has said so.
    refusal: Cell<Option<Declined>>,
    /// Its working folder.
    held: Held,
}

impl Dependants for Connection {}

/// Shows that an answer is the server's: a job never sees one that is still to be used.
struct Token(String);

impl Token {
    fn new() -> Self {
        Self(format!("{:016x}", RandomState::new().hash_one(())))
    }
}

/// Runs `job`, or says why it needs a cold start.
pub fn run(
    roster: &mut Roster<Purpose, Connection>,
    place: &mut Workplace<'_>,
    job: &Job,
    server: &Server,
    arguments: &[String],
    ration: Ration,
) -> io::Result<Result<FastOutcome, Declined>> {
    if !place.monitor.children.containment.can_hold_a_server() {
        return Ok(Err(Declined::NoIsolation));
    }
    let purpose = Purpose::of(job, server);
    let resident = match roster.find(&purpose, &mut place.monitor.children) {
        Found::Nothing(reason) => return Ok(Err(reason)),
        Found::Waiting(resident) if tidy(place, &resident.state)? => resident,
        Found::Waiting(resident) => {
            roster.write_off(resident, &mut place.monitor.children);
            return Ok(Err(Declined::Unfinished));
        }
        Found::Vacancy => match start(place, &purpose)? {
            Some(resident) => resident,
            None => {
                roster.give_up(purpose, Declined::ServerUnavailable);
                return Ok(Err(Declined::ServerUnavailable));
            }
        },
    };
    let outcome = send_on_errand(place, job, &resident, arguments, ration)?;
    let children = &mut place.monitor.children;
    match &outcome {
        Ok(_) if platform::open_descriptors(resident.process) <= MOST_DESCRIPTORS => {
            roster.keep(purpose, resident);
        }
        Ok(_) => children.end_resident(resident.process),
        Err(reason) if resident.state.refusal.get().is_some() => {
            children.end_resident(resident.process);
            roster.give_up(purpose, *reason);
        }
        Err(_) => roster.write_off(resident, children),
    }
    Ok(outcome.map(|outcome| FastOutcome::new(outcome, FastMethod::PersistentProcess)))
}

fn start(place: &mut Workplace<'_>, purpose: &Purpose) -> io::Result<Option<Resident<Connection>>> {
    let Purpose { server, blank } = purpose;
    // One server's threads would count against another's.
    place.monitor.children.end_all()?;
    place.prepare(blank)?;
    let Workplace { monitor, scratch } = &*place;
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
    let held = Held::of([scratch.working_folder(blank)])?;
    let Ok(process) = spawn::start(command)? else {
        return Ok(None);
    };
    place.monitor.children.residents.push(process);

    let mut state = Connection {
        orders,
        answers,
        start_up: Duration::ZERO,
        preamble: Printed::default(),
        refusal: Cell::new(None),
        held,
    };
    if !tidy(place, &state)? || !place.monitor.streams.drain(MOST_PREAMBLE_BYTES)? {
        place.monitor.children.end_resident(process);
        return Ok(None);
    }
    state.start_up = platform::cpu_of(process);
    state.preamble = place.monitor.streams.take();
    Ok(Some(Resident { process, state }))
}

/// Whether the server says that it is ready for a job.
fn tidy(place: &mut Workplace<'_>, connection: &Connection) -> io::Result<bool> {
    let Ok(token) = connection.order("tidy", &[]) else {
        return Ok(false);
    };
    let deadline = Instant::now() + PATIENCE;
    while Instant::now() < deadline {
        let monitor = &mut place.monitor;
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

fn send_on_errand(
    place: &mut Workplace<'_>,
    job: &Job,
    Resident { process, state }: &Resident<Connection>,
    arguments: &[String],
    ration: Ration,
) -> io::Result<Result<Outcome, Declined>> {
    let is_wiped = place.scratch.wipe_changed_files();
    place.prepare(job)?;
    if !is_wiped || !state.held.is_in_place() {
        return Ok(Err(Declined::FileChanged));
    }
    place.monitor.streams.begin_with(&state.preamble);
    let expand = |argument: &String| spawn::expand(argument, job, &place.scratch);
    let arguments: Vec<String> = arguments.iter().map(expand).collect();
    let start_up = Spent {
        cpu: state.start_up,
        peak_memory: 0,
    };
    let meter = Meter::after(start_up, ration.within(job.limits, start_up.cpu));
    let server = Busy::from_now(*process);
    let Ok(token) = state.order("run", &arguments) else {
        return Ok(Err(Declined::Unfinished));
    };
    let errand = Errand {
        server,
        answers: state.answers.as_fd(),
        read_exit_code: &|| state.answer(&token),
    };
    let outcome = place
        .monitor
        .watch(Subject::Served(errand), meter, &place.scratch)?;
    Ok(match outcome {
        Some(outcome) if is_beyond_doubt(&outcome, &job.limits) => Ok(outcome),
        Some(_) => Err(Declined::NearLimit),
        None => Err(state.refusal.get().unwrap_or(Declined::Unfinished)),
    })
}

/// A server is quicker than a plain start and holds more memory, so near a limit only a plain start
/// can tell on which side the job falls.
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

    /// The code in the answer that is waiting, if it bears `token`.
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
