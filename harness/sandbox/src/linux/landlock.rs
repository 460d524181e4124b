//! Builds the Landlock rules, which limit the files that a job may use and the processes it may
//! signal.

use std::io;
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};

use landlock::{
    ABI, Access, AccessFs, AccessNet, Ruleset, RulesetAttr, RulesetCreatedAttr, RulesetError,
    Scope, path_beneath_rules,
};

use crate::folders::Folders;

pub const DEVICES: [&str; 5] = [
    "/dev/null",
    "/dev/zero",
    "/dev/full",
    "/dev/random",
    "/dev/urandom",
];

/// Later versions add nothing that is used here.
const NEWEST_USED: libc::c_long = 6;

/// Returns the version of Landlock that the kernel offers, or 0 without Landlock.
pub fn abi() -> u8 {
    const ASK_VERSION: u32 = 1;
    // SAFETY: with this flag the kernel reads no memory, and demands the null pointer.
    let version = unsafe {
        libc::syscall(
            libc::SYS_landlock_create_ruleset,
            std::ptr::null::<u8>(),
            0,
            ASK_VERSION,
        )
    };
    version.clamp(0, NEWEST_USED) as u8
}

/// The network that a job is on.
#[derive(Clone, Copy, PartialEq)]
pub enum Network {
    /// The job is on the machine's network.
    Shared,
    /// The job has only the sandbox's own loopback device.
    Private,
}

/// Builds a ruleset. In the `listable` folders a job can see names, but it can read only
/// `readable`.
pub fn ruleset(
    version: u8,
    readable: &[PathBuf],
    listable: &[PathBuf],
    folders: &Folders,
    network: Network,
) -> io::Result<OwnedFd> {
    let abi = ABI::from(i32::from(version));
    let build = || -> Result<Option<OwnedFd>, RulesetError> {
        let mut ruleset = Ruleset::default().handle_access(AccessFs::from_all(abi))?;
        if version >= 4 && network == Network::Shared {
            ruleset = ruleset.handle_access(AccessNet::from_all(abi))?;
        }
        if version >= 6 {
            ruleset = ruleset.scope(Scope::from_all(abi))?;
        }
        let readable = readable
            .iter()
            .map(PathBuf::as_path)
            .chain([folders.lib.as_path()]);
        let writable = DEVICES.iter().map(Path::new).chain(folders.writable());
        Ok(ruleset
            .create()?
            .add_rules(path_beneath_rules(readable, AccessFs::from_read(abi)))?
            .add_rules(path_beneath_rules(listable, AccessFs::ReadDir))?
            .add_rules(path_beneath_rules(writable, AccessFs::from_all(abi)))?
            .into())
    };
    build()
        .map_err(io::Error::other)?
        .ok_or_else(|| io::Error::other("Landlock refused the rules"))
}
