//! The messages between a [`Sandbox`](crate::Sandbox) and its supervisor.

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Access, FastStart, Job, Mechanisms, Teardown, TimeLimit, Tree};

/// The first message. The reply is the mechanisms that the supervisor could put in place.
#[derive(Serialize, Deserialize)]
pub struct Setup {
    pub wanted: Mechanisms,
    pub access: Access,
    /// The number of bytes that the scratch folder can hold.
    pub space: u64,
    /// The stack limit of every job, if it is not the usual one.
    pub stack_bytes: Option<u64>,
    /// The home folder of whoever runs `grade`.
    pub home: Option<PathBuf>,
}

#[derive(Serialize, Deserialize)]
pub enum Request<'a> {
    /// Loads a tree. The reply is `()`.
    Load(Cow<'a, Tree>),
    /// Starts a job cold. The reply is an `Outcome`.
    Run(Cow<'a, Job>),
    /// Gives a job a fast start. The reply is a `Result<FastOutcome, Declined>`.
    RunFast(Cow<'a, Job>, Cow<'a, FastStart>, TimeLimit),
    /// Traces a cold start. The reply is an `Option<(Outcome, Trace)>`.
    Trace(Cow<'a, Job>),
    /// Traces a fork. The reply is an `Option<(Outcome, CopyTrace)>`.
    TraceCopy(Cow<'a, Job>, Cow<'a, FastStart>, Teardown),
    /// Asks which of these paths exist after the last job. The reply is a `Vec<String>`.
    Existing(Vec<String>),
    /// Reads the files that the last job left. The reply is a `Result<Tree, UnreadableTree>`.
    ReadTree,
}

pub type Reply<T> = Result<T, SupervisorFailure>;

/// The error that ended a supervisor. An `io::Error` cannot be sent, so its text is.
#[derive(Debug, Serialize, Deserialize, thiserror::Error)]
#[error("{0}")]
pub struct SupervisorFailure(pub String);

/// The files that a job left cannot be read, for example because they are too large.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[error("{0}")]
pub struct UnreadableTree(pub(crate) String);

const HEADER: usize = size_of::<u64>();

pub fn send(mut stream: impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut frame = postcard::to_extend(message, vec![0; HEADER]).map_err(io::Error::other)?;
    let length = (frame.len() - HEADER) as u64;
    frame[..HEADER].copy_from_slice(&length.to_le_bytes());
    stream.write_all(&frame)
}

pub fn receive<T: DeserializeOwned>(mut stream: impl Read) -> io::Result<T> {
    let mut header = [0; HEADER];
    stream.read_exact(&mut header)?;
    let mut frame = vec![0; u64::from_le_bytes(header) as usize];
    stream.read_exact(&mut frame)?;
    postcard::from_bytes(&frame).map_err(io::Error::other)
}
