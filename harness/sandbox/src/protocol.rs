//! The messages between a [`Cell`](crate::Cell) and its supervisor.

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Access, FastStart, Job, Mechanisms, Ration, Teardown, Tree};

/// The first message. The reply is the mechanisms that the supervisor could put in place.
#[derive(Serialize, Deserialize)]
pub struct Setup {
    pub wanted: Mechanisms,
    pub access: Access,
    /// Bytes that the scratch folder can hold.
    pub space: u64,
    /// The home folder of whoever runs `grade`.
    pub home: Option<PathBuf>,
}

#[derive(Serialize, Deserialize)]
pub enum Request<'a> {
    /// Replied to with `()`.
    Load(Cow<'a, Tree>),
    /// Replied to with an `Outcome`.
    Run(Cow<'a, Job>),
    /// Replied to with a `Result<FastOutcome, Declined>`.
    RunFast(Cow<'a, Job>, Cow<'a, FastStart>, Ration),
    /// Replied to with an `Option<(Outcome, Trace)>`.
    Trace(Cow<'a, Job>),
    /// Replied to with an `Option<(Outcome, CopyTrace)>`.
    TraceCopy(Cow<'a, Job>, Cow<'a, FastStart>, Teardown),
    /// Replied to with those of the paths in the tree that the last job left existing.
    Existing(Vec<String>),
    /// Replied to with what the last job left, as a `Reply<Tree>`.
    Snapshot,
}

pub type Reply<T> = Result<T, String>;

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
