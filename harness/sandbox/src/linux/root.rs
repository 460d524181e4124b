//! Builds a sandbox's own root folder: read-only mounts of the readable paths, and a scratch folder
//! in memory.

use std::collections::BTreeSet;
use std::ffi::CString;
use std::fs::{self, File};
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use rustix::fs::{Mode, OFlags};
use rustix::mount::{self, MountFlags, MountPropagationFlags, UnmountFlags};

use super::landlock::DEVICES;
use super::privileges::{INNER_ID, NOBODY};
use super::syscall::checked;
use super::view::{View, Visibility};
use crate::folders::Folders;

/// The new root is assembled here. Any folder would do, because only this namespace sees the mount.
const STAGE: &str = "/tmp";
/// One mount holds everything that a job can write, so that `rename` works between any two of its
/// folders, as it does outside `grade`.
const SCRATCH: &str = "/sandbox";

/// Builds the root and moves into it. `space` is the size of the scratch folder in bytes.
pub fn build(view: &View, space: u64) -> io::Result<Folders> {
    mount::mount_change(
        "/",
        MountPropagationFlags::PRIVATE | MountPropagationFlags::REC,
    )?;
    // The sources are opened first, because the mount on `/tmp` may hide them.
    let sources: Vec<_> = view.paths.keys().map(|path| open_path(path)).collect();
    mount_tmpfs(Path::new(STAGE), "mode=755")?;

    let mut folders = Folders::within(Path::new(SCRATCH));
    let staged_folders = Folders::within(&staged(SCRATCH));
    fs::create_dir_all(staged(SCRATCH))?;
    mount_tmpfs(
        &staged(SCRATCH),
        &format!("mode=755,size={space},nr_inodes={}", space / 4096 + 1024),
    )?;
    staged_folders.create()?;
    // As a mount of its own, `lib` stays read-only when the scratch folder is made writable below.
    mount::mount_bind(&staged_folders.lib, &staged_folders.lib)?;
    symlink(
        folders.tmp.strip_prefix("/").unwrap_or(&folders.tmp),
        staged("/tmp"),
    )?;
    for name in mount_points_in_tmp(view) {
        let place = staged_folders.tmp.join(&name);
        if !view.paths.contains_key(&Path::new("/tmp").join(&name)) {
            fs::create_dir(&place)?;
            mount_tmpfs(&place, "mode=755")?;
        }
        folders.mounted_in_tmp.push(folders.tmp.join(name));
    }

    for ((path, visibility), source) in view.paths.iter().zip(sources) {
        match source {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            source => place(&staged(path), visibility, &source?)?,
        }
    }
    for device in DEVICES {
        place(
            &staged(device),
            &Visibility::Readable,
            &open_path(Path::new(device))?,
        )?;
    }
    add_customary_names(&folders)?;
    let inert = MountFlags::NOSUID | MountFlags::NODEV | MountFlags::NOEXEC;
    fs::create_dir_all(staged("/proc"))?;
    mount::mount("proc", staged("/proc"), "proc", inert, None)?;

    rustix::process::chdir(STAGE)?;
    // With "." twice, the old root is stacked on the new one, and needs no folder to be moved to.
    rustix::process::pivot_root(".", ".")?;
    mount::unmount(".", UnmountFlags::DETACH)?;
    rustix::process::chdir("/")?;
    change_mount(
        Path::new("/"),
        libc::AT_RECURSIVE,
        libc::MOUNT_ATTR_RDONLY | libc::MOUNT_ATTR_NOSUID,
        0,
    )?;
    change_mount(Path::new(SCRATCH), 0, 0, libc::MOUNT_ATTR_RDONLY)?;
    Ok(folders)
}

fn open_path(path: &Path) -> io::Result<OwnedFd> {
    Ok(rustix::fs::open(
        path,
        OFlags::PATH | OFlags::CLOEXEC,
        Mode::empty(),
    )?)
}

fn staged(path: impl AsRef<Path>) -> PathBuf {
    Path::new(STAGE).join(path.as_ref().strip_prefix("/").unwrap_or(path.as_ref()))
}

/// Returns the entries of the machine's `/tmp` that lead to something readable. Each becomes a
/// read-only mount inside the job's own `/tmp`, so that `/tmp` itself stays writable.
fn mount_points_in_tmp(view: &View) -> BTreeSet<PathBuf> {
    let within_tmp = view
        .paths
        .keys()
        .filter_map(|path| path.strip_prefix("/tmp").ok());
    within_tmp
        .filter_map(|path| path.iter().next().map(PathBuf::from))
        .collect()
}

fn place(target: &Path, visibility: &Visibility, opened: &OwnedFd) -> io::Result<()> {
    let source = PathBuf::from(format!("/proc/self/fd/{}", opened.as_raw_fd()));
    fs::create_dir_all(target.parent().unwrap_or(target))?;
    match visibility {
        Visibility::Link(destination) => symlink(destination, target),
        Visibility::Secret if source.is_dir() => mount_tmpfs(target, "mode=755"),
        Visibility::Secret => Ok(mount::mount_bind("/dev/null", target)?),
        Visibility::Readable => {
            match source.is_dir() {
                true => fs::create_dir_all(target)?,
                false => drop(File::create_new(target)),
            }
            Ok(mount::mount_bind_recursive(&source, target)?)
        }
    }
}

/// Adds the files that programs expect to exist, such as `/dev/stdin`, unless something is there.
fn add_customary_names(folders: &Folders) -> io::Result<()> {
    let links = [
        ("/dev/fd", Path::new("/proc/self/fd")),
        ("/dev/stdin", Path::new("/proc/self/fd/0")),
        ("/dev/stdout", Path::new("/proc/self/fd/1")),
        ("/dev/stderr", Path::new("/proc/self/fd/2")),
        ("/dev/shm", &folders.tmp),
        ("/var/tmp", &folders.tmp),
    ];
    let ids = [INNER_ID, NOBODY, 0];
    let files = [
        (
            "/etc/passwd",
            ids.map(|id| format!("student:x:{id}:{id}::{}:/bin/sh\n", folders.home.display()))
                .concat(),
        ),
        (
            "/etc/group",
            ids.map(|id| format!("student:x:{id}:\n")).concat(),
        ),
        (
            "/etc/hosts",
            "127.0.0.1 localhost sandbox\n::1 localhost\n".to_owned(),
        ),
        (
            "/etc/nsswitch.conf",
            "passwd: files\ngroup: files\nhosts: files\n".to_owned(),
        ),
    ];
    let is_free = |name: &str| fs::symlink_metadata(staged(name)).is_err();
    ["/etc", "/var"]
        .into_iter()
        .try_for_each(|folder| fs::create_dir_all(staged(folder)))?;
    for (name, text) in files.into_iter().filter(|(name, _)| is_free(name)) {
        fs::write(staged(name), text)?;
    }
    links
        .into_iter()
        .filter(|(name, _)| is_free(name))
        .try_for_each(|(name, target)| symlink(target, staged(name)))
}

fn mount_tmpfs(target: &Path, options: &str) -> io::Result<()> {
    let flags = MountFlags::NOSUID | MountFlags::NODEV | MountFlags::NOATIME;
    Ok(mount::mount(
        "tmpfs",
        target,
        "tmpfs",
        flags,
        CString::new(options)?.as_c_str(),
    )?)
}

fn change_mount(path: &Path, flags: i32, set: u64, clear: u64) -> io::Result<()> {
    let path = CString::new(path.as_os_str().as_encoded_bytes())?;
    let change = libc::mount_attr {
        attr_set: set,
        attr_clr: clear,
        propagation: 0,
        userns_fd: 0,
    };
    let size = size_of_val(&change);
    // SAFETY: `path` is a live C string, and `change` a live structure of the size given.
    checked(unsafe {
        libc::syscall(
            libc::SYS_mount_setattr,
            libc::AT_FDCWD,
            path.as_ptr(),
            flags,
            &raw const change,
            size,
        )
    })
    .map(drop)
}
