//! System calls that no test needs, and that reach beyond a job or around its limits.

use std::collections::BTreeMap;
use std::io;

use libc::c_long;
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter,
    SeccompRule, sock_filter,
};

use crate::{Refusal, RefusedCall};

/// Calls from this number on are newer than this list was written for, or belong to the x32 ABI.
/// They fail as on an older kernel, and the C library falls back.
const FIRST_UNKNOWN: u32 = 450;

const FORBIDDEN: &[c_long] = &[
    libc::SYS_io_uring_setup,
    // Other processes.
    libc::SYS_process_madvise,
    libc::SYS_pidfd_getfd,
    libc::SYS_ioprio_set,
    libc::SYS_migrate_pages,
    libc::SYS_move_pages,
    // Memory that no process is charged for, and state that outlives a job.
    libc::SYS_memfd_secret,
    libc::SYS_mq_open,
    libc::SYS_mq_unlink,
    libc::SYS_add_key,
    libc::SYS_request_key,
    libc::SYS_keyctl,
    // The containment itself, and the kernel's insides.
    libc::SYS_unshare,
    libc::SYS_setns,
    libc::SYS_open_by_handle_at,
    libc::SYS_bpf,
    libc::SYS_perf_event_open,
    libc::SYS_userfaultfd,
    libc::SYS_fanotify_init,
    libc::SYS_syslog,
];

/// Leak checkers trace their own process.
const TRACING: &[c_long] = &[
    libc::SYS_ptrace,
    libc::SYS_process_vm_readv,
    libc::SYS_process_vm_writev,
    libc::SYS_kcmp,
];

const SYSTEM_V: &[c_long] = &[
    libc::SYS_shmget,
    libc::SYS_shmat,
    libc::SYS_shmctl,
    libc::SYS_msgget,
    libc::SYS_msgsnd,
    libc::SYS_msgrcv,
    libc::SYS_msgctl,
    libc::SYS_semget,
    libc::SYS_semop,
    libc::SYS_semtimedop,
    libc::SYS_semctl,
];

/// The families of sockets that a network namespace confines.
const CONFINED_FAMILIES: [i32; 4] = [
    libc::AF_UNIX,
    libc::AF_INET,
    libc::AF_INET6,
    libc::AF_NETLINK,
];

/// What other mechanisms keep within the cell, so that the filter can allow it.
#[derive(Clone, Copy)]
pub struct Confined {
    pub sockets: bool,
    pub system_v: bool,
    pub tracing: bool,
    /// Whether a process that leaves the cell's session can still be found.
    pub orphans: bool,
}

impl Confined {
    /// The refusal behind an `EPERM` from `call`, if it is the filter's and an honest program might
    /// meet it.
    pub fn refusal_of(self, call: c_long) -> Option<RefusedCall> {
        let (name, refusal) = match call {
            libc::SYS_bind if !self.sockets => ("bind", Refusal::Telling),
            libc::SYS_socketpair if !self.sockets => ("socketpair", Refusal::Telling),
            libc::SYS_socket => ("socket", Refusal::Routine),
            libc::SYS_shmget if !self.system_v => ("shmget", Refusal::Telling),
            libc::SYS_semget if !self.system_v => ("semget", Refusal::Telling),
            libc::SYS_msgget if !self.system_v => ("msgget", Refusal::Telling),
            libc::SYS_mq_open => ("mq_open", Refusal::Telling),
            libc::SYS_io_uring_setup => ("io_uring_setup", Refusal::Routine),
            libc::SYS_perf_event_open => ("perf_event_open", Refusal::Routine),
            libc::SYS_prlimit64 => ("prlimit", Refusal::Routine),
            libc::SYS_setpriority => ("setpriority", Refusal::Routine),
            _ => return None,
        };
        Some(RefusedCall {
            name: name.to_owned(),
            refusal,
        })
    }
}

/// A thread names itself to these by its number, which a filter cannot tell from a stranger's.
const SCHEDULING: &[c_long] = &[
    libc::SYS_sched_setaffinity,
    libc::SYS_sched_setscheduler,
    libc::SYS_sched_setparam,
    libc::SYS_sched_setattr,
];

/// Changes to a file's metadata, which Landlock does not govern.
const METADATA: &[c_long] = &[
    libc::SYS_fchmod,
    libc::SYS_fchmodat,
    libc::SYS_fchown,
    libc::SYS_fchownat,
    libc::SYS_utimensat,
    libc::SYS_setxattr,
    libc::SYS_lsetxattr,
    libc::SYS_fsetxattr,
    libc::SYS_removexattr,
    libc::SYS_lremovexattr,
    libc::SYS_fremovexattr,
];
#[cfg(target_arch = "x86_64")]
const OLD_METADATA: &[c_long] = &[
    libc::SYS_chmod,
    libc::SYS_chown,
    libc::SYS_lchown,
    libc::SYS_utime,
    libc::SYS_utimes,
    libc::SYS_futimesat,
];
#[cfg(not(target_arch = "x86_64"))]
const OLD_METADATA: &[c_long] = &[];

type Rules = BTreeMap<c_long, Vec<SeccompRule>>;

/// For the supervisor and, by inheritance, every job: installing a filter costs more than a fork.
pub fn cell_filter(confined: Confined) -> io::Result<BpfProgram> {
    let mut rules = always(FORBIDDEN);
    if !confined.tracing {
        rules.extend(always(TRACING));
    }
    if !confined.system_v {
        rules.extend(always(SYSTEM_V));
    }
    if confined.sockets {
        let is_other_than = |families: &[i32]| {
            families
                .iter()
                .map(|&family| condition(0, SeccompCmpOp::Ne, family as u64))
                .collect::<io::Result<Vec<_>>>()
        };
        // A datagram for the network would vanish, and its sender believe that it had gone out.
        let mut is_for_network = is_other_than(&[libc::AF_UNIX, libc::AF_NETLINK])?;
        is_for_network.push(condition(
            1,
            SeccompCmpOp::MaskedEq(0xf),
            libc::SOCK_DGRAM as u64,
        )?);
        let refused = [is_other_than(&CONFINED_FAMILIES)?, is_for_network].map(SeccompRule::new);
        rules.insert(
            libc::SYS_socket,
            refused
                .into_iter()
                .collect::<Result<_, _>>()
                .map_err(io::Error::other)?,
        );
    } else {
        // A stream socket reaches nobody until it connects or is bound. One for datagrams, even of
        // a pair, can send to any address.
        rules.extend(always(&[libc::SYS_connect, libc::SYS_bind]));
        let is_kind = |kind: i32| when(1, SeccompCmpOp::MaskedEq(0xf), kind as u64);
        let is_not_local = when(0, SeccompCmpOp::Ne, libc::AF_UNIX as u64)?;
        let can_send = vec![
            is_not_local,
            is_kind(libc::SOCK_DGRAM)?,
            is_kind(libc::SOCK_RAW)?,
        ];
        rules.extend([
            (libc::SYS_socket, can_send.clone()),
            (libc::SYS_socketpair, can_send),
        ]);
    }
    if !confined.orphans {
        rules.extend(always(&[libc::SYS_setsid]));
    }
    // These are allowed on the caller alone, whom 0 names.
    rules.insert(libc::SYS_prlimit64, vec![when(0, SeccompCmpOp::Ne, 0)?]);
    rules.insert(
        libc::SYS_setpriority,
        vec![when(0, SeccompCmpOp::Ne, 0)?, when(1, SeccompCmpOp::Ne, 0)?],
    );
    let has_flag = |flag: i32| when(0, SeccompCmpOp::MaskedEq(flag as u64), flag as u64);
    rules.insert(libc::SYS_clone, vec![has_flag(libc::CLONE_NEWUSER)?]);

    let instruction = |code: u32, k, jt, jf| sock_filter {
        code: code as u16,
        jt,
        jf,
        k,
    };
    // `clone3` hides its flags from a filter, so it too is unknown.
    let unknown_calls = [
        instruction(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0, 0),
        instruction(
            libc::BPF_JMP | libc::BPF_JEQ | libc::BPF_K,
            libc::SYS_clone3 as u32,
            1,
            0,
        ),
        instruction(
            libc::BPF_JMP | libc::BPF_JGE | libc::BPF_K,
            FIRST_UNKNOWN,
            0,
            1,
        ),
        instruction(
            libc::BPF_RET | libc::BPF_K,
            libc::SECCOMP_RET_ERRNO | libc::ENOSYS as u32,
            0,
            0,
        ),
    ];
    Ok(unknown_calls
        .into_iter()
        .chain(compile(rules, libc::EPERM)?)
        .collect())
}

/// Also for the whole cell. The calls report success and do nothing, as runtimes give up if they
/// fail.
pub fn scheduling_filter() -> io::Result<BpfProgram> {
    let on_another = |&call: &c_long| Ok((call, vec![when(0, SeccompCmpOp::Ne, 0)?]));
    compile(
        SCHEDULING
            .iter()
            .map(on_another)
            .collect::<io::Result<_>>()?,
        0,
    )
}

/// For jobs that share the machine's mounts and processes. The calls report success and do
/// nothing, because linkers and `cp` make them as a matter of course.
pub fn shared_files_filter() -> io::Result<BpfProgram> {
    let mut rules = always(&[METADATA, OLD_METADATA].concat());
    rules.insert(
        libc::SYS_kill,
        vec![when(0, SeccompCmpOp::Eq, u32::MAX.into())?],
    );
    const FS_IOC_FSSETXATTR: u64 = 0x401c_5820;
    let is_request = |request| when(1, SeccompCmpOp::Eq, request);
    rules.insert(
        libc::SYS_ioctl,
        vec![
            is_request(libc::FS_IOC_SETFLAGS as _)?,
            is_request(FS_IOC_FSSETXATTR)?,
        ],
    );
    compile(rules, 0)
}

/// For a template, whose copies must not reach into it.
pub fn no_tracing_filter() -> io::Result<BpfProgram> {
    compile(always(TRACING), libc::EPERM)
}

pub fn apply(filter: &BpfProgram) -> io::Result<()> {
    seccompiler::apply_filter(filter).map_err(io::Error::other)
}

fn always(calls: &[c_long]) -> Rules {
    calls.iter().map(|&call| (call, Vec::new())).collect()
}

fn condition(argument: u8, comparison: SeccompCmpOp, value: u64) -> io::Result<SeccompCondition> {
    SeccompCondition::new(argument, SeccompCmpArgLen::Dword, comparison, value)
        .map_err(io::Error::other)
}

fn when(argument: u8, comparison: SeccompCmpOp, value: u64) -> io::Result<SeccompRule> {
    SeccompRule::new(vec![condition(argument, comparison, value)?]).map_err(io::Error::other)
}

fn compile(rules: Rules, errno: i32) -> io::Result<BpfProgram> {
    let architecture = std::env::consts::ARCH
        .try_into()
        .map_err(io::Error::other)?;
    SeccompFilter::new(
        rules,
        SeccompAction::Allow,
        SeccompAction::Errno(errno as u32),
        architecture,
    )
    .and_then(BpfProgram::try_from)
    .map_err(io::Error::other)
}
