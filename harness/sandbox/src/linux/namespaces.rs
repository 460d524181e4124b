//! Gives a sandbox its own processes, network and root folder with Linux namespaces.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::net::UnixDatagram;

use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, WaitOptions};
use rustix::thread::{CapabilitySet, UnshareFlags};

use super::privileges::{self, INNER_ID, has};
use super::root;
use super::syscall::checked;
use super::view::View;
use crate::folders::Folders;
use crate::session::start_session;

/// Enters new namespaces. This returns in a child, which is their process 1. The original process
/// waits for that child and then exits.
pub fn enter(view: &View, space: u64) -> io::Result<Folders> {
    // The kernel applies no process limit to root, so root's jobs run as `nobody` if they can.
    let become_nobody = has(CapabilitySet::SYS_ADMIN)
        && privileges::can_become_nobody()
        && view.is_open_to_all_users();
    // This is opened first, because the new root's `/proc` is read-only.
    let proc = rustix::fs::open("/proc", OFlags::PATH | OFlags::CLOEXEC, Mode::empty())?;
    if !has(CapabilitySet::SYS_ADMIN) {
        enter_user_namespace(&proc)?;
    }
    let (files, processes) = (
        UnshareFlags::NEWNS,
        UnshareFlags::NEWPID | UnshareFlags::NEWIPC,
    );
    unshare(files | processes | UnshareFlags::NEWNET | UnshareFlags::NEWUTS)?;
    continue_in_child()?;

    rustix::system::sethostname(b"sandbox")?;
    // A kernel that refuses this leaves a job with no network at all, which is safe.
    let _ = raise_loopback();
    let folders = root::build(view, space)?;
    if become_nobody {
        privileges::become_nobody(&folders)?;
        // A user namespace gives the sandbox its own count of processes. Writing its id maps needs
        // a dumpable process. The step is tried in a fork first, because a failure cannot be
        // undone.
        rustix::process::set_dumpable_behavior(rustix::process::DumpableBehavior::Dumpable)?;
        if succeeds_in_a_fork(|| enter_user_namespace(&proc))? {
            enter_user_namespace(&proc)?;
        }
    }
    Ok(folders)
}

/// Returns true if this process has its own user namespace, on a kernel that counts processes for
/// each namespace (5.14 or later).
pub fn counts_processes_apart() -> bool {
    let release = rustix::system::uname()
        .release()
        .to_string_lossy()
        .into_owned();
    let version: Vec<u32> = release
        .split(['.', '-'])
        .take(2)
        .filter_map(|part| part.parse().ok())
        .collect();
    let map = fs::read_to_string("/proc/self/uid_map").unwrap_or_default();
    version >= vec![5, 14] && map.split_whitespace().nth(2) == Some("1")
}

fn unshare(flags: UnshareFlags) -> io::Result<()> {
    // SAFETY: only `FILES` could invalidate descriptors, and it is never among the flags.
    Ok(unsafe { rustix::thread::unshare_unsafe(flags) }?)
}

/// Enters a new user namespace. A security module may allow that and then refuse the id maps.
fn enter_user_namespace(proc: &OwnedFd) -> io::Result<()> {
    let (user, group) = (
        rustix::process::geteuid().as_raw(),
        rustix::process::getegid().as_raw(),
    );
    unshare(UnshareFlags::NEWUSER)?;
    let settings = [
        ("self/setgroups", "deny".to_owned()),
        ("self/uid_map", format!("{INNER_ID} {user} 1")),
        ("self/gid_map", format!("{INNER_ID} {group} 1")),
    ];
    settings.into_iter().try_for_each(|(name, value)| {
        let file = rustix::fs::openat(proc, name, OFlags::WRONLY | OFlags::CLOEXEC, Mode::empty())?;
        File::from(file).write_all(value.as_bytes())
    })
}

fn succeeds_in_a_fork(step: impl FnOnce() -> io::Result<()>) -> io::Result<bool> {
    // SAFETY: the supervisor has one thread, so the child may go on as the parent would have.
    let child = checked(unsafe { libc::fork() }.into())?;
    let Some(child) = Pid::from_raw(child as i32) else {
        let code = i32::from(step().is_err());
        // SAFETY: ends the fork without running the destructors of what the parent owns.
        unsafe { libc::_exit(code) };
    };
    let ended = rustix::process::waitpid(Some(child), WaitOptions::empty())?;
    Ok(ended.is_some_and(|(_, status)| status.exit_status() == Some(0)))
}

/// Lets a job's processes reach one another at 127.0.0.1.
fn raise_loopback() -> io::Result<()> {
    // Without `TIME_WAIT` sockets, one job's closed connections cannot block a port for the next
    // job.
    let _ = fs::write("/proc/sys/net/ipv4/tcp_max_tw_buckets", "0");
    let socket = UnixDatagram::unbound()?;
    // SAFETY: `ifreq` holds only integers and a pointer, for which zero is valid.
    let mut request: libc::ifreq = unsafe { std::mem::zeroed() };
    request.ifr_name[..2].copy_from_slice(&[b'l' as libc::c_char, b'o' as libc::c_char]);
    request.ifr_ifru.ifru_flags = libc::IFF_UP as libc::c_short;
    // SAFETY: the descriptor is open, and `request` is the live structure that this call takes.
    checked(
        unsafe {
            libc::ioctl(
                socket.as_raw_fd(),
                libc::SIOCSIFFLAGS as _,
                &raw const request,
            )
        }
        .into(),
    )
    .map(drop)
}

/// Forks and continues in the child, because a new PID namespace applies only to children.
fn continue_in_child() -> io::Result<()> {
    // SAFETY: the supervisor has one thread, so the child may go on as the parent would have.
    let child = checked(unsafe { libc::fork() }.into())?;
    if let Some(child) = Pid::from_raw(child as i32) {
        let _ = rustix::process::waitpid(Some(child), WaitOptions::empty());
        // SAFETY: ends this process without running the destructors of what the child now owns.
        unsafe { libc::_exit(0) };
    }
    start_session()
}
