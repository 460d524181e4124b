//! The system calls of 32-bit x86, in terms of the x86-64 calls that do the same.
//!
//! Any program on x86-64 can make these calls with `int $0x80`, so the filters and the tracer must
//! both know them. The numbers are those of the kernel's `asm/unistd_32.h`.

use libc::c_long;

/// The kernel's `AUDIT_ARCH_I386`, which marks a call that came through the 32-bit entry.
pub const ARCHITECTURE: u32 = 0x4000_0003;

/// The call whose first argument selects a socket call. The other arguments are in memory.
pub const SOCKETCALL: c_long = 102;
/// The call whose first argument selects a System V call.
const IPC: c_long = 117;

/// Only the low half of a selector counts, because `ipc` keeps a version in the high half.
pub const SELECTOR_MASK: u32 = 0xffff;

/// From this number on, a call has the same number on every architecture.
const FIRST_COMMON: c_long = 424;

/// One way to make a call through the 32-bit entry.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// The call has this number, and the arguments that matter here are in their usual places.
    Direct(c_long),
    /// The call goes through `socketcall` or `ipc`, where a filter cannot read its arguments.
    Multiplexed { number: c_long, selector: u32 },
}

/// Each x86-64 call that a filter or the tracer looks at, with its 32-bit numbers. There are
/// several where a later variant has wider user ids, file sizes or times.
#[cfg(target_arch = "x86_64")]
const DIRECT: &[(c_long, &[c_long])] = &[
    (libc::SYS_access, &[33]),
    (libc::SYS_add_key, &[286]),
    (libc::SYS_bind, &[361]),
    (libc::SYS_bpf, &[357]),
    (libc::SYS_chdir, &[12]),
    (libc::SYS_chmod, &[15]),
    (libc::SYS_chown, &[182, 212]),
    (libc::SYS_clone, &[120]),
    (libc::SYS_connect, &[362]),
    (libc::SYS_creat, &[8]),
    (libc::SYS_execve, &[11]),
    (libc::SYS_execveat, &[358]),
    (libc::SYS_faccessat, &[307]),
    (libc::SYS_fanotify_init, &[338]),
    (libc::SYS_fchmod, &[94]),
    (libc::SYS_fchmodat, &[306]),
    (libc::SYS_fchown, &[95, 207]),
    (libc::SYS_fchownat, &[298]),
    (libc::SYS_fremovexattr, &[237]),
    (libc::SYS_fsetxattr, &[228]),
    (libc::SYS_futimesat, &[299]),
    (libc::SYS_ioctl, &[54]),
    (libc::SYS_fcntl, &[55, 221]),
    (libc::SYS_ioprio_set, &[289]),
    (libc::SYS_kcmp, &[349]),
    (libc::SYS_keyctl, &[288]),
    (libc::SYS_kill, &[37]),
    (libc::SYS_lchown, &[16, 198]),
    (libc::SYS_link, &[9]),
    (libc::SYS_linkat, &[303]),
    (libc::SYS_lremovexattr, &[236]),
    (libc::SYS_lsetxattr, &[227]),
    (libc::SYS_lstat, &[84, 107, 196]),
    (libc::SYS_migrate_pages, &[294]),
    (libc::SYS_mkdir, &[39]),
    (libc::SYS_mkdirat, &[296]),
    (libc::SYS_mknodat, &[297]),
    (libc::SYS_move_pages, &[317]),
    (libc::SYS_mq_open, &[277]),
    (libc::SYS_mq_unlink, &[278]),
    (libc::SYS_msgctl, &[402]),
    (libc::SYS_msgget, &[399]),
    (libc::SYS_msgrcv, &[401]),
    (libc::SYS_msgsnd, &[400]),
    (libc::SYS_newfstatat, &[300]),
    (libc::SYS_open, &[5]),
    (libc::SYS_open_by_handle_at, &[342]),
    (libc::SYS_openat, &[295]),
    (libc::SYS_perf_event_open, &[336]),
    (libc::SYS_prlimit64, &[340]),
    (libc::SYS_process_vm_readv, &[347]),
    (libc::SYS_process_vm_writev, &[348]),
    (libc::SYS_ptrace, &[26]),
    (libc::SYS_readlink, &[85]),
    (libc::SYS_readlinkat, &[305]),
    (libc::SYS_removexattr, &[235]),
    (libc::SYS_rename, &[38]),
    (libc::SYS_renameat, &[302]),
    (libc::SYS_renameat2, &[353]),
    (libc::SYS_request_key, &[287]),
    (libc::SYS_rmdir, &[40]),
    (libc::SYS_sched_setaffinity, &[241]),
    (libc::SYS_sched_setattr, &[351]),
    (libc::SYS_sched_setparam, &[154]),
    (libc::SYS_sched_setscheduler, &[156]),
    (libc::SYS_semctl, &[394]),
    (libc::SYS_semget, &[393]),
    (libc::SYS_semtimedop, &[420]),
    (libc::SYS_setns, &[346]),
    (libc::SYS_setpriority, &[97]),
    (libc::SYS_setsid, &[66]),
    (libc::SYS_setxattr, &[226]),
    (libc::SYS_shmat, &[397]),
    (libc::SYS_shmctl, &[396]),
    (libc::SYS_shmget, &[395]),
    (libc::SYS_socket, &[359]),
    (libc::SYS_socketpair, &[360]),
    (libc::SYS_stat, &[18, 106, 195]),
    (libc::SYS_statx, &[383]),
    (libc::SYS_symlinkat, &[304]),
    (libc::SYS_syslog, &[103]),
    (libc::SYS_unlink, &[10]),
    (libc::SYS_unlinkat, &[301]),
    (libc::SYS_unshare, &[310]),
    (libc::SYS_userfaultfd, &[374]),
    (libc::SYS_utime, &[30]),
    (libc::SYS_utimensat, &[320, 412]),
    (libc::SYS_utimes, &[271]),
];
#[cfg(not(target_arch = "x86_64"))]
const DIRECT: &[(c_long, &[c_long])] = &[];

/// Each x86-64 call with its multiplexer and selector, from `linux/net.h` and `linux/ipc.h`.
const MULTIPLEXED: &[(c_long, c_long, u32)] = &[
    (libc::SYS_socket, SOCKETCALL, 1),
    (libc::SYS_bind, SOCKETCALL, 2),
    (libc::SYS_connect, SOCKETCALL, 3),
    (libc::SYS_socketpair, SOCKETCALL, 8),
    (libc::SYS_semop, IPC, 1),
    (libc::SYS_semget, IPC, 2),
    (libc::SYS_semctl, IPC, 3),
    (libc::SYS_semtimedop, IPC, 4),
    (libc::SYS_msgsnd, IPC, 11),
    (libc::SYS_msgrcv, IPC, 12),
    (libc::SYS_msgget, IPC, 13),
    (libc::SYS_msgctl, IPC, 14),
    (libc::SYS_shmat, IPC, 21),
    (libc::SYS_shmget, IPC, 23),
    (libc::SYS_shmctl, IPC, 24),
];

/// Returns every way to make the x86-64 call `native` through the 32-bit entry.
pub fn forms_of(native: c_long) -> impl Iterator<Item = Form> {
    let direct = DIRECT
        .iter()
        .filter(move |(call, _)| *call == native)
        .flat_map(|(_, numbers)| numbers.iter().copied())
        .chain((native >= FIRST_COMMON).then_some(native));
    let multiplexed = MULTIPLEXED
        .iter()
        .filter(move |(call, ..)| *call == native)
        .map(|&(_, number, selector)| Form::Multiplexed { number, selector });
    direct.map(Form::Direct).chain(multiplexed)
}

/// Returns the x86-64 number of a 32-bit call, and the form that the call took. The result is
/// `None` for a call that neither a filter nor the tracer looks at.
pub fn decode(number: c_long, first_argument: u64) -> Option<(c_long, Form)> {
    let selector = first_argument as u32 & SELECTOR_MASK;
    let multiplexed = MULTIPLEXED
        .iter()
        .find(|&&(_, through, by)| (through, by) == (number, selector))
        .map(|&(native, ..)| (native, Form::Multiplexed { number, selector }));
    let direct = || {
        DIRECT
            .iter()
            .find(|(_, numbers)| numbers.contains(&number))
            .map(|&(native, _)| native)
            .or((number >= FIRST_COMMON).then_some(number))
    };
    multiplexed.or_else(|| Some((direct()?, Form::Direct(number))))
}
