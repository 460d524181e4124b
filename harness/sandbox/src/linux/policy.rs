//! The system calls that the sandbox refuses, because they reach beyond a job or around its limits.
//!
//! The seccomp filters are compiled from these rules, and the tracer reports refusals by the same
//! rules. A call therefore cannot be refused without showing in a trace.

use libc::c_long;

use crate::Refusal::{self, Routine, Silent, Telling};
use crate::RefusedCall;

/// Calls from this number on are newer than these rules, or belong to the x32 ABI. They fail with
/// `ENOSYS` as on an older kernel, and the C library falls back.
pub const FIRST_UNKNOWN: u32 = 450;

/// A test on the low 32 bits of the argument with the given index.
#[derive(Clone, Copy)]
pub enum Condition {
    Is(u8, u32),
    IsNot(u8, u32),
    Masked { index: u8, mask: u32, value: u32 },
}

impl Condition {
    fn holds(self, arguments: [u64; 6]) -> bool {
        let argument = |index: u8| arguments[usize::from(index)] as u32;
        match self {
            Self::Is(index, value) => argument(index) == value,
            Self::IsNot(index, value) => argument(index) != value,
            Self::Masked { index, mask, value } => argument(index) & mask == value,
        }
    }
}

/// Refuses a call when all of the conditions hold. A call may have several rules.
#[derive(Clone)]
pub struct Rule {
    /// The call's number on the architecture that `grade` was built for.
    pub call: c_long,
    pub conditions: Vec<Condition>,
    name: &'static str,
    refusal: Refusal,
}

impl Rule {
    fn new(call: c_long, name: &'static str, refusal: Refusal) -> Self {
        Self {
            call,
            conditions: Vec::new(),
            name,
            refusal,
        }
    }

    fn when(&self, conditions: impl IntoIterator<Item = Condition>) -> Self {
        Self {
            conditions: conditions.into_iter().collect(),
            ..self.clone()
        }
    }

    pub fn applies_to(&self, arguments: [u64; 6]) -> bool {
        self.conditions.iter().all(|it| it.holds(arguments))
    }

    /// Returns the refusal as a trace reports it.
    pub fn report(&self) -> RefusedCall {
        RefusedCall {
            name: self.name.to_owned(),
            refusal: self.refusal,
        }
    }
}

/// A call's number, the name of its manual page, and what its refusal says about a failure.
type Listed = (c_long, &'static str, Refusal);

const FORBIDDEN: &[Listed] = &[
    (libc::SYS_io_uring_setup, "io_uring_setup", Routine),
    // These calls act on other processes.
    (libc::SYS_process_madvise, "process_madvise", Telling),
    (libc::SYS_pidfd_getfd, "pidfd_getfd", Telling),
    (libc::SYS_ioprio_set, "ioprio_set", Routine),
    (libc::SYS_migrate_pages, "migrate_pages", Routine),
    (libc::SYS_move_pages, "move_pages", Routine),
    // These create memory that no process is charged for, or state that outlives a job.
    (libc::SYS_memfd_secret, "memfd_secret", Telling),
    (libc::SYS_mq_open, "mq_open", Telling),
    (libc::SYS_mq_unlink, "mq_unlink", Telling),
    (libc::SYS_add_key, "add_key", Telling),
    (libc::SYS_request_key, "request_key", Telling),
    (libc::SYS_keyctl, "keyctl", Telling),
    // These could undo the sandbox, or reach deep into the kernel.
    (libc::SYS_unshare, "unshare", Telling),
    (libc::SYS_setns, "setns", Telling),
    (libc::SYS_open_by_handle_at, "open_by_handle_at", Telling),
    (libc::SYS_bpf, "bpf", Telling),
    (libc::SYS_perf_event_open, "perf_event_open", Routine),
    (libc::SYS_userfaultfd, "userfaultfd", Telling),
    (libc::SYS_fanotify_init, "fanotify_init", Telling),
    (libc::SYS_syslog, "syslog", Telling),
];

/// These are allowed where possible, because leak checkers trace their own process.
const TRACING: &[Listed] = &[
    (libc::SYS_ptrace, "ptrace", Telling),
    (libc::SYS_process_vm_readv, "process_vm_readv", Telling),
    (libc::SYS_process_vm_writev, "process_vm_writev", Telling),
    (libc::SYS_kcmp, "kcmp", Routine),
];

const SYSTEM_V: &[Listed] = &[
    (libc::SYS_shmget, "shmget", Telling),
    (libc::SYS_shmat, "shmat", Telling),
    (libc::SYS_shmctl, "shmctl", Telling),
    (libc::SYS_msgget, "msgget", Telling),
    (libc::SYS_msgsnd, "msgsnd", Telling),
    (libc::SYS_msgrcv, "msgrcv", Telling),
    (libc::SYS_msgctl, "msgctl", Telling),
    (libc::SYS_semget, "semget", Telling),
    (libc::SYS_semop, "semop", Telling),
    (libc::SYS_semtimedop, "semtimedop", Telling),
    (libc::SYS_semctl, "semctl", Telling),
];

/// A thread passes its own id to these calls, and a filter cannot tell that from another process's
/// id.
const SCHEDULING: &[Listed] = &[
    (libc::SYS_sched_setaffinity, "sched_setaffinity", Silent),
    (libc::SYS_sched_setscheduler, "sched_setscheduler", Silent),
    (libc::SYS_sched_setparam, "sched_setparam", Silent),
    (libc::SYS_sched_setattr, "sched_setattr", Silent),
];

/// Changes to a file's metadata, which Landlock does not govern.
const METADATA: &[Listed] = &[
    (libc::SYS_fchmod, "chmod", Silent),
    (libc::SYS_fchmodat, "chmod", Silent),
    (libc::SYS_fchown, "chown", Silent),
    (libc::SYS_fchownat, "chown", Silent),
    (libc::SYS_utimensat, "utimensat", Silent),
    (libc::SYS_setxattr, "setxattr", Silent),
    (libc::SYS_lsetxattr, "setxattr", Silent),
    (libc::SYS_fsetxattr, "setxattr", Silent),
    (libc::SYS_removexattr, "removexattr", Silent),
    (libc::SYS_lremovexattr, "removexattr", Silent),
    (libc::SYS_fremovexattr, "removexattr", Silent),
];
#[cfg(target_arch = "x86_64")]
const OLD_METADATA: &[Listed] = &[
    (libc::SYS_chmod, "chmod", Silent),
    (libc::SYS_chown, "chown", Silent),
    (libc::SYS_lchown, "chown", Silent),
    (libc::SYS_utime, "utime", Silent),
    (libc::SYS_utimes, "utime", Silent),
    (libc::SYS_futimesat, "futimesat", Silent),
];
#[cfg(not(target_arch = "x86_64"))]
const OLD_METADATA: &[Listed] = &[];

/// The `ioctl` requests that change a file's flags: `FS_IOC_SETFLAGS`, its 32-bit form, and
/// `FS_IOC_FSSETXATTR`.
const FLAG_REQUESTS: [u32; 3] = [0x4008_6602, 0x4004_6602, 0x401c_5820];

/// The `fcntl` request that stores a hint for the disk in a file's inode.
const F_SET_RW_HINT: u32 = 1036;

/// The families of sockets that a network namespace confines.
const CONFINED_FAMILIES: [i32; 4] = [
    libc::AF_UNIX,
    libc::AF_INET,
    libc::AF_INET6,
    libc::AF_NETLINK,
];

/// The things that other mechanisms keep inside the sandbox, so that the filter can allow them.
#[derive(Clone, Copy)]
pub struct Confined {
    pub sockets: bool,
    pub system_v: bool,
    pub tracing: bool,
    /// This is true if a process that leaves the sandbox's session can still be found.
    pub orphans: bool,
}

fn always(calls: &[Listed]) -> Vec<Rule> {
    let rule = |&(call, name, refusal): &Listed| Rule::new(call, name, refusal);
    calls.iter().map(rule).collect()
}

/// Returns the calls that fail with `EPERM` for every process in a sandbox.
pub fn forbidden(confined: Confined) -> Vec<Rule> {
    let mut rules = always(FORBIDDEN);
    if !confined.tracing {
        rules.extend(tracing());
    }
    if !confined.system_v {
        rules.extend(always(SYSTEM_V));
    }
    rules.extend(sockets(confined));
    if !confined.orphans {
        rules.push(Rule::new(libc::SYS_setsid, "setsid", Telling));
    }
    // These are allowed only on the caller itself, which the id 0 stands for.
    let setpriority = Rule::new(libc::SYS_setpriority, "setpriority", Routine);
    let new_user = libc::CLONE_NEWUSER as u32;
    rules.extend([
        Rule::new(libc::SYS_prlimit64, "prlimit", Routine).when([Condition::IsNot(0, 0)]),
        setpriority.when([Condition::IsNot(0, 0)]),
        setpriority.when([Condition::IsNot(1, 0)]),
        Rule::new(libc::SYS_clone, "clone", Telling).when([Condition::Masked {
            index: 0,
            mask: new_user,
            value: new_user,
        }]),
    ]);
    rules
}

fn sockets(confined: Confined) -> Vec<Rule> {
    let is_not_of = |family: i32| Condition::IsNot(0, family as u32);
    let is_kind = |kind: i32| Condition::Masked {
        index: 1,
        mask: 0xf,
        value: kind as u32,
    };
    // The C library and the JVM open sockets only to learn what the machine has.
    let socket = Rule::new(libc::SYS_socket, "socket", Routine);
    if confined.sockets {
        return vec![
            socket.when(CONFINED_FAMILIES.map(is_not_of)),
            // A datagram for the network would vanish, and its sender believe that it had gone out.
            socket.when([
                is_not_of(libc::AF_UNIX),
                is_not_of(libc::AF_NETLINK),
                is_kind(libc::SOCK_DGRAM),
            ]),
        ];
    }
    // A stream socket reaches nobody until it connects or is bound. One for datagrams, even of a
    // pair, can send to any address.
    let can_send = [
        is_not_of(libc::AF_UNIX),
        is_kind(libc::SOCK_DGRAM),
        is_kind(libc::SOCK_RAW),
    ];
    let mut rules = vec![
        // The C library tries to connect to `nscd` whenever it looks up a user.
        Rule::new(libc::SYS_connect, "connect", Routine),
        Rule::new(libc::SYS_bind, "bind", Telling),
    ];
    for rule in [
        socket,
        Rule::new(libc::SYS_socketpair, "socketpair", Telling),
    ] {
        rules.extend(can_send.map(|condition| rule.when([condition])));
    }
    rules
}

/// Returns the calls that reach into another process.
pub fn tracing() -> Vec<Rule> {
    always(TRACING)
}

/// The calls that report success and do nothing for every process in a sandbox, because runtimes
/// give up if they fail.
pub fn ignored() -> Vec<Rule> {
    let on_another = |rule: &Rule| rule.when([Condition::IsNot(0, 0)]);
    let mut rules: Vec<_> = always(SCHEDULING).iter().map(on_another).collect();
    // inotify does not report these changes to a file, so they would stay for the next job.
    let ioctl = Rule::new(libc::SYS_ioctl, "ioctl", Silent);
    rules.extend(FLAG_REQUESTS.map(|request| ioctl.when([Condition::Is(1, request)])));
    let fcntl = Rule::new(libc::SYS_fcntl, "fcntl", Silent);
    rules.push(fcntl.when([Condition::Is(1, F_SET_RW_HINT)]));
    rules
}

/// The calls that report success and do nothing for jobs that share the machine's mounts and
/// processes. Linkers and `cp` make them as a matter of course.
pub fn shared_files() -> Vec<Rule> {
    let mut rules = always(&[METADATA, OLD_METADATA].concat());
    rules.push(Rule::new(libc::SYS_kill, "kill", Silent).when([Condition::Is(0, u32::MAX)]));
    rules
}

/// Describes the `ENOSYS` of a call from [`FIRST_UNKNOWN`] on. The result is `None` for a number
/// that no kernel knows, such as a faulty compiler may produce, because that call fails anywhere.
pub fn unknown_call(number: c_long) -> Option<RefusedCall> {
    const X32: c_long = 0x4000_0000;
    const X32_END: c_long = X32 + 548;
    let (name, refusal) = match number {
        // C libraries try these three, and do without them.
        452 => ("fchmodat2".to_owned(), Routine),
        453 => ("map_shadow_stack".to_owned(), Routine),
        462 => ("mseal".to_owned(), Routine),
        450..470 => (format!("number {number}"), Telling),
        // This kernel may well lack these too.
        470..512 => (format!("number {number}"), Routine),
        X32..X32_END => ("of the x32 ABI".to_owned(), Routine),
        _ => return None,
    };
    Some(RefusedCall { name, refusal })
}
