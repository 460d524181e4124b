//! The system calls that a copy may make and still be restored to its snapshot.
//!
//! A seccomp filter lets the common ones through, and stops the copy before any other. Their
//! effects on files are undone as after any job. No allowed call reports the process's resource
//! use, because that cannot be reset.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::os::fd::OwnedFd;

use libc::c_long;
use rustix::fs::{Mode, OFlags, PROC_SUPER_MAGIC, ResolveFlags};
use rustix::io::Errno;
use rustix::process::Pid;
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter,
    SeccompRule, TargetArch,
};

use super::super::super::processes::file_of;
use super::super::super::ptrace::{self, PAGE_BYTES};
use super::super::super::seccomp;
use super::super::injection::{Call, StoppedProcess};
use super::layout::Layout;

/// The descriptors below this one are the standard streams, which must stay open.
pub const FIRST_OWN_DESCRIPTOR: u64 = 3;

/// Python maps and unmaps this much memory whenever a recursion crosses a certain depth.
const FRAME_CHUNK_BYTES: u64 = 16 << 10;

/// The signals whose handlers are restored. Python sets the first as it exits, scripts often set
/// the next two, and `sitecustomize.py` sets the last two.
pub const SETTABLE_SIGNALS: [i32; 5] = [
    libc::SIGINT,
    libc::SIGPIPE,
    libc::SIGTERM,
    libc::SIGURG,
    libc::SIGWINCH,
];

/// These calls are allowed with any arguments.
const HARMLESS: &[c_long] = &[
    libc::SYS_read,
    libc::SYS_readv,
    libc::SYS_pread64,
    libc::SYS_write,
    libc::SYS_writev,
    libc::SYS_lseek,
    libc::SYS_ftruncate,
    libc::SYS_dup,
    libc::SYS_getdents64,
    libc::SYS_fstat,
    libc::SYS_getcwd,
    libc::SYS_getpid,
    libc::SYS_gettid,
    libc::SYS_getuid,
    libc::SYS_uname,
    libc::SYS_sysinfo,
    libc::SYS_getrandom,
    libc::SYS_rt_sigprocmask,
    libc::SYS_rt_sigreturn,
    libc::SYS_sigaltstack,
];

/// These are allowed too, but the filter stops the copy so that the trace can note their paths.
const NAMING_A_PATH: &[c_long] = &[
    libc::SYS_stat,
    libc::SYS_lstat,
    libc::SYS_newfstatat,
    libc::SYS_statx,
    libc::SYS_access,
    libc::SYS_readlink,
    libc::SYS_mkdir,
    libc::SYS_rename,
    libc::SYS_unlink,
];

/// These calls are allowed if the argument with the given index has one of the given values.
const HARMLESS_IF: &[(c_long, u8, &[i32])] = &[
    (
        libc::SYS_ioctl,
        1,
        &[
            libc::TCGETS as i32,
            libc::TCGETS2 as i32,
            libc::TIOCGWINSZ as i32,
        ],
    ),
    (
        libc::SYS_fcntl,
        1,
        &[libc::F_GETFD, libc::F_GETFL, libc::F_DUPFD_CLOEXEC],
    ),
    (
        libc::SYS_futex,
        1,
        &[libc::FUTEX_WAKE | libc::FUTEX_PRIVATE_FLAG],
    ),
    (
        libc::SYS_clock_gettime,
        0,
        &[libc::CLOCK_REALTIME, libc::CLOCK_MONOTONIC],
    ),
    (libc::SYS_rt_sigaction, 0, &SETTABLE_SIGNALS),
];

/// The decision about a call that the filter has stopped.
pub enum CallDecision {
    Allow,
    /// The call names a path, so its result belongs in the trace.
    AllowAndTrace,
    /// The call frees these addresses, which will hold zeros when they are mapped again.
    AllowLossOf(Range<u64>),
    /// The call reports success and has no effect.
    Skip,
    Exit(u8),
    Refuse,
}

/// Decides which calls one copy may make.
pub struct CallFilter {
    process: Pid,
    layout: Layout,
    working_folder: OwnedFd,
}

impl CallFilter {
    /// Installs the filter in `copy`. It can never be removed.
    pub fn install(copy: &StoppedProcess, layout: Layout) -> io::Result<Self> {
        copy.add_filter(&filter(&layout).map_err(io::Error::other)?)?;
        let working_folder = file_of(copy.process, "cwd");
        let flags = OFlags::PATH | OFlags::CLOEXEC;
        Ok(Self {
            process: copy.process,
            layout,
            working_folder: rustix::fs::open(working_folder, flags, Mode::empty())?,
        })
    }

    pub fn decide(&self, call: Call) -> CallDecision {
        let [first, second, _, fourth, ..] = call.arguments;
        let addresses = first..first.saturating_add(second);
        let is_in_a_gap = self.layout.is_in_a_gap(&addresses);
        let is_allowed = match call.number {
            libc::SYS_exit_group => return CallDecision::Exit(first as u8),
            libc::SYS_brk => {
                let whole_pages = first - first % PAGE_BYTES;
                return CallDecision::AllowLossOf(whole_pages..self.layout.heap_end);
            }
            // Memory of the snapshot must stay mapped, and the program will not touch it again.
            libc::SYS_munmap if self.layout.is_allocated(&addresses) => return CallDecision::Skip,
            libc::SYS_munmap | libc::SYS_mmap | libc::SYS_mprotect => is_in_a_gap,
            // With a length of 0, it would copy the mapping that begins where the gap ends.
            libc::SYS_mremap => is_in_a_gap && second > 0 && fourth == libc::MREMAP_MAYMOVE as u64,
            libc::SYS_open if self.leads_past_proc(first) => return CallDecision::AllowAndTrace,
            libc::SYS_openat if first as i32 == libc::AT_FDCWD && self.leads_past_proc(second) => {
                return CallDecision::AllowAndTrace;
            }
            number if NAMING_A_PATH.contains(&number) => return CallDecision::AllowAndTrace,
            _ => false,
        };
        match is_allowed {
            true => CallDecision::Allow,
            false => CallDecision::Refuse,
        }
    }

    /// Returns true if the path at `address` certainly does not lead into `/proc`, which would show
    /// the resource use of earlier jobs.
    fn leads_past_proc(&self, address: u64) -> bool {
        let Some(path) = ptrace::read_path(self.process, address) else {
            return false;
        };
        let flags = OFlags::PATH | OFlags::CLOEXEC;
        let find =
            |ways| rustix::fs::openat2(&self.working_folder, &path, flags, Mode::empty(), ways);
        match find(ResolveFlags::NO_MAGICLINKS) {
            Ok(file) => rustix::fs::fstatfs(file).is_ok_and(|disk| disk.f_type != PROC_SUPER_MAGIC),
            // A path that is missing here could still exist for the copy, through the link
            // `/proc/self`.
            Err(_) => matches!(
                find(ResolveFlags::NO_SYMLINKS),
                Err(Errno::NOENT | Errno::NOTDIR)
            ),
        }
    }
}

fn filter(layout: &Layout) -> Result<BpfProgram, seccompiler::BackendError> {
    use SeccompCmpOp::{Eq, Ge, Le};
    let number = |argument, comparison, value: u64| {
        SeccompCondition::new(argument, SeccompCmpArgLen::Dword, comparison, value)
    };
    let address = |argument, comparison, value| {
        SeccompCondition::new(argument, SeccompCmpArgLen::Qword, comparison, value)
    };
    let is_own_descriptor = number(0, Ge, FIRST_OWN_DESCRIPTOR)?;
    let on_own_descriptor =
        |request: u64| Ok(vec![is_own_descriptor.clone(), number(1, Eq, request)?]);
    // With this flag, the C library asks about an open file and names no path.
    let has_empty_path = |argument| {
        let flag = libc::AT_EMPTY_PATH as u64;
        Ok(vec![number(argument, SeccompCmpOp::MaskedEq(flag), flag)?])
    };
    let mut allowed = vec![
        (libc::SYS_newfstatat, has_empty_path(3)?),
        (libc::SYS_statx, has_empty_path(2)?),
        (libc::SYS_close, vec![is_own_descriptor.clone()]),
        (libc::SYS_close_range, vec![is_own_descriptor.clone()]),
        (libc::SYS_fcntl, on_own_descriptor(libc::F_SETFD as u64)?),
        (libc::SYS_ioctl, on_own_descriptor(libc::FIOCLEX as _)?),
        (libc::SYS_brk, vec![address(0, Ge, layout.heap_end)?]),
        // The kernel chooses an address in a gap.
        (
            libc::SYS_mmap,
            vec![
                address(0, Eq, 0)?,
                number(3, SeccompCmpOp::MaskedEq(libc::MAP_FIXED as u64), 0)?,
            ],
        ),
        // Without a new handler, the call only reads the old one.
        (libc::SYS_rt_sigaction, vec![address(1, Eq, 0)?]),
    ];
    for gap in &layout.gaps {
        let is_whole_gap = vec![
            address(0, Eq, gap.start)?,
            address(1, Eq, gap.end - gap.start)?,
        ];
        allowed.push((libc::SYS_munmap, is_whole_gap));
        if gap.end - gap.start >= FRAME_CHUNK_BYTES {
            let is_chunk_in_gap = vec![
                address(0, Ge, gap.start)?,
                address(0, Le, gap.end - FRAME_CHUNK_BYTES)?,
                address(1, Eq, FRAME_CHUNK_BYTES)?,
            ];
            allowed.push((libc::SYS_munmap, is_chunk_in_gap));
        }
    }
    for &(call, argument, values) in HARMLESS_IF {
        for &value in values {
            allowed.push((call, vec![number(argument, Eq, (value as u32).into())?]));
        }
    }

    let mut rules: BTreeMap<_, _> = HARMLESS.iter().map(|&call| (call, Vec::new())).collect();
    for (call, conditions) in allowed {
        let rule = SeccompRule::new(conditions)?;
        rules.entry(call).or_default().push(rule);
    }
    let (stop, allow) = (SeccompAction::Trace(0), SeccompAction::Allow);
    let program = SeccompFilter::new(rules, stop.clone(), allow, TargetArch::x86_64)?.try_into()?;
    Ok(seccomp::on_foreign_calls(program, stop))
}
