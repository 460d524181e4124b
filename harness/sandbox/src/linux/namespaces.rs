//! A private machine: its own processes, network and root, with only the view's paths, read-only.

use std::ffi::CString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use rustix::fs::{Mode, OFlags};
use rustix::mount::{self, MountFlags, MountPropagationFlags, UnmountFlags};
use rustix::process::{Pid, WaitOptions};
use rustix::thread::{CapabilitySet, UnshareFlags};

use super::checked;
use super::landlock::DEVICES;
use super::privileges::{self, NOBODY, has};
use super::view::{Sight, View};
use crate::supervisor::Folders;

/// Where the new root is put together. Any folder would do: only this namespace sees the mount.
const STAGE: &str = "/tmp";
const SCRATCH: &str = "/sandbox";
/// Who jobs are inside: never 0, so that `exec` grants them no capability there.
const INNER_ID: u32 = 1000;

/// Returns in a new process, number 1 of the new namespaces; the caller's waits for it and exits.
pub fn enter(view: &View, space: u64) -> io::Result<Folders> {
    // The kernel holds root to no process limit, so root's jobs run as nobody if they can.
    let become_nobody = has(CapabilitySet::SYS_ADMIN) && privileges::can_become_nobody() && view.is_open_to_all_users();
    // Held from the start, because the new root's `/proc` is read-only.
    let proc = rustix::fs::open("/proc", OFlags::PATH | OFlags::CLOEXEC, Mode::empty())?;
    if !has(CapabilitySet::SYS_ADMIN) {
        enter_user_namespace(&proc)??;
    }
    let (files, processes) = (UnshareFlags::NEWNS, UnshareFlags::NEWPID | UnshareFlags::NEWIPC);
    unshare(files | processes | UnshareFlags::NEWNET | UnshareFlags::NEWUTS)?;
    continue_in_child()?;

    rustix::system::sethostname(b"sandbox")?;
    let folders = build_root(view, space)?;
    if become_nobody {
        privileges::become_nobody(&folders)?;
        // Gives the cell its own count of processes; without it, the monitor alone counts them.
        rustix::process::set_dumpable_behavior(rustix::process::DumpableBehavior::Dumpable)?;
        enter_user_namespace(&proc).unwrap_or(Ok(()))?;
    }
    Ok(folders)
}

/// Whether this process is in a user namespace of its own, on a kernel that counts per namespace.
pub fn counts_processes_apart() -> bool {
    let release = rustix::system::uname().release().to_string_lossy().into_owned();
    let version: Vec<u32> = release.split(['.', '-']).take(2).filter_map(|part| part.parse().ok()).collect();
    let map = fs::read_to_string("/proc/self/uid_map").unwrap_or_default();
    version >= vec![5, 14] && map.split_whitespace().nth(2) == Some("1")
}

fn unshare(flags: UnshareFlags) -> io::Result<()> {
    // SAFETY: only `FILES` could invalidate descriptors, and it is never among the flags.
    Ok(unsafe { rustix::thread::unshare_unsafe(flags) }?)
}

/// The outer error is a refusal, which changes nothing; the inner leaves the ids unmapped.
fn enter_user_namespace(proc: &OwnedFd) -> io::Result<io::Result<()>> {
    let (user, group) = (rustix::process::geteuid().as_raw(), rustix::process::getegid().as_raw());
    unshare(UnshareFlags::NEWUSER)?;
    let settings = [
        ("self/setgroups", "deny".to_owned()),
        ("self/uid_map", format!("{INNER_ID} {user} 1")),
        ("self/gid_map", format!("{INNER_ID} {group} 1")),
    ];
    Ok(settings.into_iter().try_for_each(|(name, value)| {
        let file = rustix::fs::openat(proc, name, OFlags::WRONLY | OFlags::CLOEXEC, Mode::empty())?;
        File::from(file).write_all(value.as_bytes())
    }))
}

fn continue_in_child() -> io::Result<()> {
    // SAFETY: the supervisor has one thread, so the child may go on as the parent would have.
    let child = checked(unsafe { libc::fork() }.into())?;
    if let Some(child) = Pid::from_raw(child as i32) {
        let _ = rustix::process::waitpid(Some(child), WaitOptions::empty());
        // SAFETY: ends this process without running the destructors of what the child now owns.
        unsafe { libc::_exit(0) };
    }
    Ok(rustix::process::setsid().map(drop)?)
}

fn staged(path: impl AsRef<Path>) -> PathBuf {
    Path::new(STAGE).join(path.as_ref().strip_prefix("/").unwrap_or(path.as_ref()))
}

fn build_root(view: &View, space: u64) -> io::Result<Folders> {
    mount::mount_change("/", MountPropagationFlags::PRIVATE | MountPropagationFlags::REC)?;
    // Opened first, because the stage may cover them.
    let open = |path: &Path| rustix::fs::open(path, OFlags::PATH | OFlags::CLOEXEC, Mode::empty());
    let sources: Vec<_> = view.0.keys().map(|path| open(path)).collect();
    mount_tmpfs(Path::new(STAGE), "mode=755")?;
    for ((path, sight), source) in view.0.iter().zip(sources) {
        place(&staged(path), sight, &source?)?;
    }
    for device in DEVICES {
        place(&staged(device), &Sight::Readable, &open(Path::new(device))?)?;
    }

    let (inner, outer) = (Folders::within(Path::new(SCRATCH)), Folders::within(&staged(SCRATCH)));
    fs::create_dir_all(staged(SCRATCH))?;
    mount_tmpfs(&staged(SCRATCH), &format!("mode=755,size={space},nr_inodes={}", space / 4096 + 64))?;
    outer.create()?;
    add_customary_names(&inner.tmp)?;
    for writable in [&outer.work, &outer.tmp] {
        mount::mount_bind(writable, writable)?;
    }
    let inert = MountFlags::NOSUID | MountFlags::NODEV | MountFlags::NOEXEC;
    fs::create_dir_all(staged("/proc"))?;
    mount::mount("proc", staged("/proc"), "proc", inert, None)?;

    rustix::process::chdir(STAGE)?;
    rustix::process::pivot_root(".", ".")?;
    mount::unmount(".", UnmountFlags::DETACH)?;
    rustix::process::chdir("/")?;
    change_mount(Path::new("/"), libc::AT_RECURSIVE, libc::MOUNT_ATTR_RDONLY | libc::MOUNT_ATTR_NOSUID, 0)?;
    for writable in [&inner.work, &inner.tmp] {
        change_mount(writable, 0, 0, libc::MOUNT_ATTR_RDONLY)?;
    }
    Ok(inner)
}

fn place(target: &Path, sight: &Sight, opened: &OwnedFd) -> io::Result<()> {
    let source = PathBuf::from(format!("/proc/self/fd/{}", opened.as_raw_fd()));
    fs::create_dir_all(target.parent().unwrap_or(target))?;
    match sight {
        Sight::Link(destination) => symlink(destination, target),
        Sight::Secret if source.is_dir() => mount_tmpfs(target, "mode=755"),
        Sight::Secret => Ok(mount::mount_bind("/dev/null", target)?),
        Sight::Readable => {
            match source.is_dir() {
                true => fs::create_dir_all(target)?,
                false => drop(File::create_new(target)),
            }
            Ok(mount::mount_bind_recursive(&source, target)?)
        }
    }
}

/// What programs take for granted, where the view has not already put something there.
fn add_customary_names(tmp: &Path) -> io::Result<()> {
    let links = [
        ("/dev/fd", Path::new("/proc/self/fd")),
        ("/dev/stdin", Path::new("/proc/self/fd/0")),
        ("/dev/stdout", Path::new("/proc/self/fd/1")),
        ("/dev/stderr", Path::new("/proc/self/fd/2")),
        ("/dev/shm", tmp),
        ("/tmp", tmp),
    ];
    let accounts = [INNER_ID, NOBODY, 0].map(|id| format!("student:x:{id}:{id}::{}:/bin/sh\n", tmp.display()));
    fs::create_dir_all(staged("/etc"))?;
    if !staged("/etc/passwd").exists() {
        fs::write(staged("/etc/passwd"), accounts.concat())?;
    }
    links.into_iter().filter(|(name, _)| !staged(name).exists()).try_for_each(|(name, to)| symlink(to, staged(name)))
}

fn mount_tmpfs(target: &Path, options: &str) -> io::Result<()> {
    let flags = MountFlags::NOSUID | MountFlags::NODEV | MountFlags::NOATIME;
    Ok(mount::mount("tmpfs", target, "tmpfs", flags, CString::new(options)?.as_c_str())?)
}

fn change_mount(path: &Path, flags: i32, set: u64, clear: u64) -> io::Result<()> {
    let path = CString::new(path.as_os_str().as_encoded_bytes())?;
    let change = libc::mount_attr { attr_set: set, attr_clr: clear, propagation: 0, userns_fd: 0 };
    let size = size_of_val(&change);
    // SAFETY: `path` is a live C string, and `change` a live structure of the size given.
    checked(unsafe {
        libc::syscall(libc::SYS_mount_setattr, libc::AT_FDCWD, path.as_ptr(), flags, &raw const change, size)
    })
    .map(drop)
}
