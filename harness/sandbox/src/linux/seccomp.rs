//! System calls that no test needs, and that reach beyond a job or around its limits.

use std::collections::BTreeMap;
use std::io;

use libc::c_long;
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter, SeccompRule,
    sock_filter,
};

/// Calls from this number on are newer than this list was written for, or belong to the x32 ABI.
/// They fail as on an older kernel, and the C library falls back.
const FIRST_UNKNOWN: u32 = 450;

const FORBIDDEN: &[c_long] = &[
    // The network, and other programs' sockets.
    libc::SYS_socket,
    libc::SYS_connect,
    libc::SYS_bind,
    libc::SYS_io_uring_setup,
    // Other processes.
    libc::SYS_ptrace,
    libc::SYS_process_vm_readv,
    libc::SYS_process_vm_writev,
    libc::SYS_process_madvise,
    libc::SYS_pidfd_getfd,
    libc::SYS_kcmp,
    libc::SYS_ioprio_set,
    libc::SYS_migrate_pages,
    libc::SYS_move_pages,
    // Memory that no process is charged for, and state that outlives a job.
    libc::SYS_memfd_create,
    libc::SYS_memfd_secret,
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

/// Allowed on the caller alone, which their first argument names as 0.
const ON_SELF_ONLY: &[c_long] = &[
    libc::SYS_prlimit64,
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
const OLD_METADATA: &[c_long] =
    &[libc::SYS_chmod, libc::SYS_chown, libc::SYS_lchown, libc::SYS_utime, libc::SYS_utimes, libc::SYS_futimesat];
#[cfg(not(target_arch = "x86_64"))]
const OLD_METADATA: &[c_long] = &[];

type Rules = BTreeMap<c_long, Vec<SeccompRule>>;

/// For the supervisor and, by inheritance, every job: installing a filter costs more than a fork.
pub fn cell_filter() -> io::Result<BpfProgram> {
    let mut rules = always(FORBIDDEN);
    for &call in ON_SELF_ONLY {
        rules.insert(call, vec![when(0, SeccompCmpOp::Ne, 0)?]);
    }
    rules.insert(libc::SYS_setpriority, vec![when(0, SeccompCmpOp::Ne, 0)?, when(1, SeccompCmpOp::Ne, 0)?]);
    // One of a pair of datagram sockets can still send to any address.
    let is_kind = |kind: i32| when(1, SeccompCmpOp::MaskedEq(0xf), kind as u64);
    rules.insert(libc::SYS_socketpair, vec![is_kind(libc::SOCK_DGRAM)?, is_kind(libc::SOCK_RAW)?]);
    let has_flag = |flag: i32| when(0, SeccompCmpOp::MaskedEq(flag as u64), flag as u64);
    rules.insert(libc::SYS_clone, vec![has_flag(libc::CLONE_NEWUSER)?, has_flag(libc::CLONE_PARENT)?]);

    let instruction = |code: u32, k, jt, jf| sock_filter { code: code as u16, jt, jf, k };
    // `clone3` hides its flags from a filter, so it too is unknown.
    let unknown_calls = [
        instruction(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0, 0),
        instruction(libc::BPF_JMP | libc::BPF_JEQ | libc::BPF_K, libc::SYS_clone3 as u32, 1, 0),
        instruction(libc::BPF_JMP | libc::BPF_JGE | libc::BPF_K, FIRST_UNKNOWN, 0, 1),
        instruction(libc::BPF_RET | libc::BPF_K, libc::SECCOMP_RET_ERRNO | libc::ENOSYS as u32, 0, 0),
    ];
    Ok(unknown_calls.into_iter().chain(compile(rules, libc::EPERM)?).collect())
}

/// For jobs that share the machine's mounts and processes. The calls report success and do
/// nothing, because linkers and `cp` make them as a matter of course.
pub fn shared_files_filter() -> io::Result<BpfProgram> {
    let mut rules = always(&[METADATA, OLD_METADATA].concat());
    rules.insert(libc::SYS_kill, vec![when(0, SeccompCmpOp::Eq, u32::MAX.into())?]);
    const FS_IOC_FSSETXATTR: u64 = 0x401c_5820;
    let is_request = |request| when(1, SeccompCmpOp::Eq, request);
    rules.insert(libc::SYS_ioctl, vec![is_request(libc::FS_IOC_SETFLAGS as _)?, is_request(FS_IOC_FSSETXATTR)?]);
    compile(rules, 0)
}

pub fn apply(filter: &BpfProgram) -> io::Result<()> {
    seccompiler::apply_filter(filter).map_err(io::Error::other)
}

fn always(calls: &[c_long]) -> Rules {
    calls.iter().map(|&call| (call, Vec::new())).collect()
}

fn when(argument: u8, comparison: SeccompCmpOp, value: u64) -> io::Result<SeccompRule> {
    SeccompCondition::new(argument, SeccompCmpArgLen::Dword, comparison, value)
        .and_then(|condition| SeccompRule::new(vec![condition]))
        .map_err(io::Error::other)
}

fn compile(rules: Rules, errno: i32) -> io::Result<BpfProgram> {
    let architecture = std::env::consts::ARCH.try_into().map_err(io::Error::other)?;
    SeccompFilter::new(rules, SeccompAction::Allow, SeccompAction::Errno(errno as u32), architecture)
        .and_then(BpfProgram::try_from)
        .map_err(io::Error::other)
}
