//! Drops the privileges of root.

use std::os::unix::fs::chown;
use std::{fs, io};

use rustix::process::{DumpableBehavior, Gid, Uid};
use rustix::thread::{CapabilitySet, CapabilitySets};

use crate::folders::Folders;

pub const NOBODY: u32 = 65534;
/// The user id of jobs in a user namespace. It is not 0, so that `exec` grants them no capability.
pub const INNER_ID: u32 = 1000;

pub fn has(needed: CapabilitySet) -> bool {
    rustix::thread::capabilities(None).is_ok_and(|sets| sets.effective.contains(needed))
}

pub fn can_become_nobody() -> bool {
    let maps_nobody = |line: &str| {
        let numbers: Vec<u64> = line
            .split_whitespace()
            .filter_map(|number| number.parse().ok())
            .collect();
        matches!(numbers[..], [first, _, count] if (first..first + count).contains(&NOBODY.into()))
    };
    has(CapabilitySet::SETUID | CapabilitySet::SETGID | CapabilitySet::CHOWN)
        && fs::read_to_string("/proc/self/uid_map").is_ok_and(|map| map.lines().any(maps_nobody))
}

pub fn become_nobody(folders: &Folders) -> io::Result<()> {
    folders
        .owned()
        .try_for_each(|path| chown(path, Some(NOBODY), Some(NOBODY)))?;
    let (user, group) = (Uid::from_raw(NOBODY), Gid::from_raw(NOBODY));
    rustix::thread::set_thread_groups(&[])?;
    rustix::thread::set_thread_res_gid(group, group, group)?;
    Ok(rustix::thread::set_thread_res_uid(user, user, user)?)
}

/// Drops all capabilities for ever. With `no_new_privs`, not even root's `exec` brings one back.
pub fn drop_all() -> io::Result<()> {
    rustix::thread::set_no_new_privs(true)?;
    let none = CapabilitySet::empty();
    rustix::thread::set_capabilities(
        None,
        CapabilitySets {
            effective: none,
            permitted: none,
            inheritable: none,
        },
    )?;
    // Hides this process's executable, memory and descriptors from jobs of the same user.
    Ok(rustix::process::set_dumpable_behavior(
        DumpableBehavior::NotDumpable,
    )?)
}
